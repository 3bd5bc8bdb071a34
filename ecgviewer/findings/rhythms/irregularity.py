"""How much the intervals between beats, and nothing else, look like those of atrial fibrillation."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ecgviewer.beats.network_input import Inputs
from ecgviewer.beats.parameters import load_parameters
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.unet import STRIDE, run_network

RR_LIMITS_S = (0.2, 3.0)
SMALL_CHANGE = 0.04
BLOCK_S, CONTEXT_BEATS = 900.0, 96


def interval_channels(rr_s: Floats) -> Inputs:
    """Along a new last axis: the interval, its changes over one and two beats, and whether it is known."""
    logs = np.log(np.clip(rr_s, *RR_LIMITS_S) / 0.75)
    changes = [np.arcsinh((logs - np.roll(logs, lag, axis=-1)) / SMALL_CHANGE) / 2 for lag in (1, 2)]
    return np.nan_to_num(np.stack([2 * logs, *changes, np.isfinite(rr_s)], axis=-1)).astype(np.float32)


def irregularity_odds(time_s: Floats, rr_s: Floats) -> Floats:
    """As a logarithm, for each interval. Blocks are fixed to the record's time, so an edit reworks only its own."""
    if len(time_s) == 0:
        return np.empty(0)
    bounds = np.unique(np.searchsorted(time_s, np.arange(0, time_s[-1] + 2 * BLOCK_S, BLOCK_S))).tolist()
    parts = []
    for first, last in pairwise(bounds):
        start = max(first - CONTEXT_BEATS, 0)
        parts.append(_block_odds(rr_s[start : last + CONTEXT_BEATS].tobytes())[first - start : last - start])
    return np.concatenate(parts)


@lru_cache(maxsize=1500)
def _block_odds(intervals: bytes) -> Floats:
    rr_s = np.frombuffer(intervals)
    padded = np.pad(rr_s, (STRIDE, STRIDE + -len(rr_s) % STRIDE), constant_values=np.nan)
    odds = run_network(load_parameters("irregularity"), interval_channels(padded)[np.newaxis])[0]
    return odds.ravel()[STRIDE : STRIDE + len(rr_s)].astype(float)
