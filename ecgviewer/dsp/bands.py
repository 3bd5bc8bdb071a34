"""A signal split into frequency bands that add up to it, without delay."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from ecgviewer.dsp.arrays import Floats


def split_bands(signals: Floats, fs: float, edges_hz: Sequence[float]) -> Floats:
    """Along a new axis before the last, the slowest first. The ends are mirrored."""
    length = signals.shape[-1]
    padded = fft.next_fast_len(length, real=True)
    spectra = fft.dct(np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(0, padded - length)], "symmetric"))
    below = 1 / (1 + (np.arange(padded) * fs / (2 * padded) / np.reshape(edges_hz, (-1, 1))) ** 4)
    gains = np.diff(below, axis=0, prepend=0, append=1).astype(spectra.dtype)
    return fft.idct(spectra[..., np.newaxis, :] * gains, overwrite_x=True)[..., :length]
