"""Where the leads of a row begin and end."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import merge_spans, runs
from ecgviewer.records.paper.plan import PX_PER_MM
from ecgviewer.records.paper.rows import FOOT_MM, Row

USUAL_ROW_PX = 250 * PX_PER_MM
SEAM_PX = 3  # left unread either side of a change of lead, where the pen jumps or draws a tick
SEARCH_MM = 12


class Column(NamedTuple):
    left: int
    right: int
    start_px: float  # the time of its left edge, as a length of paper


def row_ends(rows: Sequence[Row]) -> tuple[int, int]:
    left, right = np.median([(row.course.left, row.course.right) for row in rows], axis=0).round().astype(int).tolist()
    if 2 < right - left - USUAL_ROW_PX < (FOOT_MM + 2.5) * PX_PER_MM:  # a pulse's foot runs straight into the trace
        pulses = [pulse for row in rows for pulse in row.pulses]
        if any(abs(pulse.right - left) < PX_PER_MM for pulse in pulses):
            return right - USUAL_ROW_PX, right
        if any(abs(pulse.left - right) < PX_PER_MM for pulse in pulses):
            return left, left + USUAL_ROW_PX
    return left, right


def split_rows(rows: Sequence[Row], count: int) -> tuple[list[Column], bool]:
    """Equal columns, and whether breaks in the traces bear them out."""
    left, right = row_ends(rows)
    missing = np.zeros(right - left)
    for row in rows:
        part = row.course.part(left, right)
        drawn = part.long.copy()
        for pulse in row.pulses:
            drawn[max(pulse.left - part.left - 3, 0) : max(pulse.right - part.left + 4, 0)] = False
        missing[part.left - left : part.right - left] += ~drawn
    gaps = merge_spans(runs(missing > 0.6 * len(rows)), 3 * PX_PER_MM) + left
    seams, broken = [], count > 1
    for due in left + (right - left) * np.arange(1, count) / count:
        away = np.maximum(gaps[:, 0] - due, due - gaps[:, 1])
        if len(gaps) and away.min() < (SEARCH_MM if np.ptp(gaps[away.argmin()]) > 2 * PX_PER_MM else 2) * PX_PER_MM:
            seams.append((int(gaps[away.argmin(), 0]) - 1, int(gaps[away.argmin(), 1]) + 1))
        else:
            seams.append((round(due) - SEAM_PX, round(due) + SEAM_PX))
            broken = False
    spans = [(before[1], after[0]) for before, after in pairwise([(left, left), *seams, (right, right)])]
    drawn_px = sum(stop - start for start, stop in spans)
    # A wide gap is either cut out of the signal or put between its parts. The usual ten seconds say which.
    inserted = broken and right - left - drawn_px > 1.5 * PX_PER_MM * (count - 1) and abs(right - left - USUAL_ROW_PX) > 25
    each_px = drawn_px / count + 3
    return [
        Column(start, stop, place * each_px + 2 * bool(place) if inserted else start - left)
        for place, (start, stop) in enumerate(spans)
    ], broken
