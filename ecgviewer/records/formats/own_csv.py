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
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell


def column_heading(lead: Lead) -> str:
    return as_text(lead.name) + f" [{UNCALIBRATED}]" * (lead.unit != MILLIVOLT)


def write_signal_csv(record: Record, blocks: Iterable[Floats], path: Path) -> None:
    row = "%.6f" + ",%.6f" * len(record.leads) + "\n"
    with whole_text_file(path, record) as file:
        csv.writer(file, lineterminator="\n").writerow([TIME_COLUMN, *map(column_heading, record.leads)])
        start = 0
        for block in blocks:
            table = np.column_stack([(start + np.arange(block.shape[1])) / record.fs, block.T])
            for rows in np.array_split(table, table.size // VALUES_AT_ONCE + 1):
                file.write((row * len(rows) % tuple(rows.ravel().tolist())).replace("nan", ""))
            start += len(table)
