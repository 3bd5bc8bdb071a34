"""The vertical scale and position of each lane. They change only when they must, so that traces stay put."""

from collections.abc import Hashable

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.ui.state.options import STANDARD_GAIN
from ecgviewer.ui.state.view_state import PX_PER_MM

SMALLEST_IMF_MV = 0.002
BEAT_BIN_S = 1.5
TALLEST_BEAT = 2.0  # times the usual one; anything taller is taken for an artefact
SHOWN_WANDER = 0.85
ROOMY = 0.6  # of a lane


def fitting_gain(height_mv: float, lane_px: float) -> float:
    """The standard gain in mm/mV, halved until the height fits."""
    gain = STANDARD_GAIN
    while gain * PX_PER_MM * height_mv > lane_px and gain > 1e-9:
        gain /= 2
    return gain


def beat_height_mv(values: Floats, fs: float) -> float:
    """From peak to peak, of the tallest beat or of most of the wander."""
    starts = np.arange(0, len(values), round(BEAT_BIN_S * fs))
    heights = np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts)
    heights = heights[np.isfinite(heights)]
    if len(heights) == 0:
        return 0.0
    low, high = extent(values) or (0.0, 0.0)
    return float(min(max(heights.max(), SHOWN_WANDER * (high - low)), TALLEST_BEAT * np.quantile(heights, 0.6)))


def extent(values: Floats) -> tuple[float, float] | None:
    low, high = float(np.fmin.reduce(values, initial=np.nan)), float(np.fmax.reduce(values, initial=np.nan))
    return None if np.isnan(low) else (low, high)


class Scales:
    def __init__(self) -> None:
        self._kept: dict[Hashable, float] = {}
        self._gain_key: Hashable = None
        self._gain = STANDARD_GAIN

    def gain_mm_per_mv(self, key: Hashable, height_mv: float, lane_px: float) -> float:
        """It falls as soon as beats would be cut off, but under one key rises again only with room to spare."""
        fitting = fitting_gain(height_mv, lane_px)
        kept = max(self._gain, fitting_gain(height_mv, ROOMY * lane_px)) if key == self._gain_key else fitting
        self._gain_key, self._gain = key, min(kept, fitting)
        return self._gain

    def centre_mv(self, key: Hashable, values: Floats, lane_mv: float) -> float:
        """The value at the middle of a lane."""
        bounds, centre = extent(values), self._kept.get(key)
        if bounds is None:
            return centre or 0.0
        # An artefact too tall for any position must not push the beats out of the lane.
        usual = float(np.partition(known := values[np.isfinite(values)], len(known) // 2)[len(known) // 2])
        wanted = float(np.clip(sum(bounds) / 2, usual - 0.35 * lane_mv, usual + 0.35 * lane_mv))
        if centre is not None:
            inside = centre - lane_mv / 2 < bounds[0] and bounds[1] < centre + lane_mv / 2
            if abs(wanted - centre) < (0.2 if inside else 0.04) * lane_mv:
                return centre
        self._kept[key] = wanted
        return wanted

    def half_range_mv(self, key: Hashable, values: Floats) -> float:
        """Each IMF has its own scale, since their sizes differ a hundredfold."""
        low, high = extent(values) or (0.0, 0.0)
        largest, kept = max(-low, high, SMALLEST_IMF_MV), self._kept.get(key, 0.0)
        if not 0.4 * kept < largest <= 1.08 * kept:
            self._kept[key] = largest
        return self._kept[key]
