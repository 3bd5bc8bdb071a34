"""The ST level of each beat in each lead, on a signal that no high-pass has touched."""

import numpy as np

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Floats

AFTER_J_S, BEFORE_ONSET_S = 0.06, 0.016  # where ST and its reference, the PR segment, are read
LONGEST_SLOPE_S = 2.0  # across a longer interval the baseline is taken as level
LEAST_WEIGHT = 0.55**4  # a lead's quality of 55 %


def st_levels_mv(grid: NetworkGrid, qrs_bounds: Floats, lead_weights: Floats) -> Floats:
    """Return the ST level, beat by lead, 60 ms after J and above the line from this PR segment to the next.

    `qrs_bounds` are rows of onset and end on the grid. The level is NaN in a lead of poor quality.
    """
    pr, st = np.rint(qrs_bounds + np.array([-BEFORE_ONSET_S, AFTER_J_S]) * NETWORK_FS).astype(np.int64).T
    pr_mv, st_mv = (cut_windows(grid.resampled.wave, at, 1, 1).mean(axis=-1) for at in (pr, st))
    apart = np.diff(pr, append=np.inf)
    slope = np.diff(pr_mv, append=pr_mv[:, -1:]) / np.maximum(apart, 1) * (apart < LONGEST_SLOPE_S * NETWORK_FS)
    return np.where(lead_weights > LEAST_WEIGHT, (st_mv - pr_mv - slope * (st - pr)).T, np.nan)
