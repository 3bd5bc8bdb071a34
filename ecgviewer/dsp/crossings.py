"""Frequency from zero crossings. It needs no SciPy, so the window can use it while painting."""

import numpy as np

from ecgviewer.dsp.arrays import Floats


def mean_frequency_hz(imf: Floats, fs: float) -> float:
    """Return an IMF's mean frequency, as half its zero crossings a second, or NaN if it is empty."""
    signs = np.sign(imf[np.isfinite(imf) & (imf != 0)])
    if len(signs) < 2:
        return np.nan
    return float(np.count_nonzero(signs[1:] != signs[:-1]) * fs / (2 * len(signs)))
