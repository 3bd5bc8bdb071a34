"""Two lists of beats paired one to one, as ANSI/AAMI EC57 pairs them."""

import numpy as np

from ecgviewer.dsp.arrays import Bools, Ints

MATCH_S = 0.15


def pair_beats(truth: Ints, found: Ints, fs: float) -> tuple[Ints, Ints]:
    """Rows of the pairs that are each other's nearest, within 150 ms."""
    if len(truth) == 0 or len(found) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    partner = nearest_rows(found, truth)
    mutual = nearest_rows(truth, found)[partner] == np.arange(len(truth))
    rows = np.flatnonzero(mutual & (np.abs(found[partner] - truth) <= MATCH_S * fs))
    return rows, partner[rows]


def nearest_rows(among: Ints, samples: Ints) -> Ints:
    return np.searchsorted((among[1:] + among[:-1]) / 2, samples)


def has_neighbour(among: Ints, samples: Ints, reach: float) -> Bools:
    """Whether any of the sorted `among` lies within `reach` of each sample."""
    return np.searchsorted(among, samples + int(reach), "right") > np.searchsorted(among, samples - int(reach))
