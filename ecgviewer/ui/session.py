"""The record that is open, and the work that runs over the whole of it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.result import Analysis
from ecgviewer.ui.jobs import Worker
from ecgviewer.ui.work import Source, analysis_work, envelope_work, open_work


class Session(QObject):
    opened = Signal(float)  # with the time to show first
    analysed = Signal()
    scanned = Signal()
    activity_changed = Signal()
    raised = Signal(object)  # a RecordError
    failed = Signal(str)

    def __init__(self, parent: QObject, methods: Methods) -> None:
        super().__init__(parent)
        self._methods = methods
        self.record: Record | None = None
        self.pyramid: Pyramid | None = None
        self.analysis: Analysis | None = None
        self._opener, self._scanner, self._analyser = self._workers = (Worker(self), Worker(self), Worker(self))
        self._opening_name = ""
        self._opener.failed.connect(lambda error: self.report(error, self._opening_name))
        self._scanner.failed.connect(self.report)
        self._analyser.failed.connect(self.report)
        for worker in self._workers:
            worker.idle.connect(self.activity_changed)

    @property
    def beats(self) -> Beats:
        return self.analysis.beats if self.analysis else NO_BEATS

    @property
    def opening(self) -> bool:
        return self._opener.busy

    @property
    def analysing(self) -> bool:
        return self._analyser.busy

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    @property
    def progress(self) -> float:
        """The share of the record that has been analysed."""
        return self.analysis.analysed_samples / self.record.samples if self.analysis and self.record else 0.0

    def open(self, source: Source, at_s: float = 0.0) -> None:
        """The present record stays until the new one has been read."""
        self._opening_name = str(source) if isinstance(source, Path) else "built-in record"
        self._opener.start(partial(open_work, source), lambda record: self._adopt(record, at_s))
        self.activity_changed.emit()

    def analyse(self) -> None:
        if self.record:
            self._analyser.start(partial(analysis_work, self.record, self._methods), self._take_analysis)
            self.activity_changed.emit()

    def set_methods(self, methods: Methods) -> None:
        if methods != self._methods:
            self._methods = methods
            self.analyse()

    def cancel(self) -> None:
        (self._opener if self.opening else self._analyser).cancel()
        self.activity_changed.emit()

    def stop(self) -> None:
        for worker in self._workers:
            worker.cancel()
        for worker in self._workers:
            worker.stop()

    def report(self, error: Exception, source: str = "") -> None:
        if not isinstance(error, RecordError):
            source = source or (self.record.source if self.record else "")
            error = RecordError(source, f"it could not be processed ({type(error).__name__}: {error})")
        self.raised.emit(error)
        self.failed.emit(str(error))

    def _adopt(self, record: Record, at_s: float) -> None:
        self.record, self.pyramid, self.analysis = record, None, None
        self._scanner.start(partial(envelope_work, record), self._take_pyramid)
        self._analyser.start(partial(analysis_work, record, self._methods), self._take_analysis)
        self.opened.emit(at_s)
        self.activity_changed.emit()

    def _take_pyramid(self, pyramid: Pyramid) -> None:
        self.pyramid = pyramid
        self.scanned.emit()

    def _take_analysis(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.analysed.emit()
        self.activity_changed.emit()
