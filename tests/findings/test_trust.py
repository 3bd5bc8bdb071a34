"""A false signal, scale or sampling rate says so, an arrest is believed, and poor signal makes a finding possible."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ecgviewer import RecordError, analyse, open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import find_database
from ecgviewer.dsp.filters import bandpass
from ecgviewer.evaluation.false_signals import MAKERS, false_signal
from ecgviewer.findings import catalogue
from ecgviewer.findings.finding import Verdict
from ecgviewer.findings.trust.withholding import NEED_VOLTAGE
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import ArrayRecord, Excerpt, Lead
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected
from tests.builders import record_of, run, synthetic, write_wfdb
from tests.findings.hearts import heart

LEADS = [Lead(name) for name in ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")]
GAINS = np.array([[0.7], [1.0], [-0.6], [1.2], [1.5], [1.8], [1.4], [1.1]])


def codes(analysis):
    return [finding.code for finding in analysis.findings]


def only(analysis, code):
    (finding,) = [each for each in analysis.findings if each.code == code]
    return finding


def eight_leads(rate_bpm=45):
    signal_mv = synthetic(duration_s=10, fs=500, heart_rate_bpm=rate_bpm).clean_mv[0]
    return GAINS * signal_mv + np.random.default_rng(0).normal(0, 0.004, (8, 5000))


@pytest.mark.parametrize("kind", MAKERS)
def test_a_false_signal_says_so_and_gets_no_figures(kind):
    analysis = analyse(false_signal(kind, 8))
    assert "ot an ECG" in only(analysis, "no_ecg").text
    assert {each.code for each in analysis.findings if each.certain} <= {"no_ecg", "unreadable"}
    assert {name for name, value in analysis.measurements.items() if value is not None} == {"beats"}
    assert analysis.unchecked[0].reason == "the signal looks like no ECG"


@pytest.mark.parametrize("duration_s", [10, 130])
def test_a_sine_at_the_rate_of_flutter_is_no_vf(duration_s):
    analysis = analyse(record_of(np.sin(2 * np.pi * 4.3 * np.arange(duration_s * 250) / 250), 250))
    assert [(each.code, each.subtype, each.certain) for each in analysis.findings] == [("no_ecg", "generator", True)]
    assert [rhythm.code for rhythm in analysis.rhythms] == ["unreadable"]


def test_one_lead_of_ecg_is_enough():
    signals_mv = synthetic(duration_s=20).record.read()
    signals_mv[1] = 0.3 * np.sin(np.arange(7200) / 5)
    assert "no_ecg" not in codes(analyse(record_of(signals_mv)))


@pytest.mark.parametrize(
    ("database", "name", "start_s", "code"),
    [("cudb", "cu15", 415, "vf"), ("cudb", "cu29", 388, "vf"), ("vfdb", "611", 1316, "vt")],
)
def test_smooth_or_steady_deadly_rhythms_are_believed(data, database, name, start_s, code):
    whole = open_record(find_database(data, database) / name)
    found = codes(analyse(Excerpt(whole, 250 * start_s, 250 * (start_s + 10), 0)))
    assert code in found
    assert "no_ecg" not in found


@pytest.mark.parametrize(("name", "start_s"), [("cu12", 371), ("cu20", 314), ("cu20", 384), ("cu30", 419)])
def test_vf_under_large_artefact_is_not_called_something_else(data, name, start_s):
    whole = open_record(find_database(data, "cudb") / name)
    assert analyse(Excerpt(whole, 250 * start_s, 250 * (start_s + 10))).warnings == ()


@pytest.mark.parametrize(("gain", "subtype"), [(1e3, "too_large"), (1e-3, "too_small"), (10, "too_large")])
def test_a_wrong_unit_keeps_the_rhythm_and_loses_the_voltages(gain, subtype):
    analysis = analyse(ArrayRecord("test", 500, gain * eight_leads(), LEADS))
    assert only(analysis, "wrong_scale").subtype == subtype
    assert only(analysis, "bradycardia").values["rate_bpm"] == pytest.approx(45, abs=2)
    assert not set(codes(analysis)) & set(NEED_VOLTAGE)
    assert analysis.measurements["qrs_axis_deg"] is None
    assert "ST elevation" in [each.rule for each in analysis.unchecked]


@pytest.mark.parametrize(("gain", "verdict"), [(1, "normal"), (1e3, "unreadable")])
def test_a_wrong_unit_alone_makes_an_ecg_unreadable_and_not_borderline(gain, verdict):
    record = heart()
    assert analyse(ArrayRecord("test", 500, gain * record.read(), record.leads)).interpretation.verdict == verdict


def test_leads_of_one_height_are_not_calibrated():
    signals_mv = eight_leads()
    assert "wrong_scale" not in codes(analyse(ArrayRecord("test", 500, signals_mv, LEADS)))
    analysis = analyse(ArrayRecord("test", 500, 0.4 * signals_mv / np.ptp(signals_mv, axis=1, keepdims=True), LEADS))
    assert only(analysis, "wrong_scale").subtype == "equalised"
    assert "low_voltage" not in codes(analysis)


@pytest.mark.parametrize(("fs", "subtype"), [(250, "too_low"), (1000, "too_high")])
def test_a_wrong_sampling_rate_gives_no_rate_or_interval(fs, subtype):
    analysis = analyse(record_of(eight_leads(75)[:2], fs))
    assert (codes(analysis), analysis.findings[0].subtype) == (["wrong_rate"], subtype)
    assert analysis.measurements["heart_rate_bpm"] is None


def test_a_true_extreme_bradycardia_with_a_long_qt_is_believed(data):
    whole = open_record(find_database(data, "cinc2015") / "b560s")
    assert "bradycardia" in codes(analyse(Excerpt(whole, whole.samples - 2500, whole.samples)))


def test_a_child_is_never_told_that_its_heart_is_too_fast_to_be_true():
    record = ArrayRecord("test", 1000, eight_leads(75)[:2], LEADS[:2], patient=Patient(age_years=0))
    assert "wrong_rate" not in codes(analyse(record))


@pytest.mark.parametrize(("rate_bpm", "qt_ms"), [(130, 290), (160, 260)])
def test_an_infants_intervals_are_believed_without_an_age(rate_bpm, qt_ms):
    corners_ms = [0, 30, 60, 100, 108, 125, 145, 158, 40 + 0.65 * qt_ms, 45 + qt_ms, 100 + qt_ms]
    time_ms = np.arange(5000) * 2 % (60_000 / rate_bpm)
    signal_mv = np.interp(time_ms, corners_ms, [0, 0.15, 0, 0, -0.1, 1.2, -0.5, 0, 0.05, 0.3, 0])
    analysis = analyse(record_of(signal_mv + np.random.default_rng(0).normal(0, 0.01, 5000), 500))
    assert analysis.warnings == ()
    assert analysis.measurements["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=2)


def test_rejecting_the_doubt_brings_back_what_it_withheld():
    record = record_of(eight_leads(75)[:2], 250)
    automatic = find_beats(record, Methods())
    rejection = Verdict("wrong_rate", "borderline", 0, 20, "", "rejected")
    analysis = derive(record, automatic, replace(Corrected(automatic.beats), verdicts=(rejection,))).analysis
    assert "bradycardia" in codes(analysis)
    assert analysis.warnings == ()


def test_the_warning_is_in_the_json_and_on_standard_error(tmp_path, capsys):
    header = write_wfdb(tmp_path / "sine", np.sin(np.arange(5000) / 9)[np.newaxis], 250, ["II"])
    assert run("analyze", header, "--out", tmp_path / "out") == 0
    (warning,) = json.loads((tmp_path / "out" / "sine.findings.json").read_text())["warnings"]
    assert warning.startswith("Not an ECG, a test signal.")
    assert warning in capsys.readouterr().err


def test_the_files_that_misled(data):
    files = data / "cases" / "files"
    with pytest.raises(RecordError, match="no ECG channel"):
        open_record(files / "eeg_test_signals.edf")
    assert codes(analyse(open_record(files / "eeg_test_signals.edf", channels="F4,F3"))) == ["no_ecg"]
    assert codes(analyse(open_record(files / "edf_wrong_unit.edf"))) == ["wrong_scale"]


def test_poor_leads_are_named_and_the_rhythm_stays_certain():
    signals_mv = eight_leads()
    signals_mv[2], signals_mv[5, 2000:2200] = 0, 30
    analysis = analyse(ArrayRecord("test", 500, signals_mv, LEADS))
    assert only(analysis, "poor_quality").text == "Poor signal, in V1, V4"
    assert only(analysis, "bradycardia").certain


@pytest.mark.parametrize("duration_s", [30, 130])
def test_a_finding_in_noise_is_possible_and_as_severe(duration_s):
    signal_mv = synthetic(duration_s=duration_s, heart_rate_bpm=38).record.read()[0]
    noise_mv = bandpass(np.random.default_rng(0).standard_normal(len(signal_mv)), 360, 5, 100)
    clean, noisy = (only(analyse(record_of(signal_mv + mv * noise_mv)), "bradycardia") for mv in (0, 0.35))
    assert (clean.certain, noisy.certain, noisy.severity) == (True, False, clean.severity)
    assert noisy.text.startswith("Possible bradycardia")
    assert noisy.evidence.endswith(catalogue.POOR_SIGNAL.then)
