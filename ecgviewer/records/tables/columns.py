"""Which of a table's columns are time, which are ECG, and which are neither."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.records.channels import listed
from ecgviewer.records.leads import choose_ecg, is_named_as_ecg
from ecgviewer.records.record import RecordError
from ecgviewer.records.tables.cells import BadCellError, Numbers, bare, is_clock, is_missing, is_number
from ecgviewer.records.tables.headings import SECONDS_PER, is_time_name, name_and_unit, stated_unit
from ecgviewer.records.tables.layout import Layout

LEAD_COLUMNS = ("lead", "leads", "lead_name", "channel", "signal", "variable")
FEWEST_RISING = 8  # rows, to tell a time without a name from a signal


class Column(NamedTuple):
    place: int
    name: str
    unit: str
    clock: bool = False

    @property
    def unit_s(self) -> float | None:
        return 1.0 if self.clock else SECONDS_PER.get(self.unit.casefold())


class Roles(NamedTuple):
    times: list[Column]  # the most exact first
    leads: list[Column]
    others: list[str]


def assign_roles(path: Path, layout: Layout) -> Roles:
    times, signals, everywhere = list[Column](), list[Column](), stated_unit(layout.preamble)
    for place, (heading, unit_cell, cells) in enumerate(
        zip(layout.headings, layout.units, layout.columns, strict=True)
    ):
        column, filled = (
            Column(place, *name_and_unit(heading, unit_cell)),
            [c for c in cells if not is_missing(c)][:200],
        )
        if (
            column.name.casefold() in LEAD_COLUMNS
            and not any(map(is_number, filled))
            and len(set(map(bare, cells))) > 1
        ):
            raise RecordError(path, f"its leads take turns in one column, named under {column.name}; give each its own")
        if 2 * sum(map(is_clock, filled)) > len(filled):
            times.append(column._replace(clock=True))
        elif (10 * sum(map(is_number, filled)) < len(filled) and not is_named_as_ecg(column.name)) or not (
            filled or column.name
        ):
            continue
        elif _is_time(column, cells, leading=not signals and place < len(layout.columns) - 1):
            times.append(column)
        elif not (is_time_name(column.name) and not is_named_as_ecg(column.name)):
            signals.append(column._replace(unit=column.unit or everywhere))
    places = choose_ecg([each.name for each in signals], [each.unit for each in signals])
    if not places:
        names = [each.name for each in signals or times]
        raise RecordError(path, f"it has no ECG column, only {listed(names) or 'text'}")
    others = [each.name for place, each in enumerate(signals) if place not in places]
    times.sort(key=lambda each: (each.clock or each.unit_s is None, not is_time_name(each.name), not each.clock))
    return Roles(times, [signals[place] for place in places], others)


def _is_time(column: Column, cells: tuple[str, ...], leading: bool) -> bool:
    """A count of the rows is one too, though it gives no rate."""
    if (not column.name and column.unit_s) or (is_time_name(column.name) and not is_named_as_ecg(column.name)):
        return True
    try:
        values = Numbers()([cell for cell in cells if is_number(cell)])
    except BadCellError:
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(values)
    rising = len(steps) >= FEWEST_RISING and (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.5
    return bool(
        rising
        and (leading or column.unit_s or (steps == 1).all())
        and not (is_named_as_ecg(column.name) and len(column.name) > 1 and not leading)
    )
