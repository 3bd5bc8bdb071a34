"""The Trends view: the charts, over a strip of whichever beat is selected in them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QVBoxLayout

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.report.wording import format_time
from ecgviewer.review.result import Analysis
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces import ecg_paper, marks
from ecgviewer.ui.traces.canvas import RIGHT, Canvas
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.traces.drags import BoxDrag, Drag, RangeDrag
from ecgviewer.ui.traces.series import column_extremes
from ecgviewer.ui.traces.trace_view import WHEEL_NOTCH, Modifier, TraceView
from ecgviewer.ui.trends.chart import TITLE_PX, Chart, paint_levels

GUTTER_PX = 52
AXIS_PX = 20
GAP_PX = 6
SIDE_SHARE = 0.27
LONGEST_RR_MS = 3000
RR_BIN_MS = 20
SHORTEST_SPAN_S = 30.0
ECTOPY_BINS = ((3 * 3600, 3600, "hour"), (300, 60, "minute"), (0, 10, "10 s"))  # from this span on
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
        self.charts: dict[str, Chart] = {}  # as last painted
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
        return _ChartRangeDrag(self.context, lambda at: chart.x_within(at.x()), point)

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
        where = format_time(record, max(x, 0)) if self._is_one_of(chart, OVER_TIME) else f"{x:,.0f} ms"
        return where if chart.y is not None else f"{where}    {len(chart.rows_at(self.pointer)):,} in this bar"

    def paint_over(self, painter: QPainter) -> None:
        """Mark the selected range and the time that the other views show, and ring the selected beat."""
        row, accent = self.view.selected_row, self.view.theme.accent
        spans_s = [np.array([self.view.start_s, self.view.end_s])]
        if self.session.record and self.view.stretch:
            spans_s.append(np.array(self.view.stretch) / self.session.record.fs)
        for name, chart in self.charts.items():
            painter.setClipRect(chart.rect)
            if name in OVER_TIME:
                for span_s in spans_s:
                    left, right = chart.to_x(span_s).tolist()
                    box = QRectF(left, chart.rect.top(), max(right - left, 1), chart.rect.height())
                    painter.fillRect(box, translucent(accent, 50))
            if (
                row is not None
                and chart.y is not None
                and row < len(chart.x)
                and np.isfinite(chart.x[row] + chart.y[row])
            ):
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(accent), 2))
                painter.setBrush(translucent(accent, 0))
                painter.drawEllipse(QPointF(float(chart.to_x(chart.x[row])), float(chart.to_y(chart.y[row]))), 5, 5)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setClipping(False)

    def paint_frame(self, painter: QPainter) -> None:
        record = self.session.record
        analysis = self.session.analysis
        theme = self.view.theme
        self.charts = {}
        assert record
        levels = self.view.options.trend_set == "st"
        side = 0 if levels else round(self.width() * SIDE_SHARE)
        width = max(self.width() - side - GUTTER_PX - 10, 2)
        canvas = Canvas(painter, theme, record, *self.span_s, (width - 1) / float(np.ptp(self.span_s)))
        if analysis is None or not np.isfinite(analysis.intervals.rr_s).any():
            canvas.text(
                self.rect(), "Waiting for the analysis…" if self.session.analysing else "No intervals", theme.muted
            )
            return
        selected = np.zeros(len(analysis.beats), bool)
        selected[self.view.selected_rows] = self.view.many
        labels = analysis.beats.shown_label
        layers = [(labels == label, theme.muted if label == "N" else theme.classes[label]) for label in "NPQFSV"]
        rr_ms = np.minimum(1000 * analysis.intervals.rr_s, LONGEST_RR_MS)
        range_ms = float(np.nanmin(rr_ms) // 100 * 100 - 20), float(np.nanmax(rr_ms) // 100 * 100 + 120)
        height = (self.height() - AXIS_PX) // 3
        rects = [QRect(GUTTER_PX, n * height + TITLE_PX + GAP_PX, width, height - TITLE_PX - GAP_PX) for n in range(3)]
        self._paint_rate(canvas, rects[0], analysis)
        if levels:
            self.charts |= paint_levels(canvas, rects[1], rects[2], analysis, self.view.lead)
            ecg_paper.draw_time_axis(canvas, rects[2])
            return
        chart = self.charts["tachogram"] = Chart(rects[1], self.span_s, range_ms, analysis.intervals.time_s, rr_ms)
        chart.draw_frame(canvas, "RR interval, ms")
        chart.draw_points(canvas, [*layers, (selected, theme.selected)])
        _draw_key(canvas, chart.rect, [label for label, (own, _) in zip("NPQFSV", layers, strict=True) if own.any()])
        self._paint_ectopy(canvas, rects[2], analysis, selected)
        for rect in rects:
            marks.draw_unreadable(
                canvas, rect, analysis.unreadable[np.diff(analysis.unreadable)[:, 0] > canvas.samples_per_px / 2]
            )
        ecg_paper.draw_time_axis(canvas, rects[2])
        left = self.width() - side + GUTTER_PX - 10
        size = min(side - GUTTER_PX, self.height() * 3 // 5 - 2 * AXIS_PX)
        bottom = QRect(left, rects[2].bottom() - size + 1, side - GUTTER_PX, size)
        chart = self.charts["poincare"] = Chart(bottom, range_ms, range_ms, rr_ms, np.append(rr_ms[1:], np.nan))
        chart.draw_frame(canvas, "Poincaré plot, ms", x_ticks=True)
        chart.draw_points(canvas, [*layers, (selected, theme.selected)])
        top = QRect(left, rects[0].top(), bottom.width(), bottom.top() - rects[0].top() - TITLE_PX - AXIS_PX)
        self._paint_histogram(canvas, top, rr_ms, range_ms, layers, selected)

    def _paint_rate(self, canvas: Canvas, rect: QRect, analysis: Analysis) -> None:
        intervals = analysis.intervals
        rate_bpm = 60 / intervals.rr_s if canvas.record.duration_s <= LONGEST_RESTING_S else intervals.rate_bpm
        known = np.append(rate_bpm[np.isfinite(rate_bpm)], 60 / np.nanmean(intervals.rr_s))
        range_bpm = float(known.min() // 10 * 10), float(known.max() // 10 * 10 + 10)
        chart = self.charts["rate"] = Chart(rect, self.span_s, range_bpm, intervals.time_s, rate_bpm)
        chart.draw_frame(canvas, "Heart rate, bpm")
        rows = analysis.beats.rows_between(canvas.start, canvas.stop, beyond=1)
        x, rate_bpm = column_extremes(chart.to_x(intervals.time_s[rows]), rate_bpm[rows], rect.width())
        canvas.painter.setClipRect(rect)
        canvas.curve(x, chart.to_y(rate_bpm), canvas.theme.classes["N"], 1.0)
        canvas.painter.setClipping(False)

    def _paint_ectopy(self, canvas: Canvas, rect: QRect, analysis: Analysis, selected: Bools) -> None:
        start_s, end_s = self.span_s
        labels = analysis.beats.label
        _, bin_s, per = next(entry for entry in ECTOPY_BINS if end_s - start_s >= entry[0])
        first_s = start_s - (start_s + canvas.record.clock_offset_s) % bin_s
        edges = np.arange(first_s, end_s + bin_s, bin_s)
        ectopic = (labels == "V") | (labels == "S")
        most = int(np.histogram(analysis.intervals.time_s[ectopic], edges)[0].max())
        times_s = np.where(ectopic, analysis.intervals.time_s, np.nan)
        chart = self.charts["ectopy"] = Chart(rect, self.span_s, (0, max(1.08 * most, 2)), times_s, edges=edges)
        chart.draw_frame(canvas, f"Ectopic beats per {per}")
        layers = [((labels == label) & ~selected, canvas.theme.classes[label]) for label in "VS"]
        chart.draw_bars(canvas, [(selected, canvas.theme.selected), *layers])
        _draw_key(canvas, rect, ["S", "V"])

    def _paint_histogram(
        self,
        canvas: Canvas,
        rect: QRect,
        rr_ms: Floats,
        range_ms: tuple[float, float],
        layers: list[tuple[Bools, str]],
        selected: Bools,
    ) -> None:
        # Bins of whole samples, or some would hold one more possible interval than their neighbours.
        sample_ms = 1000 / canvas.record.fs
        bin_ms = max(round(RR_BIN_MS / sample_ms), 1) * sample_ms
        edges = np.arange(range_ms[0] // bin_ms, range_ms[1] / bin_ms + 2) * bin_ms - sample_ms / 2
        most = int(np.histogram(rr_ms[np.isfinite(rr_ms)], edges)[0].max())
        chart = self.charts["histogram"] = Chart(rect, range_ms, (0, max(1.08 * most, 2)), rr_ms, edges=edges)
        chart.draw_frame(canvas, "RR histogram, ms", x_ticks=True)
        chart.draw_bars(
            canvas, [(selected, canvas.theme.selected), *((own & ~selected, colour) for own, colour in layers[::-1])]
        )

    def _select_box(self, chart: Chart, box: QRectF) -> None:
        """A box over time is also a range, for the keys that need one."""
        record, span = self.session.record, None
        if record and self._is_one_of(chart, OVER_TIME):
            span = round(chart.x_within(box.left()) * record.fs), round(chart.x_within(box.right()) * record.fs)
        self.view.select_beats(chart.rows_in(box), span=span)

    def _is_one_of(self, chart: Chart, names: tuple[str, ...]) -> bool:
        return any(chart is self.charts.get(name) for name in names)

    def _chart_at(self, point: QPointF) -> Chart | None:
        near = (chart for chart in self.charts.values() if chart.rect.adjusted(-6, -6, 6, 6).contains(point.toPoint()))
        return next(near, None)


class _ChartRangeDrag(RangeDrag):
    """Selects a range, and then shows its start in the strip below."""

    def finish(self, shift: bool) -> None:
        view, record = self._context.view, self._context.session.record
        if record and view.range:
            view.go_to(view.range[0] / record.fs)


def _draw_key(canvas: Canvas, rect: QRect, labels: list[str]) -> None:
    for place, label in enumerate(labels[::-1]):
        box = QRect(rect.right() - 34 * (place + 1), rect.top() - TITLE_PX, 34, TITLE_PX)
        canvas.text(box, f"● {label}", canvas.theme.muted if label == "N" else canvas.theme.classes[label], RIGHT)
