"""QRS detectors by name. Each takes one lead without gaps and its rate, and gives sample numbers."""

from collections.abc import Callable

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints

Detector = Callable[[Floats, float], Ints]

LOWEST_DETECTION_FS = 100.0
LEARNING_S = 3.0


def pan_tompkins(signal: Floats, fs: float) -> Ints:
    """Pan and Tompkins 1985, in sleepecg's zero-phase form.

    Its 5-30 Hz filter needs a high enough rate and its thresholds a few seconds to learn from, so a slow signal is
    interpolated and a short one extended.
    """
    from sleepecg.heartbeats import detect_heartbeats

    if len(signal) < 2 or np.ptp(signal) == 0:
        return np.empty(0, np.int64)
    factor = int(np.ceil(LOWEST_DETECTION_FS / fs))
    dense = np.interp(np.arange(len(signal) * factor) / factor, np.arange(len(signal)), signal)
    dense = np.pad(dense, (0, max(round(LEARNING_S * fs * factor) - len(dense), 0)), "edge")
    found = detect_heartbeats(dense, fs * factor).astype(np.int64) // factor
    return found[found < len(signal)]


DETECTORS: dict[str, Detector] = {"pan-tompkins": pan_tompkins}
DEFAULT_DETECTOR = "pan-tompkins"
