"""Instantaneous amplitude and frequency of IMFs."""

import numpy as np
from scipy import fft, ndimage, signal

from ecgviewer.dsp.arrays import Floats


def amplitude_and_frequency(imfs: Floats, fs: float, smoothing_s: float = 0.0) -> tuple[Floats, Floats]:
    """Return the Hilbert envelope and the instantaneous frequency in Hz, each shaped like `imfs`.

    Time runs along the last axis. The frequency is smoothed by a moving average of `smoothing_s`.
    """
    n = imfs.shape[-1]
    analytic = signal.hilbert(imfs, fft.next_fast_len(n))[..., :n]
    turn = np.abs(np.angle(analytic[..., 1:] * np.conj(analytic[..., :-1])))
    frequency_hz = np.concatenate([turn[..., :1], turn], axis=-1) * fs / (2 * np.pi)
    width = round(smoothing_s * fs) | 1
    return np.abs(analytic), ndimage.uniform_filter1d(frequency_hz, width, axis=-1)
