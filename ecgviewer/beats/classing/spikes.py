"""Pacing spikes that the recorder has kept sharp, wherever they lie: before a P wave, before a QRS, or alone.

`find_spikes` lists every deflection that is too brief for the heart to have made. An electrode can make one too, so
`select_spikes` keeps only those that keep time with the beats or with each other, and those that look like them. All
limits are judgements, checked on the training records of PTB-XL and of the 2015 challenge.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ecgviewer.beats.pacemaker import ATRIAL_LEAD_S, INTERVAL_S, SAME_INTERVAL_S, VENTRICULAR_LEAD_S
from ecgviewer.beats.strip import FilteredLeads, cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs
from ecgviewer.dsp.columns import Columns

LEAST_FS = 200.0  # below this rate a spike is no briefer than an R wave
# A turn is the signal's distance from the mean of its values one lag before and after. An impulse turns as much over
# the short lag as over the long one, the tip of a triangle a third as much, and a rounded peak a ninth. A monitor's
# filter leaves a spike as brief as the narrowest R wave, which is then no proof by itself where a QRS begins.
SHORT_LAG_S, LONG_LAGS = 0.004, 3
LEAST_BREVITY, PLAIN_BREVITY = 0.27, 0.55
LEAST_REST_S = 0.08  # of its QRS must follow a ventricular spike
QUIETEST_TURN_MV = 0.003  # a floor under each lead's noise
NOISE_BLOCK_S = 1.0
LEAST_HEIGHT_MV = 0.04
LEAST_TO_NOISE, LEAST_PROMINENCE = 10.0, 4.0  # over the lead's noise, and over the turns just around
APART_S, AROUND_S = 0.06, 0.12  # a filter's ringing, or the second spike of biventricular pacing, is the same spike
SETTLED_S = 0.024

# A spike keeps time with the beats if enough of its neighbours lead their own QRS by the same time.
NEIGHBOURS, FEWEST_AGREEING, SAME_LEAD_S = 3, 2, 0.024
# A spike further away is no neighbour. Noise falls far more often in the long time before a QRS than on its onset.
VENTRICULAR_REACH_BEATS, ATRIAL_REACH_BEATS = 30, 4
LARGEST_ATRIAL_STEP = 1.5  # of its height; the edge of a step in the baseline leaves twice its height
MOST_STRAY = 1.5  # other spikes between two that keep time; the other chamber accounts for one, and more are noise
FEWEST_EQUAL = 4  # intervals in a row, for spikes to keep time with each other
LARGEST_STEP = 0.5  # of its height that such a spike may leave behind; a calibration pulse leaves all of it
ALIKE = 0.5  # the distance between two spikes' heights, as a share of the larger


@dataclass(frozen=True, eq=False)
class SharpSpikes(Columns):
    """Brief deflections that may be pacing spikes, in time order."""

    sample: Ints
    heights_mv: Floats  # spike by lead
    plain: Bools  # briefer than any R wave
    step: Floats  # the lasting change of level, as a share of the height


class SelectedSpikes(NamedTuple):
    """The samples of the pacing spikes, and for each beat whether one of them opens it or leads its P wave."""

    sample: Ints
    opened: Bools
    led: Bools


def find_spikes(filtered: FilteredLeads, origin: int) -> SharpSpikes:
    """Find the brief deflections in part of a record, which begins at the record's sample `origin`."""
    signals, lag, block = filtered.recorded, filtered.count(SHORT_LAG_S), filtered.count(NOISE_BLOCK_S)
    if filtered.fs < LEAST_FS or len(filtered) < block:
        return SharpSpikes(np.empty(0, np.int64), np.empty((0, len(signals))), np.empty(0, bool), np.empty(0))
    turns = np.zeros(signals.shape, np.float32)
    turns[:, lag:-lag] = np.abs(_turns(signals.astype(np.float32), lag))
    # Each lead counts by how quiet it is there, so that a noisy one does not hide the spike in the others.
    blocks = turns[:, : len(filtered) // block * block].reshape(len(turns), -1, block)[..., ::3]
    noise_mv = np.sort(blocks, axis=-1)[..., blocks.shape[-1] // 2] + np.float32(QUIETEST_TURN_MV)
    noise_mv = np.pad(np.repeat(noise_mv, block, axis=1), ((0, 0), (0, len(filtered) % block)), mode="edge")
    size = np.sqrt(((turns / noise_mv) ** 2).mean(axis=0))
    apart, around = filtered.count(APART_S), filtered.count(AROUND_S)
    peaks = np.flatnonzero((size >= LEAST_TO_NOISE) & (size == maximum_filter1d(size, 2 * apart + 1)))
    peaks = peaks[(np.diff(peaks, prepend=-apart - 1) > apart) & (peaks >= apart) & (peaks < len(filtered) - apart)]

    long_lag = LONG_LAGS * lag
    long_turns = _turns(cut_windows(signals, peaks, 2 * long_lag, 2 * long_lag), long_lag) / noise_mv[:, peaks, None]
    brevity = size[peaks] / np.sqrt((long_turns**2).mean(axis=0)).max(axis=-1)
    peaks, plain = peaks[brevity >= LEAST_BREVITY], brevity[brevity >= LEAST_BREVITY] >= PLAIN_BREVITY

    settled = filtered.count(SETTLED_S)
    beside = np.delete(
        cut_windows(size.astype(float), peaks, around, around), np.s_[around - settled : around + settled + 1], axis=1
    )
    heights_mv = turns[:, peaks[:, np.newaxis] + np.arange(-lag, lag + 1)].max(axis=-1).T.astype(float)
    kept = size[peaks] >= LEAST_PROMINENCE * np.sort(beside, axis=1)[:, 2 * beside.shape[1] // 3]
    kept &= heights_mv.max(axis=1) >= LEAST_HEIGHT_MV
    levels_mv = cut_windows(signals, peaks, settled, settled)
    step = np.linalg.norm(levels_mv[..., -1] - levels_mv[..., 0], axis=0) / np.linalg.norm(heights_mv, axis=1)
    return SharpSpikes(peaks + origin, heights_mv, plain, step)[kept]


def _turns(signals: Floats, lag: int) -> Floats:
    return signals[..., lag:-lag] - (signals[..., : -2 * lag] + signals[..., 2 * lag :]) / 2


def select_spikes(spikes: SharpSpikes, onsets: Ints, ends: Ints, blurred: Bools, fs: float) -> SelectedSpikes:
    """Choose the spikes that a pacemaker made.

    `onsets` and `ends` bound the beats' QRS complexes, and `blurred` marks those whose shape shows them to be paced.
    """
    rows = np.searchsorted(onsets, spikes.sample + VENTRICULAR_LEAD_S[0] * fs)
    lead_s = (np.append(onsets, np.inf)[rows] - spikes.sample) / fs
    opening = lead_s <= VENTRICULAR_LEAD_S[1]
    plain = spikes.plain & (np.append(ends, 0)[rows] - spikes.sample >= LEAST_REST_S * fs)
    ventricular = _keeping_time(
        lead_s, rows, opening & (plain | np.append(blurred, False)[rows]), VENTRICULAR_REACH_BEATS
    )
    # A notch late in a QRS keeps time with the next beat too.
    outside = spikes.sample > np.append(-1, ends)[rows]
    leading = (lead_s > ATRIAL_LEAD_S[0]) & (lead_s <= ATRIAL_LEAD_S[1]) & (spikes.step <= LARGEST_ATRIAL_STEP)
    atrial = _keeping_time(lead_s, rows, outside & leading, ATRIAL_REACH_BEATS)
    kept = np.zeros(len(spikes), bool)
    for sure, allowed in [
        (ventricular, True),
        (atrial, plain | ~opening),
        (_evenly_spaced(spikes, fs), plain | ~opening),
    ]:
        kept |= (sure | _like_nearest(spikes, sure)) & allowed
    kept |= _in_step(spikes, kept, fs) & (plain | ~opening)
    opened, led = np.zeros((2, len(onsets)), bool)
    led[rows[atrial]] = True
    opened[rows[kept & opening]] = True
    return SelectedSpikes(spikes.sample[kept], opened, led)


def _keeping_time(lead_s: Floats, rows: Ints, eligible: Bools, reach_beats: int) -> Bools:
    """Tell which of the `eligible` spikes lead their beats, whose `rows` are given, as their neighbours do."""
    own = np.flatnonzero(eligible)
    agreeing = np.zeros(len(own), np.int64)
    for apart in range(1, NEIGHBOURS + 1):
        early, late = own[:-apart], own[apart:]
        beats_apart = rows[late] - rows[early]
        agree = (np.abs(lead_s[late] - lead_s[early]) <= SAME_LEAD_S) & (beats_apart > 0)
        agree &= (beats_apart <= reach_beats) & (late - early - apart <= MOST_STRAY * apart)
        agreeing[:-apart] += agree
        agreeing[apart:] += agree
    keeping = np.zeros(len(rows), bool)
    keeping[own[agreeing >= FEWEST_AGREEING]] = True
    return keeping


def _evenly_spaced(spikes: SharpSpikes, fs: float) -> Bools:
    """Tell which spikes come at a pacemaker's fixed rate, as they do even where none of them captures."""
    marked, own = np.zeros(len(spikes), bool), np.flatnonzero(spikes.plain & (spikes.step <= LARGEST_STEP))
    if len(own) > FEWEST_EQUAL:
        intervals_s = np.lib.stride_tricks.sliding_window_view(np.diff(spikes.sample[own]) / fs, FEWEST_EQUAL)
        shortest_s, longest_s = intervals_s.min(axis=1), intervals_s.max(axis=1)
        even = (
            (longest_s - shortest_s <= SAME_INTERVAL_S) & (shortest_s >= INTERVAL_S[0]) & (longest_s <= INTERVAL_S[1])
        )
        marked[own] = np.convolve(even, np.ones(FEWEST_EQUAL + 1)) > 0
    return marked


def _in_step(spikes: SharpSpikes, sure: Bools, fs: float) -> Bools:
    """Tell which spikes lie in a run of equal intervals with a `sure` one. Sampling makes their heights vary."""
    marked, intervals_s = np.zeros(len(spikes), bool), np.diff(spikes.sample) / fs
    equal = (np.abs(np.diff(intervals_s)) <= SAME_INTERVAL_S) & (intervals_s[1:] >= INTERVAL_S[0])
    for first, last in runs(equal & (intervals_s[1:] <= INTERVAL_S[1])).tolist():
        marked[first : last + 2] |= sure[first : last + 2].any()
    return marked


def _like_nearest(spikes: SharpSpikes, sure: Bools) -> Bools:
    """Tell which spikes are, lead by lead, about as high as one of the `sure` ones just before or after them."""
    like, models_mv = np.zeros(len(spikes), bool), spikes.heights_mv[sure]
    if len(models_mv):
        following = np.cumsum(sure)
        for shift in range(-NEIGHBOURS, NEIGHBOURS):
            model_mv = models_mv.take(following + shift, axis=0, mode="clip")
            larger_mv = np.maximum(np.linalg.norm(model_mv, axis=1), np.linalg.norm(spikes.heights_mv, axis=1))
            like |= np.linalg.norm(spikes.heights_mv - model_mv, axis=1) <= ALIKE * larger_mv
    return like
