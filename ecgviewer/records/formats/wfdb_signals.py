"""WFDB signal files: how each format packs its samples, and how a file is read by frame."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.formats.wfdb_header import SignalSpec, WfdbHeader
from ecgviewer.records.record import RecordError

Bytes = NDArray[np.uint8]
Counts = NDArray[np.signedinteger]

DIFFERENCE_FORMAT = 8
FLAC_BITS = {508: 8, 516: 16, 524: 24}
CHECKPOINT_FRAMES = 1 << 16  # between the sums that are kept for format 8


@dataclass(frozen=True)
class Packing:
    """How an uncompressed WFDB format packs a group of samples into bytes."""

    bits: int  # the lowest value of this many bits marks an invalid sample
    bytes_needed: tuple[int, ...]  # for the first sample of a group, the first two, and so on
    unpack: Callable[[Bytes], Counts]  # takes whole groups

    @property
    def group_samples(self) -> int:
        """The samples in the smallest group that fills whole bytes."""
        return len(self.bytes_needed)

    @property
    def group_bytes(self) -> int:
        """The bytes that such a group takes."""
        return self.bytes_needed[-1]

    def samples_in(self, n_bytes: int) -> int:
        """Count the whole samples in so many bytes, including those of a last, partial group."""
        groups, rest = divmod(max(n_bytes, 0), self.group_bytes)
        return groups * self.group_samples + sum(rest >= needed for needed in self.bytes_needed)


def _signed(values: Counts, bits: int) -> Counts:
    sign = 1 << (bits - 1)
    return ((values & (2 * sign - 1)) ^ sign) - sign


def _unpack_24(packed: Bytes) -> Counts:
    low, middle, high = packed.reshape(-1, 3).T.astype(np.int32)
    return _signed(low | middle << 8 | high << 16, 24)


def _unpack_212(packed: Bytes) -> Counts:
    first, shared, second = packed.reshape(-1, 3).T.astype(np.int32)
    return _signed(np.column_stack([first | (shared & 15) << 8, second | (shared >> 4) << 8]).ravel(), 12)


def _unpack_310(packed: Bytes) -> Counts:
    first, second = packed.view("<u2").reshape(-1, 2).T.astype(np.int32)
    return _signed(np.column_stack([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5]).ravel(), 10)


def _unpack_311(packed: Bytes) -> Counts:
    words = packed.view("<i4")
    return _signed(np.column_stack([words, words >> 10, words >> 20]).ravel(), 10)


# By the number of the WFDB storage format.
PACKINGS = {
    8: Packing(8, (1,), lambda packed: packed.view(np.int8)),
    16: Packing(16, (2,), lambda packed: packed.view("<i2")),
    24: Packing(24, (3,), _unpack_24),
    32: Packing(32, (4,), lambda packed: packed.view("<i4")),
    61: Packing(16, (2,), lambda packed: packed.view(">i2")),
    80: Packing(8, (1,), lambda packed: packed.astype(np.int16) - 128),
    160: Packing(16, (2,), lambda packed: packed.view("<u2").astype(np.int32) - 32768),
    212: Packing(12, (2, 3), _unpack_212),
    310: Packing(10, (2, 4, 4), _unpack_310),
    311: Packing(10, (2, 3, 4), _unpack_311),
}


class SignalFile(ABC):
    """One signal file, read by frame. No file stays open between reads, so threads share nothing."""

    frames: int  # as many as the file really holds
    invalid: int | None  # the count that marks a missing sample

    def __init__(self, header: WfdbHeader, specs: Sequence[SignalSpec]) -> None:
        self.path: Path = header.locate(specs[0].file_name)
        self._header_path = header.path
        self._specs = specs
        if self.path.stat().st_size == 0:
            raise self._error("is empty")

    @abstractmethod
    def read(self, start: int, stop: int) -> list[Counts]:
        """Return the counts of each of the file's signals in frames `start` up to `stop`."""

    def _error(self, cause: str) -> RecordError:
        return RecordError(self._header_path, f"its signal file {self.path.name} {cause}")


class PackedFile(SignalFile):
    """A signal file in one of the `PACKINGS`."""

    def __init__(self, header: WfdbHeader, specs: Sequence[SignalSpec]) -> None:
        super().__init__(header, specs)
        self._columns = np.cumsum([0] + [spec.samples_per_frame for spec in specs]).tolist()
        self.frames = self._packing.samples_in(self.path.stat().st_size - specs[0].byte_offset) // self._columns[-1]
        self.invalid = -(1 << (self._packing.bits - 1))

    @property
    def _packing(self) -> Packing:
        """It is looked up and not kept, so that the record can be pickled for another process."""
        return PACKINGS[self._specs[0].storage_format]

    def read(self, start: int, stop: int) -> list[Counts]:
        packing = self._packing
        width = self._columns[-1]
        group, skip = divmod(start * width, packing.group_samples)
        wanted = skip + (stop - start) * width
        packed = np.zeros(-(-wanted // packing.group_samples) * packing.group_bytes, np.uint8)
        try:
            with self.path.open("rb") as file:
                file.seek(self._specs[0].byte_offset + group * packing.group_bytes)
                n_bytes = file.readinto(packed.data)
        except OSError as error:
            raise self._error(f"cannot be read ({error.strerror})") from error
        if packing.samples_in(n_bytes) < wanted:
            raise self._error("has become shorter since it was opened")
        frames = packing.unpack(packed)[skip:wanted].reshape(-1, width)
        return [frames[:, left:right].ravel() for left, right in zip(self._columns, self._columns[1:], strict=False)]


class DifferenceFile(PackedFile):
    """Format 8 stores steps, so a value is the sum of all before it. Sums are kept at checkpoints."""

    def __init__(self, header: WfdbHeader, specs: Sequence[SignalSpec]) -> None:
        super().__init__(header, specs)
        self.invalid = None
        self._checkpoints: list[Ints] = [np.array([spec.initial_value for spec in specs])]
        for start in range(0, self.frames - CHECKPOINT_FRAMES, CHECKPOINT_FRAMES):
            steps = super().read(start, start + CHECKPOINT_FRAMES)
            self._checkpoints.append(self._checkpoints[-1] + [signal.sum(dtype=np.int64) for signal in steps])

    def read(self, start: int, stop: int) -> list[Counts]:
        checkpoint, skip = divmod(start, CHECKPOINT_FRAMES)
        signals = zip(self._specs, self._checkpoints[checkpoint], super().read(start - skip, stop), strict=True)
        return [
            (value + np.cumsum(steps, dtype=np.int64))[skip * spec.samples_per_frame :]
            for spec, value, steps in signals
        ]


class FlacFile(SignalFile):
    """A signal file in format 508, 516 or 524, decoded by soundfile."""

    def __init__(self, header: WfdbHeader, specs: Sequence[SignalSpec]) -> None:
        import soundfile

        super().__init__(header, specs)
        self.invalid = -(1 << (FLAC_BITS[specs[0].storage_format] - 1))
        try:
            info = soundfile.info(self.path)
        except soundfile.SoundFileError:
            raise self._error("is damaged or is not FLAC, as the header says it is") from None
        stored_bits = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}.get(info.subtype)
        rates = {spec.samples_per_frame for spec in specs}
        if info.format != "FLAC" or stored_bits is None or info.channels != len(specs) or len(rates) > 1:
            raise self._error("does not hold the signals that the header describes")
        self._shift = 32 - stored_bits
        self._frame_rate_hz = header.frame_rate_hz
        # In these formats the offset counts samples, not bytes.
        self.frames = self._decodable_frames(max(info.frames - specs[0].byte_offset, 0) // rates.pop())

    def read(self, start: int, stop: int) -> list[Counts]:
        import soundfile

        per_frame, offset = self._specs[0].samples_per_frame, self._specs[0].byte_offset
        wanted = (stop - start) * per_frame
        where = f"between {math.floor(start / self._frame_rate_hz)} and {math.ceil(stop / self._frame_rate_hz)} s"
        try:
            counts, _ = soundfile.read(self.path, wanted, offset + start * per_frame, dtype="int32", always_2d=True)
        except soundfile.SoundFileError:
            raise self._error(f"is damaged {where}, or can no longer be read") from None
        if len(counts) < wanted:
            raise self._error(f"is damaged {where}")
        return list(counts.T >> self._shift)

    def _decodable_frames(self, claimed: int) -> int:
        """A cut FLAC file still claims its full length, so search for its real end."""
        good = 0
        bad = claimed + 1
        trial = claimed
        while bad - good > 1:
            try:
                self.read(trial - 1, trial)
                good = trial
            except RecordError:
                bad = trial
            trial = (good + bad) // 2
        return good


def open_signal_file(header: WfdbHeader, specs: Sequence[SignalSpec]) -> SignalFile:
    """Open a signal file with the reader of its format. `specs` are all the signals that share the file."""
    storage_format = specs[0].storage_format
    if any(spec.storage_format != storage_format for spec in specs):
        raise RecordError(header.path, f"it gives {specs[0].file_name} more than one storage format")
    if storage_format == DIFFERENCE_FORMAT:
        return DifferenceFile(header, specs)
    if storage_format in PACKINGS:
        return PackedFile(header, specs)
    if storage_format in FLAC_BITS:
        return FlacFile(header, specs)
    raise RecordError(header.path, f"{storage_format} is not a WFDB storage format")
