"""The record: ECG leads at one rate, read a window at a time."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypedDict, Unpack

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.device_reading import DeviceReading
from ecgviewer.records.patient import Patient

if TYPE_CHECKING:
    from ecgviewer.records.hints import Hints

MILLIVOLT = "mV"
UNCALIBRATED = "a.u."
# The limits of what is opened. They are judgements, beyond which a figure is more likely damage than an ECG.
LOWEST_FS, HIGHEST_FS = 50.0, 20_000.0
LONGEST_DAYS = 62
MOST_CHANNELS = 256
MOST_ANNOTATION_BYTES = 100_000_000
DIGITISED, LOSSY = "digitised", "lossy"
ORIGINS = {DIGITISED: "Digitised from paper", LOSSY: "Lossy copy"}

# A gap takes no room in a file, so one damaged time could otherwise claim months.
LONGEST_GAPS_DAYS = 7


class RecordError(Exception):
    """A file cannot be used. The message names the file and the cause."""

    def __init__(self, file: str | Path, cause: str) -> None:
        super().__init__(file, cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.args[0]}: {self.cause}"


class PastLimit(RecordError):
    """A rate or a length is past the limits of what is opened."""


@dataclass(frozen=True)
class Lead:
    """A lead's name, and its unit: `MILLIVOLT`, or `UNCALIBRATED` if its heights have no known scale."""

    name: str
    unit: str = MILLIVOLT


class Annotation(NamedTuple):
    """A text that a file attaches to a moment or a span, in seconds from the first sample."""

    time_s: float
    duration_s: float
    text: str


class Details(TypedDict, total=False):
    """The optional arguments of a record."""

    files: Sequence[Path]
    start_time: dt.time | None
    warnings: Sequence[str]
    patient: Patient | None
    start_date: dt.date | None
    origins: Sequence[str]
    device_reading: DeviceReading | None


def check_limits(file: str | Path, fs: float, samples: int) -> None:
    """Raise RecordError for a rate or a length that no ECG has."""
    if not LOWEST_FS <= fs <= HIGHEST_FS:
        raise PastLimit(file, f"its sampling rate is {fs:g} Hz; an ECG must have {LOWEST_FS:g} to {HIGHEST_FS:,.0f} Hz")
    if samples <= 0:
        raise RecordError(file, "it holds no samples")
    if samples > LONGEST_DAYS * 86_400 * fs:
        raise PastLimit(file, f"it is longer than the limit of {LONGEST_DAYS} days")


class Record(ABC):
    """An ECG: `samples` samples of each of its `leads`, at `fs` Hz.

    It never changes once opened, and may be read from several threads at once. A format subclasses it and supplies
    `_read`. `warnings` are sentences for the user on what was assumed or left out.
    """

    annotated = False  # whether its file has a place for annotations
    opened_as: "tuple[Path, Hints] | None" = None  # the path and the user's answers that would open it again

    def __init__(
        self,
        name: str,
        fs: float,
        samples: int,
        leads: Sequence[Lead],
        *,
        files: Sequence[Path] = (),
        start_time: dt.time | None = None,
        warnings: Sequence[str] = (),
        patient: Patient | None = None,
        start_date: dt.date | None = None,
        origins: Sequence[str] = (),
        device_reading: DeviceReading | None = None,
    ) -> None:
        self.patient = patient or Patient()
        self.name = name
        self.fs = float(fs)
        self.samples = samples
        self.leads = tuple(leads)
        self.files = tuple(files)  # every file that it is read from, the one that opens it first
        self.start_time, self.start_date = start_time, start_date
        self.origins = tuple(origins)  # of ORIGINS: what the signal has been through since it was recorded
        self.warnings = tuple(warnings)
        self.device_reading = device_reading
        check_limits(self.source, self.fs, samples)

    @property
    def source(self) -> str:
        """What to call the record in an error."""
        return str(self.files[0]) if self.files else self.name

    @property
    def details(self) -> Details:
        """The optional arguments that a record made from this one should be given."""
        return Details(
            files=self.files,
            start_time=self.start_time,
            warnings=self.warnings,
            patient=self.patient,
            start_date=self.start_date,
            origins=self.origins,
            device_reading=self.device_reading,
        )

    @property
    def duration_s(self) -> float:
        """The record's length, gaps included."""
        return self.samples / self.fs

    @property
    def recorded_s(self) -> float:
        """The record's length without the gaps that take no room in its file."""
        return self.duration_s

    @property
    def annotation_fs(self) -> float:
        """The rate at which a WFDB annotation file counts its times, if it does not say."""
        return self.fs

    @property
    def clock_offset_s(self) -> float:
        """Seconds from midnight to the first sample; zero without a clock."""
        time = self.start_time
        return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6 if time else 0.0

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """Return samples `start` up to `stop` as (leads, samples) in mV.

        Gaps, and anything outside the record, are NaN.
        """
        start = int(start)
        stop = self.samples if stop is None else int(stop)
        window = np.full((len(self.leads), max(stop - start, 0)), np.nan)
        first, last = max(start, 0), min(stop, self.samples)
        if first < last and not self.is_gap(first, last):
            window[:, first - start : last - start] = self._read(first, last)
            self.after_read()
        return window

    def check_files(self) -> None:  # noqa: B027
        """Raise `file_watch.ReplacedError` if a file is no longer the one that was opened."""

    def after_read(self) -> None:  # noqa: B027
        """Do as `check_files` does, as often as is cheap. `file_watch.watching` gives both their work."""

    def annotations(self) -> list[Annotation]:
        """Return the file's own annotations, for display. The analysis never sees them."""
        return []

    def is_gap(self, start: int, stop: int) -> bool:
        """Say whether these samples are known, without reading them, to be missing in every lead."""
        return False

    @abstractmethod
    def _read(self, start: int, stop: int) -> Floats:
        """As `read`, for a window that lies inside the record and is not empty."""


class ArrayRecord(Record):
    """A record held in memory."""

    def __init__(
        self, name: str, fs: float, signals: Floats, leads: Sequence[Lead], **details: Unpack[Details]
    ) -> None:
        super().__init__(name, fs, signals.shape[1], leads, **details)
        self._signals = signals

    def _read(self, start: int, stop: int) -> Floats:
        return self._signals[:, start:stop]


class AnnotatedRecord(ArrayRecord):
    """A record held in memory, with the annotations of its file."""

    def __init__(self, source: Record, notes: Sequence[Annotation], **changes: Unpack[Details]) -> None:
        """Read all of `source`, whose files are then no longer needed. `changes` replace some of its details."""
        super().__init__(source.name, source.fs, source.read(), source.leads, **(source.details | changes))
        self._notes = list(notes)
        self.annotated = bool(notes)

    def annotations(self) -> list[Annotation]:
        return list(self._notes)


class Excerpt(Record):
    """Samples `start` up to `stop` of another record, in one lead or in all, as a record that begins at zero."""

    def __init__(self, whole: Record, start: int, stop: int, lead: int | None = None) -> None:
        self.whole, self.start = whole, start
        self._rows = slice(None) if lead is None else slice(lead, lead + 1)
        super().__init__(
            whole.name,
            whole.fs,
            stop - start,
            whole.leads[self._rows],
            files=whole.files,
            patient=whole.patient,
            origins=whole.origins,
        )

    def _read(self, start: int, stop: int) -> Floats:
        return self.whole.read(self.start + start, self.start + stop)[self._rows]


class GappedRecord(Record):
    """A record that was stored without its gaps, with the gaps put back as NaN."""

    def __init__(self, joined: Record, breaks: Ints, lost: Ints) -> None:
        """Before each of the `breaks`, which are samples of `joined`, that many samples are `lost`."""
        self._joined = joined
        self._firsts = np.concatenate([[0], breaks, [joined.samples]])
        self._starts = self._firsts[:-1] + np.append(0, np.cumsum(lost))
        count, total = len(lost), int(lost.sum())
        noun = "gaps" if count > 1 else "gap"
        warning = f"It has {count:,} {noun}, of {total / joined.fs:,.2f} s in all."
        details = joined.details
        details["warnings"] = [*joined.warnings, warning]
        super().__init__(joined.name, joined.fs, joined.samples + total, joined.leads, **details)
        self.annotated = joined.annotated

    def annotations(self) -> list[Annotation]:
        return self._joined.annotations()

    @property
    def recorded_s(self) -> float:
        return self._joined.recorded_s

    def is_gap(self, start: int, stop: int) -> bool:
        run = max(int(np.searchsorted(self._starts, start, "right")) - 1, 0)
        end = self._starts[run] + self._firsts[run + 1] - self._firsts[run]
        return bool(start >= end and (run + 1 == len(self._starts) or stop <= self._starts[run + 1]))

    def _read(self, start: int, stop: int) -> Floats:
        places = np.arange(start, stop)
        runs = np.searchsorted(self._starts, places, "right") - 1
        sources = self._firsts[runs] + places - self._starts[runs]
        held = sources < self._firsts[runs + 1]
        window = np.full((len(self.leads), stop - start), np.nan)
        if held.any():
            window[:, held] = self._joined.read(sources[held][0], sources[held][-1] + 1)
        return window


def with_gaps(joined: Record, breaks: Ints, lost: Floats) -> Record:
    """Put `lost[i]` missing samples before sample `breaks[i]` of `joined`. Gaps that round to nothing are ignored."""
    if not np.abs(lost).sum() <= LONGEST_GAPS_DAYS * 86_400 * joined.fs:
        raise RecordError(joined.source, f"its gaps are longer in all than the limit of {LONGEST_GAPS_DAYS} days")
    real = np.rint(lost) > 0
    return GappedRecord(joined, breaks[real], np.rint(lost[real]).astype(np.int64)) if real.any() else joined
