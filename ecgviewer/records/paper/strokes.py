"""From courses along the ink to the line that the pen's centre took."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Bools, Floats, bridge_gaps, runs
from ecgviewer.records.paper.course import Course
from ecgviewer.records.paper.plan import PX_PER_MM

LONGEST_BRIDGE_MM = 0.8
SPIKE_MM = (4.5, 25.0)  # a bare upright stroke of this height is a pacing spike; a lower one may be a letter


class Line(NamedTuple):
    left: int
    y_px: Floats  # at the centre of each column; NaN where the trace is lost
    shared: Bools  # where it runs through another trace


def pen_radius_px(courses: Sequence[Course]) -> float:
    widths = np.concatenate([(course.bottom - course.top)[course.inked] for course in courses])
    return float(np.clip(np.percentile(widths, 12) / 2, 0.5, 6)) if len(widths) else 1.0


def centre_lines(courses: Sequence[Course]) -> list[Line]:
    radius = pen_radius_px(courses)
    own = [course._replace(top=course.top.copy(), bottom=course.bottom.copy()) for course in courses]
    shared = [np.zeros(len(course.top), bool) for course in courses]
    for pair in combinations(range(len(courses)), 2):
        upper, lower = sorted(pair, key=lambda index: float(np.median(courses[index].high)))
        left, right = max(own[upper].left, own[lower].left), min(own[upper].right, own[lower].right)
        if left < right:
            both = _share_out(own[upper].part(left, right), own[lower].part(left, right), radius)
            for index in pair:
                shared[index][left - own[index].left : right - own[index].left] |= both
    return [Line(course.left, _centre(course, radius), flags) for course, flags in zip(own, shared, strict=True)]


def _swing(course: Course, reach: int) -> Floats:
    size = 2 * reach + 1
    return (ndimage.maximum_filter1d(course.low, size) - ndimage.minimum_filter1d(course.high, size)).astype(float)


def _share_out(upper: Course, lower: Course, radius: float) -> Bools:
    """Where two traces lie on one stroke, each keeps what it climbs, and the steeper gets more of the rest."""
    both = (upper.bottom > lower.top) & (lower.bottom > upper.top)
    if not both.any():
        return both
    swing_upper, swing_lower = _swing(upper, 5) + 1, _swing(lower, 5) + 1
    flat_upper, flat_lower = swing_upper < 0.15 * swing_lower, swing_lower < 0.15 * swing_upper
    apart = np.maximum(lower.high - upper.low, 0)
    for course, flat, other_flat in ((upper, flat_upper, flat_lower), (lower, flat_lower, flat_upper)):
        top, bottom = course.high + 0.5 - radius, course.low + 0.5 + radius
        extra = apart * (swing_upper if course is upper else swing_lower) / (swing_upper + swing_lower)
        if course is upper:
            top, bottom = np.where(flat | (lower.high < upper.high), top, -np.inf), bottom + extra * ~flat
            bottom[other_flat] = np.inf
        else:
            top, bottom = top - extra * ~flat, np.where(flat | (upper.low > lower.low), bottom, np.inf)
            top[other_flat] = -np.inf
        course.top[both], course.bottom[both] = (
            np.maximum(course.top, top)[both],
            np.minimum(course.bottom, bottom)[both],
        )
    return both


def _centre(course: Course, radius: float) -> Floats:
    """A round pen's upper edge, less its radius, is exact at peaks, and its lower edge in troughs."""
    if not course.inked.any():
        return course.top
    top, bottom = _without_letters(course, radius)
    reach = max(int(radius - 0.1), 1)
    offsets = np.arange(-reach, reach + 1)
    # A column takes in half a pixel to either side.
    pen = np.sqrt(np.maximum(radius**2 - np.maximum(np.abs(offsets) - 0.5, 0) ** 2, 0))
    upper, lower = _inside(bridge_gaps(top), pen), -_inside(-bridge_gaps(bottom), pen)
    middle = (upper + lower) / 2
    bend = ndimage.gaussian_filter1d(middle, 1 + radius, mode="nearest") - middle
    lean = np.clip(bend / (0.15 * np.abs(lower - upper) + 0.5), -1, 1) * (lower > upper)
    y_px = middle - lean * (lower - upper) / 2
    for start, stop in runs(~course.inked):
        if stop - start > LONGEST_BRIDGE_MM * PX_PER_MM or start == 0 or stop == len(y_px):
            y_px[start:stop] = np.nan
    return y_px


def _inside(top: Floats, pen: Floats) -> Floats:
    """The highest that the pen's centre can be. A sharp tip counts, though blur makes it narrower than the pen."""
    tip = top == ndimage.minimum_filter1d(top, len(pen) + 2)
    return np.where(tip, top + pen.max(), ndimage.grey_dilation(top, structure=pen, mode="nearest"))


def _without_letters(course: Course, radius: float) -> tuple[Floats, Floats]:
    """A wave's two sides merge only near its tip, so ink far beyond a level course belongs to something else."""
    allowed = 2 * radius + 3 + 2.0 * _swing(course, round(radius) + 3)
    edges = []
    for edge, core, sign in ((course.top, course.high, -1), (course.bottom, course.low + 1, 1)):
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
