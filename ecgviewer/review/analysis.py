"""The analysis of a whole record in one call, without its saved corrections."""

from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.records.record import Record
from ecgviewer.review.api.frames import PublicAnalysis
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.result import Analysis


def analyse(
    record: Record, *, detector: str = NETWORK, delineator: str = NETWORK, classifier: str = NETWORK
) -> PublicAnalysis:
    """Find the beats, landmarks, measurements and findings of a whole record. Nothing saved plays a part."""
    return PublicAnalysis.of(analyse_with(record, Methods(detector, delineator, classifier)), record)


def analyse_with(record: Record, methods: Methods) -> Analysis:
    """Do as `analyse` does, with the methods given as one value."""
    automatic = find_beats(record, methods)
    beats = beats_given(automatic.beats, automatic.pacing, record.patient.pacemaker)
    return derive(record, automatic, Corrected(beats)).analysis
