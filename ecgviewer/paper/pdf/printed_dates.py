"""Dates and times as reports print them, in the commonest European languages."""

import datetime as dt
import re

from ecgviewer.paper.pdf.text import folded
from ecgviewer.records.dates import date_of, time_of

# How each month's name starts, in English, German, French, Spanish, Italian, Portuguese, Dutch and Swedish.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,7}}"
_YEAR = r"(?P<year>(?:19|20)\d\d)(?!\d)"
_DATES = [
    re.compile(rf"(?<![\d.]){_YEAR}[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)(?!\d)"),
    re.compile(rf"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-./ ]*(?:de )?(?P<month>{_MONTH})[-./, ]*(?:de )?{_YEAR}"),
    re.compile(rf"\b(?P<month>{_MONTH})[-. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+{_YEAR}"),
    re.compile(
        r"(?<![\d./])(?P<day>\d\d?)(?P<mark>[-./])(?P<month>\d\d?)(?P=mark)(?P<year>(?:19|20)\d\d|\d\d)(?![\d.])"
    ),
]
_TIME = re.compile(r"(?<![\d:])([012]?\d)[:h]([0-5]\d)(?::([0-5]\d))?(?![\d:]) ?(?:([ap])\.? ?m\b)?")


def has_date(text: str) -> bool:
    return any(pattern.search(folded(text)) for pattern in _DATES)


def date_in(text: str, day_first: bool | None = None) -> dt.date | None:
    """Return the first date in the text. One such as 03/04/2021 needs `day_first`, and is None without it."""
    matches = [found for pattern in _DATES if (found := pattern.search(folded(text)))]
    if not matches:
        return None
    parts = min(matches, key=lambda found: found.start()).groupdict()
    year, day = int(parts["year"]), int(parts["day"])
    if year < 100:
        year += 2000 if year <= dt.date.today().year % 100 else 1900
    if not parts["month"].isdecimal():
        month = next(number for number, names in enumerate(_MONTHS, 1) if re.match(names, parts["month"]))
        return date_of(year, month, day)
    month = int(parts["month"])
    if parts.get("mark", ".") == "." or day > 12 or day == month:
        return date_of(year, month, day)
    if month > 12 or day_first is False:
        return date_of(year, day, month)
    return date_of(year, month, day) if day_first else None


def order_in(text: str) -> bool | None:
    """Tell whether the day comes first in a text's dates, if one of them can be read in only one way."""
    for found in _DATES[-1].finditer(text):
        if found["mark"] != "." and (int(found["day"]) > 12) != (int(found["month"]) > 12):
            return int(found["day"]) > 12
    return None


def time_in(text: str) -> dt.time | None:
    """Return the first time of day in the text."""
    if not (found := _TIME.search(folded(text))):
        return None
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return time_of(hour, int(found[2]), int(found[3] or 0))
