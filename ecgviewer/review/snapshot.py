"""One state of a record under review: the automatic result with some steps of the edit log applied."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.record import Record
from ecgviewer.review.deriving import Derivation, Span, derive, preview_analysis
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import Step, apply_steps, stated_pacemaker, touched_span
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.kept_result import KeptResult
from ecgviewer.review.study.signing_state import signing_of, standing_sign

REPLAYED_STEPS = 40  # an undo starts from a state at most about this far back, not from the first step

Steps = tuple[Step, ...]


class _Checkpoint(NamedTuple):
    step_count: int
    corrected: Corrected


@dataclass(frozen=True, eq=False)
class Snapshot:
    """It never changes, so any thread can make one or read one."""

    record: Record
    automatic: AutomaticResult
    steps: Steps
    corrected: Corrected
    analysis: Analysis
    _checkpoint: _Checkpoint
    _settled: Analysis  # the latest that was derived or stored, which a preview is ahead of
    _derivation: Derivation | None  # its working; one that was stored has none
    _derived_steps: Steps

    @classmethod
    def of(
        cls,
        record: Record,
        automatic: AutomaticResult,
        steps: Steps,
        thresholds: Thresholds = USUAL,
        stored: Analysis | None = None,
    ) -> "Snapshot":
        """Apply the steps to the automatic result, and derive everything, unless they are signed or it is `stored`."""
        checkpoint, corrected = _replayed(record, automatic, steps)
        if stored := _signed_analysis(record, steps) or stored:
            return cls(record, automatic, steps, corrected, stored, checkpoint, stored, None, steps)
        derivation = derive(record, automatic, corrected, thresholds)
        analysis = replace(derivation.analysis, signing=signing_of(steps))
        return cls(record, automatic, steps, corrected, analysis, checkpoint, analysis, derivation, steps)

    @property
    def derived(self) -> bool:
        """Whether the timeline, findings and measurements are those of these steps. In a preview they are not."""
        return self.analysis is self._settled

    def stands_for(self, thresholds: Thresholds) -> bool:
        """Tell whether the findings hold under these thresholds.

        Signed ones always do, and other stored ones do unless the reader has thresholds of their own.
        """
        stored = self._derivation is None and self.derived
        return (
            thresholds == self.analysis.thresholds
            or (stored and thresholds == USUAL)
            or bool(standing_sign(self.steps))
        )

    def judged_by(self, thresholds: Thresholds) -> "Snapshot":
        """Return the same beats with their findings by other thresholds."""
        if self.stands_for(thresholds):
            return self
        return self._with(derive(self.record, self.automatic, self.corrected, thresholds))

    def preview(self, steps: Steps) -> "Snapshot":
        """Return the record with these steps done in place of the present ones, but with the present findings.

        It is quick enough for the window's thread. `after` completes it.
        """
        if steps == self.steps:
            return self
        edited = self._edited(steps)
        touched = _touched_between(self.steps, steps, self.record)
        analysis = preview_analysis(self.record, self.analysis, edited.corrected, touched)
        return replace(edited, analysis=replace(analysis, signing=signing_of(steps)))

    def after(self, steps: Steps) -> "Snapshot":
        """Return the record with these steps done in place of the present ones. Only what they reach is derived."""
        if steps == self.steps and self.derived:
            return self
        edited = self._edited(steps)
        if signed := _signed_analysis(self.record, steps):
            return replace(edited, analysis=signed, _settled=signed, _derivation=None, _derived_steps=steps)
        touched = _touched_between(self._derived_steps, steps, self.record) or (0, 0)
        since = (self._derivation, touched) if self._derivation else None
        return edited._with(derive(self.record, self.automatic, edited.corrected, self.analysis.thresholds, since))

    def _with(self, derivation: Derivation) -> "Snapshot":
        analysis = replace(derivation.analysis, signing=signing_of(self.steps))
        return replace(self, analysis=analysis, _settled=analysis, _derivation=derivation, _derived_steps=self.steps)

    def _edited(self, steps: Steps) -> "Snapshot":
        """Apply the steps to the beats, starting from the nearest state that is at hand."""
        checkpoint, fs = self._checkpoint, self.record.fs
        count = checkpoint.step_count
        if stated_pacemaker(steps, self.record.patient) != self.corrected.patient_given(self.record.patient).pacemaker:
            checkpoint, corrected = _replayed(self.record, self.automatic, steps)
        elif steps[: len(self.steps)] == self.steps:
            corrected = apply_steps(self.corrected, steps[len(self.steps) :], fs)
            if len(steps) - count > REPLAYED_STEPS * 3 // 2:
                later = len(steps) - REPLAYED_STEPS
                checkpoint = _Checkpoint(later, apply_steps(checkpoint.corrected, steps[count:later], fs))
        elif steps[:count] == self.steps[:count]:
            corrected = apply_steps(checkpoint.corrected, steps[count:], fs)
        else:
            checkpoint, corrected = _replayed(self.record, self.automatic, steps)
        return replace(self, steps=steps, corrected=corrected, _checkpoint=checkpoint)


def _signed_analysis(record: Record, steps: Steps) -> Analysis | None:
    """Return the result that was stored, if these steps are signed."""
    sign = standing_sign(steps)
    return KeptResult(record, sign.result, sign.automatic).analysis(signing_of(steps)) if sign else None


def _replayed(record: Record, automatic: AutomaticResult, steps: Steps) -> tuple[_Checkpoint, Corrected]:
    count, fs = max(len(steps) - REPLAYED_STEPS, 0), record.fs
    beats = beats_given(automatic.beats, automatic.pacing, stated_pacemaker(steps, record.patient))
    checkpoint = _Checkpoint(count, apply_steps(Corrected(beats), steps[:count], fs))
    return checkpoint, apply_steps(checkpoint.corrected, steps[count:], fs)


def _touched_between(old: Steps, new: Steps, record: Record) -> Span | None:
    """Return the span touched by the steps that one history has and the other has not."""
    if stated_pacemaker(old, record.patient) != stated_pacemaker(new, record.patient):
        return 0, record.samples
    shared = 0
    while shared < min(len(old), len(new)) and old[shared] is new[shared]:
        shared += 1
    return touched_span([*old[shared:], *new[shared:]], record.fs)
