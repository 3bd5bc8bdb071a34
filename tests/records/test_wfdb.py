import datetime as dt
import json

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecgviewer import RecordError, open_record
from ecgviewer.records.record import Lead
from tests.builders import write_wfdb

RAMP = np.arange(-500, 500) / 1000


def make(folder, header, **files):
    for name, content in files.items():
        (folder / f"{name}.dat").write_bytes(bytes(content))
    (folder / "r.hea").write_text(header)
    return folder / "r.hea"


@pytest.mark.parametrize(
    ("storage", "bits"),
    [("16", 16), ("24", 24), ("32", 32), ("80", 8), ("212", 12), ("508", 8), ("516", 16), ("524", 24)],
)
def test_any_window_equals_what_the_wfdb_package_wrote(tmp_path, storage, bits):
    counts = np.random.default_rng(0).integers(1 - 2 ** (bits - 1), 2 ** (bits - 1), (999, 3))
    counts[17, 1] = -(2 ** (bits - 1))
    scale = {"fmt": [storage] * 3, "adc_gain": [200] * 3, "baseline": [5] * 3}
    wfdb.wrsamp("r", 250, ["mV"] * 3, ["I", "II", "V1"], d_signal=counts, write_dir=str(tmp_path), **scale)
    expected = (counts.T - 5) / 200
    expected[1, 17] = np.nan
    record = open_record(tmp_path / "r.hea")
    for start, stop in [(0, 999), (1, 2), (16, 19), (333, 998), (998, 999)]:
        np.testing.assert_allclose(record.read(start, stop), expected[:, start:stop])


@pytest.mark.parametrize(
    ("storage", "content", "counts"),
    [
        (61, [0x01, 0x02, 0xFF, 0xFE, 0x80, 0x00], [258, -2, np.nan]),
        (160, [0x02, 0x81, 0xFE, 0x7F, 0x00, 0x00], [258, -2, np.nan]),
        (310, [0x02, 0x18, 0xFE, 0x0F], [1, -1, 35]),
        (311, [0x01, 0xFC, 0x3F, 0x02], [1, -1, 35]),
        (212, [0x01, 0xF0, 0xFF, 0x23, 0x00], [1, -1, 35]),
    ],
)
def test_packed_formats_from_known_bytes(tmp_path, storage, content, counts):
    record = open_record(make(tmp_path, f"r 1 250\nr.dat {storage} 1 12 0 0 0 0 II", r=content))
    np.testing.assert_array_equal(record.read()[0], counts)
    np.testing.assert_array_equal(record.read(2, 3)[0], counts[2:])


def test_first_differences_read_rightly_from_an_offset(tmp_path):
    steps = np.random.default_rng(0).integers(-100, 100, (140_000, 2)).astype(np.int8)
    header = "r 2 250 140000\nr.dat 8 1 12 0 7 0 0 I\nr.dat 8 1 12 0 -9 0 0 II"
    record, expected = (
        open_record(make(tmp_path, header, r=steps.tobytes())),
        (steps.cumsum(axis=0) + np.array([7, -9])).T,
    )
    for start in (0, 500, 65_530, 139_000):
        np.testing.assert_array_equal(record.read(start, start + 1000), expected[:, start : start + 1000])


def test_a_fast_lead_keeps_its_rate_and_other_channels_stay_out(tmp_path):
    frames = np.array([[70, 1, 2, 3, 4, 10, 30, 9], [71, 5, 6, 7, 8, 50, 70, 9]], "<i2")
    header = "r 4 125 2\nr.dat 16 1/mmHg 16 0 0 0 0 ABP\nr.dat 16x4 1 16 0 0 0 0 II\n"
    header += "r.dat 16x2 1 16 0 0 0 0 V\nr.dat 16 1 16 0 0 0 0 RESP"
    record = open_record(make(tmp_path, header, r=frames.tobytes()))
    assert (record.fs, [lead.name for lead in record.leads]) == (500, ["II", "V"])
    np.testing.assert_array_equal(record.read(1, 7), [[2, 3, 4, 5, 6, 7], [20, 30, 40, 50, 60, 70]])
    assert "ABP, RESP" in record.warnings[-1]


def test_segments_with_a_changing_layout_and_a_gap(tmp_path):
    write_wfdb(tmp_path / "a", np.array([[1.0, 2], [3, 4]]), 250, ["V", "II"])
    write_wfdb(tmp_path / "b", np.array([[5.0, 6]]), 250, ["II"])
    (tmp_path / "lay.hea").write_text("lay 2 250 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V")
    record = open_record(make(tmp_path, "r/4 2 250 5\nlay 0\na 2\n~ 1\nb 2"))
    np.testing.assert_array_equal(record.read(), [[3, 4, np.nan, 5, 6], [1, 2, np.nan, np.nan, np.nan]])
    np.testing.assert_array_equal(record.read(4, 6)[0], [6, np.nan])


@pytest.mark.parametrize(
    ("scale", "lead", "value"), [("2/uV", Lead("II"), 0.2), ("1e5/V", Lead("II"), 4), ("0", Lead("II", "a.u."), 2)]
)
def test_units(tmp_path, scale, lead, value):
    record = open_record(make(tmp_path, f"r 1 250\nr.dat 16 {scale} 16 0 0 0 0 ii", r=[0x90, 0x01]))
    assert record.leads == (lead,)
    assert record.read()[0, 0] == pytest.approx(value)


@pytest.mark.parametrize("name", ["my.rec.hea", "my.rec.dat", "my.rec"])
def test_opens_by_header_signal_file_or_name(tmp_path, name):
    write_wfdb(tmp_path / "my.rec", RAMP[None], 250, ["II"], "8:26:04.5 26/10/1994")
    record = open_record(tmp_path / name)
    assert (record.name, record.start_time) == ("my.rec", dt.time(8, 26, 4, 500_000))
    np.testing.assert_allclose(record.read()[0], RAMP)


def test_opens_by_a_signal_file_of_another_name(tmp_path):
    make(tmp_path, "r 1 250\nother.dat 80 1 8 0 0 0 0 II", other=[129])
    assert open_record(tmp_path / "other.dat").name == "r"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_header_reads_the_same_however_it_was_saved(tmp_path, encoding):
    header = make(tmp_path, "", r=[0xE8, 0x03])
    header.write_bytes("# Größe\r\n\r\n r\t1  250\r\nR.DAT 16 1/µV 16 0 0 0 0 Lead II \r\n".encode(encoding))
    record = open_record(header)
    assert (record.leads, record.read().tolist()) == ((Lead("II"),), [[1.0]])


def test_a_cut_file_opens_as_far_as_it_goes(tmp_path):
    header = write_wfdb(tmp_path / "r", np.array([RAMP, RAMP]), 250, ["I", "II"])
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:403])
    record = open_record(header)
    assert record.samples == 100
    assert "100 of 1,000" in record.warnings[0]


def test_a_cut_flac_file_opens_as_far_as_it_goes(tmp_path):
    counts = np.random.default_rng(0).integers(-999, 999, (40_000, 1))
    wfdb.wrsamp(
        "r", 250, ["mV"], ["I"], d_signal=counts, fmt=["516"], adc_gain=[1], baseline=[0], write_dir=str(tmp_path)
    )
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:30_000])
    record = open_record(tmp_path / "r")
    assert 10_000 < record.samples < 25_000
    np.testing.assert_array_equal(record.read(), counts[: record.samples].T)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "empty"),
        ("# only a remark", "empty"),
        ("Dear doctor, here is the ECG", "line 1 is not part of a WFDB header"),
        ("r 2 250\nr.dat 16", "announces 2 signals"),
        ("r 1 250\ngone.dat 16", "gone.dat, which it names, is missing"),
        ("r 1 250\nnil.dat 16", "nil.dat is empty"),
        ("r 1 250\n../r.dat 16", "outside the record's folder"),
        ("r 1 250\nr.dat 99", "99 is not a WFDB storage format"),
        ("r 1 250\nr.dat 516", "not FLAC"),
        ("r 1 0\nr.dat 16", "line 1"),
        ("r 1 1e9\nr.dat 16", "sampling rate"),
        ("r 9999 250\nr.dat 16", "limit is 256"),
        ("r 1 250\nr.dat 16 1/mV 16 0 0 0 0 PLETH", "no ECG channel, only PLETH"),
        ("r/1 1 250\nr 5", "segments of its own"),
        ("r/1 1 250\nlost 5", "lost.hea"),
    ],
)
def test_a_bad_record_is_refused_with_its_name_and_the_cause(tmp_path, header, cause):
    path = make(tmp_path, header, r=range(40), nil=b"")
    with pytest.raises(RecordError, match=cause) as caught:
        open_record(path)
    assert str(path) in str(caught.value)


@pytest.mark.parametrize(("name", "cause"), [("none.hea", "no such file"), (".", "folder"), ("x.dat", "no header")])
def test_what_is_no_record_is_refused(tmp_path, name, cause):
    (tmp_path / "x.dat").write_bytes(b"1234")
    with pytest.raises(RecordError, match=cause):
        open_record(tmp_path / name)


@given(
    st.lists(st.tuples(st.integers(0, 90), st.sampled_from([*"019-.x:+/( \n~e\0", "", "9" * 25, "nan"])), max_size=4)
)
def test_a_damaged_header_gives_a_record_or_a_clear_error(tmp_path, changes):
    text = "r 2 250 10 8:00:00\nr.dat 212x2:1+3 200(3)/mV 12 0 0 0 0 II\nr.dat 212 200 12 0 0 0 0 V1\n"
    for position, piece in changes:
        text = text[:position] + piece + text[position + 1 :]
    try:
        record = open_record(make(tmp_path, text, r=range(60)))
    except RecordError as error:
        assert "r.hea" in str(error)
    else:
        assert record.read().shape == (len(record.leads), record.samples)


def test_every_reference_record_has_its_expected_values(data):
    entries = [e for e in json.loads((data / "formats/expected.json").read_text()) if e["path"].endswith(".hea")]
    assert len(entries) > 15
    for entry in entries:
        path = data / "formats" / entry["path"]
        record = open_record(path)
        signals = record.read()
        assert (record.fs, record.samples) == (pytest.approx(entry["sampling_rate_hz"]), entry["n_samples"]), path
        assert np.isnan(signals[0]).sum() == entry["first_lead_nan"], path
        assert not {lead.name.upper() for lead in record.leads} & {"ABP", "PAP", "RESP", "PLETH"}, path
        reference = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False).e_p_signal
        for ours, theirs in zip(signals, reference, strict=False):
            if len(ours) == len(theirs):
                np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9, err_msg=str(path))
        start = record.samples // 3 | 1
        np.testing.assert_array_equal(record.read(start, start + 200), signals[:, start : start + 200])
