"""The record that is open, its corrections, and the work that runs over the whole of it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.findings.thresholds import Thresholds, load_thresholds, store_thresholds
from ecgviewer.records.hints import NO_HINTS, Hints, UncheckedPage, Unstated
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import EditLog, appending, rewriting
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.work import Source, analysis_work, envelope_work, open_work, warm_up_work

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

LOOK_EVERY_MS = 1000  # for edits made in another window or by a script


class Session(QObject):
    opened = Signal(float)  # with the time to show first
    analysed = Signal()  # the analysis has changed, by its progress or by an edit
    history_changed = Signal()
    scanned = Signal()
    activity_changed = Signal()
    raised = Signal(object)  # a RecordError
    questioned = Signal(object, float)  # what a file needs of the user, and the time that was to be shown first
    surprised = Signal(object)  # an error of the program's own
    failed = Signal(str)
    warned = Signal(str)
    said = Signal(str)  # a passing remark

    def __init__(self, parent: QObject, methods: Methods) -> None:
        super().__init__(parent)
        self._methods = methods
        self.asks = True  # whether there is someone to answer
        self._opening_at_s, self._asking = 0.0, False
        self.thresholds = load_thresholds()[0]
        self.record: Record | None = None
        self.pyramid: Pyramid | None = None
        self.review: Snapshot | None = None
        self.log: EditLog | None = None
        self.refusal = ""  # why the saved corrections cannot be used
        self._task = self._opening_name = self._warning = ""
        self._workers = (Worker(self), Worker(self), Worker(self), Worker(self))
        self._opener, self._scanner, self._analyser, self._helper = self._workers
        self._warmer = Worker(self)
        self._opener.failed.connect(self._refuse)
        for worker in self._workers:
            worker.idle.connect(self.activity_changed)
            if worker is not self._opener:
                worker.failed.connect(self.report)
        self._looker = QTimer(self, interval=LOOK_EVERY_MS)
        self._looker.timeout.connect(self._look_at_log)

    @property
    def analysis(self) -> Analysis | None:
        return self.review.analysis if self.review else None

    @property
    def beats(self) -> Beats:
        return self.review.analysis.beats if self.review else NO_BEATS

    @property
    def history(self) -> History:
        return self.log.history if self.log else History()

    @property
    def opening(self) -> bool:
        return self._opener.busy

    @property
    def analysing(self) -> bool:
        return self._analyser.busy

    @property
    def task(self) -> str:
        """The slow edit or export that is under way."""
        return self._task if self._helper.busy else ""

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    @property
    def editable(self) -> bool:
        return self.review is not None and not self.refusal and not self.task

    @property
    def progress(self) -> float:
        """The share of the record that has been analysed."""
        return self.analysis.analysed_samples / self.record.samples if self.analysis and self.record else 0.0

    def open(self, source: Source, at_s: float = 0.0, hints: Hints = NO_HINTS, answered: bool = False) -> None:
        """The present record stays until the new one has been read."""
        self._opening_name = str(source) if isinstance(source, Path) else "built-in record"
        self._opening_at_s, self._asking = at_s, self.asks and not answered
        hints = replace(hints, ask=self._asking)
        self._opener.start(partial(open_work, source, hints), lambda record: self._adopt(record, at_s))
        self.activity_changed.emit()

    def warm_up(self) -> None:
        """While the user looks for a record. Its analysis takes over."""
        self._warmer.start(warm_up_work, lambda _: None)

    def analyse(self, afresh: bool = True) -> None:
        if self.record:
            work = partial(analysis_work, self.record, self._methods, self.thresholds, self.log, afresh)
            self._analyser.start(work, self._take)
            self.activity_changed.emit()

    def set_methods(self, methods: Methods) -> None:
        if methods != self._methods:
            self._methods = methods
            self.analyse(afresh=False)

    def set_thresholds(self, thresholds: Thresholds) -> None:
        """They apply here even if they cannot be saved."""
        self.thresholds = thresholds
        self._show(self.review)
        try:
            store_thresholds(thresholds)
        except RecordError as error:
            self.warned.emit(f"The thresholds were not saved. {error}.")

    def commit(self, step: Step) -> bool:
        """Saved first, and shown only if that worked."""
        return self._change_log(lambda log: log.change(appending([step])))

    def go_to_step(self, position: int) -> bool:
        return self._change_log(
            lambda log: log.change(rewriting(log.history, History(log.history.steps, position), str(log.path)))
        )

    def start_task(self, title: str, work: Callable[[Checkpoint], Any], then: Callable[[Any], object]) -> None:
        def finish(result: object) -> None:
            self._task = ""
            then(result)

        self._task = title
        self._helper.start(lambda checkpoint: iter([work(checkpoint)]), finish)
        self.activity_changed.emit()

    def cancel(self) -> None:
        (self._opener if self.opening else self._helper if self.task else self._analyser).cancel()
        self.activity_changed.emit()

    def stop(self) -> None:
        self._looker.stop()
        for worker in (*self._workers, self._warmer):
            worker.cancel()
        for worker in (*self._workers, self._warmer):
            worker.stop()

    def report(self, error: Exception, source: str = "") -> None:
        if isinstance(error, GestureError):
            self.said.emit(f"Not done: {error}.")
            return
        if not isinstance(error, RecordError):
            self.surprised.emit(error)
            source = source or (self.record.source if self.record else "")
            error = RecordError(source, f"it could not be processed ({type(error).__name__}: {error})")
        self.raised.emit(error)
        self.failed.emit(str(error))

    def _refuse(self, error: Exception) -> None:
        if isinstance(error, (Unstated, UncheckedPage)) and self._asking:
            self.questioned.emit(error, self._opening_at_s)
        else:
            self.report(error, self._opening_name)

    def _adopt(self, record: Record, at_s: float) -> None:
        self.record, self.pyramid, self.review, self.log = record, None, None, None
        self.refusal = self._warning = ""
        self._helper.cancel()
        self._warmer.cancel()
        self._scanner.start(partial(envelope_work, record), self._take_pyramid)
        self.thresholds, warning = load_thresholds()
        self.opened.emit(at_s)
        if warning:
            self.warned.emit(warning)
        self.history_changed.emit()
        self.analyse(afresh=False)

    def _take_pyramid(self, pyramid: Pyramid) -> None:
        self.pyramid = pyramid
        self.scanned.emit()

    def _take(self, result: "Snapshot | EditLog") -> None:
        if isinstance(result, EditLog):
            self.log = result
            self._look_at_log()
            self._looker.start()
            self.history_changed.emit()
        else:
            self._show(result)

    def _show(self, review: "Snapshot | None") -> None:
        if review and (review := review.after(self.history.done).judged_by(self.thresholds)) is not self.review:
            self.review = review
            self.analysed.emit()
        self.activity_changed.emit()

    def _change_log(self, change: Callable[[EditLog], None]) -> bool:
        assert self.log
        try:
            change(self.log)
        except RecordError as error:
            self.failed.emit(f"The edit was not made. {error}.")
            return False
        finally:
            self._show(self.review)
            self.history_changed.emit()
        return True

    def _look_at_log(self) -> None:
        if self.log is None:
            return
        seen, refusal = self.history, ""
        try:
            self.log.refresh()
        except RecordError as error:
            refusal = f"{error}. Corrections are neither shown nor saved."
        if (warning := refusal or self.log.warning) and warning != self._warning:
            self.warned.emit(warning)
        changed = (self.history.steps, self.history.position, refusal) != (seen.steps, seen.position, self.refusal)
        self.refusal, self._warning = refusal, warning
        if changed:
            self._show(self.review)
            self.history_changed.emit()
