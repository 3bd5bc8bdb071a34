"""Which lead each part of a drawn row is: by the labels beside it, or else by the limb leads' own arithmetic."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ecgviewer.paper.pdf import relations
from ecgviewer.paper.pdf.curves import STEP_MM, DrawnRow
from ecgviewer.paper.pdf.relations import CHEST_LEADS, LIMB_LEADS
from ecgviewer.paper.pdf.sampling import Piece
from ecgviewer.paper.pdf.text import Phrase, folded
from ecgviewer.paper.plan import UnreadableError
from ecgviewer.records.leads import standard_names, upright

_WORDS = r"lead|ableitung|abl\.|derivation|derivacion|derivazione|derivacao|afleiding|avledning|odprowadzenie"
_NAME = r"-? ?a ?v ?[rlf]|(?:ml|d ?)?i(?: ?i){0,2}|d[123]|[vc] ?[1-9] ?r?|v?[xyz]"
_LABEL = re.compile(
    rf"(?:(?:{_WORDS}|ecg|ekg|rhythm(?: strip)?|rhythmus|rythme|ritmo)[ :]*)*\(?({_NAME})\)?[*:]?"
    r"(?:[ ,(]+(?:[x×] ?\d.*|[\d.,]+ ?mm.*|rhythm.*))?"
)
_MENTION = re.compile(rf"\b(?:{_WORDS})[ :]+({_NAME}|1)(?![a-z0-9])")
CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III")
LABEL_REACH_MM = 30.0  # from a row's level, and from its left end
SNAP_MM = 12.0  # how far a change of leads can be from where its label suggests
ASSUMED = "No lead names are printed as text. They were assumed from the usual order, which the limb leads bear out."


class Cell(NamedTuple):
    """The part of a row that shows one lead. Its name is empty if nothing gives it."""

    name: str
    row: int
    left: float
    right: float


def cell_piece(rows: Sequence[DrawnRow], cell: Cell, mm_per_s: float, mm_per_mv: float = 1.0) -> Piece:
    """Return a cell's signal, timed from the page's left edge."""
    x, y = rows[cell.row].between(cell.left, cell.right)
    name, sign = upright(cell.name)
    return Piece(name, x / mm_per_s, -sign * y / mm_per_mv)


def _spelt(name: str) -> str:
    name = name.replace(" ", "")
    if name[-1] in "xyz":
        return name[-1].upper()
    name = re.sub(r"^d?([123])$", lambda found: "i" * int(found[1]), name).removeprefix("d")
    return standard_names([re.sub("^c", "v", name)])[0]


def mentioned_lead(phrases: Sequence[Phrase]) -> str:
    """Return the one lead that the text speaks of, as in "Lead I, 512 Hz", or nothing."""
    names = {_spelt(name) for phrase in phrases for name in _MENTION.findall(folded(phrase.text))}
    return names.pop() if len(names) == 1 else ""


def find_cells(rows: Sequence[DrawnRow], phrases: Sequence[Phrase], mm_per_s: float) -> tuple[list[Cell], list[str]]:
    """Cut the rows into leads, with notes. Raises UnreadableError if the labels do not fit the traces."""
    labels = _labels_of_rows(rows, phrases)
    if not any(labels):
        cells = _usual_layout(rows, mm_per_s)
        return (cells, [ASSUMED]) if cells else ([_whole(rows, index) for index in range(len(rows))], [])
    counts = [len(line) for line in labels]
    if (columns := max(counts)) > 1:
        in_columns = [index for index, count in enumerate(counts) if count > 1]
        if set(counts[in_columns[0] : in_columns[-1] + 1]) != {columns} or 0 in counts[: in_columns[0]]:
            raise UnreadableError("its lead names cannot be matched with its traces")
    cells = []
    for index, (row, line) in enumerate(zip(rows, labels, strict=True)):
        if len(line) == 1 and line[0].left > row.x[0] + LABEL_REACH_MM and row.seams and columns > 1:
            raise UnreadableError("its lead names cannot be matched with its traces")
        cells += _cut(rows, index, [each.text for each in line] or [""], _changes(row, line))
    return cells, []


def _whole(rows: Sequence[DrawnRow], index: int) -> Cell:
    return Cell("", index, float(rows[index].x[0]), float(rows[index].x[-1]))


def _labels_of_rows(rows: Sequence[DrawnRow], phrases: Sequence[Phrase]) -> list[list[Phrase]]:
    """Give each row its line of labels. Labels may stand above or below their traces, but all do the same."""
    levels = np.array([row.level for row in rows])
    left, right = min(row.x[0] for row in rows), max(row.x[-1] for row in rows)
    lines: list[list[Phrase]] = []
    for phrase in phrases:
        found = _LABEL.fullmatch(folded(phrase.text))
        near = np.abs(levels - phrase.middle).min() < LABEL_REACH_MM
        if found and near and left - LABEL_REACH_MM < phrase.right and phrase.left < right + LABEL_REACH_MM:
            label = phrase._replace(text=_spelt(found[1]))
            if not (lines and label.middle - lines[-1][0].middle < 4):
                lines.append([])
            if not any(each.text == label.text for each in lines[-1]):
                lines[-1].append(label)
    lines = [sorted(line, key=lambda each: each.left) for line in lines if len(line) <= 6]
    if len(lines) == len(rows):
        return lines
    labels: list[list[Phrase]] = [[] for _ in rows]
    away = np.array([line[0].middle for line in lines]) - levels[:, None]
    reach = 0.4 * min(float(np.median(np.diff(levels))) if len(rows) > 1 else np.inf, LABEL_REACH_MM)

    def cost(offset: float) -> float:
        misses = np.minimum(np.abs(away - offset) / reach, 1) ** 2
        return float(misses[linear_sum_assignment(misses)].sum() + 0.5 * abs(offset) / LABEL_REACH_MM)

    if offsets := away[np.abs(away) < LABEL_REACH_MM].tolist():
        misses = np.minimum(np.abs(away - min(offsets, key=cost)), reach)
        for row, line in zip(*linear_sum_assignment(misses), strict=True):
            labels[row] = lines[line] if misses[row, line] < reach else []
    return labels


def _changes(row: DrawnRow, labels: Sequence[Phrase]) -> list[float]:
    """Return where the lead changes: at a new stroke if one is near, else at an equal share of the row."""
    changes = []
    for column, label in enumerate(labels[1:], 1):
        expected = row.x[0] + label.left - labels[0].left
        share = _share(row, column / len(labels))
        changes.append(
            _change_near(row, share) if abs(share - expected) < SNAP_MM else _change_near(row, expected, SNAP_MM)
        )
    return changes


def _share(row: DrawnRow, share: float) -> float:
    step = float(np.median(np.diff(row.x)))
    return float(row.x[0] + share * (row.x[-1] + step - row.x[0]) - step / 2)


def _change_near(row: DrawnRow, x: float, reach: float = 1.0) -> float:
    """Return the place of a gap near `x`, else of a new stroke or a step within `reach`, else `x` itself."""
    seams = sorted(row.seams, key=lambda each: abs(each - x))
    gaps = [seam for seam in seams if seam - row.x[np.searchsorted(row.x, seam) - 1] > STEP_MM]
    for found, within in (gaps, SNAP_MM), (seams, reach):
        if found and abs(found[0] - x) < within:
            return found[0]
    near_x, near_y = row.between(x - 1, x + 1)
    steps = np.abs(np.diff(near_y))
    if len(steps) > 3 and steps.max() > max(3 * np.sort(steps)[-2], 0.2):
        return float(near_x[steps.argmax() + 1])
    return x


def _cut(rows: Sequence[DrawnRow], index: int, names: Sequence[str], changes: Sequence[float]) -> list[Cell]:
    row, cells = rows[index], []
    for name, (left, right) in zip(names, pairwise([-np.inf, *changes, np.inf]), strict=True):
        x = row.x[(row.x >= left) & (row.x < right)]
        if len(x) < 10 or x[-1] - x[0] < 2:
            raise UnreadableError("its lead names cannot be matched with its traces")
        cells.append(Cell(name, index, float(x[0]), float(x[-1])))
    return cells


def _usual_layout(rows: Sequence[DrawnRow], mm_per_s: float) -> list[Cell]:
    """Return the cells of the first usual layout in which the limb leads add up, or none."""
    for height, columns in (12, 1), (6, 1), (3, 1), (6, 2), (4, 3), (3, 4):
        if not height <= len(rows) <= height + (0 if height == 3 and columns == 1 else 3):
            continue
        for limbs in LIMB_LEADS, CABRERA:
            order, cells = (*limbs, *CHEST_LEADS), []
            for index, row in enumerate(rows[:height]):
                changes = [_change_near(row, _share(row, column / columns)) for column in range(1, columns)]
                cells += _cut(rows, index, order[index::height][:columns], changes)
            pieces = [cell_piece(rows, cell, mm_per_s) for cell in cells]
            misfits = [relations.limb_misfit(pieces[column::columns]) for column in range(columns)]
            if max(each for each in misfits if each is not None) < relations.MOST_MISFIT / 2:
                return cells + [_whole(rows, index) for index in range(height, len(rows))]
    return []
