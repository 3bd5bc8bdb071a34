"""Where the beats disagree with those of an annotation file."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.annotations import ReferenceBeats
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.records.record import Record


@dataclass(frozen=True, eq=False)
class Comparison:
    """Our beats against those of the annotation file `name`. Places are in samples."""

    name: str
    reference: ReferenceBeats
    agreed: Bools  # for each reference beat, whether we have it with the same class
    extra: Ints  # our beats that the reference lacks
    disagreements: Ints  # extra, missed and differently classed beats, in order


def compare_beats(record: Record, beats: Beats, reference: ReferenceBeats, name: str) -> Comparison:
    """Pair our beats with the reference, within the time that it covers, and find where the two differ."""
    beats = beats[beats.rows_between(*reference.covered(record))]
    theirs, ours = pair_beats(reference.samples, beats.sample, record.fs)
    agreed = np.zeros(len(reference.samples), bool)
    agreed[theirs] = reference.labels[theirs] == beats.label[ours]
    extra, missed = np.delete(beats.sample, ours), np.delete(reference.samples, theirs)
    disagreements = np.sort(np.concatenate([extra, missed, beats.sample[ours[~agreed[theirs]]]]))
    return Comparison(name, reference, agreed, extra, disagreements)
