"""EDF and BDF records, read a window at a time.

edfio is the reference in the tests, but not the reader: it joins the parts of EDF+D, and loads a BDF whole.
"""

import datetime as dt
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, choose_leads, read_bytes, to_rate
from ecgviewer.records.edf.annotations import annotation_signals, find_gaps, onset_s, read_annotations
from ecgviewer.records.edf.header import ANNOTATION_LABELS, Header, Signal, read_header
from ecgviewer.records.gaps import with_gaps
from ecgviewer.records.record import ORIGINS, Annotation, Record, RecordError
from ecgviewer.records.wfdb.packing import PACKINGS

EQUIPMENT, END_TEXT = "ecgviewer", "Recording ends"
LARGE_RECORD_BYTES = 1 << 18  # of which only the wanted samples are read


class EdfRecord(Record):
    """Its data records end to end."""

    def __init__(self, header: Header) -> None:
        path, self._header = header.path, header
        signals = [signal for signal in header.signals if signal.label not in ANNOTATION_LABELS and signal.count]
        if not signals:
            cause = "it holds annotations and no signal; open its record, and then File > Annotations"
            raise RecordError(path, cause)
        if header.record_s <= 0:
            raise RecordError(path, "its EDF header gives its data records no length")
        channels = [Channel(each.label, each.unit, round(each.count / header.record_s, 5)) for each in signals]
        choice = choose_leads(path, channels)
        self._signals, self._scales = [signals[place] for place in choice.places], choice.scales
        self.per_record, self.annotated = self._signals[0].count, bool(annotation_signals(header))
        if header.records == 0:
            raise RecordError(path, "it is cut short before the end of its first data record")
        warnings, words = choice.warnings, header.recording.split()
        if header.claimed not in (-1, header.records):
            warnings.append(f"Its header claims {header.claimed:,} data records, and it holds {header.records:,}.")
        elif path.stat().st_size > header.place(header.records):
            warnings.append("It ends early, within a data record, which is left out.")
        samples = header.records * self.per_record
        for note in read_annotations(header, header.records - 1) if EQUIPMENT in words else ():
            if note.text == END_TEXT and samples - self.per_record < note.time_s * choice.fs < samples:
                samples = round(note.time_s * choice.fs)
        time, date = header.start_time, header.start_date
        if time and 0 < (late_s := onset_s(header, 0) or 0) < 86_400:
            start = dt.datetime.combine(dt.date.min, time) + dt.timedelta(seconds=late_s)
            time = start.time()
        super().__init__(
            path.stem,
            choice.fs,
            samples,
            choice.leads,
            files=[path],
            start_time=time,
            start_date=date,
            patient=header.patient,
            warnings=warnings,
            origins=[origin for origin in ORIGINS if origin in words],
        )

    def annotations(self) -> list[Annotation]:
        return [
            note
            for note in read_annotations(self._header)
            if note.text != END_TEXT or note.time_s < self.duration_s - 1
        ]

    def _read(self, start: int, stop: int) -> Floats:
        header, count = self._header, self.per_record
        if header.record_bytes > LARGE_RECORD_BYTES and all(signal.count == count for signal in self._signals):
            rows = [self._values(signal, self._bytes_between(signal, start, stop)) for signal in self._signals]
        else:
            # One record more, for a slower lead to interpolate towards.
            first, last = start // count, min(-(-stop // count) + 1, header.records)
            content = read_bytes(header.path, header.place(first), (last - first) * header.record_bytes)
            block, rows = np.frombuffer(content, np.uint8).reshape(last - first, -1), []
            for signal in self._signals:
                values = self._values(
                    signal, block[:, signal.offset : signal.offset + signal.count * header.width].tobytes()
                )
                rows.append(to_rate(values, signal.count, count)[start - first * count : stop - first * count])
        return np.array(rows) * np.array(self._scales)[:, np.newaxis]

    def _bytes_between(self, signal: Signal, start: int, stop: int) -> bytes:
        header, parts = self._header, []
        while start < stop:
            record, within = divmod(start, signal.count)
            count = min(stop - start, signal.count - within)
            place = header.place(record) + signal.offset + within * header.width
            parts.append(read_bytes(header.path, place, count * header.width))
            start += count
        return b"".join(parts)

    def _values(self, signal: Signal, content: bytes) -> Floats:
        """The lowest count of all, where the header rules it out, marks a gap."""
        packing = PACKINGS[8 * self._header.width]
        counts, invalid = packing.unpack(np.frombuffer(content, np.uint8)), -(1 << (packing.bits - 1))
        values = counts * signal.gain + signal.zero
        if invalid < signal.lowest:
            values[counts == invalid] = np.nan
        return values


def open_edf(path: Path) -> Record:
    header = read_header(path)
    record = EdfRecord(header)
    if not header.discontinuous:
        return record
    late, lateness_s = find_gaps(header, 0.5 / record.fs)
    return with_gaps(record, late * record.per_record, lateness_s * record.fs)
