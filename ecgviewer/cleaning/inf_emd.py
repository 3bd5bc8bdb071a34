"""Lu's (2010) denoising: take away the beat model, keep the slow parts of the rest's IMFs, and add the model back.

Departure: a stretch that stands far above its IMF's noise is kept whatever its frequency. Without that, a notch that
five Gaussians cannot follow, or a whole beat that was not detected, would be erased.
"""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.hilbert import amplitude_and_frequency

HIGHEST_KEPT_HZ = 10.0
FREQUENCY_SMOOTHING_S = 0.1
ABOVE_NOISE = 4.5  # times the median envelope
MOST_IMFS = 8  # slower ones would be kept whole


def inf_emd(signal_mv: Floats, model_mv: Floats, fs: float, engine: str) -> Floats:
    imfs, residue = decompose(
        signal_mv - model_mv, engine=engine, max_imfs=MOST_IMFS + max(round(np.log2(fs / 360)), 0)
    )
    denoised = model_mv + residue
    for imf in imfs:
        amplitude, frequency_hz = amplitude_and_frequency(imf, fs, FREQUENCY_SMOOTHING_S)
        wanted = (frequency_hz < HIGHEST_KEPT_HZ) | (amplitude > ABOVE_NOISE * np.median(amplitude))
        # Whole half-waves are kept or dropped, so every cut falls on a zero crossing.
        half_wave = np.cumsum(np.diff(imf > 0, prepend=False))
        denoised += imf * (np.bincount(half_wave, wanted) > 0)[half_wave]
    return denoised
