"""Where the leads of each row begin and end, which lead each one is, and when it starts."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Floats, merge_spans, runs
from ecgviewer.paper import lead_relations
from ecgviewer.paper.plan import PX_PER_MM
from ecgviewer.paper.rows import FOOT_MM, Row
from ecgviewer.records.leads import TWELVE_LEADS

USUAL_ROW_PX = 250 * PX_PER_MM  # ten seconds at 25 mm/s
SEAM_PX = 3  # left unread either side of a change of lead, where the pen jumps or draws a tick
# How far from its even place a change of lead is sought, by a gap and by a tick. Both are judgements.
SEARCH_MM, TICK_SEARCH_MM = 12, 4

CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III", *TWELVE_LEADS[6:])
SHAPES = ((12, 1), (6, 1), (6, 2), (3, 1), (3, 4), (4, 3))  # rows and columns; of two that fit, the first is taken
# Judgements, on the measures of `lead_relations`. They leave room for the errors of tracing.
MOST_MISFIT = 0.22  # under this `limb_misfit`, the limb leads are rightly named
SAME_LEAD_DIFFERENCE = 0.3  # under this `difference`, two traces are one lead
LEAST_AGREEMENT = 0.4  # over this `agreement`, two traces were recorded at the same time
OTHER_SHAPE_DIFFERENCE = 0.4  # over this `difference`, two median beats are of different leads
MOST_STRIPS = 3  # rhythm strips under the twelve leads, as in a 3 × 4 + 3 printout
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


def split_rows(rows: Sequence[Row], count: int) -> tuple[list[LeadSpan], bool]:
    """Split the rows into `count` equal columns, and say whether ticks or breaks in the traces bear the split out."""
    left, right = row_ends(rows)
    ticked = _ticked(rows, left, right, count) if count > 1 else None
    if ticked and abs(right - left - USUAL_ROW_PX) < 8:  # a QRS at each seam can pass for ticks
        ticked = (left, right) if np.abs(np.subtract(ticked, (left, right))).max() < 8 else None
    dues = np.linspace(*(ticked or (left, right)), count + 1)
    if -12 < right - left - USUAL_ROW_PX < 8:  # the last sample falls short of the ten seconds
        dues = np.linspace(left, left + USUAL_ROW_PX, count + 1)
    if ticked and right - ticked[1] > 4:
        right = ticked[1] - SEAM_PX
    if ticked and ticked[0] - left > 4:
        left = ticked[0]
    missing = np.zeros(right - left)
    for row in rows:
        part = row.ink_path.part(left, right)
        drawn = part.long.copy()
        for pulse in row.pulses:
            drawn[max(pulse.left - part.left - 3, 0) : max(pulse.right - part.left + 4, 0)] = False
        missing[part.left - left : part.right - left] += ~drawn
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
            columns.append(LeadSpan(start, stop, start - origin, float(max(lag_px, 0))))
    return columns, broken or ticked is not None


class PrintedLead(NamedTuple):
    """One printed lead: its name, its row of the page, and its part of that row."""

    name: str
    row: int
    column: LeadSpan


class PageLayout(NamedTuple):
    """Every printed lead of a page, with notes for the user on how they were named."""

    cells: list[PrintedLead]
    proven: bool  # the limb leads add up as they should
    notes: list[str]


def find_layout(rows: Sequence[Row], waves: Floats, labels: list[list[str]], columns: int | None = None) -> PageLayout:
    """Name the leads of the rows and find when each starts.

    `waves` is (rows, page width), from `lead_relations.waves_of`. `labels` are a PDF's lead names, line by line, and
    are used if they match the rows. Otherwise the usual layouts are tried against Einthoven's and Goldberger's
    equations, and failing those each row is one lead. `columns` is the count of columns, if the user gave it.
    """
    if columns is None and len(labels) == len(rows) and len({len(line) for line in labels} - {1}) <= 1:
        count = max(map(len, labels))
        block = [row for row, line in enumerate(labels) if len(line) == count]
        split = split_rows([rows[row] for row in block], count)[0]
        cells = [
            PrintedLead(name, row, column) for row in block for name, column in zip(labels[row], split, strict=True)
        ]
        strips = {row: line[0] for row, line in enumerate(labels) if row not in block}
        if count > 1 or len({cell.name for cell in cells}) > 3:
            return _completed(rows, waves, PageLayout(cells, _misfit(cells, waves) < MOST_MISFIT, []), strips)
        return _strips(rows, waves, [line[0] for line in labels])
    shapes = [shape for shape in SHAPES if 0 <= len(rows) - shape[0] <= MOST_STRIPS and columns in (None, shape[1])]
    for height, count in shapes:
        tried = [_standard_cells(rows[:height], count, order) for order in (TWELVE_LEADS, CABRERA)]
        cells = min(tried, key=lambda cells: _misfit(cells, waves))
        if _misfit(cells, waves) < MOST_MISFIT and (height * count == len(TWELVE_LEADS) or len(rows) == height):
            order = "standard" if cells is tried[0] else "Cabrera"
            note = f"The leads were named by their places in a {height} × {count} layout, in {order} order."
            return _completed(rows, waves, PageLayout(cells, True, [note]), {})
    for height, count in sorted(shapes, key=lambda shape: -shape[1]):
        if height * count == len(TWELVE_LEADS) and (
            columns or _looks_like_columns(rows[:height], waves[:height], count)
        ):
            note = (
                f"The leads were named by their places in a {height} × {count} layout, but the limb leads do not add "
                "up as they should. Check the names and the traces against the page."
            )
            return _completed(
                rows, waves, PageLayout(_standard_cells(rows[:height], count, TWELVE_LEADS), False, [note]), {}
            )
    return _strips(rows, waves, [])


def _standard_cells(rows: Sequence[Row], count: int, order: Sequence[str]) -> list[PrintedLead]:
    columns = split_rows(rows, count)[0]
    places = [(row, column) for column in columns for row in range(len(rows))]
    return [PrintedLead(name, *place) for name, place in zip(order, places, strict=False)]


def _misfit(cells: Sequence[PrintedLead], waves: Floats) -> float:
    """Return the worst `limb_misfit` of any column, or quarter of a page, whose leads can be checked."""
    misfits = []
    columns = {cell.column for cell in cells}
    for column in columns:
        names, rows = zip(*[(cell.name, cell.row) for cell in cells if cell.column == column], strict=True)
        if column.right - column.left < 10 * PX_PER_MM:
            return np.inf
        for part in np.array_split(waves[list(rows), column.left : column.right], max(4 // len(columns), 1), axis=1):
            misfits.append(lead_relations.limb_misfit(names, part))
    return max((misfit for misfit in misfits if misfit is not None), default=np.inf)


def _looks_like_columns(rows: Sequence[Row], waves: Floats, count: int) -> bool:
    """Say whether the rows beat together, and break off or change their shape at every seam of `count` columns."""
    columns, broken = split_rows(rows, count)
    if min(column.right - column.left for column in columns) < 35 * PX_PER_MM or not _together(waves):
        return False
    beats = [lead_relations.median_beat(waves[:, column.left : column.right]) for column in columns]
    return broken or all(
        one is not None and other is not None and lead_relations.difference(one, other) > OTHER_SHAPE_DIFFERENCE
        for one, other in pairwise(beats)
    )


def _together(waves: Floats) -> bool:
    others = [lead_relations.activity(np.delete(waves, row, axis=0)) for row in range(len(waves))]
    agreements = [
        lead_relations.agreement(lead_relations.activity(own), rest) for own, rest in zip(waves, others, strict=True)
    ]
    return bool(np.median(agreements) > LEAST_AGREEMENT)


def _completed(rows: Sequence[Row], waves: Floats, layout: PageLayout, names: dict[int, str]) -> PageLayout:
    """Add the rhythm strips to a layout, and put its columns at their true times."""
    cells, notes = layout.cells, list(layout.notes)
    block = sorted({cell.row for cell in cells})
    strips = [row for row in range(len(rows)) if row not in block]
    columns = sorted({cell.column for cell in cells})
    origin, end = row_ends([rows[row] for row in block])
    wholes = {row: _strip_span(rows[row], origin, end, columns[0].start_px) for row in strips}
    parts = [waves[block, column.left : column.right] for column in columns]
    if len(columns) > 1 and _all_at_once(parts, columns, [waves[row, wholes[row].left :] for row in strips]):
        cells = [cell._replace(column=cell.column._replace(start_px=cell.column.lag_px)) for cell in cells]
        notes.append("The columns beat together, so they were taken to show the same seconds.")
    printed = list(cells)
    for row, whole in wholes.items():
        differences = [_difference(waves, cell, row, whole) for cell in printed]
        twin = printed[int(np.argmin(differences))]
        name = names.get(row, twin.name if min(differences) < SAME_LEAD_DIFFERENCE else "Rhythm")
        busy = lead_relations.activity(waves[row, columns[0].left : columns[0].right])
        if (
            min(differences) >= SAME_LEAD_DIFFERENCE
            and lead_relations.agreement(busy, lead_relations.activity(parts[0])) < LEAST_AGREEMENT
        ):
            whole = whole._replace(start_px=_end_px(cells) + APART_MM * PX_PER_MM)
            notes.append(f"The strip in row {row + 1} does not beat with the leads above it, so it was put after them.")
        elif name == "Rhythm":
            notes.append(f"The strip in row {row + 1} matches no lead above it, and is called Rhythm.")
        cells = [*cells, PrintedLead(name, row, whole)]
    return PageLayout(cells, layout.proven, notes)


def _strip_span(row: Row, origin: int, end: int, lag_px: float) -> LeadSpan:
    """Return a strip's span. One that starts and ends about where the columns do is given their ends."""
    left, right = row.ink_path.left, row.ink_path.right
    if abs(left - origin) < 6 * PX_PER_MM:
        left = origin
    if 0 < right - end < 6 * PX_PER_MM:
        right = end
    return LeadSpan(left, right, max(left - origin, 0) + lag_px)


def _end_px(cells: Sequence[PrintedLead]) -> float:
    return max((cell.column.start_px + cell.column.right - cell.column.left for cell in cells), default=0)


def _difference(waves: Floats, cell: PrintedLead, row: int, whole: LeadSpan) -> float:
    lead = waves[cell.row, cell.column.left : cell.column.right]
    first = max(whole.left + round(cell.column.start_px - whole.start_px), 3)
    pieces = [waves[row, first + slip : first + slip + len(lead)] for slip in range(-3, 4)]
    return min(lead_relations.difference(lead[: len(piece)], piece) if len(piece) else np.inf for piece in pieces)


def _all_at_once(parts: list[Floats], columns: list[LeadSpan], strips: list[Floats]) -> bool:
    """Say whether every column shows the same seconds, as some programs print them.

    A rhythm that happens to fit the columns' width looks the same, so a strip or the RR interval must bear it out.
    """
    busy = [lead_relations.activity(part) for part in parts]
    if (at_once := np.mean([lead_relations.agreement(busy[0], each) for each in busy[1:]])) < 0.75:
        return False
    if strips:
        strip = lead_relations.activity(strips[0])
        starts = [min(round(column.start_px), len(strip) - 1) for column in columns]
        in_turn = np.mean(
            [lead_relations.agreement(strip[at:], each) for at, each in zip(starts[1:], busy[1:], strict=True)]
        )
        return bool(at_once > in_turn + 0.2)
    beats = lead_relations.beats_of(parts[0])
    if len(beats) < 2:
        return False
    across = beats[0] + columns[1].start_px - beats[-1]
    return bool(abs(across / np.median(np.diff(beats)) - 1) > 0.2 and at_once > 0.85)


def _strips(rows: Sequence[Row], waves: Floats, labels: list[str]) -> PageLayout:
    """Take each row as one lead. A row that does not beat with the one above comes after it in time."""
    cells: list[PrintedLead] = []
    start_px, place, later = 0.0, 0, False
    for index, row in enumerate(rows):
        left, right = row_ends([row])
        if (
            cells
            and lead_relations.agreement(*(lead_relations.activity(waves[each]) for each in (index - 1, index)))
            < LEAST_AGREEMENT
        ):
            start_px = _end_px(cells) + APART_MM * PX_PER_MM
            place = 0
            later = True
        elif cells:
            start_px += left - cells[-1].column.left
        place += 1
        cells.append(PrintedLead(labels[index] if labels else f"Lead {place}", index, LeadSpan(left, right, start_px)))
    first = min(cells, key=lambda cell: cell.column.start_px)
    first_px = first.column.start_px - (first.column.left - origin_px([rows[first.row]], first.column.left))
    cells = [cell._replace(column=cell.column._replace(start_px=cell.column.start_px - first_px)) for cell in cells]
    notes = [] if labels else ["No 12-lead layout was found, so each row was taken as one whole lead, of unknown name."]
    if later:
        notes.append("Rows that do not beat together were put one after another, with a gap of unknown length.")
    return PageLayout(cells, False, notes)
