"""A reading: one source's account of a record's beats. It is the automatic result's, a person's or a file's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgviewer.beats.marked import NO_MARKS, MarkedBeats, marked_beats
from ecgviewer.beats.pairing import MATCH_S, pair_beats
from ecgviewer.beats.table import LANDMARKS, Beats
from ecgviewer.dsp.arrays import Ints, merge_spans
from ecgviewer.dsp.columns import join_columns
from ecgviewer.findings.timeline import Rhythm
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

AUTOMATIC, CORRECTED = "automatic", "corrected"  # the two readings that every record has
LONGEST_GAP_S = 4.0  # between two beats of a partial reading; the time in a longer gap was not read
LEAD_BLOCK_S = 20.0  # a lead's own landmarks are found in blocks that are fixed to record time
NO_SPANS = np.empty((0, 2), np.int64)

Checkpoint = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Reading:
    """Beats, landmarks and rhythms under a name. A span is a start and a stop in samples."""

    name: str
    beats: MarkedBeats
    covered: Ints  # the spans in which it says which beats there are
    partial: bool = False  # it may have passed over beats, as in a QT study
    lead: int = ALL_LEADS  # that the landmarks are of
    rhythms: Mapping[str, Ints] = field(default_factory=dict)  # spans, by the timeline's codes
    unreadable: Ints = field(default_factory=NO_SPANS.copy)

    def in_lead(self, lead: int) -> "Reading":
        """Return the reading with its landmarks taken to be those of this lead."""
        return replace(self, lead=lead)


def partial_reading(name: str, beats: MarkedBeats, fs: float, lead: int = ALL_LEADS) -> Reading:
    """Make a reading that covers only the stretches in which it has beats."""
    reach, samples = round(MATCH_S * fs), beats.sample
    joined = np.append(np.diff(samples) <= LONGEST_GAP_S * fs, False)[: len(samples)]
    ends = np.where(joined, np.roll(samples, -1), samples)
    return Reading(name, beats, merge_spans(np.column_stack([samples - reach, ends + reach + 1])), True, lead)


def annotator_reading(snapshot: "Snapshot", annotator: str, lead: int = ALL_LEADS) -> Reading:
    """Return an annotator's marks. In a lead, a beat that they did not mark there has its landmarks for all leads."""
    book, fs = snapshot.corrected.marks, snapshot.record.fs
    beats = book.of(annotator)
    if lead != ALL_LEADS:
        beats = beats.with_landmarks_of(book.of(annotator, lead), fs)
    return partial_reading(annotator, beats, fs, lead)


def automatic_reading(
    snapshot: "Snapshot", lead: int = ALL_LEADS, within: Ints | None = None, checkpoint: Checkpoint = lambda: None
) -> Reading:
    """Return the result without any correction. A lead's own landmarks are found only `within` these spans."""
    uncorrected = snapshot.after(())
    beats = lead_marks(uncorrected, lead, within, checkpoint)
    return _whole_reading(AUTOMATIC, uncorrected, beats, lead)


def corrected_reading(
    snapshot: "Snapshot", lead: int = ALL_LEADS, within: Ints | None = None, checkpoint: Checkpoint = lambda: None
) -> Reading:
    """Return the result with its corrections. A lead's own landmarks are found only `within` these spans."""
    beats = with_study_marks(snapshot, lead_marks(snapshot, lead, within, checkpoint), lead)
    return _whole_reading(CORRECTED, snapshot, beats, lead)


def with_study_marks(snapshot: "Snapshot", beats: MarkedBeats, lead: int) -> MarkedBeats:
    """Give some of the study's beats what the reader has marked in a lead, or for all leads their ticks.

    Landmarks count as checked only while they are where they were when they were checked.
    """
    fs, table = snapshot.record.fs, snapshot.corrected.marks.of(STUDY, lead)
    if lead != ALL_LEADS:
        return beats.with_landmarks_of(table, fs)
    mine, theirs = pair_beats(beats.sample, table.sample, fs)
    checked = np.zeros(len(beats), bool)
    checked[mine] = table.checked[theirs] & (beats.landmarks[mine] == table.landmarks[theirs]).all(axis=1)
    return replace(beats, checked=checked)


def lead_marks(
    snapshot: "Snapshot", lead: int, within: Ints | None = None, checkpoint: Checkpoint = lambda: None
) -> MarkedBeats:
    """Return the study's beats. For one lead they are those of the blocks `within` the spans, delineated in it."""
    record, beats = snapshot.record, snapshot.analysis.beats
    if lead == ALL_LEADS:
        return marked_beats(beats)
    from ecgviewer.review.detail_builder import lead_landmarks

    length, parts = round(LEAD_BLOCK_S * record.fs), [NO_MARKS]
    spans = np.array([[0, record.samples]]) if within is None else within.clip(0, record.samples)
    for block in sorted({at for start, stop in spans.tolist() for at in range(start // length, -(-stop // length))}):
        checkpoint()
        start, stop = block * length, (block + 1) * length
        if len(beats.sample[beats.rows_between(start, stop)]):
            own = lead_landmarks(record, lead, start, stop, beats, snapshot.analysis.methods.delineator)
            parts.append(marked_beats(own))
    return join_columns(parts)


def with_marked_landmarks(beats: Beats, marks: MarkedBeats, fs: float) -> Beats:
    """Return a table of beats with the landmarks of those among them that are in `marks`."""
    if len(marks) == 0:
        return beats
    marked = marked_beats(beats).with_landmarks_of(marks, fs)
    columns: dict[str, Any] = {name: marked.at(name) for name in LANDMARKS}
    return replace(beats, **columns)


def rhythm_spans(rhythms: tuple[Rhythm, ...], fs: float) -> dict[str, Ints]:
    """Return the stretches of a timeline as spans, by code."""
    spans_s: dict[str, list[tuple[float, float]]] = {}
    for rhythm in rhythms:
        spans_s.setdefault(rhythm.code, []).append((rhythm.start_s, rhythm.end_s))
    return {code: np.rint(np.array(own_s) * fs).astype(np.int64) for code, own_s in spans_s.items()}


def _whole_reading(name: str, snapshot: "Snapshot", beats: MarkedBeats, lead: int) -> Reading:
    analysis = snapshot.analysis
    covered, rhythms = np.array([[0, analysis.analysed_samples]]), rhythm_spans(analysis.rhythms, snapshot.record.fs)
    return Reading(name, beats, covered, False, lead, rhythms, analysis.unreadable)
