"""The .hea file: one record line, then a line for each signal or segment."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ecgviewer.records.companions import locate
from ecgviewer.records.dates import date_of
from ecgviewer.records.record import MOST_CHANNELS, RecordError
from ecgviewer.records.text import encoding_of

LARGEST_HEADER_BYTES = 4_000_000
MOST_SAMPLES_PER_FRAME = 20_000
# What WFDB assumes where a header is silent, and its name for a file that does not exist.
DEFAULT_FRAME_RATE_HZ = 250.0
DEFAULT_GAIN = 200.0
NO_FILE = "~"

_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]+)(?:\(([-+]?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class SignalSpec:
    """One signal's line. A value in its `unit` is the stored count less `baseline`, over `gain`."""

    file_name: str
    storage_format: int
    samples_per_frame: int
    skew_frames: int
    byte_offset: int
    gain: float
    calibrated: bool
    baseline: int
    unit: str
    initial_value: int
    description: str


@dataclass(frozen=True)
class SegmentSpec:
    """One segment's line. A segment named `NO_FILE` is a gap."""

    name: str
    frames: int


@dataclass(frozen=True)
class WfdbHeader:
    """A parsed `.hea` file, which lists either signals or segments. `frames` is None where it gives no length."""

    path: Path
    frame_rate_hz: float
    frames: int | None
    start_time: dt.time | None
    start_date: dt.date | None
    signals: tuple[SignalSpec, ...]
    segments: tuple[SegmentSpec, ...]
    comments: tuple[str, ...]
    name: str  # the record's name in its first line

    def locate(self, file_name: str) -> Path:
        """Find a file that the header names, inside the record's folder only. Raises RecordError."""
        return locate(self.path, file_name, self.name)


def read_header(path: Path) -> WfdbHeader:
    """Parse a `.hea` file. Raises RecordError, naming the line, if it is not one."""
    every = [line.strip() for line in _read_text(path).splitlines()]
    lines = [(number, line) for number, line in enumerate(every, 1) if line and not line.startswith("#")]
    comments = tuple(line[1:] for line in every if line.startswith("#"))
    if not lines:
        raise RecordError(path, "the header is empty")
    number, line = lines[0]
    signals, segments = [], []
    try:
        name, count, rate, length, time, date = (*line.split(), *[""] * 5)[:6]
        # A stale folder in the name has a slash too. Its lines name no segments, whatever follows the slash.
        counted = re.search(r"/(-?\d+)$", name)
        n_segments = int(counted[1]) if counted and not (lines[1:] and _is_signal_line(lines[1][1])) else 0
        n_signals = int(count)
        frame_rate_hz = float(re.split(r"[/(]", rate)[0]) if rate else DEFAULT_FRAME_RATE_HZ
        frames = int(length or 0)
        if min(n_segments, n_signals, frames) < 0 or not 0 < frame_rate_hz < math.inf:
            raise ValueError
        if n_signals > MOST_CHANNELS:
            raise RecordError(path, f"it has {n_signals} signals; the limit is {MOST_CHANNELS}")
        if n_signals == 0:
            raise RecordError(path, "the header lists no signals")
        expected = n_segments or n_signals
        if len(lines) <= expected:
            kind = "segments" if n_segments else "signals"
            raise RecordError(path, f"the header announces {expected} {kind} but describes {len(lines) - 1}")
        for number, line in lines[1 : expected + 1]:  # noqa: B007 (the error below names the line)
            if n_segments:
                segments.append(_parse_segment(line))
            else:
                signals.append(_parse_signal(line))
    except ValueError:
        shown = repr(line[:60]) if line.expandtabs().isprintable() else "it is not text"
        raise RecordError(path, f"line {number} is not part of a WFDB header: {shown}") from None
    day = re.fullmatch(r"([0-9]{1,2})/([0-9]{1,2})/([0-9]{4})", date)
    start = _parse_time(time), date_of(int(day[3]), int(day[2]), int(day[1])) if day else None
    return WfdbHeader(
        path,
        frame_rate_hz,
        frames or None,
        *start,
        tuple(signals),
        tuple(segments),
        comments,
        re.sub(r"/\d+$", "", name),
    )


def _read_text(path: Path) -> str:
    if path.stat().st_size > LARGEST_HEADER_BYTES:
        raise RecordError(path, f"the header is larger than the limit of {LARGEST_HEADER_BYTES // 10**6} MB")
    content = path.read_bytes()
    return content.decode(encoding_of(content), "replace")


def _is_signal_line(line: str) -> bool:
    fields = line.partition("#")[0].split()
    return len(fields) > 2 or "." in fields[0]


def _parse_segment(line: str) -> SegmentSpec:
    name, frames = line.split()[:2]
    if int(frames) < 0:
        raise ValueError
    return SegmentSpec(name, int(frames))


def _parse_signal(line: str) -> SignalSpec:
    fields = (*line.split(maxsplit=8), *[""] * 8)
    storage, scale = _FORMAT.fullmatch(fields[1]), _GAIN.fullmatch(fields[2] or "0")
    if not storage or not scale:
        raise ValueError
    gain, adc_zero = float(scale[1]), int(fields[4] or 0)
    spec = SignalSpec(
        file_name=fields[0],
        storage_format=int(storage[1]),
        samples_per_frame=int(storage[2] or 1) or 1,
        skew_frames=int(storage[3] or 0),
        byte_offset=int(storage[4] or 0),
        gain=gain or DEFAULT_GAIN,
        calibrated=gain != 0,
        baseline=int(scale[2] or adc_zero),
        unit=scale[3] or "mV",
        initial_value=int(fields[5] or adc_zero),
        description=fields[8],
    )
    in_range = 1e-12 < abs(spec.gain) < 1e15 and max(abs(spec.baseline), abs(spec.initial_value)) <= 2**32
    if not in_range or spec.samples_per_frame > MOST_SAMPLES_PER_FRAME or "\0" in spec.file_name:
        raise ValueError
    return spec


def _parse_time(text: str) -> dt.time | None:
    """Parse [[HH:]MM:]SS[.fff]. A time that makes no sense gives None, and costs only the clock on the axis."""
    try:
        hours, minutes, seconds = ["0", "0", *text.split(":")][-3:]
        whole, fraction = divmod(float(seconds), 1)
        return dt.time(int(hours), int(minutes), int(whole), int(fraction * 1e6))
    except (ValueError, OverflowError):
        return None
