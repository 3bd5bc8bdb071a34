"""One header's signals as leads: scaled, deskewed and brought to one rate."""

from collections.abc import Sequence

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import to_rate
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import RecordError
from ecgviewer.records.wfdb.header import NO_FILE, Header, SignalSpec
from ecgviewer.records.wfdb.packing import Counts
from ecgviewer.records.wfdb.signal_file import SignalFile, open_signal_file

NULL_FORMAT = 0


class Segment:
    """`channels` gives, for each lead of the record, its position in this header, or None where it is absent."""

    def __init__(self, header: Header, channels: Sequence[int | None], samples_per_frame: int) -> None:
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
        """Frames `start` to `stop`, one row a lead."""
        window = np.full((self._n_leads, (stop - start) * self._samples_per_frame), np.nan)
        reads: dict[tuple[str, int], list[Counts]] = {}
        for lead, spec, position in self._sources:
            file = self._files[spec.file_name]
            # One frame more, to interpolate towards.
            first, last = start + spec.skew_frames, min(stop + spec.skew_frames + 1, file.frames)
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
