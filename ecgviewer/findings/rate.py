"""Bradycardia and tachycardia (Munjal 2013), over a whole resting ECG or as episodes of a long record."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import SEVERITIES, Finding, Severity, Thresholds, format_duration
from ecgviewer.findings.intervals import Intervals

FEWEST_INTERVALS = 2
READABLE_SHARE = 0.5  # of a resting ECG, for its rate to be judged


def resting_rate_findings(intervals: Intervals, duration_s: float, limits: Thresholds) -> Iterator[Finding]:
    intervals = _without_arrests(intervals, limits)
    rate_bpm = intervals.mean_rate_bpm()
    too_little = np.nansum(intervals.rr_s) < READABLE_SHARE * duration_s
    if rate_bpm is None or too_little or np.isfinite(intervals.rr_s).sum() < FEWEST_INTERVALS:
        return
    # Judge the rate as it is shown: 59.7 reads as 60, which is not under 60.
    rate_bpm = round(rate_bpm)
    if rate_bpm < limits.resting_bradycardia_bpm[0]:
        severity, limit_bpm = _grade_slow(rate_bpm, limits.resting_bradycardia_bpm)
        evidence = f"Mean rate {rate_bpm} bpm; threshold under {limit_bpm:g} bpm."
        yield Finding("bradycardia", severity, 0.0, duration_s, f"Bradycardia, {rate_bpm} bpm", evidence)
    elif rate_bpm > limits.resting_tachycardia_bpm:
        abnormal = rate_bpm > limits.abnormal_resting_tachycardia_bpm
        limit_bpm = limits.abnormal_resting_tachycardia_bpm if abnormal else limits.resting_tachycardia_bpm
        evidence = f"Mean rate {rate_bpm} bpm; threshold over {limit_bpm:g} bpm."
        severity = "abnormal" if abnormal else "borderline"
        yield Finding("tachycardia", severity, 0.0, duration_s, f"Tachycardia, {rate_bpm} bpm", evidence)


def sustained_bradycardias(intervals: Intervals, limits: Thresholds) -> Iterator[Finding]:
    """An episode is as severe as the lowest threshold that it stays under for long enough."""
    intervals = _without_arrests(intervals, limits)
    grades_bpm, shortest_s = limits.sustained_bradycardia_bpm, limits.sustained_bradycardia_s
    deeper = [_episodes(intervals, intervals.rate_bpm < limit_bpm, shortest_s) for limit_bpm in grades_bpm]
    for rows in deeper[0]:
        grade = sum(any(rows.start <= inner.start < rows.stop for inner in level) for level in deeper[1:])
        threshold = f"under {grades_bpm[grade]:g} bpm for {shortest_s:g} s"
        yield _episode(intervals, rows, "bradycardia", SEVERITIES[grade], f"threshold {threshold}.")


def sustained_tachycardias(beats: Beats, intervals: Intervals, limits: Thresholds) -> Iterator[Finding]:
    limit_bpm, shortest_s = limits.sustained_tachycardia_bpm, limits.sustained_tachycardia_s
    for rows in _episodes(intervals, intervals.rate_bpm > limit_bpm, shortest_s):
        with_p = np.mean(beats.p_peak[rows] != ABSENT) >= 0.5
        remark = "P waves precede the beats." if with_p else "No regular P waves were found; it may not be sinus."
        threshold = f"threshold over {limit_bpm:g} bpm for {shortest_s:g} s. {remark}"
        yield _episode(intervals, rows, "tachycardia", "info" if with_p else "borderline", threshold)


def _without_arrests(intervals: Intervals, limits: Thresholds) -> Intervals:
    """An asystole is a finding of its own, and no slow rhythm."""
    arrest = intervals.rr_s >= limits.asystole_s
    rr_s, rate_bpm = np.where(arrest, np.nan, [intervals.rr_s, intervals.rate_bpm])
    return Intervals(intervals.time_s, rr_s, rate_bpm)


def _grade_slow(rate_bpm: float, grades_bpm: tuple[float, float, float]) -> tuple[Severity, float]:
    grade = sum(rate_bpm < limit_bpm for limit_bpm in grades_bpm[1:])
    return SEVERITIES[grade], grades_bpm[grade]


def _episodes(intervals: Intervals, beyond: Bools, shortest_s: float) -> list[slice]:
    spans = runs(beyond)
    lasting = intervals.time_s[spans[:, 1] - 1] - intervals.time_s[spans[:, 0] - 1] >= shortest_s
    return [slice(first, last) for first, last in spans[lasting].tolist()]


def _episode(intervals: Intervals, rows: slice, code: str, severity: Severity, threshold: str) -> Finding:
    start_s, end_s = float(intervals.time_s[rows.start - 1]), float(intervals.time_s[rows.stop - 1])
    measured = f"{intervals.mean_rate_bpm(rows):.0f} bpm for {format_duration(end_s - start_s)}"
    return Finding(code, severity, start_s, end_s, f"{code.capitalize()}, {measured}", f"Mean {measured}; {threshold}")
