"""U waves, found by rule: the labelled records hold too few to learn from."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.network_input import NETWORK_FS
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.resampling import sample_at

SPAN_S, SHORTEST_SPAN_S = 0.26, 0.13
LATEST_PEAK_S = 0.17
CLEARANCE_S = 0.04  # before the next wave, which comes sooner after some beats than after those around
FEWEST_BEATS, AVERAGED_BEATS = 3, 9
SMALLEST_MV = 0.025
CLEAR_LEAD = 0.5
CLEAR_OF_NOISE = 2.5  # standard errors of the mean beat


def find_u_peaks(smooth_mv: Floats, t_ends: Floats, next_waves: Floats, lead_weights: Floats) -> Floats:
    """A hump between the T wave and the next P that the beats around show too. NaN where there is none."""
    roomy = next_waves - t_ends > SHORTEST_SPAN_S * NETWORK_FS
    offsets = np.arange(round(SPAN_S * NETWORK_FS))
    positions = np.minimum(np.nan_to_num(t_ends)[:, np.newaxis] + offsets, next_waves[:, np.newaxis])
    values = sample_at(smooth_mv, positions.ravel()).reshape(len(smooth_mv), *positions.shape)
    values -= values.mean(axis=-1, keepdims=True)

    def total(each: Floats) -> Floats:
        return AVERAGED_BEATS * uniform_filter1d(each * roomy[:, np.newaxis], AVERAGED_BEATS, axis=-2, mode="constant")

    count = np.maximum(np.rint(total(np.ones((len(roomy), 1)))), 1)
    mean = total(values) / count
    error = np.sqrt(np.abs(total(values**2) / count - mean**2).mean(axis=-1, keepdims=True) / count)
    # A hump rises and falls again, which a sloping baseline does not.
    heights = np.maximum(_prominence(mean), _prominence(-mean))[..., : round(LATEST_PEAK_S * NETWORK_FS)]
    heights *= (heights > np.maximum(SMALLEST_MV, CLEAR_OF_NOISE * error)) * (lead_weights.T > CLEAR_LEAD)[
        ..., np.newaxis
    ]
    best = heights.max(axis=0)
    peaks = positions[np.arange(len(roomy)), best.argmax(axis=1)]
    shown = roomy & (count[:, 0] >= FEWEST_BEATS) & (best.max(axis=1) > 0)
    return np.where(shown & (next_waves - peaks > CLEARANCE_S * NETWORK_FS), peaks, np.nan)


def _prominence(values: Floats) -> Floats:
    lowest_after = np.minimum.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
    return values - np.maximum(np.minimum.accumulate(values, axis=-1), lowest_after)
