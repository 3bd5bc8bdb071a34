"""One small class for each kind of edit. Beats are named by their time, so that edits outlast a new analysis.

Users have these on disk, under the names of the classes and their fields: see docs/stored-files.md before changing one.
"""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.table import CERTAIN, LANDMARKS, UNGROUPED, unclassed_beats
from ecgviewer.dsp.arrays import merge_spans, subtract_spans
from ecgviewer.dsp.columns import join_columns
from ecgviewer.findings.finding import Severity, Status, Verdict
from ecgviewer.records.patient import Patient
from ecgviewer.review.edits.authors import current_author
from ecgviewer.review.edits.draft import NO_ROW, SAME_BEAT_S, Corrected, Draft, Note

# With the type and the shape that a stored list is read back as.
Samples = Annotated[NDArray[np.int64], np.int64, (-1,)]
Spans = Annotated[NDArray[np.int64], np.int64, (-1, 2)]
Marks = Annotated[NDArray[np.int64], np.int64, (-1, len(LANDMARKS))]
Labels = Annotated[NDArray[np.str_], "U1", (-1,)]
Flags = Annotated[NDArray[np.bool_], np.bool_, (-1,)]
Probabilities = Annotated[NDArray[np.float64], np.float64, (-1,)]


class Edit(ABC):
    """One change to the beats, or to what is said of them."""

    FORMAT: ClassVar[int] = 1  # the earliest format of the corrections file that has this kind

    @abstractmethod
    def apply(self, draft: Draft) -> None: ...

    def touched(self) -> Samples:
        """Return samples that span the time whose beats it changes or looks at. A remark touches none."""
        return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class _OnBeats(Edit):
    samples: Samples

    def touched(self) -> Samples:
        return self.samples


@dataclass(frozen=True, eq=False)
class Place(_OnBeats):
    """Beats in place of all from `start` to `stop`. Each also replaces any beat at its mark, and keeps its waves."""

    labels: Labels
    confidence: Probabilities
    corrected: Flags
    like: Samples  # a beat whose template each one joins
    start: int = 0
    stop: int = 0

    def apply(self, draft: Draft) -> None:
        old, replaced, like = draft.beats, draft.find(self.samples), draft.find(self.like)
        kept = unclassed_beats(self.samples, {name: getattr(old, name)[replaced] for name in LANDMARKS})
        new = replace(
            kept.without(LANDMARKS, replaced == NO_ROW),
            label=self.labels,
            confidence=self.confidence,
            corrected=self.corrected,
            paced=old.paced[replaced] & (replaced != NO_ROW),
            template=np.where((like == NO_ROW) | (self.like < 0), UNGROUPED, old.template[like]),
        )
        pinned = draft.pinned[replaced] & (replaced != NO_ROW)
        draft.alive[old.rows_between(self.start, self.stop)] = False
        while len(rows := draft.found(self.samples)):
            draft.alive[rows] = False
        draft.pinned[draft.create(new)] = pinned

    def touched(self) -> Samples:
        replaced = [self.start, self.stop] if self.start < self.stop else []
        return np.concatenate([self.samples, self.like[self.like >= 0], np.array(replaced, np.int64)])


@dataclass(frozen=True, eq=False)
class Delete(_OnBeats):
    """Takes beats away."""

    def apply(self, draft: Draft) -> None:
        draft.alive[draft.found(self.samples)] = False
        draft.deleted.append(self.samples)


@dataclass(frozen=True, eq=False)
class Relabel(_OnBeats):
    """Giving a beat the class that it has confirms it. One that a later analysis misses is put back."""

    label: str

    def apply(self, draft: Draft) -> None:
        rows, beats = draft.find(self.samples), draft.beats
        lost = self.samples[rows == NO_ROW]
        restored = draft.create(unclassed_beats(lost[draft.find(lost, 2 * draft.reach) == NO_ROW], {}))
        rows = np.append(rows[rows != NO_ROW], restored)
        beats.corrected[np.append(rows[(beats.label[rows] != self.label) | beats.followed[rows]], restored)] = True
        beats.label[rows], beats.confidence[rows], beats.followed[rows] = self.label, CERTAIN, False


@dataclass(frozen=True, eq=False)
class SetPaced(_OnBeats):
    """Says of Q beats whether they are paced or of unknown kind."""

    FORMAT = 2

    paced: bool

    def apply(self, draft: Draft) -> None:
        rows, beats = draft.found(self.samples), draft.beats
        beats.corrected[rows] |= (beats.paced[rows] != self.paced) & (beats.confidence[rows] == CERTAIN)
        beats.paced[rows] = self.paced


@dataclass(frozen=True, eq=False)
class SetLandmarks(_OnBeats):
    """Gives beats their landmarks. Those set `by_hand` stay when a neighbour changes."""

    landmarks: Marks
    by_hand: bool

    def apply(self, draft: Draft) -> None:
        rows = draft.find(self.samples)
        present = rows != NO_ROW
        for name, column in zip(LANDMARKS, self.landmarks[present].T, strict=True):
            getattr(draft.beats, name)[rows[present]] = column
        draft.pinned[rows[present]] = self.by_hand
        draft.beats.corrected[rows[present]] |= self.by_hand


@dataclass(frozen=True, eq=False)
class Group(_OnBeats):
    """Puts beats in one template: a new one, or the one that most of them are in."""

    new: bool

    def apply(self, draft: Draft) -> None:
        rows, template = draft.found(self.samples), draft.beats.template
        present = template[rows][template[rows] != UNGROUPED]
        if self.new or len(present) == 0:
            template[rows] = template.max(initial=UNGROUPED, where=draft.alive) + 1
        else:
            template[rows] = np.bincount(present).argmax()


@dataclass(frozen=True, eq=False)
class MarkTime(Edit):
    """Marks time as readable or unreadable."""

    spans: Spans
    readable: bool

    def touched(self) -> Samples:
        return self.spans.ravel()

    def apply(self, draft: Draft) -> None:
        def changed(spans: Spans, grows: bool) -> Spans:
            return merge_spans(np.vstack([spans, self.spans])) if grows else subtract_spans(spans, self.spans)

        readable, unreadable = draft.rest.readable, draft.rest.unreadable
        draft.rest = replace(
            draft.rest, readable=changed(readable, self.readable), unreadable=changed(unreadable, not self.readable)
        )


@dataclass(frozen=True, eq=False)
class SetNote(Edit):
    """Puts a note at a sample. An empty text takes the note away."""

    sample: int
    text: str

    def apply(self, draft: Draft) -> None:
        notes = dict(draft.rest.notes) | {self.sample: self.text}
        draft.rest = replace(draft.rest, notes=tuple(Note(*note) for note in sorted(notes.items()) if note[1]))


@dataclass(frozen=True, eq=False)
class Judge(Edit):
    """Confirms, rejects or adds a finding. "automatic" takes a verdict back, or an added finding away."""

    code: str
    severity: Severity
    start_s: float
    end_s: float
    text: str
    status: Status

    def apply(self, draft: Draft) -> None:
        verdict = Verdict(**vars(self))
        added = verdict._replace(status="added")
        others = tuple(each for each in draft.rest.verdicts if each != added)
        removal = self.status == "automatic" and len(others) < len(draft.rest.verdicts)
        draft.rest = replace(draft.rest, verdicts=others if removal else (*others, verdict))


@dataclass(frozen=True, eq=False)
class SetPatient(Edit):
    """Gives the patient's details, in place of what the file says."""

    name: str
    identifier: str
    age_years: int | None
    sex: str

    def apply(self, draft: Draft) -> None:
        draft.rest = replace(draft.rest, patient=Patient(**vars(self)))


@dataclass(frozen=True, eq=False)
class SetPacemaker(Edit):
    """Says whether the patient has a pacemaker: "yes", "no", or empty for unknown.

    The answer changes the automatic beats themselves, so all steps are then applied again on top of those.
    """

    FORMAT = 2

    answer: str

    def apply(self, draft: Draft) -> None:
        draft.rest = replace(draft.rest, pacemaker=self.answer)


@dataclass(frozen=True, eq=False)
class Conclude(Edit):
    """Sets the conclusion that the report prints."""

    text: str

    def apply(self, draft: Draft) -> None:
        draft.rest = replace(draft.rest, conclusion=self.text)


@dataclass(frozen=True, eq=False)
class Step:
    """One gesture, which is undone as one."""

    title: str
    sample: int  # where to look to see it
    edits: tuple[Edit, ...]
    made: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    author: str = field(default_factory=current_author, kw_only=True)  # empty in a step of an earlier release


def stated_pacemaker(steps: Sequence[Step], filed: Patient) -> str:
    """Return the last answer that the steps give about a pacemaker, or else that of the record's file."""
    answers = (edit.answer for step in reversed(steps) for edit in step.edits if isinstance(edit, SetPacemaker))
    return next(answers, filed.pacemaker)


def touched_span(steps: Sequence[Step], fs: float) -> tuple[int, int] | None:
    """Return the start and stop, in samples, outside which the steps change no beat. None if they change none."""
    touched = [samples for step in steps for edit in step.edits if len(samples := edit.touched())]
    if not touched:
        return None
    margin = 2 * round(SAME_BEAT_S * fs) + 1  # as far as an edit looks for its beat
    return min(int(each.min()) for each in touched) - margin, max(int(each.max()) for each in touched) + margin + 1


def apply_steps(start: Corrected, steps: Sequence[Step], fs: float) -> Corrected:
    """Return the corrections after these further steps. Only the beats that they touch are worked on."""
    edits = [edit for step in steps for edit in step.edits]
    if not edits:
        return start
    beats, span = start.beats, touched_span(steps, fs)
    rows = beats.rows_between(*span) if span else slice(0, 0)
    if any(isinstance(edit, Group) for edit in edits):
        rows = slice(0, len(beats))  # a new template's number depends on all the others
    # Sample 0 gives even an empty table a row for -1 to index.
    possible = [np.zeros(1, np.int64), *(edit.samples for edit in edits if isinstance(edit, (Place, Relabel)))]
    draft = Draft(replace(start, beats=beats[rows]), np.concatenate(possible), fs)
    for edit in edits:
        edit.apply(draft)
    own = draft.finish()
    return replace(
        own,
        beats=join_columns([beats[: rows.start], own.beats, beats[rows.stop :]]) if span else beats,
        pinned=own.pinned | start.pinned.difference(beats.sample[rows].tolist() if start.pinned else ()),
    )
