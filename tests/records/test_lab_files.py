"""Laboratory exports, arrays and archives."""

import datetime as dt
import gzip
import json
import os
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecgviewer import RecordError, analyse, open_record
from ecgviewer.beats.annotations import read_beats_of
from ecgviewer.records import channels
from ecgviewer.records.formats import archive, text_table
from ecgviewer.records.hints import Hints, Unstated
from ecgviewer.records.opening import open_with
from ecgviewer.records.record import Lead
from tests.records import lab_makers as lab
from tests.records import makers
from tests.records.lab_makers import BREATH, ECG_MV, ECG_UV, FILES, TIMES_S, write

CASES = Path(os.environ.get("ECGVIEWER_DATA", "absent"), "cases", "files")


def files_of(name):
    return lab.as_files(FILES[name]())


@pytest.mark.parametrize("name", FILES)
def test_the_ecg_alone_is_read_at_its_rate_and_size(tmp_path, name):
    record = open_record(write(tmp_path, files_of(name)))
    assert (record.fs, [lead.unit for lead in record.leads]) == (250, ["mV"])
    # The analysis of a long record runs in another process.
    np.testing.assert_allclose(pickle.loads(pickle.dumps(record)).read(), [ECG_MV], atol=1e-4)


def test_a_rate_is_never_taken_from_another_signals_structure(opening):
    with pytest.raises(RecordError, match="does not state its sampling rate"):
        opening(makers.matlab({"ecg": {"data": ECG_MV}, "resp": {"data": BREATH, "fs": 100}}))


@pytest.mark.parametrize(
    "content", [lab.labchart() + lab.labchart(days=44257.5 + 10 / 86_400), lab.labchart_matlab()], ids=range(2)
)
def test_labcharts_blocks_keep_their_times(opening, content):
    record = opening(content)
    assert (record.leads, record.start_date, record.start_time) == ((Lead("ECG"),), dt.date(2021, 3, 2), dt.time(12))
    np.testing.assert_allclose(record.read()[0], np.r_[ECG_MV, np.full(1000, np.nan), ECG_MV], atol=1e-9)


def test_an_amplifiers_volts_are_not_the_hearts(opening):
    text = lab.labchart(ranges="20.000 mV\t10.000 V")
    record = opening(text)
    assert (record.leads, "amplifier" in record.warnings[0]) == ((Lead("ECG", "a.u."),), True)
    np.testing.assert_allclose(opening(text, unit="1mV").read(), [ECG_MV])


def test_openbci_goes_by_its_title_and_its_counter(opening):
    record = opening(lab.openbci(np.delete(np.arange(1500), np.r_[250:260, 600])))
    expected = ECG_MV + 40
    expected[np.r_[250:260, 600]] = np.nan
    assert (record.fs, record.leads) == (250, (Lead("EXG Channel 0"),))
    np.testing.assert_allclose(record.read()[0], expected)
    with pytest.raises(RecordError, match="no ECG channel"):
        opening(lab.openbci(ecg=lab.NOISE * 500))


def test_openbcis_first_row_of_zeros_is_no_sample(opening):
    lines = lab.openbci().splitlines()
    lines[4] = "0, 0.0, 0.0, 0.0, 0, 1614686400.48"
    np.testing.assert_allclose(opening("\n".join(lines)).read()[0], np.r_[np.nan, ECG_MV[1:] + 40])


def test_acqknowledges_counts_are_no_sample_even_without_its_header(opening):
    text = "sec\tCH1\tCH2\t\n\t1500\t1500\t\n" + lab.rows(TIMES_S, BREATH, ECG_MV)
    np.testing.assert_allclose(opening(text, unit="mV").read(), [ECG_MV])


def test_a_pulse_wave_that_is_left_over_is_doubted(opening):
    for values, doubted in [(lab.PULSE, True), (ECG_MV, False)]:
        record = opening("time_s\tcardiac\tresp\n" + lab.rows(TIMES_S, values, BREATH))
        assert any("clearly looks like one" in warning for warning in record.warnings) == doubted


def test_stamps_in_bursts_give_the_true_rate(opening):
    count = np.arange(1500)
    stamps = (count // 100 + 1) * 0.4 + count % 100 * 2e-4
    record = opening("Time (s)\tII (mV)\n" + lab.rows(stamps.round(4), ECG_MV))
    assert (record.fs, record.samples, record.warnings) == (250, 1500, ())


def test_two_rates_that_disagree_are_both_named(opening):
    text = "Sample rate: 500 Hz\n" + lab.plain_table()
    record = opening(text)
    assert (record.fs, "500 Hz, but its times give 250 Hz" in record.warnings[0]) == (250, True)
    assert opening(text, fs=500).fs == 500
    assert not any("times give" in each for each in opening(lab.openbci()).warnings + opening(lab.labchart()).warnings)


@pytest.mark.parametrize(
    "content",
    [
        lab.acqknowledge().replace("4 msec", "2 msec"),
        lab.labchart().replace("4 ms", "2 ms"),
        lab.openbci().replace("250 Hz", "500 Hz"),
        makers.matlab({"ecg": ECG_MV, "t": TIMES_S, "fs": 500}),
    ],
    ids=range(4),
)
def test_the_user_settles_a_header_that_its_times_belie(opening, tmp_path, content):
    record, both = opening(content), r"states a rate of 500 Hz, but its times give 2[56]"
    assert (record.fs, bool(re.search(both, record.warnings[0])), opening(content, fs=250).fs) == (500, True, 250)
    with pytest.raises(Unstated, match=both) as question:
        open_with(tmp_path / "x.bin", Hints(ask=True))
    assert question.value.offers[question.value.chosen[0]].fs == 0


def test_sound_and_bare_arrays_take_the_hints(opening):
    for content in [lab.wav(), lab.saved(lambda file: np.save(file, ECG_UV)), json.dumps(ECG_UV.tolist())]:
        np.testing.assert_allclose(opening(content, "x.json", fs=250, unit="uV").read(), [ECG_MV])
    fast = opening(lab.wav(repeats=192), unit="uV")
    assert (fast.fs, opening(lab.wav()).leads[0].unit) == (1000, "a.u.")
    np.testing.assert_allclose(fast.read()[0, ::4], ECG_MV)


def test_brainvisions_markers(tmp_path):
    record = open_record(write(tmp_path, lab.brainvision()).with_suffix(".eeg"))
    assert (record.start_time, record.annotations()[1]) == (dt.time(12), (2.0, 0.0, "Stimulus S 1"))


def test_the_latest_observation_of_a_bundle(opening):
    entries = [{"resource": lab.fhir(8, "2020-01-01T08:00:00Z")}, {"resource": lab.fhir()}]
    record = opening(json.dumps({"resourceType": "Bundle", "entry": entries}))
    assert (record.fs, record.leads, record.warnings) == (
        250,
        (Lead("II"),),
        ("It holds 2 recordings, and the latest is read.",),
    )
    assert record.device_reading.measurements == {"heart_rate_bpm": 75}


def test_an_apple_health_export(tmp_path):
    folder = "apple_health_export/electrocardiograms"
    members = {
        f"{folder}/ecg_2020-03-02.csv": makers.apple("500 hertz"),
        f"{folder}/ecg_2021-01-05.csv": makers.apple(),
    }
    path = write(tmp_path, {"export.zip": lab.zipped({"apple_health_export/export.xml": "<HealthData/>", **members})})
    latest = open_record(path)
    assert (latest.name, latest.files, "2 ECGs" in latest.warnings[0]) == ("ecg_2021-01-05", (path,), True)
    assert open_record(path / folder / "ecg_2020-03-02.csv").fs == 500


def test_a_member_is_never_written_outside_its_folder(tmp_path):
    target = tmp_path / "out.csv"
    assert open_record(write(tmp_path, {"x.zip": lab.zipped({str(target): lab.plain_table()})})).samples == 1500
    assert not target.exists()


@pytest.mark.parametrize("name", ["gzip", "WFDB in a zip file", "xlsx", "npz"])
def test_an_archives_unpacked_size_is_limited(tmp_path, monkeypatch, name):
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 2000)
    with pytest.raises(RecordError, match="unpacks to more than the limit"):
        open_record(write(tmp_path, files_of(name)))


def test_a_gzip_file_that_understates_its_size_is_limited_too(opening, monkeypatch):
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 2000)
    with pytest.raises(RecordError, match="unpacks to more than the limit"):
        opening(FILES["gzip"]() + gzip.compress(b"\n"))


@pytest.mark.parametrize("name", [name for name in FILES if "BrainVision" not in name and "stale" not in name])
def test_what_is_read_whole_has_a_limit_of_values(tmp_path, monkeypatch, name):
    monkeypatch.setattr(channels, "MOST_HELD_VALUES", 1000)
    with pytest.raises(RecordError, match="limit of 1,000 values"):
        open_record(write(tmp_path, files_of(name)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lab.plain_table(), "limit of 1,000 values"),
        ("time_s,II\n" + lab.rows(TIMES_S * 50, ECG_MV, separator=","), "its sampling rate is 5 Hz"),
        (lab.rows(ECG_MV), "pass --fs"),
    ],
    ids=range(3),
)
def test_a_large_table_is_refused_by_its_beginning(opening, monkeypatch, text, cause):
    monkeypatch.setattr(channels, "MOST_HELD_VALUES", 1000)
    for name, value in {"LARGE_BYTES": 0, "TRIED_CELLS": 400, "HEAD_LINES": 100}.items():
        monkeypatch.setattr(text_table, name, value)
    monkeypatch.setattr("ecgviewer.records.formats.table_body.BLOCK_CELLS", 10**6)
    lines = text.splitlines()
    lines[900] = lines[900][:-1] + "x"  # the fault that reading all of it would meet first
    with pytest.raises(RecordError, match=cause):
        opening("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.xls", b"\xd0\xcf\x11\xe0" + bytes(60), "Excel 97"),
        ("x.adicht", bytes(range(200)), "LabChart document"),
        ("x.bin", b"@ MFR Standard 12 leads ECG\0\1", "MFER"),
        ("x.pkl", pickle.dumps(ECG_MV, 4), "pickle, which is never loaded"),
        ("x.npy", lab.saved(lambda file: np.save(file, np.array([{}]))), "Python objects"),
        ("x.docx", lab.zipped({"[Content_Types].xml": ""}), "office document"),
        ("x.zip", lab.zipped({"a.csv": "", "b.csv": ""}), r"2 records; name one, as in x\.zip/a\.csv"),
        ("x.zip", lab.zipped({"apple_health_export/export.xml": ""}), "Apple Health export without any ECG"),
        ("x.gz", gzip.compress(gzip.compress(gzip.compress(b"1"))), "archives within archives"),
        ("x.json", '{"resourceType": "Patient"}', "FHIR Patient without any sampled signal"),
        ("x.npy", lab.saved(lambda file: np.save(file, np.zeros((3, 99, 2)))), "3 × 99 × 2, as a set of records"),
        ("x.inf", lab.prucka()["x.inf"], "CardioLab recording, whose samples"),
        ("x.acq", lab.biopac()[:3000], "Biopac"),
    ],
    ids=range(13),
)
def test_a_known_format_is_refused_by_its_name(opening, name, content, cause):
    with pytest.raises(RecordError, match=f"{name}: .*{cause}"):
        opening(content, name)


def test_a_second_copy_of_a_wfdb_record_reads_its_own_signal(tmp_path):
    write(tmp_path, lab.wfdb() | {"r.dat": bytes(3000)})
    header = write(tmp_path, lab.wfdb("r (1)"))
    for path in (header, header.with_suffix(".dat")):
        np.testing.assert_allclose(open_record(path).read(), [ECG_MV])
    assert not open_record(tmp_path / "r.dat").read().any()
    header.with_suffix(".dat").unlink()
    assert "read from r.dat, which may be another's" in open_record(header).warnings[0]
    assert "though s.dat lies beside it" in open_record(write(tmp_path, lab.wfdb("s"))).warnings[0]


@pytest.mark.parametrize(("stated_fs", "sample"), [(None, 100), (250, 500)])
def test_annotations_count_frames_unless_they_state_a_resolution(tmp_path, stated_fs, sample):
    header = write(tmp_path, {"r.hea": "r 1 50 300\nr.dat 16x5 1000/mV 16 0 0 0 0 II\n", "r.dat": ECG_UV.tobytes()})
    wfdb.wrann("r", "atr", np.array([sample]), ["N"], fs=stated_fs, write_dir=str(tmp_path))
    assert read_beats_of(open_record(header), tmp_path / "r.atr").samples.tolist() == [500]


@pytest.mark.skipif(not CASES.is_dir(), reason="needs ECGVIEWER_DATA")
@pytest.mark.parametrize(
    ("name", "fs", "samples", "leads"),
    [
        ("labchart_volts.txt", 1000, 30_000, "ECG"),
        ("acqknowledge.txt", 1000, 30_000, "ECG100C"),
        ("openbci.txt", 250, 7500, "Channel 1"),
        ("ecg_kit.mat", 250, 10_000, "I,III,V1,V2,V4,V5,V6,V3"),
        ("bard.txt", 1000, 3522, "I,III,V1"),
        ("biopac.acq", 1000, 61_893, "EKG - ERS100C"),
        ("opensignals.h5", 1000, 20_400, "CH1"),
        ("watch_fhir.json", 512, 15_360, "I"),
        ("lead_names.edf", 500, 5000, "I,aVR,V3R,V2"),
    ],
)
def test_real_exports(name, fs, samples, leads):
    record = open_record(CASES / name)
    assert (record.fs, record.samples, ",".join(lead.name for lead in record.leads)) == (fs, samples, leads)


def test_a_long_gap_is_analysed_as_it_would_be_chunk_by_chunk(opening):
    times_s = TIMES_S + np.where(TIMES_S < 3.2, 0, 1440)
    record = opening("time_s,II\n" + lab.rows(times_s, ECG_MV, separator=","))
    assert (record.recorded_s, record.is_gap(800, 360_800), record.is_gap(799, 900)) == (6, True, False)
    quick = analyse(record)
    assert {finding.code for finding in quick.findings} == {"unreadable"}
    record.is_gap = lambda *_: False
    plain = analyse(record)
    np.testing.assert_array_equal(quick.beats.sample, plain.beats.sample)
    np.testing.assert_array_equal(quick.unreadable, plain.unreadable)
    np.testing.assert_array_equal(quick.quality.percent, plain.quality.percent)
