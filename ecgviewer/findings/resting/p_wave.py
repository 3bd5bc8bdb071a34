"""The P wave of a median beat, where it stands out more than in any single beat."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecgviewer.dsp.arrays import Floats

SMOOTHING_S, HUMP_S, WAVE_S = 0.005, 0.1, 0.124
LONGEST_PR_S, EARLIER_S = 0.38, 0.014
PLAIN_SHARE = 0.15  # of its height
FAINTEST_MV = 0.016  # RMS over the leads and the wave


class Hump(NamedTuple):
    on: int
    off: int


def _heights(signals_mv: Floats) -> Floats:
    """Across the leads, from the line between the ends of the last axis."""
    line = np.linspace(signals_mv[..., 0], signals_mv[..., -1], signals_mv.shape[-1], axis=-1)
    return np.sqrt(((signals_mv - line) ** 2).mean(axis=0))


def find_hump(signals_mv: Floats, earliest: int, qrs_on: int, fs: float) -> Hump | None:
    """The largest wave of a P wave's width between the last T wave and the QRS."""
    first, width = max(earliest, qrs_on - round(LONGEST_PR_S * fs), 0), round(HUMP_S * fs)
    smooth_mv = gaussian_filter1d(signals_mv, SMOOTHING_S * fs)[:, first : max(qrs_on - round(0.01 * fs), 0)]
    if smooth_mv.shape[1] <= width:
        return None
    sizes_mv = np.sqrt(
        (_heights(np.lib.stride_tricks.sliding_window_view(smooth_mv, width, axis=1)) ** 2).mean(axis=-1)
    )
    on = max(first + int(sizes_mv.argmax()) - round(EARLIER_S * fs), 0)
    return Hump(on, min(on + round(WAVE_S * fs), qrs_on)) if sizes_mv.max() >= FAINTEST_MV else None


def plain_bounds(signals_mv: Floats, on: int, off: int, fs: float) -> tuple[int, int]:
    """The part of a wave that a reader would see."""
    heights = _heights(gaussian_filter1d(signals_mv, SMOOTHING_S * fs)[:, max(on, 0) : max(off, on + 1, 1) + 1])
    plain = max(on, 0) + np.flatnonzero(heights >= PLAIN_SHARE * heights.max())
    return int(plain[0]), int(plain[-1])
