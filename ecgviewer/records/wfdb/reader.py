"""WFDB records, in one segment or many.

The wfdb package is the reference in the tests, but not the reader: it misreads format 8 from an offset, cannot read
a window when the header gives no length, and is many times slower for a window (see docs/speed.md).
"""

from bisect import bisect_right
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import choose_ecg, millivolts_per, standard_names
from ecgviewer.records.patient import patient_in
from ecgviewer.records.record import MILLIVOLT, ORIGINS, UNCALIBRATED, Lead, Record, RecordError, check_limits
from ecgviewer.records.wfdb.header import NO_FILE, Header, read_header
from ecgviewer.records.wfdb.segment import Segment

MOST_LISTED_WARNINGS = 5


class WfdbRecord(Record):
    """Its rate is that of its first ECG lead."""

    def __init__(self, path: Path) -> None:
        header = read_header(path)
        layout = _layout_of(header)
        channels = choose_ecg([s.description for s in layout.signals], [s.unit for s in layout.signals])
        if not channels:
            raise RecordError(path, f"it has no ECG channel, only {_names_but(layout, [])}")
        self._samples_per_frame = layout.signals[channels[0]].samples_per_frame
        fs = header.frame_rate_hz * self._samples_per_frame
        check_limits(path, fs, 1)
        self._starts: list[int] = []  # in frames
        self._segments: list[tuple[Segment, int]] = []  # with the frames that each may fill
        if header.segments:
            frames = self._add_segments(header, layout, channels)
        else:
            frames = self._add(header, list(channels), 0, None)
        leads, warnings = _describe_leads(layout, channels, fs)
        cut = [warning for segment, _ in self._segments for warning in segment.warnings]
        files = [path, layout.path, *(file for segment, _ in self._segments for file in segment.paths)]
        super().__init__(
            path.stem,
            fs,
            frames * self._samples_per_frame,
            leads,
            files=list(dict.fromkeys(files)),
            start_time=header.start_time,
            start_date=header.start_date,
            origins=[origin for origin, title in ORIGINS.items() if title in map(str.strip, header.comments)],
            patient=patient_in(header.comments),
            warnings=warnings + cut[:MOST_LISTED_WARNINGS],
        )

    def _add(self, header: Header, channels: list[int | None], start: int, frames: int | None) -> int:
        segment = Segment(header, channels, self._samples_per_frame)
        self._starts.append(start)
        self._segments.append((segment, segment.frames if frames is None else min(frames, segment.frames)))
        return segment.frames

    def _add_segments(self, header: Header, layout: Header, channels: list[int]) -> int:
        variable_layout = header.segments[0].frames == 0
        wanted = standard_names([spec.description for spec in layout.signals])
        start = 0
        for spec in header.segments:
            if spec.name != NO_FILE and spec.frames:
                part = _segment_header(header, spec.name)
                if variable_layout:
                    names = standard_names([signal.description for signal in part.signals])
                    found = [names.index(wanted[c]) if wanted[c] in names else None for c in channels]
                else:
                    found = [c if c < len(part.signals) else None for c in channels]
                self._add(part, found, start, spec.frames)
            start += spec.frames
        return start

    def _read(self, start: int, stop: int) -> Floats:
        per_frame = self._samples_per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        window = np.full((len(self.leads), (last - first) * per_frame), np.nan)
        for index in range(max(bisect_right(self._starts, first) - 1, 0), bisect_right(self._starts, last)):
            origin, (segment, frames) = self._starts[index], self._segments[index]
            left, right = max(first, origin), min(last, origin + frames)
            if left < right:
                columns = slice((left - first) * per_frame, (right - first) * per_frame)
                window[:, columns] = segment.read(left - origin, right - origin)
        return window[:, start - first * per_frame : stop - first * per_frame]


def _layout_of(header: Header) -> Header:
    """The header that lists the record's signals."""
    if not header.segments:
        return header
    for segment in header.segments:
        if segment.name != NO_FILE:
            return _segment_header(header, segment.name)
    raise RecordError(header.path, "all its segments are empty")


def _segment_header(header: Header, name: str) -> Header:
    part = read_header(header.locate(f"{name}.hea"))
    if part.segments:
        raise RecordError(header.path, f"its segment {name} has segments of its own")
    if not np.isclose(part.frame_rate_hz, header.frame_rate_hz):
        raise RecordError(header.path, f"its segment {name} has another sampling rate")
    return part


def _names_but(layout: Header, channels: list[int]) -> str:
    return ", ".join(s.description or "unnamed" for i, s in enumerate(layout.signals) if i not in channels)


def _describe_leads(layout: Header, channels: list[int], fs: float) -> tuple[list[Lead], list[str]]:
    specs = [layout.signals[channel] for channel in channels]
    leads, warnings = [], []
    for name, spec in zip(standard_names([spec.description for spec in specs]), specs, strict=True):
        calibrated = spec.calibrated and millivolts_per(spec.unit) is not None
        leads.append(Lead(name, MILLIVOLT if calibrated else UNCALIBRATED))
        if not calibrated:
            warnings.append(f"{name} is uncalibrated: its heights are not in mV.")
        if spec.samples_per_frame != specs[0].samples_per_frame:
            own_fs = spec.samples_per_frame * layout.frame_rate_hz
            warnings.append(f"{name} is stored at {own_fs:g} Hz and read at {fs:g} Hz.")
    if len(channels) < len(layout.signals):
        warnings.append(f"Left out as not ECG: {_names_but(layout, channels)}.")
    return leads, warnings
