"""Where a blind annotator's cursor comes to rest. It looks at the signal alone, and marks nothing."""

import numpy as np

from ecgviewer.dsp.arrays import Floats

SLOPE_S = 0.012  # over which steepness is taken
PEAK_REACH_S = 0.07
STEEP_SHARE = 0.45  # of the steepest in sight, which a P or T wave seldom reaches


def nearest_peak(signal_mv: Floats, at: int, fs: float) -> int:
    """Return the place near `at` where the signal is farthest from its median."""
    reach = round(PEAK_REACH_S * fs)
    first = max(at - reach, 0)
    near_mv = signal_mv[first : at + reach + 1]
    if not np.isfinite(near_mv).any():
        return at
    return first + int(np.nanargmax(np.abs(near_mv - np.nanmedian(signal_mv))))


def first_steep_peak(signal_mv: Floats, fs: float) -> int | None:
    """Return the peak of the first deflection that is among the steepest, or None if the signal is flat or missing."""
    lag = max(round(SLOPE_S * fs), 1)
    steepness = np.nan_to_num(np.abs(signal_mv[lag:] - signal_mv[:-lag]))
    if not steepness.any():
        return None
    return nearest_peak(signal_mv, int(np.argmax(steepness >= STEEP_SHARE * steepness.max())) + 2 * lag, fs)
