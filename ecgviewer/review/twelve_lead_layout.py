"""Where each lead goes on a 12-lead page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import TWELVE_LEADS, derive_limb_leads
from ecgviewer.records.record import MILLIVOLT, Lead

RESTING_S = 10.0  # the length of a standard resting ECG
FEWEST_STANDARD_LEADS = 6  # with fewer, most of the standard page would be empty
MOST_ROWS = 16
COLUMNS = {"3x4": 4, "6x2": 2, "12x1": 1, "medians": 4}
STANDARD_MM_PER_MV = 10.0
OVERLAP = 1.35  # a tall lead may reach into the next row, as on paper; a chest lead is first halved
EDGE_MM, LEAST_ABOVE_MM = 1.0, 5.0  # the paper left beyond the traces, and the room for a lead's name
TALLEST_SHARE, TALLEST_SURPLUS_MV = 2.0, 0.6  # what is taller than this, beside a lead's usual beat, is given no room


class LayoutLead(NamedTuple):
    """A lead to lay out, which may be stored, derived from the limb leads, or missing."""

    name: str
    unit: str
    signal_mv: Floats | None  # None if the record lacks it
    stored: int | None  # its row in the record

    @property
    def title(self) -> str:
        """The name, with an asterisk if the lead is derived."""
        derived = self.stored is None and self.signal_mv is not None
        return f"{self.name}*" if derived else self.name


class LayoutCell(NamedTuple):
    """A lead's place in the layout, counted from zero at the top left."""

    lead: LayoutLead
    row: int
    column: int
    columns: int  # in its row


class RowFit(NamedTuple):
    """The gain at which a layout fits its paper, and where its rows then lie."""

    mm_per_mv: float
    halved: bool  # the chest leads have half of that gain
    zeros_mm: list[float]  # each row's baseline, from the paper's top

    def gain_of(self, cell: LayoutCell) -> float:
        """Return a cell's own gain in mm/mV."""
        return self.mm_per_mv / 2 if self.halved and is_chest(cell) else self.mm_per_mv


def layout_leads(leads: Sequence[Lead], signals_mv: Floats) -> list[LayoutLead]:
    """Return the standard twelve in their order, or the leads of a record that has few of them."""
    known = {lead.name: LayoutLead(lead.name, lead.unit, signals_mv[row], row) for row, lead in enumerate(leads)}
    for name, signal in derive_limb_leads(leads, signals_mv).items():
        known[name] = LayoutLead(name, MILLIVOLT, signal, None)
    if sum(name in known for name in TWELVE_LEADS) < FEWEST_STANDARD_LEADS:
        return list(known.values())[:MOST_ROWS]
    return [known.get(name, LayoutLead(name, MILLIVOLT, None, None)) for name in TWELVE_LEADS]


def only_at_start(cell: LayoutCell, page_samples: int) -> bool:
    """Say whether a later column's lead is empty in its own seconds but fills the first, as some printouts have it."""
    if cell.lead.signal_mv is None:
        return False
    held = np.isfinite(cell.lead.signal_mv)
    turn = page_samples // cell.columns
    return bool(held[cell.column * turn : (cell.column + 1) * turn].sum() < 0.1 * turn < held[:turn].sum())


def is_chest(cell: LayoutCell) -> bool:
    """Say whether a cell holds one of V1 to V6."""
    return cell.lead.name in TWELVE_LEADS[6:]


def fit_rows(
    cells: Sequence[LayoutCell],
    height_mm: float,
    timed: bool,
    mm_per_mv: float | None = None,
    least_mm_per_mv: float = 0.0,
) -> RowFit:
    """Space the rows so that no lead runs off the paper, and as evenly as that allows.

    Unless a gain is given, it is the standard one, with first the chest leads and then all halved until they fit, but
    not below the least. In a `timed` layout each column shows its own part of the signal, and otherwise all of it.
    """
    reaches_mv = [_reach_mv(cell, timed) for cell in cells]
    fit, has_chest = RowFit(mm_per_mv or STANDARD_MM_PER_MV, False, []), any(map(is_chest, cells))
    needs_mm = _needs_mm(cells, reaches_mv, fit)
    while not mm_per_mv and needs_mm.sum() > max(height_mm, LEAST_ABOVE_MM * len(needs_mm)):
        if has_chest and not fit.halved:
            fit = fit._replace(halved=True)
        elif fit.mm_per_mv / 2 >= least_mm_per_mv:
            fit = RowFit(fit.mm_per_mv / 2, False, [])
        else:
            break
        needs_mm = _needs_mm(cells, reaches_mv, fit)
    # What is to spare goes to the narrowest gaps first. The two edges count as half a gap each.
    shares = np.array([0.55, *np.ones(len(needs_mm) - 2), 0.45])
    # What is lacking comes off the widest first, so that one wild lead does not crush the other rows.
    even_mm = np.linspace(0, height_mm, 500)[1:, np.newaxis] * shares
    tried_mm = (np.maximum if needs_mm.sum() <= height_mm else np.minimum)(needs_mm, even_mm)
    gaps_mm = tried_mm[max(np.searchsorted(tried_mm.sum(axis=1), height_mm, "right") - 1, 0)]
    return fit._replace(zeros_mm=(np.cumsum(gaps_mm)[:-1] * height_mm / gaps_mm.sum()).tolist())


def _reach_mv(cell: LayoutCell, timed: bool) -> Floats:
    """Return how far a cell's trace reaches up and down. A lone artefact does not count in full."""
    if cell.lead.signal_mv is None:
        return np.zeros(2)
    sides_mv = np.nan_to_num([cell.lead.signal_mv, -cell.lead.signal_mv])
    if not timed:
        return sides_mv.max(axis=1, initial=0)
    parts_mv = np.array([part.max(axis=1, initial=0) for part in np.array_split(sides_mv, 4, axis=1)])
    if not (shown := parts_mv.any(axis=1)).any():
        return np.zeros(2)
    own_mv = np.array_split(parts_mv, cell.columns)[cell.column].max(axis=0)
    most_mv = TALLEST_SHARE * np.median(parts_mv[shown], axis=0) + TALLEST_SURPLUS_MV
    return np.minimum(own_mv if own_mv.any() else parts_mv.max(axis=0), most_mv)


def _needs_mm(cells: Sequence[LayoutCell], reaches_mv: Sequence[Floats], fit: RowFit) -> Floats:
    """Return the room that is needed above the first row, between each two, and below the last."""
    placed = [(cell, reach_mv * fit.gain_of(cell)) for cell, reach_mv in zip(cells, reaches_mv, strict=True)]
    rows = max(cell.row for cell in cells) + 1
    needs_mm = np.append(np.full(rows, LEAST_ABOVE_MM), EDGE_MM)
    for cell, (up_mm, down_mm) in placed:
        if cell.row == 0:
            pulse_mm = fit.gain_of(cell) * (cell.column == 0)
            needs_mm[0] = max(needs_mm[0], max(up_mm, pulse_mm) + EDGE_MM)
        if cell.row == rows - 1:
            needs_mm[-1] = max(needs_mm[-1], down_mm + EDGE_MM)
        for lower, (lower_up_mm, _) in placed:
            if lower.row == cell.row + 1 and (lower.column == cell.column or lower.columns == 1):
                apart = is_chest(cell) and is_chest(lower) and not fit.halved
                needs_mm[lower.row] = max(needs_mm[lower.row], (down_mm + lower_up_mm) / (1 if apart else OVERLAP))
    return needs_mm


def arrange_leads(leads: Sequence[LayoutLead], layout: str, rhythm: LayoutLead) -> list[LayoutCell]:
    """Place the leads column by column in one of the `COLUMNS` layouts. 3 × 4 gets `rhythm` as a strip below.

    Leads that are not the standard twelve go one under another, unless they are shown as median beats.
    """
    standard = tuple(lead.name for lead in leads) == TWELVE_LEADS
    if standard:
        columns = COLUMNS[layout]
    elif layout == "medians":
        columns = min(len(leads), COLUMNS[layout])
    else:
        columns = 1
    rows = int(np.ceil(len(leads) / columns))
    cells = [LayoutCell(lead, place % rows, place // rows, columns) for place, lead in enumerate(leads)]
    return [*cells, LayoutCell(rhythm, rows, 0, 1)] if standard and layout == "3x4" else cells
