"""Array types, and helpers for runs and gaps."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def runs(mask: Bools) -> Ints:
    """Each run of True as a row of start and stop, the stop excluded."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def merge_spans(spans: Ints, within: int = 0) -> Ints:
    """Sort rows of start and stop, joining those that overlap or lie `within` of each other."""
    if len(spans) == 0:
        return np.empty((0, 2), np.int64)
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    opens = np.concatenate([[True], spans[1:, 0] > reach[:-1] + within])
    return np.column_stack([spans[opens, 0], reach[np.roll(opens, -1)]])


def subtract_spans(spans: Ints, others: Ints) -> Ints:
    """What is left of sorted, disjoint spans outside the others."""
    edges = np.union1d(spans, others)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return pieces[touches_spans(edges[:-1], edges[1:], spans) & ~touches_spans(edges[:-1], edges[1:], others)]


def intersect_spans(spans: Ints, others: Ints) -> Ints:
    """Return what two sets of sorted, disjoint spans have in common."""
    return merge_spans(subtract_spans(spans, subtract_spans(spans, others)))


def touches_spans(starts: Ints, stops: Ints, spans: Ints) -> Bools:
    """Tell of each start and stop whether it overlaps any of the sorted, disjoint spans."""
    return np.searchsorted(spans[:, 0], stops, "left") > np.searchsorted(spans[:, 1], starts, "right")


def bridge_gaps(signal: Floats) -> Floats:
    """Draw straight lines across NaN so that filters can run. Callers mask the result again."""
    missing = np.isnan(signal)
    if not missing.any():
        return signal
    if missing.all():
        return np.zeros_like(signal)
    present = np.flatnonzero(~missing)
    return np.interp(np.arange(len(signal)), present, signal[present])


def flat_spans(signal: Floats, shortest: int) -> Ints:
    """Return the spans of at least `shortest` samples that hold one value exactly."""
    spans = runs(signal[1:] == signal[:-1])
    spans[:, 1] += 1
    return spans[spans[:, 1] - spans[:, 0] >= shortest]
