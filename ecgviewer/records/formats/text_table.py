"""A text file as a record. It is read whole."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ecgviewer.records import channels
from ecgviewer.records.channel_picking import listed
from ecgviewer.records.channels import NO_SIGNAL, Channel, Unitless, check_size, check_value_count, held_record
from ecgviewer.records.dates import date_of, start_at, start_in
from ecgviewer.records.formats import apple_watch, lab_text, labchart, opensignals
from ecgviewer.records.formats.own_csv import TIME_COLUMN
from ecgviewer.records.formats.table_body import TableBody, read_body, read_plain_body, signal_readers
from ecgviewer.records.formats.table_layout import (
    NO_TABLE,
    ColumnRoles,
    TableLayout,
    assign_roles,
    find_layout,
    find_separator,
    stated_rate,
)
from ecgviewer.records.formats.table_values import (
    DAY_S,
    SAME_RATE_SHARE,
    UNIX_YEARS_S,
    NumberReader,
    Timing,
    UnevenError,
    clean_line,
    clock_seconds,
    rate_and_gaps,
)
from ecgviewer.records.hints import Hints, Unstated
from ecgviewer.records.leads import choose_ecg, in_context, is_standard
from ecgviewer.records.patient import patient_in
from ecgviewer.records.record import (
    LONGEST_DAYS,
    MOST_CHANNELS,
    Details,
    PastLimit,
    Record,
    RecordError,
    check_limits,
    with_gaps,
)
from ecgviewer.records.text import encoding_of

MOST_BYTES = 2_000_000_000
MOST_SIDEWAYS_BYTES = 50_000_000  # of a table that has a row for each lead
MOST_SIDEWAYS_ROWS = 17
# How much of the file the layout is told from.
HEAD_BYTES, HEAD_LINES, LONGEST_LINE = 1 << 18, 1200, 1 << 16
PIECE_LETTERS = 1 << 18  # read at once
LARGE_BYTES, TRIED_CELLS = 50_000_000, 1_000_000  # so many cells of a larger table are read first, on trial
MOST_STRAY_ROWS = 5  # without times, more empty rows than this together are a gap; a judgement
ECG_LOGGER = {"time", "ecg", "hr"}  # the headings of the ECGLogger app


def open_table(path: Path, hints: Hints) -> Record:
    """Open a CSV, TSV or other text table, with the rate and unit that it states or else those of the `hints`."""
    check_size(path, MOST_BYTES, "a table")
    if path.stat().st_size > LARGE_BYTES:
        _try_beginning(path, hints)
    with _lines(path) as (head, lines):
        return read_table(path, head, lines, hints, as_stored=not isinstance(lines, list))


def _try_beginning(path: Path, hints: Hints) -> None:
    """Refuse a large table, or ask about it, before the time and the memory are spent on all of it."""
    with _lines(path) as (head, lines):
        beginning = list(islice(lines, TRIED_CELLS // max(len(re.split(r"[\s,;|]+", head[-1].strip())), 1)))
    try:
        record = read_table(path, head, beginning, hints)
    except (Unstated, PastLimit):
        raise
    except RecordError:
        return  # the whole may still make sense, and else gives the better message
    # A line takes a byte for each value and another after it, so a smaller file cannot be past the limit.
    if path.stat().st_size > 2 * channels.MOST_HELD_VALUES or path.stat().st_size > LONGEST_DAYS * DAY_S * record.fs:
        with path.open("rb") as file:
            rows = sum(piece.count(b"\n") for piece in iter(lambda: file.read(PIECE_LETTERS), b"")) - len(head)
        check_value_count(path, rows * len(record.leads))
        check_limits(path, record.fs, max(rows, 1))


def read_table(path: Path, head: list[str], lines: Iterable[str], hints: Hints, as_stored: bool = False) -> Record:
    """Read a table from its `lines`, of which `head` repeats the first. A maker's own layout is told by its header.

    `as_stored` says that the lines are all those of the file, which may then be read in a quicker way.
    """
    if opensignals.is_opensignals(head):
        return opensignals.read_opensignals(path, head, lines, hints)
    if apple_watch.apple_fields(head):
        return apple_watch.read_apple(path, head, lines, hints)
    if labchart.is_labchart(head):
        return labchart.read_labchart_text(path, lines, hints)
    if described := lab_text.describe(path, head):
        return lab_text.read_described(path, lines, described, hints)
    layout = find_layout(path, head)
    roles = assign_roles(path, layout)
    readers = signal_readers(path, roles.signals, hints)
    readers |= {each.place: clock_seconds if each.clock else NumberReader() for each in roles.times[:2]}
    body = (read_plain_body(path, layout, readers) if as_stored else None) or read_body(path, lines, layout, readers)
    timing, warnings = _timing(path, roles, body, fs := stated_rate(layout.preamble, layout.units), hints)
    details = _start(layout, roles, body, timing)
    # A stated rate is more exact than rounded times, unless they belie it.
    if fs and timing and abs(timing.fs / fs - 1) >= SAME_RATE_SHARE:
        rates = f"states a rate of {fs:g} Hz, but its times give {timing.fs:g} Hz"
        if hints.fs or hints.ask:
            fs, warnings = None, [f"It {rates}. It is read at the rate that was given."]
        else:
            fs, warnings = timing.fs, [f"It {rates}, which is used; pass --fs to choose."]
    else:
        fs, rates = fs or (timing.fs if timing else None), ""
    details["patient"] = patient_in(re.sub(r"[,;\t]", ":", line.replace('"', ""), count=1) for line in layout.preamble)
    details["warnings"] = [*body.warnings, *warnings]
    signals = [body.columns.get(each.place, NO_SIGNAL) for each in roles.signals]
    if any(map(len, signals)) and all(np.isnan(signal).all() for signal in signals):
        raise RecordError(path, f"it has no values under {listed([each.name for each in roles.signals])}")
    columns = [Channel(each.name, each.unit, fs) for each in roles.signals]
    try:
        record = held_record(path, columns, signals, hints, "any", _unitless(layout, roles), **details)
    except Unstated as question:
        question.cause = f"it {rates}" if rates and hints.ask else question.cause.replace("ECG channel", "ECG column")
        raise
    return with_gaps(record, timing.breaks, timing.lost) if timing else with_gaps(record, *_empty_runs(body))


def _empty_runs(body: TableBody) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that follow a gap, and the rows lost. Without times, only its length tells a gap."""
    steps = np.diff(body.lines)
    lost = steps / np.median(steps) - 1
    return np.flatnonzero(lost > MOST_STRAY_ROWS) + 1, lost[lost > MOST_STRAY_ROWS]


@contextmanager
def _lines(path: Path) -> Iterator[tuple[list[str], Iterable[str]]]:
    """Yield the file's first lines, and all of them. A table with a row for each lead is transposed."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(HEAD_BYTES))
    with path.open(encoding=encoding, errors="replace") as file:
        pieces = iter(lambda: file.read(PIECE_LETTERS) + file.readline(MOST_SIDEWAYS_BYTES), "")
        lines = chain.from_iterable(piece.removesuffix("\n").split("\n") for piece in pieces)
        head, size = [], 0
        for line in lines:
            head.append(clean_line(line))
            size += len(line)
            if size > HEAD_BYTES or len(head) >= HEAD_LINES:
                break
        if any("\0" in line for line in head):
            raise RecordError(path, NO_TABLE)
        longest = max(head, key=len, default="")[:LONGEST_LINE]
        if len(head) <= MOST_SIDEWAYS_ROWS and len(re.findall(r"[\s,;]+", longest)) > 2 * MOST_CHANNELS:
            check_size(path, MOST_SIDEWAYS_BYTES, "a table with a row for each lead")
            turned = _turned(path, [line for line in chain(head, lines) if line.strip()], longest)
            yield turned[:HEAD_LINES], turned
        else:
            yield [line[:LONGEST_LINE] for line in head], chain(head, lines)


def _turned(path: Path, lines: list[str], longest: str) -> list[str]:
    separator = find_separator([longest])
    rows = [line.split(separator.strip(" ") or None) for line in lines] if len(lines) <= MOST_SIDEWAYS_ROWS else []
    if len({len(row) for row in rows}) != 1:
        raise RecordError(path, f"it has more than the limit of {MOST_CHANNELS} columns, and not a row for each lead")
    return ["\t".join(cells) + "\t" for cells in zip(*rows, strict=True)]


def _timing(
    path: Path, roles: ColumnRoles, body: TableBody, fs: float | None, hints: Hints
) -> tuple[Timing | None, list[str]]:
    faults = []
    for column in roles.times[:2]:
        times = body.columns[column.place]
        try:
            if timing := rate_and_gaps(_unwrapped(times) if column.clock else times, column.unit_s):
                return timing, []
        except UnevenError as error:
            faults.append(f"{error}" + ("" if error.row is None else f" at line {body.lines[error.row]:,}"))
    if faults and not (fs or hints.fs):
        raise RecordError(path, f"{faults[0]}; pass --fs HZ to read its rows at an even rate")
    return None, [f"{fault.capitalize()}, so its rows are read at an even rate." for fault in faults[:1]]


def _unwrapped(clock_s: np.ndarray) -> np.ndarray:
    """Carry clock times on over midnight, or over the hour where only minutes and seconds are written."""
    known, result = np.isfinite(clock_s), clock_s.copy()
    turn_s = 3600 if np.fmax.reduce(clock_s, initial=0) < 3600 else DAY_S
    result[known] += turn_s * np.cumsum(np.diff(clock_s[known], prepend=0) < -turn_s / 2)
    return result


def _start(layout: TableLayout, roles: ColumnRoles, body: TableBody, timing: Timing | None) -> Details:
    """Find the start from a clock that has a date or does not begin at zero, or from Unix time, which gives UTC."""
    for column in (each for each in roles.times if each.clock):
        cell = layout.columns[column.place][0]
        if stamp := start_in(cell if "-" in cell[:5] else ""):
            return stamp
        if cell.count(":") > 1 and "elapsed" not in column.name.casefold() and 1 <= _first_s(cell) < DAY_S:
            return {
                "start_date": _date_in(" ".join(cells[0] for cells in layout.columns)),
                "start_time": (dt.datetime.min + dt.timedelta(seconds=_first_s(cell))).time(),
            }
    if (
        timing
        and UNIX_YEARS_S[0] < (first_s := body.columns[roles.times[0].place][0] * timing.unit_s) < UNIX_YEARS_S[1]
    ):
        return start_at(dt.datetime.fromtimestamp(first_s, dt.UTC))
    return {}


def _date_in(text: str) -> dt.date | None:
    """Find a date in the text, but not one with slashes, whose day and month could be either way round."""
    if found := re.search(r"([0-9]{4})-([0-9]{2})-([0-9]{2})", text):
        return date_of(*map(int, found.groups()))
    found = re.search(r"\b([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})\b", text)
    return date_of(*map(int, found.groups()[::-1])) if found else None


def _first_s(cell: str) -> float:
    try:
        return float(clock_seconds([cell])[0])
    except ValueError:
        return 0.0


def _unitless(layout: TableLayout, roles: ColumnRoles) -> Unitless:
    """Our own form and ECGLogger's are in mV. PhysioNet's tables, and those of named leads, nearly always are."""
    headings = [heading.strip("'\" ").casefold() for heading in layout.headings]
    if TIME_COLUMN in headings or set(headings) >= ECG_LOGGER:
        return "form"
    names = in_context([each.name for each in roles.signals])
    leads = choose_ecg(names, [each.unit for each in roles.signals])
    return "custom" if all(is_standard(names[place]) for place in leads) or "elapsed time" in headings else "ask"
