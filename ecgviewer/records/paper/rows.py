"""The rows of traces on a page, told from its text, frames and rules."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, runs, subtract_spans
from ecgviewer.records.paper.course import Course, darkest_along, follow
from ecgviewer.records.paper.ink import INKED, SQUARE_PX, Ink
from ecgviewer.records.paper.plan import PX_PER_MM, USUAL_MM_PER_MV
from ecgviewer.records.paper.pulses import Pulse, find_pulses
from ecgviewer.records.paper.strokes import pen_radius_px

REACH_MM = 50  # above and below a row's level
NEAREST_ROWS_MM, SHORTEST_ROW_MM, SHORTEST_PIECE_MM = 4, 30, 7
MOST_CANDIDATES = 48
FOOT_MM, LEAP_MM, OFFSET_MM, TICK_MM = 3.0, 3, 12, 6


class Row(NamedTuple):
    course: Course  # from the trace's start to its end, without the pulses there
    level: float
    start_px: float  # of the first sample
    pulses: list[Pulse]
    ticks_px: Floats  # for each column of the page, the length of thin upright ink that the trace does not climb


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
    if len(rows) > 2:  # a piece of a lead that has wandered off is no row
        rows = [row for row in rows if len(row.course.high) > 0.4 * np.median([len(each.course.high) for each in rows])]
    return sorted(rows + [row for row in straight if _is_flat_lead(row, rows)], key=lambda row: row.level)


def _trim(ink: Ink, course: Course, level: float) -> Row | None:
    if not course.long.any():
        return None
    radius, course = pen_radius_px([course]), _within_frames(course)
    pulses = [pulse for pulse in find_pulses(ink, course, radius) if _stands_apart(pulse, course, level)]
    drawn = course.long.copy()
    for pulse in pulses:
        drawn[max(pulse.left - round(radius) - 2, 0) : pulse.right + round(radius) + 3] = False
    pieces = _own_pieces(ink, course, drawn, level)
    if np.sum(pieces[:, 1] - pieces[:, 0]) < SHORTEST_ROW_MM * PX_PER_MM:
        return None
    left, right = int(pieces[0, 0]), int(pieces[-1, 1])
    foot = round(FOOT_MM * PX_PER_MM)
    for pulse in pulses:
        if abs(pulse.right - left) < PX_PER_MM:
            left += _foot(ink, course.part(left, left + foot), 1)
        if abs(pulse.left - right) < PX_PER_MM:
            right -= _foot(ink, course.part(right - foot, right), -1)
    start_px = _tip_px(ink, course, left) + 1.25 * radius - 0.5  # the pen reaches past the first and last samples
    trace = course.part(int(np.ceil(start_px)), right - round(radius))
    return Row(trace, level, start_px, pulses, _ticks_px(ink, course, radius))


def _stands_apart(pulse: Pulse, course: Course, level: float) -> bool:
    """Between two steep waves a baseline can look like a pulse, but it has the trace on both sides."""
    reach, pulse_mm = 25 * PX_PER_MM, pulse.height_mm
    sides = course.part(pulse.left - reach, pulse.left - 3), course.part(pulse.right + 3, pulse.right + reach)
    running = [side.long.sum() > 0.8 * reach and np.ptp(side.middle) > 2 for side in sides]
    feet = course.part(pulse.left - 9, pulse.left - 5), course.part(pulse.right + 6, pulse.right + 10)
    base = pulse.top + pulse_mm * PX_PER_MM
    footed = all(len(foot.high) and np.abs(foot.middle - base).max() < 3 for foot in feet)
    usual = abs(pulse_mm - USUAL_MM_PER_MV) < 0.4
    if all(running):
        return footed and usual
    return usual or abs(base - level) < 2.5 * PX_PER_MM


def _tip_px(ink: Ink, course: Course, left: int) -> float:
    """Where the ink begins, to a fraction of a pixel."""
    y, first = int(course.middle[left + 1]), max(left - 2, 0)
    levels = np.maximum.accumulate(ink.level[max(y - 5, 0) : y + 6, first : left + 5].max(axis=0).astype(float))
    half = min(levels[-1] / 2, 1.6 * INKED)
    return first + 0.5 + float(np.interp(half, levels, np.arange(len(levels)))) if levels[0] < half else left


def _within_frames(course: Course) -> Course:
    """A plot's trace starts and ends at its axes, and not at the ticks outside them."""
    upright = (course.middle - course.top > 6 * PX_PER_MM) & (course.bottom - course.middle > 6 * PX_PER_MM)
    upright &= course.low - course.high < 3 * PX_PER_MM
    long, reach = course.long.copy(), 2 * PX_PER_MM
    for left, right in merge_spans(runs(long), 5):
        if right - left > 4 * reach and len(axis := np.flatnonzero(upright[left : left + reach])):
            long[left : left + axis[0]] = False
        if right - left > 4 * reach and len(axis := np.flatnonzero(upright[right - reach : right])):
            long[right - reach + axis[-1] + 1 : right] = False
    return course._replace(long=long)


def _own_pieces(ink: Ink, course: Course, drawn: Bools, level: float) -> Ints:
    """Past its ends a course may leap to a frame, or to a row that is longer."""
    pieces = merge_spans(runs(drawn), 5)
    steep = np.flatnonzero(course.low - course.high > LEAP_MM * PX_PER_MM)
    leaps = [x for x in steep if np.sum(ink.level[course.high[x] : course.low[x], x] < INKED) > LEAP_MM * PX_PER_MM]
    if leaps:
        pieces = subtract_spans(pieces, np.array([(x, x + 1) for x in leaps]))
    parts = [course.part(left, right) for left, right in pieces]
    own = [
        len(part.high) >= SHORTEST_PIECE_MM * PX_PER_MM
        and np.percentile(np.abs(part.middle - level), 20) < (1 if _is_straight(part) else OFFSET_MM) * PX_PER_MM
        for part in parts
    ]
    kept = np.flatnonzero(own)
    return pieces[kept[0] : kept[-1] + 1] if len(kept) else pieces[:0]


def _ticks_px(ink: Ink, course: Course, radius: float) -> Floats:
    y = np.clip(course.high + np.arange(-TICK_MM * PX_PER_MM, TICK_MM * PX_PER_MM)[:, None], 0, len(ink.level) - 1)
    x, side = np.arange(len(course.high)), round(radius) + 3
    left, inked, right = (ink.level[y, np.clip(x + step, 0, x[-1])] >= INKED for step in (-side, 0, side))
    climbed = (y >= ndimage.minimum_filter1d(course.high, 5)) & (y <= ndimage.maximum_filter1d(course.low, 5))
    return np.sum(inked & ~left & ~right & ~climbed, axis=0, dtype=float)


def _foot(ink: Ink, beside: Course, direction: int) -> int:
    """How far a pulse's foot runs towards the trace, if a break shows where it ends."""
    levels = darkest_along(ink, beside)
    faint = (levels < 0.55 * np.percentile(levels, 75)) & (beside.bottom - beside.top < 5)  # a steep stroke is pale too
    breaks = runs((faint | ~beside.inked)[::direction])
    return int(breaks[-1, 1]) if len(breaks) else 0


def _is_stroke(ink: Ink, course: Course, gridded: bool) -> bool:
    """One thin, nearly unbroken line, on the grid."""
    pieces = merge_spans(runs(course.long), 3 * PX_PER_MM)
    length = np.sum(pieces[:, 1] - pieces[:, 0])
    if length < 0.5 * len(course.long) or course.long.sum() < 0.8 * length:
        return False
    x, y = course.left + np.flatnonzero(course.long), course.high[course.long]
    if gridded and ink.ruled[y // SQUARE_PX, x // SQUARE_PX].mean() < 0.5:
        return False
    if ink.alone[np.clip(y + np.arange(-1, 2)[:, None], 0, len(ink.level) - 1), x].any(axis=0).mean() < 0.2:
        return False
    # A trace crosses each column once. Letters do so two or three times.
    beyond = np.arange(3, 20)[:, None]
    beside = np.vstack([course.top[course.long] - beyond, course.bottom[course.long] + beyond]).astype(int)
    near = ink.level[np.clip(beside, 0, len(ink.level) - 1), x] > 128
    return bool(pen_radius_px([course]) < 0.55 * PX_PER_MM and near.any(axis=0).mean() < 0.25)


def _same(row: Row, other: Row) -> bool:
    left, right = max(row.course.left, other.course.left), min(row.course.right, other.course.right)
    one, two = row.course.part(left, right), other.course.part(left, right)
    return bool(np.sum((one.top < two.bottom) & (two.top < one.bottom)) > 0.22 * row.course.inked.sum())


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
