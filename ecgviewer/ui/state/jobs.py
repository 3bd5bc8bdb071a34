"""Work in QThreads. A job's results reach the window's thread only while the job is still wanted."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, Signal, Slot

from ecgviewer.dsp.stack_size import STACK_BYTES

Result = TypeVar("Result")
Checkpoint = Callable[[], None]
Work = Callable[[Checkpoint], Iterator[Any]]


class Cancelled(Exception):
    """Raised at a checkpoint of a job that is no longer wanted."""


class _Job(QThread):
    produced = Signal(object, object)
    raised = Signal(object, object)
    ended = Signal(object)

    def __init__(self, parent: QObject, work: Work, on_result: Callable[[Any], object]) -> None:
        super().__init__(parent)
        self.setStackSize(STACK_BYTES)
        self.on_result = on_result
        self.cancelled = threading.Event()
        self._work = work

    def run(self) -> None:
        try:
            for result in self._work(self._checkpoint):
                self._checkpoint()
                self.produced.emit(self, result)
        except Cancelled:
            pass
        except Exception as error:
            self.raised.emit(self, error)
        self.ended.emit(self)

    def _checkpoint(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled


class Worker(QObject):
    """Runs one job at a time. A newer job cancels the one it replaces, and starts when that has stopped."""

    failed = Signal(object)
    idle = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: _Job | None = None
        self._waiting = deque[tuple[Work, Callable[[Any], object]]]()

    @property
    def busy(self) -> bool:
        """Whether results that are wanted are still to come."""
        return bool(self._waiting) or (self._running is not None and not self._running.cancelled.is_set())

    def start(self, work: Work, on_result: Callable[[Any], object]) -> None:
        """`work` is a generator function. What it yields goes to `on_result`, in the window's thread."""
        self.cancel()
        self._waiting.append((work, on_result))
        self._start_next()

    def compute(self, function: Callable[[], Result], on_result: Callable[[Result], object]) -> None:
        """As `start`, for a plain function with one result."""
        self.cancel()
        self.enqueue(function, on_result)

    def enqueue(self, function: Callable[[], Result], on_result: Callable[[Result], object]) -> None:
        """As `compute`, but after the earlier jobs and not in their place. It is for work that writes."""
        self._waiting.append((lambda _: iter([function()]), on_result))
        self._start_next()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._running:
            self._running.cancelled.set()

    def stop(self) -> None:
        """Cancel, and wait until the thread has ended."""
        self.cancel()
        if self._running:
            self._running.wait()

    def _start_next(self) -> None:
        if self._running is None and self._waiting:
            self._running = _Job(self, *self._waiting.popleft())
            self._running.produced.connect(self._deliver)
            self._running.raised.connect(self._report)
            self._running.ended.connect(self._retire)
            self._running.start()

    @Slot(object, object)
    def _deliver(self, job: _Job, result: object) -> None:
        if not job.cancelled.is_set():
            job.on_result(result)

    @Slot(object, object)
    def _report(self, job: _Job, error: Exception) -> None:
        if not job.cancelled.is_set():
            self.failed.emit(error)

    @Slot(object)
    def _retire(self, job: _Job) -> None:
        job.wait()
        job.deleteLater()
        self._running = None
        self._start_next()
        if self._running is None:
            self.idle.emit()
