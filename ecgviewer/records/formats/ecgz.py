"""The compressed `.ecgz` format, read and written. docs/formats.md describes it.

As in the review by Mandkan and Singla, each lead goes through a transform in blocks and a dead-zone quantiser. LZMA is
the entropy coder. The loss is stated as PRD, the RMS error as a percentage of the signal's RMS. Departure: ours is of
the signal without its mean, since an offset flatters it.
"""

import datetime as dt
import json
import lzma
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy import fft

from ecgviewer.dsp.arrays import Floats, bridge_gaps, runs
from ecgviewer.records.channels import check_channel_count, read_bytes
from ecgviewer.records.file_kinds import COMPRESSED_MARK
from ecgviewer.records.formats.ecgz_frame import CHUNK_SAMPLES, FORMAT, FRAME, TRANSFORMS, VERSION, framed
from ecgviewer.records.outgoing import SignalToWrite
from ecgviewer.records.output import whole_file
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import LOSSY, ORIGINS, Lead, Record, RecordError

BLOCK = 64  # samples in a transform; part of the format
DEAD_ZONE = 0.3  # added before rounding down, where a half would give no dead zone; a judgement
# The quantiser's step is found by this many bisections, down to this share of the coarsest.
SEARCH_STEPS, FINEST_SHARE = 18, 1e-7
_HEAD = struct.Struct("<ddI")  # the mean, the step, and the count of gaps
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 1 << 18, "lc": 3, "lp": 0, "pb": 0}]

KEPT_CHUNKS = 8  # decoded chunks that stay in memory
LARGEST_PART_BYTES = 1 << 20

PLAIN_BYTES = 2  # of an uncompressed sample, for the ratio that is reported


def _forward(blocks: Floats, transform: str) -> Floats:
    """Transform each row. It is orthonormal, so an error in the coefficients is the same error in the signal."""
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
    """Compress one chunk of one lead, with the coarsest step that keeps within `prd_percent`. Gaps are kept.

    The PRD is of the signal less `level`, which by default is its mean.
    """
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
    counts = _quantised(coefficients, fine).astype(np.int32)
    gaps = runs(~known).astype("<u4")
    counts[1:, 0] = np.diff(counts[:, 0])
    # Small magnitudes become small bytes, and the upper bytes, nearly all zero, go last.
    planes = ((counts << 1) ^ (counts >> 31)).astype("<u4").view(np.uint8).reshape(-1, 4).T
    content = _HEAD.pack(mean, fine, len(gaps)) + gaps.tobytes() + planes.tobytes().rstrip(b"\0")
    return lzma.compress(content, lzma.FORMAT_RAW, filters=_FILTERS)


def decode(packed: bytes, transform: str, length: int) -> Floats:
    """Restore the `length` samples that `encode` packed. Raises ValueError for damage."""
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


class CompressedRecord(Record):
    """A record in an `.ecgz` file, decoded a chunk at a time."""

    def __init__(self, path: Path) -> None:
        self._path, start = path, len(COMPRESSED_MARK)
        if VERSION.unpack(read_bytes(path, start, VERSION.size))[0] > FORMAT:
            raise RecordError(path, "it was written by a newer version of ecgviewer")
        with path.open("rb") as file:
            places = _places(file, start + VERSION.size, path.stat().st_size)
        try:
            about = json.loads(self._part(places[0]))
            self._places = places[1:]
            leads = [Lead(str(name), str(unit)) for name, unit in about["leads"]]
            check_channel_count(path, len(leads))
            claimed = int(about["samples"])
            self._transform = TRANSFORMS[TRANSFORMS.index(about["transform"])]
            self._claimed = claimed
            samples = min(claimed, len(self._places) // len(leads) * CHUNK_SAMPLES)
            warnings = [f"It is a lossy copy, with a PRD of up to {float(about['prd_percent']):g} %."]
            if samples < claimed:
                warnings.append(f"It ends early: it holds {samples:,} of {claimed:,} samples.")
            super().__init__(
                path.stem,
                float(about["fs"]),
                samples,
                leads,
                files=[path],
                warnings=warnings,
                start_time=dt.time.fromisoformat(about["time"]) if about["time"] else None,
                start_date=dt.date.fromisoformat(about["date"]) if about["date"] else None,
                patient=described_patient(**about["patient"], pacemaker=about.get("pacemaker") is True),
                origins=[origin for origin in ORIGINS if origin == LOSSY or origin in about["origins"]],
            )
        except (ValueError, LookupError, TypeError, ArithmeticError, AttributeError, RecursionError) as error:
            raise RecordError(path, "its header is damaged or cut short") from error
        self._chunk = lru_cache(KEPT_CHUNKS)(self._decode)

    def __reduce__(self) -> tuple[object, ...]:
        """Another process opens the file anew, since the decoded chunks cannot be pickled."""
        return CompressedRecord, (self._path,)

    def _part(self, place: int) -> bytes:
        length, checksum = FRAME.unpack(read_bytes(self._path, place, FRAME.size))
        if zlib.crc32(content := read_bytes(self._path, place + FRAME.size, length)) != checksum:
            raise ValueError(place)
        return content

    def _decode(self, chunk: int) -> Floats:
        start = chunk * CHUNK_SAMPLES
        count = len(self.leads)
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
    """Return the offset of each whole part of the file, from `place` on."""
    places = []
    while place + FRAME.size <= size:
        file.seek(place)
        length = FRAME.unpack(file.read(FRAME.size))[0]
        if not 0 < length <= min(LARGEST_PART_BYTES, size - place - FRAME.size):
            break
        places.append(place)
        place += FRAME.size + length
    return places


@dataclass
class CompressionTotals:
    """The running totals of a compression: how large the result is, and how far it is from the signal."""

    values: int = 0
    size_bytes: int = 0
    known: int = 0  # values that are no gap
    error: float = 0.0  # the sum of squared errors
    spread: float = 0.0  # the sum of squares about each chunk's mean
    worst: float = 0.0  # the largest error

    def compress(self, signal: Floats, transform: str, prd_percent: float) -> tuple[bytes, Floats]:
        """Compress one chunk of one lead and count it in. Return its part of the file, and what it will be read as."""
        packed = encode(signal, transform, prd_percent)
        restored, known = decode(packed, transform, len(signal)), np.isfinite(signal)
        part = framed(packed)
        self.values += len(signal)
        self.size_bytes += len(part)
        if known.any():
            errors = (restored - signal)[known]
            self.known += len(errors)
            self.error += float(errors @ errors)
            self.spread += float(signal[known].var()) * len(errors)
            self.worst = max(self.worst, float(np.abs(errors).max()))
        return part, restored

    def describe(self, calibrated: bool) -> str:
        """Say in a sentence what was saved and what was lost."""
        ratio = PLAIN_BYTES * self.values / self.size_bytes
        prd = 100 * np.sqrt(self.error / (self.spread or 1))
        scale, unit = (1000, "µV") if calibrated else (1, "units")
        rms = scale * np.sqrt(self.error / max(self.known, 1))
        usual, worst = (f"{each:,.0f}" if each >= 10 else f"{each:.2g}" for each in (rms, scale * self.worst))
        return (
            f"Lossy: {ratio:.1f} to 1 against 16 bits, PRD {prd:.2f} %, error {usual} {unit} RMS and {worst} at worst."
        )


def write_compressed(outgoing: SignalToWrite, path: Path, transform: str, prd_percent: float) -> CompressionTotals:
    """Write an `.ecgz` file in which each chunk of each lead keeps within `prd_percent`, and return what that cost."""
    record, totals = outgoing.record, CompressionTotals()
    about = {
        "fs": record.fs,
        "samples": outgoing.samples,
        "leads": [[lead.name, lead.unit] for lead in record.leads],
        "transform": transform,
        "prd_percent": prd_percent,
        "date": outgoing.start_date and outgoing.start_date.isoformat(),
        "time": outgoing.start_time and outgoing.start_time.isoformat(),
        # Earlier releases refuse a patient with a further field, and pass over a further key.
        "patient": {name: getattr(outgoing.patient, name) for name in ("name", "identifier", "age_years", "sex")},
        "pacemaker": outgoing.patient.pacemaker == "yes",
        "origins": record.origins,
    }
    with whole_file(path, record) as scratch, scratch.open("wb") as file:
        totals.size_bytes = file.write(COMPRESSED_MARK + VERSION.pack(FORMAT) + framed(json.dumps(about).encode()))
        for chunk in in_chunks(outgoing.blocks):
            for signal in chunk:
                file.write(totals.compress(signal, transform, prd_percent)[0])
    return totals


def in_chunks(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Regroup blocks of (leads, samples) into chunks of `CHUNK_SAMPLES`. The last may be shorter."""
    rest = None
    for block in blocks:
        rest = block if rest is None else np.hstack([rest, block])
        while rest.shape[1] >= CHUNK_SAMPLES:
            yield rest[:, :CHUNK_SAMPLES]
            rest = rest[:, CHUNK_SAMPLES:]
    if rest is not None and rest.size:
        yield rest
