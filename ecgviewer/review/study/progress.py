"""How far a study's review has come, found without analysing it."""

from pathlib import Path
from typing import NamedTuple

from ecgviewer.beats.methods import Methods
from ecgviewer.records.opening import open_record
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record
from ecgviewer.review.document import Review
from ecgviewer.review.study.signing_state import Signing


class Progress(NamedTuple):
    """What a list of studies shows of one study's review."""

    step_count: int  # of those that are done; 0 for a study that nobody has edited
    signing: Signing
    patient: Patient  # as corrected
    revision: str  # changes with every edit, and is empty before the first


def study_progress(source: Path | Record) -> Progress:
    """Tell whether a study has edits and whether it is signed. Raises RecordError if it cannot be opened.

    The signal is read once for its fingerprint, which is remembered for a long record.
    """
    review = Review(source if isinstance(source, Record) else open_record(source), Methods())
    review.refresh()
    return Progress(review.history.position, review.signing, review.patient, review.history.revision)
