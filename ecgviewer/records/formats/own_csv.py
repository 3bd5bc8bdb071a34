"""The form of CSV that the program writes: a time_s column, then one column a lead, in mV."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, Lead, Record

VALUES_AT_ONCE = 200_000
TIME_COLUMN = "time_s"
FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell


def column_heading(lead: Lead) -> str:
    """Return a lead's heading, which says so if the lead is uncalibrated."""
    name = as_text(lead.name)
    return name if lead.unit == MILLIVOLT else f"{name} [{UNCALIBRATED}]"


def write_signal_csv(record: Record, blocks: Iterable[Floats], path: Path) -> None:
    """Write consecutive blocks of (leads, samples) in mV, with the record's rate and leads. A gap is an empty cell."""
    row = "%.6f" + ",%.6f" * len(record.leads) + "\n"
    with whole_text_file(path, record) as file:
        csv.writer(file, lineterminator="\n").writerow([TIME_COLUMN, *map(column_heading, record.leads)])
        start = 0
        for block in blocks:
            table = np.column_stack([(start + np.arange(block.shape[1])) / record.fs, block.T])
            for rows in np.array_split(table, table.size // VALUES_AT_ONCE + 1):
                file.write((row * len(rows) % tuple(rows.ravel().tolist())).replace("nan", ""))
            start += len(table)
