"""The values to draw in a lane, thinned to the screen, and the vertical scale at which they are drawn."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.envelope import FINEST_BIN, Pyramid, Values, bin_extremes
from ecgviewer.records.record import Record
from ecgviewer.ui.state.options import STANDARD_GAIN
from ecgviewer.ui.state.read_ahead import ReadAhead
from ecgviewer.ui.state.view_state import PX_PER_MM

MOST_PLAIN_SAMPLES_PER_PX = 4.0
SMALLEST_IMF_MV = 0.002
BEAT_BIN_S = 1.5
TALLEST_BEAT = 2.0  # times the usual one; anything taller is taken for an artefact
SHOWN_WANDER = 0.85
ROOMY = 0.6  # of a lane


class Series(NamedTuple):
    samples: Floats
    values: Floats


def thin(values: Floats, origin: int, start: int, stop: int, samples_per_px: float) -> Series:
    """Thin the part from `start` to `stop` of values that begin at sample `origin`, keeping every peak."""
    size = 1 if samples_per_px <= MOST_PLAIN_SAMPLES_PER_PX else max(int(samples_per_px / 2), 3)
    first = max(start // size * size, -(-origin // size) * size)
    part = values[first - origin : max(stop + size - origin, 0)]
    if size == 1 or len(part) == 0:
        return Series(first + np.arange(len(part), dtype=float), part)
    low, high = bin_extremes(part, part, size)
    # On a downstroke the high comes first; in the other order a smooth line turns into a saw.
    falling = part[::size] > part[np.minimum(np.arange(size - 1, len(part) + size - 1, size), len(part) - 1)]
    return _zigzag(first, size, np.where(falling, high, low), np.where(falling, low, high))


def column_extremes(x: Floats, values: Floats, width_px: int, x_px: Floats | None = None) -> tuple[Floats, Floats]:
    """Thin uneven points to the lowest and highest in each column of pixels. Give `x_px` if `x` is not in pixels."""
    if len(x) <= 2 * width_px:
        return x, values
    starts = np.flatnonzero(np.diff(np.floor(x if x_px is None else x_px), prepend=-np.inf))
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.repeat(x[starts], 2), np.column_stack(extremes).ravel()


def _zigzag(first: int, size: int, earlier: Values, later: Values) -> Series:
    values = np.column_stack([earlier, later]).ravel().astype(float)
    return Series(first - 0.5 + (np.arange(len(values)) + 0.5) * size / 2, values)


class RawSource:
    """The stored signal at any zoom: from the samples while those are few, and from the pyramid beyond."""

    def __init__(self, record: Record, read_ahead: ReadAhead) -> None:
        self.record = record
        self._read_ahead = read_ahead

    def read(self, lead: int, start: int, stop: int) -> Floats | None:
        """Return the lead's samples in mV, or None until they have been read."""
        misses = self._read_ahead.misses
        values = self._read_ahead.record.read(start, stop)[lead]
        return values if self._read_ahead.misses == misses else None

    def series(self, lead: int, start: int, stop: int, samples_per_px: float, pyramid: Pyramid | None) -> Series | None:
        """Return the values to draw, or None until the samples or the pyramid that they need are ready."""
        if samples_per_px < FINEST_BIN:
            origin = max(start - FINEST_BIN, 0)
            values = self.read(lead, origin, stop + FINEST_BIN)
            return None if values is None else thin(values, origin, start, stop, samples_per_px)
        if pyramid is None:
            return None
        first, size, low, high = pyramid.window(start, stop, samples_per_px)
        return _zigzag(first, size, low[lead], high[lead])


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
    """The vertical scale and position of each lane. They change only when they must, so that traces stay put."""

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
