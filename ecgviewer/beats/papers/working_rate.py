"""The one rate at which the papers' methods work, and db4 wavelet reconstructions at that rate.

The band that a wavelet level or an IMF holds depends on the rate. The wavelet transform is the stationary one, since
the decimated one gives a wave a size that depends on the sample where it starts.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pywt
from scipy import ndimage
from scipy.signal import oaconvolve

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.filters import lowpass

WORKING_FS = 360.0  # that of the MIT-BIH records, for which Khandait chose the wavelet levels
ANTI_ALIAS_HZ, ANTI_ALIAS_ORDER = 120.0, 4  # well above the QRS, and under half the working rate
LOWEST_SPLINE_FS = 100.0  # below it a QRS has so few samples that a cubic spline rings around it
SHORTEST_S = 0.1  # a QRS

WAVELET = "db4"


def count(duration_s: float) -> int:
    """Convert a duration to a number of samples at the working rate."""
    return round(duration_s * WORKING_FS)


def is_blank(signal: Floats, fs: float) -> bool:
    """Return whether a signal is too short or too flat to hold a beat."""
    return len(signal) < SHORTEST_S * fs or np.ptp(signal) == 0


def to_working_rate(signal: Floats, fs: float) -> Floats:
    """Resample one lead to 360 Hz, keeping the time of its first sample."""
    if fs == WORKING_FS:
        return signal
    if fs > WORKING_FS:
        signal = lowpass(signal, fs, ANTI_ALIAS_HZ, ANTI_ALIAS_ORDER)
    step = fs / WORKING_FS
    positions = np.arange(int((len(signal) - 1) / step) + 1) * step
    return ndimage.map_coordinates(signal, [positions], order=3 if fs >= LOWEST_SPLINE_FS else 1, mode="mirror")


def convert_samples(samples: Ints, from_fs: float, to_fs: float, length: int) -> Ints:
    """Return the nearest sample numbers in a signal of that `length` at the other rate."""
    return np.clip(np.rint(samples * (to_fs / from_fs)), 0, length - 1).astype(np.int64)


def normalised(signal: Floats, fs: float) -> Floats:
    """Return a signal that is not blank at the working rate, with a mean of zero and a range of one."""
    return to_working_rate((signal - signal.mean(dtype=np.float64)) / np.ptp(signal), fs)


def detect_at_working_rate(signal: Floats, fs: float, find_qrs: Callable[[Floats], Ints]) -> Ints:
    """Run `find_qrs` on the `normalised` signal, and return its beats as samples of the given one."""
    if is_blank(signal, fs):
        return np.empty(0, np.int64)
    return convert_samples(find_qrs(normalised(signal, fs)), WORKING_FS, fs, len(signal))


@cache
def _impulse_response(level: int) -> Floats:
    """Decomposing, dropping the details and reconstructing is one symmetric filter, which is quicker to apply."""
    scaling = np.array(pywt.Wavelet(WAVELET).dec_lo)
    there_and_back = np.convolve(scaling, scaling[::-1]) / 2
    response = np.ones(1)
    for depth in range(level):
        dilated = np.zeros((len(there_and_back) - 1) * 2**depth + 1)
        dilated[:: 2**depth] = there_and_back
        response = np.convolve(response, dilated)
    return response


def approximation(signal: Floats, level: int) -> Floats:
    """Return the signal without the details of levels 1 to `level`: what lies under 180 / 2**level Hz."""
    response = _impulse_response(level)
    return oaconvolve(np.pad(signal, len(response) // 2, "edge"), response, "valid")
