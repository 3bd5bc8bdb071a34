"""The edits of an annotator's marks, and of one lead's landmarks. Users have them on disk: see docs/stored-files.md."""

from dataclasses import dataclass, replace

import numpy as np

from ecgviewer.beats.marked import MarkedBeats
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.dsp.columns import join_columns
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Flags, Labels, Marks, Samples, Step


@dataclass(frozen=True, eq=False)
class SetMarks(Edit):
    """Puts beats in one table of the `MarkBook`, each in place of any at its mark. It changes no result."""

    FORMAT = 3

    annotator: str
    lead: int
    samples: Samples
    labels: Labels
    landmarks: Marks
    checked: Flags
    blind: Flags

    def __post_init__(self) -> None:
        columns = self.samples, self.labels, self.landmarks, self.checked, self.blind
        if not (isinstance(self.annotator, str) and isinstance(self.lead, int)) or len(set(map(len, columns))) > 1:
            raise ValueError("its marks make no table")

    @classmethod
    def of(cls, annotator: str, lead: int, beats: MarkedBeats) -> "SetMarks":
        return cls(annotator, lead, beats.sample, beats.label, beats.landmarks, beats.checked, beats.blind)

    def apply(self, draft: Draft) -> None:
        book = draft.rest.marks
        old = book.of(self.annotator, self.lead)
        new = MarkedBeats(self.samples, self.labels, self.landmarks, self.checked, self.blind)
        table = join_columns([old[~has_neighbour(self.samples, old.sample, draft.reach)], new])
        table = table[np.argsort(table.sample, kind="stable")]
        draft.rest = replace(draft.rest, marks=book.with_table(self.annotator, self.lead, table))


@dataclass(frozen=True, eq=False)
class RemoveMarks(Edit):
    """Takes beats away from an annotator, in every lead."""

    FORMAT = 3

    annotator: str
    samples: Samples

    def apply(self, draft: Draft) -> None:
        book = draft.rest.marks
        for lead in (ALL_LEADS, *book.leads_of(self.annotator)):
            old = book.of(self.annotator, lead)
            book = book.with_table(self.annotator, lead, old[~has_neighbour(self.samples, old.sample, draft.reach)])
        draft.rest = replace(draft.rest, marks=book)


def is_by(step: Step, annotator: str) -> bool:
    """Tell whether a step changes this annotator's marks, and nothing else."""
    return all(isinstance(edit, (SetMarks, RemoveMarks)) and edit.annotator == annotator for edit in step.edits)


def renamed(edit: SetMarks | RemoveMarks, names: dict[str, str]) -> SetMarks | RemoveMarks:
    """Return the edit with a number in place of its annotator's name. `names` gains any name that is new."""
    if edit.annotator == STUDY:
        return edit
    return replace(edit, annotator=names.setdefault(edit.annotator, f"Annotator {len(names) + 1}"))
