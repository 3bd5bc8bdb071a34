"""BrainVision: a header, samples, and markers. Binary samples are read a window at a time, and text is read whole.

MNE reads it too, but would be a large library to load for a header of a dozen lines.
"""

import math
import re
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import LARGEST_VALUE, Channel, check_channel_count, choose_leads, read_bytes
from ecgviewer.records.companions import doubts_about, locate
from ecgviewer.records.dates import start_in
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import Annotation, Record, RecordError
from ecgviewer.records.text import read_text

STORAGE = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_MARKER = re.compile(r"^Mk\d+=([^,\n]*),([^,\n]*),(\d{1,15}),(\d{0,15})(.*)", re.MULTILINE)


class BrainVisionRecord(Record):
    """A BrainVision record, opened by its `.vhdr`. Its markers are its annotations."""

    def __init__(self, path: Path, hints: Hints) -> None:
        text = read_text(path).partition("[Comment]")[0]
        fields = {key.casefold(): value.strip() for key, value in re.findall(r"^(\w+) *=(.*)", text, re.MULTILINE)}
        # The electrodes' coordinates have the same keys as the channels.
        listing = text.partition("[Channel Infos]")[2].partition("\n[")[0]
        rows = {
            int(n): [*row.strip().split(","), "", "", ""] for n, row in re.findall(r"(?m)^Ch(\d{1,6})=(.*)", listing)
        }
        try:
            count, fs = int(fields["numberofchannels"]), round(1e6 / float(fields["samplinginterval"]), 6)
            check_channel_count(path, count)
            order = ">" if fields.get("usebigendianorder", "").upper() == "YES" else "<"
            self._storage = np.dtype(order + STORAGE[fields.get("binaryformat", "INT_16").upper()])
            described = [rows[number] for number in range(1, count + 1)]
            self._steps = np.array([float(row[2] or 1) for row in described])
            named = fields["datafile"].replace("$b", path.stem)
            if count < 1 or "\0" in named or not all(map(math.isfinite, self._steps)):
                raise ValueError
        except (ValueError, LookupError, ZeroDivisionError):
            raise RecordError(path, "its BrainVision header is damaged") from None
        self._data = locate(path, named, first_name := Path(named).stem)
        self._multiplexed = fields.get("dataorientation", "").upper() != "VECTORIZED"
        self._held, rest = divmod(self._data.stat().st_size, count * self._storage.itemsize)
        self._table = None
        if fields.get("dataformat", "").upper() == "ASCII":
            self._table = _text_samples(self._data, fields, self._multiplexed, count)
            self._held, rest = self._table.shape[1], 0
        if rest and not self._multiplexed:
            raise RecordError(path, f"{self._data.name} is cut short, so its channels cannot be told apart")
        channels = [Channel(row[0].replace("\\1", ","), row[3] or "µV", fs) for row in described]
        self._choice = choose_leads(
            path,
            channels,
            [self._held] * count,
            lambda place, start, stop: self._values([place], start, stop)[0],
            hints,
            "eeg" if count > 1 else "any",
        )
        try:
            marker_files = [locate(path, fields.get("markerfile", "").replace("$b", path.stem), first_name)]
        except (RecordError, ValueError):
            marker_files = []
        markers = [found for each in marker_files for found in _MARKER.findall(read_text(each))]
        self._notes = [
            Annotation((int(at) - 1) / fs, max(int(length or 0) - 1, 0) / fs, " ".join(f"{kind} {about}".split()))
            for kind, about, at, length, _ in markers
        ]
        self.annotated = bool(markers)
        stamps = [stamp for kind, *_, stamp in markers if kind == "New Segment"]
        details = start_in("".join(stamps[:1]))
        details["files"] = [path, self._data, *marker_files]
        details["warnings"] = [
            *self._choice.warnings,
            *doubts_about(path, first_name, [self._data]),
            *[f"{self._data.name} ends early, within a sample."] * bool(rest),
            *[f"It has {len(stamps)} segments, which are read end to end."] * (len(stamps) > 1),
        ]
        super().__init__(path.stem, fs, self._held, self._choice.leads, **details)

    def annotations(self) -> list[Annotation]:
        """Return the markers."""
        return list(self._notes)

    def _values(self, places: list[int], start: int, stop: int) -> Floats:
        width, count = self._storage.itemsize, len(self._steps)
        if self._table is not None:
            counts = self._table[places, start:stop]
        elif self._multiplexed:
            content = read_bytes(self._data, start * count * width, (stop - start) * count * width)
            counts = np.frombuffer(content, self._storage).reshape(-1, count).T[places]
        else:
            parts = (read_bytes(self._data, (n * self._held + start) * width, (stop - start) * width) for n in places)
            counts = np.frombuffer(b"".join(parts), self._storage).reshape(len(places), -1)
        with np.errstate(all="ignore"):
            values = counts * self._steps[places, np.newaxis]
            return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)

    def _read(self, start: int, stop: int) -> Floats:
        return self._values(self._choice.places, start, stop) * np.array(self._choice.scales)[:, np.newaxis]


def _text_samples(path: Path, fields: dict[str, str], multiplexed: bool, count: int) -> Floats:
    """Return samples that are stored as text, with a row for each channel."""
    lines = read_text(path).replace(",", ".").splitlines()
    with blaming(path, "BrainVision text"):
        skipped_lines, skipped_columns = (int(fields.get(key) or 0) for key in ("skiplines", "skipcolumns"))
        table = np.array(
            [np.array(line.split()[skipped_columns:], float) for line in lines[skipped_lines:] if line.strip()]
        )
        table = table.T if multiplexed else table
        if table.ndim != 2 or len(table) != count:
            raise ValueError(f"it lacks the {count} channels that its header lists")
    return table
