"""Dates and times from files. One that makes no sense is left out, and costs nothing else."""

import datetime as dt
import re

from ecgviewer.records.record import Details

_STAMP = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:[T ]?(\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d{1,6}))?)?)?")


def date_of(year: int, month: int, day: int) -> dt.date | None:
    """Return the date, or None if there is no such day."""
    try:
        return dt.date(year, month, day)
    except (ValueError, OverflowError):
        return None


def time_of(hour: int, minute: int, second: int, microsecond: int = 0) -> dt.time | None:
    """Return the time of day, or None if there is no such time."""
    try:
        return dt.time(hour, minute, second, microsecond)
    except (ValueError, OverflowError):
        return None


def start_in(text: str) -> Details:
    """Return a record's start from the first ISO 8601, HL7 or DICOM stamp in the text. Any time zone is ignored."""
    if not (found := _STAMP.search(text)):
        return {}
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    time = time_of(hour, minute, second, int((found[7] or "").ljust(6, "0"))) if found[4] else None
    return {"start_date": date_of(year, month, day), "start_time": time}


def start_at(moment: dt.datetime | None) -> Details:
    """Return a record's start date and time from a moment, or nothing for None."""
    return {"start_date": moment.date(), "start_time": moment.time()} if moment else {}


def years_between(birth: dt.date | None, day: dt.date | None) -> int | None:
    """Return the age in whole years on that day, or None if either date is unknown."""
    if birth is None or day is None:
        return None
    return day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))
