"""One signal file, read by frame. No file stays open between reads, so threads share nothing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import RecordError
from ecgviewer.records.wfdb.header import Header, SignalSpec
from ecgviewer.records.wfdb.packing import PACKINGS, Counts

DIFFERENCE_FORMAT = 8
FLAC_BITS = {508: 8, 516: 16, 524: 24}
CHECKPOINT_FRAMES = 1 << 16


class SignalFile(ABC):
    frames: int  # as many as the file really holds
    invalid: int | None  # the count that marks a missing sample

    def __init__(self, header: Header, specs: Sequence[SignalSpec]) -> None:
        self.path: Path = header.locate(specs[0].file_name)
        self._header_path = header.path
        self._specs = specs
        if self.path.stat().st_size == 0:
            raise self._error("is empty")

    @abstractmethod
    def read(self, start: int, stop: int) -> list[Counts]:
        """The counts of each of the file's signals in frames `start` to `stop`."""

    def _error(self, cause: str) -> RecordError:
        return RecordError(self._header_path, f"its signal file {self.path.name} {cause}")


class PackedFile(SignalFile):
    def __init__(self, header: Header, specs: Sequence[SignalSpec]) -> None:
        super().__init__(header, specs)
        self._packing = PACKINGS[specs[0].storage_format]
        self._columns = np.cumsum([0] + [spec.samples_per_frame for spec in specs]).tolist()
        self.frames = self._packing.samples_in(self.path.stat().st_size - specs[0].byte_offset) // self._columns[-1]
        self.invalid = -(1 << (self._packing.bits - 1))

    def read(self, start: int, stop: int) -> list[Counts]:
        packing, width = self._packing, self._columns[-1]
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

    def __init__(self, header: Header, specs: Sequence[SignalSpec]) -> None:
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
    def __init__(self, header: Header, specs: Sequence[SignalSpec]) -> None:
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
        self._shift, self._frame_rate_hz = 32 - stored_bits, header.frame_rate_hz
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
        good, bad, trial = 0, claimed + 1, claimed
        while bad - good > 1:
            try:
                self.read(trial - 1, trial)
                good = trial
            except RecordError:
                bad = trial
            trial = (good + bad) // 2
        return good


def open_signal_file(header: Header, specs: Sequence[SignalSpec]) -> SignalFile:
    """`specs` are all the signals that share the file."""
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
