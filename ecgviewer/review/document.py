"""The review: one record with its automatic result, its log of edits and the findings that derive from them.

Light to import, so that the window can open a review before the analysis loads.
"""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.opening import open_record
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.cache import load_automatic, store_automatic
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.following import followed_in
from ecgviewer.review.edits.kinds import Step, apply_steps
from ecgviewer.review.edits.log import Change, EditLog, appending
from ecgviewer.review.edits.signature import sign_in
from ecgviewer.review.edits.store import History
from ecgviewer.review.fingerprint import fingerprint
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.handing_over import handed_over
from ecgviewer.review.study.kept_result import KeptResult
from ecgviewer.review.study.signing_state import Signing, signing_of

if TYPE_CHECKING:
    import pandas as pd

    from ecgviewer.review.api.corrections import Corrections
    from ecgviewer.review.api.frames import PublicAnalysis
    from ecgviewer.review.learning.learner import Learner
    from ecgviewer.review.snapshot import Snapshot


def open_review(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    channels: str | Sequence[str | int] | None = None,
    detector: str = NETWORK,
    delineator: str = NETWORK,
    classifier: str = NETWORK,
) -> "Review":
    """Open a record with its saved corrections. `review.analysis` is what `analyse` gives, with those applied.

    `fs`, `unit` and `channels` are as for `open_record`, and the methods as for `analyse`. Raises RecordError for a
    record, or a file of corrections, that cannot be used. Opening changes no file beside the record.
    """
    methods = Methods(detector, delineator, classifier)
    review = Review(open_record(path, fs=fs, unit=unit, channels=channels), methods)
    review.refresh()
    return review


class Review:
    """The document that the window, the commands and the API all work on. Any number can be open at once.

    `snapshot`, `analysis`, `refresh` and `commit` do all that they need, and wait for it. The window must not wait, so
    it takes the same steps apart: it calls `stage`, has a worker pass `unsaved` to `log.change`, and then calls
    `settle` or `take_back`; the snapshots that its workers derive go to `show`.

    A review belongs to one thread. Its `log` may be lent to one other, and its snapshots to any.
    """

    def __init__(
        self,
        record: Record,
        methods: Methods,
        thresholds: Thresholds = USUAL,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        """Find where the record's corrections are kept; `refresh` reads them. `checkpoint` may raise to stop it."""
        self.record, self.methods, self.thresholds = record, methods, thresholds
        self.fingerprint = fingerprint(record, checkpoint)
        self._handed_over = handed_over(record, self.fingerprint)
        self.log = EditLog(record, self.fingerprint, self._handed_over.history if self._handed_over else None)
        self.history = self.log.history  # with the unsaved changes made
        self.version: int | None = None  # of the signed version that is open in place of the present study
        self._public: tuple[Analysis, PublicAnalysis] | None = None
        self.unsaved: tuple[Change, ...] = ()
        self.shown: Snapshot | None = None  # its beats follow `history` at once; its findings may lag
        self._learner: Learner | None = None

    @property
    def snapshot(self) -> "Snapshot":
        """The present state, fully derived. The first use analyses the record, unless the cache has its result."""
        if self.shown is None:
            self.shown = self.snapshot_of(self._automatic())
        self.shown = self.shown.after(self.history.done).judged_by(self.thresholds)
        return self.shown

    @property
    def analysis(self) -> "PublicAnalysis":
        """The beats, measurements and findings, with the corrections applied."""
        from ecgviewer.review.api.frames import PublicAnalysis

        analysis = self.snapshot.analysis
        if self._public is None or self._public[0] is not analysis:
            self._public = analysis, PublicAnalysis.of(analysis, self.record)
        return self._public[1]

    def period_figures(self) -> "pd.DataFrame":
        """Return a row of figures for each named period, and a last one for the whole record."""
        from ecgviewer.review.api.frames import period_frame

        return period_frame(self.analysis, self.corrections.periods)

    @property
    def corrections(self) -> "Corrections":
        """The saved corrections, to list them and to add to them."""
        from ecgviewer.review.api.corrections import Corrections

        return Corrections(self)

    @property
    def patient(self) -> Patient:
        """The patient's details as corrected. They need no analysis."""
        return apply_steps(Corrected(NO_BEATS), self.history.done, self.record.fs).patient_given(self.record.patient)

    @property
    def signing(self) -> Signing:
        """Whether the study is preliminary, signed or amended. It needs no analysis."""
        return signing_of(self.history.done)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is amiss with the record or with its file of corrections, in sentences."""
        return (*self.record.warnings, *filter(None, [self.log.warning, self.unused_choices]))

    @property
    def unused_choices(self) -> str:
        """A sentence if the study is signed, and was by other methods or thresholds than are asked for; or else ""."""
        signed = self.shown.analysis if self.shown and self.shown.analysis.signing.signed else None
        if signed is None or (
            self.methods in (Methods(), signed.methods) and self.thresholds in (USUAL, signed.thresholds)
        ):
            return ""
        return "It is signed, so it keeps the methods and the thresholds with which it was signed."

    @property
    def superseded(self) -> bool:
        """Whether a signed version is open that the study has since been amended from."""
        if self.version is None:
            return False
        present = signing_of(self.log.history.done)
        return present.amended or self.version < len(present.signatures)

    def open_version(self, number: int | None) -> None:
        """Turn to a signed version, counting from 1, which cannot be edited; or with None to the present study."""
        count = len(signing_of(self.log.history.done).signatures)
        if number is not None and not 1 <= number <= count:
            has = f"it has {count} signed version{'' if count == 1 else 's'}" if count else "it has not been signed"
            raise RecordError(self.record.source, f"there is no version {number}; {has}")
        self.version = number
        self.settle()

    @property
    def keeps_a_result(self) -> bool:
        """Whether a result was stored with the study."""
        return bool(self.signing.signatures or self._handed_over)

    def kept_automatic(self, methods: Methods) -> AutomaticResult | None:
        """Return the automatic result that was stored with the study, unless other methods are asked for.

        An amendment is made on that, so that it changes only what the reader changed, whatever the release.
        """
        signs = [sign for step in self.history.done if (sign := sign_in(step))]
        kept = self._handed_over.kept if self._handed_over else None
        kept = KeptResult(self.record, signs[-1].result, signs[-1].automatic) if signs else kept
        automatic = kept.automatic(self.fingerprint) if kept else None
        return automatic if automatic and (self.signing.signed or methods in (Methods(), automatic.methods)) else None

    def snapshot_of(self, automatic: AutomaticResult) -> "Snapshot":
        """Return the present state on top of this automatic result. Any thread may call it."""
        from ecgviewer.review.snapshot import Snapshot

        steps, stored = self.history.done, None
        given, signing = self._handed_over, signing_of(steps)
        if given and not signing.signed and [step.key for step in steps] == [step.key for step in given.history.done]:
            stored = given.kept.analysis(signing)
        if stored and stored.methods != automatic.methods:
            stored = None
        return Snapshot.of(self.record, automatic, steps, self.thresholds, stored).judged_by(self.thresholds)

    def next_question(self) -> float | None:
        """Return the time in seconds of the beat most worth asking about, or None if no beat is worth it."""
        question = self._fitting_learner().question(self.snapshot)
        return question.sample / self.record.fs if question and question.worthwhile else None

    def answer(self, time_s: float, label: str) -> int:
        """Give the beat at this time a class, let like beats follow, and save both as one step.

        `label` is N, S, V, F, Q, P for paced, or "-" for a false detection. Returns how many beats followed. Raises
        ValueError for another label or if no beat is at that time, and RecordError if the step cannot be saved.
        """
        step = self._fitting_learner().answer(self.snapshot, time_s, label)
        self.commit(step)
        return len(followed_in(step))

    def refresh(self) -> None:
        """Take in what other windows and scripts have saved. Raises RecordError for a file that is refused."""
        self.log.refresh()
        self.settle()

    def commit(self, *steps: Step) -> None:
        """Save the steps after those that are done. Raises RecordError, and makes none, if they cannot be saved."""
        self.save(appending(steps))

    def save(self, change: Change) -> None:
        """Save any change of the history, such as an undo. Raises RecordError, and does not make it, if that fails."""
        if self.version is not None:
            raise RecordError(self.record.source, f"its signed version {self.version} cannot be edited")
        try:
            self.log.change(change)
        finally:
            self.settle()

    def stage(self, change: Change) -> None:
        """Make a change in memory, ahead of its being saved."""
        self.history = change(self.history)
        self.unsaved = (*self.unsaved, change)
        self._follow_history()

    def settle(self, saved_count: int = 0) -> None:
        """Note that the first so many of `unsaved` are saved. Once all are, the history is the log's."""
        self.unsaved = self.unsaved[saved_count:]
        if not self.unsaved:
            self.history = self.log.history if self.version is None else _version_of(self.log.history, self.version)
            self._follow_history()

    def take_back(self) -> None:
        """Drop every unsaved change. Those after one that failed go too, since they were made on top of it."""
        self.settle(len(self.unsaved))

    def show(self, snapshot: "Snapshot") -> None:
        """Take a snapshot that a worker has derived, with any edit that has been made meanwhile."""
        self.shown = snapshot
        self._follow_history()

    def _fitting_learner(self) -> "Learner":
        from ecgviewer.review.learning.learner import Learner

        if self._learner is None or not self._learner.suits(self.snapshot):
            self._learner = Learner.of(self.snapshot)
        return self._learner

    def _follow_history(self) -> None:
        if self.shown and self.shown.steps != self.history.done:
            self.shown = self.shown.preview(self.history.done)

    def _automatic(self) -> AutomaticResult:
        from ecgviewer.beats.finder import find_beats

        automatic = self.kept_automatic(self.methods) or load_automatic(self.record, self.fingerprint, self.methods)
        if automatic is None:
            automatic = find_beats(self.record, self.methods)
            store_automatic(self.record, self.fingerprint, automatic)
        return automatic


def _version_of(history: History, number: int) -> History:
    """Return the history as it stood when that version was signed."""
    ends = [count for count, step in enumerate(history.steps, 1) if sign_in(step)]
    end = ends[number - 1] if number <= len(ends) else history.position
    return History(history.steps[:end], end, history.revision)
