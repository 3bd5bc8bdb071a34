"""Beats, rhythms and waves from annotation files: a database's own labels, or another program's."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.pairing import MATCH_S
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Ints, merge_spans
from ecgviewer.records.annotation_files import read_annotations
from ecgviewer.records.record import MOST_ANNOTATION_BYTES, Annotation, Record, RecordError

# WFDB's beat symbols, grouped into the five classes of ANSI/AAMI EC57.
_SYMBOLS = {"N": "NLRB", "S": "AaJSejn", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols}
_WAVE_OF = {"p": "p", "t": "t", "u": "u"} | dict.fromkeys(CLASS_OF, "qrs")
_NEVER = np.iinfo(np.int64).max // 4  # the end of a span that is never closed
END_REACH_S = 5.0  # annotations that come this near an end of the record are taken to reach it
LONGEST_BEAT_S = 1.0  # an annotation that lasts longer is no beat
NOISE_LABEL = "NOISE"
VF_LABELS = ("VF", "VFIB", "VFL")  # the rhythm labels for VF and ventricular flutter
# What other programs write for a beat in free-text annotations.
_WORDS = {"N": "normal|qrs|r.?peak|r.?wave|beat", "V": "pvc|vpc|ves", "S": "pac|apc|sves"}


@dataclass(frozen=True, eq=False)
class ReferenceBeats:
    """The beats and rhythms in an annotation file.

    `samples` and `labels` (N, S, V, F or Q) have one entry for each beat. The other fields are spans, as rows of first
    and last sample.
    """

    samples: Ints
    labels: NDArray[np.str_]
    vf: Ints  # ventricular fibrillation or flutter
    af: Ints
    atrial_flutter: Ints
    vt: Ints
    noisy: Ints
    unreadable: Ints

    def covered(self, record: Record) -> tuple[int, int]:
        """Return the first and last sample of the annotated time, which may be only part of the record."""
        return annotated_span(self.samples, record)


def annotated_span(samples: Ints, record: Record) -> tuple[int, int]:
    """Return the first and last sample of the time that a file with beats at these samples speaks of."""
    reach, near = round(MATCH_S * record.fs), round(END_REACH_S * record.fs)
    first, last = int(samples[0]), int(samples[-1])
    return 0 if first < near else first - reach, record.samples if last > record.samples - near else last + reach


@dataclass(frozen=True, eq=False)
class ReferenceRhythms:
    """The rhythm labels in an annotation file, without their brackets: "N", "VT", "ASYS", "PM" and so on."""

    starts: Ints
    names: NDArray[np.str_]
    samples: int  # in the record, at whose end the last rhythm stops

    def spans(self, *names: str) -> Ints:
        """Return the episodes of any of these rhythms as rows of start and stop, with those that touch joined.

        A "NOISE" label does not end a rhythm, so an episode goes on under it.
        """
        rhythm = self.names != NOISE_LABEL
        return self._joined(self.starts[rhythm], np.isin(self.names[rhythm], names))

    @property
    def noise(self) -> Ints:
        """The time from each "NOISE" label to the next label, in which the rhythm is only presumed."""
        return self._joined(self.starts, self.names == NOISE_LABEL)

    def _joined(self, starts: Ints, wanted: NDArray[np.bool_]) -> Ints:
        spans = np.column_stack([starts, np.append(starts, self.samples)[1:]]).clip(max=self.samples)
        return merge_spans(spans[wanted & (spans[:, 0] < spans[:, 1])])


def _read(path: Path) -> Any:
    import wfdb

    if not path.is_file():
        raise RecordError(path, "no such file")
    try:
        if (size := path.stat().st_size) > MOST_ANNOTATION_BYTES:
            raise RecordError(
                path, f"it is larger than the limit of {MOST_ANNOTATION_BYTES // 10**6} MB for annotations"
            )
        content = path.read_bytes()
        if size % 2 or not content.endswith(b"\0\0"):
            raise RecordError(path, "it is not a WFDB annotation file, or is cut short")
        # wfdb reads some names as addresses or patterns, and needs an extension.
        with TemporaryDirectory() as folder:
            Path(folder, "copy.atr").write_bytes(content)
            return wfdb.rdann(str(Path(folder, "copy")), "atr")
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except (ValueError, LookupError, AttributeError, TypeError) as error:
        raise RecordError(path, "it is not a WFDB annotation file") from error


def read_wfdb_notes(record: Record, path: Path) -> Any:
    """Read a WFDB annotation file as `wfdb.rdann` gives it, but with its samples at the record's rate."""
    notes = _read(path)
    notes.sample = np.rint(notes.sample * (record.fs / (notes.fs or record.annotation_fs))).astype(np.int64)
    return notes


def read_beats(header: Path, extension: str = "atr") -> ReferenceBeats:
    """Read the WFDB annotation file with this extension beside a header. A bad file raises `RecordError`."""
    return _reference(_read(header.with_suffix(f".{extension}")))


def read_rhythms(header: Path, samples: int, extension: str = "atr") -> ReferenceRhythms:
    """Read the rhythm labels beside the header of a record of `samples`. A bad file raises `RecordError`."""
    notes = _read(header.with_suffix(f".{extension}"))
    names = np.array([note.strip("\0 (") for note in notes.aux_note], str)
    changes = np.array(notes.symbol, str) == "+"
    return ReferenceRhythms(notes.sample[changes].astype(np.int64), names[changes], samples)


def beat_class(note: Annotation) -> str:
    """Return the class of beat that an annotation names, or an empty string if it is no beat.

    A stage of sleep can have a beat's letter, but is told apart by its duration.
    """
    if note.duration_s > LONGEST_BEAT_S:
        return ""
    words = (name for name, pattern in _WORDS.items() if re.fullmatch(pattern, note.text.strip(), re.IGNORECASE))
    return CLASS_OF.get(note.text.strip()) or next(words, "")


def read_beats_of(record: Record, path: Path) -> ReferenceBeats:
    """Read a record's beats from a WFDB, EDF+ or ISHNE annotation file.

    The beats come at the record's rate, in order, and at most one to a sample. `RecordError` is raised if the file
    holds no beats or runs past the record's end.
    """
    if (marks := read_annotations(record, path)) is None:
        reference = _reference(read_wfdb_notes(record, path))
    else:
        beats = [(round(each.time_s * record.fs), label) for each in marks if (label := beat_class(each))]
        places, labels = np.array([at for at, _ in beats], np.int64), np.array([label for _, label in beats], "U1")
        reference = ReferenceBeats(places, labels, *np.empty((6, 0, 2), np.int64))
    samples, rows = np.unique(reference.samples, return_index=True)
    if len(samples) == 0:
        raise RecordError(path, "it holds no beats")
    if samples[0] < 0 or samples[-1] > record.samples + END_REACH_S * record.fs or samples[0] >= record.samples:
        raise RecordError(path, f"its beats run past the end of {record.name}; it may belong to another record")
    inside = samples < record.samples
    return replace(reference, samples=samples[inside], labels=reference.labels[rows[inside]])


def _reference(notes: Any) -> ReferenceBeats:
    symbols, samples = np.array(notes.symbol, str), notes.sample.astype(np.int64)

    def spans(changes: NDArray[np.bool_], opens: NDArray[np.bool_]) -> Ints:
        starts = samples[changes]
        return np.column_stack([starts, np.append(starts, _NEVER)[1:]])[opens[changes]]

    beats = np.isin(symbols, list(CLASS_OF))
    rhythms = np.array([note.strip("\0 ") for note in notes.aux_note], str)
    return ReferenceBeats(
        samples[beats],
        np.array([CLASS_OF[symbol] for symbol in symbols[beats]], "U1"),
        spans(np.isin(symbols, ["[", "]"]), symbols == "["),
        spans(symbols == "+", rhythms == "(AFIB"),
        spans(symbols == "+", rhythms == "(AFL"),
        spans(symbols == "+", rhythms == "(VT"),
        spans(symbols == "~", notes.subtype != 0),
        spans(symbols == "~", notes.subtype == -1),
    )


def read_waves(header: Path, extension: str) -> dict[str, Ints]:
    """Read the wave bounds in a WFDB annotation file.

    Each of "p", "qrs", "t" and "u" gets rows of onset, peak and end in samples, with -1 for a bound that was not
    marked.
    """
    notes = _read(header.with_suffix(f".{extension}"))
    symbols, samples = ["", *notes.symbol, ""], [ABSENT, *notes.sample.tolist(), ABSENT]
    waves: dict[str, list[tuple[int, int, int]]] = {name: [] for name in _WAVE_OF.values()}
    for index, symbol in enumerate(symbols):
        if symbol in _WAVE_OF:
            on = samples[index - 1] if symbols[index - 1] == "(" else ABSENT
            off = samples[index + 1] if symbols[index + 1] == ")" else ABSENT
            waves[_WAVE_OF[symbol]].append((on, samples[index], off))
    return {name: np.array(rows, np.int64).reshape(-1, 3) for name, rows in waves.items()}
