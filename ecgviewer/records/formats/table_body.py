"""A table's values, a block of rows at a time."""

import csv
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.formats.table_layout import TableLayout, split_lines
from ecgviewer.records.formats.table_values import BadCellError, is_blank, is_value
from ecgviewer.records.record import RecordError

BLOCK_CELLS, MOST_FOOTER_LINES = 300_000, 20
CellReader = Callable[[Sequence[str]], Floats]


class TableBody(NamedTuple):
    """The values of a table's wanted columns, by position."""

    columns: dict[int, Floats]
    lines: Ints  # each row's line in the file, counted from 1
    warnings: list[str]


def read_body(path: Path, lines: Iterable[str], layout: TableLayout, readers: dict[int, CellReader]) -> TableBody:
    """Read the columns that have `readers`. Raises RecordError, naming the line, for a cell that is no value.

    Empty rows, remarks after a #, repeated headings and a footer are passed over.
    """
    width, warnings = len(layout.headings), []
    repeated = [row[: max(readers) + 1] for row in (layout.headings, layout.units) if any(row)]
    rows = (
        (number, row)
        for number, row in enumerate(
            split_lines(islice(lines, layout.skipped, None), layout.separator), layout.skipped + 1
        )
        if not is_blank(row) and row[0][:1] != "#" and row[: max(readers) + 1] not in repeated
    )
    parts: dict[int, list[Floats]] = {column: [] for column in readers}
    numbers: list[Ints] = []
    try:
        waiting = list(islice(rows, MOST_FOOTER_LINES + 1))
        while waiting:
            more = list(islice(rows, BLOCK_CELLS // width))
            block = waiting + more
            if more:
                block, waiting = block[: -MOST_FOOTER_LINES - 1], block[-MOST_FOOTER_LINES - 1 :]
            else:
                waiting = []
                warnings = _drop_ending(block, readers)
            for column, values in _values(path, block, width, readers).items():
                parts[column].append(values)
            numbers.append(np.array([number for number, _ in block], np.int64))
    except csv.Error as error:
        raise RecordError(path, "a quotation mark in it is never closed, or it is not text") from error
    if sum(map(len, numbers)) < 2:
        raise RecordError(path, "it holds fewer than two samples")
    return TableBody({column: np.concatenate(own) for column, own in parts.items()}, np.concatenate(numbers), warnings)


def _drop_ending(block: list[tuple[int, list[str]]], readers: dict[int, CellReader]) -> list[str]:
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


def _values(
    path: Path, block: list[tuple[int, list[str]]], width: int, readers: dict[int, CellReader]
) -> dict[int, Floats]:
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
