"""What a writer is given, the scale at which it fits in whole numbers, and which files it may replace."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.formats.wfdb_header import read_header
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Annotation, Record, RecordError

HIGHEST_COUNT = 32767
GAINS = (20_000, 10_000, 4000, 2000, 1000)  # per mV; the steps of most recorders are whole numbers of theirs


@dataclass(frozen=True)
class SignalToWrite:
    """A signal on its way to a file. Each of the `blocks` is (leads, samples) in mV, and they follow one another."""

    record: Record  # for its rate and leads, and for the files that must not be written over
    samples: int
    blocks: Iterable[Floats]  # can be gone through once
    patient: Patient
    start_date: dt.date | None = None
    start_time: dt.time | None = None
    annotations: Sequence[Annotation] = ()
    cleaned: bool = False


class CountScale(NamedTuple):
    """How a lead becomes whole numbers: `gain` counts for each mV away from `centre`."""

    gain: float
    centre: float


class Spool(NamedTuple):
    """A signal in a temporary file, with the lowest and highest value of each lead."""

    file: BinaryIO
    lows: Floats
    highs: Floats

    def blocks(self, length: int) -> Iterator[Floats]:
        """Read the signal back, as (leads, samples) of up to `length` samples."""
        self.file.seek(0)
        while content := self.file.read(8 * len(self.lows) * length):
            yield np.frombuffer(content).reshape(-1, len(self.lows)).T

    def scales(self, highest: int = HIGHEST_COUNT) -> list[CountScale]:
        """Return the finest scale at which each lead fits in ±`highest`, about zero unless it lies far from there."""
        scales = []
        gains = (*GAINS, *(factor / 10**power for power in range(16) for factor in (500, 200, 100)))
        for low, high in zip(self.lows.tolist(), self.highs.tolist(), strict=True):
            centre = 0 if max(-low, high) * GAINS[-1] <= highest else round((low + high) / 2)
            scales.append(
                CountScale(next(each for each in gains if max(centre - low, high - centre) * each <= highest), centre)
            )
        return scales


@contextmanager
def spooled(outgoing: SignalToWrite, folder: Path) -> Iterator[Spool]:
    """Pass the signal through a temporary file in `folder`, to learn its range.

    A scale needs the whole range first, and cleaned blocks are too slow to make twice.
    """
    lows = highs = np.full(len(outgoing.record.leads), np.nan)
    with TemporaryFile(dir=folder) as file:
        for block in outgoing.blocks:
            file.write(block.T.astype(float).tobytes())
            lows = np.fmin(lows, np.fmin.reduce(block, axis=1))
            highs = np.fmax(highs, np.fmax.reduce(block, axis=1))
        yield Spool(file, np.nan_to_num(lows), np.nan_to_num(highs))


def own_signal_file(header: Path, name: str) -> Path:
    """Return the path of the signal file to write beside a WFDB header.

    The user named only the header. So this raises RecordError if the file is there, unless it is that header's alone.
    """
    path = header.with_name(name)
    if os.path.lexists(path):
        headers = [each for each in header.parent.iterdir() if each.suffix.casefold() == ".hea"]
        owners = [each for each in headers if _names_signal_file(each, name)]
        if not (len(owners) == 1 and header.exists() and owners[0].samefile(header)):
            raise RecordError(header, f"it would overwrite {name}, which is not its own; choose another name")
    return path


def _names_signal_file(header: Path, name: str) -> bool:
    try:
        return header.is_file() and any(s.file_name.casefold() == name.casefold() for s in read_header(header).signals)
    except (RecordError, OSError):
        return False
