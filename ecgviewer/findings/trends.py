"""A measurement of each beat, as medians over time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Floats

FEWEST_BEATS = 4
MOST_BEATS_PER_S = 4


class Trend(NamedTuple):
    bin_s: float
    values: Floats  # series by bin; NaN where too few beats were measured

    @property
    def time_s(self) -> Floats:
        return (np.arange(self.values.shape[1]) + 0.5) * self.bin_s

    def coarsened(self, most_bins: int) -> "Trend":
        bins = self.values.shape[1]
        factor = -(-bins // most_bins)
        padded = np.pad(self.values, ((0, 0), (0, -bins % factor)), constant_values=np.nan)
        return Trend(self.bin_s * factor, _medians(padded.reshape(len(padded), -1, factor), 1))


def median_trend(time_s: Floats, values: Floats, bin_s: float, duration_s: float) -> Trend:
    """`values` are beat by series. The bins end within the record."""
    bins = np.minimum(time_s // bin_s, last := max(int(duration_s // bin_s), 1) - 1).astype(np.int64)
    place = np.arange(len(bins)) - np.searchsorted(bins, np.arange(last + 1))[bins]
    width = min(int(place.max(initial=0)) + 1, round(MOST_BEATS_PER_S * bin_s))
    table = np.full((values.shape[1], last + 1, width), np.nan, np.float32)
    table[:, bins, np.minimum(place, width - 1)] = values.T
    return Trend(bin_s, _medians(table, FEWEST_BEATS))


def _medians(table: NDArray[np.floating], fewest: int) -> Floats:
    """Along the last axis, without NaN. NumPy's own is ten times slower here."""
    ordered, count = np.sort(table, axis=-1), np.isfinite(table).sum(axis=-1, keepdims=True)
    middles = np.take_along_axis(ordered, np.concatenate([np.maximum(count - 1, 0), count], axis=-1) // 2, axis=-1)
    return np.where(count[..., 0] >= fewest, middles.mean(axis=-1, dtype=float), np.nan)
