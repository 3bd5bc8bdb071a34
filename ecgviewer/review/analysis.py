"""The one pass over a whole record, which gives its beats, measurements and findings."""

from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.records.record import Record
from ecgviewer.review.deriving import summarise
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.result import Analysis


def analyse(
    record: Record, *, detector: str = NETWORK, delineator: str = NETWORK, classifier: str = NETWORK
) -> Analysis:
    """Find the beats, landmarks, measurements and findings of a whole record. Nothing saved plays a part."""
    return analyse_with(record, Methods(detector, delineator, classifier))


def analyse_with(record: Record, methods: Methods) -> Analysis:
    automatic = find_beats(record, methods)
    return summarise(record, automatic, Corrected(automatic.beats))
