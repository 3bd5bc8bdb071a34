"""A compressed record, decoded a chunk at a time."""

import datetime as dt
import json
import zlib
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import check_channel_count, read_bytes
from ecgviewer.records.compressed.codec import decode
from ecgviewer.records.compressed.layout import CHUNK_SAMPLES, FORMAT, FRAME, TRANSFORMS, VERSION
from ecgviewer.records.kinds import COMPRESSED_MARK
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import LOSSY, ORIGINS, Lead, Record, RecordError

KEPT_CHUNKS = 8
LARGEST_PART_BYTES = 1 << 20


class CompressedRecord(Record):
    def __init__(self, path: Path) -> None:
        self._path, start = path, len(COMPRESSED_MARK)
        if VERSION.unpack(read_bytes(path, start, VERSION.size))[0] > FORMAT:
            raise RecordError(path, "it was written by a newer version of ecgviewer")
        with path.open("rb") as file:
            places = _places(file, start + VERSION.size, path.stat().st_size)
        try:
            about, self._places = json.loads(self._part(places[0])), places[1:]
            leads = [Lead(str(name), str(unit)) for name, unit in about["leads"]]
            check_channel_count(path, len(leads))
            claimed, self._transform = int(about["samples"]), TRANSFORMS[TRANSFORMS.index(about["transform"])]
            self._claimed, samples = claimed, min(claimed, len(self._places) // len(leads) * CHUNK_SAMPLES)
            warnings = [f"It is a lossy copy, with a PRD of up to {float(about['prd_percent']):g} %."]
            warnings += [f"It ends early: it holds {samples:,} of {claimed:,} samples."] * (samples < claimed)
            super().__init__(
                path.stem,
                float(about["fs"]),
                samples,
                leads,
                files=[path],
                warnings=warnings,
                start_time=dt.time.fromisoformat(about["time"]) if about["time"] else None,
                start_date=dt.date.fromisoformat(about["date"]) if about["date"] else None,
                patient=described_patient(**about["patient"]),
                origins=[origin for origin in ORIGINS if origin == LOSSY or origin in about["origins"]],
            )
        except (ValueError, LookupError, TypeError, ArithmeticError, AttributeError, RecursionError) as error:
            raise RecordError(path, "its header is damaged or cut short") from error
        self._chunk = lru_cache(KEPT_CHUNKS)(self._decode)

    def _part(self, place: int) -> bytes:
        length, checksum = FRAME.unpack(read_bytes(self._path, place, FRAME.size))
        if zlib.crc32(content := read_bytes(self._path, place + FRAME.size, length)) != checksum:
            raise ValueError(place)
        return content

    def _decode(self, chunk: int) -> Floats:
        start, count = chunk * CHUNK_SAMPLES, len(self.leads)
        length = min(self._claimed - start, CHUNK_SAMPLES)
        try:
            return np.array(
                [decode(self._part(at), self._transform, length) for at in self._places[chunk * count :][:count]]
            )
        except ValueError as error:
            where = f"between {start / self.fs:.0f} and {(start + length) / self.fs:.0f} s"
            raise RecordError(self._path, f"it is damaged {where}") from error

    def _read(self, start: int, stop: int) -> Floats:
        origins = range(start - start % CHUNK_SAMPLES, stop, CHUNK_SAMPLES)
        return np.hstack([self._chunk(at // CHUNK_SAMPLES)[:, max(start - at, 0) : stop - at] for at in origins])


def _places(file: BinaryIO, place: int, size: int) -> list[int]:
    """Of each whole part."""
    places = []
    while place + FRAME.size <= size:
        file.seek(place)
        length = FRAME.unpack(file.read(FRAME.size))[0]
        if not 0 < length <= min(LARGEST_PART_BYTES, size - place - FRAME.size):
            break
        places.append(place)
        place += FRAME.size + length
    return places
