"""Signals that break detectors. Wherever there is an ECG, each gives the beats of the clean signal."""

import numpy as np
import pytest
from scipy.signal import resample

from ecgviewer import analyse
from ecgviewer.beats import finder
from ecgviewer.beats.methods import TITLES
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.records.built_in import demo_record
from ecgviewer.records.record import UNCALIBRATED, ArrayRecord, Lead
from tests.builders import assert_beats_at, record_of, synthetic


@pytest.fixture(params=["synthetic", "real"])
def clean(request):
    """Two leads at 360 Hz, and the times of their beats."""
    if request.param == "synthetic":
        ecg = synthetic(ventricular_share=0.1)
        return ecg.record.read(), ecg.landmarks_s["r_peak"]
    signals = demo_record().read(130 * 360, 190 * 360)[[0, 0]] * [[1], [-0.6]]
    times_s = analyse(record_of(signals)).beats.sample / 360
    assert 90 < len(times_s) < 115
    return signals, times_s


@pytest.mark.parametrize(
    "recipe",
    [
        *({"heart_rate_bpm": bpm} for bpm in (25, 40, 120, 200, 250)),
        *({"fs": fs} for fs in (50, 100, 513.625, 2000)),
        {"duration_s": 1.9},
        {"duration_s": 2.6},
        {"duration_s": 500, "heart_rate_bpm": 120, "variability": 0},
        {"noise_mv": 0},
        {"noise_mv": 0.1, "wander_mv": 0.5, "mains_mv": 0.4},
        {"ventricular_share": 0.3, "atrial_share": 0.1},
    ],
    ids=str,
)
@pytest.mark.parametrize("leads", [[0, 1], [0], [1]], ids=str)
def test_every_beat_is_found_once(recipe, leads):
    ecg = synthetic(**recipe)
    analysis = analyse(record_of(ecg.record.read()[leads], ecg.record.fs))
    assert_beats_at(analysis.beats, ecg.landmarks_s["r_peak"], ecg.record.fs)
    assert len(analysis.unreadable) == 0


@pytest.mark.parametrize(
    "fault", ["inverted", "0.2 mV", "tenfold", "offset", "one NaN", "dead leads", "one noisy lead"]
)
def test_faults_that_leave_an_ecg_leave_its_beats(clean, fault):
    signals, times_s = clean
    if fault == "one NaN":
        signals[:, 5000] = np.nan
    elif fault == "dead leads":
        signals[0, 2000:8000], signals[1, 12000:19000] = 0, np.nan
    elif fault == "one noisy lead":
        signals[0] += np.random.default_rng(0).normal(0, 2, signals.shape[1])
    else:
        signals = signals * {"inverted": -1, "0.2 mV": 0.13, "tenfold": 10, "offset": 1}[fault] + 300 * (
            fault == "offset"
        )
    analysis = analyse(record_of(signals))
    assert_beats_at(analysis.beats, times_s, 360)
    assert len(analysis.unreadable) == 0


@pytest.mark.parametrize("fs", [100, 128.5, 1000, 2000])
def test_the_rate_does_not_matter(clean, fs):
    signals, times_s = clean
    assert_beats_at(analyse(record_of(resample(signals, round(60 * fs), axis=1), fs)).beats, times_s, fs)


@pytest.mark.parametrize("scale", [1e-4, 3000])
def test_a_lead_without_a_calibration_may_have_any_size(clean, scale):
    record = ArrayRecord("test", 360, clean[0][:1] * scale, [Lead("II", UNCALIBRATED)])
    assert_beats_at(analyse(record).beats, clean[1], 360)


def test_a_minute_of_nan_is_unreadable_and_costs_no_other_beat(clean):
    signals, times_s = clean
    analysis = analyse(record_of(np.hstack([signals, signals * np.nan, signals])))
    assert_beats_at(analysis.beats, np.append(times_s, times_s + 120), 360)
    np.testing.assert_allclose(analysis.unreadable / 360, [[60, 120]], atol=1.2)


def test_half_an_hour_of_faint_noise_before_the_first_beat(clean):
    signals, times_s = clean
    faint = signals[:, :1] + np.random.default_rng(0).normal(0, 0.01, (2, 1800 * 360))
    analysis = analyse(record_of(np.hstack([faint, signals])))
    assert_beats_at(analysis.beats, times_s + 1800, 360)
    early = [finding for finding in analysis.findings if finding.start_s < 1799]
    assert [(finding.code, finding.start_s) for finding in early] == [("unreadable", 0)]


@pytest.mark.parametrize("margin_s", [0.03, 0.06, 0.15])
def test_beats_at_the_very_start_and_end(margin_s):
    ecg = synthetic(duration_s=10)
    times_s = ecg.landmarks_s["r_peak"] - (start_s := ecg.landmarks_s["r_peak"][0] - margin_s)
    signals = ecg.record.read(round(start_s * 360), round((start_s + times_s[-1] + margin_s) * 360))
    assert_beats_at(analyse(record_of(signals)).beats, times_s, 360)


@pytest.mark.parametrize(("height_mv", "width_s"), [(1.0, 0.035), (1.6, 0.045), (-1.5, 0.05)])
def test_a_tall_t_wave_is_no_beat(height_mv, width_s):
    ecg, time_s = synthetic(), np.arange(21_600) / 360
    tall = np.exp(-0.5 * ((time_s - ecg.landmarks_s["t_peak"][:, None]) / width_s) ** 2).sum(axis=0)
    assert_beats_at(analyse(record_of(ecg.record.read(0)[0] + height_mv * tall)).beats, ecg.landmarks_s["r_peak"], 360)


@pytest.mark.parametrize("before_s", [(0.05,), (0.22,), (0.22, 0.05)], ids=["ventricular", "atrial", "both"])
@pytest.mark.parametrize("height_mv", [1, 4])
def test_a_pacing_spike_is_no_beat(before_s, height_mv):
    ecg = synthetic()
    signals, times_s = ecg.record.read(), ecg.landmarks_s["r_peak"]
    signals[:, np.rint((times_s[:, None] - before_s) * 360).astype(int)] += height_mv
    assert_beats_at(analyse(record_of(signals)).beats, times_s, 360)


def test_a_sudden_drop_in_gain_costs_one_beat_at_most_and_is_no_asystole():
    ecg = synthetic()
    signals = ecg.record.read()
    signals[:, round(ecg.landmarks_s["t_off"][30] * 360) + 20 :] *= 0.1
    analysis = analyse(record_of(signals))
    assert len(ecg.labels) - len(analysis.beats) in (0, 1)
    assert analysis.findings == ()


@pytest.mark.parametrize("steps", [37, 101])
def test_results_do_not_depend_on_where_the_chunks_fall(monkeypatch, steps):
    """Positions may differ by a sample, since each chunk decides whether it has mains to remove."""
    usual = analyse(demo_record())
    monkeypatch.setattr(finder, "CHUNK_STEPS", steps)
    other = analyse(demo_record())
    for column in ("label", "template"):
        np.testing.assert_array_equal(getattr(other.beats, column), getattr(usual.beats, column), column)
    for column in ("sample", *LANDMARKS):
        np.testing.assert_allclose(getattr(other.beats, column), getattr(usual.beats, column), atol=1, err_msg=column)
    np.testing.assert_allclose(other.beats.confidence, usual.beats.confidence, atol=0.02)  # a tree answers in steps
    for ours, theirs in zip(other.findings, usual.findings, strict=True):
        assert (ours.code, ours.severity) == (theirs.code, theirs.severity)
        assert (ours.start_s, ours.end_s) == pytest.approx((theirs.start_s, theirs.end_s), abs=1.1 / 360)


@pytest.mark.parametrize(("step", "name"), [(step, name) for step, names in TITLES.items() for name in names])
def test_every_method_takes_a_clean_record_and_a_flat_one(step, name):
    ecg = synthetic(duration_s=20)
    beats = analyse(ecg.record, **{step: name}).beats
    assert_beats_at(beats, ecg.landmarks_s["r_peak"], 360)
    assert set(beats.label) == {"N"}
    assert (beats.qrs_on != ABSENT).all()
    assert len(analyse(record_of(np.zeros(3600)), **{step: name}).beats) == 0
