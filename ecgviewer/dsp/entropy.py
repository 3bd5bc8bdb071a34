"""Sample entropy (Richman and Moorman 2000) at many scales (Costa, Goldberger and Peng 2002), with m = 2."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel

TOLERANCE_SD = 0.15  # the usual r, as a share of the signal's SD


@kernel
def _count_matches(signal: Floats, tolerance: float) -> tuple[int, int]:
    """Count the pairs of places that match for two samples, and for three."""
    # In order of their first samples, the matches of a place lie in one run, which the processor takes many at a time.
    order = np.argsort(signal[:-2])
    first, second, third = signal[order], signal[order + 1], signal[order + 2]
    twos = threes = stop = 0
    for place in range(len(order)):
        while stop < len(order) and first[stop] - first[place] <= tolerance:
            stop += 1
        seconds, thirds = second[place + 1 : stop], third[place + 1 : stop]
        for other in range(len(seconds)):
            close = abs(seconds[other] - second[place]) <= tolerance
            twos += close
            threes += close & (abs(thirds[other] - third[place]) <= tolerance)
    return twos, threes


def sample_entropy(signal: Floats, tolerance: float) -> float:
    """Return the sample entropy in nats, or NaN if no three samples match any others within `tolerance`."""
    twos, threes = _count_matches(np.ascontiguousarray(signal, np.float64), float(tolerance))
    return float(np.log(twos / threes)) if threes else np.nan


def multiscale_entropy(signal: Floats, scales: int) -> Floats:
    """Return the sample entropy of the means of 1, 2, … `scales` samples, all at the tolerance of the first."""
    tolerance = TOLERANCE_SD * float(signal.std())
    coarse = (signal[: len(signal) // n * n].reshape(-1, n).mean(axis=1) for n in range(1, scales + 1))
    return np.array([sample_entropy(each, tolerance) for each in coarse])
