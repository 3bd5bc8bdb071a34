"""The automatic beats with edits applied, and the working copy that edits are applied to."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.beats.table import Beats, unclassed_beats
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Verdict
from ecgviewer.findings.median_bounds import NO_BOUNDS, ReaderBounds
from ecgviewer.findings.rhythms.stated import StatedRhythms
from ecgviewer.records.patient import DETAILS, Patient
from ecgviewer.review.annotating.mark_book import MarkBook
from ecgviewer.review.report_state import ReportState
from ecgviewer.review.study_summary import StudySummary

SAME_BEAT_S = 0.12  # an edit finds its beat this far from where another detector marked it
NO_ROW = -1


class Note(NamedTuple):
    """The reader's note at a place in the record."""

    sample: int
    text: str


class DiaryEntry(NamedTuple):
    """What the patient felt and was doing, at a time in seconds from the record's start."""

    time_s: float
    symptom: str
    activity: str = ""

    @property
    def text(self) -> str:
        """The symptom, with the activity after it in brackets."""
        return f"{self.symptom} ({self.activity})" if self.symptom and self.activity else self.symptom or self.activity


def _no_spans() -> Ints:
    return np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class Corrected:
    """The automatic beats with edits applied, and all else that the reader has said of the record."""

    beats: Beats  # those in time marked unreadable too, which come back if it is marked readable
    pinned: frozenset[int] = frozenset()  # the beats whose landmarks were set by hand
    deleted: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    readable: Ints = field(default_factory=_no_spans)
    unreadable: Ints = field(default_factory=_no_spans)
    notes: tuple[Note, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    patient: Patient | None = None  # in place of what the file says
    conclusion: str = ""
    pacemaker: str | None = None  # in place of what the file says
    details: tuple[tuple[str, str], ...] = ()  # of the patient's `DETAILS`, by name, in place of what the file says
    report_state: ReportState = field(default_factory=ReportState)
    earlier: StudySummary | None = None  # the study that this one is compared with
    bounds: ReaderBounds = NO_BOUNDS  # of a resting ECG's median beat
    rhythms: StatedRhythms = field(default_factory=StatedRhythms)
    diary: tuple[DiaryEntry, ...] = ()  # in time order
    marks: MarkBook = field(default_factory=MarkBook)  # the annotators', and the landmarks of single leads

    def patient_given(self, filed: Patient) -> Patient:
        """Return the patient as the reader has described them, or else as the record's file does."""
        changes: dict[str, Any] = {name: getattr(filed, name) for name in DETAILS} | dict(self.details)
        changes["pacemaker"] = filed.pacemaker if self.pacemaker is None else self.pacemaker
        return replace(self.patient or filed, **changes)


class Draft:
    """The working copy that edits change.

    It has a row from the start for every `possible` beat, so that no edit has to move a column.
    """

    def __init__(self, start: Corrected, possible: Ints, fs: float) -> None:
        self.reach = round(SAME_BEAT_S * fs)
        known = start.beats.sample
        places = np.searchsorted(known, possible)
        new = np.unique(possible[np.append(known, -1)[places] != possible])
        places, blank = np.searchsorted(known, new), unclassed_beats(new, {})
        columns = (np.insert(getattr(start.beats, f.name), places, getattr(blank, f.name)) for f in fields(Beats))
        self.beats = Beats(*columns)
        self.alive = np.insert(np.ones(len(known), bool), places, False)
        self.pinned = np.isin(self.beats.sample, list(start.pinned))
        self.deleted = [start.deleted]
        self.rest = start  # what is not about beats

    def find(self, samples: Ints, reach: int | None = None) -> Ints:
        """The row of the beat nearest to each sample, or -1 where none is within reach."""
        marks, reach = self.beats.sample, reach or self.reach
        first, last = np.searchsorted(marks, samples - reach), np.searchsorted(marks, samples + reach, "right")
        rows = np.minimum(first[:, np.newaxis] + np.arange((last - first).max(initial=1)), len(marks) - 1)
        apart = np.where(self.alive[rows], np.abs(marks[rows] - samples[:, np.newaxis]), reach + 1)
        nearest = np.arange(len(samples)), apart.argmin(axis=1)
        return np.where(apart[nearest] <= reach, rows[nearest], NO_ROW)

    def found(self, samples: Ints) -> Ints:
        rows = self.find(samples)
        return rows[rows != NO_ROW]

    def create(self, beats: Beats) -> Ints:
        """The rows that the beats now have. Their samples must be among the possible ones."""
        rows = np.searchsorted(self.beats.sample, beats.sample)
        for column in fields(Beats):
            getattr(self.beats, column.name)[rows] = getattr(beats, column.name)
        self.alive[rows], self.pinned[rows] = True, False
        return rows

    def finish(self) -> Corrected:
        return replace(
            self.rest,
            beats=self.beats[self.alive],
            pinned=frozenset(self.beats.sample[self.pinned & self.alive].tolist()),
            deleted=np.unique(np.concatenate(self.deleted)) if len(self.deleted) > 1 else self.deleted[0],
        )
