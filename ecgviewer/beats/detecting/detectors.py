"""The papers' QRS detectors by name. Each takes one lead without gaps and its rate, and gives sample numbers."""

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


def wavelet(signal: Floats, fs: float) -> Ints:
    """Khandait, Bawane and Limaye: the db4 transform of the squared signal.

    `papers.wavelet_detection` lists the departures.
    """
    from ecgviewer.beats.papers.wavelet_detection import detect_by_wavelet

    return detect_by_wavelet(signal, fs)


def emd(signal: Floats, fs: float) -> Ints:
    """Mandkan and Singla: the modulus maxima of the first three IMFs.

    `papers.emd_detection` lists the departures.
    """
    from ecgviewer.beats.papers.emd_detection import detect_by_emd

    return detect_by_emd(signal, fs)


def hilbert(signal: Floats, fs: float) -> Ints:
    """Mandkan and Singla: the peaks of the Hilbert envelope.

    `papers.hilbert_detection` lists the departures.
    """
    from ecgviewer.beats.papers.hilbert_detection import detect_by_hilbert

    return detect_by_hilbert(signal, fs)


DETECTORS: dict[str, Detector] = {"pan-tompkins": pan_tompkins, "wavelet": wavelet, "emd": emd, "hilbert": hilbert}
