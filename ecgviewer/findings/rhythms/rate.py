"""Bradycardia and tachycardia (Munjal 2013), over a whole resting ECG or as episodes of a long record."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.finding import SEVERITIES, Finding, Severity
from ecgviewer.findings.measurements import Intervals
from ecgviewer.findings.rhythms.beat_series import BeatSeries

FEWEST_INTERVALS = 2
READABLE_SHARE = 0.5  # of a resting ECG, for its rate to be judged


def resting_rate_findings(series: BeatSeries) -> Iterator[Finding]:
    intervals, thresholds, duration_s = _without_arrests(series), series.thresholds, series.duration_s
    rate_bpm = intervals.mean_rate_bpm()
    too_little = np.nansum(intervals.rr_s) < READABLE_SHARE * duration_s
    if rate_bpm is None or too_little or np.isfinite(intervals.rr_s).sum() < FEWEST_INTERVALS:
        return
    # Judge the rate as it is shown: 59.7 reads as 60, which is not under 60.
    rate_bpm = round(rate_bpm)
    if rate_bpm < thresholds.slow_bpm:
        grades_bpm = thresholds.slow_bpm, thresholds.borderline_slow_bpm, thresholds.abnormal_slow_bpm
        grade = max(grade for grade, limit_bpm in enumerate(grades_bpm) if rate_bpm < limit_bpm)
        evidence = f"Mean rate {rate_bpm} bpm; threshold under {grades_bpm[grade]:g} bpm."
        yield Finding("bradycardia", SEVERITIES[grade], 0.0, duration_s, f"Bradycardia, {rate_bpm} bpm", evidence)
    elif rate_bpm > thresholds.fast_bpm:
        abnormal = rate_bpm > thresholds.abnormal_fast_bpm
        limit_bpm = thresholds.abnormal_fast_bpm if abnormal else thresholds.fast_bpm
        evidence = f"Mean rate {rate_bpm} bpm; threshold over {limit_bpm:g} bpm."
        severity: Severity = "abnormal" if abnormal else "borderline"
        yield Finding("tachycardia", severity, 0.0, duration_s, f"Tachycardia, {rate_bpm} bpm", evidence)


def sustained_bradycardias(series: BeatSeries) -> Iterator[Finding]:
    """An episode is as severe as the lowest threshold that it stays under for long enough."""
    intervals, thresholds = _without_arrests(series), series.thresholds
    grades_bpm = thresholds.long_slow_bpm, thresholds.borderline_long_slow_bpm, thresholds.abnormal_long_slow_bpm
    deeper = [intervals.spells(intervals.rate_bpm < limit_bpm, thresholds.long_slow_s) for limit_bpm in grades_bpm]
    for rows in deeper[0]:
        spells = [[inner for inner in level if rows.start <= inner.start < rows.stop] for level in deeper]
        grade = max(grade for grade, level in enumerate(spells) if level)
        slowest = min(spells[grade], key=lambda spell: intervals.mean_rate_bpm(spell) or 0)
        threshold = f"threshold under {grades_bpm[grade]:g} bpm for {thresholds.long_slow_s:g} s."
        if slowest != rows:
            threshold = f"within it, {series.rate_and_length(slowest)}; {threshold}"
        size = -(intervals.mean_rate_bpm(slowest) or 0)
        yield _episode(series, rows, "bradycardia", SEVERITIES[grade], threshold, size)


def sustained_tachycardias(series: BeatSeries, in_af: Bools, named: Bools) -> Iterator[Finding]:
    """The long episodes, then the short, fast runs outside them. Beats that are `named` already are left out."""
    thresholds, intervals, reported = series.thresholds, series.intervals, named.copy()
    for limit_bpm, shortest_s in (
        (thresholds.long_fast_bpm, thresholds.long_fast_s),
        (thresholds.svt_bpm, thresholds.svt_s),
    ):
        for rows in intervals.spells((intervals.rate_bpm > limit_bpm) & ~reported, shortest_s):
            reported[rows] = True
            severity, remark = _grade_fast(series, rows, in_af)
            threshold = f"threshold over {limit_bpm:g} bpm for {shortest_s:g} s. {remark}"
            yield _episode(series, rows, "tachycardia", severity, threshold, intervals.mean_rate_bpm(rows) or 0)


def _without_arrests(series: BeatSeries) -> Intervals:
    """An asystole is a finding of its own, and no slow rhythm."""
    intervals = series.intervals
    rr_s, rate_bpm = np.where(
        intervals.rr_s >= series.thresholds.asystole_s, np.nan, [intervals.rr_s, intervals.rate_bpm]
    )
    return Intervals(intervals.time_s, rr_s, rate_bpm)


def _grade_fast(series: BeatSeries, rows: slice, in_af: Bools) -> tuple[Severity, str]:
    if in_af[rows].mean() >= 0.5:
        return "borderline", "It lies in atrial fibrillation or flutter."
    if series.has_p[rows].mean() >= 0.5:
        return "info", "P waves precede the beats."
    if series.conducted[rows].mean() >= 0.5:
        return "borderline", "No regular P waves were found; it may not be sinus."
    return "abnormal", "No regular P waves were found, and most beats are V or Q; it may be ventricular, or noise."


def _episode(series: BeatSeries, rows: slice, code: str, severity: Severity, threshold: str, size: float) -> Finding:
    measured = series.rate_and_length(rows)
    text, evidence = f"{code.capitalize()}, {measured}", f"Mean {measured}; {threshold}"
    return Finding(code, severity, *series.span_s(rows), text, evidence, size=size)
