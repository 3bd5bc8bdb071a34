"""From a page's strokes to its rows of traces and its calibration pulses.

Lengths are in mm of ECG paper on the upright page, with y running down.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.pdf.contents import Box, Pen, Stroke

SHORTEST_TRACE_MM = 15.0
FEWEST_POINTS_PER_MM = 0.8  # a trace from which every needless point was dropped still has more
LONGEST_SEGMENT_MM = 40.0  # a lone segment that is longer is a rule, or a line of the grid
STEP_MM = 0.45  # no sample is further from the last, at 60 samples a second and 25 mm/s
FLAT_MM = 0.011
ROW_REACH_MM = 25.0  # how far the level of a row can move from one of its parts to the next
LOWEST_PULSE_MM, NARROWEST_PULSE_MM = 1.8, 0.9
SCRAP_POINTS = 30
MOST_PARTS = 2000


class DrawnPulse(NamedTuple):
    """A calibration pulse. One with a step has two heights, for the limb leads and the chest leads."""

    left: float
    foot: float
    width: float
    heights: tuple[float, ...]


class DrawnRow(NamedTuple):
    """The traces that follow one another across the page. `seams` are the x at which a new stroke starts."""

    x: Floats
    y: Floats
    seams: tuple[float, ...]

    @property
    def level(self) -> float:
        return level_of(self.x, self.y)

    def between(self, left: float, right: float) -> tuple[Floats, Floats]:
        """Return the x and y of the points from `left` to `right`."""
        inside = (self.x >= left - 1e-3) & (self.x <= right + 1e-3)
        return self.x[inside], self.y[inside]


class Curves(NamedTuple):
    """A page's rows from the top down, and its pulses."""

    rows: list[DrawnRow]
    pulses: list[DrawnPulse]
    left_over: float  # the points of the traces' pens that are in no row, for each one that is

    @property
    def points(self) -> int:
        return sum(len(row.x) for row in self.rows)


def level_of(x: Floats, y: Floats) -> float:
    """Return a trace's median height over time, however its points are spaced."""
    return float(np.median(np.interp(np.linspace(x[0], x[-1], 501), x, y)))


def find_curves(strokes: Sequence[Stroke], within: Box | None) -> Curves:
    """Find the traces that are drawn from left to right, and with their level inside `within` if it is given."""
    pulses: list[DrawnPulse] = []
    parts: list[Stroke] = []
    for chain in _chains(strokes, pulses):
        for points in _forward_runs(chain):
            points = _without_ticks(_without_pulses(points, pulses))
            if len(points) > 3 and _shows(points, chain.clip) and (within is None or _shows(points, within, 10)):
                parts.append(chain._replace(points=points))
    parts = [part for part in parts if len(part.points) >= FEWEST_POINTS_PER_MM * _width(part.points) > 0]
    pens = {
        part.pen
        for part in parts
        if _width(part.points) > 2 and len(part.points) > SCRAP_POINTS and _waves(part.points)
    }
    parts = sorted((part for part in parts if part.pen in pens), key=lambda part: -len(part.points))
    lines = [np.column_stack([_evened(part.points[:, 0]), part.points[:, 1]]) for part in parts[:MOST_PARTS]]
    rows = [row for row in _rows(lines) if _is_trace(row)]
    used = sum(len(row.x) for row in rows)
    drawn = sum(len(each.points) - 1 for each in _inked(strokes, pens))
    return Curves(sorted(rows, key=lambda row: row.level), pulses, drawn / used - 1 if used else 0)


def _evened(x: Floats) -> Floats:
    """Undo the rounding of x: to a steady rate if there is one, and else so that it always rises."""
    if len(x) < 3 or x[-1] <= x[0]:
        return x
    counts = np.arange(len(x))
    step, start = np.polyfit(counts, x, 1)
    steps = np.diff(x)
    finest = float(np.percentile(steps[steps > 1e-4], 5)) if (steps > 1e-4).any() else step
    if np.abs(start + step * counts - x).max() < 0.6 * max(step, finest):
        return start + step * counts
    _, firsts, groups, sizes = np.unique(x.round(4), return_index=True, return_inverse=True, return_counts=True)
    return x + finest * (counts - firsts[groups] - (sizes[groups] - 1) / 2) / sizes[groups]


def _inked(strokes: Sequence[Stroke], pens: set[Pen]) -> Iterator[Stroke]:
    """Yield what shows of the strokes of these pens, without their level and upright parts, which may be a grid."""
    for stroke in strokes:
        if stroke.pen in pens:
            left, top, right, bottom = stroke.clip
            x, y = stroke.points.T
            if len(x) > 2:
                slanted = np.append(True, (x[1:] != x[:-1]) & (y[1:] != y[:-1]))
                shown = stroke.points[slanted & (x >= left) & (x <= right) & (y >= top) & (y <= bottom)]
                yield from [stroke._replace(points=shown)] if len(shown) else []
            elif x[0] != x[1] and y[0] != y[1] and left <= x[0] <= right and top <= y[0] <= bottom:
                yield stroke


def _width(points: Floats) -> float:
    return float(points[-1, 0] - points[0, 0])


def _waves(points: Floats) -> bool:
    """Tell whether a curve turns up and down, as a rounded corner or a dotted line does not."""
    rises = np.diff(points[:, 1])
    return int(np.count_nonzero(np.diff(np.sign(rises[np.abs(rises) > 1e-3])))) >= 3


def _is_trace(row: DrawnRow) -> bool:
    return bool(np.diff(row.x).clip(max=5).sum() >= SHORTEST_TRACE_MM or len(row.x) > 60)


def _shows(points: Floats, box: Box, margin: float = 0) -> bool:
    x, y = np.median(points, axis=0)
    return bool(box[0] - margin <= x <= box[2] + margin and box[1] - margin <= y <= box[3] + margin)


def _chains(strokes: Sequence[Stroke], pulses: list[DrawnPulse]) -> Iterator[Stroke]:
    """Join each stroke to the one of its pen that ends where it starts. Strokes that are pulses go to `pulses`."""
    chains: list[list[Stroke]] = []
    ends: dict[tuple[Pen, float, float], list[list[Stroke]]] = {}
    for stroke in strokes:
        (x0, y0), (x1, y1) = stroke.points[0].tolist(), stroke.points[-1].tolist()
        if len(stroke.points) == 2 and max(abs(x1 - x0), abs(y1 - y0) / 2) > LONGEST_SEGMENT_MM:
            continue
        found: list[DrawnPulse] = []
        if 4 <= len(stroke.points) < 500 and 0 < x1 - x0 < 30 and not len(_without_pulses(stroke.points, found)):
            pulses += found
            continue
        waiting = ends.get((stroke.pen, round(x0, 2), round(y0, 2)))
        if waiting:
            chain = waiting.pop()
        else:
            chains.append(chain := [])
        chain.append(stroke)
        ends.setdefault((stroke.pen, round(x1, 2), round(y1, 2)), []).append(chain)
    for chain in chains:
        if len(chain) > 1 or len(chain[0].points) > 3:
            lefts, tops, rights, bottoms = zip(*(each.clip for each in chain), strict=True)
            # PDFium drops the clip of a stroke that lies wholly inside it, so the tightest one is the row's.
            clip = max(lefts), max(tops), min(rights), min(bottoms)
            if len({each.clip for each in chain}) > 2:
                clip = min(lefts), min(tops), max(rights), max(bottoms)
            yield Stroke(np.vstack([each.points for each in chain]), chain[0].pen, clip)


def _forward_runs(chain: Stroke) -> Iterator[Floats]:
    """Cut a chain where it goes back, as to the start of the next row, and leave out what its clip hides at the sides.

    A peak that is hidden above or below is still the signal, and is kept.
    """
    points = chain.points[np.append(True, np.abs(np.diff(chain.points, axis=0)).max(axis=1) > 1e-5)]
    for run in np.split(points, np.flatnonzero(np.diff(points[:, 0]) < -STEP_MM / 3) + 1):
        steps, left, right = np.diff(run[:, 0]), chain.clip[0], chain.clip[2]
        if len(run) > 3 and steps.max() > 2.5 * np.median(steps) > 0:  # an edge can then be far from any point
            edges = [edge for edge in (left, right) if run[0, 0] < edge < run[-1, 0]]
            crossings = np.column_stack([edges, np.interp(edges, *run.T)])
            run = np.insert(run, np.searchsorted(run[:, 0], edges), crossings, axis=0)
        run = run[(run[:, 0] >= left - 0.01) & (run[:, 0] <= right + 0.01)]
        if len(run) > 3 and (forward := np.maximum.accumulate(run[:, 0]) - run[:, 0]).max() < STEP_MM:
            yield np.column_stack([run[:, 0] + forward, run[:, 1]])


def _without_pulses(points: Floats, pulses: list[DrawnPulse]) -> Floats:
    """Take a pulse off either end of a curve, and add it to `pulses`."""
    for direction in 1, -1:
        if found := _leading_pulse(points[::direction]):
            pulses.append(found[0])
            points = points[::direction][found[1] :][::direction]
    return points


def _without_ticks(points: Floats) -> Floats:
    """Take an upright line off either end of a curve. Some carts mark a change of leads with one."""
    for direction in 1, -1:
        ordered = points[::direction]
        count = int(np.argmax(np.abs(ordered[:, 0] - ordered[:1, 0]) > 1e-3)) if len(points) else 0
        if count > 1 and np.ptp(ordered[:count, 1]) > LOWEST_PULSE_MM:
            points = ordered[count - 1 :][::direction]
    return points


def _leading_pulse(points: Floats) -> tuple[DrawnPulse, int] | None:
    """Return the pulse with which a curve starts and its number of points, feet included."""
    across, down = np.diff(points[:1000], axis=0).T
    moves = np.select([np.abs(down) < FLAT_MM, np.abs(across) > STEP_MM / 2, down < 0], ["-", "?", "^"], "v")
    shape, corners = "", [0]
    for move, group in groupby(moves.tolist()):
        shape += move
        corners.append(corners[-1] + len(list(group)))
        if len(shape) == 7:
            break
    first = int(shape.startswith("-"))
    for outline in "^-v-v", "^-v":
        if shape.startswith(outline, first):
            last = first + len(outline)
            x, y = points[corners[first : last + 1]].T
            heights, widths = y[0] - y[1:-1:2], np.abs(np.diff(x))
            square = widths[::2].max() < STEP_MM and widths[1::2].min() > NARROWEST_PULSE_MM
            if square and abs(y[-1] - y[0]) < 0.05 and heights.min() > LOWEST_PULSE_MM:
                pulse = DrawnPulse(float(x.min()), float(y[0]), abs(float(x[-1] - x[1])), tuple(heights.tolist()))
                return pulse, _end_of_foot(across, down, corners[last], corners[last + shape.startswith("-", last)])
    return None


def _end_of_foot(across: Floats, down: Floats, start: int, stop: int) -> int:
    """Return the first point after a pulse whose foot is level from step `start` to `stop`.

    A foot of one long step ends there, and its end is the trace's first point if the trace goes on smoothly from it.
    """
    if start == stop or abs(across[start]) < STEP_MM:
        return stop + 1
    smooth = start + 1 < len(across) and abs(across[start + 1]) > 1e-3 and abs(down[start + 1]) < 0.3
    return start + (1 if smooth else 2)


def _rows(parts: Sequence[Floats]) -> list[DrawnRow]:
    """Give each part to the row that ends to its left at the nearest height. Parts that start together compete."""
    distinct = {(len(part), *part[[0, len(part) // 2, -1]].round(2).ravel()): part for part in parts}
    waiting = sorted(distinct.values(), key=lambda part: part[0, 0])
    rows: list[list[Floats]] = []
    levels: list[float] = []
    while waiting:
        near = [part for part in waiting if part[0, 0] < waiting[0][0, 0] + 1]
        count = max(sum(part[0, 0] < min(each[-1, 0] for each in near) - 0.01 for part in near), 1)
        column, waiting = waiting[:count], waiting[count:]
        own = [level_of(*part.T) for part in column]
        ends, starts = np.array([row[-1][-1] for row in rows]).reshape(-1, 2), np.array([part[0] for part in column])
        gap, jump = (starts[:, None] - ends).transpose(2, 0, 1)
        away = np.abs(np.array(own)[:, None] - levels)
        away = np.where(gap < STEP_MM, (away + np.abs(jump)) / 2, away)
        # A scrap, such as a letter that is drawn with the pen, belongs to a row only if it touches it.
        sizes = np.minimum.outer([len(part) for part in column], [sum(map(len, row)) for row in rows])
        cost = np.where(
            (gap > -1) & ((gap < STEP_MM) | (sizes > SCRAP_POINTS)), np.minimum(away, ROW_REACH_MM), ROW_REACH_MM
        )
        taken = dict(zip(*linear_sum_assignment(cost**2), strict=True))
        for index, part in enumerate(column):
            if index in taken and cost[index, row := taken[index]] < ROW_REACH_MM:
                if len(part := part[part[:, 0] >= ends[row, 0] - 1e-4]):
                    rows[row].append(part)
                    levels[row] = own[index] if _width(part) > SHORTEST_TRACE_MM else levels[row]
            else:
                rows.append([part])
                levels.append(own[index])
    joined = [np.vstack(row).T for row in rows]
    return [
        DrawnRow(np.maximum.accumulate(x), y, tuple(float(part[0, 0]) for part in row[1:]))
        for row, (x, y) in zip(rows, joined, strict=True)
    ]
