"""Diary entries from what a user types or pastes, and from the event marks in a record's file."""

import csv
import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ecgviewer.records.record import Record
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.gestures import LONGEST_TEXT, GestureError

DAY_S = 86_400
LONGEST_PASTE = 500_000  # characters
ROUNDING_S = 60  # a time to the minute may lie this far outside the record
BARE_MARK = "Event mark"
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_WHEN = re.compile(
    r"""
    \s*(?:[-*•]\s+)?
    (?:(?P<weekday>mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?[\s,]+)?
    (?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[\sT,]+ | day\s*(?P<day>\d{1,2})[\s,]+ | \+(?P<days>\d{1,2})d\s*)?
    (?P<first>\d{1,4})
    (?:[:.h](?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?P<fraction>\.\d+)? | (?P<seconds>\d*(?:\.\d+)?\s?s\b))?
    (?:\s*(?P<half>[ap])\.?m\b\.?)?
    (?![\w/]|[:.]\d)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_HEADINGS = {
    "date": ("date", "day"),
    "time": ("time", "when", "clock", "start"),
    "symptom": ("symptom", "complaint", "event", "felt", "feeling", "note"),
    "activity": ("activit", "doing"),
}
# What a file may say that is no patient's event.
_NOT_EVENTS = re.compile(r"unreadable|recording (starts|ends)|sleep.stage.*|lights o(n|ff)|[(+~|].*", re.IGNORECASE)


class Pasted(NamedTuple):
    """The entries that a text holds, and each line that could not be used, with the reason."""

    entries: list[DiaryEntry]
    refused: list[str]


def read_diary(record: Record, text: str) -> Pasted:
    """Read plain lines such as "14:05 dizzy; climbing stairs", or the rows of a spreadsheet or a CSV file.

    A row has a time, which a date may precede, a symptom and an activity. A first row of headings may order them
    otherwise. Raises GestureError for a text that is too long.
    """
    if len(text) > LONGEST_PASTE:
        raise GestureError(f"a pasted diary may have up to {LONGEST_PASTE:,} characters")
    rows, pasted, after_s = _rows(text), Pasted([], []), 0.0
    columns = _columns(rows[0]) if rows else {}
    for cells in rows[1:] if columns else rows:
        try:
            entry = _entry(record, _ordered(cells, columns), after_s)
        except ValueError as error:
            pasted.refused.append(f"“{' '.join(' '.join(cells).split())[:60]}”: {error}")
        else:
            pasted.entries.append(entry)
            after_s = entry.time_s
    return pasted


def read_time(record: Record, text: str, after_s: float = 0.0) -> float:
    """Return the seconds from the record's start to a time as a patient would write it. Raises ValueError.

    A clock time that the record passes more than once is the first from `after_s` on. In a record without a clock,
    times count from its start.
    """
    if not (match := _WHEN.match(text)) or text[match.end() :].strip():
        raise ValueError("it has no time such as 14:05")
    return _time_s(record, match, after_s)


def marked_entries(record: Record) -> list[DiaryEntry]:
    """Return an entry for each event mark in the record's file: any annotation but a beat, rhythm or sleep stage."""
    from ecgviewer.beats.annotations import beat_class

    marks = [each for each in record.annotations() if 0 <= each.time_s <= record.duration_s and not beat_class(each)]
    texts = ((each.time_s, each.text.strip()[:LONGEST_TEXT]) for each in marks)
    return [DiaryEntry(time_s, text or BARE_MARK) for time_s, text in texts if not _NOT_EVENTS.fullmatch(text)]


def _rows(text: str) -> list[list[str]]:
    """Part the text into cells. A comma parts them only in a file whose first line has one right after its time."""
    lines = text.replace("\0", " ").lstrip("\ufeff").splitlines(keepends=True)
    first = next((line.strip().replace('"', "") for line in lines if line.strip()), "")
    when = _WHEN.match(first)
    commas = first[when.end() :].startswith(",") if when else bool(_columns(first.split(",")))
    delimiter = "\t" if "\t" in text else "," if commas else ";"
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quotation mark
        rows = [line.split(delimiter) for line in lines]
    return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]


def _columns(cells: Sequence[str]) -> dict[str, int]:
    """Return the place of each known column if these cells are headings, and otherwise nothing."""
    columns: dict[str, int] = {}
    for place, cell in enumerate(cells):
        for name in ("time", "date", "activity", "symptom"):
            if any(word in cell.casefold() for word in _HEADINGS[name]):
                columns.setdefault(name, place)
                break
    return columns if "time" in columns and not any(map(_WHEN.match, cells)) else {}


def _ordered(cells: list[str], columns: dict[str, int]) -> list[str]:
    """Return the cells with the date and the time together first, then the symptom, then the activity."""
    if not columns:
        dated = len(cells) > 1 and _WHEN.fullmatch(f"{cells[0]} {cells[1]}".strip()) and not _WHEN.fullmatch(cells[0])
        return [f"{cells[0]} {cells[1]}", *cells[2:]] if dated else cells
    date, time, symptom, activity = (
        cells[columns[name]] if columns.get(name, len(cells)) < len(cells) else "" for name in _HEADINGS
    )
    if "symptom" not in columns:
        symptom = ", ".join(cell for place, cell in enumerate(cells) if cell and place not in columns.values())
    return [f"{'day ' * date.isdecimal()}{date} {time}", symptom, activity]


def _entry(record: Record, cells: list[str], after_s: float) -> DiaryEntry:
    if not (match := _WHEN.match(cells[0])):
        raise ValueError("it does not begin with a time such as 14:05")
    rest = cells[0][match.end() :].lstrip(" -–—:,|")
    symptom, *activity = [*rest.split("|"), *cells[1:]] if rest else cells[1:] or [""]
    entry = DiaryEntry(
        _time_s(record, match, after_s), symptom.strip(), ", ".join(filter(None, map(str.strip, activity)))
    )
    if max(len(entry.symptom), len(entry.activity)) > LONGEST_TEXT:
        raise ValueError(f"a text may have up to {LONGEST_TEXT:,} characters")
    return entry if entry.text else entry._replace(symptom=BARE_MARK)


def _time_s(record: Record, match: re.Match[str], after_s: float) -> float:
    first, second, third = (int(match[name] or 0) for name in ("first", "second", "third"))
    fraction_s = float(match["fraction"] or 0)
    if match["seconds"]:
        times_s = [float(match["first"] + match["seconds"].rstrip("sS "))]
    elif not (match["second"] or match["half"]):
        raise ValueError("it has no time such as 14:05")
    elif record.start_time is not None:
        if first > (12 if match["half"] else 24):
            raise ValueError("that is no time of day")
        hours = first % 12 + 12 * (match["half"].casefold() == "p") if match["half"] else first
        clock_s = 3600 * hours + 60 * second + third + fraction_s - record.clock_offset_s
        times_s = [clock_s + DAY_S * day for day in _days(record, match)]
    elif match["half"] or match["date"] or match["weekday"]:
        raise ValueError("the record has no clock, so give the time since its start")
    elif match["third"] or record.duration_s >= 3600:
        days = int(match["day"] or 1) - 1 + int(match["days"] or 0)
        times_s = [DAY_S * days + 3600 * first + 60 * second + third + fraction_s]
    else:
        times_s = [60 * first + second + fraction_s]
    slack_s = ROUNDING_S if record.start_time is not None and not (match["third"] or match["seconds"]) else 1
    inside = [max(time_s, 0.0) for time_s in times_s if -slack_s < time_s <= record.duration_s]
    if not inside:
        raise ValueError("that time is outside the record")
    return next((time_s for time_s in inside if time_s >= after_s), inside[0])


def _days(record: Record, match: re.Match[str]) -> list[int]:
    """Return the days that a time may lie in, counted from that of the record's start."""
    days, start = list(range(int((record.clock_offset_s + record.duration_s) // DAY_S) + 1)), record.start_date
    if match["day"] or match["days"]:
        return [int(match["day"]) - 1 if match["day"] else int(match["days"])]
    if match["date"] and start:
        return [(date - start).days for date in _dates(match["date"])]
    if match["weekday"] and start:
        return [day for day in days if WEEKDAYS[(start.weekday() + day) % 7] == match["weekday"][:3].casefold()]
    return days


def _dates(text: str) -> list[dt.date]:
    """Return each date that the text can mean. At most one of them lies in a record."""
    one, two, three = map(int, re.split(r"[-/.]", text))
    dates = []
    for year, month, day in [(one, two, three)] if one > 31 else [(three, two, one), (three, one, two)]:
        for full_year in [year] if year >= 100 else [2000 + year, 1900 + year]:
            with suppress(ValueError):
                dates.append(dt.date(full_year, month, day))
    return dates
