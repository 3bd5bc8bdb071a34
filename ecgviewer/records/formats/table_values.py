"""A text table's values: the numbers and times in its cells, and the rate and gaps that follow from them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS

MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "?", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "\\n"]
)
CellReader = Callable[[Sequence[str]], Floats]
SAME_RATE_SHARE = 0.01  # a stated rate and the times agree within this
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

UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86_400.0)  # a spreadsheet counts in days
AVERAGED_TICKS = 16  # steps of a clock that are averaged against its rounding; a judgement
# How far a clock may stray from an even rate. Judgements, which allow for stamps that were made as packets arrived.
WANDER_S, DRIFT_SHARE = 0.05, 0.002
# Stamps that are made as a buffer is emptied come in bursts, at least this many and at most this far apart.
FEWEST_BURSTS, LONGEST_BURST_S = 5, 2.0
UNIX_YEARS_S = (1e9, 4e9)  # the Unix times of 2001 to 2096


def clean_line(line: str) -> str:
    """Strip a line of the marks that joined or padded files leave at its ends."""
    return line.rstrip("\0\x1a").lstrip("\ufeff")


def bare(cell: str) -> str:
    """Strip a cell of spaces and quotes."""
    return cell.strip().strip("'\"").strip()


def is_blank(row: Sequence[str]) -> bool:
    """Say whether a row is empty, or a rule of dashes. A lone empty cell in quotes is not: it is a gap."""
    return not row or (len(row) > 1 and not "".join(row).strip(" \t\xa0-–—=_")) or row[0].startswith("---")


def is_missing(cell: str) -> bool:
    """Say whether a cell is one of the ways of writing that there is no value."""
    return bare(cell).casefold() in MISSING


def is_number(cell: str) -> bool:
    """Say whether a cell is a number, with any locale's decimal and thousands marks."""
    return len(cell) < LONGEST_CELL and bool(_NUMBER.fullmatch(bare(cell.removeprefix("="))))


def is_clock(cell: str) -> bool:
    """Say whether a cell is a time of day, with or without a date, and with no more words than a month and a zone."""
    return len(cell) < LONGEST_CELL and bool(_CLOCK.search(cell)) and sum(map(str.isalpha, cell)) <= 14


def is_value(cell: str) -> bool:
    """Say whether a cell is a number or a time of day."""
    return is_number(cell) or is_clock(cell)


class BadCellError(ValueError):
    """The cell at `place` in a block is neither a value nor missing."""

    def __init__(self, place: int) -> None:
        self.place = place


class NumberReader:
    """A reader of one column's numbers, a block of cells at a time, that remembers the column's decimal mark.

    A `lenient` one, for a column that may well be no signal, takes any text for a gap.
    """

    def __init__(self, lenient: bool = False) -> None:
        self._lenient = lenient
        self._grouping: str | None = None  # the mark that parts thousands, or ""

    def takes_as_decimal(self, mark: str, cells: Sequence[str]) -> bool:
        """Say whether `mark` is sure to be no thousands mark in this column, of which these are some cells."""
        if self._grouping is None and _DECIMAL[mark].search(text := "\n".join(cells).translate(_PLAIN)):
            self._grouping = _grouping_mark(text)
        return self._grouping not in (None, mark)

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
            return np.array([_number(cell, place, self._lenient) for place, cell in enumerate(plain)])


def _grouping_mark(text: str) -> str:
    """Return the mark that parts thousands in these cells, or "" if none does."""
    if repeated := _REPEATED.search(text):
        return repeated[1]
    point, comma = (bool(_DECIMAL[mark].search(text)) for mark in ".,")
    if point or comma:
        if point and comma:
            return ""
        return "," if point else "."
    # Every mark stands before three digits, and only bare hundreds show that it is no decimal one.
    if _HUNDREDS.search(text) or ("," in text and "." in text):
        return "," if "," in text else "."
    return ""


def _number(cell: str, place: int, lenient: bool) -> float:
    try:
        return np.nan if is_missing(cell) else float(cell)
    except ValueError:
        if lenient:
            return np.nan
        raise BadCellError(place) from None


def clock_seconds(cells: Sequence[str]) -> Floats:
    """Convert clock times to seconds since midnight, or since the start. Raises BadCellError."""
    seconds = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if found := _CLOCK.search(cell[:LONGEST_CELL]):
            hours, minutes, whole, fraction, half = found.groups()
            hour = int(hours or 0)
            if half:
                hour = hour % 12 + (12 if half.lower() == "pm" else 0)
            seconds[place] = hour * 3600 + int(minutes) * 60 + float(f"{whole}.{fraction or 0}")
        elif not is_missing(cell):
            raise BadCellError(place)
    return seconds


class UnevenError(ValueError):
    """A column of times gives no even rate. `row` is where it goes wrong, if that is one place."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class Timing(NamedTuple):
    """The rate and the gaps that a column of times shows, with the seconds in one of its units."""

    fs: float
    unit_s: float
    breaks: Ints  # the rows that follow a gap
    lost: Floats  # the samples that each gap lacks


def rate_and_gaps(times: Floats, unit_s: float | None) -> Timing | None:
    """Find the rate and the gaps from times that may be rounded, and have rows missing. Raises UnevenError.

    Without `unit_s`, the one of `UNITS_S` that gives an ECG's rate is taken. The result is None for a column that only
    counts the rows.
    """
    rows = np.flatnonzero(np.abs(times) < 1e20)
    # A coarse clock, or a stamp for each packet, gives many rows one time. The first run of them may be cut short.
    known = times if len(rows) == len(times) else times[rows]
    if not (changes := known[1:] != known[:-1]).all():
        rows = rows[np.append(True, changes)]
        rows = rows[1:] if len(rows) > 3 else rows
        known = times[rows]
    if len(rows) < 2 or known[-1] <= known[0]:
        raise UnevenError("its times do not rise")
    elapsed = known - known[0]
    steps, counts = np.diff(elapsed), np.diff(rows)
    period, gaps = _period_and_gaps(steps, counts)
    if (bursts := _burst_ends(times, rows, steps, gaps, unit_s)) is not None:
        return rate_and_gaps(bursts, unit_s)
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
    lost = np.rint(steps[gaps] / period - counts[gaps])
    places = rows - float(rows[0])
    if len(lost):
        places[1:] += np.append(0, np.cumsum(lost))[np.cumsum(gaps)]
    elapsed_s = elapsed * unit_s
    fs = float(places[-1] / elapsed_s[-1])

    def worst_error_s(rate_hz: float) -> float:
        errors_s = places / rate_hz
        errors_s -= elapsed_s
        return float(max(errors_s.max(), -errors_s.min()))

    rounding_s = worst_error_s(fs)
    mostly_lost = lost.sum() > places[-1] / 2
    many_gaps = gaps.sum() > 10 and 100 * gaps.sum() > places[-1] / 2
    if rounding_s > max(WANDER_S, DRIFT_SHARE * elapsed_s[-1]) or (mostly_lost and many_gaps):
        raise UnevenError("its times are not evenly spaced")
    # The roundest rate that the times allow.
    rounded = (round(fs, decimals) for decimals in range(7))
    fs = next((rate for rate in rounded if rate and worst_error_s(rate) <= 1.5 * rounding_s + 1e-9), fs)
    return Timing(fs, unit_s, rows[1:][gaps], lost)


def _burst_ends(times: Floats, rows: Ints, steps: Floats, gaps: np.ndarray, unit_s: float | None) -> Floats | None:
    """Return the times with only the last of each burst left, or None if they do not come in bursts.

    Within a burst, stamps show how fast a buffer was read. They would give a rate far too high, and a gap after each.
    """
    if gaps.sum() < FEWEST_BURSTS or np.median(steps[gaps]) * gaps.sum() < steps[~gaps].sum():
        return None
    mean_period = np.median(steps[gaps]) * gaps.sum() / (rows[-1] - rows[0])
    unit_s = unit_s or next((unit for unit in UNITS_S if mean_period * unit <= 1 / LOWEST_FS), 1.0)
    if np.median(steps[gaps]) * unit_s > LONGEST_BURST_S:
        return None
    ends = rows[1:][gaps] - 1
    kept = np.full(len(times), np.nan)
    kept[ends] = times[ends]
    return kept


def _period_and_gaps(steps: Floats, counts: Ints) -> tuple[float, np.ndarray]:
    """Return the sampling period, and a flag for each step that is a gap.

    A gap is a step that is longer than the jitter explains, and that the steps around it do not make up for.
    """
    if np.ptp(steps) < 0.01 * steps[0] and np.ptp(counts) == 0:  # the usual case, and far quicker
        return float(steps.sum() / counts.sum()), np.zeros(len(steps), bool)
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


def own_samples(values: Floats) -> tuple[Floats, int]:
    """Return a column's samples, and the rows to each. A slower channel has a value in every nth row only."""
    known = np.flatnonzero(np.isfinite(values))
    every = int(known[1] - known[0]) if len(known) > 2 and np.ptp(np.diff(known)) == 0 else 1
    return values[known[0] :: every] if every > 1 else values, every


def rates_in_doubt(fs: float, samples: int, times_s: Floats, slack_s: float = 0.0) -> tuple[float, float] | None:
    """Return the stated rate and that of the times if they disagree. The times may be off by `slack_s`."""
    elapsed_s = float(times_s[-1]) - float(times_s[0])
    if fs > 0 and elapsed_s > 0 and abs((samples - 1) / fs - elapsed_s) > SAME_RATE_SHARE * elapsed_s + slack_s:
        return fs, (samples - 1) / elapsed_s
    return None
