"""Variability, the hourly table, trends and groups."""

import datetime as dt
import warnings

import numpy as np
import pytest
import sleepecg

from ecgviewer import analyse
from ecgviewer.findings.finding import Finding, group_findings
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.findings.variability import heart_rate_variability
from ecgviewer.review.hourly import hours, qtc_trend, variability
from tests.builders import synthetic


def swinging(duration_s, low_ms=40, high_ms=20):
    """Intervals that swing at 0.1 and at 0.25 Hz."""
    times_s = [0.0]
    while times_s[-1] < duration_s:
        phase = 2 * np.pi * times_s[-1]
        times_s.append(times_s[-1] + (800 + low_ms * np.sin(0.1 * phase) + high_ms * np.sin(0.25 * phase)) / 1000)
    return np.array(times_s), 1000 * np.diff(times_s, prepend=np.nan)


def test_variability_agrees_with_sleepecg():
    time_s = swinging(310)[0] - 1.2
    time_s += np.random.default_rng(0).normal(0, 0.012, len(time_s))
    ours = heart_rate_variability(time_s[time_s < 300], 1000 * np.diff(time_s[time_s < 300], prepend=np.nan))
    record = sleepecg.SleepRecord(heartbeat_times=time_s)
    with warnings.catch_warnings(action="ignore"):
        features, _, names = sleepecg.extract_features(
            [record], 0, 300, 30, ["hrv-time", "hrv-frequency"], max_nans=0.2
        )
    theirs = dict(zip(names, features[0][0], strict=True))
    for name in ("SDNN", "RMSSD", "SD1", "SD2"):
        assert ours[f"{name.lower()}_ms"] == pytest.approx(1000 * theirs[name], rel=0.01), name
    assert ours["pnn50_percent"] == pytest.approx(100 * theirs["pNN50"], abs=0.3)
    assert ours["lf_hf"] == pytest.approx(theirs["LF_HF_ratio"], rel=0.3)  # its linear resampling loses some HF


@pytest.mark.parametrize("left_out", [0, 0.02])
def test_the_power_of_known_swings(left_out):
    time_s, nn_ms = swinging(1800)
    nn_ms[np.random.default_rng(0).random(len(nn_ms)) < left_out] = np.nan
    figures = heart_rate_variability(time_s, nn_ms)
    assert (figures["lf_ms2"], figures["hf_ms2"]) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.07)


def test_sdann_is_of_five_minute_means_and_needs_two():
    nn_ms = np.repeat([600.0, 1000, 750], [500, 300, 400])
    time_s = np.cumsum(nn_ms) / 1000
    assert heart_rate_variability(time_s, nn_ms)["sdann_ms"] == pytest.approx(np.std([600, 1000, 750], ddof=1), abs=1)
    short = heart_rate_variability(time_s[:100], nn_ms[:100])
    assert (short["sdann_ms"], short["lf_ms2"], short["sdnn_ms"]) == (None, None, 0)


def test_ectopic_beats_and_pauses_add_no_variability():
    ecg = synthetic(
        duration_s=300, variability=0, ventricular_share=0.05, atrial_share=0.05, pauses_s=((50, 51), (99, 103))
    )
    figures = variability(analyse(ecg.record))
    assert max(figures["sdnn_ms"], figures["rmssd_ms"]) < 4
    assert 250 < figures["intervals"] < 320


def test_hours_follow_the_clock_and_add_up():
    ecg = synthetic(duration_s=300, ventricular_share=0.05, pauses_s=((200, 203),))
    ecg.record.start_time = dt.time(23, 58)
    analysis = analyse(ecg.record)
    first, second = hours(ecg.record, analysis)
    assert (first.start_s, second.start_s, first.pauses, second.pauses) == (0, 120, 0, 1)
    assert (first.beats, first.beats + second.beats) == ((ecg.landmarks_s["r_peak"] < 120).sum(), len(ecg.labels))
    assert first.v_beats + second.v_beats == ecg.labels.count("V")
    assert second.min_bpm == analysis.measurements["heart_rate_min_bpm"]
    assert analysis.measurements["heart_rate_min_at_s"] == pytest.approx(201, abs=7)
    np.testing.assert_allclose(qtc_trend(ecg.record, analysis).values, np.full((1, 10), 410), atol=12)


def test_groups_put_the_dangerous_and_the_worst_first():
    def finding(code, severity, length_s=1.0, certain=True, **values):
        return Finding(code, severity, 5, 5 + length_s, values, vars(USUAL), certain=certain)

    groups = group_findings(
        [
            finding("pause", "abnormal", 3.1),
            finding("couplet", "borderline", rate_bpm=150),
            finding("pause", "abnormal", 4),
            finding("vt", "abnormal", beats=3, rate_bpm=120),
            finding("vt", "abnormal", 3, certain=False, beats=9, rate_bpm=160),
            finding("long_qt", "urgent", qtc_ms=510),
        ]
    )
    texts = [
        *("Long QT, QTc 510 ms", "Possible VT, 9 beats at 160 bpm", "VT, 3 beats at 120 bpm"),
        *("Pause ×2, longest 4.0 s", "Couplet, 150 bpm"),
    ]
    assert [group.text for group in groups] == texts
