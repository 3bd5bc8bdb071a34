"""The compressed `.ecgz` format, read and written. docs/formats.md describes it."""

import datetime as dt
import json
import lzma
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy import fft

from ecgviewer.dsp.arrays import Floats, bridge_gaps, runs
from ecgviewer.records.channels import check_channel_count, read_bytes
from ecgviewer.records.formats.ecgz_frame import CHUNK_SAMPLES, FORMAT, FRAME, TRANSFORMS, VERSION, framed
from ecgviewer.records.opening import COMPRESSED_MARK
from ecgviewer.records.outgoing import Outgoing
from ecgviewer.records.output import whole_file
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import LOSSY, ORIGINS, Lead, Record, RecordError

# One lead of one chunk: a transform in blocks, a dead-zone quantiser, and LZMA as the entropy coder.

BLOCK = 64
DEAD_ZONE = 0.3  # what is added before rounding down; a half would have none
SEARCH_STEPS, FINEST_SHARE = 18, 1e-7
_HEAD = struct.Struct("<ddI")  # the mean, the step, and the count of gaps
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 1 << 18, "lc": 3, "lp": 0, "pb": 0}]


def _forward(blocks: Floats, transform: str) -> Floats:
    """Orthonormal, so that an error in the coefficients is the same error in the signal."""
    if transform != "fft":
        return getattr(fft, transform)(blocks, norm="ortho")
    spectrum = fft.rfft(blocks, norm="ortho")
    return np.column_stack(
        [spectrum[:, 0].real, np.sqrt(2) * spectrum[:, 1:-1].copy().view(float), spectrum[:, -1].real]
    )


def _inverse(coefficients: Floats, transform: str) -> Floats:
    if transform != "fft":
        return getattr(fft, f"i{transform}")(coefficients, norm="ortho")
    inner = (coefficients[:, 1:-1:2] + 1j * coefficients[:, 2:-1:2]) / np.sqrt(2)
    return fft.irfft(np.column_stack([coefficients[:, 0], inner, coefficients[:, -1]]), BLOCK, norm="ortho")


def _quantised(coefficients: Floats, step: float) -> Floats:
    return np.sign(coefficients) * np.floor(np.abs(coefficients) / step + DEAD_ZONE)


def encode(signal: Floats, transform: str, prd_percent: float, level: float | None = None) -> bytes:
    """With the coarsest step that keeps the PRD about the `level`, which by default is the mean."""
    known = np.isfinite(signal)
    mean = float(signal[known].mean()) if known.any() else 0.0
    allowed = (prd_percent / 100) ** 2 * float(((signal[known] - (mean if level is None else level)) ** 2).sum())
    whole = np.pad(bridge_gaps(np.where(known, signal - mean, np.nan)), (0, -len(signal) % BLOCK), "edge")
    coefficients = _forward(whole.reshape(-1, BLOCK), transform)
    coarse = 2 * float(np.abs(coefficients).max()) + 1e-9
    fine = FINEST_SHARE * coarse
    for _ in range(SEARCH_STEPS):
        step = float(np.sqrt(fine * coarse))
        fits = ((_quantised(coefficients, step) * step - coefficients) ** 2).sum() <= allowed
        fine, coarse = (step, coarse) if fits else (fine, step)
    counts, gaps = _quantised(coefficients, fine).astype(np.int32), runs(~known).astype("<u4")
    counts[1:, 0] = np.diff(counts[:, 0])
    # Small magnitudes become small bytes, and the upper bytes, nearly all zero, go last.
    planes = ((counts << 1) ^ (counts >> 31)).astype("<u4").view(np.uint8).reshape(-1, 4).T
    content = _HEAD.pack(mean, fine, len(gaps)) + gaps.tobytes() + planes.tobytes().rstrip(b"\0")
    return lzma.compress(content, lzma.FORMAT_RAW, filters=_FILTERS)


def decode(packed: bytes, transform: str, length: int) -> Floats:
    """Raises ValueError for damage."""
    padded = length + -length % BLOCK
    try:
        content = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_FILTERS).decompress(packed, _HEAD.size + 9 * padded)
        mean, step, count = _HEAD.unpack_from(content)
    except (lzma.LZMAError, struct.error) as error:
        raise ValueError(error) from error
    if not (abs(mean) < 1e15 and 0 < step < 1e15):
        raise ValueError(step)
    gaps = np.frombuffer(content, "<u4", 2 * count, _HEAD.size).reshape(-1, 2)
    planes = np.frombuffer(content[_HEAD.size + gaps.nbytes :].ljust(4 * padded, b"\0"), np.uint8).reshape(4, padded)
    folded = planes.T.copy().view("<u4").astype(np.int64).reshape(-1, BLOCK)
    counts = (folded >> 1) ^ -(folded & 1)
    counts[:, 0] = np.cumsum(counts[:, 0])
    signal = _inverse(counts * step, transform).ravel()[:length] + mean
    for start, stop in gaps.tolist():
        signal[start:stop] = np.nan
    return signal


# A compressed record, decoded a chunk at a time.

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


# Writing the compressed form, and what it costs.

PLAIN_BYTES = 2


@dataclass
class Tally:
    values: int = 0
    size_bytes: int = 0
    known: int = 0
    error: float = 0.0  # sums of squares
    spread: float = 0.0
    worst: float = 0.0

    def compress(self, signal: Floats, transform: str, prd_percent: float) -> tuple[bytes, Floats]:
        """The part of the file, and what it will be read as."""
        packed = encode(signal, transform, prd_percent)
        restored, known = decode(packed, transform, len(signal)), np.isfinite(signal)
        self.values, self.size_bytes = self.values + len(signal), self.size_bytes + len(part := framed(packed))
        if known.any():
            errors = (restored - signal)[known]
            self.known, self.error = self.known + len(errors), self.error + float(errors @ errors)
            self.spread += float(signal[known].var()) * len(errors)
            self.worst = max(self.worst, float(np.abs(errors).max()))
        return part, restored

    def describe(self, calibrated: bool) -> str:
        ratio, prd = PLAIN_BYTES * self.values / self.size_bytes, 100 * np.sqrt(self.error / (self.spread or 1))
        scale, unit = (1000, "µV") if calibrated else (1, "units")
        rms = scale * np.sqrt(self.error / max(self.known, 1))
        usual, worst = (f"{each:,.0f}" if each >= 10 else f"{each:.2g}" for each in (rms, scale * self.worst))
        return (
            f"Lossy: {ratio:.1f} to 1 against 16 bits, PRD {prd:.2f} %, error {usual} {unit} RMS and {worst} at worst."
        )


def write_compressed(outgoing: Outgoing, path: Path, transform: str, prd_percent: float) -> Tally:
    record, tally = outgoing.record, Tally()
    about = {
        "fs": record.fs,
        "samples": outgoing.samples,
        "leads": [[lead.name, lead.unit] for lead in record.leads],
        "transform": transform,
        "prd_percent": prd_percent,
        "date": outgoing.start_date and outgoing.start_date.isoformat(),
        "time": outgoing.start_time and outgoing.start_time.isoformat(),
        "patient": asdict(outgoing.patient),
        "origins": record.origins,
    }
    with whole_file(path, record) as scratch, scratch.open("wb") as file:
        tally.size_bytes = file.write(COMPRESSED_MARK + VERSION.pack(FORMAT) + framed(json.dumps(about).encode()))
        for chunk in in_chunks(outgoing.blocks):
            for signal in chunk:
                file.write(tally.compress(signal, transform, prd_percent)[0])
    return tally


def in_chunks(blocks: Iterable[Floats]) -> Iterator[Floats]:
    rest = None
    for block in blocks:
        rest = block if rest is None else np.hstack([rest, block])
        while rest.shape[1] >= CHUNK_SAMPLES:
            yield rest[:, :CHUNK_SAMPLES]
            rest = rest[:, CHUNK_SAMPLES:]
    if rest is not None and rest.size:
        yield rest
