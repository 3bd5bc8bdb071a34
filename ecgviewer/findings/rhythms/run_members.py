"""Which beats belong to a ventricular run, whatever class each was given by itself.

The constants are judgements, checked on the training records of mitdb, svdb, vfdb and cinc2015.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.rhythms.beat_series import BeatSeries

LONGEST_LINK_S = 2.0  # between the beats of a run
# Distances between shapes, as `Resemblance` has them. Two beats are alike under the first, unlike over the second,
# and have little in common over the third.
ALIKE, UNLIKE, FOREIGN = 0.15, 0.25, 0.5
DOUBTFUL_CONFIDENCE, BEYOND_DOUBT = 0.75, 0.9
CLEAN_PERCENT = 80  # the quality of the best lead. Noise that leaves single beats readable can still mimic a run
STEADY_SHARE = 0.15  # by which one interval of a VT may differ from the last
P_BEATS = 7  # P waves before most of so many beats end a VT
FEWEST_CARRYING_BEATS = 4  # V beats, for a VT to be carried on through beats of another class
LAPSE_BEATS, LAPSE_S, FLANK_BEATS = 12, 5.0, 5  # so short a lapse does not end a run with so many beats on each side
CAPTURE_BEATS, CAPTURE_STRETCH = 2, 1.25  # so many conducted beats fit into a VT, if no interval is longer by this
PATTERN_BEATS = 3  # from one V beat of trigeminy to the next
REACH_BEATS = LAPSE_BEATS + FLANK_BEATS + P_BEATS // 2


class Members(NamedTuple):
    """Flags with a row for each beat."""

    linked: Bools  # whether it continues a run from the beat before
    joined: Bools  # whether it was taken into a run for its shape and pace, though classed as conducted
    candidates: Bools  # as a `RhythmRule` declares them


def find_members(series: BeatSeries) -> Members:
    """Link the V, F and unknown beats, the doubtful beats beside them, and those that only continue a VT."""
    label, rr_s = series.beats.label, series.intervals.rr_s
    unknown = (label == "Q") & ~series.paced
    unknown[unknown] = ~(series.resemblance.from_conducted[unknown] < ALIKE)
    ectopic = (label == "V") | (label == "F") | unknown
    fast = rr_s < 60 / series.thresholds.vt_bpm
    doubtful = _doubtful(series, fast)
    continuing = _continuing(series, series.conducted & (series.beats.confidence < CERTAIN) & fast)
    member = _carried(series, ectopic | doubtful, continuing)
    linked = np.append(False, member[1:] & member[:-1] & (rr_s[1:] < LONGEST_LINK_S))
    _bridge_lapses(series, linked)
    possible = ectopic | doubtful | continuing
    accompanied = np.convolve(possible, np.ones(2 * PATTERN_BEATS + 1, np.int8))[PATTERN_BEATS:-PATTERN_BEATS] > 1
    return Members(linked, member & ~ectopic, possible & accompanied)


def _doubtful(series: BeatSeries, fast: Bools) -> Bools:
    """Mark the unsure N and S beats at a fast pace that have no P wave and are unlike the conducted ones."""
    confidence = series.beats.confidence
    doubtful = series.conducted & (confidence < BEYOND_DOUBT) & ~series.has_p & (fast | np.append(fast[1:], False))
    distance = series.resemblance.from_conducted[doubtful]
    hurried = fast[doubtful] & (confidence[doubtful] < DOUBTFUL_CONFIDENCE)
    foreign = (distance > FOREIGN) & (series.quality_percent[doubtful] >= CLEAN_PERCENT)
    doubtful[doubtful] = foreign | (hurried & (distance > UNLIKE))
    return doubtful


def _continuing(series: BeatSeries, open_to_doubt: Bools) -> Bools:
    """Mark the fast beats that repeat the last one's shape and interval, where P waves are few."""
    rr_s = series.intervals.rr_s
    continuing = open_to_doubt & (np.abs(np.diff(rr_s, prepend=np.nan)) < STEADY_SHARE * rr_s)
    continuing &= uniform_filter1d(series.has_p, P_BEATS, output=float, mode="mirror") < 0.5
    continuing[continuing] = series.resemblance.from_last[continuing] < ALIKE
    return continuing


def _carried(series: BeatSeries, member: Bools, continuing: Bools) -> Bools:
    """A VT that lasts becomes the classifier's usual beat. It has not ended until its shape or its pace changes."""
    chains, result = runs(member | continuing), member.copy()
    seeds = np.flatnonzero(series.beats.label == "V")
    seeds = seeds[series.resemblance.from_conducted[seeds] > UNLIKE]
    bounds = np.searchsorted(seeds, chains)
    for place in np.flatnonzero(np.diff(bounds)[:, 0] >= FEWEST_CARRYING_BEATS).tolist():
        own = seeds[slice(*bounds[place])]
        # The V beats must be close together, and not strewn over a conducted tachycardia.
        close = own[FEWEST_CARRYING_BEATS - 1 :] - own[: 1 - FEWEST_CARRYING_BEATS] < 2 * FEWEST_CARRYING_BEATS - 2
        if close.any():
            result[own[close.argmax()] : chains[place, 1]] = True
    return result


def _bridge_lapses(series: BeatSeries, linked: Bools) -> None:
    """Link two long, fast runs across a lapse in which nothing shows that the VT had stopped."""
    spans, rr_s, time_s = runs(linked), series.intervals.rr_s, series.intervals.time_s
    spans = spans[np.diff(spans)[:, 0] >= FLANK_BEATS - 1]
    lapses = np.column_stack([spans[:-1, 1], spans[1:, 0] - 1])
    for first, last in lapses[np.diff(lapses)[:, 0] <= LAPSE_BEATS].tolist():
        flanks_s = rr_s[first - FLANK_BEATS + 1 : first], rr_s[last + 1 : last + FLANK_BEATS]
        cycle_s, lapse = max(float(np.median(own_s)) for own_s in flanks_s), slice(first, last)
        if cycle_s >= 60 / series.thresholds.vt_bpm or time_s[last] - time_s[first - 1] > LAPSE_S:
            continue
        if ((series.beats.confidence[lapse] == CERTAIN) & (series.beats.label[lapse] != "V")).any():
            continue
        usual = series.conducted[lapse] & (series.resemblance.from_conducted[lapse] < UNLIKE) | series.paced[lapse]
        slowest_s = np.nan_to_num(rr_s[first : last + 1]).max()
        captured = usual.sum() <= CAPTURE_BEATS and slowest_s < CAPTURE_STRETCH * cycle_s
        linked[first : last + 1] |= captured or (not usual.any() and slowest_s < LONGEST_LINK_S)
