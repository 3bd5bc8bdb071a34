"""A record under review. What is shown is always the automatic result with the edit log applied."""

from dataclasses import dataclass, replace

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.record import Record
from ecgviewer.review.deriving import summarise
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import Step, apply_steps
from ecgviewer.review.result import Analysis

REPLAYED_STEPS = 40  # an undo starts from a state at most this far back, not from the first step


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Never changes, so a worker can make one or read one."""

    record: Record
    automatic: AutomaticResult
    steps: tuple[Step, ...]
    corrected: Corrected
    analysis: Analysis
    _earlier: tuple[int, Corrected]  # after that many of the steps

    @classmethod
    def of(
        cls, record: Record, automatic: AutomaticResult, steps: tuple[Step, ...], thresholds: Thresholds = USUAL
    ) -> "Snapshot":
        count = max(len(steps) - REPLAYED_STEPS, 0)
        earlier = apply_steps(Corrected(automatic.beats), steps[:count], record.fs)
        corrected = apply_steps(earlier, steps[count:], record.fs)
        analysis = summarise(record, automatic, corrected, thresholds)
        return cls(record, automatic, steps, corrected, analysis, (count, earlier))

    def judged_by(self, thresholds: Thresholds) -> "Snapshot":
        if thresholds == self.analysis.thresholds:
            return self
        return replace(self, analysis=summarise(self.record, self.automatic, self.corrected, thresholds))

    def after(self, steps: tuple[Step, ...]) -> "Snapshot":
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
            return Snapshot.of(self.record, self.automatic, steps, self.analysis.thresholds)
        analysis = summarise(self.record, self.automatic, corrected, self.analysis.thresholds)
        return Snapshot(self.record, self.automatic, steps, corrected, analysis, (count, earlier))
