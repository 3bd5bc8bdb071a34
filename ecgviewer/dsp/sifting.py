"""The compiled EMD kernel (Huang et al. 1998, as used by Lu 2010).

Departures from Lu: the stop criterion is a ratio of sums, because his sample-by-sample ratio is unbounded at zero
crossings; and the ends, which he leaves open, are by default handled by mirroring extrema about them.
"""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

MIRROR, HOLD, PIN = range(3)  # at an end, an envelope is mirrored, holds its last level, or meets the signal
MIRRORED_EXTREMA = 2
FEWEST_EXTREMA = 3
NEGLIGIBLE_RANGE = 1e-10  # of the input's range; below it only rounding error is left


@kernel
def find_extrema(signal: Floats, maxima: Ints, minima: Ints) -> tuple[int, int]:
    """Fill in the positions of maxima and minima and return their counts. A plateau counts once, at its middle."""
    # Most samples go on as the one before did. The others are marked many at a time, and looked for eight at a time.
    words = np.zeros(len(signal) // 8 + 1, np.uint64)
    turns, before, here, after = words.view(np.uint8), signal[:-2], signal[1:-1], signal[2:]
    for i in range(len(here)):
        turns[i] = ((here[i] > before[i]) != (after[i] > here[i])) | ((here[i] < before[i]) != (after[i] < here[i]))
    n_maxima = n_minima = level_since = 0
    direction = signal[min(1, len(signal) - 1)] - signal[0]
    for word in range(len(words)):
        if words[word] == 0:
            continue
        for i in range(8 * word, 8 * word + 8):
            if turns[i] == 0:
                continue
            if here[i] != before[i]:
                level_since = i + 1
            step, twice = after[i] - here[i], level_since + i + 1
            middle = twice // 2 + (twice % 4 == 3)  # a half goes to the even side
            if step < 0 < direction:
                maxima[n_maxima] = middle
                n_maxima += 1
            elif direction < 0 < step:
                minima[n_minima] = middle
                n_minima += 1
            if step != 0:
                direction = step
    return n_maxima, n_minima


@kernel
def place_knots(signal: Floats, extrema: Ints, side: float, ends: int, x: Floats, y: Floats) -> int:
    """Knots of the upper (`side` 1) or lower (-1) envelope. An end that sticks out of a mirrored one is a knot."""
    last = len(signal) - 1
    mirrored = min(MIRRORED_EXTREMA, len(extrema)) if ends == MIRROR else 0
    count = 0
    for k in range(mirrored - 1, -1, -1):
        x[count], y[count] = -extrema[k], signal[extrema[k]]
        count += 1
    if ends != MIRROR or side * signal[0] > side * signal[extrema[0]]:
        x[count], y[count] = 0, signal[extrema[0] if ends == HOLD else 0]
        count += 1
    for position in extrema:
        x[count], y[count] = position, signal[position]
        count += 1
    if ends != MIRROR or side * signal[last] > side * signal[extrema[-1]]:
        x[count], y[count] = last, signal[extrema[-1] if ends == HOLD else last]
        count += 1
    for k in range(1, mirrored + 1):
        x[count], y[count] = 2 * last - extrema[-k], signal[extrema[-k]]
        count += 1
    return count


@kernel
def _add_half_spline(x: Floats, y: Floats, bend: Floats, factor: Floats, total: Floats) -> None:
    """Add half the natural cubic spline through the knots to `total`. `bend` and `factor` are scratch space."""
    last = len(x) - 1
    bend[0] = factor[0] = bend[last] = 0.0
    for k in range(1, last):
        before, after = x[k] - x[k - 1], x[k + 1] - x[k]
        pivot = 1 / (2 * (before + after) - before * factor[k - 1])
        turn = (y[k + 1] - y[k]) / after - (y[k] - y[k - 1]) / before
        factor[k] = after * pivot
        bend[k] = (6 * turn - before * bend[k - 1]) * pivot
    for k in range(last - 1, 0, -1):
        bend[k] -= factor[k] * bend[k + 1]
    for k in range(last):
        width = x[k + 1] - x[k]
        linear = (y[k + 1] - y[k]) / width - width * (2 * bend[k] + bend[k + 1]) / 6
        square, cube = bend[k] / 2, (bend[k + 1] - bend[k]) / (6 * width)
        origin, value = x[k], y[k]
        start = max(int(origin), 0)
        first = start - origin
        # An unsigned index needs no check for a count from the end, which would stop the loop being vectorised.
        for i in range(min(int(x[k + 1]), len(total)) - start):
            offset = first + np.int32(i)
            total[np.uint64(start + i)] += 0.5 * (value + offset * (linear + offset * (square + offset * cube)))
    if x[last] < len(total):
        total[-1] += 0.5 * y[last]


@kernel
def scratch_space(length: int) -> tuple[Ints, Floats]:
    """Allocate the `extrema` and `knots` that `add_half_envelopes` needs for a signal of this length."""
    room = length // 2 + 2 * MIRRORED_EXTREMA + 4
    return np.empty((2, room), np.int64), np.empty((4, room))


@kernel
def add_half_envelopes(
    signal: Floats, ends: int, extrema: Ints, knots: Floats, upper: Floats, lower: Floats
) -> tuple[int, int]:
    """Add half of each envelope to `upper` and `lower`, so that passing one array for both gives their mean.

    The rows of `extrema` get the maxima and the minima, whose counts are returned. With too few, nothing is added.
    """
    n_maxima, n_minima = find_extrema(signal, extrema[0], extrema[1])
    if n_maxima + n_minima >= FEWEST_EXTREMA:
        x, y, bend, factor = knots[0], knots[1], knots[2], knots[3]
        count = place_knots(signal, extrema[0, :n_maxima], 1.0, ends, x, y)
        _add_half_spline(x[:count], y[:count], bend, factor, upper)
        count = place_knots(signal, extrema[1, :n_minima], -1.0, ends, x, y)
        _add_half_spline(x[:count], y[:count], bend, factor, lower)
    return n_maxima, n_minima


@kernel
def subtract_mean(imf: Floats, mean: Floats) -> float:
    """Subtract the envelopes' mean from `imf` in place, and return the change as a share of its energy."""
    change = energy = 0.0
    for i in range(len(imf)):
        change += mean[i] * mean[i]
        energy += imf[i] * imf[i]
        imf[i] -= mean[i]
    return change / energy


@kernel
def sift(residue: Floats, imfs: Floats, siftings: int, tolerance: float, ends: int) -> int:
    """Move IMFs out of `residue` into the rows of `imfs`, and return how many there were.

    An IMF is done after `siftings` siftings, or once one changes it by less than `tolerance` of its energy.
    """
    n = len(residue)
    extrema, knots = scratch_space(n)
    mean = np.empty(n)
    negligible = NEGLIGIBLE_RANGE * (residue.max() - residue.min())
    for row in range(len(imfs)):
        if residue.max() - residue.min() <= negligible:
            return row
        imf = imfs[row]
        for i in range(n):
            imf[i] = residue[i]
        for _ in range(siftings):
            mean.fill(0.0)
            n_maxima, n_minima = add_half_envelopes(imf, ends, extrema, knots, mean, mean)
            if n_maxima + n_minima < FEWEST_EXTREMA:
                return row
            if subtract_mean(imf, mean) < tolerance:
                break
        for i in range(n):
            residue[i] -= imf[i]
    return len(imfs)
