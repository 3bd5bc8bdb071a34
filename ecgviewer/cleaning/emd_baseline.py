"""Baseline wander from the slow IMFs (Lu 2010).

Lu drops IMFs by number, but which IMF holds the wander depends on the rate, the window and the stop rule. Departures:
IMFs are chosen by their frequency, moment by moment, since a mode can change IMF within a window; the threshold
stays under the heart rate; and the result is smoothed, so that a mixed mode cannot take part of a beat with it.
"""

import numpy as np
from scipy.signal import find_peaks

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass, lowpass
from ecgviewer.dsp.hilbert import amplitude_and_frequency

WANDER_HZ = 0.6
LOWEST_WANDER_HZ = 0.2
SHARE_OF_HEART_RATE = 0.7
TRANSITION = 0.3  # of the threshold, on each side of it
FREQUENCY_SMOOTHING_S = 2.0
CANDIDATE_HZ = 3.0
SHORTEST_S = 1.5


def emd_baseline(signal_mv: Floats, fs: float, engine: str) -> Floats:
    if len(signal_mv) < SHORTEST_S * fs:
        return np.full_like(signal_mv, np.median(signal_mv))
    limit_hz = float(np.clip(SHARE_OF_HEART_RATE * _beat_frequency_hz(signal_mv, fs), LOWEST_WANDER_HZ, WANDER_HZ))
    imfs, residue = decompose(signal_mv, engine=engine)
    imfs = imfs[[mean_frequency_hz(imf, fs) < CANDIDATE_HZ for imf in imfs]]
    if len(imfs):
        _, frequency_hz = amplitude_and_frequency(imfs, fs, FREQUENCY_SMOOTHING_S)
        residue += (imfs * np.interp(frequency_hz / limit_hz, [1 - TRANSITION, 1 + TRANSITION], [1, 0])).sum(axis=0)
    baseline = lowpass(residue, fs, 2 * limit_hz, order=4)
    # Sifting can leave wander in a fast IMF, where no threshold finds it.
    return baseline + lowpass(signal_mv - baseline, fs, 0.6 * limit_hz, order=4)


def _beat_frequency_hz(signal_mv: Floats, fs: float) -> float:
    """A rough rate from the signal itself, so that the trace does not change once the beats are known."""
    size = np.abs(bandpass(signal_mv, fs, 8, 25))
    peaks, _ = find_peaks(size, height=0.5 * np.quantile(size, 0.995), distance=round(0.25 * fs))
    return fs / float(np.median(np.diff(peaks))) if len(peaks) > 1 else 0.0
