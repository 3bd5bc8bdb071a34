"""The rows of traces on a page, told from its text, frames and rules."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgviewer.dsp.arrays import Floats, merge_spans, runs
from ecgviewer.records.paper.course import Course, follow
from ecgviewer.records.paper.ink import SQUARE_PX, Ink
from ecgviewer.records.paper.plan import PX_PER_MM
from ecgviewer.records.paper.pulses import Pulse, find_pulses
from ecgviewer.records.paper.strokes import pen_radius_px

REACH_MM = 50  # above and below a row's level
NEAREST_ROWS_MM, SHORTEST_ROW_MM, SHORTEST_PIECE_MM = 4, 30, 7
MOST_CANDIDATES = 48
FOOT_MM = 3.0


class Row(NamedTuple):
    course: Course  # from the trace's start to its end, without the pulses there
    level: float
    pulses: list[Pulse]


def find_rows(ink: Ink, gridded: bool = True) -> list[Row]:
    """From the top down."""
    profile = ndimage.gaussian_filter1d(ink.long.sum(axis=1, dtype=float), 0.6 * PX_PER_MM)
    peaks, found = signal.find_peaks(np.pad(profile, 1), height=25, distance=NEAREST_ROWS_MM * PX_PER_MM, prominence=12)
    rows: list[Row] = []
    straight: list[Row] = []
    for level in peaks[np.argsort(-found["peak_heights"])][:MOST_CANDIDATES] - 1:
        reach = REACH_MM * PX_PER_MM
        row = _trim(ink, follow(ink, 0, ink.level.shape[1], level - reach, level + reach, float(level)), float(level))
        if row and _is_stroke(ink, row.course, gridded) and not any(_same(row, other) for other in rows + straight):
            (straight if _is_straight(row.course) else rows).append(row)
    return sorted(rows + [row for row in straight if _is_flat_lead(row, rows)], key=lambda row: row.level)


def _trim(ink: Ink, course: Course, level: float) -> Row | None:
    if not course.long.any():
        return None
    radius = pen_radius_px([course])
    pulses = find_pulses(ink, course, radius)
    drawn = course.long.copy()
    for pulse in pulses:
        drawn[max(pulse.left - round(radius) - 2, 0) : pulse.right + round(radius) + 3] = False
    pieces = merge_spans(runs(drawn), 5)
    pieces = pieces[pieces[:, 1] - pieces[:, 0] >= SHORTEST_PIECE_MM * PX_PER_MM]
    if np.sum(pieces[:, 1] - pieces[:, 0]) < SHORTEST_ROW_MM * PX_PER_MM:
        return None
    left, right = int(pieces[0, 0]), int(pieces[-1, 1])
    foot = round(FOOT_MM * PX_PER_MM)
    for pulse in pulses:
        if abs(pulse.right - left) < PX_PER_MM:
            left += _foot(course.part(left, left + foot), 1)
        if abs(pulse.left - right) < PX_PER_MM:
            right -= _foot(course.part(right - foot, right), -1)
    cap = round(radius - 0.01)  # the pen reaches past the first and last samples
    return Row(course.part(left + cap, right - cap), level, pulses)


def _foot(beside: Course, direction: int) -> int:
    """How far a pulse's foot runs towards the trace, if a break shows where it ends."""
    breaks = runs(~beside.inked[::direction])
    return int(breaks[0, 1]) if len(breaks) else 0


def _is_stroke(ink: Ink, course: Course, gridded: bool) -> bool:
    """One thin, nearly unbroken line, on the grid."""
    pieces = merge_spans(runs(course.long), 3 * PX_PER_MM)
    length = np.sum(pieces[:, 1] - pieces[:, 0])
    if length < 0.5 * len(course.long) or course.long.sum() < 0.8 * length:
        return False
    x, y = course.left + np.flatnonzero(course.long), course.high[course.long]
    if gridded and ink.ruled[y // SQUARE_PX, x // SQUARE_PX].mean() < 0.5:
        return False
    radius = pen_radius_px([course])
    # A line of text has more ink just above and below any course through it.
    beside = np.concatenate([np.arange(radius + 4, radius + 16, 2), -np.arange(radius + 4, radius + 16, 2)]).astype(int)
    near = ink.level[np.clip(y + beside[:, None], 0, len(ink.level) - 1), x] > 128
    calm = (course.low - course.high)[course.long] <= 1
    return bool(radius < 0.5 * PX_PER_MM and calm.any() and near[:, calm].any(axis=0).mean() < 0.33)


def _same(row: Row, other: Row) -> bool:
    left, right = max(row.course.left, other.course.left), min(row.course.right, other.course.right)
    one, two = row.course.part(left, right), other.course.part(left, right)
    return bool(np.sum((one.top < two.bottom) & (two.top < one.bottom)) > 0.35 * row.course.inked.sum())


def _is_straight(course: Course) -> bool:
    y: Floats = course.middle[course.long]
    away = np.abs(y - ndimage.median_filter(y, 15 * PX_PER_MM + 1, mode="nearest"))
    return bool(np.percentile(away, 98) < 1.6)


def _is_flat_lead(row: Row, rows: list[Row]) -> bool:
    """An electrode that is off draws a rule, but one that starts and ends with the traces, a row away from them."""
    if len(rows) < 2:
        return False
    ends = np.median([(each.course.left, each.course.right) for each in rows], axis=0)
    levels = np.sort([each.level for each in rows])
    spaced = 0.75 < np.abs(levels - row.level).min() / np.median(np.diff(levels)) < 1.25
    return bool(spaced and np.abs(ends - (row.course.left, row.course.right)).max() < 1.5 * PX_PER_MM)
