"""The CSV file of an Apple Watch ECG, in any language."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ecgviewer.records.channels import Channel, held_record
from ecgviewer.records.dates import date_of, start_in, years_between
from ecgviewer.records.device_reading import described_reading
from ecgviewer.records.formats.table_body import read_body
from ecgviewer.records.formats.table_layout import WHOLE_LINE, TableLayout, stated_rate
from ecgviewer.records.formats.table_values import NumberReader, is_number
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import Details, Record

APPLE_LINES = 20  # the header ends within these
FULL_HEADER_LINES = 9  # a header with fewer has lost its classification
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PAIR = re.compile(r'\s*"?([^",;\t]*)"?[,;\t]"?(.*?)"?[,;\t\s]*')


def apple_fields(head: Sequence[str]) -> dict[int, str]:
    """Return the values of an Apple Watch header by line, in any language. It is empty for any other file."""
    values = {}
    for number, line in enumerate(head[:APPLE_LINES]):
        if is_number(line.strip().rstrip(",;")):
            break
        if (pair := _PAIR.fullmatch(line[:300])) and pair[1]:
            values[number] = pair[2]
    texts = list(values.values())
    return values if any("Watch" in text for text in texts) and millivolts_per(texts[-1]) else {}


def read_apple(path: Path, head: Sequence[str], lines: Iterable[str], hints: Hints) -> Record:
    """Read an Apple Watch export as lead I. `head` is its first lines, and `lines` is all of them."""
    fields = apple_fields(head)
    texts = list(fields.values())
    layout = TableLayout(WHOLE_LINE, max(fields) + 1, [], [""], [""], [])
    body = read_body(path, lines, layout, {0: NumberReader()})
    recorded = next((each for each in texts if ":" in each), "")
    details = start_in(recorded)
    age = _age(texts[1], details) if len(texts) > 1 and texts[1] != recorded else None
    details["patient"], details["warnings"] = described_patient(texts[0], "", age, ""), body.warnings
    fs = stated_rate([text for text in texts if text != recorded])
    if recorded in texts[:-2] and len(texts) >= FULL_HEADER_LINES:
        # The watch's classification follows the date.
        device = next(text for text in texts if "Watch" in text)
        details["device_reading"] = described_reading(device, [texts[texts.index(recorded) + 1]], {})
    return held_record(path, [Channel("I", texts[-1], fs)], [body.columns[0]], hints, unitless="ask", **details)


def _age(birthday: str, start: Details) -> int | None:
    """Return the age at the start. Where day and month could be either way round, both ways must agree."""
    year = re.search(r"(?<!\d)[0-9]{4}(?!\d)", birthday)
    small = re.findall(r"(?<!\d)[0-9]{1,2}(?!\d)", birthday)
    months = [number for number, name in enumerate(MONTHS, 1) if name in birthday.casefold()] or range(1, 13)
    pairs = [small, small[::-1]] if len(small) == 2 else [(month, day) for month in months for day in small]
    births = (date_of(int(year[0]), int(month), int(day)) for month, day in pairs if year)
    ages = {years_between(birth, start.get("start_date")) for birth in births if birth}
    return ages.pop() if len(ages) == 1 else None
