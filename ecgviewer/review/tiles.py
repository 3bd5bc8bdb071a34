"""Tiles fixed to record time, cached and blended, so that a trace is the same however it is asked for."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from ecgviewer.dsp.arrays import Floats

Value = TypeVar("Value")

# Judgements. A tile is about one screen of trace, and the fade is long enough to hide a step in the baseline.
TILE_S = 10.0
FADE_S = 0.5  # on each side of a seam


class RecentCache(Generic[Value]):
    """Computed values by key. Past its capacity it forgets the least recently used."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: OrderedDict[Hashable, Value] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the key's value, computing it if it is not held."""
        if key not in self._values:
            self._values[key] = compute()
            if len(self._values) > self._capacity:
                self._values.popitem(last=False)
        self._values.move_to_end(key)
        return self._values[key]


class Tiling:
    """The division of a record into numbered tiles. Every start and stop is in samples of the record."""

    def __init__(self, samples: int, fs: float) -> None:
        self._samples, self._fs = samples, fs
        self._length, self._fade = round(TILE_S * fs), round(FADE_S * fs)
        self._count = max(round(samples / self._length), 1)  # a short remainder joins the last tile

    def core(self, tile: int) -> tuple[int, int]:
        """Return the tile's own start and stop. The cores cover the record without overlap."""
        return tile * self._length, self._samples if tile == self._count - 1 else (tile + 1) * self._length

    def span(self, tile: int, margin_s: float = 0.0) -> tuple[int, int]:
        """Return the start and stop of the core with its fades, and with a margin of context, within the record."""
        start, stop = self.core(tile)
        reach = self._fade + round(margin_s * self._fs)
        return max(start - reach, 0), min(stop + reach, self._samples)

    def trim(self, tile: int, margin_s: float, values: Floats) -> Floats:
        """Cut the margin off values that cover `span(tile, margin_s)`."""
        start, stop = self.span(tile)
        origin = self.span(tile, margin_s)[0]
        return values[..., start - origin : stop - origin].copy()

    def tiles(self, start: int, stop: int) -> range:
        """Return the tiles whose spans reach into the window."""
        first, last = (np.clip([start - self._fade, stop - 1 + self._fade], 0, None) // self._length).tolist()
        return range(min(first, self._count - 1), min(last + 1, self._count))

    def blend(self, start: int, stop: int, values_of: Callable[[int], Floats]) -> Floats:
        """Join the tiles over a window inside the record, with a raised-cosine fade at each seam.

        `values_of` gives the values over a tile's span, along the last axis.
        """
        total = np.empty(0)
        for tile in self.tiles(start, stop):
            values = values_of(tile)
            origin, end = self.span(tile)
            core_start, core_stop = self.core(tile)
            if total.size == 0:
                total = np.zeros((*values.shape[:-1], stop - start))
            left, right = max(start, origin), min(stop, end)
            positions = np.arange(left + 0.5, right, dtype=np.float64)
            weight = self._rise(positions, core_start) if tile else np.ones(len(positions))
            if tile < self._count - 1:
                weight -= self._rise(positions, core_stop)
            total[..., left - start : right - start] += weight * values[..., left - origin : right - origin]
        return total

    def _rise(self, positions: Floats, seam: int) -> Floats:
        rise, fading = (positions > seam).astype(float), np.abs(positions - seam) < self._fade
        rise[fading] = 0.5 + 0.5 * np.sin(np.pi / 2 * (positions[fading] - seam) / self._fade)
        return rise
