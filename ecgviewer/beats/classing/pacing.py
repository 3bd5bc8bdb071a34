"""Paced beats, told by the spike that opens them. A recording that has filtered its spikes away shows none.

A conducted beat turns most sharply in its middle. A paced one does so at its very start, and is slow from then on.
This holds too where a Holter recorder has blurred the spike to the width of an R wave.
"""

import numpy as np
from scipy.special import expit

from ecgviewer.beats.strip import Strip, cut_windows
from ecgviewer.dsp.arrays import Floats, Ints

LAG_S = 0.005
BACKGROUND_S, EARLIEST_S, LATEST_S, REACH_S = 0.16, 0.04, 0.05, 0.16  # from the QRS's onset
SPIKE_S = 0.028
QUIETEST_BEND_MV = 0.003
# A narrow QRS is also quiet after its R wave, so the less of it remains, the more the spike must stand out.
NARROW_REST_S, SHARPNESS_S = 0.03, 0.15
PLAIN_SHARPNESS, PLAIN_PROMINENCE, PLAIN_DELAY_S = 2.2, 4.9, 0.028


def measure_spikes(strip: Strip, onsets: Ints, ends: Ints, lead_weights: Floats) -> Floats:
    """For the sharpest turn near each onset: the logarithms of its ratios to later turns and to earlier ones, the
    seconds from it to the QRS's end, and those from the onset to it.
    """
    lag, before = strip.count(LAG_S), strip.count(BACKGROUND_S)
    around = cut_windows(strip.recorded, onsets, before + lag, strip.count(REACH_S) + lag)
    bends = around[..., lag:-lag] - (around[..., : -2 * lag] + around[..., 2 * lag :]) / 2
    shares = lead_weights / (lead_weights.sum(axis=1, keepdims=True) + 1e-9)
    bend = np.sqrt(np.einsum("lbt,bl->bt", bends**2, shares) + QUIETEST_BEND_MV**2)
    first = before - strip.count(EARLIEST_S)
    peak = first + bend[:, first : before + strip.count(LATEST_S)].argmax(axis=1)
    height = bend[np.arange(len(peak)), peak]
    after = np.arange(bend.shape[1]) > (peak + strip.count(SPIKE_S))[:, np.newaxis]
    ratios = height / [(bend * after).max(axis=1), np.quantile(bend[:, :first], 0.8, axis=1)]
    delay_s = (peak - before) / strip.fs
    return np.column_stack([*np.log(ratios), (ends - onsets) / strip.fs - delay_s, delay_s])


def paced_probability(spikes: Floats) -> Floats:
    """`spikes` are the means over like beats, since noise gives a single beat a spike by chance."""
    sharpness, prominence, rest_s, delay_s = spikes.T
    blurred = np.maximum(sharpness, 0) * (rest_s - NARROW_REST_S) / SHARPNESS_S
    plain = np.min([sharpness / PLAIN_SHARPNESS, prominence / PLAIN_PROMINENCE, 2 - delay_s / PLAIN_DELAY_S], axis=0)
    return expit(12 * (np.maximum(blurred, 2 * plain - 1) - 1))
