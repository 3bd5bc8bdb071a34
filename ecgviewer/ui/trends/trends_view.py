"""The Trends view: the charts, over a strip of whichever beat is selected in them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QVBoxLayout

from ecgviewer.charts.surface import CENTRE
from ecgviewer.dsp.arrays import Ints
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.report.wording import format_time
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.traces.drags import BoxDrag, Drag, RangeDrag
from ecgviewer.ui.traces.trace_view import WHEEL_NOTCH, Modifier, TraceView
from ecgviewer.ui.trends.chart import RowChart
from ecgviewer.ui.trends.trend_sets import paint_intervals, paint_levels

SHORTEST_SPAN_S = 30.0
CURVES = ("rate", "st", "qtc")
OVER_TIME = (*CURVES, "tachogram", "ectopy")


class TrendsView(BaseView):
    """Shows the charts of the whole record above a strip of the selected beat."""

    controls = ("previous_chosen", "next_chosen", "View/Trends")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.charts = Charts(context)
        self.context_strip = ContextStrip(context)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.charts, 3)
        layout.addWidget(self.context_strip, 1)

    def nudge(self, step: int) -> None:
        """Step through the selected beats if there are several, and otherwise scroll."""
        if self.view.chosen is not None or self.view.walk == "chosen":
            self.context.walks.step("chosen", step)
        else:
            super().nudge(step)

    def zoom(self, step: int) -> None:
        self.charts.zoom(step)

    def shows(self, samples: Ints) -> bool:
        return self.view.many or super().shows(samples)


class Charts(TraceView):
    """Plots heart rate, RR intervals and ectopy over time, with the RR histogram and the Poincaré plot beside them.

    With the other set of trends chosen, it plots heart rate, the ST level and QTc.
    """

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "Trends")
        self.charts: dict[str, RowChart] = {}  # as last painted
        self._zoomed_s: tuple[float, float] | None = None
        self.setMinimumHeight(260)
        self.session.opened.connect(partial(self.set_span, 0.0, np.inf))
        self.view.moved.connect(self.update)

    @property
    def span_s(self) -> tuple[float, float]:
        """The start and the end of the time that the charts cover."""
        return self._zoomed_s or (0.0, self.session.record.duration_s if self.session.record else 1.0)

    def set_span(self, start_s: float, length_s: float, *_: object) -> None:
        whole_s = self.session.record.duration_s if self.session.record else 0.0
        length_s = max(length_s, SHORTEST_SPAN_S)
        start_s = max(min(start_s, whole_s - length_s), 0.0)
        self._zoomed_s = None if length_s >= whole_s else (start_s, start_s + length_s)
        self.redraw()

    def zoom(self, step: float, anchor_s: float | None = None) -> None:
        start_s, end_s = self.span_s
        factor = 0.5**step
        anchor_s = self.view.selected_s_within(start_s, end_s) if anchor_s is None else anchor_s
        if anchor_s is None:
            self.set_span(self.view.start_s - factor * (end_s - start_s) / 2, factor * (end_s - start_s))
        else:
            self.set_span(anchor_s - factor * (anchor_s - start_s), factor * (end_s - start_s))

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = max(event.angleDelta().x(), event.angleDelta().y(), key=abs) / WHEEL_NOTCH
        start_s, end_s = self.span_s
        if event.modifiers() & Modifier.ControlModifier and self.charts:
            self.zoom(notches / 2, self.charts["rate"].x_at(event.position().x()))
        else:
            self.set_span(start_s - 0.1 * notches * (end_s - start_s), end_s - start_s)

    def grip(self, point: QPointF) -> Drag | None:
        """A drag across a curve selects a range of time, and a box around points or bars selects their beats."""
        if (chart := self._chart_at(point)) is None:
            return None
        if self._is_one_of(chart, CURVES):
            return self.range_drag(point)
        return BoxDrag(point, QRectF(chart.rect), partial(self._select_box, chart))

    def range_drag(self, point: QPointF) -> Drag | None:
        chart = self._chart_at(point)
        if chart is None or not self._is_one_of(chart, OVER_TIME):
            return None
        return _ChartRangeDrag(self.context, lambda at: chart.x_at(at.x()), point)

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        if chart := self._chart_at(point):
            self.view.select_beats(chart.rows_at(point))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._chart_at(event.position()) and self.view.selected_sample is not None:
            self.context.view_wanted.emit("signal")

    def readout(self) -> str:
        chart = self._chart_at(self.pointer) if self.pointer else None
        record = self.session.record
        if chart is None or self.pointer is None or record is None:
            return ""
        x = chart.x_at(self.pointer.x())
        where = format_time(record, x) if self._is_one_of(chart, OVER_TIME) else f"{x:,.0f} ms"
        return where if chart.y is not None else f"{where}    {len(chart.rows_at(self.pointer)):,} in this bar"

    def paint_over(self, painter: QPainter) -> None:
        """Mark the selected range and the time that the other views show, and ring the selected beat."""
        surface = DrawingSurface(painter, self.view.theme)
        spans_s = [np.array([[self.view.start_s, self.view.end_s]])]
        if self.session.record and self.view.stretch:
            spans_s.append(np.array([self.view.stretch]) / self.session.record.fs)
        for name, chart in self.charts.items():
            for span_s in spans_s if name in OVER_TIME else []:
                chart.draw_bands(surface, span_s, translucent(surface.theme.accent, 50))
            if self.view.selected_row is not None:
                chart.draw_ring(surface, self.view.selected_row)

    def paint_frame(self, painter: QPainter) -> None:
        record, analysis = self.session.record, self.session.analysis
        surface, room = DrawingSurface(painter, self.view.theme), QRectF(self.rect())
        assert record
        time = TimeScale(*self.span_s, record=record)
        self.charts = {}
        if analysis is None or not np.isfinite(analysis.intervals.rr_s).any():
            message = "Waiting for the analysis…" if self.session.analysing else "No intervals"
            surface.text(room, message, surface.theme.muted, CENTRE)
        elif self.view.options.trend_set == "st":
            self.charts = paint_levels(surface, room, time, analysis, self.view.lead)
        else:
            selected = np.zeros(len(analysis.beats), bool)
            selected[self.view.selected_rows] = self.view.many
            self.charts = paint_intervals(surface, room, time, analysis, selected)

    def _select_box(self, chart: RowChart, box: QRectF) -> None:
        """A box over time is also a range, for the keys that need one."""
        record, span = self.session.record, None
        if record and self._is_one_of(chart, OVER_TIME):
            span = round(chart.x_at(box.left()) * record.fs), round(chart.x_at(box.right()) * record.fs)
        self.view.select_beats(chart.rows_in(box), span=span)

    def _is_one_of(self, chart: RowChart, names: tuple[str, ...]) -> bool:
        return any(chart is self.charts.get(name) for name in names)

    def _chart_at(self, point: QPointF) -> RowChart | None:
        near = (chart for chart in self.charts.values() if chart.rect.adjusted(-6, -6, 6, 6).contains(point.toPoint()))
        return next(near, None)


class _ChartRangeDrag(RangeDrag):
    """Selects a range, and then shows its start in the strip below."""

    def finish(self, shift: bool) -> None:
        view, record = self._context.view, self._context.session.record
        if record and view.range:
            view.go_to(view.range[0] / record.fs)
