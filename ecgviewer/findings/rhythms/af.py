"""Atrial fibrillation, from the intervals and the atria's waves together, and flutter, from the waves alone."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ecgviewer.beats.networks import Inputs, load_parameters
from ecgviewer.dsp.arrays import Bools, Floats, runs
from ecgviewer.dsp.unet import STRIDE, run_network
from ecgviewer.findings.finding import Finding, Severity, format_duration
from ecgviewer.findings.measurements import Intervals
from ecgviewer.findings.rhythms.beat_series import BeatSeries

# All odds are logarithms. The weights are near a logistic fit on the validation records.
INTERVAL_WEIGHT, WAVE_WEIGHT, PRIOR_LOGIT = 0.3, 0.85, 0.3
LARGEST_LOGIT, SURE_LOGIT = 5.0, 1.5
NEAR_BEATS, VENTRICULAR_SHARE = 9, 0.75
BRIDGED_S, LONGEST_UNSEEN_S = 8.0, 30.0
FEWEST_INTERVALS = 4
LEGIBLE_PERCENT = 45


def af_logit(series: BeatSeries) -> Floats:
    intervals = irregularity_logit(series.intervals.time_s, series.intervals.rr_s).clip(-LARGEST_LOGIT, LARGEST_LOGIT)
    return INTERVAL_WEIGHT * intervals + WAVE_WEIGHT * series.atria.af_logit[series.step] + PRIOR_LOGIT


def find_episodes(intervals: Intervals, logits: Floats, shortest_s: float) -> list[slice]:
    """Where the odds are better than even, and sure at some point. A brief lapse does not end an episode."""
    smooth, time_s = uniform_filter1d(logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT), NEAR_BEATS), intervals.time_s
    likely = smooth > 0
    for first, last in runs(~likely).tolist():
        likely[first:last] = first > 0 and last < len(likely) and time_s[last - 1] - time_s[first - 1] < BRIDGED_S
    likely &= np.diff(time_s, prepend=time_s[:1]) < LONGEST_UNSEEN_S
    return [rows for rows in intervals.spells(likely, shortest_s) if smooth[rows].max() > SURE_LOGIT]


def atrial_findings(series: BeatSeries) -> Iterator[Finding]:
    if np.isfinite(series.intervals.rr_s).sum() < FEWEST_INTERVALS:
        return
    atria, af = series.atria, af_logit(series)
    flutter = atria.flutter_logit[series.step].astype(float)
    flutter = np.minimum(flutter, flutter - atria.af_logit[series.step])
    # A ventricular rhythm hides the atria, and its intervals say nothing of them.
    hidden = uniform_filter1d((series.beats.label == "V").astype(float), NEAR_BEATS) > VENTRICULAR_SHARE
    flutter[hidden] = af[hidden] = -SURE_LOGIT
    fluttering = np.zeros(len(series.beats), bool)
    for rows in _spells(series, flutter, fluttering):
        fluttering[rows] = True
        yield _flutter(series, rows, float(flutter[rows].mean()))
    for rows in _spells(series, af, fluttering):
        yield _af_finding(series, rows, float(af[rows].mean()))


def _spells(series: BeatSeries, logits: Floats, taken: Bools) -> list[slice]:
    """A resting ECG is judged whole, unless a good part of it is plainly otherwise."""
    logits = np.where(taken, -LARGEST_LOGIT, logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    episodes = find_episodes(series.intervals, logits, series.thresholds.brief_af_s)
    if (
        series.resting
        and not taken.any()
        and not find_episodes(series.intervals, -logits - SURE_LOGIT, series.thresholds.brief_af_s)
    ):
        episodes = [slice(0, len(logits))] * bool(logits.mean() > 0)
    covered = np.zeros(len(logits), bool)
    for rows in episodes:
        covered[rows] = series.quality_percent[rows].mean() >= LEGIBLE_PERCENT
    return series.spells(covered & ~taken, series.thresholds.brief_af_s)


def _finding(series: BeatSeries, rows: slice, code: str, name: str, evidence: str, logits: float) -> Finding:
    whole = series.resting and rows == slice(0, len(series.beats))
    (start_s, end_s), thresholds = (0.0, series.duration_s) if whole else series.span_s(rows), series.thresholds
    lasting = whole or end_s - start_s >= thresholds.af_s
    severity: Severity = "abnormal" if lasting else "borderline"
    text = f"Possible {name}" if logits < SURE_LOGIT else name.capitalize()
    text += (
        f", {series.intervals.mean_rate_bpm(rows) or 0:.0f} bpm" if whole else f", {format_duration(end_s - start_s)}"
    )
    evidence += f" Its chance is put at {min(round(100 * expit(logits)), 99)} %; threshold 50 %"
    evidence += "." if whole else f" for {thresholds.af_s if lasting else thresholds.brief_af_s:g} s."
    return Finding(code, severity, start_s, end_s, text, evidence)


def _af_finding(series: BeatSeries, rows: slice, logits: float) -> Finding:
    rr_s = series.intervals.rr_s[rows]
    changes = np.abs(np.diff(rr_s)) / rr_s[1:]
    change = float(np.median(known)) if len(known := changes[np.isfinite(changes)]) else 0.0
    evidence = (
        f"Mean {series.intervals.mean_rate_bpm(rows) or 0:.0f} bpm; each interval differs from the last by about "
        f"{100 * change:.0f} %, and {100 * series.has_p[rows].mean():.0f} % of the beats have anything like a P wave."
    )
    return _finding(series, rows, "af", "atrial fibrillation", evidence, logits)


def _flutter(series: BeatSeries, rows: slice, logits: float) -> Finding:
    rates_bpm, limit_bpm = series.atria.flutter_bpm[series.step[rows]].astype(float), series.thresholds.flutter_bpm
    atrial_bpm = round(float(np.nanmedian(rates_bpm)))
    evidence = (
        f"Regular atrial waves at {atrial_bpm} a minute (flutter from {limit_bpm:g}), with beats at "
        f"{series.intervals.mean_rate_bpm(rows) or 0:.0f} bpm."
    )
    if atrial_bpm >= limit_bpm:
        return _finding(series, rows, "atrial_flutter", "atrial flutter", evidence, logits)
    return _finding(series, rows, "atrial_tachycardia", "atrial tachycardia or slow flutter", evidence, logits)


# How much the intervals between beats, and nothing else, look like those of atrial fibrillation.

RR_LIMITS_S = (0.2, 3.0)
SMALL_CHANGE = 0.04
BLOCK_S, CONTEXT_BEATS = 900.0, 96


def interval_channels(rr_s: Floats) -> Inputs:
    """Along a new last axis: the interval, its changes over one and two beats, and whether it is known."""
    logs = np.log(np.clip(rr_s, *RR_LIMITS_S) / 0.75)
    changes = [np.arcsinh((logs - np.roll(logs, lag, axis=-1)) / SMALL_CHANGE) / 2 for lag in (1, 2)]
    return np.nan_to_num(np.stack([2 * logs, *changes, np.isfinite(rr_s)], axis=-1)).astype(np.float32)


def irregularity_logit(time_s: Floats, rr_s: Floats) -> Floats:
    """As a logarithm, for each interval. Blocks are fixed to the record's time, so an edit reworks only its own."""
    if len(time_s) == 0:
        return np.empty(0)
    bounds = np.unique(np.searchsorted(time_s, np.arange(0, time_s[-1] + 2 * BLOCK_S, BLOCK_S))).tolist()
    parts = []
    for first, last in pairwise(bounds):
        start = max(first - CONTEXT_BEATS, 0)
        parts.append(_block_logits(rr_s[start : last + CONTEXT_BEATS].tobytes())[first - start : last - start])
    return np.concatenate(parts)


@lru_cache(maxsize=1500)
def _block_logits(intervals: bytes) -> Floats:
    rr_s = np.frombuffer(intervals)
    padded = np.pad(rr_s, (STRIDE, STRIDE + -len(rr_s) % STRIDE), constant_values=np.nan)
    logits = run_network(load_parameters("irregularity"), interval_channels(padded)[np.newaxis])[0]
    return logits.ravel()[STRIDE : STRIDE + len(rr_s)].astype(float)
