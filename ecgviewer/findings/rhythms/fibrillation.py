"""Atrial fibrillation, from the intervals and the atria's waves together, and flutter, from the waves alone."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ecgviewer.dsp.arrays import Bools, Floats, runs
from ecgviewer.findings.case import Case
from ecgviewer.findings.finding import Finding, Severity, format_duration
from ecgviewer.findings.intervals import Intervals
from ecgviewer.findings.rhythms.irregularity import irregularity_odds

# All odds are logarithms. The weights are near a logistic fit on the validation records.
INTERVAL_WEIGHT, WAVE_WEIGHT, PRIOR_ODDS = 0.3, 0.85, 0.3
LARGEST_ODDS, SURE_ODDS = 5.0, 1.5
NEAR_BEATS, VENTRICULAR_SHARE = 9, 0.75
BRIDGED_S, LONGEST_UNSEEN_S = 8.0, 30.0
FEWEST_INTERVALS = 4
LEGIBLE_PERCENT = 45


def fibrillation_odds(case: Case) -> Floats:
    intervals = irregularity_odds(case.intervals.time_s, case.intervals.rr_s).clip(-LARGEST_ODDS, LARGEST_ODDS)
    return INTERVAL_WEIGHT * intervals + WAVE_WEIGHT * case.signs.fibrillation_odds[case.step] + PRIOR_ODDS


def find_episodes(intervals: Intervals, odds: Floats, shortest_s: float) -> list[slice]:
    """Where the odds are better than even, and sure at some point. A brief lapse does not end an episode."""
    smooth, time_s = uniform_filter1d(odds.clip(-LARGEST_ODDS, LARGEST_ODDS), NEAR_BEATS), intervals.time_s
    likely = smooth > 0
    for first, last in runs(~likely).tolist():
        likely[first:last] = first > 0 and last < len(likely) and time_s[last - 1] - time_s[first - 1] < BRIDGED_S
    likely &= np.diff(time_s, prepend=time_s[:1]) < LONGEST_UNSEEN_S
    return [rows for rows in intervals.spells(likely, shortest_s) if smooth[rows].max() > SURE_ODDS]


def atrial_findings(case: Case) -> Iterator[Finding]:
    if np.isfinite(case.intervals.rr_s).sum() < FEWEST_INTERVALS:
        return
    signs, fibrillation = case.signs, fibrillation_odds(case)
    flutter = signs.flutter_odds[case.step].astype(float)
    flutter = np.minimum(flutter, flutter - signs.fibrillation_odds[case.step])
    # A ventricular rhythm hides the atria, and its intervals say nothing of them.
    hidden = uniform_filter1d((case.beats.label == "V").astype(float), NEAR_BEATS) > VENTRICULAR_SHARE
    flutter[hidden] = fibrillation[hidden] = -SURE_ODDS
    fluttering = np.zeros(len(case.beats), bool)
    for rows in _spells(case, flutter, fluttering):
        fluttering[rows] = True
        yield _flutter(case, rows, float(flutter[rows].mean()))
    for rows in _spells(case, fibrillation, fluttering):
        yield _fibrillation(case, rows, float(fibrillation[rows].mean()))


def _spells(case: Case, odds: Floats, taken: Bools) -> list[slice]:
    """A resting ECG is judged whole, unless a good part of it is plainly otherwise."""
    odds = np.where(taken, -LARGEST_ODDS, odds.clip(-LARGEST_ODDS, LARGEST_ODDS))
    episodes = find_episodes(case.intervals, odds, case.limits.brief_af_s)
    if (
        case.resting
        and not taken.any()
        and not find_episodes(case.intervals, -odds - SURE_ODDS, case.limits.brief_af_s)
    ):
        episodes = [slice(0, len(odds))] * bool(odds.mean() > 0)
    covered = np.zeros(len(odds), bool)
    for rows in episodes:
        covered[rows] = case.quality_percent[rows].mean() >= LEGIBLE_PERCENT
    return case.spells(covered & ~taken, case.limits.brief_af_s)


def _finding(case: Case, rows: slice, code: str, name: str, evidence: str, odds: float) -> Finding:
    whole = case.resting and rows == slice(0, len(case.beats))
    (start_s, end_s), limits = (0.0, case.duration_s) if whole else case.span_s(rows), case.limits
    lasting = whole or end_s - start_s >= limits.af_s
    severity: Severity = "abnormal" if lasting else "borderline"
    text = f"Possible {name}" if odds < SURE_ODDS else name.capitalize()
    text += f", {case.intervals.mean_rate_bpm(rows) or 0:.0f} bpm" if whole else f", {format_duration(end_s - start_s)}"
    evidence += f" Its chance is put at {min(round(100 * expit(odds)), 99)} %; threshold 50 %"
    evidence += "." if whole else f" for {limits.af_s if lasting else limits.brief_af_s:g} s."
    return Finding(code, severity, start_s, end_s, text, evidence)


def _fibrillation(case: Case, rows: slice, odds: float) -> Finding:
    rr_s = case.intervals.rr_s[rows]
    changes = np.abs(np.diff(rr_s)) / rr_s[1:]
    change = float(np.median(known)) if len(known := changes[np.isfinite(changes)]) else 0.0
    evidence = (
        f"Mean {case.intervals.mean_rate_bpm(rows) or 0:.0f} bpm; each interval differs from the last by about "
        f"{100 * change:.0f} %, and {100 * case.has_p[rows].mean():.0f} % of the beats have anything like a P wave."
    )
    return _finding(case, rows, "af", "atrial fibrillation", evidence, odds)


def _flutter(case: Case, rows: slice, odds: float) -> Finding:
    rates_bpm, limit_bpm = case.signs.flutter_bpm[case.step[rows]].astype(float), case.limits.flutter_bpm
    atrial_bpm = round(float(np.nanmedian(rates_bpm)))
    evidence = (
        f"Regular atrial waves at {atrial_bpm} a minute (flutter from {limit_bpm:g}), with beats at "
        f"{case.intervals.mean_rate_bpm(rows) or 0:.0f} bpm."
    )
    if atrial_bpm >= limit_bpm:
        return _finding(case, rows, "atrial_flutter", "atrial flutter", evidence, odds)
    return _finding(case, rows, "atrial_tachycardia", "atrial tachycardia or slow flutter", evidence, odds)
