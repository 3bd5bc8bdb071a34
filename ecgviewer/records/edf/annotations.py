"""EDF+ annotations: lists of an onset, a duration and texts. A data record's first gives its own time."""

import re
from collections.abc import Iterator

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.channels import read_bytes
from ecgviewer.records.edf.header import ANNOTATION_LABELS, Header, Signal
from ecgviewer.records.record import Annotation, RecordError
from ecgviewer.records.text import decode

BLOCK_BYTES = 1 << 22
ONSET_BYTES = 64
_TIME = rb"[0-9]{1,12}(?:\.[0-9]{0,30})?"
_LIST = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14([^\0]*)" % (_TIME, _TIME))
_WITH_TEXT = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14+([^\0\x14][^\0]*)" % (_TIME, _TIME))


def annotation_signals(header: Header) -> list[Signal]:
    return [signal for signal in header.signals if signal.label in ANNOTATION_LABELS and signal.count]


def onset_s(header: Header, record: int) -> float | None:
    for signal in annotation_signals(header)[:1]:
        size = min(signal.count * header.width, ONSET_BYTES)
        if found := _LIST.match(read_bytes(header.path, header.place(record) + signal.offset, size)):
            return float(found[1])
    return None


def read_annotations(header: Header, first: int = 0) -> list[Annotation]:
    """From that data record on. Times count from the first sample."""
    origin_s = (onset_s(header, 0) or 0.0) if header.records and header.record_s else 0.0
    return sorted(
        Annotation(float(onset) - origin_s, float(duration or 0), decode(text))
        for content in _annotation_bytes(header, first)
        for onset, duration, texts in _WITH_TEXT.findall(content)
        for text in texts.split(b"\x14")
        if text
    )


def _annotation_bytes(header: Header, first: int) -> Iterator[bytes]:
    step = max(BLOCK_BYTES // header.record_bytes, 1)
    for signal in annotation_signals(header):
        for start in range(first, header.records, step):
            count, size = min(step, header.records - start), signal.count * header.width
            content = read_bytes(
                header.path, header.place(start) + signal.offset, (count - 1) * header.record_bytes + size
            )
            yield b"\0".join(content[at : at + size] for at in range(0, len(content), header.record_bytes))


def find_gaps(header: Header, tolerance_s: float) -> tuple[Ints, Floats]:
    """The records that come late, and by how many seconds. By halving, so that a week needs few reads."""

    def lateness_s(record: int) -> float:
        if (time_s := onset_s(header, record)) is None:
            raise RecordError(header.path, f"it has gaps, and its data record {record + 1:,} does not give its time")
        return time_s - record * header.record_s

    gaps, spans = {}, [(0, lateness_s(0), header.records - 1, lateness_s(header.records - 1))]
    while spans:
        first, first_s, last, last_s = spans.pop()
        if abs(last_s - first_s) <= tolerance_s:
            continue
        if last > first + 1:
            middle_s = lateness_s(middle := (first + last) // 2)
            spans += [(middle, middle_s, last, last_s), (first, first_s, middle, middle_s)]
        elif last_s - first_s < -header.record_s / 2:
            raise RecordError(header.path, f"its data record {last + 1:,} begins before the one ahead of it has ended")
        else:
            gaps[last] = last_s - first_s
    return np.array(list(gaps), np.int64), np.array(list(gaps.values()))
