"""The edit for beats that followed an answer. It is on disk under its name and fields: see docs/stored-files.md."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.table import CERTAIN, PACED
from ecgviewer.review.edits.draft import NO_ROW, Draft
from ecgviewer.review.edits.kinds import Edit, Labels, Probabilities, Samples, Step

NO_BEAT = "-"  # the label of a false detection


@dataclass(frozen=True, eq=False)
class Follow(Edit):
    """Gives beats the classes that the learner inferred for them, or takes them away as false detections.

    It holds the results and not how they were reached, so a later model cannot alter them. A beat that a person has
    set stays as it is, and one that a later analysis misses is not put back.
    """

    FORMAT = 3

    samples: Samples
    labels: Labels  # the letters that are shown, or `NO_BEAT`
    confidence: Probabilities

    def apply(self, draft: Draft) -> None:
        rows, beats = draft.find(self.samples), draft.beats
        free = (rows != NO_ROW) & ~beats.corrected[rows] & (beats.confidence[rows] < CERTAIN)
        false = free & (self.labels == NO_BEAT)
        draft.alive[rows[false]] = False
        if false.any():
            draft.deleted.append(self.samples[false])
        kept = free & ~false
        rows, labels = rows[kept], self.labels[kept]
        beats.label[rows], beats.paced[rows] = np.where(labels == PACED, "Q", labels), labels == PACED
        beats.confidence[rows], beats.followed[rows] = self.confidence[kept], True

    def touched(self) -> Samples:
        return self.samples


def followed_in(step: Step) -> Samples:
    """Return the samples of the beats that followed in a step, which may be none."""
    return np.concatenate([np.empty(0, np.int64), *(edit.samples for edit in step.edits if isinstance(edit, Follow))])
