"""A text table's layout: its separator, its headings, and which columns are time and ECG."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.records.channel_picking import listed
from ecgviewer.records.channels import check_channel_count
from ecgviewer.records.formats.table_values import (
    BadCellError,
    NumberReader,
    bare,
    is_blank,
    is_clock,
    is_missing,
    is_number,
    is_value,
)
from ecgviewer.records.leads import is_named_as_ecg, millivolts_per
from ecgviewer.records.record import UNCALIBRATED, RecordError

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
OTHER_UNITS = ("mmhg", "bpm", "%", "g", "mg", "m/s2", "m/s^2", "m/s²", "°c", "degc", "ohm", "l/min", "hz")
NO_SCALE = (UNCALIBRATED, "au", "adu", "nu", "counts", "adc", "lsb")
_TIME_NAME = re.compile(
    r"(?<![a-z])(t|time[a-z]*|[a-z]*stamps?|datetime|date|elapsed|epoch|unix[a-z]*"
    r"|[a-z]*zeit[a-z]*|temps|tiempo|tempo|tijd|время)(?![a-z])"
)
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in )?(.+?)\s*[)\]]|(?:[_/,]\s*|\s(?:in\s)?)([^\s_/,]+))")
_RATE = re.compile(r"([0-9]+(?:[.,][0-9]+)?)[\"\s,;]*(k?)(?:hz|her[tc]z?|hercios|гц|ヘルツ|赫兹|赫茲|헤르츠)", re.I)
_RATE_NAME = re.compile(
    r"(?<![a-z])(?:fs|sampl\w*[ _-]?(?:rate|freq\w*)"
    r"|(?:abtast|mess)(?:rate|frequenz)|fréquence d.échantillonnage)(?![a-z])",
    re.I,
)
_NAMED_INTERVAL = re.compile(
    r"(?:^\W*|sampl\w*[ _-]?)(?:interval|period)\W+?([0-9]*[.,]?[0-9]+)\s*(ms|msec|us|μs|s|sec)\b", re.I
)
_NOT_RATE = re.compile(r"filter|pass|notch|band|mains|cut|[hl]pf", re.I)
_NARROW = str.maketrans("\uff08\uff09\uff3b\uff3d\xa0", "()[] ")
_INTERVAL = re.compile(r"([0-9]*\.[0-9]+) sec")

# Two separators with a meaning of their own: any run of white space, and none at all.
SPACES, WHOLE_LINE = " ", ""
SURE_RUN = 5  # so many rows of values together are no part of a heading; a judgement
JUDGED_LINES = 200  # the lines from which the separator and the width are told
NO_TABLE = "it is in no format that can be read, and holds no table of numbers"
_ONE_NUMBER = re.compile(r"\s*-?\d+(,\d+)?([eE][-+]?\d+)?\s*")
_ONLY_DECIMAL = re.compile(r",0\d|-0,")

# Headings under which a table in long form names each row's lead.
LEAD_COLUMNS = ("lead", "leads", "lead_name", "channel", "signal", "variable")
FEWEST_RISING = 8  # rows, to tell a time without a name from a signal


def is_unit(text: str) -> bool:
    """Say whether the text is a unit of any kind that a recorder's table may have."""
    return millivolts_per(text) is not None or text.casefold() in (*SECONDS_PER, *OTHER_UNITS, *NO_SCALE)


def unit_in(cell: str) -> str:
    """Return a cell without the quotes and brackets that may surround a unit."""
    return bare(cell).strip("()[] ")


def is_units_row(row: Sequence[str]) -> bool:
    """Say whether a row gives the columns' units.

    PhysioNet's has the pattern of its times, or their interval, before the units.
    """
    cells = [unit_in(cell) for cell in row if not is_missing(unit_in(cell))]
    known = [is_unit(cell) or bool(_INTERVAL.match(cell)) or cell.startswith(("hh:", "h:", "m:")) for cell in cells]
    # Beside other names, V is a lead.
    return bool(cells) and (all(known) or (len(cells) > 2 and all(known[1:])) or 2 * sum(known) > len(cells) + 1)


def name_and_unit(heading: str, unit_cell: str = "") -> tuple[str, str]:
    """Split a heading such as "II (µV)" into its name and unit. The unit is empty where none is stated."""
    name, stated = bare(heading).translate(_NARROW), unit_in(unit_cell)
    stated = stated if is_unit(stated) else ""
    if is_unit(unit_in(name)) and name != "V":
        return "", stated or unit_in(name)
    if (parts := _WITH_UNIT.fullmatch(name[:200])) and is_unit(unit := parts[2] or parts[3]):
        is_lead = unit.casefold() == "v" and not parts[2] and (name[-2] == " " or "lead" in name.casefold())
        if not is_lead:
            return parts[1], stated or unit
    return name, stated


def is_time_name(name: str) -> bool:
    """Say whether a column's name means time, in any of several languages."""
    return bool(_TIME_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def stated_rate(preamble: Sequence[str], unit_cells: Sequence[str] = ()) -> float | None:
    """Return the rate in Hz that stands above a table, or None.

    It comes from an interval in the units row, a line that names the rate, or the one figure in hertz that is no
    filter's.
    """
    for cell in unit_cells:
        if (interval := _INTERVAL.match(unit_in(cell))) and float(interval[1]):
            return _rate_of_interval(interval[1])
    for line in preamble:
        name = _RATE_NAME.search(line)
        if name is None:
            continue
        if figure := re.match(r"\D{0,16}?([0-9]+(?:[.,][0-9]+)?)\s*(khz)?", line[name.end() :], re.I):
            return float(figure[1].replace(",", ".")) * (1000 if figure[2] else 1)
    for line in preamble:
        if (found := _NAMED_INTERVAL.search(line[:500])) and (step := float(found[1].replace(",", "."))):
            return round(1 / (step * SECONDS_PER.get(found[2].casefold(), 1)), 6)
    figures = [found for line in preamble if not _NOT_RATE.search(line) for found in _RATE.findall(line[:500])]
    return float(figures[0][0].replace(",", ".")) * (1000 if figures[0][1] else 1) if len(figures) == 1 else None


def _rate_of_interval(text: str) -> float:
    """Return the rate of a sampling interval, as a whole number if that rounds to the interval as written."""
    fs = 1 / float(text)
    decimals = len(text.partition(".")[2])
    return float(round(fs)) if round(fs) and round(1 / round(fs), decimals) == float(text) else fs


def stated_unit(preamble: Sequence[str]) -> str:
    """Return the unit in a line such as "Unit: µV", or a title such as "ECG (mV)". It is empty without one."""
    for line in preamble:
        found = re.search(
            r"(?:units?|einheit|unité|unidad)\W+(\w+)\W*$|[(\[](\w+)[)\]]|\bin (\w?v)\b", line[:500], re.I
        )
        if found and millivolts_per(unit := found[1] or found[2] or found[3]):
            return unit
    return ""


@dataclass(frozen=True)
class TableLayout:
    """How a text table is laid out, as told from its first lines."""

    separator: str
    skipped: int  # lines before the values
    preamble: list[str]  # those above the headings
    headings: list[str]  # empty texts where there are none
    units: list[str]
    columns: list[tuple[str, ...]]  # the first cells of each


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Split each line into cells. The separator is a character, `SPACES` or `WHOLE_LINE`."""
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
    """Tell the separator from the later lines, minding that a comma may be a decimal mark."""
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


def find_layout(path: Path, lines: Sequence[str], separator: str | None = None) -> TableLayout:
    """Find the separator, headings, units and first row of values. Raises RecordError if there is no table."""
    separator = find_separator(lines) if separator is None else separator
    every_row = [_split(line, separator) for line in lines]
    rows = {n: row for n, row in enumerate(every_row) if not is_blank(row) and any(map(bare, row))}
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
    body = [row for n, row in rows.items() if n >= first]
    above = [n for n in rows if n < first]
    units = rows[above.pop()] if above and is_units_row(rows[above[-1]]) else []
    headings = _headings(path, lines[above[-1]], separator, width, above[-1]) if above else []
    if (not above and _is_numbered_heading(body)) or _is_row_of_counts(headings, body):
        first, body = first + 1, body[1:]
    width = max(width, len(headings))
    padded = [[*row, *[""] * width][:width] for row in (headings, units, *body)]
    preamble = [lines[n] for n in (above[:-1] if headings else above)]
    return TableLayout(separator, first, preamble, padded[0], padded[1], list(zip(*padded[2:], strict=True)))


def _first_values(rows: dict[int, list[str]], valued: list[int]) -> int:
    """Return the line under the last whole heading, or else the start of the first sure run of values."""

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
    """Split a line into headings. There are none where it is a title or a remark."""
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
    """Say whether the first row is 0, 1, 2 and so on, as pandas writes for columns without names."""
    cells = body[0] if body[0][0] else body[0][1:]
    fractions = any("." in cell for row in body[1:3] for cell in row)
    return (
        len(body[0]) > 1
        and fractions
        and cells == [str(n) for n in range(len(cells))]
        and (not body[0][0] or len(cells) > 2)
    )


def _is_row_of_counts(headings: list[str], body: list[list[str]]) -> bool:
    """Say whether the first row counts each channel's samples, as in AcqKnowledge's text with its header cut off."""
    places = [place for place, heading in enumerate(headings) if re.fullmatch(r"CH[0-9]+", heading.strip())]
    if not places or len(body) < 3 or min(map(len, body[:3])) <= places[-1]:
        return False
    counts = all(re.fullmatch(r"[1-9][0-9]{2,}", body[0][place].strip()) for place in places)
    return counts and not any(row[place].strip().lstrip("-").isdecimal() for row in body[1:3] for place in places)


class TableColumn(NamedTuple):
    """One column of a table. `clock` means that its cells are times such as 12:30:05."""

    place: int
    name: str
    unit: str
    clock: bool = False

    @property
    def unit_s(self) -> float | None:
        """The seconds that one of its values stands for, or None if its unit is no time."""
        return 1.0 if self.clock else SECONDS_PER.get(self.unit.casefold())


class ColumnRoles(NamedTuple):
    """A table's columns of time, and those that hold a signal of any kind."""

    times: list[TableColumn]  # the most exact first
    signals: list[TableColumn]


def assign_roles(path: Path, layout: TableLayout) -> ColumnRoles:
    """Sort the columns into times and signals. Raises RecordError if there is no signal."""
    times = list[TableColumn]()
    signals = list[TableColumn]()
    everywhere = stated_unit(layout.preamble)
    for place, (heading, unit_cell, cells) in enumerate(
        zip(layout.headings, layout.units, layout.columns, strict=True)
    ):
        column = TableColumn(place, *name_and_unit(heading, unit_cell))
        filled = [c for c in cells if not is_missing(c)][:200]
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
    if not signals:
        raise RecordError(path, f"it has no ECG column, only {listed([each.name for each in times]) or 'text'}")
    times.sort(key=lambda each: (each.clock or each.unit_s is None, not is_time_name(each.name), not each.clock))
    return ColumnRoles(times, signals)


def _is_time(column: TableColumn, cells: tuple[str, ...], leading: bool) -> bool:
    """Say whether a column is a time, by its name or by rising. A count of the rows is one, though it gives no rate."""
    if (not column.name and column.unit_s) or (is_time_name(column.name) and not is_named_as_ecg(column.name)):
        return True
    try:
        values = NumberReader()([cell for cell in cells if is_number(cell)])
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
