"""The quick ways through a table, whole or a block at a time, which serve when every cell is a plain value."""

import csv
import re
import warnings
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.formats.table_layout import SPACES, WHOLE_LINE, TableLayout
from ecgviewer.records.formats.table_values import CellReader, NumberReader

SAMPLED_LINES = 200  # from which a column's decimal mark is told
CLOCK_LETTERS, LONGEST_TITLE_BYTES = 48, 1 << 16
PANDAS_BYTES = (2_000_000, 400_000_000)  # a smaller file is read before pandas has loaded; a larger needs less memory
_PLAIN_CLOCK = re.compile(rb"[^:]*?(?<![0-9])([0-9]{2}):([0-9]{2}):([0-9]{2})(?:\.([0-9]{1,9}))?(?:Z|[-+][0-9:]+)?")


def read_all_plain(path: Path, layout: TableLayout, readers: dict[int, CellReader]) -> dict[int, Floats] | None:
    """Return the values of a whole file through pandas, or None if it has anything but even rows of numbers."""
    numbers = {column: read for column, read in readers.items() if isinstance(read, NumberReader)}
    if len(numbers) < len(readers) or not PANDAS_BYTES[0] < path.stat().st_size < PANDAS_BYTES[1]:
        return None
    import pandas

    sampled = {column: layout.columns[column][:SAMPLED_LINES] for column in numbers}
    mark = "," if layout.separator != "," and any("," in cell for own in sampled.values() for cell in own) else "."
    with path.open("rb") as file, warnings.catch_warnings(action="error"):
        above = b"".join(file.readline(LONGEST_TITLE_BYTES) for _ in range(layout.skipped))
        if b"\0" in above or above.count(b"\n") != layout.skipped or b"\r" in above.replace(b"\r\n", b""):
            return None
        try:
            table = pandas.read_csv(
                file,
                sep=layout.separator.strip(" ") or r"\s+",
                decimal=mark,
                header=None,
                quoting=csv.QUOTE_NONE,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except (ValueError, OverflowError, Warning):
            return None
    width = len(layout.headings)
    if len(table) < 2 or table.shape[1] < width or table.iloc[:, width:].notna().any(axis=None):
        return None
    for column, read in numbers.items():
        kind = table[column].dtype.kind
        if kind != "i" and not (kind == "f" and read.takes_as_decimal(mark, sampled[column])):
            return None
    values = {column: table[column].to_numpy(float) for column in numbers}
    missing = np.isnan(list(values.values()))
    # An empty row, or a last one that is cut short, needs the closer reading.
    return None if missing.all(axis=0).any() or missing[:, -1].any() else values


def read_plain(
    lines: list[str], separator: str, width: int, readers: dict[int, CellReader]
) -> dict[int, Floats] | None:
    """Return the values of the columns that have `readers`, or None if any line needs to be read cell by cell."""
    text = "\n".join(lines)
    delimiter = None if separator in (SPACES, WHOLE_LINE) else separator
    first = lines[0].split(delimiter)
    spare = len(first) - width
    if '"' in text or not first or spare not in (0, 1) or (spare and first[-1].strip()):
        return None
    if delimiter and text.count(delimiter) != (len(first) - 1) * len(lines):
        return None
    mark = "," if separator != "," and "," in text else "."
    if mark == "," and "." in text:
        return None
    numbers = {column: read for column, read in readers.items() if isinstance(read, NumberReader)}
    sampled = [line.split(delimiter) for line in lines[:: len(lines) // SAMPLED_LINES + 1]]
    if any(len(row) != len(first) for row in sampled):
        return None
    # A column that is not sure of its decimal mark must hold whole numbers, which is checked as they are read.
    types = {
        column: "f8" if read.takes_as_decimal(mark, [row[column] for row in sampled]) or mark not in text else "i8"
        for column, read in numbers.items()
    }
    types |= {column: f"S{CLOCK_LETTERS}" for column in readers if column not in numbers}
    # With the last column among those read, a short row cannot make up for a long one.
    fields = [(str(column), types.get(column, "S1")) for column in range(len(first))]
    if mark == ",":
        lines = text.replace(",", ".").split("\n")
    table = _load(lines, delimiter, fields)
    if table is None and delimiter:
        table = _load(_with_gaps_spelt("\n".join(lines), delimiter), delimiter, fields)
    if table is None or len(table) != len(lines) or (spare and (table[str(width)] != b"").any()):
        return None
    values = {}
    for column in readers:
        own = table[str(column)].astype(float) if column in numbers else _clock_seconds(table[str(column)])
        if own is None:
            return None
        values[column] = own
    # A row of nothing but gaps is no row at all.
    return None if np.all([np.isnan(own) for own in values.values()], axis=0).any() else values


def _load(lines: list[str], delimiter: str | None, fields: list[tuple[str, str]]) -> np.ndarray | None:
    try:
        # Before 2.3, NumPy only warns when it cuts a fraction off to fit a column of whole numbers.
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            return np.loadtxt(lines, fields, comments=None, delimiter=delimiter, ndmin=1)
    except (ValueError, OverflowError):
        return None


def _with_gaps_spelt(text: str, delimiter: str) -> list[str]:
    for _ in range(2):  # neighbouring gaps share a delimiter
        text = text.replace(2 * delimiter, f"{delimiter}nan{delimiter}")
    return f"{text}\n".replace(f"{delimiter}\n", f"{delimiter}nan\n").split("\n")[:-1]


def _clock_seconds(cells: np.ndarray) -> Floats | None:
    """Convert clock times that all have their digits in the same places, or return None."""
    if not (found := _PLAIN_CLOCK.fullmatch(cells[0])):
        return None
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    digits = letters - np.uint8(ord("0"))
    if not np.where(digits[0] < 10, digits < 10, letters == letters[0]).all():
        return None

    def number(part: int) -> Floats:
        start, stop = found.span(part)
        return digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1]

    return 3600 * number(1) + 60 * number(2) + number(3) + (number(4) / 10 ** len(found[4]) if found[4] else 0)
