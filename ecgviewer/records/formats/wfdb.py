"""WFDB records in one segment or many, read a window at a time and written a block at a time.

The wfdb package is the reference in the tests, but is not used here. It misreads format 8 from an offset, cannot read a
window when the header gives no length, is many times slower for a window (see docs/speed.md), and needs the whole
signal in memory to write it.
"""

import re
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, ChosenLeads, choose_leads, to_rate
from ecgviewer.records.companions import doubts_about
from ecgviewer.records.formats.wfdb_header import NO_FILE, SignalSpec, WfdbHeader, read_header
from ecgviewer.records.formats.wfdb_signals import Counts, SignalFile, open_signal_file
from ecgviewer.records.hints import NO_HINTS, Hints
from ecgviewer.records.leads import millivolts_per, standard_names
from ecgviewer.records.outgoing import GAINS, SignalToWrite, own_signal_file, spooled
from ecgviewer.records.output import whole_file, whole_text_file
from ecgviewer.records.patient import patient_in
from ecgviewer.records.record import MILLIVOLT, ORIGINS, Record, RecordError

NULL_FORMAT = 0  # the storage format of a signal that has no samples

MOST_LISTED_WARNINGS = 5
FRAMES_TO_LOOK_AT = 5000  # where a header gives no length

BLOCK_SAMPLES = 1 << 16  # written at once


class Segment:
    """One header's signals as leads: scaled, deskewed and brought to one rate.

    `channels` gives, for each lead of the record, its position in this header, or None where it is absent.
    """

    def __init__(self, header: WfdbHeader, channels: Sequence[int | None], samples_per_frame: int) -> None:
        self._samples_per_frame = samples_per_frame
        self._n_leads = len(channels)
        self._files: dict[str, SignalFile] = {}
        self._sources: list[tuple[int, SignalSpec, int]] = []  # lead, its spec, its position in its file
        for lead, channel in enumerate(channels):
            if channel is None:
                continue
            spec = header.signals[channel]
            if spec.file_name == NO_FILE or spec.storage_format == NULL_FORMAT:
                continue
            sharing = [i for i, other in enumerate(header.signals) if other.file_name == spec.file_name]
            if spec.file_name not in self._files:
                self._files[spec.file_name] = open_signal_file(header, [header.signals[i] for i in sharing])
            self._sources.append((lead, spec, sharing.index(channel)))
        held = [file.frames for file in self._files.values()]
        self.frames = min(max(held, default=0), header.frames or max(held, default=0))
        self.paths = [header.path, *(file.path for file in self._files.values())]
        self.warnings = [
            f"{file.path.name} ends early: it holds {file.frames:,} of {header.frames:,} frames."
            for file in self._files.values()
            if header.frames and file.frames < header.frames
        ]
        if any(spec.skew_frames > max(self.frames, 1) for _, spec, _ in self._sources):
            raise RecordError(header.path, "a signal's skew is longer than the record")

    def read(self, start: int, stop: int) -> Floats:
        """Return frames `start` up to `stop` as (leads, samples) in mV."""
        window = np.full((self._n_leads, (stop - start) * self._samples_per_frame), np.nan)
        reads: dict[tuple[str, int], list[Counts]] = {}
        for lead, spec, position in self._sources:
            file = self._files[spec.file_name]
            # One frame more, to interpolate towards.
            first = start + spec.skew_frames
            last = min(stop + spec.skew_frames + 1, file.frames)
            if first >= last:
                continue
            key = (spec.file_name, spec.skew_frames)
            if key not in reads:
                reads[key] = file.read(first, last)
            counts = reads[key][position]
            values = (counts.astype(np.float64) - spec.baseline) / (spec.gain / (millivolts_per(spec.unit) or 1.0))
            if file.invalid is not None:
                values[counts == file.invalid] = np.nan
            values = to_rate(values, spec.samples_per_frame, self._samples_per_frame)[: window.shape[1]]
            window[lead, : len(values)] = values
        return window


class WfdbRecord(Record):
    """A WFDB record, opened by its header. Its rate is that of its first ECG lead."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        header = read_header(path)
        layout = _layout_of(header)
        choice = _choose(header, layout, hints)
        channels, fs = choice.places, choice.fs
        self._scales = np.array(choice.scales)[:, np.newaxis]
        self._samples_per_frame = layout.signals[channels[0]].samples_per_frame
        self._starts: list[int] = []  # in frames
        self._segments: list[tuple[Segment, int]] = []  # with the frames that each may fill
        if header.segments:
            frames = self._add_segments(header, layout, channels)
        else:
            frames = self._add(header, list(channels), 0, None)
        cut = [warning for segment, _ in self._segments for warning in segment.warnings]
        files = [path, layout.path, *(file for segment, _ in self._segments for file in segment.paths)]
        cut += doubts_about(path, header.name, files)
        super().__init__(
            path.stem,
            fs,
            frames * self._samples_per_frame,
            choice.leads,
            files=list(dict.fromkeys(files)),
            start_time=header.start_time,
            start_date=header.start_date,
            origins=[origin for origin, title in ORIGINS.items() if title in map(str.strip, header.comments)],
            patient=patient_in(header.comments),
            warnings=choice.warnings + cut[:MOST_LISTED_WARNINGS],
        )

    @property
    def annotation_fs(self) -> float:
        """The frame rate, since WFDB's annotations count frames unless they state a resolution of their own."""
        return self.fs / self._samples_per_frame

    @property
    def recorded_s(self) -> float:
        return sum(frames for _, frames in self._segments) / self.annotation_fs

    def is_gap(self, start: int, stop: int) -> bool:
        first, last = start // self._samples_per_frame, -(-stop // self._samples_per_frame)
        index = bisect_left(self._starts, last) - 1
        return index < 0 or self._starts[index] + self._segments[index][1] <= first

    def _add(self, header: WfdbHeader, channels: list[int | None], start: int, frames: int | None) -> int:
        segment = Segment(header, channels, self._samples_per_frame)
        self._starts.append(start)
        self._segments.append((segment, segment.frames if frames is None else min(frames, segment.frames)))
        return segment.frames

    def _add_segments(self, header: WfdbHeader, layout: WfdbHeader, channels: list[int]) -> int:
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
        first = start // per_frame
        last = -(-stop // per_frame)
        window = np.full((len(self.leads), (last - first) * per_frame), np.nan)
        for index in range(max(bisect_right(self._starts, first) - 1, 0), bisect_right(self._starts, last)):
            origin, (segment, frames) = self._starts[index], self._segments[index]
            left, right = max(first, origin), min(last, origin + frames)
            if left < right:
                columns = slice((left - first) * per_frame, (right - first) * per_frame)
                window[:, columns] = segment.read(left - origin, right - origin)
        return window[:, start - first * per_frame : stop - first * per_frame] * self._scales


def _layout_of(header: WfdbHeader) -> WfdbHeader:
    """Return the header that lists the record's signals, which for many segments is the first one's."""
    if not header.segments:
        return header
    for segment in header.segments:
        if segment.name != NO_FILE:
            return _segment_header(header, segment.name)
    raise RecordError(header.path, "all its segments are empty")


def _segment_header(header: WfdbHeader, name: str) -> WfdbHeader:
    part = read_header(header.locate(f"{name}.hea"))
    if part.segments:
        raise RecordError(header.path, f"its segment {name} has segments of its own")
    if not np.isclose(part.frame_rate_hz, header.frame_rate_hz):
        raise RecordError(header.path, f"its segment {name} has another sampling rate")
    return part


def _choose(header: WfdbHeader, layout: WfdbHeader, hints: Hints) -> ChosenLeads:
    """Choose the leads. Of a record in segments whose layout varies, no samples are looked at."""
    channels = []
    for spec in layout.signals:
        # A segment gives its voltages in mV already.
        unit = spec.unit if millivolts_per(spec.unit) is None else MILLIVOLT if spec.calibrated else ""
        channels.append(Channel(spec.description, unit, header.frame_rate_hz * spec.samples_per_frame))

    def peek(place: int, start: int, stop: int) -> Floats:
        per_frame = layout.signals[place].samples_per_frame
        return segment_of(place).read(start // per_frame, stop // per_frame)[0]

    segment_of = cache(lambda place: Segment(layout, [place], layout.signals[place].samples_per_frame))
    frames = layout.frames or (0 if header.segments else FRAMES_TO_LOOK_AT)
    return choose_leads(
        header.path, channels, [frames * spec.samples_per_frame for spec in layout.signals], peek, hints
    )


def write_wfdb(outgoing: SignalToWrite, path: Path) -> None:
    """Write the header at `path` and a `.dat` beside it, in 16 bits, or in 32 where 16 would be coarser than 1 µV."""
    record = outgoing.record
    name = re.sub(r"[^\w-]", "_", path.stem, flags=re.ASCII)
    if name != path.stem:  # a header cannot hold every name
        name += f"-{zlib.crc32(path.stem.encode(errors='replace')):08x}"
    with (
        whole_text_file(path, record) as header,
        whole_file(own_signal_file(path, f"{name}.dat"), record) as scratch,
        spooled(outgoing, path.parent) as spool,
        scratch.open("wb") as file,
    ):
        bits = 16 if all(scale.gain in GAINS and not scale.centre for scale in spool.scales()) else 32
        scales = spool.scales(2 ** (bits - 1) - 1)
        firsts = None
        sums = np.zeros(len(record.leads), np.int64)
        peaks = np.maximum(-spool.lows, spool.highs)
        gains = np.array(
            [
                each.gain if not each.centre else 10 ** np.floor(np.log10(2e9 / peak))
                for each, peak in zip(scales, peaks, strict=True)
            ]
        )
        for block in spool.blocks(BLOCK_SAMPLES):
            counts = np.nan_to_num(np.rint(block.T * gains), nan=-(2 ** (bits - 1))).astype(f"<i{bits // 8}")
            if firsts is None:
                firsts = counts[0]
            sums += counts.sum(axis=0, dtype=np.int64)
            file.write(counts.tobytes())
        assert firsts is not None
        lines = [f"{name} {len(record.leads)} {record.fs:.12g} {outgoing.samples}{_start(outgoing)}"]
        for lead, gain, first, total in zip(record.leads, gains, firsts, sums.astype(np.int16), strict=True):
            scale = f"{np.format_float_positional(gain, trim='-')}/{'mV' if lead.unit == MILLIVOLT else 'NU'}"
            lines.append(f"{name}.dat {bits} {scale} {bits} 0 {first} {total} 0 {' '.join(lead.name.split())}")
        header.write("\n".join([*lines, *(f"# {' '.join(text.split())}" for text in _comments(outgoing))]) + "\n")


def _start(outgoing: SignalToWrite) -> str:
    time, date = outgoing.start_time, outgoing.start_date
    if time is None:
        return ""
    day = f" {date.day:02}/{date.month:02}/{date.year:04}" if date else ""
    return f" {time.isoformat('milliseconds' if time.microsecond else 'seconds')}{day}"


def _comments(outgoing: SignalToWrite) -> list[str]:
    who = outgoing.patient
    fields = {"Age": who.age_years, "Sex": who.sex, "Patient name": who.name, "Patient ID": who.identifier}
    fields["Pacemaker"] = who.pacemaker
    comments = [f"{key}: {value}" for key, value in fields.items() if value not in (None, "")]
    comments += [ORIGINS[origin] for origin in outgoing.record.origins]
    if outgoing.cleaned:
        comments.append("Cleaned by ecgviewer")
    return comments
