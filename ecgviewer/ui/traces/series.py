"""The values to draw: a window of a signal, thinned to the screen with every peak kept."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.envelope import FINEST_BIN, Pyramid, Values, bin_extremes
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.tiles import RecentCache

MOST_PLAIN_SAMPLES_PER_PX = 4.0
BLOCK_SAMPLES = 8192
CACHED_VALUES = 4_000_000


class Series(NamedTuple):
    samples: Floats
    values: Floats


def thin(values: Floats, origin: int, start: int, stop: int, samples_per_px: float) -> Series:
    """The part from `start` to `stop` of values that begin at sample `origin`."""
    size = 1 if samples_per_px <= MOST_PLAIN_SAMPLES_PER_PX else max(int(samples_per_px / 2), 3)
    first = max(start // size * size, -(-origin // size) * size)
    part = values[first - origin : max(stop + size - origin, 0)]
    if size == 1 or len(part) == 0:
        return Series(first + np.arange(len(part), dtype=float), part)
    low, high = bin_extremes(part, part, size)
    # On a downstroke the high comes first; in the other order a smooth line turns into a saw.
    falling = part[::size] > part[np.minimum(np.arange(size - 1, len(part) + size - 1, size), len(part) - 1)]
    return _zigzag(first, size, np.where(falling, high, low), np.where(falling, low, high))


def column_extremes(x: Floats, values: Floats, width_px: int) -> tuple[Floats, Floats]:
    """Uneven points, thinned to the lowest and highest in each column of pixels."""
    if len(x) <= 2 * width_px:
        return x, values
    starts = np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.repeat(x[starts], 2), np.column_stack(extremes).ravel()


def _zigzag(first: int, size: int, earlier: Values, later: Values) -> Series:
    values = np.column_stack([earlier, later]).ravel().astype(float)
    return Series(first - 0.5 + (np.arange(len(values)) + 0.5) * size / 2, values)


class RawSource:
    """The stored signal at any zoom: from the file while that is quick, and from the pyramid beyond."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.error: RecordError | None = None
        self._blocks: RecentCache[Floats] = RecentCache(CACHED_VALUES // BLOCK_SAMPLES // len(record.leads) + 4)

    def read(self, lead: int, start: int, stop: int) -> Floats:
        first, last = start // BLOCK_SAMPLES, (stop - 1) // BLOCK_SAMPLES
        joined = np.concatenate([self._block(index)[lead] for index in range(first, last + 1)])
        return joined[start - first * BLOCK_SAMPLES : stop - first * BLOCK_SAMPLES]

    def series(self, lead: int, start: int, stop: int, samples_per_px: float, pyramid: Pyramid | None) -> Series | None:
        """None while the pyramid that it needs is not ready."""
        if samples_per_px < FINEST_BIN:
            origin = max(start - FINEST_BIN, 0)
            return thin(self.read(lead, origin, stop + FINEST_BIN), origin, start, stop, samples_per_px)
        if pyramid is None:
            return None
        first, size, low, high = pyramid.window(start, stop, samples_per_px)
        return _zigzag(first, size, low[lead], high[lead])

    def _block(self, index: int) -> Floats:
        try:
            return self._blocks.get(index, lambda: self.record.read(index * BLOCK_SAMPLES, (index + 1) * BLOCK_SAMPLES))
        except RecordError as error:
            self.error = error
            return np.full((len(self.record.leads), BLOCK_SAMPLES), np.nan)
