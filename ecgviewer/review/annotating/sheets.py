"""What one person sees of a stretch while they mark it: their own marks, and what is proposed where they have none."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecgviewer.beats.marked import NO_MARKS, MarkedBeats, bare_beats, marked_beats
from ecgviewer.beats.pairing import MATCH_S, has_neighbour, nearest_rows
from ecgviewer.dsp.arrays import Bools
from ecgviewer.dsp.columns import join_columns
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.readings import with_study_marks

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot


class Marker(NamedTuple):
    """Who is marking, for which lead, and whether they may see anything but their own marks."""

    annotator: str = STUDY
    lead: int = ALL_LEADS
    blind: bool = False


@dataclass(frozen=True, eq=False)
class Sheet:
    """The beats of a stretch as a marker sees them."""

    marker: Marker
    fs: float
    beats: MarkedBeats
    own_beat: Bools  # otherwise the beat is the study's, and only proposed to the annotator
    own_landmarks: Bools  # likewise

    def row_at(self, sample: int) -> int | None:
        """Return the row of the beat at a sample, or None if there is none within EC57's match window."""
        if len(self.beats) == 0:
            return None
        row = int(nearest_rows(self.beats.sample, np.array([sample]))[0])
        return row if abs(self.beats.sample[row] - sample) <= MATCH_S * self.fs else None

    def with_beat_at(self, sample: int) -> "Sheet":
        """Return the sheet with a normal beat proposed where it has none, for an annotator to make their own."""
        row = int(np.searchsorted(self.beats.sample, sample))
        new = replace(bare_beats(np.array([sample]), np.array(["N"])), blind=np.array([self.marker.blind]))
        beats = join_columns([self.beats[:row], new, self.beats[row:]])
        flags = (np.insert(each, row, False) for each in (self.own_beat, self.own_landmarks))
        return Sheet(self.marker, self.fs, beats, *flags)


def sheet_of(snapshot: "Snapshot", marker: Marker, start: int, stop: int, in_lead: MarkedBeats = NO_MARKS) -> Sheet:
    """Return the sheet from sample `start` up to `stop`. `in_lead` has the lead's own automatic landmarks.

    A blind sheet is made of the annotator's own marks alone.
    """
    fs, book, (annotator, lead, blind) = snapshot.record.fs, snapshot.corrected.marks, marker
    study = NO_MARKS
    if not blind:
        beats = snapshot.analysis.beats
        study = marked_beats(beats[beats.rows_between(start, stop)]).with_landmarks_of(in_lead, fs)
        study = with_study_marks(snapshot, study, lead)
    if annotator == STUDY:
        return Sheet(marker, fs, study, np.ones(len(study), bool), np.ones(len(study), bool))
    mine, marked = book.of(annotator).between(start, stop), book.of(annotator, lead).between(start, stop)
    marked = marked[marked.delineated]
    shown = join_columns([mine, study[~has_neighbour(mine.sample, study.sample, MATCH_S * fs)]])
    shown = shown[np.argsort(shown.sample)]
    for source in (study, mine[mine.delineated], marked):
        shown = shown.with_landmarks_of(source, fs)
    own_landmarks = has_neighbour(marked.sample, shown.sample, MATCH_S * fs)
    shown = replace(shown, checked=shown.checked & own_landmarks)
    return Sheet(marker, fs, shown, np.isin(shown.sample, mine.sample), own_landmarks)
