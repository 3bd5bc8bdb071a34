"""The networks' inputs and their trained parameters.

Each lead is shown at one rate, without its wander, and scaled by its own recent size. The shipped networks learnt from
inputs made with these constants.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.dsp.filters import lowpass
from ecgviewer.folders import resource_path

NETWORK_FS = 125.0
WANDER_HZ = 0.5
SCALE_S = 3.0  # a few beats, over which a lead's size is taken
SMALLEST_SCALE_MV = 0.015  # so that a quiet baseline stays quiet
USUAL_SCALE_MV = 0.2  # the RMS size at which the scale's channel is zero
DEAD_LEVEL = -2.0  # below the level of any live lead
MARK_REACH_S = 0.04  # about half a QRS

Inputs = NDArray[np.float32]

Parameters = dict[str, NDArray[np.float32]]


def without_wander(signals_mv: Floats) -> Floats:
    """High-pass signals at the networks' rate, with no shift of phase."""
    return signals_mv - lowpass(signals_mv, NETWORK_FS, WANDER_HZ, order=1)


def lead_channels(highpassed_mv: Floats, live: Bools) -> Inputs:
    """Return the networks' two channels along a new last axis: the scaled signal, and the scale's logarithm."""
    highpassed_mv = highpassed_mv * live
    power = np.array([highpassed_mv**2, live])
    for _ in range(2):
        power = uniform_filter1d(power, round(SCALE_S * NETWORK_FS) | 1, mode="constant")
    scale_mv = np.sqrt(np.abs(power[0]) / np.maximum(power[1], 1e-3) + SMALLEST_SCALE_MV**2)
    channels = np.empty((*live.shape, 2), np.float32)
    channels[..., 0] = np.arcsinh((highpassed_mv / scale_mv).astype(np.float32))
    channels[..., 1] = np.where(live, np.minimum(np.log(scale_mv / USUAL_SCALE_MV) / 2, 1.5), DEAD_LEVEL)
    return channels


def distance_to_nearest(positions: Floats, length: int) -> Floats:
    """Return, for each of `length` samples, how many samples away the nearest of the sorted positions is."""
    bounded, at = np.concatenate([[-np.inf], positions, [np.inf]]), np.arange(length)
    passed = np.clip(np.floor(positions) + 1, 0, length).astype(np.int64)  # the first sample after each position
    following = 1 + np.bincount(passed, minlength=length + 1)[:length].cumsum()
    return np.minimum(bounded[following] - at, at - bounded[following - 1])


def beat_marks(positions: Floats, length: int) -> Floats:
    """Return a signal with a small triangle on each beat, which tells a network where the beats are."""
    return 2 * np.maximum(1 - distance_to_nearest(positions, length) / (MARK_REACH_S * NETWORK_FS), 0)


def with_marks(channels: Inputs, marks: Floats) -> Inputs:
    """Add the same marks to every lead as a further channel."""
    marked = np.empty((*channels.shape[:-1], channels.shape[-1] + 1), np.float32)
    for channel in range(channels.shape[-1]):  # a channel at a time is several times faster than joining them
        marked[..., channel] = channels[..., channel]
    marked[..., -1] = marks[..., np.newaxis, :]
    return marked


@cache
def load_parameters(model: str) -> Parameters:
    """Return the arrays of a network that ships with the program. They are cached, so do not change them."""
    with np.load(resource_path(f"models/{model}.npz"), allow_pickle=False) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored.files}
