"""The edits that state a rhythm, and that write the diary. Users have them on disk: see docs/stored-files.md."""

from dataclasses import dataclass, replace

import numpy as np

from ecgviewer.beats.table import CERTAIN, PACED
from ecgviewer.dsp.arrays import merge_spans, subtract_spans
from ecgviewer.findings.rhythms.stated import CONDUCTED
from ecgviewer.review.edits.draft import NO_ROW, DiaryEntry, Draft
from ecgviewer.review.edits.kinds import Edit, Labels, Samples, Spans


@dataclass(frozen=True, eq=False)
class SetRhythm(Edit):
    """States the rhythm of some spans, which are then no longer marked unreadable. `StatedRhythms` has the codes."""

    FORMAT = 3

    spans: Spans
    code: str

    def touched(self) -> Samples:
        return self.spans.ravel()

    def apply(self, draft: Draft) -> None:
        rest = replace(draft.rest, rhythms=draft.rest.rhythms.with_rhythm(self.code, self.spans))
        if self.code != CONDUCTED:
            rest = replace(rest, unreadable=subtract_spans(rest.unreadable, merge_spans(self.spans)))
        draft.rest = rest


@dataclass(frozen=True, eq=False)
class FollowRhythm(Edit):
    """Gives beats the classes that their rhythm implies. A beat that a person has set keeps its own."""

    FORMAT = 3

    samples: Samples
    labels: Labels  # as they are shown, so P is paced

    def touched(self) -> Samples:
        return self.samples

    def apply(self, draft: Draft) -> None:
        rows, beats = draft.find(self.samples), draft.beats
        free = (rows != NO_ROW) & (beats.confidence[rows] != CERTAIN)
        paced = self.labels[free] == PACED
        beats.label[rows[free]], beats.paced[rows[free]] = np.where(paced, "Q", self.labels[free]), paced


@dataclass(frozen=True, eq=False)
class SetDiaryEntry(Edit):
    """Puts an entry in the diary, in place of any at that time. One without symptom and activity takes it away."""

    FORMAT = 3

    time_s: float
    symptom: str
    activity: str

    def apply(self, draft: Draft) -> None:
        entries = [entry for entry in draft.rest.diary if entry.time_s != self.time_s]
        if self.symptom or self.activity:
            entries.append(DiaryEntry(self.time_s, self.symptom, self.activity))
        draft.rest = replace(draft.rest, diary=tuple(sorted(entries)))
