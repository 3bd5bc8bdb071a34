"""A record under review. What is shown is always the automatic result with the edit log applied."""

from dataclasses import dataclass, replace

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record
from ecgviewer.review.analysis import analyse_whole
from ecgviewer.review.automatic import Automatic
from ecgviewer.review.cache import load_automatic, store_automatic
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import Step, apply_steps
from ecgviewer.review.edits.log import EditLog
from ecgviewer.review.fingerprint import fingerprint
from ecgviewer.review.result import Analysis
from ecgviewer.review.summary import summarise

REPLAYED_STEPS = 40  # an undo starts from a state at most this far back, not from the first step


@dataclass(frozen=True, eq=False)
class Review:
    """Never changes, so a worker can make one or read one."""

    record: Record
    automatic: Automatic
    steps: tuple[Step, ...]
    corrected: Corrected
    analysis: Analysis
    _earlier: tuple[int, Corrected]  # after that many of the steps

    @classmethod
    def of(cls, record: Record, automatic: Automatic, steps: tuple[Step, ...], limits: Thresholds = USUAL) -> "Review":
        count = max(len(steps) - REPLAYED_STEPS, 0)
        earlier = apply_steps(Corrected(automatic.beats), steps[:count], record.fs)
        corrected = apply_steps(earlier, steps[count:], record.fs)
        analysis = summarise(record, automatic, corrected, limits)
        return cls(record, automatic, steps, corrected, analysis, (count, earlier))

    def judged_by(self, limits: Thresholds) -> "Review":
        if limits == self.analysis.limits:
            return self
        return replace(self, analysis=summarise(self.record, self.automatic, self.corrected, limits))

    def after(self, steps: tuple[Step, ...]) -> "Review":
        """The same record with these steps done in place of the present ones."""
        if steps == self.steps:
            return self
        (count, earlier), fs = self._earlier, self.record.fs
        if steps[: len(self.steps)] == self.steps:
            corrected = apply_steps(self.corrected, steps[len(self.steps) :], fs)
            if len(steps) - count > REPLAYED_STEPS * 3 // 2:
                later = len(steps) - REPLAYED_STEPS
                count, earlier = later, apply_steps(earlier, steps[count:later], fs)
        elif steps[:count] == self.steps[:count]:
            corrected = apply_steps(earlier, steps[count:], fs)
        else:
            return Review.of(self.record, self.automatic, steps, self.analysis.limits)
        analysis = summarise(self.record, self.automatic, corrected, self.analysis.limits)
        return Review(self.record, self.automatic, steps, corrected, analysis, (count, earlier))


def open_review(record: Record, methods: Methods, limits: Thresholds = USUAL) -> tuple[Review, EditLog]:
    """With its saved corrections, and from the cache if it is there."""
    log = EditLog(record, signal := fingerprint(record))
    log.refresh()
    automatic = load_automatic(record, signal, methods)
    if automatic is None:
        store_automatic(record, signal, automatic := analyse_whole(record, methods))
    return Review.of(record, automatic, log.history.done, limits), log


def saved_patient(record: Record) -> Patient:
    """As corrected, without waiting for an analysis."""
    log = EditLog(record, fingerprint(record))
    log.refresh()
    return apply_steps(Corrected(NO_BEATS), log.history.done, record.fs).patient or record.patient
