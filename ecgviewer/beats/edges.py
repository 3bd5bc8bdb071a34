"""Compiled searches along one averaged beat: where a wave peaks, and where it starts and ends."""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

NOT_FOUND = -1
SECOND_HALF = 0.6  # of the first half's distance from the baseline


@kernel
def walk_to_calm(slopes: Floats, starts: Ints, step: int, thresholds: Floats, hold: int) -> Ints:
    """From each start, the first sample after which the slope stays under its threshold for `hold` samples.

    A beat that never calms down gets its least slope.
    """
    edges = np.empty(len(slopes), np.int64)
    for beat in range(len(slopes)):
        slope, position, calm_for = slopes[beat], starts[beat], 0
        calmest = position
        while 0 <= position + step < len(slope) and calm_for < hold:
            position += step
            calm_for = calm_for + 1 if slope[position] < thresholds[beat] else 0
            if slope[position] < slope[calmest]:
                calmest = position
        edges[beat] = position - step * (calm_for - 1) if calm_for == hold else calmest
    return edges


@kernel
def _height(wave: Floats, peak: int, first: int, last: int, reach: int) -> float:
    """How far a turning point stands out on its weaker side, with its sign; zero for any other sample.

    The trough between two waves stands out too, so the distance from the isoelectric level caps the result.
    """
    side = 1.0 if wave[peak] > wave[peak - 1] else -1.0
    if side * wave[peak] < side * wave[peak + 1]:
        return 0.0
    left = right = 0.0
    for i in range(max(peak - reach, first), peak):
        left = max(left, side * (wave[peak] - wave[i]))
    for i in range(peak + 1, min(peak + reach, last) + 1):
        right = max(right, side * (wave[peak] - wave[i]))
    weaker = min(left, right)
    return side * min(np.sqrt(weaker * (left + right) / 2), 0.3 * weaker + 1.5 * max(side * wave[peak], 0.0))


@kernel
def _foot(wave: Floats, peak: int, limit: int, side: float, reach: int, run_out: int) -> int:
    """Where a flank meets the baseline: the corner of the largest trapezium (Vazquez-Seisdedos et al. 2011)."""
    step = 1 if limit > peak else -1
    steepest, fall = peak, 0.0
    for i in range(peak, peak + step * min(reach, abs(limit - peak)), step):
        drop = side * (wave[i] - wave[i + step])
        if drop > fall:
            steepest, fall = i, drop
    length = min(run_out, abs(limit - steepest))
    foot, largest = steepest, 0.0
    for k in range(1, length + 1):
        area = side * (wave[steepest] - wave[steepest + step * k]) * (2 * length - k)
        if area > largest:
            foot, largest = steepest + step * k, area
    return foot


@kernel
def find_waves(waves: Floats, bounds: Ints, reach: int, run_out: int, found: Ints, heights: Floats) -> None:
    """Fill in the onset, peak, end and height of the wave that stands out most in each beat.

    A row of `bounds` is the first sample, the first and last for the peak, and the last sample.
    """
    for beat in range(len(waves)):
        wave = waves[beat]
        first, last = bounds[beat, 0], bounds[beat, 3]
        peak, height = NOT_FOUND, 0.0
        for i in range(max(bounds[beat, 1], first + 1), min(bounds[beat, 2], last)):
            candidate = _height(wave, i, first, last, reach)
            if abs(candidate) > abs(height):
                peak, height = i, candidate
        heights[beat] = abs(height)
        found[beat, 0] = found[beat, 1] = found[beat, 2] = peak
        if peak == NOT_FOUND:
            continue
        side = 1.0 if height > 0 else -1.0
        found[beat, 0] = _foot(wave, peak, first, side, reach, run_out)
        # A biphasic wave ends with its second half. A return that barely crosses the baseline is none, nor is a U.
        for i in range(peak + 1, min(peak + reach, bounds[beat, 2], last)):
            crosses = -side * wave[i] > SECOND_HALF * side * wave[peak]
            if crosses and -side * _height(wave, i, first, last, reach) > 0.5 * abs(height):
                peak, side = i, -side
                break
        found[beat, 2] = _foot(wave, peak, last, side, reach, run_out)
