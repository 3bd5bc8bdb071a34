"""Beats, unreadable time and notes as a WFDB annotation file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ecgviewer.records.record import Record
from ecgviewer.report.output import whole_file
from ecgviewer.review.result import Analysis

EXTENSION = "ann"
LONGEST_NOTE = 255
CLEAN, UNREADABLE = 0, -1  # the subtypes of a change of quality


def write_annotations(record: Record, analysis: Analysis, path: Path) -> None:
    import wfdb

    beats, last = analysis.beats, record.samples - 1
    rows = [(sample, label, 0, "") for sample, label in zip(beats.sample.tolist(), beats.label.tolist(), strict=True)]
    for start, stop in analysis.unreadable.tolist():
        rows += [(start, "~", UNREADABLE, ""), (min(stop, last), "~", CLEAN, "")]
    for start, stop in analysis.fibrillation.tolist():
        rows += [(start, "[", 0, ""), (min(stop, last), "]", 0, "")]
    # The format has one byte a letter, and takes a note at sample 0 for a definition.
    for sample, text in analysis.notes:
        rows.append((max(sample, 1), '"', 0, text.encode("latin-1", "replace").decode("latin-1")[:LONGEST_NOTE]))
    samples, symbols, subtypes, notes = zip(*sorted(rows or [(0, "~", CLEAN, "")], key=lambda row: row[0]), strict=True)
    # wfdb takes only plain names, and writes in place.
    with whole_file(path, record) as scratch, TemporaryDirectory() as folder:
        columns = {"symbol": list(symbols), "subtype": np.array(subtypes), "aux_note": list(notes)}
        wfdb.wrann("beats", EXTENSION, np.array(samples), fs=record.fs, write_dir=folder, **columns)
        scratch.write_bytes(Path(folder, f"beats.{EXTENSION}").read_bytes())
