"""ISHNE Holter records (Badilini 1998), read a window at a time, and the THEW project's annotations of them."""

import struct
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import NO_SIGNAL, Channel, check_size, choose_leads, read_bytes
from ecgviewer.records.dates import date_of, time_of, years_between
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import MOST_ANNOTATION_BYTES, Annotation, Record, RecordError, check_limits
from ecgviewer.records.text import decode

ANNOTATION_MARK = b"ANN  1.0"
# From the standard: the fixed header's size, the rate's offset, the most leads, and the count of a lead fault.
HEADER_BYTES, RATE_AT, MOST_LEADS, LEAD_FAULT = 522, 272, 12, -32768
PACEMAKER_AT, PACEMAKER_CODES = 230, range(1, 6)  # of unknown type, or of one or two chambers, unipolar or bipolar
LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), 2))
# THEW's letters, as WFDB's or as words.
BEATS = {"N": "N", "B": "B", "S": "S", "V": "V", "P": "/", "U": "Q", "C": "Calibration pulse", "X": "Artefact"}
_ENTRY = np.dtype([("label", "S1"), ("detail", "S1"), ("step", "<u2")])


def _header(path: Path) -> bytes:
    if path.stat().st_size < HEADER_BYTES:
        raise RecordError(path, "it is cut short within its ISHNE header")
    return read_bytes(path, 0, HEADER_BYTES)


class IshneRecord(Record):
    """An ISHNE file. A lead fault is a gap, and a THEW `.ann` file beside it gives its annotations."""

    def __init__(self, path: Path) -> None:
        head, size = _header(path), path.stat().st_size
        claimed, _, self._offset = struct.unpack_from("<3i", head, 14)
        sex, _, *numbers, count = struct.unpack_from("<15h", head, 128)
        if not 1 <= count <= MOST_LEADS or not HEADER_BYTES <= self._offset <= size:
            raise RecordError(path, "its ISHNE header is damaged: the count or the place of its leads is impossible")
        codes, _, steps_nv = np.frombuffer(head, "<i2", 3 * MOST_LEADS, 158).reshape(3, -1)[:, :count].tolist()
        fs = struct.unpack_from("<h", head, RATE_AT)[0]
        channels = [
            Channel(LEAD_NAMES.get(code, ""), "nV" if nv > 0 else "", fs)
            for code, nv in zip(codes, steps_nv, strict=True)
        ]
        choice = choose_leads(path, channels, [0] * count, lambda *_: NO_SIGNAL, holds="ecg")
        self._scales = np.array([[nv / 1e6 if nv > 0 else 1.0] for nv in steps_nv])
        samples, rest = divmod(size - self._offset, 2 * count)
        # Writers differ on whether the count is of each lead or of all.
        if rest or (claimed > samples and claimed != samples * count):
            choice.warnings.append(f"It ends early: its header claims {claimed:,} samples, and it holds {samples:,}.")
        birth, date = date_of(*numbers[2::-1]), date_of(*numbers[5:2:-1])
        first, last, identifier = (decode(head[a:b].partition(b"\0")[0]) for a, b in [(28, 68), (68, 108), (108, 128)])
        pacemaker = struct.unpack_from("<h", head, PACEMAKER_AT)[0] in PACEMAKER_CODES
        beside = [each for each in (path.with_suffix(".ann"), path.with_suffix(".ANN")) if each.is_file()]
        self._notes = [each for each in beside if each.stat().st_size > 8 and read_bytes(each, 0, 8) == ANNOTATION_MARK]
        self.annotated = bool(self._notes)
        super().__init__(
            path.stem,
            fs,
            samples,
            choice.leads,
            files=[path, *self._notes],
            start_date=date,
            start_time=time_of(*numbers[9:12]),
            patient=described_patient(
                f"{first} {last}", identifier, years_between(birth, date), {1: "M", 2: "F"}.get(sex, ""), pacemaker
            ).with_details(birth),
            warnings=choice.warnings,
        )

    def annotations(self) -> list[Annotation]:
        """Read the `.ann` file beside the record, if there is one."""
        return read_ishne_annotations(self._notes[0]) if self._notes else []

    def _read(self, start: int, stop: int) -> Floats:
        width = 2 * len(self.leads)
        content = read_bytes(self.files[0], self._offset + start * width, (stop - start) * width)
        counts = np.frombuffer(content, "<i2").reshape(stop - start, -1).T
        return np.where(counts == LEAD_FAULT, np.nan, counts * self._scales)


def read_ishne_annotations(path: Path) -> list[Annotation]:
    """Read a THEW annotation file.

    After the header comes the first sample, and then each annotation's letter and the samples since the one before.
    """
    check_size(path, MOST_ANNOTATION_BYTES, "annotations")
    head = _header(path)
    extra = struct.unpack_from("<i", head, 10)[0]
    fs = struct.unpack_from("<h", head, RATE_AT)[0]
    check_limits(path, fs, 1)
    body = path.read_bytes()[HEADER_BYTES + max(extra, 0) :]
    if len(body) < 4:
        raise RecordError(path, "it is cut short before its annotations")
    entries = np.frombuffer(body, _ENTRY, len(body) // 4 - 1, 4)
    times_s = (struct.unpack_from("<i", body)[0] + np.cumsum(entries["step"], dtype=np.int64)) / fs
    labels = (label.decode("latin-1") for label in entries["label"].tolist())
    return [
        Annotation(at, 0.0, BEATS[label]) for at, label in zip(times_s.tolist(), labels, strict=True) if label in BEATS
    ]
