import numpy as np
import pytest
import sleepecg

from ecgviewer import RecordError, open_record
from ecgviewer.records.demo import demo_record
from ecgviewer.records.leads import choose_ecg, standard_names
from ecgviewer.records.record import ArrayRecord, Lead
from ecgviewer.report.exports import write_signal_csv
from tests.builders import rms, synthetic


def test_the_demo_is_sleepecgs_record():
    signal, fs = sleepecg.get_toy_ecg()
    assert (demo_record().fs, demo_record().duration_s) == (fs, 300)
    np.testing.assert_array_equal(demo_record().read()[0], signal)


def test_the_synthetic_ecg_is_what_was_asked_for():
    ecg = synthetic(duration_s=300, heart_rate_bpm=90, ventricular_share=0.2, noise_mv=0.1)
    assert len(ecg.labels) == pytest.approx(450, abs=3)
    assert 50 < ecg.labels.count("V") < 100
    assert rms(ecg.record.read() - ecg.clean_mv) == pytest.approx(0.1, rel=0.02)
    normal = np.array(ecg.labels) == "N"
    assert np.isnan(ecg.landmarks_s["p_peak"][~normal]).all()
    peaks = np.rint(ecg.landmarks_s["r_peak"][normal] * 360).astype(int)
    np.testing.assert_allclose(ecg.clean_mv[0, peaks], 1.2, atol=0.02)


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["Resp", "II", "Pleth", "V", "ART"], [1, 3]),
        (["EEG Fpz-Cz", "ECG", "EMG"], [1]),
        (["MLII", "CM5", "mod.V1", "vx", "sine 1 Hz"], [0, 1, 2, 3]),
        (["col 0", "RESP", "col 1"], [0, 2]),
        (["Heart", "Chest"], [0, 1]),
    ],
)
def test_ecg_channels_are_told_from_the_rest(names, chosen):
    assert choose_ecg(names, ["mV"] * len(names)) == chosen


def test_names_are_standard_and_distinct():
    assert standard_names(["avr", "Lead V1", "ECG", "ECG", ""]) == ["aVR", "V1", "ECG", "ECG (2)", "Lead 5"]


@pytest.mark.parametrize("fs", [128, 360, 513.625, 249.89])
def test_written_csv_reads_back(tmp_path, fs):
    signals = np.random.default_rng(0).normal(size=(3, 3000))
    signals[:, 5], signals[2, 9:99] = np.nan, np.nan
    leads = (Lead("ECG, chest"), Lead("=ECG()"), Lead("V1", "a.u."))
    write_signal_csv(ArrayRecord("x", fs, signals, leads), np.split(signals, 3, axis=1), tmp_path / "x.csv")
    assert "'=ECG()" in (tmp_path / "x.csv").read_text()
    record = open_record(tmp_path / "x.csv")
    assert (record.fs, record.leads) == (fs, leads)
    np.testing.assert_allclose(record.read(), signals, atol=1e-6)


@pytest.mark.parametrize(
    "text", ["time_s;II\n0;1,5\n0,004;\n0,008;2\n", "time_s\tII\t\n0\t1.5\t\n0.004\t\t\n0.008\t2\t\n"]
)
def test_csv_with_other_separators(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    record = open_record(tmp_path / "x.csv")
    assert (record.fs, record.warnings) == (250, ())
    np.testing.assert_array_equal(record.read(), [[1.5, np.nan, 2]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_csv_survives_a_spreadsheet(tmp_path, encoding):
    (tmp_path / "x.CSV").write_bytes('"Time_s", II\r\n0,"1.5"\r\n0.004,""\r\n0.008, 2\r\n,\r\n\r\n'.encode(encoding))
    np.testing.assert_array_equal(open_record(tmp_path / "x.CSV").read(), [[1.5, np.nan, 2]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n1;2", "first row"),
        ("time_s,II\n", "fewer than two"),
        ("time_s,II\n0,1\n0.004,x", "line 3"),
        ("time_s,II\n0,1\n0.004,1,5", "line 3"),
        ("time_s,II\n0,1\n0.004,1\n0.008,1\n0.1,1", "not evenly spaced"),
        ("time_s,II\n0,1\n0,1", "does not rise"),
    ],
)
def test_bad_csv_is_refused(tmp_path, text, cause):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(RecordError, match=rf"x\.csv.*{cause}"):
        open_record(tmp_path / "x.csv")
