"""Where the leads of each row begin and end."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Floats, merge_spans, runs
from ecgviewer.paper.plan import PX_PER_MM
from ecgviewer.paper.rows import FOOT_MM, Row

USUAL_ROW_PX = 250 * PX_PER_MM  # ten seconds at 25 mm/s
SEAM_PX = 3  # left unread either side of a change of lead, where the pen jumps or draws a tick
# How far from its even place a change of lead is sought, by a gap and by a tick. Both are judgements.
SEARCH_MM, TICK_SEARCH_MM = 12, 4
APART_MM = 25  # left empty between rows that were not recorded together


class LeadSpan(NamedTuple):
    """The part of a row that one lead takes up, in pixels of the page."""

    left: int
    right: int
    start_px: float  # the time of its left edge, as a length of paper
    lag_px: float = 0.0  # how much of that has passed since the column's own start


def row_ends(rows: Sequence[Row]) -> tuple[int, int]:
    """Return the median left and right ends of the rows in pixels, without the foot of a calibration pulse."""
    left, right = (
        np.median([(row.ink_path.left, row.ink_path.right) for row in rows], axis=0).round().astype(int).tolist()
    )
    if 2 < right - left - USUAL_ROW_PX < (FOOT_MM + 2.5) * PX_PER_MM:  # a pulse's foot runs straight into the trace
        pulses = [pulse for row in rows for pulse in row.pulses]
        start, end = right - USUAL_ROW_PX, left + USUAL_ROW_PX
        if any(abs(pulse.right - left) < FOOT_MM * PX_PER_MM for pulse in pulses) and _are_flat(rows, left, start - 2):
            return start, right
        if any(abs(pulse.left - right) < FOOT_MM * PX_PER_MM for pulse in pulses) and _are_flat(rows, end + 2, right):
            return left, end
    return left, right


def origin_px(rows: Sequence[Row], left: int) -> float:
    """Return where time zero lies, which is just short of the first whole column of pixels."""
    start_px = float(np.median([row.start_px for row in rows]))
    return min(start_px, left) if abs(left - start_px) < 2 else left


def _are_flat(rows: Sequence[Row], left: int, right: int) -> bool:
    """Say whether the rows are flat between these columns of pixels."""
    middles = [row.ink_path.part(left + 2, right - 2).middle for row in rows]
    return bool(np.mean([np.ptp(each) if len(each) else 0 for each in middles]) < 3)


def _ticked(rows: Sequence[Row], left: int, right: int, count: int) -> tuple[int, int] | None:
    """Return the ends of the rows that evenly spaced ticks between the leads point to, or None without such ticks."""
    ticks_px = ndimage.uniform_filter1d(np.percentile([row.ticks_px for row in rows], 40, axis=0), 3)
    slack = np.arange(-TICK_SEARCH_MM * PX_PER_MM, TICK_SEARCH_MM * PX_PER_MM // 2)
    lefts, rights = (each.ravel() for each in np.meshgrid(left - slack, right + slack))
    seams = np.rint(np.linspace(lefts, rights, count + 1)[1:-1]).astype(int).clip(0, len(ticks_px) - 1)
    scores = ticks_px[seams].mean(axis=0) - 0.05 * (np.abs(lefts - left) + np.abs(rights - right))
    best = int(np.argmax(scores))
    clear = ticks_px[seams[:, best]] > 1.2 * PX_PER_MM
    return (int(lefts[best]), int(rights[best])) if count > 2 and clear.sum() >= 2 else None


def _missing(rows: Sequence[Row], left: int, right: int) -> Floats:
    """Count the rows that have no trace in each column of pixels."""
    missing = np.zeros(right - left)
    for row in rows:
        part = row.ink_path.part(left, right)
        drawn = part.long.copy()
        for pulse in row.pulses:
            drawn[max(pulse.left - part.left - 3, 0) : max(pulse.right - part.left + 4, 0)] = False
        missing[part.left - left : part.right - left] += ~drawn
    return missing


def _cropped(rows: Sequence[Row], left: int, right: int, count: int, pitch_px: float | None) -> Floats | None:
    """Return the edges of columns that are wider together than the rows, or None if the rows are whole."""
    if pitch_px is None:
        return None
    usual = abs(pitch_px * count / USUAL_ROW_PX - 1) < 0.03
    pitch_px = USUAL_ROW_PX / count if usual else pitch_px
    lost_px = round(count * pitch_px - (right - left))
    if not (1.5 if usual else 12) * PX_PER_MM < lost_px < 0.8 * pitch_px:
        return None
    ticks_px = np.mean([row.ticks_px[left:right] for row in rows], axis=0)
    signs = ndimage.uniform_filter1d(_missing(rows, left, right) / len(rows) + ticks_px / (3 * PX_PER_MM), 5)
    edges = np.arange(count + 1) * pitch_px - np.arange(lost_px + 1)[:, None]
    scores = signs[edges[:, 1:-1].astype(int)].mean(axis=1) - np.linspace(0, 0.1, len(edges))
    return left + edges[scores.argmax()]


def split_rows(rows: Sequence[Row], count: int, pitch_px: float | None = None) -> tuple[list[LeadSpan], bool]:
    """Split the rows into `count` equal columns, and say whether ticks or breaks in the traces bear the split out.

    `pitch_px` is the distance between the columns' labels. It shows where a picture's edge has cut a column short.
    """
    left, right = row_ends(rows)
    ticked = _ticked(rows, left, right, count) if count > 1 else None
    if ticked and abs(right - left - USUAL_ROW_PX) < 8:  # a QRS at each seam can pass for ticks
        ticked = (left, right) if np.abs(np.subtract(ticked, (left, right))).max() < 8 else None
    dues = np.linspace(*(ticked or (left, right)), count + 1)
    if -12 < right - left - USUAL_ROW_PX < 8:  # the last sample falls short of the ten seconds
        dues = np.linspace(left, left + USUAL_ROW_PX, count + 1)
    if (cropped := _cropped(rows, left, right, count, pitch_px)) is not None:
        dues, ticked = cropped, None
    if ticked and right - ticked[1] > 4:
        right = ticked[1] - SEAM_PX
    if ticked and ticked[0] - left > 4:
        left = ticked[0]
    missing = _missing(rows, left, right)
    gaps = merge_spans(runs(missing > 0.6 * len(rows)), 3 * PX_PER_MM) + left
    seams, broken = [], count > 1
    for due in dues[1:-1]:
        away = np.maximum(gaps[:, 0] - due, due - gaps[:, 1])
        if len(gaps) and away.min() < (SEARCH_MM if np.ptp(gaps[away.argmin()]) > 2 * PX_PER_MM else 2) * PX_PER_MM:
            seams.append((int(gaps[away.argmin(), 0]) - 1, int(gaps[away.argmin(), 1]) + 1))
        else:
            seams.append((round(due) - SEAM_PX, round(due) + SEAM_PX))
            broken = False
    spans = [(before[1], after[0]) for before, after in pairwise([(left, left), *seams, (right, right)])]
    drawn_px = sum(stop - start for start, stop in spans)
    # A wide gap is either cut out of the signal or put between its parts. The usual ten seconds say which.
    inserted = (
        broken and right - left - drawn_px > 1.5 * PX_PER_MM * (count - 1) and abs(right - left - USUAL_ROW_PX) > 25
    )
    each_px = (USUAL_ROW_PX if abs(drawn_px / USUAL_ROW_PX - 1) < 0.015 else drawn_px) / count
    origin, columns = origin_px(rows, left), []
    for place, (start, stop) in enumerate(spans):
        if inserted and place:
            columns.append(LeadSpan(start, stop, place * each_px + left - origin, left - origin))
        else:
            lag_px = 1.0 if broken and place else start - dues[place] + left - origin
            columns.append(LeadSpan(start, stop, start - origin, float(max(lag_px, 0)) if place else left - origin))
    return columns, broken or ticked is not None


class PrintedLead(NamedTuple):
    """One printed lead: its name, its row of the page, and its part of that row."""

    name: str
    row: int
    column: LeadSpan


def end_px(cells: Sequence[PrintedLead]) -> float:
    """Return the time at which the last of the leads ends, as a length of paper."""
    return max((cell.column.start_px + cell.column.right - cell.column.left for cell in cells), default=0)
