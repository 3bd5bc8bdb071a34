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
    name: str
    reference: ReferenceBeats
    agreed: Bools  # for each of its beats
    extra: Ints  # our beats that it lacks
    disagreements: Ints  # at our beat where we have one


def compare_beats(record: Record, beats: Beats, reference: ReferenceBeats, name: str) -> Comparison:
    beats = beats[beats.rows_between(*reference.covered(record))]
    theirs, ours = pair_beats(reference.samples, beats.sample, record.fs)
    agreed = np.zeros(len(reference.samples), bool)
    agreed[theirs] = reference.labels[theirs] == beats.label[ours]
    extra, missed = np.delete(beats.sample, ours), np.delete(reference.samples, theirs)
    disagreements = np.sort(np.concatenate([extra, missed, beats.sample[ours[~agreed[theirs]]]]))
    return Comparison(name, reference, agreed, extra, disagreements)
