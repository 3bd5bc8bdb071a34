"""A reading from a file: WFDB, EDF+ or ISHNE annotations, or a table of beats as ecgviewer writes it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgviewer.beats.annotations import CLASS_OF, END_REACH_S, annotated_span, read_beats_of, read_wfdb_notes
from ecgviewer.beats.marked import NO_MARKS, MarkedBeats, bare_beats, in_order
from ecgviewer.beats.table import ABSENT, CLASS_NAMES, LANDMARKS
from ecgviewer.beats.wfdb_marks import read_landmarks, read_rhythm_spans
from ecgviewer.dsp.arrays import Floats, Ints, merge_spans
from ecgviewer.records.annotation_files import read_annotations
from ecgviewer.records.record import MOST_ANNOTATION_BYTES, Record, RecordError
from ecgviewer.records.text import encoding_of, split_rows
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.readings import NO_SPANS, Reading, partial_reading

TABLE_ENDINGS = (".csv", ".tsv")
TIME_SLACK_S = 0.02  # between a table's `time_s` and its `sample`, which a spreadsheet may have rounded


def read_reading(record: Record, path: Path) -> Reading:
    """Read a file's beats, landmarks and rhythms, at the record's rate. Raises RecordError.

    A file whose ending is the name of a lead, as in LUDB, has the landmarks of that lead.
    """
    name = path.name.encode(errors="replace").decode()
    if path.suffix.casefold() in TABLE_ENDINGS:
        return _read_table(record, path, name)
    if read_annotations(record, path) is None:
        return _read_wfdb(record, path, name)
    reference = read_beats_of(record, path)
    beats = bare_beats(reference.samples, reference.labels)
    return Reading(name, beats, np.array([reference.covered(record)]))


def _read_wfdb(record: Record, path: Path, name: str) -> Reading:
    notes = read_wfdb_notes(record, path)
    samples, symbols = notes.sample, np.array(notes.symbol, str)
    is_beat = np.isin(symbols, list(CLASS_OF))
    labels = np.array([CLASS_OF[symbol] for symbol in symbols[is_beat]], "U1")
    landmarks = read_landmarks(samples, symbols, np.asarray(notes.num), is_beat, record.fs)
    beats = replace(bare_beats(samples[is_beat], labels), landmarks=landmarks)
    if len(beats):
        beats = _fitted(record, path, beats)
    rhythms = read_rhythm_spans(samples, symbols, notes.aux_note, record.samples)
    if not len(beats):
        if not rhythms:
            raise RecordError(path, "it holds no beats")
        if samples.max() > record.samples + END_REACH_S * record.fs:
            raise RecordError(path, f"its rhythms run past the end of {record.name}; it may belong to another record")
        return Reading(name, NO_MARKS, NO_SPANS, rhythms=rhythms)
    lead = _lead_named(record, path.suffix[1:]) if beats.delineated.any() else ALL_LEADS
    if beats.delineated.any() and not rhythms:
        return partial_reading(name, beats, record.fs, lead)
    starts = samples[symbols == "~"]
    lost = np.column_stack([starts, np.append(starts, record.samples)[1:]])[notes.subtype[symbols == "~"] == -1]
    covered = np.array([annotated_span(beats.sample, record)])
    # A file may go on into VF or asystole, where it has no beats, but says nothing of the time after its last mark.
    last = max(int(covered[0, 1]), int(samples.max()) + 1)
    if not {"vf", "asystole"}.isdisjoint(code for code, spans in rhythms.items() if spans[-1, 1] >= last):
        last = record.samples
    rhythms = {code: spans[spans[:, 0] < last].clip(max=last) for code, spans in rhythms.items()}
    return Reading(name, beats, covered, False, lead, rhythms, merge_spans(lost.clip(0, record.samples)))


def _read_table(record: Record, path: Path, name: str) -> Reading:
    columns = _columns(path)
    if not {"sample", "label"} <= columns.keys():
        raise RecordError(path, "it is no table of beats, which has the columns sample and label")
    if not columns["sample"]:
        raise RecordError(path, "it holds no beats")
    samples = _positions(path, "sample", columns["sample"])
    labels = np.array([CLASS_OF.get(cell, cell) for cell in columns["label"]])
    if len(wrong := np.flatnonzero(~np.isin(labels, list(CLASS_NAMES)) | (samples == ABSENT))):
        raise RecordError(path, f"beat {wrong[0] + 1} needs a sample, and one of the labels {', '.join(CLASS_NAMES)}")
    times_s = _numbers(path, "time_s", columns.get("time_s", []))
    if len(times_s) and (np.abs(times_s - samples / record.fs) > TIME_SLACK_S).any():
        raise RecordError(path, f"its times and samples do not agree at {record.fs:g} Hz; it may be another record's")
    absent = [""] * len(samples)
    beats = replace(
        bare_beats(samples, labels.astype("U1")),
        landmarks=np.column_stack([_positions(path, each, columns.get(each, absent)) for each in LANDMARKS]),
        checked=_numbers(path, "checked", columns.get("checked", absent)) == 1,
        blind=_numbers(path, "blind", columns.get("blind", absent)) == 1,
    )
    beats, leads = _fitted(record, path, beats), set(columns.get("lead", absent)) - {""}
    lead = _lead_named(record, min(leads).removeprefix("'")) if leads else ALL_LEADS
    if len(leads) > 1 or (leads and lead == ALL_LEADS):
        raise RecordError(path, f"its column lead must name one lead of {record.name}")
    if any(columns.get("annotator", ())):
        return partial_reading(name, beats, record.fs, lead)
    return Reading(name, beats, np.array([annotated_span(beats.sample, record)]), lead=lead)


def _columns(path: Path) -> dict[str, list[str]]:
    try:
        if path.stat().st_size > MOST_ANNOTATION_BYTES:
            limit = f"{MOST_ANNOTATION_BYTES // 10**6} MB"
            raise RecordError(path, f"it is larger than the limit of {limit} for annotations")
        content = path.read_bytes()
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    text = content.decode(encoding_of(content[:4096]), errors="replace")
    head, *rows = [row for row in split_rows(text) if any(row)] or [[]]
    return {title.casefold(): [row[at] if at < len(row) else "" for row in rows] for at, title in enumerate(head)}


def _numbers(path: Path, title: str, cells: list[str]) -> Floats:
    try:
        return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    except ValueError as error:
        raise RecordError(path, f"its column {title} holds something that is no number") from error


def _positions(path: Path, title: str, cells: list[str]) -> Ints:
    """A spreadsheet or pandas may have written whole numbers with a point."""
    values = np.nan_to_num(_numbers(path, title, cells), nan=ABSENT)
    if ((values != np.rint(values)) | (np.abs(values) > 2**48)).any():
        raise RecordError(path, f"its column {title} must hold sample numbers")
    return values.astype(np.int64)


def _fitted(record: Record, path: Path, beats: MarkedBeats) -> MarkedBeats:
    """Return the beats in order, one to a sample, and without what lies outside the record or out of its order."""
    beats = beats[np.unique(beats.sample, return_index=True)[1]]
    first, last = beats.sample[[0, -1]].tolist()
    if first < 0 or first >= record.samples or last > record.samples + END_REACH_S * record.fs:
        raise RecordError(path, f"its beats run past the end of {record.name}; it may belong to another record")
    beats = beats.between(0, record.samples)
    return replace(beats, landmarks=np.where(in_order(beats, record.samples), beats.landmarks, ABSENT))


def _lead_named(record: Record, name: str) -> int:
    names = [lead.name.casefold() for lead in record.leads]
    return names.index(name.casefold()) if name.casefold() in names else ALL_LEADS
