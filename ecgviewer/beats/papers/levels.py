"""Reconstructions from the db4 wavelet transform, at the working rate.

The transform is the stationary one: the decimated one gives a wave a size that depends on the sample where it starts.
"""

from functools import cache

import numpy as np
import pywt
from scipy.signal import oaconvolve

from ecgviewer.dsp.arrays import Floats

WAVELET = "db4"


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
    """The signal without the details of levels 1 to `level`: what lies under 180 / 2**level Hz."""
    response = _impulse_response(level)
    return oaconvolve(np.pad(signal, len(response) // 2, "edge"), response, "valid")
