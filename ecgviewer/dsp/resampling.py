"""A signal's values between its samples."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel


@kernel
def _catmull_rom(signals: Floats, positions: Floats, values: Floats) -> None:
    last = signals.shape[1] - 1
    for index in range(len(positions)):
        position = min(max(positions[index], 0.0), last)
        left = int(position)
        share = position - left
        for row in range(len(signals)):
            a, b = signals[row, max(left - 1, 0)], signals[row, left]
            c, d = signals[row, min(left + 1, last)], signals[row, min(left + 2, last)]
            bend = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)
            values[row, index] = b + 0.5 * share * (c - a + share * bend)


def sample_at(signals: Floats, positions: Floats) -> Floats:
    """Each row at fractional sample numbers, by cubic interpolation. Past an end the last sample is repeated."""
    values = np.empty((len(signals), len(positions)))
    _catmull_rom(np.ascontiguousarray(signals), np.ascontiguousarray(positions), values)
    return values
