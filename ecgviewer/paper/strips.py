"""Rows that make no twelve-lead layout: one strip that goes on from row to row, or a whole lead to each row."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper import lead_relations
from ecgviewer.paper.columns import APART_MM, LeadSpan, PrintedLead, end_px, origin_px, row_ends
from ecgviewer.paper.lead_relations import LEAST_AGREEMENT
from ecgviewer.paper.lettering import Label
from ecgviewer.paper.plan import PX_PER_MM, SQUARE_MM
from ecgviewer.paper.rows import Row

# Judgements.
LABEL_REACH_MM = 20  # a label further along the row than this may name only the rest of it
PULSE_ROOM_MM = 20  # by which the first row of a strip may start later than the others
SAME_END_MM = 2
SAME_BEAT_DIFFERENCE = 0.22  # under this `difference`, the median beats of two rows are those of one lead
IN_STEP = 0.85  # over this `agreement`, two rows have every beat at the same place


def lay_out_strips(
    rows: Sequence[Row], waves: Floats, labels: Sequence[Sequence[Label]], mentioned: Sequence[str]
) -> tuple[list[PrintedLead], list[str]]:
    """Take each row as one whole lead, and find when it starts. Return the leads, and notes on what was assumed.

    `mentioned` are the leads that the page's running text names.
    """
    names = [
        line[0].name if len(line) == 1 and line[0].x < row.ink_path.left + LABEL_REACH_MM * PX_PER_MM else ""
        for row, line in zip(rows, labels, strict=True)
    ]
    stated = set(names) - {""} or set(mentioned)
    if len(stated) <= 1 and (len(rows) == 1 or _goes_on(rows, waves)):
        notes = [] if stated else ["The lead's name was not read."]
        if len(rows) > 1:
            notes.append(f"The {len(rows)} rows were joined as one strip.")
        return _joined(rows, min(stated, default="Lead 1")), notes
    return _separate(rows, waves, names)


def _goes_on(rows: Sequence[Row], waves: Floats) -> bool:
    """Say whether each row takes up where the one above leaves off."""
    lefts, rights = np.array([row_ends([row]) for row in rows]).T / PX_PER_MM
    if (
        max(np.ptp(lefts[1:]), rights.max() - rights[:-1].min()) > SAME_END_MM
        or not -SAME_END_MM < lefts[0] - lefts[1] < PULSE_ROOM_MM
    ):
        return False
    busy = [lead_relations.activity(row) for row in waves]
    if min(lead_relations.agreement(*pair) for pair in pairwise(busy)) < LEAST_AGREEMENT:
        return len(rows) > 2 or _keeps_time(waves, (rights[0] - lefts[1]) * PX_PER_MM)
    # A steady rhythm can fit the row's width, and so look like leads that were recorded together.
    beats = [lead_relations.median_beat(row[None]) for row in waves]
    alike = all(
        one is not None and other is not None and lead_relations.difference(one, other) < SAME_BEAT_DIFFERENCE
        for one, other in pairwise(beats)
    )
    in_step = min(lead_relations.agreement(*pair) for pair in pairwise(busy)) > IN_STEP
    return alike and (not in_step or _keeps_time(waves, (rights[0] - lefts[1]) * PX_PER_MM, 0.05))


def _keeps_time(waves: Floats, width_px: float, slack: float = 0.15) -> bool:
    """Say whether the interval from the first row to the second is like the others, within the share `slack`."""
    above, below = (lead_relations.beats_of(row) for row in waves[:2])
    if min(len(above), len(below)) < 2:
        return False
    shortest, longest = np.percentile(np.r_[np.diff(above), np.diff(below)], [5, 95])
    return bool((1 - slack) * shortest < width_px + below[0] - above[-1] < (1 + slack) * longest)


def _joined(rows: Sequence[Row], name: str) -> list[PrintedLead]:
    """Put the rows end to end. The first may start later than the others, after a pulse."""
    left, right = row_ends(rows[1:] or rows)[0], row_ends(rows[:-1] or rows)[1]
    origin = origin_px(rows[1:] or rows, left)
    width_px = right - origin
    squares_px = round(width_px / (SQUARE_MM * PX_PER_MM)) * SQUARE_MM * PX_PER_MM
    if abs(width_px - squares_px) < 0.8 * PX_PER_MM:  # the pen's tip blurs each end
        width_px = squares_px
    spans = [row_ends([row]) for row in rows]
    zero = origin_px(rows[:1], spans[0][0])
    return [
        PrintedLead(name, index, LeadSpan(start, stop, index * width_px + start - zero))
        for index, (start, stop) in enumerate(spans)
    ]


def _separate(rows: Sequence[Row], waves: Floats, names: Sequence[str]) -> tuple[list[PrintedLead], list[str]]:
    """Give each row a lead. A row that does not beat with the one above comes after it in time."""
    cells: list[PrintedLead] = []
    start_px, place, later = 0.0, 0, False
    for index, row in enumerate(rows):
        left, right = row_ends([row])
        if (
            cells
            and lead_relations.agreement(*(lead_relations.activity(waves[each]) for each in (index - 1, index)))
            < LEAST_AGREEMENT
        ):
            start_px = end_px(cells) + APART_MM * PX_PER_MM
            place = 0
            later = True
        elif cells:
            start_px += left - cells[-1].column.left
        place += 1
        taken = names[index] in [cell.name for cell in cells[len(cells) - place + 1 :]]
        name = names[index] if names[index] and not taken else f"Lead {place}"
        cells.append(PrintedLead(name, index, LeadSpan(left, right, start_px)))
    first = min(cells, key=lambda cell: cell.column.start_px)
    first_px = first.column.start_px - (first.column.left - origin_px([rows[first.row]], first.column.left))
    cells = [cell._replace(column=cell.column._replace(start_px=cell.column.start_px - first_px)) for cell in cells]
    notes = []
    if any(cell.name.startswith("Lead") for cell in cells):
        notes.append("No 12-lead layout was found, so each row was taken as one whole lead, of unknown name.")
    if later:
        notes.append("Rows that do not beat together were put one after another, with a gap of unknown length.")
    return cells, notes
