"""Baseline wander from the slow IMFs (Lu 2010).

`late_imfs` drops them by number, as he does. But which IMF holds the wander depends on the rate, the window and the
stop rule, so `slow_imfs` departs from him: IMFs are chosen by their frequency, moment by moment, since a mode can
change IMF within a window; the threshold stays under the heart rate; and the result is smoothed, so that a mixed mode
cannot take part of a beat with it.
"""

import numpy as np
from scipy.signal import find_peaks

from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass, lowpass
from ecgviewer.dsp.hilbert import amplitude_and_frequency

LOWEST_WANDER_HZ = 0.2
SHARE_OF_HEART_RATE = 0.7
TRANSITION = 0.3  # of the threshold, on each side of it
FREQUENCY_SMOOTHING_S = 2.0
CANDIDATE_HZ = 3.0
SHORTEST_S = 1.5


def late_imfs(stretch: Stretch) -> Floats:
    """With too few IMFs, the last alone goes. Lu counts the residue as one."""
    return decompose(stretch.signal_mv, engine=stretch.engine, max_imfs=stretch.tuning.kept_imfs).residue


def slow_imfs(stretch: Stretch) -> Floats:
    signal_mv, fs, highest_hz = stretch.signal_mv, stretch.fs, stretch.tuning.wander_hz
    if len(signal_mv) < SHORTEST_S * fs:
        return np.full_like(signal_mv, np.median(signal_mv))
    limit_hz = float(np.clip(SHARE_OF_HEART_RATE * _beat_frequency_hz(signal_mv, fs), LOWEST_WANDER_HZ, highest_hz))
    imfs, residue = decompose(signal_mv, engine=stretch.engine)
    imfs = imfs[[mean_frequency_hz(imf, fs) < CANDIDATE_HZ for imf in imfs]]
    if len(imfs):
        _, frequency_hz = amplitude_and_frequency(imfs, fs, FREQUENCY_SMOOTHING_S)
        residue += (imfs * np.interp(frequency_hz / limit_hz, [1 - TRANSITION, 1 + TRANSITION], [1, 0])).sum(axis=0)
    baseline = lowpass(residue, fs, 2 * limit_hz, order=4)
    # Sifting can leave wander in a fast IMF, where no threshold finds it.
    return baseline + lowpass(signal_mv - baseline, fs, 0.6 * limit_hz, order=4)


def rough_beats(signal_mv: Floats, fs: float) -> Ints:
    """From the signal itself, so that the trace does not change once the beats are known."""
    size = np.abs(bandpass(signal_mv, fs, 8, 25))
    return find_peaks(size, height=0.5 * np.quantile(size, 0.995), distance=round(0.25 * fs))[0]


def _beat_frequency_hz(signal_mv: Floats, fs: float) -> float:
    peaks = rough_beats(signal_mv, fs)
    return fs / float(np.median(np.diff(peaks))) if len(peaks) > 1 else 0.0
