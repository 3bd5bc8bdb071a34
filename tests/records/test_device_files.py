"""The recorders' and carts' formats, and the traps in them."""

import datetime as dt
import json
import struct
import tracemalloc

import h5py
import numpy as np
import pytest

from ecgviewer import RecordError, analyse, open_record
from ecgviewer.beats.annotations import read_beats_of
from ecgviewer.records.formats import edf as edf_reader
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Annotation, Lead
from ecgviewer.report.exports import describe_record
from tests.findings.hearts import HEALTHY_MV, heart
from tests.records import makers
from tests.records.makers import COUNTS, SIGNALS_MV

WHOLE = {
    "edf": makers.plain_edf,
    "bdf": lambda: makers.plain_edf(bdf=True),
    "edf without a count": lambda: makers.plain_edf(records=-1),
    "ishne": makers.ishne,
    "ishne counting all leads": lambda: makers.ishne(2000),
    "scp": makers.scp,
    "dicom": makers.dicom,
    "dicom padded with zero": lambda: makers.dicom(padding=0),
    "aecg": makers.aecg,
    "muse": makers.muse,
    "sierra": makers.sierra,
}


def assert_signals(record, expected=SIGNALS_MV):
    np.testing.assert_allclose(record.read(), expected, atol=1e-9)


@pytest.mark.parametrize("name", WHOLE)
def test_each_format_gives_the_same_record_by_its_content(opening, name):
    record = opening(WHOLE[name]())
    assert (record.fs, record.leads, record.warnings) == (250, (Lead("II"), Lead("V1")), ())
    assert (record.start_date, record.start_time) == (dt.date(2020, 3, 2), dt.time(14, 30, 5))
    assert_signals(record)
    np.testing.assert_allclose(record.read(249, 503), SIGNALS_MV[:, 249:503], atol=1e-9)


def test_age_and_sex(opening):
    born = {"age_years": 49, "sex": "female", "birth_date": "1970-03-03"}
    assert opening(makers.plain_edf(patient="A7 F 03-MAR-1970 Ada_B")).patient == Patient("Ada B", "A7", **born)
    assert opening(makers.ishne()).patient == Patient("Ada", "A7", **born)
    assert opening(makers.dicom()).patient == Patient("", "", 49, "female")


@pytest.mark.parametrize(
    ("make", "samples"),
    [
        (lambda: makers.plain_edf(records=99_999_999), 1000),
        (lambda: makers.plain_edf()[:-700], 750),
        (lambda: makers.plain_edf(records=-1)[:-1], 750),
        (lambda: makers.ishne(2**31 - 1), 1000),
        (lambda: makers.ishne()[:-3], 999),
        (lambda: makers.scp(1500), 1000),
        (lambda: makers.dicom(claimed=2**31), 1000),
    ],
)
def test_what_is_there_opens_with_a_warning(opening, make, samples):
    record = opening(make())
    assert len(record.warnings) == 1
    assert_signals(record, SIGNALS_MV[:, :samples])


def test_edf_plus_d_has_its_gaps(opening):
    record = opening(makers.plain_edf(onsets=[0.5, 1.5, 4.5, 6], notes=b"+5\x152\x14Dizzy\x14\0"))
    gap = np.full((2, 125), np.nan)
    assert_signals(
        record, np.hstack([SIGNALS_MV[:, :500], *[gap] * 4, SIGNALS_MV[:, 500:750], gap, SIGNALS_MV[:, 750:]])
    )
    assert (record.start_time, record.annotations()) == (dt.time(14, 30, 5, 500_000), [Annotation(4.5, 2, "Dizzy")])
    assert np.isnan(record.read(600, 700)).all()
    for onsets, cause in [([0, 1, 0.1, 1.1], "before"), ([0, 1, 2, 9e6], "limit of 7 days")]:
        with pytest.raises(RecordError, match=cause):
            opening(makers.plain_edf(onsets=onsets))


@pytest.mark.parametrize("large_bytes", [0, 1 << 18])
def test_edf_with_latin_1_and_the_ecg_behind_faster_channels(opening, monkeypatch, large_bytes):
    monkeypatch.setattr(edf_reader, "LARGE_RECORD_BYTES", large_bytes)
    others = [("EEG Fpz", "µV", np.ones((4, 400))), ("Température", "°C", np.ones((4, 1)))]
    record = opening(makers.edf([*others, ("ECG dérivée", "µV", COUNTS[0].reshape(4, -1))]))
    assert (record.fs, record.leads) == (250, (Lead("ECG dérivée"),))
    assert record.warnings == ("Left out as not ECG: EEG Fpz, Température.",)
    np.testing.assert_allclose(record.read(100, 900)[0], SIGNALS_MV[0, 100:900], atol=1e-9)


def test_a_slower_edf_lead_has_no_seams(opening):
    ramp = np.arange(500).reshape(4, -1)
    record = opening(makers.edf([("I", "uV", COUNTS[0].reshape(4, -1)), ("II", "uV", ramp)]))
    np.testing.assert_allclose(record.read(10, 250)[1], np.arange(10, 250) / 400)


def test_annotations_alone_are_no_record_but_can_be_shown_beside_one(opening, tmp_path):
    with pytest.raises(RecordError, match="annotations and no signal"):
        opening(makers.edf([], record_s=0, notes=b"+1\x14N\x14\0+2.2\x14PVC\x14\0+0\x1530\x14R\x14\0"), "notes.edf")
    beats = read_beats_of(opening(makers.plain_edf()), tmp_path / "notes.edf")
    assert (beats.samples.tolist(), beats.labels.tolist()) == ([250, 550], ["N", "V"])


def test_ishne_annotations_and_lead_faults(opening, tmp_path):
    steps = struct.pack("<i", 10) + b"N\0" + struct.pack("<H", 90) + b"!\0\1\0V\0" + struct.pack("<H", 299)
    (tmp_path / "x.ann").write_bytes(makers.ishne(mark=b"ANN  1.0", body=steps))
    record = opening(makers.ishne(body=COUNTS.T.tobytes()[:-2] + b"\0\x80"), "x.ecg")
    assert record.annotations() == [Annotation(0.4, 0, "N"), Annotation(1.6, 0, "V")]
    assert np.argwhere(np.isnan(record.read())).tolist() == [[1, 999]]


@pytest.mark.parametrize("kind", ["bdf", "ishne"])
def test_a_week_is_not_read_to_open_it(tmp_path, kind):
    path, week_s = tmp_path / "week", 7 * 86_400
    path.write_bytes(makers.plain_edf(bdf=True, records=-1) if kind == "bdf" else makers.ishne())
    with path.open("r+b") as file:
        file.truncate(1024 + week_s * (250 * 6 + 180) if kind == "bdf" else 528 + week_s * 1000)
    open_record(path)
    tracemalloc.start()
    record = open_record(path)
    window, peak_bytes = record.read(record.samples - 2500), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (record.duration_s, window.any(), peak_bytes < 2_000_000) == (week_s, False, True)


@pytest.mark.parametrize("padding", [None, -32768, 30_000])
def test_a_dicom_filler_is_a_gap(opening, padding):
    counts, expected = COUNTS.copy(), SIGNALS_MV.copy()
    counts[0, 7], expected[0, 7] = padding or -32768, np.nan
    assert_signals(opening(makers.dicom(counts, padding)), expected)


def test_aecg_leads_keep_their_own_times(opening):
    sets = [
        ("20200302143005", {"II": COUNTS[0, :500]}),
        ("20200302143007.000", {"V1": COUNTS[1, 500:], "II": COUNTS[0, 500:]}),
    ]
    expected = SIGNALS_MV.copy()
    expected[1, :500] = np.nan
    assert_signals(opening(makers.aecg(sets)), expected)


def test_muses_eight_leads_become_twelve(opening):
    leads = describe_record(opening(makers.muse(HEALTHY_MV)))["leads"]
    assert [each["name"] for each in leads if each["derived"]] == ["III", "aVR", "aVL", "aVF"]
    assert leads[8]["max"] == pytest.approx((SIGNALS_MV[1] - SIGNALS_MV[0]).max())


def test_sierras_calibration_pulse_is_no_beat_and_no_finding(opening):
    counts = np.rint(heart(np.arange(0.3, 10.2, 0.8), duration_s=11).read() * 200)
    counts[:, 5280:], counts[:, 5350:5450] = 0, 200
    record = opening(makers.sierra(counts, " ".join(HEALTHY_MV), 500))
    analysis = analyse(record)
    assert (record.samples, len(analysis.beats), analysis.findings) == (5500, 13, ())


def test_kardia(opening):
    record = opening(content := makers.kardia())
    assert (record.fs, record.leads, record.start_time) == (250, (Lead("I"), Lead("II")), dt.time(14, 30, 5))
    assert_signals(record)
    assert "checksum" in opening(content[:900] + b"?" + content[901:]).warnings[0]
    assert np.isnan(opening(content[:-24]).read()).sum(axis=1).tolist() == [0, 10]


@pytest.mark.parametrize(
    "content",
    [
        makers.matlab(),
        makers.matlab(do_compression=True),
        makers.matlab({"II": SIGNALS_MV[0], "V1": SIGNALS_MV[1], "t": np.arange(1000) / 250, "unit": "mV"}, format="4"),
        makers.matlab({"ECG": {"data": SIGNALS_MV * 1000, "labels": ["II", "V1"], "srate": 250, "unit": "uV"}}),
    ],
    ids=range(4),
)
def test_matlab(opening, content):
    record = opening(content)
    assert (record.fs, record.leads, record.warnings) == (250, (Lead("II"), Lead("V1")), ())
    assert_signals(record)


def test_a_matrixs_first_column_may_be_its_time(opening):
    record = opening(makers.matlab({"data": np.column_stack([np.arange(1000) / 250, *SIGNALS_MV])}), unit="mV")
    assert record.fs == 250
    assert_signals(record)


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "x.mat", "w", userblock_size=512) as file:
        file["ecg"], file["fs"], file["unit"] = SIGNALS_MV, [[250.0]], np.array([[109], [86]], "u2")
        file["unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with (tmp_path / "x.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_signals(record := open_record(tmp_path / "x.mat"))
    assert record.warnings == ()


def test_physionets_matrix_needs_its_info_or_the_flags(opening, tmp_path):
    content = makers.matlab({"val": COUNTS + 1024}, format="4")
    with pytest.raises(RecordError, match=r"--fs.*--unit"):
        opening(content, "m.mat")
    assert opening(content, "m.mat", fs=250).leads[0].unit == "a.u."
    assert_signals(opening(content, "m.mat", fs=250, unit="5uV"), SIGNALS_MV + 5.12)
    (tmp_path / "m.info").write_bytes(b"Sampling frequency: 250 Hz\r\n1\tII\t200\t1024\tmV\r\n2\tV1\t0.2\t1024\tuV\r\n")
    assert_signals(opening(content, "m.mat"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>', "entities"),
        ("<a>" * 101 + "</a>" * 101, "limit of 100 levels"),
        ("<a>" + "<b/>" * 400_000 + "</a>", "400,000 elements"),
        ("<html></html>", "kind <html>"),
        (makers.aecg()[:-9], "cut short"),
        (makers.edf([("I", "uV", np.ones((1, 250)))] * 256), "limit is 256"),
        (makers.plain_edf(record_s=0.001), "250000 Hz"),
        (makers.edf([("Resp", "uV", np.ones((1, 250)))]), "no ECG channel, only Resp"),
        (makers.matlab({"note": "none"}), "no signal, only note"),
        (b"PK\3\4" + bytes(50), "not a zip file"),
        (bytes(range(256)) * 9, "no format"),
    ],
    ids=range(11),
)
def test_refusals_name_the_file_and_the_cause(opening, content, cause):
    with pytest.raises(RecordError, match=rf"x\.bin: .*{cause}"):
        opening(content)


def test_a_file_past_its_limit_is_refused_by_its_size(tmp_path):
    with (tmp_path / "x.xml").open("wb") as file:
        file.write(b"<RestingECG>".ljust(2000))
        file.truncate(100_000_001)
    with pytest.raises(RecordError, match="limit of 100 MB"):
        open_record(tmp_path / "x.xml")


def test_real_exports(data):
    with_gaps = {"edf/edfPlusD.edf", "polar_h10/synthetic_ecgdex_h10_gapped.txt"}
    every = json.loads((data / "formats/expected.json").read_text())
    wanted = [each for each in every if each["first_lead_min_mv"] is not None and not each["path"].startswith("wfdb")]
    assert len(wanted) > 25
    for expected in wanted:
        record = open_record(data / "formats" / (name := expected["path"]))
        signal, part = (
            record.read()[0],
            next((key for key in ("ecg_channel", "first_10s") if f"{key}_min_mv" in expected), "first_lead"),
        )
        assert (record.fs, record.leads[0].unit) == (pytest.approx(expected["sampling_rate_hz"], abs=0.01), "mV"), name
        assert (np.isfinite(signal).sum() if name in with_gaps else record.samples) == expected["n_samples"], name
        assert (np.nanmin(signal), np.nanmax(signal)) == pytest.approx(
            (expected[f"{part}_min_mv"], expected[f"{part}_max_mv"]), abs=1e-5
        ), name
