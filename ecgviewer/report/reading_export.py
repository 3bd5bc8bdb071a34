"""A reading written as WFDB annotations, or as a table of its beats."""

import csv
import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ecgviewer.beats.marked import INTERVALS
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.wfdb_marks import Note, beat_notes, rhythm_notes
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.measurements import cycle_s, fridericia_ms
from ecgviewer.records.formats.own_csv import as_text
from ecgviewer.records.output import whole_file, whole_text_file
from ecgviewer.records.record import Record
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.readings import Reading
from ecgviewer.review.result import Analysis

CLEAN, UNREADABLE = 0, -1  # the subtypes of a change of quality


def write_reading(record: Record, analysis: Analysis, reading: Reading, path: Path) -> None:
    """Write a table if the name ends in .csv, and otherwise WFDB annotations. Raises RecordError."""
    if path.suffix.casefold() == ".csv":
        _write_table(record, analysis, reading, path)
    else:
        notes = [*rhythm_notes(reading.rhythms), *beat_notes(reading.beats)]
        write_notes(record, notes + quality_notes(record, reading.unreadable), path)


def quality_notes(record: Record, unreadable: Ints) -> list[Note]:
    """Return the annotations that begin and end each span of unreadable time."""
    last = record.samples - 1
    ends = ((Note(start, "~", UNREADABLE), Note(min(stop, last), "~", CLEAN)) for start, stop in unreadable.tolist())
    return list(chain.from_iterable(ends))


def write_notes(record: Record, notes: list[Note], path: Path) -> None:
    """Write a WFDB annotation file. Annotations at one sample stay in the order in which they are given."""
    import wfdb

    ordered = sorted(notes or [Note(0, "~", CLEAN)], key=lambda note: note.sample)
    samples, symbols, subtypes, texts, nums = zip(*ordered, strict=True)
    columns = {"symbol": list(symbols), "subtype": np.array(subtypes), "aux_note": list(texts), "num": np.array(nums)}
    # wfdb takes only plain names, and writes in place.
    with whole_file(path, record) as scratch, TemporaryDirectory() as folder:
        wfdb.wrann("beats", "ann", np.array(samples), fs=record.fs, write_dir=folder, **columns)
        scratch.write_bytes(Path(folder, "beats.ann").read_bytes())


def _write_table(record: Record, analysis: Analysis, reading: Reading, path: Path) -> None:
    beats, count = reading.beats, len(reading.beats)
    intervals_ms = {f"{title.lower()}_ms": beats.interval_ms(*ends, record.fs) for title, ends in INTERVALS.items()}
    # The cycle is the study's, since an annotator may have passed over the beat before.
    rows, ours = pair_beats(beats.sample, analysis.beats.sample, record.fs)
    rr_s, mean_rr_s = np.full((2, count), np.nan)
    rr_s[rows], mean_rr_s[rows] = analysis.intervals.rr_s[ours], cycle_s(analysis.intervals)[ours]
    corrected_ms = {"qtc_ms": fridericia_ms(intervals_ms["qt_ms"], mean_rr_s), "qtc_rr_ms": 1000 * mean_rr_s}
    intervals_ms = {"rr_ms": 1000 * rr_s} | intervals_ms | corrected_ms
    columns: dict[str, Iterable[object]] = {
        "sample": beats.sample.tolist(),
        "time_s": (f"{time_s:.4f}" for time_s in (beats.sample / record.fs).tolist()),
        "label": beats.label.tolist(),
        **{name: ["" if at == ABSENT else at for at in beats.at(name).tolist()] for name in LANDMARKS},
        **{name: ["" if math.isnan(ms) else f"{ms:.1f}" for ms in own.tolist()] for name, own in intervals_ms.items()},
        "checked": beats.checked.astype(int).tolist(),
        "blind": beats.blind.astype(int).tolist(),
        "lead": [as_text("" if reading.lead == ALL_LEADS else record.leads[reading.lead].name)] * count,
        "annotator": [as_text(reading.name if reading.partial else "")] * count,
    }
    with whole_text_file(path, record) as file:
        csv.writer(file, lineterminator="\n").writerows(chain([columns], zip(*columns.values(), strict=True)))
