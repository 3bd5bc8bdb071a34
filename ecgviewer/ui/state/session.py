"""The record that is open in a window, its review, and the workers that keep that up to date.

An edit takes this way. Its step is staged in the review, whose beats show it at once (`beats_changed`). After the
window has been painted, one worker saves it and another derives the findings (`analysed`).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QObject, Qt, Signal

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.findings.thresholds import USUAL, Thresholds, load_thresholds, store_thresholds
from ecgviewer.records.file_watch import ReplacedError
from ecgviewer.records.hints import NO_HINTS, Hints, SeveralRecords, UncheckedPage, Unstated
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.document import Review
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import SIGNED, Change, ChangedError, appending, rewriting
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.result import Analysis
from ecgviewer.teaching.lessons import ENDING as LESSON_ENDING
from ecgviewer.ui.state import work
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.read_ahead import ReadAhead
from ecgviewer.ui.state.saving import LogState, Saver
from ecgviewer.ui.state.turns import Needs, Turns

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

AFTER_PAINTING = Qt.EventPriority.LowEventPriority.value - 1  # Qt asks for a repaint at the low priority
NOT_SIGNED = "It was not signed."


class Session(QObject):
    """The window's adapter over a `Review`. None of its methods waits for a disk or a lock, but those that close it."""

    opened = Signal(float)  # with the time to show first
    beats_changed = Signal()  # there is a new snapshot, whose findings may still be the old ones
    analysed = Signal()  # the findings are up to date, after more of the analysis or after an edit
    history_changed = Signal()
    taken_back = Signal(int)  # edits could not be saved; with the place of the first
    scanned = Signal()
    replaced = Signal()  # the record's file has changed, and all work on it has stopped
    activity_changed = Signal()
    raised = Signal(object)  # a RecordError
    questioned = Signal(object, float)  # what a file needs of the user, and the time that was to be shown first
    lesson_given = Signal(object)  # the path of a lesson file, which is no record
    surprised = Signal(object)  # an error of the program's own
    failed = Signal(str)
    warned = Signal(str)
    withdrawn = Signal(str)  # the opening words of a failure that has been put right
    said = Signal(str)  # a passing remark

    def __init__(self, parent: QObject, methods: Methods) -> None:
        super().__init__(parent)
        self.asks = True  # whether there is someone to answer
        self.thresholds = USUAL
        self.signer = ""  # the name last signed with in this window
        self.record: Record | None = None
        self.pyramid: Pyramid | None = None
        self.review: Review | None = None
        self.snapshot: Snapshot | None = None  # as the views were last told of it
        self.early_beats = NO_BEATS  # from the cache, to look at until there is a snapshot
        self.turns = Turns(self._is_met)
        self.read_ahead = ReadAhead(self)
        self.read_ahead.failed.connect(self.report)
        self._methods = methods
        self._opening_name, self._opening_at_s, self._asking = "", 0.0, False
        self._next: work.Opened | None = None  # takes over once the present record's edits are saved
        self._task = ""
        self._save_failure = ""  # since opening or closing began
        self._start_gesture: Callable[[], None] | None = None
        self._foreseen: Snapshot | None = None  # shown while a gesture is worked out
        self._last_derivation: tuple[Snapshot | None, Thresholds] = (None, USUAL)
        self._advance_is_posted = self._stopped = self._is_replaced = False

        self._saver = Saver(self)
        self._saver.changed.connect(self._announce_history)
        self._saver.warned.connect(self.warned)
        self._saver.replaced.connect(self.report)
        self._saver.failed.connect(self._report_unsaved)
        self._opener, self._scanner, self._analyser = Worker(self), Worker(self), Worker(self)
        self._task_worker, self._gesturer, self._deriver = Worker(self), Worker(self), Worker(self)
        self._thresholds_worker, self._warmer = Worker(self), Worker(self)
        self._opener.failed.connect(self._refuse)
        self._gesturer.failed.connect(self._drop_foreseen)
        for worker in self._workers:
            worker.idle.connect(self._advance_soon)
            if worker is not self._opener:
                worker.failed.connect(self.report)
        for worker in (self._opener, self._scanner, self._analyser, self._task_worker):
            worker.idle.connect(self.activity_changed)
        self._load_thresholds()

    @property
    def analysis(self) -> Analysis | None:
        return self.snapshot.analysis if self.snapshot else None

    @property
    def beats(self) -> Beats:
        return self.snapshot.analysis.beats if self.snapshot else NO_BEATS

    @property
    def history(self) -> History:
        """With the edits that are still being saved."""
        return self.review.history if self.review else History()

    @property
    def log_state(self) -> LogState | None:
        return self._saver.state

    @property
    def opening(self) -> bool:
        return self._opener.busy or self._next is not None

    @property
    def analysing(self) -> bool:
        return self._analyser.busy

    @property
    def task(self) -> str:
        """The slow edit or export that is under way."""
        return self._task if self._task_worker.busy else ""

    @property
    def making_edit(self) -> bool:
        """Whether a gesture is being worked out, or a command waits for its turn."""
        return self._gesturing or self.turns.waiting

    @property
    def deriving(self) -> bool:
        """Whether the findings are about to change."""
        return self._gesturing or self._deriver.busy or self._must_derive()

    @property
    def saving(self) -> bool:
        return bool(self.review and self.review.unsaved)

    @property
    def busy(self) -> bool:
        waiting = self._advance_is_posted or self.opening or self.making_edit or self.saving or self.read_ahead.busy
        return waiting or any(worker.busy for worker in self._workers)

    @property
    def editable(self) -> bool:
        locked = self._is_replaced or self.task or not self.review or self.review.version is not None
        return bool(self.snapshot and self.log_state and not self.log_state.refusal and not locked)

    @property
    def progress(self) -> float:
        """The share of the record that has been analysed."""
        return self.analysis.analysed_samples / self.record.samples if self.analysis and self.record else 0.0

    def open(self, source: work.Source, at_s: float = 0.0, hints: Hints = NO_HINTS, answered: bool = False) -> None:
        """Open a record. The present one stays until the new one has been read, and its own edits have been saved."""
        if isinstance(source, Path) and source.suffix.casefold() == LESSON_ENDING:
            self.lesson_given.emit(source)
            return
        self._opening_name = str(source) if isinstance(source, Path) else "built-in record"
        self._opening_at_s, self._asking = at_s, self.asks and not answered
        self._next, self._save_failure = None, ""
        self._opener.start(
            partial(work.open_work, source, replace(hints, ask=self._asking), answered=answered), self._take_record
        )
        self.activity_changed.emit()

    def reopen(self) -> None:
        """Open the record's file again, with the answers with which it was opened."""
        if self.record and self.record.opened_as:
            path, hints = self.record.opened_as
            self.open(path, hints=hints)

    def open_version(self, number: int | None) -> None:
        """Show a signed version, which cannot be edited, or with None the present study."""
        assert self.review
        self.review.open_version(number)
        self._announce_history()
        back = "It cannot be edited. File > Study > Signed versions leads back to the present study."
        self.warned.emit(
            f"This is version {number}, signed by {self.review.signing.signatures[-1].text}. {back}" if number else ""
        )

    def carry_over(self) -> None:
        """Take the corrections that were made when the record's file held another signal."""
        self._saver.carry_over()
        self.warned.emit("")

    def warm_up(self) -> None:
        """Load the libraries while the user looks for a record. Its analysis takes over."""
        self._warmer.start(work.warm_up_work, lambda _: None)

    def analyse(self, afresh: bool = True) -> None:
        """Start the analysis, in place of any that is running. Unless `afresh`, a cached result will do."""
        if self.review:
            self.review.methods = self._methods
            self._analyser.start(partial(work.analysis_work, self.review, self._methods, afresh), self._show)
        elif self.record:
            self._analyser.start(partial(work.review_work, self.record, self._methods), self._take_review)
        self.activity_changed.emit()

    def set_methods(self, methods: Methods) -> None:
        if methods != self._methods:
            self._methods = methods
            self.analyse(afresh=False)

    def set_thresholds(self, thresholds: Thresholds) -> None:
        """Apply the thresholds, and save them as the user's. They apply here even if they cannot be saved."""
        self._apply_thresholds(thresholds)
        self._thresholds_worker.enqueue(partial(_store_thresholds, thresholds), self._warn)

    def derivation(self) -> Callable[[], "Snapshot"]:
        """Return a function for a worker, which gives the present state with its findings up to date."""
        assert self.review and self.review.shown
        return partial(work.derived, self.review.shown, self.thresholds)

    def commit(self, *steps: Step) -> None:
        """Show the steps at once, and have them saved. If that fails, they are taken back."""
        self._stage(appending(steps))

    def commit_signature(self, step: Step, seen: History) -> None:
        """Have a signature saved, if the history is still as the signer has `seen` it."""
        assert self.record
        try:
            self._stage(rewriting(seen, appending([step])(seen), self.record.source))
        except ChangedError as error:
            self.failed.emit(f"{NOT_SIGNED} {error}.")
        else:
            self.withdrawn.emit(NOT_SIGNED)
            self.said.emit(step.title)

    def go_to_step(self, position: int) -> bool:
        """Undo or redo until so many steps are done. Return False, and say why, if that would undo a signature."""
        assert self.log_state
        if position < self.history.signed_count:
            self.report(GestureError(SIGNED))
            return False
        self._stage(rewriting(self.history, History(self.history.steps, position), str(self.log_state.path)))
        return True

    def work_out(
        self, gesture: Callable[[], Step], then: Callable[[Step], object], foreseen: Step | None = None
    ) -> None:
        """Run a gesture that reads the record, while later commands wait. `foreseen` is shown meanwhile."""

        def finish(step: Step) -> None:
            self._foreseen = None
            then(step)

        if foreseen and self.snapshot:
            self._foreseen = self.snapshot.preview((*self.snapshot.steps, foreseen))
        self._start_gesture = partial(self._gesturer.compute, gesture, finish)
        self._announce_history()

    def start_task(self, title: str, task: Callable[[Checkpoint], Any], then: Callable[[Any], object]) -> None:
        """Run slow work that the user can see and cancel. No edit can be made meanwhile."""

        def finish(result: object) -> None:
            self._task = ""
            then(result)

        self._task = title
        self._task_worker.start(lambda checkpoint: iter([task(checkpoint)]), finish)
        self.activity_changed.emit()

    def cancel(self) -> None:
        """Cancel the opening of a record, or else the task, or else the analysis."""
        if self.opening:
            self._opener.cancel()
            self._next = None
        elif self.task:
            self._task_worker.cancel()
        else:
            self._analyser.cancel()
        self.activity_changed.emit()

    def finish_saving(self) -> bool:
        """Wait for every edit to be made and saved, while the window still paints. Return whether all were."""
        self._save_failure = ""
        flags = QEventLoop.ProcessEventsFlag
        while not self._stopped and (self.making_edit or self.saving or self._thresholds_worker.busy):
            QCoreApplication.processEvents(flags.ExcludeUserInputEvents | flags.WaitForMoreEvents)
        return not self._save_failure

    def stop(self) -> None:
        """End all work, and wait for the threads. Call `finish_saving` first."""
        self._stopped, self._next = True, None
        for worker in (*self._workers, self._warmer):
            worker.cancel()
        for worker in (*self._workers, self._warmer):
            worker.stop()
        self._saver.stop()
        self.read_ahead.stop()

    def report(self, error: Exception, source: str = "") -> None:
        """Tell the user of an error: in passing if an edit made no sense, and otherwise in the banner."""
        if isinstance(error, GestureError):
            self.said.emit(f"Not done: {error}.")
            return
        if isinstance(error, ReplacedError) and not (source or self._is_replaced):  # `source` is one being opened
            self._stop_for_replacement()
        if not isinstance(error, RecordError):
            self.surprised.emit(error)
            source = source or (self.record.source if self.record else "")
            error = RecordError(source, f"it could not be processed ({type(error).__name__}: {error})")
        self.raised.emit(error)
        self.failed.emit(str(error))

    def customEvent(self, event: QEvent) -> None:
        self._advance_is_posted = False
        if not self._stopped:
            self._advance()

    @property
    def _workers(self) -> tuple[Worker, ...]:
        editing = self._task_worker, self._gesturer, self._deriver
        return self._opener, self._scanner, self._analyser, self._thresholds_worker, *editing

    @property
    def _gesturing(self) -> bool:
        return self._start_gesture is not None or self._gesturer.busy

    def _is_met(self, needs: Needs) -> bool:
        if self._gesturing:
            return False
        if needs is Needs.FINDINGS:
            return not self.deriving
        return needs is Needs.BEATS or not self.saving

    def _advance_soon(self) -> None:
        """Workers would slow the painting of what has just changed, so they start after it."""
        if not self._advance_is_posted:
            self._advance_is_posted = True
            QCoreApplication.postEvent(self, QEvent(QEvent.Type.User), AFTER_PAINTING)

    def _advance(self) -> None:
        """Start whatever the present state calls for."""
        if self._start_gesture:
            self._start_gesture()
            self._start_gesture = None
        self._saver.save()
        if self.snapshot and self._must_derive() and not self._gesturing:
            self._last_derivation = self.snapshot, self.thresholds
            self._deriver.compute(self.derivation(), self._take_derived)
        if self.turns.waiting:
            self.turns.resume()
            self.activity_changed.emit()
        if self._next and not (self.making_edit or self.saving):
            self._adopt(self._next)

    def _must_derive(self) -> bool:
        """A derivation that has failed is not tried again until something changes."""
        if self.snapshot is None or self._last_derivation == (self.snapshot, self.thresholds):
            return False
        return not self.snapshot.derived or not self.snapshot.stands_for(self.thresholds)

    def _stage(self, change: Change) -> None:
        assert self.review
        self.review.stage(change)
        self._announce_history()

    def _show(self, snapshot: "Snapshot | Beats") -> None:
        assert self.review
        if isinstance(snapshot, Beats):
            self.early_beats = snapshot
            self.beats_changed.emit()
            return
        self.early_beats = NO_BEATS
        self.review.show(snapshot)
        self._announce()

    def _take_derived(self, snapshot: "Snapshot") -> None:
        if self.review and self.review.shown is self._last_derivation[0]:
            self._show(snapshot)

    def _drop_foreseen(self) -> None:
        self._foreseen = None
        self._announce_history()

    def _announce(self) -> None:
        snapshot = self._foreseen or (self.review.shown if self.review else None)
        if snapshot and snapshot is not self.snapshot:
            self.snapshot = snapshot
            self.beats_changed.emit()
            if snapshot.derived:
                self.analysed.emit()
                self.activity_changed.emit()
        self._advance_soon()

    def _announce_history(self) -> None:
        self._announce()
        self.history_changed.emit()

    def _report_unsaved(self, error: Exception, lost: History) -> None:
        if lost.same_as(self.history):
            self.report(error)
            return
        if not isinstance(error, RecordError):
            self.surprised.emit(error)
        kept = {step.key for step in self.history.done}
        steps = [step for step in lost.done if step.key not in kept]
        what = f"The last {len(steps):,} edits were" if len(steps) > 1 else "The edit was"
        self._save_failure = f"{what} not saved, and taken back. {error}."
        self.failed.emit(self._save_failure)
        if steps:
            self.taken_back.emit(steps[0].sample)

    def _stop_for_replacement(self) -> None:
        self._is_replaced = True
        for worker in (self._scanner, self._analyser, self._task_worker):
            worker.cancel()
        self.activity_changed.emit()
        self.history_changed.emit()
        self.replaced.emit()

    def _refuse(self, error: Exception) -> None:
        if isinstance(error, (Unstated, SeveralRecords, UncheckedPage)) and self._asking:
            self.questioned.emit(error, self._opening_at_s)
        else:
            self.report(error, self._opening_name)

    def _take_record(self, opened: work.Opened) -> None:
        self._next = opened
        self._advance()

    def _adopt(self, opened: work.Opened) -> None:
        self.record = opened.record
        self._next = self.pyramid = self.review = self.snapshot = None
        self._last_derivation, self._is_replaced, self.early_beats = (None, USUAL), False, NO_BEATS
        self._saver.forget()
        for worker in (self._task_worker, self._deriver, self._warmer):
            worker.cancel()
        self.read_ahead.open(*opened)
        self.opened.emit(self._opening_at_s)
        self._scanner.start(partial(work.envelope_work, opened.record), self._take_pyramid)
        self._load_thresholds()
        if self._save_failure:  # the new record has cleared the banner
            self.failed.emit(self._save_failure)
        self.history_changed.emit()
        self.analyse(afresh=False)

    def _take_pyramid(self, pyramid: Pyramid) -> None:
        self.pyramid = pyramid
        self.scanned.emit()

    def _take_review(self, opened: tuple[Review, LogState]) -> None:
        self.review = opened[0]
        self.review.thresholds = self.thresholds
        self._saver.watch(*opened)
        self.analyse(afresh=False)

    def _load_thresholds(self) -> None:
        earlier = self.thresholds

        def take(loaded: tuple[Thresholds, str]) -> None:
            if self.thresholds is earlier:  # or the user has set others meanwhile
                self._apply_thresholds(loaded[0])
            if self.record:
                self._warn(loaded[1])

        self._thresholds_worker.enqueue(load_thresholds, take)

    def _apply_thresholds(self, thresholds: Thresholds) -> None:
        self.thresholds = thresholds
        if self.review:
            self.review.thresholds = thresholds
        self._advance_soon()

    def _warn(self, warning: str) -> None:
        if warning:
            self.warned.emit(warning)


def _store_thresholds(thresholds: Thresholds) -> str:
    """Return a warning if they cannot be saved."""
    try:
        store_thresholds(thresholds)
    except RecordError as error:
        return f"The thresholds were not saved. {error}."
    return ""
