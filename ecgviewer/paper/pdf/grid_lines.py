"""The size of a page's millimetre, from the lines of its grid. It shows a page that was shrunk or enlarged."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.pdf.contents import Box, PageContents, Pen
from ecgviewer.paper.plan import SQUARE_MM

SHORTEST_LINE_MM = 12.0
SHORTEST_PAPER_MM = 75.0
FEWEST_LINES = 16  # each way, in a grid whose lines are all alike; fewer could be a chart's or a table's


class DrawnGrid(NamedTuple):
    """How long a millimetre of ECG paper is on the page, across and down, and the box that the grid covers."""

    scale: tuple[float, float]
    box: Box
    graded: bool  # it has small squares and large ones, so their size is not a guess


class _Ruling(NamedTuple):
    pitch_mm: float
    line_count: int
    graded: bool  # every fifth line is heavier, so the pitch is a millimetre of paper
    span: tuple[float, float]


def find_drawn_grid(contents: PageContents) -> DrawnGrid | None:
    """Measure the grid, or return None if the page has none that is drawn in lines."""
    places: list[dict[Pen, list[float]]] = [defaultdict(list), defaultdict(list)]
    for stroke in contents.strokes:
        if len(stroke.points) <= 5:
            for start, end in pairwise(stroke.points.tolist()):
                for axis in 0, 1:
                    if abs(start[axis] - end[axis]) < 0.01 and abs(start[1 - axis] - end[1 - axis]) > SHORTEST_LINE_MM:
                        places[axis][stroke.pen].append(start[axis])
    across, down = map(_ruling, places)
    if not (across and down):
        return None
    box = across.span[0], down.span[0], across.span[1], down.span[1]
    if abs(across.pitch_mm / down.pitch_mm - 1) > 0.02:
        return DrawnGrid((across.pitch_mm, down.pitch_mm), box, True) if across.graded and down.graded else None
    best = max(across, down, key=lambda each: each.line_count)
    # Heavier lines can also mark the seconds in a grid of 5 mm.
    if (across.graded or down.graded) and max(contents.size_mm) / best.pitch_mm > SHORTEST_PAPER_MM:
        return DrawnGrid((best.pitch_mm, best.pitch_mm), box, True)
    for scale in best.pitch_mm, best.pitch_mm / SQUARE_MM:
        if best.line_count >= FEWEST_LINES and 0.6 < scale < 1.5:
            return DrawnGrid((scale, scale), box, False)
    return None


def _ruling(places: dict[Pen, list[float]]) -> _Ruling | None:
    lines = _distinct([place for each in places.values() for place in each])
    if not (fit := _pitch(lines)):
        return None
    pitch_mm, count = fit
    apart = [np.diff(_distinct(each)) / (SQUARE_MM * pitch_mm) for each in places.values()]
    graded = any(np.sum(np.abs(each - 1) < 0.08) >= 2 and np.mean(each < 0.9) < 0.2 for each in apart if len(each))
    return _Ruling(pitch_mm, count, graded, (float(lines[0]), float(lines[-1])))


def _distinct(places: list[float]) -> Floats:
    ordered = np.sort(places)
    return ordered[np.diff(ordered, prepend=-np.inf) > 0.2]


def _pitch(lines: Floats) -> tuple[float, int] | None:
    """Fit the spacing of the longest run of evenly spaced lines, and count them. Most lines must be so spaced."""
    if len(lines) <= SQUARE_MM:
        return None
    steps = np.diff(lines)
    even = np.abs(steps / np.median(steps) - 1) < 0.4  # places may be rounded to whole points
    run = max(np.split(lines, np.flatnonzero(~even) + 1), key=len)
    if even.mean() < 0.7 or len(run) <= SQUARE_MM:
        return None
    counts = np.arange(len(run))
    pitch_mm, start = np.polyfit(counts, run, 1)
    return (float(pitch_mm), len(run)) if np.abs(start + pitch_mm * counts - run).max() < 0.3 * pitch_mm else None
