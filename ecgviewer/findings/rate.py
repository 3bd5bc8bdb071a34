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
        spells = [[inner for inner in level if _within(inner, rows)] for level in deeper]
        grade = sum(map(bool, spells[1:]))
        slowest = min(spells[grade], key=lambda spell: intervals.mean_rate_bpm(spell) or 0)
        threshold = f"threshold under {grades_bpm[grade]:g} bpm for {shortest_s:g} s."
        if slowest != rows:
            threshold = f"within it, {_rate_and_length(intervals, slowest)}; {threshold}"
        yield _episode(intervals, rows, "bradycardia", SEVERITIES[grade], threshold)


def sustained_tachycardias(beats: Beats, intervals: Intervals, limits: Thresholds) -> Iterator[Finding]:
    """The long episodes, then the short, fast runs that lie outside them."""
    long_rule = limits.sustained_tachycardia_bpm, limits.sustained_tachycardia_s
    reported = np.zeros(len(beats), bool)
    for limit_bpm, shortest_s in (long_rule, (limits.fast_run_bpm, limits.fast_run_s)):
        for rows in _episodes(intervals, (intervals.rate_bpm > limit_bpm) & ~reported, shortest_s):
            reported[rows] = True
            severity, remark = _grade_fast(beats[rows])
            threshold = f"threshold over {limit_bpm:g} bpm for {shortest_s:g} s. {remark}"
            yield _episode(intervals, rows, "tachycardia", severity, threshold)


def _without_arrests(intervals: Intervals, limits: Thresholds) -> Intervals:
    """An asystole is a finding of its own, and no slow rhythm."""
    arrest = intervals.rr_s >= limits.asystole_s
    rr_s, rate_bpm = np.where(arrest, np.nan, [intervals.rr_s, intervals.rate_bpm])
    return Intervals(intervals.time_s, rr_s, rate_bpm)


def _grade_slow(rate_bpm: float, grades_bpm: tuple[float, float, float]) -> tuple[Severity, float]:
    grade = sum(rate_bpm < limit_bpm for limit_bpm in grades_bpm[1:])
    return SEVERITIES[grade], grades_bpm[grade]


def _grade_fast(beats: Beats) -> tuple[Severity, str]:
    if np.mean(beats.p_peak != ABSENT) >= 0.5:
        return "info", "P waves precede the beats."
    if np.mean(np.isin(beats.label, ("N", "S"))) >= 0.5:
        return "borderline", "No regular P waves were found; it may not be sinus."
    return "abnormal", "No regular P waves were found, and most beats are V or Q; it may be ventricular, or noise."


def _episodes(intervals: Intervals, beyond: Bools, shortest_s: float) -> list[slice]:
    spans = runs(beyond)
    lasting = intervals.time_s[spans[:, 1] - 1] - intervals.time_s[spans[:, 0] - 1] >= shortest_s
    return [slice(first, last) for first, last in spans[lasting].tolist()]


def _within(inner: slice, outer: slice) -> bool:
    return outer.start <= inner.start < outer.stop


def _rate_and_length(intervals: Intervals, rows: slice) -> str:
    return f"{intervals.mean_rate_bpm(rows):.0f} bpm for {format_duration(float(intervals.rr_s[rows].sum()))}"


def _episode(intervals: Intervals, rows: slice, code: str, severity: Severity, threshold: str) -> Finding:
    start_s, end_s = float(intervals.time_s[rows.start - 1]), float(intervals.time_s[rows.stop - 1])
    measured = _rate_and_length(intervals, rows)
    return Finding(code, severity, start_s, end_s, f"{code.capitalize()}, {measured}", f"Mean {measured}; {threshold}")
