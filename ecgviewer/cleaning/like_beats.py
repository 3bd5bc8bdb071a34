"""What each beat would be if it were like its neighbours: weighted means of other beats, never of itself."""

from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.filters import bandpass

# All of these are judgements. The denoiser's network learnt from means made with them, so a change needs retraining.
# Complexes are compared in this band, this far to either side of the mark, at the best shift up to the largest.
QRS_BAND_HZ, QRS_HALF_S, LARGEST_SHIFT_S = (4.0, 35.0), 0.07, 0.025
# A beat's own time starts before its P wave, but within this share of the RR interval, and ends after its T wave.
BEFORE_S, BEFORE_SHARE, AFTER_S = 0.32, 0.38, 0.75
FADE_S = 0.03  # from one beat's time into the next
COARSE_FS, NOISE_S = 60.0, 0.3  # the rate and the smoothing of the pass that finds where beats are noisy
UNIT_RANK = 2  # distances are in units of that to the second nearest beat
BROAD_REACH, CLOSE_REACH = 1.5, 0.5  # in those units, the distance over which a beat's weight falls by e
LIKE_TIMING = 0.2  # the SD of the weight by the log of the RR interval
UNLIKE_TIMING_WEIGHT = 0.05  # the floor of that weight
LEAST_WEIGHT = 0.01  # of the best match's; a beat with less is left out
FAINT_WEIGHT = 0.01  # with much less than this behind it, a mean fades to zero

# For `settled_marks`, which the network does not depend on: how far a mark may be off, and the share of misfit left.
FURTHEST_MARK_S, BETTER_FIT = 0.09, 0.6
SHORTEST_SETTLED_RR_S = 0.36


class LikeBeatMeans(NamedTuple):
    """Two predictions of a signal from its other beats. Each field has a value for every sample."""

    broad: Floats  # of every beat with a like QRS
    close: Floats  # of the few that are most alike, scaled to the beat's height
    support: Floats  # the count of beats that the broad mean rests on


@kernel
def _weighted_means(
    signal: Floats, trust: Floats, spans: Floats, pairs: Floats, rows: Ints, fade: float, result: Floats
) -> None:
    """For each beat in `rows`, add the others' weighted mean to one row of `result`, and their count to the next.

    `spans` has each beat's start and stop. `pairs` has three square arrays: how far each other beat lies, its weight
    and its scale. Fractional offsets are read by Catmull-Rom interpolation.
    """
    slope = 1 / (2 * fade)
    for row in rows:
        first, last = max(int(spans[row, 0] - fade), 0), min(int(spans[row, 1] + fade) + 1, len(signal))
        total, weights, squares = np.zeros((3, max(last - first, 0)))
        for other in range(len(spans)):
            offset, weight, scale = pairs[0, row, other], pairs[1, row, other], pairs[2, row, other]
            if weight <= LEAST_WEIGHT:
                continue
            whole = int(np.floor(offset))
            t = offset - whole
            a, b = t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2
            c, d = t * (t * (4 - 3 * t) + 1) / 2, t * t * (t - 1) / 2
            start, stop = max(first, 1 - whole), min(last, len(signal) - 2 - whole)
            # Slices that the loop counts through from zero let it be vectorised.
            values, trusted, skipped = signal[start + whole - 1 :], trust[start + whole :], start - first
            sums, shares, powers = total[skipped:], weights[skipped:], squares[skipped:]
            since, until = start + whole - spans[other, 0], spans[other, 1] - start - whole
            for i in range(stop - start):
                share = weight * trusted[i] * min(max(min(since + i, until - i) * slope + 1, 0.0), 1.0)
                sums[i] += share * scale * (a * values[i] + b * values[i + 1] + c * values[i + 2] + d * values[i + 3])
                shares[i] += share
                powers[i] += share * share
        mean, count = result[0, first:], result[1, first:]
        since, until = first - spans[row, 0], spans[row, 1] - first
        for i in range(last - first):
            inside = min(max(min(since + i, until - i) * slope + 0.5, 0.0), 1.0)
            mean[i] += inside * total[i] / np.sqrt(weights[i] * weights[i] + FAINT_WEIGHT**2)
            count[i] += inside * weights[i] * weights[i] / (squares[i] + FAINT_WEIGHT**2)


def like_beat_means(signal: Floats, fs: float, marks: Ints, wanted: slice, close: bool = True) -> LikeBeatMeans:
    """Predict the `wanted` samples of one lead from the other beats in it.

    `marks` has the sample of each QRS. The signal's level between beats must be about zero. With under two beats the
    result is all zero, and without `close` so is the close mean.
    """
    marks = marks[(marks >= 0) & (marks < len(signal))]
    if len(marks) < 2:
        return LikeBeatMeans(*np.zeros((3, len(signal[wanted]))))
    distance, offset, scale = _compare_complexes(signal, fs, marks)
    spans, timing = _own_times(marks, fs), _timing_weights(marks)

    def means(values: Floats, trust: Floats, weights: Floats, scales: Floats, rows: Ints, step: int = 1) -> Floats:
        result = np.zeros((2, len(values)))
        pairs = np.array([offset / step, weights / weights.max(axis=1, keepdims=True), scales])
        _weighted_means(values, trust, spans / step, pairs, rows, FADE_S * fs / step, result)
        return result

    # A first, coarse pass shows where each beat is noisy, so that it counts for less there.
    step = max(int(fs / COARSE_FS), 1)
    broad = timing * _similarity_weights(distance, BROAD_REACH)
    unscaled = np.ones_like(scale)
    coarse = uniform_filter1d(signal, step | 1)[::step].copy()
    rest = coarse - means(coarse, np.ones(len(coarse)), broad, unscaled, np.arange(len(marks)), step)[0]
    power = uniform_filter1d(rest**2, round(NOISE_S * fs / step) | 1).clip(0)
    usual = np.median(power) + 1e-18
    trust = np.interp(np.arange(len(signal)) / step, np.arange(len(power)), usual / (power + 0.5 * usual))
    rows = np.flatnonzero((spans[:, 1] + FADE_S * fs >= wanted.start) & (spans[:, 0] - FADE_S * fs <= wanted.stop))
    mean, count = means(signal, trust, broad, unscaled, rows)[:, wanted]
    if not close:
        return LikeBeatMeans(mean, np.zeros_like(mean), count)
    waves_distance = _compare_waves(coarse, fs / step, marks // step)
    closest = timing * _similarity_weights(distance, CLOSE_REACH) * _similarity_weights(waves_distance, 1.0)
    return LikeBeatMeans(mean, means(signal, trust, closest, scale, rows)[0, wanted], count)


def settled_marks(signal: Floats, fs: float, marks: Ints) -> Ints:
    """Return the marks that lie in the signal, with any that noise has put beside its QRS moved onto it.

    A mark moves if the other beats' complexes fit far better there than within the usual alignment's reach.
    """
    marks = marks[(marks >= 0) & (marks < len(signal))]
    if len(marks) <= UNIT_RANK:
        return marks
    half, reach = round(QRS_HALF_S * fs), round(FURTHEST_MARK_S * fs)
    windows = cut_windows(bandpass(signal, fs, *QRS_BAND_HZ), marks, half + reach, half + reach)
    shifted = np.ascontiguousarray(sliding_window_view(windows, 2 * half + 1, axis=1))
    energy = np.einsum("bst,bst->bs", shifted, shifted) + 1e-18
    # Beat by shift by other beat, as a share of the other's energy: 1 is what a flat line would score.
    products = (shifted.reshape(-1, 2 * half + 1) @ shifted[:, reach].T).reshape(*energy.shape, -1)
    misfit = 1 + (energy[..., np.newaxis] - 2 * products) / energy[:, reach]
    misfit[np.arange(len(marks)), :, np.arange(len(marks))] = np.inf
    best = np.sort(misfit, axis=2)[..., UNIT_RANK - 1]
    shifts = np.arange(-reach, reach + 1)
    nearby = best[:, np.abs(shifts) <= LARGEST_SHIFT_S * fs].min(axis=1)
    moves = best.min(axis=1) < BETTER_FIT * np.minimum(nearby, 1)
    # In VF or a fast VT, some other wave always fits.
    roomy = np.diff(marks, prepend=-np.inf, append=np.inf) >= SHORTEST_SETTLED_RR_S * fs
    moves &= roomy[:-1] & roomy[1:]
    return np.sort(np.clip(marks + moves * shifts[best.argmin(axis=1)], 0, len(signal) - 1))


def _compare_complexes(signal: Floats, fs: float, marks: Ints) -> tuple[Floats, Floats, Floats]:
    """Align each QRS with each other. Return the squared distance, offset in samples and scale, each (beats, beats)."""
    half, reach = round(QRS_HALF_S * fs), max(round(LARGEST_SHIFT_S * fs), 1)
    windows = cut_windows(bandpass(signal, fs, *QRS_BAND_HZ), marks, half + reach, half + reach)
    shifted = np.ascontiguousarray(sliding_window_view(windows, 2 * half + 1, axis=1))
    energy = np.einsum("bst,bst->bs", shifted, shifted) + 1e-18
    products = (shifted[:, reach] @ shifted.reshape(-1, 2 * half + 1).T).reshape(len(marks), len(marks), -1)
    distances = energy[:, reach, np.newaxis, np.newaxis] + energy - 2 * products
    best = distances[..., 1:-1].argmin(axis=2) + 1
    row, other = np.indices(best.shape)
    before, at, after = (distances[row, other, best + shift] for shift in (-1, 0, 1))
    fraction = np.clip((before - after) / (2 * np.maximum(before - 2 * at + after, 1e-18)), -0.5, 0.5)
    distance = np.maximum(at - (before - after) * fraction / 4, 1e-4 * energy[:, reach, np.newaxis])
    scale = np.sqrt(np.clip(energy[:, reach, np.newaxis] / energy[other, best], 0.6, 1.6))
    return distance, marks[other] - marks[row] + best - reach + fraction, scale


def _compare_waves(coarse: Floats, fs: float, marks: Ints) -> Floats:
    """Return the squared distance between each two beats' P and T waves, with the QRS left out."""
    windows = cut_windows(coarse, marks, round(0.25 * fs), round(0.4 * fs))
    windows = np.delete(windows, np.s_[round(0.19 * fs) : round(0.32 * fs)], axis=1)
    energy = (windows**2).sum(axis=1)
    return np.maximum(energy[:, np.newaxis] + energy - 2 * windows @ windows.T, 1e-4 * energy.mean() + 1e-18)


def _similarity_weights(distance: Floats, reach: float) -> Floats:
    """Turn distances between beats into weights, with zero for the beat itself.

    A beat's own noise is in all its distances, so they count relative to those of its nearest neighbours.
    """
    others = distance + np.diag(np.full(len(distance), np.inf))
    ordered = np.sort(others, axis=1)
    unit = ordered[:, [min(UNIT_RANK, len(distance) - 1) - 1]]
    return np.exp(-(others - ordered[:, :1]) / (reach * unit)) + 1e-30 * np.isfinite(others)


def _intervals(marks: Ints) -> Floats:
    """Return the RR intervals, with their median before the first beat and after the last."""
    intervals = np.diff(marks)
    usual = [round(median(intervals.tolist()))]
    return np.concatenate([usual, intervals, usual])


def _timing_weights(marks: Ints) -> Floats:
    """Weigh each pair of beats by how alike their RR intervals are, which set where P lies and how long T lasts."""
    intervals = np.log(np.maximum(_intervals(marks)[:-1], 1))
    return np.exp(-0.5 * ((intervals[:, np.newaxis] - intervals) / LIKE_TIMING) ** 2) + UNLIKE_TIMING_WEIGHT


def _own_times(marks: Ints, fs: float) -> Floats:
    """Return the start and stop of each beat's own time, in samples."""
    intervals = _intervals(marks)
    before = np.minimum(BEFORE_S * fs, BEFORE_SHARE * intervals)
    return np.column_stack([marks - before[:-1], marks + np.minimum(intervals[1:] - before[1:], AFTER_S * fs)])
