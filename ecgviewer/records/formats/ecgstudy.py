"""The signal and the frame of an `.ecgstudy` file, a ZIP archive that docs/studies.md describes.

The corrections and results in it are read and written by `review/study/handing_over.py`.
"""

import datetime as dt
import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import LARGEST_VALUE, ChosenRecord
from ecgviewer.records.device_reading import DeviceReading
from ecgviewer.records.hints import Hints
from ecgviewer.records.output import whole_file
from ecgviewer.records.patient import OLDEST_YEARS, PACEMAKER_ANSWERS, SEXES, Patient
from ecgviewer.records.plain_data import from_plain, to_plain
from ecgviewer.records.record import (
    MILLIVOLT,
    MOST_ANNOTATION_BYTES,
    MOST_CHANNELS,
    ORIGINS,
    UNCALIBRATED,
    Annotation,
    Lead,
    Record,
    RecordError,
)
from ecgviewer.records.zip_parts import MOST_PARTS, ZipParts, add_part

ENDING, FORMAT = ".ecgstudy", 1
MEDIA_TYPE = b"application/x-ecgstudy"  # the first part, unpacked, so that the file is known by its first bytes
INDEX, ANNOTATIONS = "study.json", "annotations.json"
MOST_INDEX_BYTES = 100_000_000
CHUNK_SAMPLES = 1 << 16  # so that a place in a chunk's table of values fits 16 bits


class _Description(NamedTuple):
    """The entry "record" of the index."""

    fs: float
    samples: int
    leads: tuple[Lead, ...]
    start_date: dt.date | None
    start_time: dt.time | None
    patient: Patient
    origins: tuple[str, ...]
    warnings: tuple[str, ...]
    device_reading: DeviceReading | None


class StudyRecord(Record):
    """The record in an `.ecgstudy` file, read a chunk at a time. `index` and `parts` hold the rest of the study."""

    def __init__(self, path: Path) -> None:
        with blaming_study(path):
            self.parts = ZipParts(path)
            self.index: dict[str, Any] = json.loads(self.parts.read(INDEX, MOST_INDEX_BYTES))
            if self.index["format"] > FORMAT:
                cause = f"a newer ecgviewer wrote it (format {self.index['format']}; this one reads {FORMAT})"
                raise RecordError(path, f"{cause}. Update ecgviewer to use it")
            own: _Description = from_plain(_Description, self.index["record"])
            _check(own)
            details = {name: value for name, value in own._asdict().items() if name not in ("fs", "samples", "leads")}
            super().__init__(path.stem, own.fs, own.samples, own.leads, files=[path], **details)
            if not all(_chunk_name(start) in self.parts for start in range(0, self.samples, CHUNK_SAMPLES)):
                raise ValueError("some of its signal is missing")
        self.annotated = ANNOTATIONS in self.parts

    def annotations(self) -> list[Annotation]:
        if not self.annotated:
            return []
        with blaming_study(self.files[0]):
            rows = json.loads(self.parts.read(ANNOTATIONS, MOST_ANNOTATION_BYTES))
            return [Annotation(float(time_s), float(duration_s), str(text)) for time_s, duration_s, text in rows]

    def _read(self, start: int, stop: int) -> Floats:
        first = start - start % CHUNK_SAMPLES
        try:
            with blaming_study(self.files[0]):
                chunks = [_read_chunk(self, origin) for origin in range(first, stop, CHUNK_SAMPLES)]
        except RecordError:
            self.check_files()  # another file in its place looks like damage
            raise
        return (chunks[0] if len(chunks) == 1 else np.hstack(chunks))[:, start - first : stop - first]


def open_study(path: Path, hints: Hints) -> Record:
    """Open the study's record, or with other channels only its signal."""
    record = StudyRecord(path)
    if not (hints.channels or hints.choose):
        return record
    chosen = ChosenRecord(record, hints)
    chosen.warnings += ("With a choice of channels it is another study, without these corrections and signatures.",)
    return chosen


@contextmanager
def blaming_study(path: Path) -> Iterator[None]:
    """Turn whatever a damaged part raises in the block into a RecordError."""
    try:
        yield
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror or error})") from error
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else "its index is not as it should be"
        raise RecordError(path, f"it is damaged ({cause})") from error


def write_study(
    record: Record,
    path: Path,
    index: Mapping[str, object],
    parts: Mapping[str, bytes],
    advance: Callable[[int], object],
) -> None:
    """Write the record without loss, with further entries of the `index` and further `parts`. Raises RecordError."""
    if record.samples // CHUNK_SAMPLES + len(parts) + 4 > MOST_PARTS:
        raise RecordError(path, f"the study would have more than the limit of {MOST_PARTS:,} parts")
    description = _Description(*(getattr(record, name) for name in _Description._fields))
    with whole_file(path, record) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        add_part(archive, "mimetype", MEDIA_TYPE, compress=False)
        add_part(archive, INDEX, json.dumps({"format": FORMAT, "record": to_plain(description), **index}).encode())
        if annotations := record.annotations():
            rows = [(float(each.time_s), float(each.duration_s), each.text) for each in annotations]
            add_part(archive, ANNOTATIONS, json.dumps(rows).encode())
        for name, content in parts.items():
            add_part(archive, name, content, compress=False)
        for start in range(0, record.samples, CHUNK_SAMPLES):
            chunk_mv = record.read(start, min(start + CHUNK_SAMPLES, record.samples))
            add_part(archive, _chunk_name(start), b"".join(map(_pack_lead, chunk_mv)))
            advance(chunk_mv.shape[1])


def _check(own: _Description) -> None:
    if not 0 < len(own.leads) <= MOST_CHANNELS:
        raise ValueError(f"it has {len(own.leads):,} leads, and may have 1 to {MOST_CHANNELS}")
    who = own.patient
    known = [
        {lead.unit for lead in own.leads} <= {MILLIVOLT, UNCALIBRATED},
        set(own.origins) <= set(ORIGINS),
        who.sex in ("", *SEXES) and who.pacemaker in ("", *PACEMAKER_ANSWERS),
        0 <= (who.age_years or 0) <= OLDEST_YEARS,
    ]
    if not all(known):
        raise ValueError("its description of the record makes no sense")


def _chunk_name(start: int) -> str:
    return f"signal/{start // CHUNK_SAMPLES}"


def _pack_lead(values_mv: Floats) -> bytes:
    """A recorder has few levels, so a table of them and the steps through it are both exact and small."""
    levels, places = np.unique(values_mv, return_inverse=True)
    steps = np.diff(places, prepend=0).astype(np.int16)
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2")  # small steps of either sign leave the high byte zero
    planes = folded.view(np.uint8).reshape(-1, 2).T
    return len(levels).to_bytes(4, "little") + levels.astype("<f8").tobytes() + planes.tobytes()


@lru_cache(maxsize=4)
def _read_chunk(record: StudyRecord, start: int) -> Floats:
    samples, at = min(CHUNK_SAMPLES, record.samples - start), 0
    content = record.parts.read(_chunk_name(start), len(record.leads) * (4 + 10 * samples))
    chunk_mv = np.empty((len(record.leads), samples))
    for lead_mv in chunk_mv:
        levels = np.frombuffer(content, "<f8", int.from_bytes(content[at : at + 4], "little"), at + 4)
        at += 4 + levels.nbytes
        low, high = np.frombuffer(content, np.uint8, 2 * samples, at).reshape(2, -1).astype(np.uint16)
        at += 2 * samples
        folded = low | high << 8
        places = np.cumsum((folded >> 1) ^ -(folded & 1), dtype=np.uint16)
        lead_mv[:] = np.where(np.abs(levels) <= LARGEST_VALUE, levels, np.nan)[places]
    return chunk_mv
