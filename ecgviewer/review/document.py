"""A record under review, with its saved corrections."""

from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record
from ecgviewer.review.cache import load_automatic, store_automatic
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import apply_steps
from ecgviewer.review.edits.log import EditLog
from ecgviewer.review.fingerprint import fingerprint
from ecgviewer.review.snapshot import Snapshot


def open_review(record: Record, methods: Methods, thresholds: Thresholds = USUAL) -> tuple[Snapshot, EditLog]:
    """With its saved corrections, and from the cache if it is there."""
    log = EditLog(record, signal := fingerprint(record))
    log.refresh()
    automatic = load_automatic(record, signal, methods)
    if automatic is None:
        store_automatic(record, signal, automatic := find_beats(record, methods))
    return Snapshot.of(record, automatic, log.history.done, thresholds), log


def saved_patient(record: Record) -> Patient:
    """As corrected, without waiting for an analysis."""
    log = EditLog(record, fingerprint(record))
    log.refresh()
    return apply_steps(Corrected(NO_BEATS), log.history.done, record.fs).patient or record.patient
