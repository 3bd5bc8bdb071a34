"""What an EDF or BDF file says besides its samples: its header and its annotations."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.channels import check_channel_count, read_bytes
from ecgviewer.records.dates import date_of, time_of, years_between
from ecgviewer.records.patient import Patient, described_patient, patient_in
from ecgviewer.records.record import Annotation, RecordError
from ecgviewer.records.text import decode

# The header has 256 bytes of text for the file, and 256 for each channel. The fields' widths are the standard's.
BLOCK_BYTES = 256
FILE_FIELDS = {
    **{"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8},
    **{"header size": 8, "kind": 44, "record count": 8, "record length": 8, "channel count": 4},
}
CHANNEL_FIELDS = {
    **{"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8},
    **{"digital minimum": 8, "digital maximum": 8, "filters": 80, "sample count": 8, "reserved": 32},
}
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
UNKNOWN = "X"

READ_BYTES = 1 << 22  # read at once, in the search for annotations
ONSET_BYTES = 64  # enough to hold a data record's own time
# EDF+ annotations are lists of an onset, a duration and texts. A data record's first list gives its own time.
_TIME = rb"[0-9]{1,12}(?:\.[0-9]{0,30})?"
_LIST = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14([^\0]*)" % (_TIME, _TIME))
_WITH_TEXT = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14+([^\0\x14][^\0]*)" % (_TIME, _TIME))


@dataclass(frozen=True)
class EdfChannel:
    """One channel of the header. A value in its `unit` is the stored count times `gain`, plus `zero`."""

    label: str
    unit: str
    count: int  # of samples in a data record
    offset: int  # in bytes, within a data record
    gain: float
    zero: float
    lowest: float  # the digital minimum


@dataclass(frozen=True)
class EdfHeader:
    """The header of an EDF or BDF file. A "record" here is one of its data records, each `record_s` long."""

    path: Path
    width: int  # of a sample, in bytes
    records: int  # as many as the file really holds
    claimed: int
    record_s: float
    discontinuous: bool
    signals: tuple[EdfChannel, ...]
    start_date: dt.date | None
    start_time: dt.time | None
    patient: Patient
    recording: str

    @property
    def record_bytes(self) -> int:
        """The size of one data record."""
        return self.signals[-1].offset + self.signals[-1].count * self.width

    def place(self, record: int) -> int:
        """Return the offset in the file of a data record."""
        return BLOCK_BYTES * (len(self.signals) + 1) + record * self.record_bytes


def read_header(path: Path) -> EdfHeader:
    """Parse the header of an EDF or BDF file. Raises RecordError if it is damaged."""
    size = path.stat().st_size
    if size < BLOCK_BYTES:
        raise RecordError(path, "it is cut short within its EDF header")
    head = read_bytes(path, 0, BLOCK_BYTES)
    fields = _fields(head, FILE_FIELDS, 1)[0]
    width = 3 if head[0] == 0xFF else 2
    count = int(_number(path, fields, "channel count"))
    check_channel_count(path, count)
    if count < 1 or size < BLOCK_BYTES * (count + 1):
        raise RecordError(path, "it has no channels" if count < 1 else "it is cut short within its EDF header")
    rows = _fields(read_bytes(path, BLOCK_BYTES, BLOCK_BYTES * count), CHANNEL_FIELDS, count)
    counts = [int(_number(path, row, "sample count")) for row in rows]
    if min(counts) < 0 or not any(counts):
        raise RecordError(path, "its EDF header gives its channels no samples")
    offsets = accumulate((width * own for own in counts), initial=0)
    date = _start_date(fields)
    clock = [int(part) for part in re.findall(r"[0-9]+", fields["time"])]
    return EdfHeader(
        path,
        width,
        (size - BLOCK_BYTES * (count + 1)) // (width * sum(counts)),
        int(_number(path, fields, "record count", -1)),
        _number(path, fields, "record length"),
        fields["kind"][3:5] == "+D",
        tuple(_signal(path, *each) for each in zip(rows, counts, offsets, strict=False)),
        date,
        time_of(*clock) if len(clock) == 3 else None,
        _patient(fields["patient"], date),
        fields["recording"],
    )


def _fields(content: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is given for every channel before the next field begins."""
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    for (name, width), before in zip(widths.items(), accumulate(widths.values(), initial=0), strict=False):
        for place, row in enumerate(rows):
            row[name] = decode(content[before * count + place * width :][:width]).replace("\0", " ").strip()
    return rows


def _number(path: Path, fields: dict[str, str], name: str, otherwise: float | None = None) -> float:
    try:
        if math.isfinite(value := float(fields[name].replace(",", "."))) and abs(value) < 1e12:
            return value
    except ValueError:
        pass
    if otherwise is None:
        raise RecordError(path, f"the {name} in its EDF header is not a number: {fields[name]!r}")
    return otherwise


def _signal(path: Path, row: dict[str, str], count: int, offset: int) -> EdfChannel:
    """Parse one channel's fields. A channel whose ranges are unusable keeps its counts, and has no unit."""
    low, high, lowest, highest = (
        _number(path, row, f"{kind} {end}", math.nan)
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    if not (highest - lowest >= 1 and abs(high - low) > 0):
        return EdfChannel(row["label"], "", count, offset, 1.0, 0.0, -math.inf)
    gain = (high - low) / (highest - lowest)
    return EdfChannel(row["label"], row["unit"], count, offset, gain, low - gain * lowest, lowest)


def _long_date(text: str) -> dt.date | None:
    found = re.search(rf"\b([0-9]{{2}})-({'|'.join(MONTHS)})-([0-9]{{4}})\b", text.upper())
    return date_of(int(found[3]), MONTHS.index(found[2]) + 1, int(found[1])) if found else None


def _start_date(fields: dict[str, str]) -> dt.date | None:
    parts = [int(part) for part in re.findall(r"[0-9]+", fields["date"])]
    if (date := _long_date(fields["recording"])) or fields["recording"].startswith("Startdate X") or len(parts) != 3:
        return date
    return date_of(parts[2] + (1900 if parts[2] >= 85 else 2000), parts[1], parts[0])


def _patient(text: str, date: dt.date | None) -> Patient:
    """EDF+ has the ID, sex, birthday and name; plain EDF has free text."""
    parts = ["" if part == UNKNOWN else part.replace("_", " ") for part in text.split()]
    free = patient_in([text])
    if len(parts) < 4 or parts[1] not in ("", "M", "F"):
        return free
    birth = _long_date(parts[2])
    age = free.age_years if (years := years_between(birth, date)) is None else years
    return described_patient(parts[3], parts[0], age, parts[1], bool(free.pacemaker)).with_details(birth)


def annotation_signals(header: EdfHeader) -> list[EdfChannel]:
    """Return the channels that hold annotations and no samples."""
    return [signal for signal in header.signals if signal.label in ANNOTATION_LABELS and signal.count]


def onset_s(header: EdfHeader, record: int) -> float | None:
    """Return the time that a data record gives for itself, or None if it gives none."""
    for signal in annotation_signals(header)[:1]:
        size = min(signal.count * header.width, ONSET_BYTES)
        if found := _LIST.match(read_bytes(header.path, header.place(record) + signal.offset, size)):
            return float(found[1])
    return None


def read_annotations(header: EdfHeader, first: int = 0) -> list[Annotation]:
    """Read the annotations from data record `first` on, in order. Times count from the first sample."""
    origin_s = (onset_s(header, 0) or 0.0) if header.records and header.record_s else 0.0
    return sorted(
        Annotation(float(onset) - origin_s, float(duration or 0), decode(text))
        for content in _annotation_bytes(header, first)
        for onset, duration, texts in _WITH_TEXT.findall(content)
        for text in texts.split(b"\x14")
        if text
    )


def _annotation_bytes(header: EdfHeader, first: int) -> Iterator[bytes]:
    step = max(READ_BYTES // header.record_bytes, 1)
    for signal in annotation_signals(header):
        for start in range(first, header.records, step):
            count = min(step, header.records - start)
            size = signal.count * header.width
            content = read_bytes(
                header.path, header.place(start) + signal.offset, (count - 1) * header.record_bytes + size
            )
            yield b"\0".join(content[at : at + size] for at in range(0, len(content), header.record_bytes))


def find_gaps(header: EdfHeader, tolerance_s: float) -> tuple[Ints, Floats]:
    """Return the data records that come late, and by how many seconds. It bisects, so that a week needs few reads."""

    def lateness_s(record: int) -> float:
        if (time_s := onset_s(header, record)) is None:
            raise RecordError(header.path, f"it has gaps, and its data record {record + 1:,} does not give its time")
        return time_s - record * header.record_s

    gaps = {}
    spans = [(0, lateness_s(0), header.records - 1, lateness_s(header.records - 1))]
    while spans:
        first, first_s, last, last_s = spans.pop()
        if abs(last_s - first_s) <= tolerance_s:
            continue
        if last > first + 1:
            middle = (first + last) // 2
            middle_s = lateness_s(middle)
            spans += [(middle, middle_s, last, last_s), (first, first_s, middle, middle_s)]
        elif last_s - first_s < -header.record_s / 2:
            raise RecordError(header.path, f"its data record {last + 1:,} begins before the one ahead of it has ended")
        else:
            gaps[last] = last_s - first_s
    return np.array(list(gaps), np.int64), np.array(list(gaps.values()))
