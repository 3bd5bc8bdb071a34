"""Munjal's (2013) wavelet baseline and shrinkage.

He does not name his four thresholds; these are Donoho and Johnstone's usual four. Departures: any discrete wavelet may
be chosen, and the garrote stands beside his soft and hard shrinkage, since it flattens the QRS less.
"""

import numpy as np
import pywt

from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats

MAD_PER_SD = 0.6745  # the median absolute value of Gaussian noise of unit variance


def approximation(stretch: CleaningInput) -> Floats:
    """Estimate the baseline as the wavelet approximation whose band ends nearest to `wander_hz`."""
    signal_mv = stretch.signal_mv
    wavelet = pywt.Wavelet(stretch.tuning.baseline_wavelet)
    levels = max(round(np.log2(stretch.fs / stretch.tuning.wander_hz)) - 1, 1)
    padding = wavelet.dec_len * 2**levels // 2
    padded = np.pad(signal_mv - signal_mv.mean(), padding, "symmetric")
    slow, *details = pywt.wavedec(padded, wavelet, level=levels)
    return signal_mv.mean() + pywt.waverec([slow, *map(np.zeros_like, details)], wavelet)[padding:][: len(signal_mv)]


def shrink(stretch: CleaningInput) -> Floats:
    """Denoise by shrinking the details of each level. The noise's SD is estimated from the finest level."""
    tuning = stretch.tuning
    length = len(stretch.signal_mv)
    wavelet = pywt.Wavelet(tuning.wavelet)
    levels = tuning.levels
    stationary = tuning.transform == "stationary"
    padding = wavelet.dec_len * 2**levels // 2
    padded = np.pad(stretch.signal_mv, (padding, padding + -length % 2**levels), "symmetric")
    slow, *details = (
        pywt.swt(padded, wavelet, levels, trim_approx=True)
        if stationary
        else pywt.wavedec(padded, wavelet, level=levels)
    )
    noise = float(np.median(np.abs(details[-1]))) / MAD_PER_SD
    if noise < 1e-12:
        return stretch.signal_mv
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = [
            pywt.threshold(each, noise * threshold(each / noise, tuning.rule), tuning.shrinkage) for each in details
        ]
    rebuild = pywt.iswt if stationary else pywt.waverec
    return rebuild([slow, *map(np.nan_to_num, kept)], wavelet)[padding : padding + length]


def threshold(details: Floats, rule: str) -> float:
    """Return the rule's threshold for details whose noise has unit variance."""
    count, squares = len(details), np.sort(details**2)
    universal = float(np.sqrt(2 * np.log(count)))
    if rule == "minimax":
        return 0.3936 + 0.1829 * float(np.log2(count)) if count > 32 else 0.0
    sparse = squares.mean() - 1 < np.log2(count) ** 1.5 / np.sqrt(count)
    if rule == "universal" or (rule == "heuristic-sure" and sparse):
        return universal
    below = np.arange(1, count + 1)
    sure = float(np.sqrt(squares[(np.cumsum(squares) + (count - below) * squares - 2 * below).argmin()]))
    return sure if rule == "sure" else min(sure, universal)
