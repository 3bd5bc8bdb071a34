"""The corrections of a range of a record, carried over to a file that holds only that range."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgviewer.beats.marked import MarkedBeats, marked_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.table import ABSENT, CERTAIN, Beats
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.findings.catalogue.statement_list import is_listed
from ecgviewer.records.opening import open_record
from ecgviewer.review.document import Review
from ecgviewer.review.edits import kinds
from ecgviewer.review.edits.draft import SAME_BEAT_S
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.edits.mark_edits import SetMarks, renamed
from ecgviewer.review.edits.named_periods import NamePeriod, periods_of
from ecgviewer.review.edits.rhythm_edits import SetDiaryEntry, SetRhythm

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

TITLE = "Corrections of the record that this was cut from"


def keep_corrections(snapshot: "Snapshot", start: int, stop: int, cut: Path, anonymous: bool) -> bool:
    """Save the corrections from sample `start` up to `stop` as one step of the record at `cut`.

    Returns whether there were any. With `anonymous`, no name or typed text goes with them. Raises RecordError.
    """
    edits = (
        *_beat_edits(snapshot, start, stop),
        *_time_edits(snapshot, start, stop),
        *_mark_edits(snapshot, start, stop, anonymous),
        *_remark_edits(snapshot, start, stop, anonymous),
    )
    if edits:
        review = Review(open_record(cut), Methods())
        review.refresh()
        review.commit(Step(TITLE, 0, edits, made="", author="") if anonymous else Step(TITLE, 0, edits))
    return bool(edits)


def _beat_edits(snapshot: "Snapshot", start: int, stop: int) -> list[Edit]:
    """The cut is analysed by itself, so only the beats that differ from the automatic ones, or are confirmed, go."""
    corrected, reach = snapshot.corrected, SAME_BEAT_S * snapshot.record.fs
    beats, automatic = corrected.beats.excerpt(start, stop), snapshot.automatic.beats.excerpt(start, stop)
    gone = np.union1d(
        automatic.sample, corrected.deleted[(corrected.deleted >= start) & (corrected.deleted < stop)] - start
    )
    gone = gone[~has_neighbour(beats.sample, gone, reach)]
    pinned = np.isin(beats.sample + start, list(corrected.pinned))
    unchanged = _has_same(automatic, beats)
    own = beats[~unchanged | beats.corrected | beats.followed | (beats.confidence == CERTAIN)]
    edits: list[Edit] = [kinds.Delete(gone)] if len(gone) else []
    if len(own):
        edits.append(kinds.Place(own.sample, own.label, own.confidence, own.corrected, own.sample))
    for paced in (True, False):
        if len(samples := own.sample[(own.label == "Q") & (own.paced == paced)]):
            edits.append(kinds.SetPaced(samples, paced))
    added = ~has_neighbour(automatic.sample, beats.sample, reach)
    for rows, by_hand in ((added & ~pinned, False), (pinned, True)):
        if rows.any():
            edits.append(kinds.SetLandmarks(beats.sample[rows], marked_beats(beats[rows]).landmarks, by_hand))
    return edits


def _has_same(automatic: Beats, beats: Beats) -> Bools:
    rows = np.searchsorted(automatic.sample, beats.sample)
    there = np.append(automatic.sample, ABSENT)[rows] == beats.sample
    return np.asarray(there & (np.append(automatic.label, "")[rows] == beats.label))


def _time_edits(snapshot: "Snapshot", start: int, stop: int) -> list[Edit]:
    def inside(spans: Ints) -> Ints:
        own = spans.clip(start, stop) - start
        return own[own[:, 0] < own[:, 1]]

    corrected = snapshot.corrected
    edits: list[Edit] = [SetRhythm(spans, code) for code, spans in corrected.rhythms.excerpt(start, stop).spans.items()]
    for spans, readable in ((inside(corrected.readable), True), (inside(corrected.unreadable), False)):
        edits += [kinds.MarkTime(spans, readable)] if len(spans) else []
    return [*edits, kinds.SetPacemaker(corrected.pacemaker)] if corrected.pacemaker is not None else edits


def _mark_edits(snapshot: "Snapshot", start: int, stop: int, anonymous: bool) -> list[Edit]:
    def inside(table: MarkedBeats) -> MarkedBeats:
        own = table.between(start, stop)
        marks = np.where((own.landmarks >= start) & (own.landmarks < stop), own.landmarks - start, ABSENT)
        return replace(own, sample=own.sample - start, landmarks=marks)

    book, names = snapshot.corrected.marks, dict[str, str]()
    edits = [SetMarks.of(*key, own) for key, table in book.tables.items() if len(own := inside(table))]
    return [renamed(edit, names) if anonymous else edit for edit in edits]


def _remark_edits(snapshot: "Snapshot", start: int, stop: int, anonymous: bool) -> list[Edit]:
    corrected, (start_s, end_s) = snapshot.corrected, (at / snapshot.record.fs for at in (start, stop))
    edits = list[Edit]()
    for verdict in corrected.verdicts:
        if verdict.start_s < end_s and verdict.end_s >= start_s:
            text = verdict.text
            if anonymous and not (verdict.status == "added" and is_listed(text)):
                text = "Finding added by the reader" if verdict.status == "added" else ""
            first_s, last_s = max(verdict.start_s, start_s) - start_s, min(verdict.end_s, end_s) - start_s
            edits.append(kinds.Judge(verdict.code, verdict.severity, first_s, last_s, text, verdict.status))
    for number, (name, first, last) in enumerate(periods_of(snapshot.steps), 1):
        if first < stop and last > start:
            name = f"Period {number}" if anonymous else name
            edits.append(NamePeriod(name, max(first, start) - start, min(last, stop) - start))
    if not anonymous:
        edits += [kinds.SetNote(at - start, text) for at, text in corrected.notes if start <= at < stop]
        entries = (entry for entry in corrected.diary if start_s <= entry.time_s < end_s)
        edits += [SetDiaryEntry(time_s - start_s, symptom, activity) for time_s, symptom, activity in entries]
    return edits
