"""Second- and third-degree AV block, from how the P waves fall among the beats."""

from collections.abc import Iterator
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgviewer.dsp.arrays import Bools, Floats, merge_spans, runs
from ecgviewer.findings.finding import Finding, format_duration
from ecgviewer.findings.rhythms.beat_series import BeatSeries

PLAIN_PROBABILITY, SURE_PROBABILITY = 0.5, 0.8
PR_LIMITS_S = (0.07, 0.6)  # from the middle of the P wave to the beat
PP_LIMITS_S = (0.33, 1.6)
ON_TIME = 0.16  # a P wave that is earlier, by this share of the cycle, is a blocked atrial beat
AFTER_QRS_S, DROPPED_TIMES = 0.12, 1.35  # of the interval before
STEADY_DROPS = 4
ONE_EPISODE_S = 10.0
WENCKEBACH_S = 0.04
ESCAPE_BPM, ESCAPE_IN_AF_BPM, ESCAPE_IN_AF_S = 60, 50, 30.0
WINDOW_BEATS, FEWEST_BEATS = 6, 4
LOOSE_PR_S, FASTER_ATRIA, REGULAR_P_SHARE = 0.05, 1.15, 0.8


def block_findings(series: BeatSeries, atrial: Bools, in_af: Bools) -> Iterator[Finding]:
    """In the `atrial` beats, which include the `in_af` ones, there are no P waves to judge by."""
    plain = series.p_waves.probability >= PLAIN_PROBABILITY
    p_s, probabilities = series.p_waves.sample[plain] / series.fs, series.p_waves.probability[plain].astype(float)
    escaping = series.even & ~series.paced & series.clear
    complete = list(_dissociations(series, p_s, escaping & ~atrial))
    yield from complete
    yield from _dropped_beats(series, p_s, probabilities, ~(atrial | series.during(complete)))
    slow = escaping & in_af & (series.intervals.rr_s > 60 / ESCAPE_IN_AF_BPM)
    for rows in series.spells(slow, ESCAPE_IN_AF_S):
        evidence = (
            f"A regular {series.rate_and_length(rows)} while the atria fibrillate; threshold under {ESCAPE_IN_AF_BPM} "
            "bpm. Conducted fibrillation is never regular."
        )
        yield Finding("av_block_3", "urgent", *series.span_s(rows), "Possible complete AV block in AF", evidence)


def _dissociations(series: BeatSeries, p_s: Floats, escaping: Bools) -> Iterator[Finding]:
    """A slow, regular rhythm under faster, regular P waves that keep no fixed distance from it."""
    time_s, slow = series.intervals.time_s, escaping & (series.intervals.rr_s > 60 / ESCAPE_BPM)
    before = np.searchsorted(p_s, time_s - PR_LIMITS_S[0])
    width = min(WINDOW_BEATS, len(time_s))
    if width < FEWEST_BEATS or len(p_s) <= width:
        return
    slow[0] = slow[1]
    outnumbered = before[width - 1 :] - before[: 1 - width] >= width
    marked, pr_s = np.zeros(len(time_s), bool), time_s - np.append(-np.inf, p_s)[before]
    firsts = np.flatnonzero(outnumbered & (np.convolve(slow, np.ones(width), "valid") == width))
    # Most such stretches are 2:1 block, which a steady PR rules out at little cost.
    near_s = sliding_window_view(np.minimum(pr_s, 60), width)[firsts]
    loose = np.median(np.abs(near_s[:, np.newaxis] - near_s[..., np.newaxis]), axis=2).min(axis=1) > LOOSE_PR_S
    for first in firsts[loose].tolist():
        rows = slice(first, first + width)
        cycle_s, own_pr_s = _atrial_cycle_s(p_s[before[first] : before[first + width - 1]]), pr_s[rows]
        own_pr_s = own_pr_s[np.isfinite(own_pr_s)]
        if cycle_s * FASTER_ATRIA < np.diff(time_s[rows]).mean():
            # A P wave that hides in the QRS, or is missed, adds a whole cycle.
            phases = np.exp(2j * np.pi * own_pr_s / cycle_s)
            apart_s = np.abs(np.angle(phases[:, np.newaxis] / phases)) * cycle_s / (2 * np.pi)
            marked[first + 1 : first + width] |= np.median(apart_s, axis=1).min() > LOOSE_PR_S
    for first, last in runs(slow).tolist() if marked.any() else ():
        if len(own := first + np.flatnonzero(marked[first:last])):
            # Now and then the two rhythms keep step by chance.
            for start, stop in merge_spans(np.column_stack([own, own + 1]), 5 * WINDOW_BEATS).tolist():
                yield _complete_block(series, slice(start, stop), p_s[before[start - 1] : before[stop - 1]])


def _atrial_cycle_s(p_s: Floats) -> float:
    """NaN unless the waves are regular, but for a few that are missing."""
    pp_s = np.diff(p_s)
    cycle_s = float(np.quantile(pp_s, 0.4))
    cycles = pp_s / cycle_s
    regular = np.mean((np.abs(cycles - np.rint(cycles)) < ON_TIME) & (cycles > 0.5)) >= REGULAR_P_SHARE
    return cycle_s if regular and PP_LIMITS_S[0] < cycle_s < PP_LIMITS_S[1] else np.nan


def _complete_block(series: BeatSeries, rows: slice, p_s: Floats) -> Finding:
    evidence = (
        f"P waves at {60 / np.quantile(np.diff(p_s), 0.4):.0f} a minute keep no fixed distance from a regular "
        f"{series.rate_and_length(rows)}; threshold under {ESCAPE_BPM} bpm, with PR varying by over "
        f"{1000 * LOOSE_PR_S:.0f} ms."
    )
    text = f"Third-degree AV block, {series.intervals.mean_rate_bpm(rows):.0f} bpm"
    return Finding("av_block_3", "urgent", *series.span_s(rows), text, evidence)


def _dropped_beats(series: BeatSeries, p_s: Floats, probabilities: Floats, judged: Bools) -> Iterator[Finding]:
    """After a V beat a P wave fails to conduct in a healthy heart, so only one after a conducted beat counts."""
    time_s, rr_s = series.intervals.time_s, series.intervals.rr_s
    last_p = np.searchsorted(p_s, time_s - PR_LIMITS_S[0]) - 1
    pr_s = np.where(last_p >= 0, time_s - np.append(p_s, 0)[last_p], np.inf)
    usable = judged & series.conducted & series.clear & (pr_s < PR_LIMITS_S[1])
    drops, abrupt, bare = np.zeros(len(time_s), np.int64), np.zeros(len(time_s), bool), np.zeros(len(time_s), bool)
    rows = 1 + np.flatnonzero(usable[1:] & usable[:-1] & (np.diff(last_p) > 1) & (rr_s[1:] > 0))
    pp_s = np.diff(p_s)
    for row, first, last in zip(rows.tolist(), last_p[rows - 1].tolist(), last_p[rows].tolist(), strict=True):
        cycle_s = median(pp_s[max(first - 4, 0) : last + 4].tolist())
        on_time = all(abs(each_s / cycle_s - 1) < ON_TIME for each_s in pp_s[max(first - 1, 0) : last].tolist())
        if not (on_time and PP_LIMITS_S[0] < cycle_s < PP_LIMITS_S[1]):
            continue
        if len(blocked_s := p_s[first + 1 : last][probabilities[first + 1 : last] >= SURE_PROBABILITY]):
            drops[row] = last - first - 1
            abrupt[row] = blocked_s[-1] > time_s[row - 1] + AFTER_QRS_S and rr_s[row] > DROPPED_TIMES * rr_s[row - 1]
            bare[row] = 0 < series.beats.t_off[row - 1] < blocked_s[-1] * series.fs
    # The network can take a T or U wave for a P wave. So the beat must be seen to drop, or the wave to stand alone.
    for first, last in runs(drops > 0).tolist():
        drops[first:last] *= abrupt[first:last].any() or bare[first:last].sum() >= STEADY_DROPS
    rows = np.flatnonzero(drops)
    for own in np.split(rows, 1 + np.flatnonzero(time_s[rows[1:] - 1] - time_s[rows[:-1]] > ONE_EPISODE_S)):
        if len(own):
            counts, whole = drops[own].tolist(), slice(int(own[0]), int(own[-1]) + 1)
            lengthening_s = float(np.median(pr_s[own - 1] - pr_s[own]))
            yield _second_degree(
                series, whole, counts, lengthening_s, bool(bare[own].any()) or len(own) >= STEADY_DROPS
            )


def _second_degree(series: BeatSeries, rows: slice, counts: list[int], lengthening_s: float, sure: bool) -> Finding:
    start_s, end_s = series.span_s(rows)
    if max(counts) > 1:
        kind, remark = "high grade", f"Up to {max(counts)} in a row."
    elif len(counts) >= max(3, 0.8 * (rows.stop - rows.start)):
        kind, remark = "2:1", "Every second one is blocked."
    else:
        kind = "Wenckebach" if lengthening_s > WENCKEBACH_S else "steady PR"
        remark = f"PR is {1000 * max(lengthening_s, 0):.0f} ms longer before a block than after it."
    evidence = (
        f"{sum(counts)} P wave{'s' * (sum(counts) > 1)} on time without a QRS, in {format_duration(end_s - start_s)}; "
        f"threshold 1. {remark}"
    )
    evidence += " It lies on the T wave, where an early atrial beat looks alike." * (not sure)
    text = f"{'Second' if sure else 'Possible second'}-degree AV block, {kind}"
    return Finding("av_block_2", "abnormal", start_s, end_s, text, evidence, size=sum(counts))
