"""A table's values, a block of rows at a time."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.channel_picking import find_channels
from ecgviewer.records.channels import check_value_count
from ecgviewer.records.formats.plain_rows import read_all_plain, read_plain
from ecgviewer.records.formats.table_layout import TableColumn, TableLayout, split_lines
from ecgviewer.records.formats.table_values import (
    BadCellError,
    CellReader,
    NumberReader,
    clean_line,
    is_blank,
    is_value,
)
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import choose_ecg, in_context, is_surely_ecg, possible_ecg
from ecgviewer.records.record import RecordError

BLOCK_CELLS, MOST_FOOTER_LINES = 300_000, 20
MOST_PREVIEWED_BYTES = 20_000_000  # of a larger table, columns that are plainly no ECG are read only on request
NumberedRow = tuple[int, list[str]]


class TableBody(NamedTuple):
    """The values of a table's wanted columns, by position."""

    columns: dict[int, Floats]
    lines: Ints  # each row's line in the file, counted from 1
    warnings: list[str]


def signal_readers(path: Path, columns: Sequence[TableColumn], hints: Hints) -> dict[int, CellReader]:
    """Return readers for the columns that may become leads, or that someone may be shown to choose from."""
    names, units = in_context([each.name for each in columns]), [each.unit for each in columns]
    likely = find_channels(path, [each.name for each in columns], hints.channels) or choose_ecg(names, units)
    if hints.ask and (hints.choose or path.stat().st_size < MOST_PREVIEWED_BYTES):
        wanted = list(range(len(columns)))
    elif hints.channels or any(is_surely_ecg(names[place]) for place in likely):
        wanted = list(likely)
    else:
        wanted = possible_ecg(names, units) or list(range(len(columns)))
    return {columns[place].place: NumberReader(lenient=place not in likely) for place in wanted}


def read_plain_body(path: Path, layout: TableLayout, readers: dict[int, CellReader]) -> TableBody | None:
    """Read a text file of nothing but plain rows at once. Return None for any other, which needs `read_body`."""
    if (columns := read_all_plain(path, layout, readers)) is None:
        return None
    return TableBody(columns, np.arange(len(columns[min(columns)])) + layout.skipped + 1, [])


def read_body(path: Path, lines: Iterable[str], layout: TableLayout, readers: dict[int, CellReader]) -> TableBody:
    """Read the columns that have `readers`. Raises RecordError, naming the line, for a cell that is no value.

    Empty rows, remarks after a #, repeated headings and a footer are passed over.
    """
    width = len(layout.headings)
    parts: dict[int, list[Floats]] = {column: [] for column in readers}
    numbers: list[Ints] = []
    waiting: list[NumberedRow] = []  # the latest rows, which may yet turn out to be a footer

    def keep(values: dict[int, Floats], own_numbers: Ints) -> None:
        for column, own in values.items():
            parts[column].append(own)
        numbers.append(own_numbers)
        check_value_count(path, sum(map(len, numbers)) * len(readers))

    def keep_rows(rows: list[NumberedRow]) -> None:
        keep(_values(path, rows, width, readers), np.array([number for number, _ in rows], np.int64))

    for first, block in _blocks(lines, layout.skipped, max(BLOCK_CELLS // width, 1)):
        if (plain := read_plain(block, layout.separator, width, readers)) is not None:
            keep_rows(waiting)
            keep(plain, np.arange(first, first + len(block)))
            waiting = []
        else:
            waiting += _rows(path, block, first, layout, max(readers))
            keep_rows(waiting[: -MOST_FOOTER_LINES - 1])
            waiting = waiting[-MOST_FOOTER_LINES - 1 :]
    warnings = _drop_ending(waiting, readers)
    keep_rows(waiting)
    if sum(map(len, numbers)) < 2:
        raise RecordError(path, "it holds fewer than two samples")
    return TableBody({column: np.concatenate(own) for column, own in parts.items()}, np.concatenate(numbers), warnings)


def _blocks(lines: Iterable[str], skipped: int, size: int) -> Iterator[tuple[int, list[str]]]:
    """Yield each block of lines with the number of its first. A short last one joins the one before it."""
    rest, first = islice(lines, skipped, None), skipped + 1
    block = list(islice(rest, size))
    while block:
        following = list(islice(rest, size))
        if len(following) <= MOST_FOOTER_LINES:
            block, following = block + following, list(islice(rest, size))
        yield first, block
        first, block = first + len(block), following


def _rows(path: Path, block: list[str], first: int, layout: TableLayout, last_column: int) -> list[NumberedRow]:
    repeated = [row[: last_column + 1] for row in (layout.headings, layout.units) if any(row)]
    try:
        return [
            (number, row)
            for number, row in enumerate(split_lines(map(clean_line, block), layout.separator), first)
            if not is_blank(row) and row[0][:1] != "#" and row[: last_column + 1] not in repeated
        ]
    except csv.Error as error:
        raise RecordError(path, "a quotation mark in it is never closed, or it is not text") from error


def _drop_ending(block: list[NumberedRow], readers: dict[int, CellReader]) -> list[str]:
    """Remove a footer or a cut-off last row from the block, and return warnings of it.

    A footer begins with words, as "Total" or "End of data" does.
    """
    first, warnings = min(readers), []
    while block and (cell := "".join(block[-1][1][: first + 1][:1]).strip())[:1].isalpha() and not is_value(cell):
        row = block[-1][1]
        if cell.casefold() in ("nan", "na", "null") or (len(block) > 1 and first and block[-2][1][0] == row[0]):
            break
        warnings = [f"From line {block.pop()[0]:,} it holds text, which is left out."]
    if len(block) > 2 and len(block[-1][1]) <= max(readers) < min(len(block[-2][1]), len(block[-3][1])):
        warnings.append(f"It ends early, within line {block.pop()[0]:,}, which is left out.")
    return warnings


def _values(path: Path, block: list[NumberedRow], width: int, readers: dict[int, CellReader]) -> dict[int, Floats]:
    if not block:
        return {column: np.empty(0) for column in readers}
    if max(len(row) for _, row in block) > width:
        for number, row in block:
            if any(map(is_value, row[width : width + 4])):
                raise RecordError(path, f"line {number:,} has {len(row)} cells, and the table has {width} columns")
    columns = list(zip_longest(*(row[:width] for _, row in block), fillvalue=""))
    values = {}
    for column, read in readers.items():
        try:
            values[column] = read(columns[column]) if column < len(columns) else np.full(len(block), np.nan)
        except BadCellError as error:
            cell = columns[column][error.place][:40]
            raise RecordError(path, f"line {block[error.place][0]:,} has {cell!r} in place of a number") from None
    return values
