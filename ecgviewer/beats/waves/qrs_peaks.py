"""Q, R and S within one lead's QRS. Unlike the bounds of the complex, they differ from lead to lead."""

import numpy as np

from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats

# A smaller deflection is taken for noise, and not named.
SMALLEST_WAVE = 0.04  # of the complex's height
SMALLEST_WAVE_MV = 0.03


def find_qrs_peaks(complex_mv: Floats) -> tuple[int, int, int]:
    """Return the positions of Q, R and S in the samples from QRS onset to J, or -1. A QS complex has only a Q."""
    if len(complex_mv) < 3 or np.isnan(complex_mv).any():
        return ABSENT, ABSENT, ABSENT
    wave = complex_mv - complex_mv[0]
    smallest = max(SMALLEST_WAVE * np.ptp(wave), SMALLEST_WAVE_MV)
    # A raised ST segment is no R wave: an R must come down again.
    standing = np.minimum(wave, wave - np.minimum.accumulate(wave[::-1])[::-1])
    r = int(standing.argmax())
    if standing[r] < smallest:
        return (int(wave.argmin()) if wave.min() < -smallest else ABSENT), ABSENT, ABSENT
    q, s = int(wave[: r + 1].argmin()), r + int(wave[r:].argmin())
    has_s = wave[s] < -smallest and s < len(wave) - 1
    return (q if wave[q] < -smallest else ABSENT), r, (s if has_s else ABSENT)
