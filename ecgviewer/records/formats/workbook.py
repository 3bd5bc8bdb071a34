"""Excel workbooks, through openpyxl. The largest sheet is read as a table."""

import datetime as dt
import zipfile
from itertools import chain, islice
from pathlib import Path

import openpyxl

from ecgviewer.records.formats.archive import check_unpacked_size
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.text_table import HEAD_LINES, read_table
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import MOST_CHANNELS, Record, RecordError

MOST_ROWS = 1 << 20  # of an Excel sheet


def open_workbook(path: Path, hints: Hints) -> Record:
    """Open an `.xlsx` file. A formula counts as the value that was saved with it."""
    with blaming(path, "an Excel workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            check_unpacked_size(path, sum(each.file_size for each in archive.infolist()))
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
        sheet = max(sheets, key=lambda each: each.max_row or sum(1 for _ in islice(each.values, HEAD_LINES)))
        sheet.reset_dimensions()  # some programs state a size of one cell
        lines = ("\t".join(map(_text, row[: MOST_CHANNELS + 3])) + "\t" for row in islice(sheet.values, MOST_ROWS))
        head = list(islice(lines, HEAD_LINES))
        if not head:
            raise RecordError(path, "it is an Excel workbook without any values")
        record = read_table(path, head, chain(head, lines), hints)
    if len(sheets) > 1:
        record.warnings = (f"It has {len(sheets)} sheets, and the longest is read: {sheet.title}.", *record.warnings)
    return record


def _text(value: object) -> str:
    """Write a cell as a text table would have it. Every number has a point, so that none seems to part thousands."""
    if isinstance(value, int | float):
        return repr(float(value))
    if isinstance(value, dt.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat(timespec="microseconds")
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
