"""The plan for a page, found unaided."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper import lead_relations
from ecgviewer.paper.calibration import find_scales, lettering_of, pulses_belie_grid
from ecgviewer.paper.columns import PrintedLead
from ecgviewer.paper.ink import Ink, StraightPage
from ecgviewer.paper.lead_labels import labels_by_row
from ecgviewer.paper.lead_layout import PageLayout, find_layout
from ecgviewer.paper.lettering import Lettering, read_lettering
from ecgviewer.paper.picture import Word
from ecgviewer.paper.plan import PX_PER_MM, Frame, Plan, Region, UnreadableError
from ecgviewer.paper.rows import Row, find_rows
from ecgviewer.paper.tracing import CentreLine, centre_lines

MARGIN_MM = 2.0  # of a region, above and below its trace
MOST_ROWS = 18  # twelve leads and their strips, with a few to spare
MOST_LEFT_OVER = 0.3  # the share of the ink that the traces may leave unexplained; a judgement
MOST_SPARE_LABELS = 3  # fewer may be stray marks, or words of a statement
SURELY_UPRIGHT = 1.7  # the `uprightness` of limb leads that add up, or of text, unless the waves speak against it
TURNS = {1: "a quarter turn anticlockwise", 2: "upside down", 3: "a quarter turn clockwise"}


class _Attempt(NamedTuple):
    """The rows and layout that are found with the page turned one way."""

    turns: int
    ink: Ink
    rows: list[Row]
    lines: list[CentreLine]
    lettering: Lettering
    layout: PageLayout
    uprightness: float  # 2 each for limb leads that add up and for text, 1 for a pulse, -1 to 1 for the waves' order


def find_plan(
    straight_page: StraightPage,
    frame: Frame,
    words: Sequence[Word],
    turns: int | None = None,
    columns: int | None = None,
    gridded: bool = True,
) -> tuple[Plan, list[str]]:
    """Find which way up the page is, its rows, leads and scales. Return the plan, and notes on what was assumed.

    `turns` and `columns` are not sought if the user gave them. `gridded` is False where the frame was given by hand, so
    that traces need not lie on a grid. Raises UnreadableError if no traces can be told apart.
    """

    @cache
    def attempt(turns: int) -> _Attempt | None:
        ink = straight_page.turned(turns)
        rows = find_rows(ink, gridded)
        if not 0 < len(rows) <= MOST_ROWS:
            return None
        lines = centre_lines([row.ink_path for row in rows])
        waves = _waves(lines, ink.level.shape[1])
        lettering = lettering_of(words, frame, turns)
        if not any(lettering):
            lettering = read_lettering(ink)
        kept = [row for row in range(len(rows)) if not _is_border(rows, waves, lettering, row)]
        rows, lines, waves = [rows[row] for row in kept], [lines[row] for row in kept], waves[kept]
        layout = find_layout(rows, waves, lettering, columns)
        proof = 2 if layout.proven and len(layout.cells) > 3 else 0
        # I, II and III read the same upside down, and a PDF's words do whichever way it is turned.
        if not words and (lettering.speeds_mm_per_s or sum("V" in label.name for label in lettering.labels) > 2):
            proof += 2
        if any(row.pulses for row in rows):
            proof += 1
        return _Attempt(turns, ink, rows, lines, lettering, layout, proof + lead_relations.forwardness(waves))

    best = _upright(attempt, straight_page.seems_sideways) if turns is None else attempt(turns)
    if best is None:
        raise UnreadableError(
            "no ECG trace could be followed across its grid" if gridded else "no trace was found on it"
        )
    _check_left_over(best)
    if columns is None:
        _check_labels(best)
    if gridded and pulses_belie_grid(best.rows, best.lettering):
        raise UnreadableError("its calibration pulses do not fit its grid and legend, so its scale is unknown")
    scales = find_scales(best.rows, best.layout.cells, best.lettering)
    regions = [
        _region(best, cell, scales.mm_per_s, gain)
        for cell, gain in zip(best.layout.cells, scales.mm_per_mv, strict=True)
    ]
    notes = scales.notes + best.layout.notes
    if turns is None and best.turns:
        doubt = "" if best.uprightness > 1 else " Only the order of the waves shows which way is up: check it."
        notes.append(f"The page was turned {TURNS[best.turns]}.{doubt}")
    elif turns is None and not words and best.uprightness < -0.25:
        notes.append("Larger waves come before each QRS than after it: check that the page is not upside down.")
    return Plan(frame, best.turns, scales.mm_per_s, tuple(regions)), notes


def _upright(attempt: Callable[[int], _Attempt | None], seems_sideways: bool) -> _Attempt | None:
    """Return the attempt with the page the right way up. Each is costly, so the first that is surely right is taken."""
    for turns in (1, 3) if seems_sideways else (0,):
        if (first := attempt(turns)) and first.uprightness > SURELY_UPRIGHT:
            return first
    best, sideways = attempt(0), attempt(1)
    if sideways and _length_px(sideways) > 1.5 * _length_px(best):
        return max(sideways, attempt(3) or sideways, key=lambda each: each.uprightness)
    if best and best.uprightness < SURELY_UPRIGHT and (best.uprightness < 0.7 or len(best.rows) > 2):
        inverted = attempt(2)
        if inverted and inverted.uprightness > max(best.uprightness, 1):  # never on the order of the waves alone
            return inverted
    return best


def _is_border(rows: Sequence[Row], waves: Floats, lettering: Lettering, index: int) -> bool:
    """Say whether the first or last row is a ragged edge: nearly flat, with no label, pulse or beats."""
    row = rows[index]
    if len(rows) < 3 or 0 < index < len(rows) - 1 or row.pulses or labels_by_row(lettering.labels, rows)[index]:
        return False
    heights_px = np.abs(waves[index, row.ink_path.left : row.ink_path.right])
    own, others = lead_relations.activity(waves[index]), lead_relations.activity(np.delete(waves, index, axis=0))
    ragged = np.percentile(heights_px, 80) < 2 < heights_px.max()  # a lead whose electrode is off is quite flat
    return bool(ragged and lead_relations.agreement(own, others) < 0.25)


def _length_px(attempt: _Attempt | None) -> int:
    return sum(int(row.ink_path.long.sum()) for row in attempt.rows) if attempt else 0


def _waves(lines: Sequence[CentreLine], width_px: int) -> Floats:
    y_px = np.full((len(lines), width_px), np.nan)
    for row, line in zip(y_px, lines, strict=True):
        row[line.left : line.left + len(line.y_px)] = line.y_px
    return np.array([lead_relations.waves_of(row) for row in y_px])


def _check_left_over(attempt: _Attempt) -> None:
    """Refuse a page with much ink that no trace explains: a row was missed, or the drawing is no ECG."""
    left = min(row.ink_path.left for row in attempt.rows)
    right = max(row.ink_path.right for row in attempt.rows)
    long = attempt.ink.long[:, left:right] & (attempt.ink.level[:, left:right] >= 128)
    left_over = long.copy()
    heights = np.arange(len(long))[:, None]
    for row in attempt.rows:
        ink_path = row.ink_path
        left_over[:, ink_path.left - left : ink_path.right - left] &= ~(
            (heights > ink_path.top - 4) & (heights < ink_path.bottom + 3)
        )
    left_over[left_over.mean(axis=1) > 0.5] = False  # frames and rules
    left_over[:, left_over.mean(axis=0) > 0.5] = False
    # Many tangled rows that make no known layout have most likely been miscounted.
    unknown = len(attempt.rows) > 4 and all(cell.name.startswith("Lead") for cell in attempt.layout.cells)
    tangled = unknown and np.mean([line.shared.any() for line in attempt.lines]) > 0.5
    if tangled or left_over.sum() > MOST_LEFT_OVER * long.sum():
        raise UnreadableError("its traces cannot be told from one another, or from other marks on the grid")


def _check_labels(attempt: _Attempt) -> None:
    """Refuse a page that names several leads which its layout lacks: a row or the columns were missed."""
    named = {label.name for label in attempt.lettering.labels}
    if len(named - {cell.name.rstrip("?") for cell in attempt.layout.cells}) >= MOST_SPARE_LABELS:
        raise UnreadableError(f"it names {len(named)} leads, but its traces could not be matched with the names")


def _region(attempt: _Attempt, cell: PrintedLead, mm_per_s: float, mm_per_mv: float) -> Region:
    row = attempt.rows[cell.row]
    left, right, start_px, _ = cell.column
    part = row.ink_path.part(left, right)
    top = np.nanmin(part.top, initial=row.level) / PX_PER_MM - MARGIN_MM
    bottom = np.nanmax(part.bottom, initial=row.level) / PX_PER_MM + MARGIN_MM
    level = float(np.median(part.middle[part.long])) if part.long.any() else row.level
    edges_mm = left / PX_PER_MM, right / PX_PER_MM, max(top, 0), min(bottom, len(attempt.ink.level) / PX_PER_MM)
    left_mm, right_mm, top_mm, bottom_mm, level_mm = (round(float(each), 1) for each in (*edges_mm, level / PX_PER_MM))
    return Region(
        cell.name, left_mm, right_mm, top_mm, bottom_mm, level_mm, round(start_px / PX_PER_MM / mm_per_s, 4), mm_per_mv
    )
