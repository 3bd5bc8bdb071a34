"""Excel workbooks, through openpyxl. One sheet is read as a table."""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import openpyxl

from ecgviewer.records.formats.archive import check_unpacked_size
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.text_table import HEAD_LINES, MOST_SIDEWAYS_ROWS, read_table
from ecgviewer.records.hints import Hints, Unstated
from ecgviewer.records.leads import is_surely_ecg
from ecgviewer.records.record import MOST_CHANNELS, Record, RecordError

MOST_ROWS = 1 << 20  # of an Excel sheet
MOST_TRIED, FEWEST_ROWS = 5, 250  # a shorter sheet that is named as an ECG holds notes on one
_PARTED = re.compile(r";|,.*[,.]|\..*,")  # more than one number, whatever the decimal mark


def open_workbook(path: Path, hints: Hints) -> Record:
    """Open an `.xlsx` file. A formula counts as the value that was saved with it.

    Sheets that are named as an ECG are tried first, and then the others from the largest.
    """
    with blaming(path, "an Excel workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            check_unpacked_size(path, sum(each.file_size for each in archive.infolist()))
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
        faults = []
        for sheet in sorted(sheets, key=_rank, reverse=True)[:MOST_TRIED]:
            try:
                record = _read_sheet(path, sheet, hints)
            except RecordError as error:
                if isinstance(error, Unstated) and error.chosen:
                    raise  # it has an ECG, and lacks only an answer
                faults.append(error)
                continue
            if len(sheets) > 1:
                record.warnings = (f"It has {len(sheets)} sheets, and one is read: {sheet.title}.", *record.warnings)
            return record
        raise faults[0]


def _rank(sheet: Any) -> tuple[bool, int]:
    rows = sheet.max_row or 0
    length = max(rows if rows > 1 else sum(1 for _ in islice(sheet.values, HEAD_LINES)), sheet.max_column or 0)
    return length >= FEWEST_ROWS and is_surely_ecg(sheet.title), length


def _read_sheet(path: Path, sheet: Any, hints: Hints) -> Record:
    sheet.reset_dimensions()  # some programs state a size of one cell
    rows: Iterator[Any] = islice(sheet.values, MOST_ROWS)
    first = list(islice(rows, MOST_SIDEWAYS_ROWS + 1))
    if not first:
        raise RecordError(path, "it is an Excel workbook without any values")
    if len(first) <= MOST_SIDEWAYS_ROWS and max(map(len, first)) > 2 * MOST_CHANNELS:
        first = list(zip_longest(*(row for row in first if len(row) > 2 * MOST_CHANNELS)))  # a row for each lead
    lines: Iterator[str] = map(_line, chain(first, rows))
    head = list(islice(lines, HEAD_LINES))
    if all(line.count("\t") <= 1 for line in head) and _PARTED.search(head[-1]):
        # A CSV file that Excel opened with the wrong separator has whole lines in its first column.
        head, lines = [line.rstrip("\t") for line in head], (line.rstrip("\t") for line in lines)
    return read_table(path, head, chain(head, lines), hints)


def _line(row: tuple[object, ...]) -> str:
    return "\t".join(map(_text, row[: MOST_CHANNELS + 3])) + "\t"


def _text(value: object) -> str:
    """Write a cell as a text table would have it. Every number has a point, so that none seems to part thousands."""
    if isinstance(value, int | float):
        return repr(float(value))
    if isinstance(value, dt.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat(timespec="microseconds")
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
