"""Which lead each part of a row is, and when it starts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper import lead_relations
from ecgviewer.paper.columns import APART_MM, LeadSpan, PrintedLead, end_px, row_ends, split_rows
from ecgviewer.paper.lead_labels import column_pitch_px, labels_by_place, labels_by_row
from ecgviewer.paper.lead_relations import LEAST_AGREEMENT, LIMB_WEIGHTS
from ecgviewer.paper.lettering import Label, Lettering
from ecgviewer.paper.plan import PX_PER_MM
from ecgviewer.paper.rows import Row
from ecgviewer.paper.strips import lay_out_strips
from ecgviewer.records.leads import TWELVE_LEADS

CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III", *TWELVE_LEADS[6:])
SHAPES = (
    (12, 1),
    (6, 1),
    (6, 2),
    (3, 1),
    (3, 4),
    (4, 3),
    (3, 2),
)  # rows and columns; of two that fit, the first is taken
# Judgements, on the measures of `lead_relations`. They leave room for the errors of tracing.
MOST_MISFIT = 0.22  # under this `limb_misfit`, the limb leads are rightly named
WRONG_MISFIT = 0.35  # over this, a name or a trace is wrong
SAME_LEAD_DIFFERENCE = 0.3  # under this `difference`, two traces are one lead
OTHER_SHAPE_DIFFERENCE = 0.4  # over this `difference`, two median beats are of different leads
SLIPS_PX = (0, -2, 2, -4, 4)  # between the first limb lead and the last, where the rows are not square to the grid
MOST_STRIPS = 3  # rhythm strips under the twelve leads, as in a 3 × 4 + 3 printout


class PageLayout(NamedTuple):
    """Every printed lead of a page, with notes for the user on how they were named."""

    cells: list[PrintedLead]
    proven: bool  # the limb leads add up as they should
    notes: list[str]


def find_layout(rows: Sequence[Row], waves: Floats, lettering: Lettering, columns: int | None = None) -> PageLayout:
    """Name the leads of the rows and find when each starts.

    `waves` is (rows, page width), from `lead_relations.waves_of`. The printed names are used if they match the rows.
    Otherwise the usual layouts are tried against Einthoven's and Goldberger's equations, and failing those each row is
    one lead. `columns` is the count of columns, if the user gave it.
    """
    labels = labels_by_row(lettering.labels, rows)
    shapes = [shape for shape in SHAPES if 0 <= len(rows) - shape[0] <= MOST_STRIPS and columns in (None, shape[1])]
    if cells := _labelled_cells(rows, labels, shapes, columns):
        return _completed(rows, waves, PageLayout(cells, _misfit(cells, waves) < MOST_MISFIT, []), labels)
    shapes = [shape for shape in shapes if columns or not _belied(rows, labels, *shape)]
    for height, count in shapes:
        tried = [_cells(rows[:height], count, order, labels) for order in (TWELVE_LEADS, CABRERA)]
        cells = min(tried, key=lambda cells: _misfit(cells, waves))
        if _misfit(cells, waves) < MOST_MISFIT and (height * count == len(TWELVE_LEADS) or len(rows) == height):
            order = "standard" if cells is tried[0] else "Cabrera"
            note = f"The leads were named by their places in a {height} × {count} layout, in {order} order."
            return _completed(rows, waves, PageLayout(cells, True, [note]), labels)
    one_to_a_row = max(map(len, labels)) == 1 and sum(map(len, labels)) >= max(len(rows) - 1, 4)
    for height, count in sorted(shapes, key=lambda shape: -shape[1]):
        if height * count == len(TWELVE_LEADS) and (
            columns or (not one_to_a_row and _looks_like_columns(rows[:height], waves[:height], count))
        ):
            tried = [_cells(rows[:height], count, order, labels) for order in (TWELVE_LEADS, CABRERA)]
            cells = tried[1] if _misfit(tried[1], waves) < min(_misfit(tried[0], waves), WRONG_MISFIT) else tried[0]
            note = f"The leads were named by their places in a {height} × {count} layout. Check them against the page."
            return _completed(rows, waves, PageLayout(cells, False, [note]), labels, guessed=not columns)
    cells, notes = lay_out_strips(rows, waves, labels, lettering.mentioned)
    return PageLayout(cells, False, notes)


def _labelled_cells(
    rows: Sequence[Row], labels: list[list[Label]], shapes: list[tuple[int, int]], columns: int | None
) -> list[PrintedLead]:
    """Return the leads above the strips as their labels name them, or none if the labels make no layout.

    A usual layout fills in labels that were missed, and outvotes a few that were misread.
    """
    usual = max(_votes(rows, labels, shapes), key=lambda vote: vote[:2], default=None)
    count = max(map(len, labels))
    height = next((row for row, line in enumerate(labels) if len(line) != count), len(rows))
    names = [line[column].name for column in range(count) for line in labels[:height]]
    whole = (
        len(set(names)) == len(names) > 3
        and columns in (None, count)
        and len(rows) - height <= (MOST_STRIPS if count > 1 else 0)
        and all(len(line) <= 1 for line in labels[height:])
    )
    if whole and (usual is None or len(names) > usual[0]):
        placed = labels_by_place(labels[:height], *row_ends(rows[:height]), count)
        if [column for _, column, _ in placed] == [*range(count)] * height:
            return _cells(rows[:height], count, names, labels)
    return _cells(rows[: usual[2]], usual[3], usual[4], labels) if usual else []


def _belied(rows: Sequence[Row], labels: list[list[Label]], height: int, count: int) -> bool:
    """Say whether most of the labels stand where this layout has other leads, in either order."""
    placed = labels_by_place(labels[:height], *row_ends(rows[:height]), count)
    against = min(
        sum(order[column * height + row] != label.name for row, column, label in placed)
        for order in (TWELVE_LEADS, CABRERA)
    )
    return against >= max(len(placed) / 2, 3)


def _votes(
    rows: Sequence[Row], labels: list[list[Label]], shapes: list[tuple[int, int]]
) -> Iterator[tuple[int, int, int, int, list[str]]]:
    """Yield each usual layout that the labels bear out.

    It is given as the labels for it less those against, its count of leads, its rows and columns, and the names.
    """
    for height, count in shapes:
        size = height * count
        placed = labels_by_place(labels[:height], *row_ends(rows[:height]), count)
        for order in (TWELVE_LEADS, CABRERA, TWELVE_LEADS[6:]):
            if len(names := list(order[:size])) < size:
                continue
            for row, column, label in placed:
                if label.name not in (*TWELVE_LEADS, "-aVR") and names[column * height + row].startswith("V"):
                    names[column * height + row] = label.name  # as V4R in the place of V4
            borne_out = [column for row, column, label in placed if names[column * height + row] == label.name]
            agreed = len(borne_out) if len(set(borne_out)) == count else 0
            against = len(placed) - agreed + sum(max(len(line) - 1, 0) for line in labels[height:])
            if agreed >= max(size / 2, 3) and against <= agreed / 4 and len(set(names)) == size:
                yield agreed - against, size, height, count, names


def _cells(rows: Sequence[Row], count: int, names: Sequence[str], labels: list[list[Label]]) -> list[PrintedLead]:
    """Split the rows into columns, and give them the names, column by column."""
    pitch_px = column_pitch_px(labels_by_place(labels[: len(rows)], *row_ends(rows), count))
    places = [(row, column) for column in split_rows(rows, count, pitch_px)[0] for row in range(len(rows))]
    return [PrintedLead(name, *place) for name, place in zip(names, places, strict=False)]


def _misfit(
    cells: Sequence[PrintedLead], waves: Floats, whole: bool = False, slips_px: Sequence[int] = SLIPS_PX
) -> float:
    """Return the worst `limb_misfit` of any column whose leads can be checked, each at the best of the slips.

    Unless `whole`, a wide column is taken in quarters of a page, since it may be several.
    """
    misfits = []
    columns = {cell.column for cell in cells}
    for column in columns:
        names, rows = zip(*[(cell.name, cell.row) for cell in cells if cell.column == column], strict=True)
        if column.right - column.left < 10 * PX_PER_MM:
            return np.inf
        parts = 1 if whole else max(4 // len(columns), 1)
        for part in np.array_split(waves[list(rows), column.left : column.right], parts, axis=1):
            tried = [lead_relations.limb_misfit(names, part, slip_px) for slip_px in slips_px]
            misfits.append(min((misfit for misfit in tried if misfit is not None), default=None))
    return max((misfit for misfit in misfits if misfit is not None), default=np.inf)


def _unsheared(cells: list[PrintedLead], printed: Sequence[PrintedLead], waves: Floats) -> list[PrintedLead]:
    """Move the rows in time, if the limb leads among those `printed` then add up much better."""
    misfits = {slip_px: _misfit(printed, waves, True, [slip_px]) for slip_px in SLIPS_PX}
    slip_px = min(misfits, key=misfits.__getitem__)
    if not misfits[slip_px] < 0.75 * misfits[0]:
        return cells
    limbs = sum(cell.name in LIMB_WEIGHTS and cell.column == printed[0].column for cell in printed)
    moved = []
    for cell in cells:
        start_px = cell.column.start_px + slip_px * cell.row / max(limbs - 1, 1)
        early = int(np.ceil(max(-start_px, 0)))
        moved.append(
            cell._replace(column=cell.column._replace(left=cell.column.left + early, start_px=start_px + early))
        )
    return moved


def _doubted(cells: Sequence[PrintedLead], waves: Floats) -> list[PrintedLead]:
    """Return the limb leads that do not add up: the one without which the rest do, or else all of their column."""
    doubted = []
    for column in sorted({cell.column for cell in cells}):
        limbs = [cell for cell in cells if cell.column == column and cell.name in LIMB_WEIGHTS]
        if len(limbs) >= 3 and _misfit(limbs, waves, whole=True) > WRONG_MISFIT:
            misfits = [_misfit([cell for cell in limbs if cell != out], waves, whole=True) for out in limbs]
            doubted += [limbs[int(np.argmin(misfits))]] if min(misfits) < MOST_MISFIT else limbs
    return doubted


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


def _completed(
    rows: Sequence[Row], waves: Floats, layout: PageLayout, labels: list[list[Label]], guessed: bool = False
) -> PageLayout:
    """Add the rhythm strips to a layout, put its columns at their true times, and mark the leads that are in doubt.

    If the layout was `guessed`, and no limb leads bear it out, every name is in doubt.
    """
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
    if doubted := _doubted(cells, waves):
        if guessed and len(doubted) == 6:
            doubted = printed
        cells = [cell._replace(name=f"{cell.name}?") if cell in doubted else cell for cell in cells]
        names = ", ".join(cell.name for cell in doubted)
        notes.append(
            f"The limb leads do not add up as they should, so no finding rests on {names} as printed. "
            "Mend the page, and take the question mark off each name that you have checked."
        )
    for row, whole in wholes.items():
        differences = [_difference(waves, cell, row, whole) for cell in printed]
        twin = printed[int(np.argmin(differences))]
        name = twin.name if min(differences) < SAME_LEAD_DIFFERENCE else "Rhythm"
        if labels[row]:
            # Neighbouring leads can be much alike, so the label yields only to a far better match.
            stated = labels[row][0].name
            own = [difference for cell, difference in zip(printed, differences, strict=True) if cell.name == stated]
            if name == "Rhythm" or min(own, default=0) < 1.5 * min(differences):
                name = stated
        busy = lead_relations.activity(waves[row, columns[0].left : columns[0].right])
        if (
            min(differences) >= SAME_LEAD_DIFFERENCE
            and lead_relations.agreement(busy, lead_relations.activity(parts[0])) < LEAST_AGREEMENT
        ):
            whole = whole._replace(start_px=end_px(cells) + APART_MM * PX_PER_MM)
            notes.append(f"The strip in row {row + 1} does not beat with the leads above it, so it was put after them.")
        elif name == "Rhythm":
            notes.append(f"The strip in row {row + 1} matches no lead above it, and is called Rhythm.")
        cells = [*cells, PrintedLead(name, row, whole)]
    return PageLayout(_unsheared(cells, printed, waves), layout.proven, notes)


def _strip_span(row: Row, origin: int, end: int, lag_px: float) -> LeadSpan:
    """Return a strip's span. One that starts and ends about where the columns do is given their ends."""
    left, right = row.ink_path.left, row.ink_path.right
    if abs(left - origin) < 6 * PX_PER_MM:
        left = origin
    if 0 < right - end < 16 * PX_PER_MM:  # with a pulse that was not told from it
        right = end
    return LeadSpan(left, right, max(left - origin, 0) + lag_px)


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
    intervals = across / np.median(np.diff(beats))  # two, where a beat is lost on the change of leads
    return bool(min(abs(intervals - 1), abs(intervals - 2)) > 0.2 and at_once > 0.85)
