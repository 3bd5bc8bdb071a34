"""Peak-keeping decimation: the lowest and highest value of each bin, at many bin sizes."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating]

# These trade memory against work in drawing: the levels together hold about a twenty-fourth as many values as the
# record.
FINEST_BIN = 64  # samples
LEVEL_FACTOR = 4
COARSEST_BINS = 256


def bin_extremes(low: Values, high: Values, size: int) -> tuple[Values, Values]:
    """Return the extremes of each `size` values along the last axis. NaN is skipped, unless a bin holds no other."""
    starts = np.arange(0, low.shape[-1], size)
    return np.fmin.reduceat(low, starts, axis=-1), np.fmax.reduceat(high, starts, axis=-1)


class Pyramid:
    """The envelope of a whole record at every zoom, built from its extremes, lead by bin of `FINEST_BIN` samples."""

    def __init__(self, low: Values, high: Values) -> None:
        self._levels = [(FINEST_BIN, low, high)]
        while low.shape[-1] > COARSEST_BINS:
            low, high = bin_extremes(low, high, LEVEL_FACTOR)
            self._levels.append((self._levels[-1][0] * LEVEL_FACTOR, low, high))

    def window(self, start: int, stop: int, samples_per_bin: float) -> tuple[int, int, Values, Values]:
        """Return the first sample, bin size, lows and highs of bins that cover a window and are no wider than asked.

        No bin is narrower than `FINEST_BIN`. Bins are fixed to record time, so the picture does not shimmer as it
        scrolls.
        """
        fitting = [level for level in self._levels if level[0] <= samples_per_bin]
        size, low, high = fitting[-1] if fitting else self._levels[0]
        group = max(1, int(samples_per_bin // size))
        first, last = start // (size * group) * group, -(-stop // (size * group)) * group
        return first * size, size * group, *bin_extremes(low[:, first:last], high[:, first:last], group)
