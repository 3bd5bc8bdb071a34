"""EDF and BDF records, read a window at a time, and written as EDF+ a block at a time.

edfio is the reference in the tests, but is not used here: it joins the parts of EDF+D, loads a BDF whole, and needs the
whole signal in memory to write it.
"""

import datetime as dt
import unicodedata
from collections import defaultdict
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, choose_leads, read_bytes, to_rate
from ecgviewer.records.formats.edf_header import (
    ANNOTATION_LABELS,
    BLOCK_BYTES,
    CHANNEL_FIELDS,
    FILE_FIELDS,
    MONTHS,
    UNKNOWN,
    EdfChannel,
    EdfHeader,
    annotation_signals,
    find_gaps,
    onset_s,
    read_annotations,
    read_header,
)
from ecgviewer.records.formats.wfdb_signals import PACKINGS
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import is_surely_ecg
from ecgviewer.records.outgoing import HIGHEST_COUNT, CountScale, SignalToWrite, spooled
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import ORIGINS, Annotation, Record, RecordError, with_gaps

# How our own files are marked, and the annotation at their true end within the last data record.
EQUIPMENT, END_TEXT = "ecgviewer", "Recording ends"
LARGE_RECORD_BYTES = 1 << 18  # of a larger data record, only the wanted samples are read

# For writing: the longest data record, how many are written at once, and the letters of an annotation.
LONGEST_RECORD_S, BLOCK_RECORDS, LONGEST_TEXT = 8, 64, 200
GAP_COUNT = -HIGHEST_COUNT - 1  # one under the stated range


class EdfRecord(Record):
    """The data records of an EDF or BDF file end to end. `open_edf` puts back the gaps of EDF+D."""

    def __init__(self, header: EdfHeader, hints: Hints) -> None:
        path, self._header = header.path, header
        signals = [signal for signal in header.signals if signal.label not in ANNOTATION_LABELS and signal.count]
        if not signals:
            cause = "it holds annotations and no signal; open its record, and then File > Annotations"
            raise RecordError(path, cause)
        if header.record_s <= 0:
            raise RecordError(path, "its EDF header gives its data records no length")
        channels = [
            Channel(
                _name(each.label, EQUIPMENT in header.recording.split()),
                each.unit,
                round(each.count / header.record_s, 5),
            )
            for each in signals
        ]

        def peek(place: int, start: int, stop: int) -> Floats:
            return self._values(signals[place], self._bytes_between(signals[place], start, stop))

        choice = choose_leads(path, channels, [header.records * each.count for each in signals], peek, hints)
        self._signals = [signals[place] for place in choice.places]
        self._scales = choice.scales
        self.per_record = self._signals[0].count
        self.annotated = bool(annotation_signals(header))
        if header.records == 0:
            raise RecordError(path, "it is cut short before the end of its first data record")
        warnings = choice.warnings
        words = header.recording.split()
        if header.claimed not in (-1, header.records):
            warnings.append(f"Its header claims {header.claimed:,} data records, and it holds {header.records:,}.")
        elif path.stat().st_size > header.place(header.records):
            warnings.append("It ends early, within a data record, which is left out.")
        samples = header.records * self.per_record
        if EQUIPMENT in words:
            for note in read_annotations(header, header.records - 1):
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
        """Return the file's annotations, without the one that marks its end."""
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
            first = start // count
            last = min(-(-stop // count) + 1, header.records)
            content = read_bytes(header.path, header.place(first), (last - first) * header.record_bytes)
            block = np.frombuffer(content, np.uint8).reshape(last - first, -1)
            rows = []
            for signal in self._signals:
                values = self._values(
                    signal, block[:, signal.offset : signal.offset + signal.count * header.width].tobytes()
                )
                rows.append(to_rate(values, signal.count, count)[start - first * count : stop - first * count])
        return np.array(rows) * np.array(self._scales)[:, np.newaxis]

    def _bytes_between(self, signal: EdfChannel, start: int, stop: int) -> bytes:
        header, parts = self._header, []
        while start < stop:
            record, within = divmod(start, signal.count)
            count = min(stop - start, signal.count - within)
            place = header.place(record) + signal.offset + within * header.width
            parts.append(read_bytes(header.path, place, count * header.width))
            start += count
        return b"".join(parts)

    def _values(self, signal: EdfChannel, content: bytes) -> Floats:
        """Scale stored bytes to the channel's unit. The lowest count of all is a gap, where the header rules it out."""
        packing = PACKINGS[8 * self._header.width]
        counts = packing.unpack(np.frombuffer(content, np.uint8))
        invalid = -(1 << (packing.bits - 1))
        values = counts * signal.gain + signal.zero
        if invalid < signal.lowest:
            values[counts == invalid] = np.nan
        return values


def _name(label: str, ours: bool) -> str:
    """Return a channel's name. In our own files, a name that says ECG by itself gets back the form that it had."""
    rest = label.removeprefix("ECG ")
    return rest if ours and is_surely_ecg(rest) else label


def open_edf(path: Path, hints: Hints) -> Record:
    """Open an EDF, EDF+ or BDF file. The gaps of a discontinuous one are kept."""
    header = read_header(path)
    record = EdfRecord(header, hints)
    if not header.discontinuous:
        return record
    late, lateness_s = find_gaps(header, 0.5 / record.fs)
    return with_gaps(record, late * record.per_record, lateness_s * record.fs)


def write_edf(outgoing: SignalToWrite, path: Path) -> None:
    """Write EDF+C in 16 bits, with the annotations.

    The last data record is filled with the last value, and an annotation marks the true end.
    """
    record = outgoing.record
    count, record_s = _record_size(record.fs)
    records = -(-outgoing.samples // count)
    notes = _notes_by_record(outgoing, record_s, records, padded=outgoing.samples % count > 0)
    stamp_bytes = max(len(_time_stamp(outgoing, record_s * (records - 1))) + 12, 16)
    note_bytes = stamp_bytes + max(map(len, notes.values()), default=0)
    note_bytes += note_bytes % 2
    with whole_file(path, record) as scratch, spooled(outgoing, path.parent) as spool, scratch.open("wb") as file:
        ranges = [_range(path, scale) for scale in spool.scales()]
        file.write(_header(outgoing, ranges, count, record_s, records, note_bytes // 2))
        for step, block in enumerate(spool.blocks(BLOCK_RECORDS * count)):
            counts = _counts(np.pad(block, ((0, 0), (0, -block.shape[1] % count)), "edge"), ranges)
            for place, start in enumerate(range(0, counts.shape[1], count), step * BLOCK_RECORDS):
                own = _time_stamp(outgoing, place * record_s) + b"\x14\x14\0" + notes.get(place, b"")
                file.write(counts[:, start : start + count].tobytes() + own.ljust(note_bytes, b"\0"))


def _record_size(fs: float) -> tuple[int, float]:
    """Choose the samples and seconds of a data record. Its length has eight letters, which must give back the rate."""
    counts = np.arange(round(fs), round(LONGEST_RECORD_S * fs) + 1)
    lengths_s = np.round(counts / fs, 6)
    best = np.argmin(np.round(np.abs(counts / lengths_s - fs), 8))
    return int(counts[best]), float(lengths_s[best])


def _decimal(value: float) -> str:
    return np.format_float_positional(value, 6, trim="-")


def _time_stamp(outgoing: SignalToWrite, time_s: float) -> bytes:
    """Format an onset. The header's clock has whole seconds, so every onset carries the rest."""
    return f"+{_decimal(time_s + (outgoing.start_time or dt.time()).microsecond / 1e6)}".encode()


def _notes_by_record(outgoing: SignalToWrite, record_s: float, records: int, padded: bool) -> dict[int, bytes]:
    notes: dict[int, bytes] = defaultdict(bytes)
    annotations = list(outgoing.annotations)
    if padded:
        annotations.append(Annotation(outgoing.samples / outgoing.record.fs, 0, END_TEXT))
    for note in annotations:
        text = "".join(letter if letter.isprintable() else " " for letter in note.text[:LONGEST_TEXT])
        length = f"\x15{_decimal(note.duration_s)}" if note.duration_s else ""
        place = min(int(note.time_s / record_s), records - 1)
        notes[place] += _time_stamp(outgoing, note.time_s) + f"{length}\x14{text}\x14\0".encode()
    return notes


def _range(path: Path, scale: CountScale) -> tuple[str, str]:
    """Return the physical minimum and maximum as the header will have them, rounded outwards to eight letters."""
    reach, texts = HIGHEST_COUNT / scale.gain, []
    for value, outwards in [(scale.centre - reach, np.floor), (scale.centre + reach, np.ceil)]:
        tries = (_decimal(outwards(round(value * 10**places, 3)) / 10**places) for places in range(5, -1, -1))
        texts.append(next((text for text in tries if len(text) <= 8), ""))
    if not all(texts):
        raise RecordError(path, "the signal's values are too large for EDF")
    return texts[0], texts[1]


def _counts(block: Floats, ranges: list[tuple[str, str]]) -> np.ndarray:
    low, high = np.array(ranges, float).T[..., np.newaxis]
    counts = np.clip(
        np.rint((block - low) / (high - low) * 2 * HIGHEST_COUNT) - HIGHEST_COUNT, -HIGHEST_COUNT, HIGHEST_COUNT
    )
    return np.nan_to_num(counts, nan=GAP_COUNT).astype("<i2")


def _ascii(text: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)


def _label(name: str) -> str:
    """Return a lead's label as EDF+ asks: the type of signal, a space, and which one it is."""
    return name if name.split()[:1] == ["ECG"] else f"ECG {name}"


def _header(
    outgoing: SignalToWrite, ranges: list[tuple[str, str]], count: int, record_s: float, records: int, note_count: int
) -> bytes:
    record = outgoing.record
    who = outgoing.patient
    date = outgoing.start_date
    person = [who.identifier[:24], who.sex[:1].upper(), "", who.name[:40]]
    if who.age_years is not None:
        person.append(f"age={who.age_years}")
    day = f"{date.day:02}-{MONTHS[date.month - 1]}-{date.year:04}" if date and 1985 <= date.year <= 2084 else UNKNOWN
    recording = ["Startdate", day, UNKNOWN, UNKNOWN, EQUIPMENT, *record.origins]
    if outgoing.cleaned:
        recording.append("cleaned")
    fields = {
        "version": "0",
        "patient": " ".join("_".join(_ascii(part).split()) or UNKNOWN for part in person),
        "recording": " ".join(recording),
        "date": f"{date:%d.%m.%y}" if date and day != UNKNOWN else "01.01.85",
        "time": f"{outgoing.start_time or dt.time():%H.%M.%S}",
        "header size": BLOCK_BYTES * (len(record.leads) + 2),
        "kind": "EDF+C",
        "record count": records,
        "record length": _decimal(record_s),
        "channel count": len(record.leads) + 1,
    }
    digital = {"digital minimum": -HIGHEST_COUNT, "digital maximum": HIGHEST_COUNT, "sample count": count}
    channels: list[dict[str, object]] = [
        {"label": _label(lead.name), "unit": lead.unit, **digital} | {"physical minimum": low, "physical maximum": high}
        for lead, (low, high) in zip(record.leads, ranges, strict=True)
    ]
    channels.append(
        {"label": ANNOTATION_LABELS[0], "physical minimum": -1, "physical maximum": 1, **digital}
        | {"digital minimum": GAP_COUNT, "sample count": note_count}
    )
    cells = [(fields[name], width) for name, width in FILE_FIELDS.items()]
    cells += [(channel.get(name, ""), width) for name, width in CHANNEL_FIELDS.items() for channel in channels]
    return "".join(_ascii(str(value))[:width].ljust(width) for value, width in cells).encode()
