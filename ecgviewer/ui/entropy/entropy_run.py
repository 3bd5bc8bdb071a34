"""The entropy monitor's work on the open record, and what it has found so far."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.diagnosis.model_files import DiagnosisModel, model_in_use
from ecgviewer.records.record import Record, RecordError
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.work import import_numerics


class EntropyResult(NamedTuple):
    """The monitor's result so far. Its arrays have a row for each measured segment, with NaN if it is unreadable."""

    model: DiagnosisModel
    edges: Ints  # of all the record's segments
    curves: Floats
    fits: Floats
    fisher: Floats
    t_squared: Floats
    limit: float
    reference: Bools  # the segments that set the limit; none if the training records did

    @property
    def beyond(self) -> Bools:
        """Whether each segment's T² is above the control limit."""
        return self.t_squared > self.limit

    @property
    def finished(self) -> bool:
        return len(self.curves) == len(self.edges) - 1


def _curves(record: Record, lead: int, done: int, _: Checkpoint) -> Iterator[Floats]:
    import_numerics("findings.entropy_monitor")
    from ecgviewer.findings.entropy_monitor import entropy_curves

    yield from entropy_curves(record, lead, done)


def _model_or_error() -> DiagnosisModel | RecordError:
    try:
        return model_in_use("entropy")
    except RecordError as error:
        return error


class EntropyRun(QObject):
    """Measures the current lead's entropy curves in the background, and holds the result in `watched`."""

    changed = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._session = context.session
        self._view = context.view
        self.worker = Worker(self)
        self.watched: EntropyResult | None = None
        self.stretch: tuple[int, int] | None = None
        self.problem = ""
        self._record: Record | None = None
        self._lead = 0
        self._blocks: dict[int, list[Floats]] = {}  # by lead
        self._model: DiagnosisModel | RecordError | None = None
        self.model_loader = Worker(self)
        self.model_loader.failed.connect(self._session.report)
        self.worker.failed.connect(self._session.report)
        self.worker.idle.connect(self.changed)
        self._session.opened.connect(self._forget)
        self._session.analysed.connect(self._judge)
        self._view.options_changed.connect(self._follow_lead)
        context.models_changed.connect(self._load_model)

    def run(self) -> None:
        """Start measuring, or go on from the segment where it was stopped."""
        if record := self._session.record:
            self._load_model()
            blocks = self._blocks.setdefault(self._lead, [])
            self.worker.start(partial(_curves, record, self._lead, sum(map(len, blocks))), partial(self._take, blocks))
            self.changed.emit()

    def cancel(self) -> None:
        self.worker.cancel()
        self.changed.emit()

    def set_stretch(self, stretch: tuple[int, int] | None) -> None:
        """Take the control limit from these samples, or from the training records if `stretch` is None.

        A stretch that is too short changes nothing, and the user is told so.
        """
        from ecgviewer.findings.entropy_monitor import FEWEST_REFERENCE_SEGMENTS, SEGMENT_S

        before = self.stretch
        self.stretch = stretch
        self._judge()
        if stretch and not (self.watched and self.watched.reference.any()):
            minutes = FEWEST_REFERENCE_SEGMENTS * SEGMENT_S / 60
            self._session.said.emit(f"The limit needs at least {minutes:g} minutes of whole, readable segments.")
            self.stretch = before
            self._judge()
        elif stretch and (odd := (self._session.beats.label[self._session.beats.rows_between(*stretch)] != "N").sum()):
            self._session.said.emit(f"Is the stretch normal? {odd:,} of its beats are not N.")

    def _forget(self) -> None:
        self.worker.cancel()
        self._record = self._session.record
        self._lead = self._view.lead
        self._blocks = {}
        self.stretch = None
        self._judge()

    def _follow_lead(self) -> None:
        if self._lead != self._view.lead:
            self.worker.cancel()
            self._lead = self._view.lead
            self._judge()

    def _take(self, blocks: list[Floats], block: Floats) -> None:
        blocks.append(block)
        self._judge()

    def _load_model(self) -> None:
        self.model_loader.compute(_model_or_error, self._take_model)

    def _take_model(self, model: DiagnosisModel | RecordError) -> None:
        self._model = model
        self._judge()

    def _judge(self) -> None:
        self.watched = None
        self.problem = ""
        if self._record and self._record is self._session.record and (blocks := self._blocks.get(self._lead)):
            if isinstance(self._model, RecordError):
                self.problem = f"{self._model}."
            elif self._model:
                self.watched = self._judged(self._model, self._record, np.vstack(blocks))
        self.changed.emit()

    def _judged(self, model: DiagnosisModel, record: Record, curves: Floats) -> EntropyResult:
        from ecgviewer.findings import entropy_monitor as monitor

        edges = monitor.segment_edges(record)
        if analysis := self._session.analysis:
            for unreadable in (analysis.unreadable, analysis.quality.unreadable[self._lead]):
                curves = monitor.without_unreadable(curves, edges, unreadable)
        coefficients = monitor.fit_polynomials(curves)
        start, stop = self.stretch or (0, 0)
        inside = ((edges[:-1] >= start) & (edges[1:] <= stop))[: len(curves)]
        own = monitor.reference_control(coefficients[inside])
        control = own or monitor.trained_control(model.arrays)
        fits = monitor.fitted_curves(coefficients)
        fisher = monitor.fisher_scores(model.arrays, coefficients)
        return EntropyResult(
            model, edges, curves, fits, fisher, control.t_squared(coefficients), control.limit, inside & bool(own)
        )
