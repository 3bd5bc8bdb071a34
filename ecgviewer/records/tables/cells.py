"""Numbers and clock times in a table's cells, in any locale."""

import re
from collections.abc import Sequence

import numpy as np

from ecgviewer.dsp.arrays import Floats

MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "?", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "\\n"]
)
DAY_S = 86_400
_NUMBER = re.compile(
    r"[-+−]?(?:(?:[1-9][0-9]{0,2}(?:[.,' \xa0\u202f\u2019][0-9]{3})+|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)"
    r"(?:e[-+]?[0-9]+)?|[-+]?inf",
    re.I,
)
_CLOCK = re.compile(r"(?<![0-9:+])(?:([0-9]{1,3}):)?([0-9]{1,4}):([0-9]{2})(?:[.,:]([0-9]+))?\s*([ap]m\b)?", re.I)
_PLAIN = str.maketrans({"−": "-"} | dict.fromkeys("'\" \xa0\u202f\u2019=", ""))
# A mark is surely the decimal one after a zero or four digits, or before any but three digits.
_DECIMAL = {
    mark: re.compile(rf"(?:^-?0?|[0-9]{{4}})[{mark}][0-9]|[{mark}](?![0-9]{{3}}(?:[.,]|$))", re.M) for mark in ".,"
}
_HUNDREDS = re.compile(r"^-?[0-9]{3}$", re.M)
_REPEATED = re.compile(r"([.,])[0-9]{3}\1[0-9]{3}")
LONGEST_CELL = 100


def bare(cell: str) -> str:
    return cell.strip().strip("'\"").strip()


def is_blank(row: Sequence[str]) -> bool:
    """Or a rule of dashes. An empty cell in quotes by itself is a gap."""
    return not row or (len(row) > 1 and not "".join(row).strip(" \t\xa0-–—=_")) or row[0].startswith("---")


def is_missing(cell: str) -> bool:
    return bare(cell).casefold() in MISSING


def is_number(cell: str) -> bool:
    return len(cell) < LONGEST_CELL and bool(_NUMBER.fullmatch(bare(cell.removeprefix("="))))


def is_clock(cell: str) -> bool:
    """With or without a date, but with no more words than a month's and a zone's."""
    return len(cell) < LONGEST_CELL and bool(_CLOCK.search(cell)) and sum(map(str.isalpha, cell)) <= 14


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


class BadCellError(ValueError):
    def __init__(self, place: int) -> None:
        self.place = place


class Numbers:
    """Reads one column, a block at a time, and remembers its decimal mark."""

    def __init__(self) -> None:
        self._grouping: str | None = None  # the mark that parts thousands, or ""

    def __call__(self, cells: Sequence[str]) -> Floats:
        if not cells:
            return np.empty(0)
        text = "\n".join(cells).translate(_PLAIN)
        if self._grouping is None and ("." in text or "," in text):
            self._grouping = _grouping_mark(text)
        if self._grouping and self._grouping in text:
            text = re.sub(rf"(?<=[0-9])[{self._grouping}](?=[0-9]{{3}}(?![0-9]))", "", text)
        plain = text.replace(",", ".").split("\n")
        if len(plain) != len(cells):
            raise BadCellError(next(place for place, cell in enumerate(cells) if "\n" in cell))
        try:
            return np.array([cell or "nan" for cell in plain], float)
        except ValueError:
            return np.array([_number(cell, place) for place, cell in enumerate(plain)])


def _grouping_mark(text: str) -> str:
    if repeated := _REPEATED.search(text):
        return repeated[1]
    point, comma = (bool(_DECIMAL[mark].search(text)) for mark in ".,")
    if point or comma:
        return "" if point and comma else "," if point else "."
    # Every mark stands before three digits, and only bare hundreds show that it is no decimal one.
    return ("," if "," in text else ".") if _HUNDREDS.search(text) or ("," in text and "." in text) else ""


def _number(cell: str, place: int) -> float:
    try:
        return np.nan if is_missing(cell) else float(cell)
    except ValueError:
        raise BadCellError(place) from None


def clock_seconds(cells: Sequence[str]) -> Floats:
    """Since midnight, or since the start."""
    seconds = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if found := _CLOCK.search(cell[:LONGEST_CELL]):
            hours, minutes, whole, fraction, half = found.groups()
            hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
            seconds[place] = hour * 3600 + int(minutes) * 60 + float(f"{whole}.{fraction or 0}")
        elif not is_missing(cell):
            raise BadCellError(place)
    return seconds
