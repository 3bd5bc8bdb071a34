"""From a table's first lines: its separator, where its values begin, and what stands above them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path

from ecgviewer.records.channels import check_channel_count
from ecgviewer.records.record import RecordError
from ecgviewer.records.tables.cells import bare, is_blank, is_missing, is_number, is_value
from ecgviewer.records.tables.headings import is_units_row

SPACES, WHOLE_LINE = " ", ""
SURE_RUN, JUDGED_LINES = 5, 200
NO_TABLE = "it is in no format that can be read, and holds no table of numbers"
_ONE_NUMBER = re.compile(r"\s*-?\d+(,\d+)?([eE][-+]?\d+)?\s*")
_ONLY_DECIMAL = re.compile(r",0\d|-0,")


@dataclass(frozen=True)
class Layout:
    separator: str
    skipped: int  # lines before the values
    preamble: list[str]  # those above the headings
    headings: list[str]  # empty texts where there are none
    units: list[str]
    columns: list[tuple[str, ...]]  # the first cells of each


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == WHOLE_LINE:
        return ([bare(line.strip().rstrip(",;"))] if line.strip(",; \t\r\n") else [] for line in lines)
    if separator == SPACES:
        return (line.split() for line in lines)
    return csv.reader((line if line.strip() else "" for line in lines), delimiter=separator, skipinitialspace=True)


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(split_lines([line], separator), [])
    except csv.Error:
        return [line]


def find_separator(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line.strip()]
    tail = filled[len(filled) // 2 :][-JUDGED_LINES:]
    for separator in "\t;|":
        if sum(separator in line for line in tail) > len(tail) / 2:
            return separator
    if tail and sum(map(bool, map(_ONE_NUMBER.fullmatch, tail))) > 0.9 * len(tail):
        above = [line for line in filled if not _ONE_NUMBER.fullmatch(line) and not is_missing(line)][-1:]
        firsts = [
            int(line.partition(",")[0]) for line in tail if _ONE_NUMBER.fullmatch(line) and "e" not in line.lower()
        ]
        one_heading = above and "," not in above[0] and not all(a < b for a, b in pairwise(firsts))
        if (
            one_heading
            or any(map(_ONLY_DECIMAL.search, filled[len(filled) // 4 :]))
            or not all("," in line for line in tail)
        ):
            return WHOLE_LINE

    spaced, parted = ([cell for line in tail for cell in _split(line, each) if cell.strip()] for each in (SPACES, ","))
    # Where spaces part the cells, any commas are decimal ones.
    decimal = len(spaced) > len(tail) and all(map(is_value, spaced)) and not all(map(is_value, parted))
    return SPACES if decimal or sum("," in line for line in tail) <= len(tail) / 2 else ","


def find_layout(path: Path, lines: Sequence[str], separator: str | None = None) -> Layout:
    separator = find_separator(lines) if separator is None else separator
    rows = {
        n: row for n, line in enumerate(lines) if not is_blank(row := _split(line, separator)) and any(map(bare, row))
    }
    tail = [row for row in list(rows.values())[len(rows) // 2 :][-JUDGED_LINES:] if any(map(is_value, row[:20]))]
    if not tail:
        raise RecordError(path, NO_TABLE)
    width = Counter(max(n for n, cell in enumerate(row, 1) if cell.strip()) for row in tail).most_common(1)[0][0]
    check_channel_count(path, width - 1)
    cells = list(zip_longest(*tail, fillvalue=""))
    valued = [
        n for n, own in enumerate(cells) if 2 * sum(map(is_value, own)) >= sum(not is_missing(c) for c in own) > 0
    ]
    if not valued:
        raise RecordError(path, NO_TABLE)
    first = _first_values(rows, valued)
    body, above = [row for n, row in rows.items() if n >= first], [n for n in rows if n < first]
    units = rows[above.pop()] if above and is_units_row(rows[above[-1]]) else []
    headings = _headings(path, lines[above[-1]], separator, width, above[-1]) if above else []
    if not above and _is_numbered_heading(body):
        first, body = first + 1, body[1:]
    width = max(width, len(headings))
    padded = [[*row, *[""] * width][:width] for row in (headings, units, *body)]
    preamble = [lines[n] for n in (above[:-1] if headings else above)]
    return Layout(separator, first, preamble, padded[0], padded[1], list(zip(*padded[2:], strict=True)))


def _first_values(rows: dict[int, list[str]], valued: list[int]) -> int:
    """The line under the last whole heading, or else the start of the first sure run of values."""

    def holds_values(row: list[str]) -> bool:
        return all(is_value(row[n]) or is_missing(row[n]) for n in valued if n < len(row))

    numbers, run = list(rows), 0
    start = len(numbers)
    for place, number in enumerate(numbers):
        run = run + 1 if holds_values(rows[number]) else 0
        start = place + 1 - run
        if run >= SURE_RUN:
            break
    earlier = [(place, rows[number]) for place, number in enumerate(numbers[:start])][::-1]
    for place, row in earlier:
        whole = sum(map(bool, map(bare, row))) >= max(len(valued), 2) and len(row) > valued[-1]
        if place + 1 < len(numbers) and (is_units_row(row) or (whole and not any(map(is_value, row)))):
            return numbers[place + 1]
    for place, row in earlier:
        if not any(map(is_value, row)):
            # Text between single values is a fault in them, and no heading.
            if not (len(valued) == 1 and place > 1 and all(holds_values(rows[n]) for n in numbers[1:place])):
                break
        elif holds_values(row) or (is_value(row[0]) and len(row) > valued[-1]):
            start = place
    return numbers[min(start, len(numbers) - 1)]


def _headings(path: Path, line: str, separator: str, width: int, number: int) -> list[str]:
    """None where the line is a title or a remark."""
    line = line.lstrip("#% ")
    if separator == SPACES:
        cells = re.split(r"\s{2,}|\t", line.strip())
        cells = cells if len(cells) == width else re.findall(r"[\"'].*?[\"']|\S+(?:\s+[(\[].*?[)\]])?", line)
    else:
        cells = _split(line, separator)
    while len(cells) > width and not cells[-1].strip():
        cells.pop()
    named = sum(bool(bare(cell)) for cell in cells)
    if any(map(is_number, cells[1:])) or (named == 1 and re.search(r"[:=]\s*\S|\dHz|\d Hz", line.removeprefix("'="))):
        return []
    if separator == "," and 2 <= named == len(cells) < width - 1:
        raise RecordError(path, f"line {number + 1} names {named} columns, and the rows have {width} cells")
    if named < width - 1 or (named == 1 < width and bare(cells[0])) or (separator == SPACES and len(cells) > width):
        return []
    return [""] * (width - len(cells)) + cells  # R leaves out the heading of its row numbers


def _is_numbered_heading(body: list[list[str]]) -> bool:
    """As pandas writes for columns without names."""
    cells = body[0][not body[0][0] :]
    fractions = any("." in cell for row in body[1:3] for cell in row)
    return (
        len(body[0]) > 1
        and fractions
        and cells == [str(n) for n in range(len(cells))]
        and (not body[0][0] or len(cells) > 2)
    )
