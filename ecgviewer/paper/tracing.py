"""Following a trace along the ink, and finding the line that the pen's centre took."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Bools, Floats, Ints, bridge_gaps, runs
from ecgviewer.dsp.compiled import kernel
from ecgviewer.paper.ink import INKED, Ink
from ecgviewer.paper.plan import PX_PER_MM, Pixels

# The costs of a path, against 1 for a step to the right over bare paper. They are judgements. Steep strokes are often
# faint, so climbing a pixel is cheap.
CLIMB_ON_INK, CLIMB_ON_PAPER = 0.002, 0.05
STRAYING = 0.0007  # for each pixel away from the level
SHORT_CUT = 0.01  # across the paler gap between the two sides of a narrow wave, for each level that it is paler
SHORT_INK = 0.12  # for a step along what may be a letter

BEND_PX, SMOOTHING_PX = 1.3, 0.6  # SDs along the trace; set on pages printed from training records
OWN_RULE_MM = 4
LONGEST_BRIDGE_MM = 0.8  # a longer break in the ink is a gap; a judgement, 32 ms at 25 mm/s
SPIKE_MM = (4.5, 25.0)  # a bare upright stroke of this height is a pacing spike; a lower one may be a letter


class InkPath(NamedTuple):
    """A path along the ink from left to right. Its arrays have one entry for each column of pixels, from `left` on."""

    left: int
    high: Ints  # the path climbs between these two within the column
    low: Ints
    top: Floats  # the edges of the ink that it lies on there; NaN on bare paper
    bottom: Floats
    long: Bools  # whether that ink runs on across the page

    @property
    def inked(self) -> Bools:
        """Whether the path lies on ink in each column."""
        return ~np.isnan(self.top)

    @property
    def middle(self) -> Floats:
        """The path's height in each column, in pixels from the top of the page."""
        return (self.high + self.low + 1) / 2

    @property
    def right(self) -> int:
        """The column after the last."""
        return self.left + len(self.high)

    def part(self, left: int, right: int) -> "InkPath":
        """Return the path between two columns of the page. It shares this one's arrays."""
        cut = slice(max(left - self.left, 0), max(right - self.left, 0))
        return InkPath(
            self.left + cut.start, self.high[cut], self.low[cut], self.top[cut], self.bottom[cut], self.long[cut]
        )


def follow(ink: Ink, left: int, right: int, top: int, bottom: int, level: float) -> InkPath:
    """Find the cheapest path along the ink across a box, by dynamic programming. All places are in pixels.

    Of several traces in the box, it keeps to the one nearest to the height `level`.
    """
    top, left = max(top, 0), max(left, 0)
    box = np.s_[top:bottom, left:right]
    levels = ink.level[box].T.copy()
    # A rule at the row's own level may be a flat trace. Any other would only lead the path astray.
    levels[ink.rules[box].T & (np.abs(np.arange(levels.shape[1]) + top - level) > OWN_RULE_MM * PX_PER_MM)] = 0
    long = np.ascontiguousarray(ink.long[box].T)
    heights = _cheapest(levels, long, level - top)
    high = np.minimum(heights[:-1], heights[1:])
    low = np.maximum(heights[:-1], heights[1:])
    edges, on_long = _edges(levels, long, high, low)
    return InkPath(left, high + top, low + top, edges[0] + top, edges[1] + top, on_long)


def darkest_along(ink: Ink, ink_path: InkPath) -> Pixels:
    """Return the darkest ink within a pixel of the path, for each of its columns."""
    y = np.clip(ink_path.middle.astype(int) + np.arange(-1, 2)[:, None], 0, len(ink.level) - 1)
    return ink.level[y, np.arange(ink_path.left, ink_path.right)].max(axis=0)


@kernel
def _cheapest(levels: Pixels, long: Bools, level: float) -> Ints:
    """Return the height at which the cheapest path enters each column, and leaves the last."""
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
    """Return where the ink above and below the path falls to half of its darkest, to a fraction of a pixel."""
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


class CentreLine(NamedTuple):
    """The line that the pen's centre took, from the column `left` on."""

    left: int
    y_px: Floats  # at the centre of each column; NaN where the trace is lost
    shared: Bools  # where it runs through another trace


def pen_radius_px(ink_paths: Sequence[InkPath]) -> float:
    """Estimate the pen's radius from the thinnest parts of the strokes, where they run level."""
    widths = np.concatenate([(ink_path.bottom - ink_path.top)[ink_path.inked] for ink_path in ink_paths])
    return float(np.clip(np.percentile(widths, 12) / 2, 0.5, 6)) if len(widths) else 1.0


def centre_lines(ink_paths: Sequence[InkPath]) -> list[CentreLine]:
    """Return the centre line of each path. Ink that two paths lie on is first shared out between them."""
    radius = pen_radius_px(ink_paths)
    own = [ink_path._replace(top=ink_path.top.copy(), bottom=ink_path.bottom.copy()) for ink_path in ink_paths]
    shared = [np.zeros(len(ink_path.top), bool) for ink_path in ink_paths]
    for pair in combinations(range(len(ink_paths)), 2):
        upper, lower = sorted(pair, key=lambda index: float(np.median(ink_paths[index].high)))
        left = max(own[upper].left, own[lower].left)
        right = min(own[upper].right, own[lower].right)
        if left < right:
            both = _share_out(own[upper].part(left, right), own[lower].part(left, right), radius)
            for index in pair:
                shared[index][left - own[index].left : right - own[index].left] |= both
    return [
        CentreLine(ink_path.left, _centre(ink_path, radius), flags) for ink_path, flags in zip(own, shared, strict=True)
    ]


def _swing(ink_path: InkPath, reach: int) -> Floats:
    size = 2 * reach + 1
    return (ndimage.maximum_filter1d(ink_path.low, size) - ndimage.minimum_filter1d(ink_path.high, size)).astype(float)


def _share_out(upper: InkPath, lower: InkPath, radius: float) -> Bools:
    """Divide the strokes that two paths both lie on, in place, and flag those columns.

    Each path keeps what it climbs, and the steeper gets more of the rest.
    """
    both = (upper.bottom > lower.top) & (lower.bottom > upper.top)
    if not both.any():
        return both
    swing_upper, swing_lower = _swing(upper, 5) + 1, _swing(lower, 5) + 1
    flat_upper = swing_upper < 0.15 * swing_lower
    flat_lower = swing_lower < 0.15 * swing_upper
    apart = np.maximum(lower.high - upper.low, 0)
    for ink_path, flat, other_flat in ((upper, flat_upper, flat_lower), (lower, flat_lower, flat_upper)):
        top, bottom = ink_path.high + 0.5 - radius, ink_path.low + 0.5 + radius
        extra = apart * (swing_upper if ink_path is upper else swing_lower) / (swing_upper + swing_lower)
        if ink_path is upper:
            top = np.where(flat | (lower.high < upper.high), top, -np.inf)
            bottom = bottom + extra * ~flat
            bottom[other_flat] = np.inf
        else:
            top = top - extra * ~flat
            bottom = np.where(flat | (upper.low > lower.low), bottom, np.inf)
            top[other_flat] = -np.inf
        ink_path.top[both], ink_path.bottom[both] = (
            np.maximum(ink_path.top, top)[both],
            np.minimum(ink_path.bottom, bottom)[both],
        )
    return both


def _centre(ink_path: InkPath, radius: float) -> Floats:
    """Return the pen's centre. The upper edge less the radius is exact at peaks, and the lower edge in troughs."""
    if not ink_path.inked.any():
        return ink_path.top
    top, bottom = _without_letters(ink_path, radius)
    reach = max(int(radius - 0.1), 1)
    offsets = np.arange(-reach, reach + 1)
    # A column takes in half a pixel to either side.
    pen = np.sqrt(np.maximum(radius**2 - np.maximum(np.abs(offsets) - 0.5, 0) ** 2, 0))
    upper = _inside(bridge_gaps(top), pen)
    lower = -_inside(-bridge_gaps(bottom), pen)
    middle = (upper + lower) / 2
    bend = ndimage.gaussian_filter1d(middle, BEND_PX, mode="nearest") - middle
    lean = np.clip(bend / (0.3 * np.abs(lower - upper) + 0.5), -1, 1) * (lower > upper)
    y_px = middle - lean * (lower - upper) / 2
    # A steep stroke's edges go in steps of a column. Those are smoothed away, but a sharp tip keeps its height.
    turning = (y_px == ndimage.maximum_filter1d(y_px, 5)) | (y_px == ndimage.minimum_filter1d(y_px, 5))
    y_px = np.where(turning & (np.abs(bend) > 1), y_px, ndimage.gaussian_filter1d(y_px, SMOOTHING_PX, mode="nearest"))
    for start, stop in runs(~ink_path.inked):
        if stop - start > LONGEST_BRIDGE_MM * PX_PER_MM or start == 0 or stop == len(y_px):
            y_px[start:stop] = np.nan
    return y_px


def _inside(top: Floats, pen: Floats) -> Floats:
    """Return the highest that the pen's centre can be.

    A sharp tip counts, though blur makes it narrower than the pen.
    """
    tip = top == ndimage.minimum_filter1d(top, len(pen) + 2)
    return np.where(tip, top + pen.max(), ndimage.grey_dilation(top, structure=pen, mode="nearest"))


def _without_letters(ink_path: InkPath, radius: float) -> tuple[Floats, Floats]:
    """Return the top and bottom edges without the letters that touch the trace.

    A wave's two sides merge only near its tip, so ink far beyond a level path belongs to something else.
    """
    swing = _swing(ink_path, round(radius) + 3)
    allowed = 2 * radius + 3 + np.where(swing > 1.5 * PX_PER_MM, 6, 2) * swing
    edges = []
    for edge, core, sign in ((ink_path.top, ink_path.high, -1), (ink_path.bottom, ink_path.low + 1, 1)):
        beyond = sign * (edge - core)
        foreign = beyond > allowed
        for start, stop in runs(foreign):
            inside = 2 * PX_PER_MM < start < len(edge) - 2 * PX_PER_MM  # ticks stand between leads
            if (
                inside
                and stop - start <= 2 * radius + 2
                and SPIKE_MM[0] < beyond[start:stop].max() / PX_PER_MM < SPIKE_MM[1]
            ):
                foreign[start:stop] = False
        edges.append(np.where(foreign, core + sign * radius, edge))
    return edges[0], edges[1]
