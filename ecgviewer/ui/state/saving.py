"""Keeps a review in step with its file of corrections, from a worker: its own changes out, and others' in."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from ecgviewer.records.file_watch import ReplacedError
from ecgviewer.records.record import RecordError
from ecgviewer.review.document import Review
from ecgviewer.review.edits.log import Change, EditLog
from ecgviewer.ui.state.jobs import Worker

POLL_EVERY_MS = 1000  # for edits made in another window or by a script


class LogState(NamedTuple):
    """What the window shows of a log. Finding it out touches the disk, so a worker does."""

    path: Path
    beside_record: bool
    warning: str  # about a damaged file, a merger, or a signal that has changed
    stranded: bool  # there are corrections of an earlier signal, which could be carried over
    refusal: str = ""  # why the saved corrections cannot be used
    replaced: ReplacedError | None = None  # if the record's file is no longer the one that was opened


def poll_log(log: EditLog) -> LogState:
    """Take in what others have saved, and see whether the record's file has been replaced."""
    try:
        log.check_record()
        log.refresh()
    except ReplacedError as error:
        return _state_of(log)._replace(replaced=error)
    except RecordError as error:
        return _state_of(log)._replace(refusal=f"{error}. Corrections are neither shown nor saved.")
    return _state_of(log)


def _save(log: EditLog, changes: tuple[Change, ...]) -> LogState:
    log.change(*changes)
    return _state_of(log)


def _carry_over(log: EditLog) -> LogState:
    log.carry_over()
    return _state_of(log)


def _state_of(log: EditLog) -> LogState:
    return LogState(log.path, log.beside_record, log.warning, log.stranded is not None)


class Saver(QObject):
    """Saves a review's changes in their order. Those made while one is being written go together in the next write."""

    changed = Signal()  # `state`, or the review's history or unsaved changes
    warned = Signal(str)
    replaced = Signal(object)  # the error that says so
    failed = Signal(object, object)  # the error, and the history that has been taken back because of it

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.state: LogState | None = None
        self._review: Review | None = None
        self._worker = Worker(self)
        self._worker.failed.connect(self._take_back)
        self._worker.idle.connect(self.save)
        self._timer = QTimer(self, interval=POLL_EVERY_MS)
        self._timer.timeout.connect(self._poll)

    def watch(self, review: Review, state: LogState) -> None:
        self._review = review
        self._timer.start()
        self._settle(0, state)

    def forget(self) -> None:
        """Leave the review, which must have nothing unsaved."""
        self._timer.stop()
        self._worker.cancel()
        self._review = self.state = None

    def save(self) -> None:
        """Start to write whatever is unsaved, unless the log is in use; it is then written next."""
        if self._review and (changes := self._review.unsaved) and not self._worker.busy:
            self._worker.enqueue(partial(_save, self._review.log, changes), partial(self._settle, len(changes)))

    def carry_over(self) -> None:
        """Save the corrections of an earlier signal as this one's."""
        if self._review:
            self._worker.enqueue(partial(_carry_over, self._review.log), partial(self._settle, 0))

    def stop(self) -> None:
        self.forget()
        self._worker.stop()

    def _poll(self) -> None:
        if self._review and not self._review.unsaved and not self._worker.busy:
            self._worker.enqueue(partial(poll_log, self._review.log), partial(self._settle, 0))

    def _settle(self, saved_count: int, state: LogState) -> None:
        assert self._review
        earlier, history = self.state, self._review.history
        self._review.settle(saved_count)
        self.state = state
        if state.replaced:
            self._timer.stop()
            self.replaced.emit(state.replaced)
        warning = state.refusal or state.warning
        if warning and not (earlier and warning in (earlier.refusal, earlier.warning)):
            self.warned.emit(warning)
        if saved_count or state != earlier or not history.same_as(self._review.history):
            self.changed.emit()

    def _take_back(self, error: Exception) -> None:
        assert self._review
        lost = self._review.history
        self._review.take_back()
        self.changed.emit()
        self.failed.emit(error, lost)
