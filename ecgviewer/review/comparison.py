"""Where the beats disagree with those of an annotation file."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.marked import marked_beats
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.records.record import Record
from ecgviewer.review.annotating.agreement import agree
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.readings import CORRECTED, Reading


@dataclass(frozen=True, eq=False)
class Comparison:
    """Our beats against those of an annotation file. Places are in samples."""

    reference: Reading
    agreed: Bools  # for each reference beat, whether we have it with the same class and landmarks
    extra: Ints  # our beats that the reference lacks
    disagreements: Ints  # extra, missed and differently classed beats, and those whose landmarks differ, in order
    in_landmarks: int  # how many of them are about landmarks

    @property
    def name(self) -> str:
        return self.reference.name


def compare_beats(record: Record, beats: Beats, reference: Reading) -> Comparison:
    """Pair our beats with the reference, within the time that it covers, and find where the two differ.

    The landmarks of a single lead are not compared here, since ours are those of all leads together.
    """
    ours = marked_beats(beats)
    if reference.lead != ALL_LEADS:
        ours.landmarks[:] = ABSENT
    agreement = agree(reference, Reading(CORRECTED, ours, np.array([[0, record.samples]])), record.fs)
    rows, agreed = agreement.first_rows, np.ones(len(reference.beats), bool)
    agreed[rows[rows != ABSENT]] = False
    in_landmarks = int(agreement.disputed.any(axis=1).sum())
    return Comparison(reference, agreed, agreement.samples[rows == ABSENT], agreement.samples, in_landmarks)
