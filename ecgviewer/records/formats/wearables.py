"""The text files whose headers need more than a table's: Apple Watch and OpenSignals."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ecgviewer.records.channels import Channel, held_record, listed
from ecgviewer.records.dates import date_of, start_in, time_of, years_between
from ecgviewer.records.formats.table_body import read_body
from ecgviewer.records.formats.table_layout import SPACES, WHOLE_LINE, TableLayout, find_separator, stated_rate
from ecgviewer.records.formats.table_values import NumberReader, is_number
from ecgviewer.records.hints import Hints, scaled_record
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import MILLIVOLT, Details, Record, RecordError, with_gaps

APPLE_LINES = 20  # the header ends within these
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The mV across the whole range of the ECG sensors: the supply over the gain, from PLUX's data sheets.
BITALINO_MV, BIOSIGNALSPLUX_MV = 3300 / 1100, 3000 / 1019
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
    return scaled_record(path, ["I"], [texts[-1]], [body.columns[0]], fs, hints, **details)


def _age(birthday: str, start: Details) -> int | None:
    """Return the age at the start. Where day and month could be either way round, both ways must agree."""
    year = re.search(r"(?<!\d)[0-9]{4}(?!\d)", birthday)
    small = re.findall(r"(?<!\d)[0-9]{1,2}(?!\d)", birthday)
    months = [number for number, name in enumerate(MONTHS, 1) if name in birthday.casefold()] or range(1, 13)
    pairs = [small, small[::-1]] if len(small) == 2 else [(month, day) for month in months for day in small]
    births = (date_of(int(year[0]), int(month), int(day)) for month, day in pairs if year)
    ages = {years_between(birth, start.get("start_date")) for birth in births if birth}
    return ages.pop() if len(ages) == 1 else None


def is_opensignals(head: Sequence[str]) -> bool:
    """Say whether a file's first lines are the header of PLUX's OpenSignals."""
    return len(head) > 2 and "OpenSignals" in head[0] and head[1].lstrip('"').startswith("#")


def read_opensignals(path: Path, head: Sequence[str], lines: Iterable[str]) -> Record:
    """Read the ECG channels of an OpenSignals file, in which the devices' columns stand side by side."""
    try:
        devices = sorted(json.loads(head[1].lstrip("# ")).values(), key=lambda device: device.get("position", 0))
        first = devices[0]
        width = 0
        sensors = {}
        for device in devices:
            for place, (sensor, label) in enumerate(zip(device["sensor"], device["label"], strict=True)):
                column = len(device["column"]) - len(device["label"]) + place
                bits = device["resolution"]
                span_mv = BITALINO_MV if "bitalino" in device["device"].casefold() else BIOSIGNALSPLUX_MV
                counts = 2.0 ** int(bits[column if len(bits) == len(device["column"]) else place])
                sensors[width + column] = sensor.upper(), str(label), span_mv, counts
            width += len(device["column"])
        fs, converted = float(first["sampling rate"]), bool(first.get("convertedValues"))
        wraps = 16 if "bitalino" in first["device"].casefold() else 1 << 16
        date, clock = (
            [int(float(part)) for part in re.split("[-:]", first.get(key, "0-0-0"))] for key in ("date", "time")
        )
        details = Details(start_date=date_of(*date), start_time=time_of(*clock) if "time" in first else None)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise RecordError(path, "its OpenSignals header is damaged") from error
    ecg = [column for column, own in sensors.items() if own[0].startswith("ECG")]
    if not (chosen := ecg or [column for column, own in sensors.items() if own[0] == "RAW"]):
        raise RecordError(path, f"it has no ECG channel, only {listed([own[0] for own in sensors.values()])}")
    layout = TableLayout(find_separator(head[3:]) or SPACES, 2, [], [""] * width, [""] * width, [])
    body = read_body(path, lines, layout, {column: NumberReader() for column in (0, *chosen)})
    signals = [
        (body.columns[column] / sensors[column][3] - 0.5) * sensors[column][2]
        if ecg and not converted
        else body.columns[column]
        for column in chosen
    ]
    details["warnings"] = body.warnings
    record = held_record(
        path, [Channel(sensors[c][1], MILLIVOLT if ecg else "", fs) for c in chosen], signals, **details
    )
    # The first column counts the frames, and skips those that were dropped.
    steps = np.diff(np.nan_to_num(body.columns[0], posinf=0, neginf=0))
    lost = np.where(steps > 0, steps - 1, (steps - 1) % wraps)
    lost[steps == 0] = 0
    return with_gaps(record, np.arange(1, record.samples), lost) if (lost == 0).mean() > 0.5 else record
