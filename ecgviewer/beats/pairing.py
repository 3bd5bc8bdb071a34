"""Two lists of beats paired one to one, as ANSI/AAMI EC57 pairs them."""

import numpy as np

from ecgviewer.dsp.arrays import Bools, Ints

MATCH_S = 0.15  # EC57's match window


def pair_beats(truth: Ints, found: Ints, fs: float) -> tuple[Ints, Ints]:
    """Return the rows in `truth` and in `found`, both sorted samples, that are each other's nearest within 150 ms."""
    if len(truth) == 0 or len(found) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    partner = nearest_rows(found, truth)
    mutual = nearest_rows(truth, found)[partner] == np.arange(len(truth))
    rows = np.flatnonzero(mutual & (np.abs(found[partner] - truth) <= MATCH_S * fs))
    return rows, partner[rows]


def nearest_rows(among: Ints, samples: Ints) -> Ints:
    """Return for each sample the row of the nearest in `among`, which is sorted."""
    return np.searchsorted((among[1:] + among[:-1]) / 2, samples)


def has_neighbour(among: Ints, samples: Ints, reach: float) -> Bools:
    """Return whether any of the sorted `among` lies within `reach` of each sample."""
    return np.searchsorted(among, samples + int(reach), "right") > np.searchsorted(among, samples - int(reach))
