"""The end of the T wave, which is the least sure landmark: steadied over like beats, and checked on the median beat.

The limits were set on the training and validation records of LUDB, the QT Database and PTB-XL.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.filters import sample_at

if TYPE_CHECKING:
    from ecgviewer.beats.waves.medians import MedianBeat

LATE_S = 0.004  # the network's mean error on the records that it learnt from
# Like beats lie within so many beats and seconds, match over this reach around the QRS, and follow a like interval.
NEAR_BEATS, NEAR_S, QRS_REACH_S = 8, 5.0, 0.096
LEAST_LIKENESS, RR_SHARE = 0.85, 0.15
FEWEST_LIKE_BEATS = 4  # with the beat itself
# A beat keeps this share of its departure from their median, up to a limit, since QT does vary from beat to beat.
KEPT_SHARE, MOST_KEPT_S = 0.6, 0.04

SMOOTHING_S, AFTER_J_S, LEVEL_S = 0.012, 0.06, 0.04
FAINT_T_MV = 0.1  # in the tallest lead
MOST_SCATTER_S = 0.03  # between the quartiles of the beats' QT
MOST_PAST_TANGENT_S, MOST_BEFORE_TANGENT_S = 0.05, 0.03


def steadied_ends(highpassed_mv: Floats, beats: Floats, ends: Floats, ended: Bools) -> Floats:
    """Draw each T wave's end towards the median of the like beats around it. Only those that have `ended` count.

    `beats` and `ends` are positions on the networks' grid. One beat's end is easily led astray by noise or by a U wave.
    """
    delays = ends - beats - LATE_S * NETWORK_FS
    if len(beats) < FEWEST_LIKE_BEATS:
        return beats + delays
    rows = np.arange(len(beats))[:, np.newaxis] + np.arange(-NEAR_BEATS, NEAR_BEATS + 1)
    near = rows.clip(0, len(beats) - 1)
    rr = np.maximum(np.diff(beats, prepend=2 * beats[0] - beats[1]), 1)
    like = (rows == near) & ended[near] & (np.abs(beats[near] - beats[:, np.newaxis]) <= NEAR_S * NETWORK_FS)
    like &= np.abs(np.log(rr[near] / rr[:, np.newaxis])) < RR_SHARE
    like &= _likeness(highpassed_mv, beats, near) > LEAST_LIKENESS
    enough = like.sum(axis=1) >= FEWEST_LIKE_BEATS
    usual = np.ma.median(np.ma.masked_array(delays[near], ~like), axis=1).filled(0.0)
    most = MOST_KEPT_S * NETWORK_FS
    return beats + np.where(enough, usual + np.clip(KEPT_SHARE * (delays - usual), -most, most), delays)


def _likeness(highpassed_mv: Floats, beats: Floats, near: Ints) -> Floats:
    """Return how like each QRS is to those in its row of `near`: 1 for the same shape at the same size."""
    reach = round(QRS_REACH_S * NETWORK_FS)
    positions = beats[:, np.newaxis] + np.arange(-reach, reach + 1)
    shapes = sample_at(highpassed_mv, positions.ravel()).reshape(len(highpassed_mv), *positions.shape)
    shapes = np.hstack(list(shapes - shapes.mean(axis=-1, keepdims=True)))
    energies = (shapes**2).sum(axis=1)
    products = np.take_along_axis(shapes @ shapes.T, near, axis=1)
    return 2 * products / (energies[:, np.newaxis] + energies[near] + 1e-12)


def tangent_end(signals_mv: Floats, qrs_off: int, t_off: int, fs: float) -> float | None:
    """Return where the steepest tangent to the T wave's return meets the level after it, across all leads.

    It is the tangent method, applied to the leads' distance from that level. None means that nothing returns.
    """
    first, last = qrs_off + round(AFTER_J_S * fs), min(t_off + round(LEVEL_S * fs), signals_mv.shape[1] - 1)
    if t_off - first < 2 or last <= t_off:
        return None
    smooth_mv = gaussian_filter1d(signals_mv[:, qrs_off:], SMOOTHING_S * fs)[:, first - qrs_off : last - qrs_off + 1]
    heights = np.linalg.norm(smooth_mv - smooth_mv[:, [-1]], axis=0)
    slopes, peak = np.gradient(heights), int(heights.argmax())
    steepest = peak + int(slopes[peak:].argmin())
    return first + steepest - heights[steepest] / slopes[steepest] if slopes[steepest] < 0 else None


def is_t_end_doubtful(median: "MedianBeat", readable: Bools, fs: float) -> bool:
    """Tell whether a median beat's T end is too unsure to state a QT as certain. One that the reader set is sure.

    It is unsure if T is faint in every `readable` lead, if the beats disagree, or if the tangent method does.
    """
    marks = median.landmarks
    if "t_off" in median.by_reader:
        return False
    signals_mv = median.signals_mv[readable & np.isfinite(median.signals_mv).all(axis=1)]
    qt_ms = median.beats.interval_ms("qrs_on", "t_off", fs)
    if "t_off" not in marks or not len(signals_mv) or np.isnan(qt_ms).all():
        return True
    if (tangent := tangent_end(signals_mv, marks["qrs_off"], marks["t_off"], fs)) is None:
        return True
    height_mv = np.ptp(signals_mv[:, marks["qrs_off"] + round(AFTER_J_S * fs) : marks["t_off"] + 1], axis=1).max()
    scatter_s = np.diff(np.nanquantile(qt_ms, [0.25, 0.75]))[0] / 1000
    agrees = -MOST_BEFORE_TANGENT_S <= (marks["t_off"] - tangent) / fs <= MOST_PAST_TANGENT_S
    return bool(height_mv < FAINT_T_MV or scatter_s > MOST_SCATTER_S or not agrees)
