"""A text table's values: the numbers and times in its cells, and the rate and gaps that follow from them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS

# Numbers and clock times in a table's cells, in any locale.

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


# From a column of times, rounded and with rows missing, to a rate and its gaps.

UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86_400.0)  # a spreadsheet counts in days
AVERAGED_TICKS = 16
WANDER_S, DRIFT_SHARE = 0.05, 0.002  # that a clock may have, from an even rate
UNIX_YEARS_S = (1e9, 4e9)


class UnevenError(ValueError):
    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class Timing(NamedTuple):
    fs: float
    unit_s: float
    breaks: Ints  # the rows that follow a gap
    lost: Floats  # the samples that each gap lacks


def rate_and_gaps(times: Floats, unit_s: float | None) -> Timing | None:
    """None for a column that only counts the rows. Without a unit, just one of the UNITS_S gives an ECG's rate."""
    rows = np.flatnonzero(np.abs(times) < 1e20)
    # A coarse clock, or a stamp for each packet, gives many rows one time. The first run of them may be cut short.
    changes = np.append(True, np.diff(times[rows]) != 0)[: len(rows)]
    rows = rows[changes][int(changes.sum() > 3 and not changes[1:].all()) :]
    if len(rows) < 2 or times[rows[-1]] <= times[rows[0]]:
        raise UnevenError("its times do not rise")
    elapsed = times[rows] - times[rows[0]]
    steps, counts = np.diff(elapsed), np.diff(rows)
    period, gaps = _period_and_gaps(steps, counts)
    if unit_s is None:
        if abs(period - 1) < 1e-9 and not UNIX_YEARS_S[0] < times[rows[0]] / 1000 < UNIX_YEARS_S[1]:
            return None
        unit_s = next(
            (unit for unit in UNITS_S if LOWEST_FS * 0.999 <= 1 / (period * unit) <= HIGHEST_FS * 1.001), None
        )
    if unit_s is None:
        raise UnevenError("its times give no ECG's rate in any unit")
    if steps.min() * unit_s < -WANDER_S:
        raise UnevenError("its times go back", int(rows[steps.argmin() + 1]))
    lost = np.where(gaps, np.rint(steps / period - counts), 0)
    places, elapsed_s = np.append(0, np.cumsum(counts + lost)), elapsed * unit_s
    fs = float(places[-1] / elapsed_s[-1])

    def worst_error_s(rate_hz: float) -> float:
        return float(np.abs(elapsed_s - places / rate_hz).max())

    rounding_s = worst_error_s(fs)
    if rounding_s > max(WANDER_S, DRIFT_SHARE * elapsed_s[-1]) or lost.sum() > places[-1] / 2 < 100 * gaps.sum() > 1000:
        raise UnevenError("its times are not evenly spaced")
    # The roundest rate that the times allow.
    rounded = (round(fs, decimals) for decimals in range(7))
    fs = next((rate for rate in rounded if rate and worst_error_s(rate) <= 1.5 * rounding_s + 1e-9), fs)
    return Timing(fs, unit_s, rows[1:][gaps], lost[gaps])


def _period_and_gaps(steps: Floats, counts: Ints) -> tuple[float, np.ndarray]:
    """A gap is a step that is longer than the jitter explains, and that the steps around it do not make up for."""
    span = max(min(AVERAGED_TICKS, len(steps) // 8), 1)
    period = float(np.median(np.convolve(steps, np.ones(span), "valid") / np.convolve(counts, np.ones(span), "valid")))
    gaps = np.zeros(len(steps), bool)
    for _ in range(2):
        if not period > 1e-15:
            raise UnevenError("its times do not rise")
        excess = steps - counts * period
        gaps = excess > max(0.5 * period, 2.5 * np.quantile(np.abs(excess), 0.9 if len(steps) > 20 else 0.5))
        gaps &= np.convolve(excess, np.ones(5))[2:-2] > 0.5 * excess
        period = float(steps[~gaps].sum() / max(counts[~gaps].sum(), 1))
    if not period > 1e-15:
        raise UnevenError("its times do not rise")
    return period, gaps
