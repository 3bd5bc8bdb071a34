"""Atrial fibrillation, from the RR intervals and the atrial waves together, and flutter, from the waves alone."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ecgviewer.beats.networks import Inputs, load_parameters
from ecgviewer.dsp.arrays import Bools, Floats, runs
from ecgviewer.dsp.unet import STRIDE, run_network
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import Intervals
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.lapses import covered_by
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

INTERVAL_WEIGHT, WAVE_WEIGHT, PRIOR_LOGIT = 0.3, 0.85, 0.3  # near a logistic fit on the validation records
# The rest are judgements.
LARGEST_LOGIT, SURE_LOGIT = 5.0, 1.5
SURE_FLUTTER_LOGIT = 4.0  # coarse AF passes for flutter, so that needs more to be right nine times in ten
NEAR_BEATS, VENTRICULAR_SHARE = 9, 0.75
PLAINLY_NOT_LOGIT = -4.0  # only intervals this unlike AF part two episodes, unless the waves do
BRIDGED_S, LONGEST_UNSEEN_S = 8.0, 60.0
# Flutter and AF part only for a weight of evidence, in logits times seconds, to which no moment adds more than this.
CHANGE_LOGIT_S, CHANGE_LOGIT = 20.0, 2.0
FEWEST_INTERVALS = 4
LEGIBLE_PERCENT = 45
# The input of the network for intervals, as it was trained, and the blocks in which it is run.
RR_LIMITS_S, SMALL_CHANGE = (0.2, 3.0), 0.04
BLOCK_S, CONTEXT_BEATS = 900.0, 96


def interval_channels(rr_s: Floats) -> Inputs:
    """Return, along a new last axis, the interval, its changes over one and two beats, and whether it is known."""
    logs = np.log(np.clip(rr_s, *RR_LIMITS_S) / 0.75)
    changes = [np.arcsinh((logs - np.roll(logs, lag, axis=-1)) / SMALL_CHANGE) / 2 for lag in (1, 2)]
    return np.nan_to_num(np.stack([2 * logs, *changes, np.isfinite(rr_s)], axis=-1)).astype(np.float32)


def irregularity_logit(time_s: Floats, rr_s: Floats) -> Floats:
    """Return for each interval the logit of AF, judged by the intervals alone.

    The blocks are fixed to the record's time and remembered, so an edit reworks only its own.
    """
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


def find_episodes(intervals: Intervals, logits: Floats, shortest_s: float, held: Bools) -> list[slice]:
    """Return the runs that are more likely than not, and sure at some point, joined across their lapses.

    Between two such runs the rhythm goes on if all but brief parts are `held`, as nothing there speaks against it.
    """
    smooth = _smoothed(logits)
    held = _bridged(held | (smooth > 0), intervals.time_s)
    episodes: list[slice] = []
    for rows in intervals.lasting_runs(_bridged(smooth > 0, intervals.time_s), shortest_s):
        if smooth[rows].max() > SURE_LOGIT:
            goes_on = episodes and held[episodes[-1].stop : rows.start].all()
            episodes.append(slice(episodes.pop().start, rows.stop) if goes_on else rows)
    return episodes


def could_be_af(irregularity: Floats) -> Bools:
    """Mark the intervals that are not plainly of another rhythm. AF can be fairly even for minutes on end."""
    return _smoothed(irregularity) > PLAINLY_NOT_LOGIT


def _bridged(marked: Bools, time_s: Floats) -> Bools:
    """Fill the brief gaps between marked intervals, and unmark any interval in which no beat was seen for long."""
    filled = marked.copy()
    for first, last in runs(~marked).tolist():
        filled[first:last] = first > 0 and last < len(marked) and time_s[last - 1] - time_s[first - 1] < BRIDGED_S
    return filled & (np.diff(time_s, prepend=time_s[:1]) < LONGEST_UNSEEN_S)


def _smoothed(logits: Floats) -> Floats:
    padded = np.pad(logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT), NEAR_BEATS // 2, "symmetric")
    return np.convolve(padded, np.ones(NEAR_BEATS), "valid") / NEAR_BEATS


def _find_atrial(series: BeatSeries, irregularity: Floats) -> Episodes:
    """Find where the atria fibrillate or flutter, and then which. `irregularity` is what `irregularity_logit` gives."""
    wave_logits = series.atria.af_logit[series.step]
    af = INTERVAL_WEIGHT * irregularity.clip(-LARGEST_LOGIT, LARGEST_LOGIT) + WAVE_WEIGHT * wave_logits + PRIOR_LOGIT
    flutter = series.atria.flutter_logit[series.step].astype(float)
    flutter = np.minimum(flutter, flutter - wave_logits)
    # A ventricular rhythm hides the atria, and its intervals say nothing of them.
    ventricular = uniform_filter1d((series.beats.label == "V").astype(float), NEAR_BEATS) > VENTRICULAR_SHARE
    flutter[ventricular] = af[ventricular] = -SURE_LOGIT
    # The likelier of the two is chosen over many beats, since the larger at each beat would favour both.
    fluttery = flutter.mean() > af.mean() if series.resting else _smoothed(flutter) > _smoothed(af)
    either = np.where(fluttery, flutter, af).clip(-LARGEST_LOGIT, LARGEST_LOGIT)
    hidden, findings = ventricular | (series.quality_percent < LEGIBLE_PERCENT), []
    held = could_be_af(irregularity) & (_smoothed(np.maximum(wave_logits, flutter)) > 0)
    held |= hidden & ~covered_by(series.intervals.lasting_runs(hidden, LONGEST_UNSEEN_S), len(series))
    if np.isfinite(series.intervals.rr_s).sum() >= FEWEST_INTERVALS:
        for episode in _legible_episodes(series, either, held):
            for rows, fluttering in _parted(series, episode, flutter, hidden):
                seen = ~hidden[rows] | hidden[rows].all()
                logit = float((flutter if fluttering else af)[rows][seen].mean())
                if logit > 0 or series.resting:  # otherwise only noise speaks for it
                    findings.append((_flutter_finding if fluttering else _af_finding)(series, rows, logit))
    return Episodes(findings, (_smoothed(either) > 0) | held | hidden)


AF_AND_FLUTTER = RhythmRule(_find_atrial, reach_beats=100)  # `BRIDGED_S` holds fewer beats at any rate


def _legible_episodes(series: BeatSeries, logits: Floats, held: Bools) -> list[slice]:
    """A resting ECG is judged whole, unless a good part of it is plainly otherwise."""
    intervals, brief_s = series.intervals, series.thresholds.brief_af_s
    episodes = find_episodes(intervals, logits, brief_s, held)
    if series.resting and not find_episodes(intervals, -logits - SURE_LOGIT, brief_s, np.zeros_like(held)):
        episodes = [slice(0, len(logits))] if logits.mean() > 0 else []
    legible = [rows for rows in episodes if series.quality_percent[rows].mean() >= LEGIBLE_PERCENT]
    return series.lasting_runs(covered_by(legible, len(logits)), brief_s)


def _parted(series: BeatSeries, episode: slice, flutter: Floats, hidden: Bools) -> list[tuple[slice, bool]]:
    """Part an episode into flutter and AF, and tell of each part whether it is flutter.

    The parting is the one that the evidence favours most when every change has a price (Viterbi's algorithm).
    """
    logits = flutter[episode].clip(-CHANGE_LOGIT, CHANGE_LOGIT) * (~hidden[episode] | hidden[episode].all())
    evidence = logits * np.nan_to_num(series.intervals.rr_s[episode]).clip(max=RR_LIMITS_S[1])
    starts = np.append(0, 1 + np.flatnonzero(np.diff(evidence > 0)))
    # How much better the best path that ends in flutter is than the best that ends in AF, after each stretch.
    leads, lead = [], 0.0
    for gain in np.add.reduceat(evidence, starts).tolist():
        leads.append(lead := min(max(lead, -CHANGE_LOGIT_S), CHANGE_LOGIT_S) + gain)
    parts, stop, fluttering = [], episode.stop, lead > 0
    for start, before in zip((episode.start + starts[:0:-1]).tolist(), leads[-2::-1], strict=True):
        if abs(before) > CHANGE_LOGIT_S and (before > 0) != fluttering:
            parts.append((slice(start, stop), fluttering))
            stop, fluttering = start, not fluttering
    return [(slice(episode.start, stop), fluttering), *parts[::-1]]


def _finding(series: BeatSeries, rows: slice, code: str, logit: float, values: dict[str, Any]) -> Finding:
    whole, thresholds = series.resting and rows == slice(0, len(series)), series.thresholds
    start_s, end_s = (0.0, series.duration_s) if whole else series.span_s(rows)
    lasting = whole or end_s - start_s >= thresholds.af_s
    return Finding(
        code,
        "abnormal" if lasting else "borderline",
        start_s,
        end_s,
        {"rate_bpm": series.rate_bpm(rows), **values, "probability_percent": min(round(100 * expit(logit)), 99)},
        {"least_s": thresholds.af_s if lasting else thresholds.brief_af_s, "flutter_bpm": thresholds.flutter_bpm},
        "slow_flutter" if code == "atrial_tachycardia" else None,
        certain=logit >= (SURE_LOGIT if code == "af" else SURE_FLUTTER_LOGIT),
        remarks=("throughout",) if whole else (),
    )


def _af_finding(series: BeatSeries, rows: slice, logit: float) -> Finding:
    rr_s = series.intervals.rr_s[rows]
    changes = np.abs(np.diff(rr_s)) / rr_s[1:]
    known = changes[np.isfinite(changes)]
    values = {
        "rr_change_percent": 100 * float(np.median(known)) if len(known) else 0.0,
        "p_wave_percent": 100 * float(series.has_p[rows].mean()),
    }
    return _finding(series, rows, "af", logit, values)


def _flutter_finding(series: BeatSeries, rows: slice, logit: float) -> Finding:
    atrial_bpm = round(float(np.nanmedian(series.atria.flutter_bpm[series.step[rows]].astype(float))))
    code = "atrial_flutter" if atrial_bpm >= series.thresholds.flutter_bpm else "atrial_tachycardia"
    return _finding(series, rows, code, logit, {"atrial_bpm": atrial_bpm})
