"""Mains by an LMS filter whose reference is an IMF (Munjal 2013).

Departures: he takes the first IMF as it is, and one weight. The mains is in the first only at some sampling rates, and
shares it with the QRS. We take the leading IMFs as far as the one that holds most of it, narrowed to its band, with a
second weight for the phase. The step is normalised, and the weights are first settled backwards.
"""

import numpy as np
from scipy.signal import hilbert

from ecgviewer.cleaning.notch import find_line
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import lowpass

MOST_IMFS, HALF_BAND_HZ, STEP_FS = 8, 1.5, 360.0


@kernel
def _follow(signal: Floats, reference: Floats, step: float, weights: Floats) -> Floats:
    estimate = np.empty(len(signal))
    for i in range(len(signal)):
        estimate[i] = weights[0] * reference[i, 0] + weights[1] * reference[i, 1]
        for tap in range(2):
            weights[tap] += step * (signal[i] - estimate[i]) * reference[i, tap]
    return estimate


def emd_lms(stretch: Stretch) -> Floats:
    line, fs = find_line(stretch), stretch.fs
    if line is None or len(imfs := decompose(stretch.signal_mv, engine=stretch.engine, max_imfs=MOST_IMFS).imfs) == 0:
        return np.zeros_like(stretch.signal_mv)
    carrier = np.exp(1j * line.phase)
    chosen = hilbert(imfs[: np.abs(imfs @ carrier).argmax() + 1].sum(axis=0)) / carrier
    narrow = (np.array([1, 1j]) @ lowpass(np.array([chosen.real, chosen.imag]), fs, HALF_BAND_HZ)) * carrier
    reference = np.column_stack([narrow.real, narrow.imag]) / (np.sqrt(np.mean(np.abs(narrow) ** 2)) + 1e-12)
    step, weights = stretch.tuning.lms_step * min(STEP_FS / fs, 2), np.zeros(2)
    _follow(line.ripple[::-1].copy(), reference[::-1].copy(), step, weights)
    return _follow(line.ripple, reference, step, weights)
