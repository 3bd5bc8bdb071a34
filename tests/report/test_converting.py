"""`convert`, read back by us and by other libraries."""

import datetime as dt
import re
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pypdfium2
import pytest
import wfdb

from ecgviewer import RecordError, clean, open_record
from ecgviewer.beats.annotations import read_beats_of
from ecgviewer.records.formats.ecgz import decode, encode
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import DIGITISED, ArrayRecord, Lead
from ecgviewer.review.analysis import analyse
from ecgviewer.review.convert_options import Export
from ecgviewer.review.converting import convert
from tests.builders import FORMAT_1_SIGNAL, rms, run, synthetic

WHO = Patient("Zoë Test", "A-17", 95, "female")
ENDINGS = [".hea", ".edf", ".csv", ".ecgz"]


def awkward(fs=360.0):
    """With a gap, a lead far from zero, an uncalibrated one, and a length that fills no data record."""
    signal = synthetic(duration_s=21).record.read()[0, :7333]
    signals = np.array([signal, signal + 300, 900 * signal])
    signals[0, 500:900] = np.nan
    start = {"start_date": dt.date(2020, 3, 2), "start_time": dt.time(23, 59, 55, 250_000)}
    return ArrayRecord("r", fs, signals, [Lead("II"), Lead("V1"), Lead("V2", "a.u.")], origins=[DIGITISED], **start)


def written(record, path, **choices):
    convert(record, path, Export(**choices), lambda: analyse(record), WHO)
    return open_record(path)


@pytest.mark.parametrize("fs", [360, 513.625, 130.1663])
@pytest.mark.parametrize("ending", ENDINGS)
def test_it_reads_back(tmp_path, ending, fs):
    record = awkward(fs)
    copy = written(record, tmp_path / f"an é.v2{ending}", prd_percent=0.1)
    assert (copy.fs, copy.samples, copy.leads) == (pytest.approx(fs, abs=2e-5), record.samples, record.leads)
    for ours, theirs, step in zip(record.read(), copy.read(), (0.001, 0.001, 1), strict=True):
        np.testing.assert_allclose(theirs, ours, atol=step * (2 if ending == ".ecgz" else 0.51))
    if ending != ".csv":
        assert (copy.start_date, copy.start_time, copy.origins[0]) == (record.start_date, record.start_time, DIGITISED)
        assert copy.patient in (WHO, Patient("Zoe Test", "A-17", 95, "female"))


def test_other_libraries_read_it_to_within_a_step(tmp_path):
    record = awkward()
    written(record, tmp_path / "r.hea"), written(record, tmp_path / "r.edf")
    other = wfdb.rdrecord(tmp_path / "r")
    assert (np.nan_to_num(np.abs(other.p_signal - record.read().T)) <= 1 / np.array(other.adc_gain)).all()
    digital = wfdb.rdrecord(tmp_path / "r", physical=False)
    assert np.array_equal(np.mod(digital.calc_checksum(), 65536), np.mod(digital.checksum, 65536))
    edf, beats = edfio.read_edf(tmp_path / "r.edf"), analyse(record).beats
    with pyedflib.EdfReader(str(tmp_path / "r.edf")) as strict:
        for place, (signal, ours) in enumerate(zip(edf.signals, record.read(), strict=True)):
            step = (signal.physical_max - signal.physical_min) / 65534
            for values in (signal.data, strict.readSignal(place)):
                assert np.nanmax(np.abs(values[: len(ours)] - ours)) <= step
    onsets_s = [each.onset for each in edf.annotations if each.text == "N"]
    assert onsets_s == pytest.approx(beats.sample[beats.label == "N"] / 360, abs=1e-4)
    assert read_beats_of(open_record(tmp_path / "r.edf"), tmp_path / "r.edf").samples.tolist() == beats.sample.tolist()


def test_a_recorders_own_steps_survive_exactly(ecg_file, tmp_path):
    source = ecg_file()
    assert run("convert", source, tmp_path / "new/copy.HEA") == 0
    np.testing.assert_allclose(open_record(tmp_path / "new/copy.HEA").read(), open_record(source).read(), atol=1e-12)


@pytest.mark.parametrize("ending", ENDINGS)
def test_identity_can_be_left_out(ecg_file, tmp_path, ending):
    source, out = ecg_file(start="10:00:00 02/03/2020"), tmp_path / f"out{ending}"
    assert (
        run(
            "edit",
            source,
            "--name",
            "Secret",
            "--id",
            "Secret",
            "--age",
            97,
            "--note",
            "5=Secret",
            "--label",
            "5..5.8=V",
        )
        == 0
    )
    for flags, shown in [((), ending != ".csv"), (("--anonymous",), False)]:
        assert run("convert", source, out, *flags) == 0
        assert (b"Secret" in out.read_bytes(), open_record(out).start_date is not None) == (shown, shown)
    assert open_record(out).patient.age_years == (None if ending == ".csv" else 90)
    assert ending != ".edf" or [each.text for each in open_record(out).annotations()].count("V") == 1


@pytest.mark.parametrize("part", ["395..410.5", "00:01:35..00:01:50.5", "395..0:01:50.5"])
def test_a_cleaned_range_is_that_part_of_the_cleaned_record(ecg_file, tmp_path, part):
    source, methods = (
        ecg_file(duration_s=420, wander_mv=0.5, start="23:55:00 02/03/2020"),
        {"baseline": "highpass", "denoise": "none"},
    )
    flags = ("--range", part, "--baseline", "highpass", "--denoise", "none")
    assert run("convert", source, tmp_path / "part.hea", *flags) == 0
    part = open_record(tmp_path / "part.hea")
    np.testing.assert_allclose(part.read(), clean(open_record(source), **methods)[:, 142_200:147_780], atol=1e-4)
    assert (part.start_date, part.start_time) == (dt.date(2020, 3, 3), dt.time(0, 1, 35))


@pytest.mark.parametrize(
    ("out", "flags", "cause"),
    [
        ("ecg.hea", (), "part of the record"),
        ("x.mp3", (), "must end in"),
        ("x.csv", ("--range", "40..50"), "ends at 30"),
        ("x.csv", ("--range", "0:10..2:00"), "runs from 0:00 to 0:30"),
    ],
)
def test_a_refused_export_leaves_nothing(ecg_file, tmp_path, capsys, out, flags, cause):
    source = ecg_file()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert (run("convert", source, tmp_path / out, *flags), cause in capsys.readouterr().err) == (1, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_export_that_is_given_up_leaves_nothing(tmp_path, ending):
    def give_up(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        convert(record := awkward(), tmp_path / f"x{ending}", Export(), lambda: analyse(record), WHO, give_up)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("transform", ["dct", "dst", "fft"])
@pytest.mark.parametrize("prd", [1, 10])
def test_compression_meets_its_prd_and_says_so(ecg_file, tmp_path, capsys, transform, prd):
    source, out = ecg_file(duration_s=200, noise_mv=0.02), tmp_path / "x.ecgz"
    assert run("convert", source, out, "--prd", prd, "--transform", transform) == 0
    ratio, said = map(float, re.search(r"([\d.]+) to 1 .* PRD ([\d.]+)", capsys.readouterr().out).groups())
    record, signals = open_record(out), open_record(source).read()
    true = 100 * rms(record.read() - signals) / rms(signals - signals.mean(axis=1, keepdims=True))
    assert (0.95 * prd < true <= prd, said) == (True, pytest.approx(true, rel=0.02))
    assert ratio == pytest.approx(2 * signals.size / out.stat().st_size, abs=0.06)
    assert (record.origins, "lossy" in record.warnings[0]) == (("lossy",), True)
    np.testing.assert_array_equal(record.read(32_000, 66_000), record.read()[:, 32_000:66_000])


@pytest.mark.parametrize("signal", [[2.0], [0.0] * 70, [np.nan] * 9, [np.nan, 1e9, -1e9, np.nan, 0]])
def test_the_codec_takes_odd_signals(signal):
    np.testing.assert_allclose(
        decode(encode(np.array(signal), "dct", 0.1), "dct", len(signal)), signal, atol=2e6 * (1e9 in signal)
    )


def test_a_compressed_file_is_decoded_only_where_it_is_read(ecg_file, tmp_path):
    out = tmp_path / "x.ecgz"
    assert run("convert", ecg_file(duration_s=200), out) == 0
    whole, first = out.read_bytes(), open_record(out).read(0, 999)
    out.write_bytes(whole[:-9] + bytes(9))
    np.testing.assert_array_equal(open_record(out).read(0, 999), first)
    with pytest.raises(RecordError, match="damaged between 182 and 200 s"):
        open_record(out).read()
    out.write_bytes(whole[:-9])
    assert (open_record(out).samples, "ends early" in open_record(out).warnings[1]) == (65_536, True)
    out.write_bytes(whole[:8] + b"\2" + whole[9:])
    with pytest.raises(RecordError, match="newer version"):
        open_record(out)


def test_a_compressed_file_of_format_1_opens_whole():
    record = open_record(Path(__file__).parents[1] / "records/format_1.ecgz")
    expected = FORMAT_1_SIGNAL[:, :2000].copy()
    expected[0, 300:320] = np.nan
    np.testing.assert_allclose(record.read(), expected, atol=0.011)
    assert record.read(0, 3)[0] == pytest.approx([-0.000217, 0.001925, 0.007292], abs=1e-6)
    assert (record.fs, record.leads, record.patient) == (250, (Lead("II"),), Patient("A Patient", "A-17", 54, "male"))
    assert (record.start_date, record.start_time, record.origins) == (
        dt.date(2020, 3, 2),
        dt.time(9),
        ("digitised", "lossy"),
    )


def test_the_report_gives_a_copys_date_and_says_that_it_is_lossy(ecg_file, tmp_path):
    assert run("convert", ecg_file(start="10:00:00 02/03/2020"), tmp_path / "x.ecgz") == 0
    for flags in [(), ("--anonymous",)]:
        assert run("report", tmp_path / "x.ecgz", "--out", tmp_path / "x.pdf", *flags) == 0
        text = pypdfium2.PdfDocument((tmp_path / "x.pdf").read_bytes())[0].get_textpage().get_text_range()
        assert ("Lossy copy" in text, "2020-03-02" in text) == (True, not flags)
