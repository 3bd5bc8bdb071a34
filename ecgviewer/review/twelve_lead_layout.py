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


def chest_leads_collide(cells: Sequence[LayoutCell], row_mv: float) -> bool:
    """Say whether a chest lead would run into the one below it, in rows that lie `row_mv` apart."""
    chest = {(cell.row, cell.column, cell.columns): cell.lead.signal_mv for cell in cells if is_chest(cell)}
    for (row, column, columns), upper_mv in chest.items():
        if upper_mv is not None and (lower_mv := chest.get((row + 1, column, columns))) is not None:
            upper_mv, lower_mv = (np.array_split(own, columns)[column] for own in (upper_mv, lower_mv))
            if np.nanmax(lower_mv, initial=0) - np.nanmin(upper_mv, initial=0) > row_mv:
                return True
    return False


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
