"""Second- and third-degree AV block, from how the P waves fall among the beats."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgviewer.beats.p_waves import PR_LIMITS_S, PWaves
from ecgviewer.dsp.arrays import Bools, Floats, merge_spans, runs
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

# The limits of PR, PP and the escape rates are physiological. The rest are judgements, checked on made rhythms.
PLAIN_PROBABILITY, SURE_PROBABILITY = 0.5, 0.8  # for a P wave to count, and to count as blocked
PP_LIMITS_S = (0.33, 1.6)
ON_TIME = 0.16  # a P wave that is earlier, by this share of the cycle, is a blocked atrial beat
AFTER_QRS_S, DROPPED_TIMES = 0.12, 1.35  # a dropped beat makes an interval this many times the one before
REPEATED_DROPS = 4
ONE_EPISODE_S = 10.0
WENCKEBACH_S = 0.04  # by which PR shortens after the dropped beat
ESCAPE_BPM, ESCAPE_IN_AF_BPM, ESCAPE_IN_AF_S = 60, 50, 30.0
WINDOW_BEATS, FEWEST_BEATS = 6, 4
LOOSE_PR_S, FASTER_ATRIA, REGULAR_P_SHARE = 0.05, 1.15, 0.8
# The second look, set on beats cut out of training records and on their atrial ectopy, with and without noise.
SOME_LIKENESS, PLAIN_LIKENESS, SIZE_LIMITS = 0.4, 0.6, (0.4, 2.5)  # of a P wave, beside the conducted ones
AROUND_P_WAVES, STEADY_SHARE = 5, 0.75  # on each side of a dropped beat, and how many of them must be on time
ALIKE_SHARE = 0.4  # of the P waves in complete block, where many lie on a QRS or a T wave
FAST_ATRIA_BPM = 100
SAME_PR_S = 0.04


class _Drop(NamedTuple):
    """An interval that holds P waves on time without a QRS, and what a second look at it shows."""

    row: int
    blocked: int
    abrupt: bool  # the interval is plainly longer than the one before
    clear_of_t: bool
    steady: bool  # the P waves around it are regular, as in sinus rhythm and not in atrial ectopy
    hurried: bool  # it follows an S beat under fast P waves, which a healthy node may also fail to conduct
    credible: bool
    plain: bool  # enough by itself to be certain


def _find_blocks(series: BeatSeries, atrial: Bools, in_af: Bools) -> Episodes:
    """Find AV block. Among the `atrial` beats, those in AF or flutter, there are no P waves to judge by."""
    plain = series.p_waves[series.p_waves.probability >= PLAIN_PROBABILITY]
    p_s = plain.sample / series.fs
    escaping = series.regular & ~series.paced & series.clear
    slow = escaping & ~atrial & (series.intervals.rr_s > 60 / ESCAPE_BPM)
    slow[0] = slow[1]
    dissociated = _dissociated(series, p_s, slow)
    findings, judged = [], ~atrial
    for rows in _dissociated_runs(slow, dissociated):
        findings.append(_complete_block(series, rows, p_s, plain))
        judged[rows.start - 1 : rows.stop] = False
    dropped = _dropped_beats(series, p_s, plain, judged)
    slow_in_af = escaping & in_af & (series.intervals.rr_s > 60 / ESCAPE_IN_AF_BPM)
    for rows in series.lasting_runs(slow_in_af, ESCAPE_IN_AF_S):
        values, limits = {"rate_bpm": series.rate_bpm(rows)}, {"most_bpm": ESCAPE_IN_AF_BPM}
        findings.append(Finding("av_block_3", "urgent", *series.span_s(rows), values, limits, "in_af", certain=False))
    return Episodes([*findings, *dropped.findings], dissociated | dropped.candidates | slow_in_af)


AV_BLOCK = RhythmRule(_find_blocks, reach_beats=100)  # `ONE_EPISODE_S` holds fewer beats at any rate


def _dissociated(series: BeatSeries, p_s: Floats, slow: Bools) -> Bools:
    """Mark the `slow` beats under faster, regular P waves that keep no fixed distance from them."""
    time_s, width = series.intervals.time_s, min(WINDOW_BEATS, len(series))
    marked = np.zeros(len(time_s), bool)
    if width < FEWEST_BEATS or len(p_s) <= width:
        return marked
    before = np.searchsorted(p_s, time_s - PR_LIMITS_S[0])
    outnumbered = before[width - 1 :] - before[: 1 - width] >= width
    pr_s = time_s - np.append(-np.inf, p_s)[before]
    firsts = np.flatnonzero(outnumbered & (np.convolve(slow, np.ones(width), "valid") == width))
    # Most such stretches are 2:1 block, which a constant PR rules out at little cost.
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
    return marked


def _dissociated_runs(slow: Bools, dissociated: Bools) -> Iterator[slice]:
    """Now and then the two rhythms keep step by accident, which does not end an episode."""
    if not dissociated.any():
        return
    for first, last in runs(slow).tolist():
        own = first + np.flatnonzero(dissociated[first:last])
        for start, stop in merge_spans(np.column_stack([own, own + 1]), 5 * WINDOW_BEATS).tolist():
            yield slice(start, stop)


def _atrial_cycle_s(p_s: Floats) -> float:
    """Return the PP interval, or NaN unless the waves are regular but for a few that are missing."""
    pp_s = np.diff(p_s)
    cycle_s = float(np.quantile(pp_s, 0.4))
    cycles = pp_s / cycle_s
    regular = np.mean((np.abs(cycles - np.rint(cycles)) < ON_TIME) & (cycles > 0.5)) >= REGULAR_P_SHARE
    return cycle_s if regular and PP_LIMITS_S[0] < cycle_s < PP_LIMITS_S[1] else np.nan


def _complete_block(series: BeatSeries, rows: slice, p_s: Floats, waves: PWaves) -> Finding:
    """It is certain only if the waves are alike, which ripples of noise that happen to be regular are not."""
    span_s = series.span_s(rows)
    own = slice(*np.searchsorted(p_s, np.array(span_s) - PR_LIMITS_S[0]))
    values = {"rate_bpm": series.rate_bpm(rows), "atrial_bpm": float(60 / np.quantile(np.diff(p_s[own]), 0.4))}
    limits = {"most_bpm": ESCAPE_BPM, "pr_spread_ms": 1000 * LOOSE_PR_S}
    certain = bool(_alike(waves[own], PLAIN_LIKENESS).mean() >= ALIKE_SHARE)
    return Finding("av_block_3", "urgent", *span_s, values, limits, certain=certain)


def _alike(waves: PWaves, least_likeness: float) -> Bools:
    return (waves.likeness >= least_likeness) & (waves.size > SIZE_LIMITS[0]) & (waves.size < SIZE_LIMITS[1])


def _dropped_beats(series: BeatSeries, p_s: Floats, waves: PWaves, judged: Bools) -> Episodes:
    """Find P waves on time without a QRS, among the `judged` beats.

    After a V beat a P wave fails to conduct in a healthy heart, so only one after a conducted beat counts.
    """
    time_s, rr_s = series.intervals.time_s, series.intervals.rr_s
    last_p = np.searchsorted(p_s, time_s - PR_LIMITS_S[0]) - 1
    pr_s = np.where(last_p >= 0, time_s - np.append(p_s, 0)[last_p], np.inf)
    usable = judged & series.conducted & series.clear & (pr_s < PR_LIMITS_S[1])
    rows = 1 + np.flatnonzero(usable[1:] & usable[:-1] & (np.diff(last_p) > 1) & (rr_s[1:] > 0))
    intervals = zip(rows.tolist(), last_p[rows - 1].tolist(), last_p[rows].tolist(), strict=True)
    drops = [drop for interval in intervals if (drop := _look_at(series, p_s, waves, *interval))]
    candidates = np.zeros(len(series), bool)
    candidates[[drop.row for drop in drops]] = True
    # The network can take a T or U wave for a P wave. So the beat must be seen to drop, or the wave to stand alone.
    episodes: list[list[_Drop]] = []
    taken = 0
    for count in np.diff(runs(candidates))[:, 0].tolist():
        own, taken = drops[taken : taken + count], taken + count
        if any(drop.abrupt for drop in own) or sum(drop.clear_of_t for drop in own) >= REPEATED_DROPS:
            if not episodes or time_s[own[0].row - 1] - time_s[episodes[-1][-1].row] > ONE_EPISODE_S:
                episodes.append([])
            episodes[-1] += own
    credible = [own for own in episodes if sum(drop.credible for drop in own) >= min(len(own) / 2, REPEATED_DROPS)]
    return Episodes([_second_degree(series, own, pr_s) for own in credible], candidates)


def _look_at(series: BeatSeries, p_s: Floats, waves: PWaves, row: int, first: int, last: int) -> _Drop | None:
    """Judge the interval that ends at beat `row`, between the conducted P waves `first` and `last`."""
    start = max(first - AROUND_P_WAVES, 0)
    pp_s = np.diff(p_s[start : last + AROUND_P_WAVES + 1]).tolist()
    cycle_s, own = median(pp_s), slice(max(first - 1 - start, 0), last - start)
    if not PP_LIMITS_S[0] < cycle_s < PP_LIMITS_S[1] or any(abs(each / cycle_s - 1) >= ON_TIME for each in pp_s[own]):
        return None
    time_s, rr_s, blocked = series.intervals.time_s, series.intervals.rr_s, waves[first + 1 : last]
    sure = blocked.sample[blocked.probability >= SURE_PROBABILITY]
    # Where the reader deleted what followed at the usual PR, the wave may well have been conducted.
    if len(sure) == 0 or (np.abs(blocked.pr_s - (time_s[row - 1] - p_s[first])) < SAME_PR_S).any():
        return None
    # A P wave that hides in a T wave, or is missed, adds a whole cycle.
    around = [each / cycle_s for each in pp_s[: own.start] + pp_s[own.stop :]]
    steady = sum(min(abs(each - 1), abs(each - 2)) < ON_TIME for each in around) >= STEADY_SHARE * len(around)
    # The shape of a wave on the T wave is not its own, so only the rhythm around it can speak for it.
    clear_of_t = (series.beats.t_off[row - 1] > 0) & (blocked.sample > series.beats.t_off[row - 1])
    alike, plain = _alike(blocked, SOME_LIKENESS), _alike(blocked, PLAIN_LIKENESS)
    one_focus = bool(_alike(waves[first : last + 1], PLAIN_LIKENESS).all())
    return _Drop(
        row,
        len(blocked),
        abrupt=sure[-1] / series.fs > time_s[row - 1] + AFTER_QRS_S and rr_s[row] > DROPPED_TIMES * rr_s[row - 1],
        clear_of_t=bool(clear_of_t[-1]),
        steady=steady,
        hurried=cycle_s < 60 / FAST_ATRIA_BPM and series.beats.label[row - 1] == "S",
        credible=bool(
            (steady and (alike[clear_of_t].any() or not clear_of_t.any())) or (one_focus and clear_of_t.any())
        ),
        plain=steady and bool((plain & clear_of_t).any()),
    )


def _second_degree(series: BeatSeries, own: list[_Drop], pr_s: Floats) -> Finding:
    dropped, drops = np.array([drop.row for drop in own]), [drop.blocked for drop in own]
    rows, lengthening_s = slice(own[0].row, own[-1].row + 1), float(np.median(pr_s[dropped - 1] - pr_s[dropped]))
    unhurried = [drop for drop in own if not drop.hurried]
    certain = any(drop.plain for drop in unhurried) or sum(drop.credible for drop in unhurried) >= REPEATED_DROPS
    doubts = {
        "on_t_wave": not any(drop.clear_of_t for drop in own),
        "fast_atria": any(drop.hurried for drop in own),
        "uneven_p_waves": not any(drop.steady for drop in own),
    }
    remarks = () if certain else tuple(name for name, holds in doubts.items() if holds) or ("unlike_p_wave",)
    if max(drops) > 1:
        subtype = "high_grade"
    elif len(drops) >= max(3, 0.8 * (rows.stop - rows.start)):
        subtype = "two_to_one"
    else:
        subtype = "wenckebach" if lengthening_s > WENCKEBACH_S else "mobitz_2"
    values = {
        "blocked_p_waves": sum(drops),
        "most_in_a_row": max(drops),
        "pr_lengthening_ms": 1000 * max(lengthening_s, 0),
    }
    return Finding("av_block_2", "abnormal", *series.span_s(rows), values, {}, subtype, certain, remarks)
