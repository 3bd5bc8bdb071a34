"""The cheapest way along the ink from the left of a region to its right."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.compiled import kernel
from ecgviewer.records.paper.ink import INKED, Ink
from ecgviewer.records.paper.plan import PX_PER_MM, Pixels

# Costs, against 1 for a step to the right over bare paper. Steep strokes are often faint, so climbing is cheap.
CLIMB_ON_INK, CLIMB_ON_PAPER = 0.002, 0.05
STRAYING = 0.0007  # for each pixel away from the level
SHORT_CUT = 0.01  # across the paler gap between the two sides of a narrow wave, for each level that it is paler
SHORT_INK = 0.12  # for a step along what may be a letter


class Course(NamedTuple):
    """One entry a column, in pixels of the page."""

    left: int
    high: Ints  # the course climbs between these two within the column
    low: Ints
    top: Floats  # the edges of the ink that it lies on there; NaN on bare paper
    bottom: Floats
    long: Bools

    @property
    def inked(self) -> Bools:
        return ~np.isnan(self.top)

    @property
    def middle(self) -> Floats:
        return (self.high + self.low + 1) / 2

    @property
    def right(self) -> int:
        return self.left + len(self.high)

    def part(self, left: int, right: int) -> "Course":
        cut = slice(max(left - self.left, 0), max(right - self.left, 0))
        return Course(
            self.left + cut.start, self.high[cut], self.low[cut], self.top[cut], self.bottom[cut], self.long[cut]
        )


def follow(ink: Ink, left: int, right: int, top: int, bottom: int, level: float) -> Course:
    top, left = max(top, 0), max(left, 0)
    box = np.s_[top:bottom, left:right]
    levels, long = np.ascontiguousarray(ink.level[box].T), np.ascontiguousarray(ink.long[box].T)
    heights = _cheapest(levels, long, level - top)
    high, low = np.minimum(heights[:-1], heights[1:]), np.maximum(heights[:-1], heights[1:])
    edges, on_long = _edges(levels, long, high, low)
    return Course(left, high + top, low + top, edges[0] + top, edges[1] + top, on_long)


def darkest_along(ink: Ink, course: Course) -> Pixels:
    y = np.clip(course.middle.astype(int) + np.arange(-1, 2)[:, None], 0, len(ink.level) - 1)
    return ink.level[y, np.arange(course.left, course.right)].max(axis=0)


@kernel
def _cheapest(levels: Pixels, long: Bools, level: float) -> Ints:
    """The height at which the course enters each column, and leaves the last."""
    columns, rows = levels.shape
    came = np.empty((columns, rows), np.int16)
    straying = STRAYING * np.maximum(np.abs(np.arange(rows) - level) - PX_PER_MM, 0.0)
    bare = np.minimum(np.maximum(1.5 - np.arange(256) / INKED, 0.0), 1.0)
    climb = CLIMB_ON_INK + CLIMB_ON_PAPER * bare
    cost = 20 * straying
    for x in range(columns):
        column, source = levels[x], came[x]
        for y in range(rows):
            source[y] = y
            if y and cost[y - 1] + climb[column[y]] < cost[y]:
                cost[y], source[y] = cost[y - 1] + climb[column[y]], source[y - 1]
        for y in range(rows - 2, -1, -1):
            if cost[y + 1] + climb[column[y]] < cost[y]:
                cost[y], source[y] = cost[y + 1] + climb[column[y]], source[y + 1]
        for y in range(rows):
            cost[y] += straying[y] + max(bare[column[y]], 0.0 if long[x, y] else SHORT_INK) - 0.0002 * column[y]
            if column[y] >= INKED // 2 and 2 <= x < columns - 2:
                sides = min(max(levels[x - 2, y], levels[x - 1, y]), max(levels[x + 1, y], levels[x + 2, y]))
                cost[y] += SHORT_CUT * max(float(sides) - float(column[y]) - 20, 0.0)
    heights = np.empty(columns + 1, np.int64)
    heights[columns] = np.argmin(cost + 20 * straying)
    for x in range(columns - 1, -1, -1):
        heights[x] = came[x, heights[x + 1]]
    return heights


@kernel
def _edges(levels: Pixels, long: Bools, high: Ints, low: Ints) -> tuple[Floats, Bools]:
    """Where the ink falls to half of its darkest, to a fraction of a pixel."""
    columns, rows = levels.shape
    edges, on_long = np.full((2, columns), np.nan), np.zeros(columns, np.bool_)
    for x in range(columns):
        column = levels[x]
        darkest = column[max(high[x] - 1, 0) : low[x] + 2].max()
        if darkest < INKED:
            continue
        half = min(max(darkest / 2, 0.75 * INKED), 1.6 * INKED)
        first, last = max(high[x] - 1, 0), min(low[x] + 1, rows - 1)
        while column[first] < half:
            first += 1
        while column[last] < half:
            last -= 1
        on_long[x] = long[x, first : last + 1].any()
        while first > 0 and column[first - 1] >= half:
            first -= 1
        while last < rows - 1 and column[last + 1] >= half:
            last += 1
        above = float(column[first - 1]) if first else 0.0
        below = float(column[last + 1]) if last < rows - 1 else 0.0
        edges[0, x] = first + 0.5 - (column[first] - half) / (column[first] - above)
        edges[1, x] = last + 0.5 + (column[last] - half) / (column[last] - below)
    return edges, on_long
