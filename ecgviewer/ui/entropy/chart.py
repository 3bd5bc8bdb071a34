"""The T² chart along the whole record."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.ui.entropy.watch import Watch
from ecgviewer.ui.signal.layout import AXIS_PX
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces import marks, paper, strip
from ecgviewer.ui.traces.canvas import RIGHT, Lane
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView
from ecgviewer.ui.traces.track import Track
from ecgviewer.ui.trends.chart import CLICK_PX, TITLE_PX, Chart

GUTTER_PX, LOWEST = 52, 0.1


class ControlChart(TraceView):
    picked = Signal(int)

    def __init__(self, desk: Desk, watch: Watch) -> None:
        super().__init__(desk, "Hotelling's T² along the record")
        self._watch, self.segment = watch, 0
        self.chart: Chart | None = None
        self.setMinimumSize(240, 120)
        watch.changed.connect(self.redraw)

    def paint_frame(self, painter: QPainter) -> None:
        record, watched, theme, self.chart = self.session.record, self._watch.watched, self.view.theme, None
        if not (record and watched):
            return
        rect = QRect(GUTTER_PX, TITLE_PX + 4, self.width() - GUTTER_PX - 10, self.height() - TITLE_PX - AXIS_PX - 6)
        decades, limit = np.log10(np.maximum(watched.t_squared, LOWEST)), np.log10(max(watched.limit, LOWEST))
        middles_s = (watched.edges[:-1] + watched.edges[1:])[: len(decades)] / 2 / record.fs
        low, high = np.fmin.reduce(decades, initial=0) - 0.1, np.fmax.reduce(decades, initial=limit + 0.3) + 0.1
        chart = self.chart = Chart(rect, (0, record.duration_s), (low, high), middles_s, decades)
        self.tracks.append(Track("T²", Lane(rect, 0, 1), 0.0, rect.width() / record.duration_s, unit=""))
        canvas = strip.canvas_of(painter, self.desk, self.tracks[0])
        chart.draw_frame(canvas, "Hotelling's T² of each ten seconds", y_text=lambda value: f"{10**value:,.6g}")
        paper.draw_time_axis(canvas, rect)
        painter.setClipRect(rect)
        if analysis := self.session.analysis:
            marks.draw_unreadable(canvas, rect, analysis.unreadable)
        if watched.reference.any():
            marks.draw_spans(canvas, rect, np.array([self._watch.stretch]), translucent(theme.calipers, 40))
        if self.view.range:
            marks.draw_spans(canvas, rect, np.array([self.view.range]), translucent(theme.accent, 45))
        alarm = theme.severities["abnormal"]
        chart.draw_points(canvas, [(~watched.beyond, theme.muted), (watched.beyond, alarm)])
        painter.setPen(QPen(QColor(alarm), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(rect.left(), y := float(chart.to_y(limit)), rect.right(), y))
        painter.setClipping(False)
        counts = f"{watched.beyond.sum():,} of {np.isfinite(decades).sum():,} beyond the limit of {watched.limit:,.0f}"
        canvas.text(QRect(rect.center().x(), rect.top() - TITLE_PX, rect.width() // 2, TITLE_PX), counts, alarm, RIGHT)

    def paint_over(self, painter: QPainter) -> None:
        if (chart := self.chart) and chart.y is not None and self.segment < len(chart.x):
            x, y = float(chart.to_x(chart.x)[self.segment]), float(chart.to_y(chart.y)[self.segment])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(translucent(self.view.theme.accent, 90), 1))
            painter.drawLine(QLineF(x, chart.rect.top(), x, chart.rect.bottom()))
            if np.isfinite(y):
                painter.setPen(QPen(QColor(self.view.theme.accent), 2))
                painter.drawEllipse(QPointF(x, y), 6, 6)

    def select_at(self, point: QPointF) -> None:
        """A point beyond the limit wins over the crowd beside it."""
        chart, watched = self.chart, self._watch.watched
        if chart and watched and chart.y is not None:
            across = np.abs(chart.to_x(chart.x) - point.x())
            apart = np.nan_to_num(np.hypot(across, chart.to_y(chart.y) - point.y()), nan=np.inf)
            near = apart <= CLICK_PX
            ranks = np.where(near, apart - CLICK_PX * watched.beyond, np.inf) if near.any() else across
            self.picked.emit(int(ranks.argmin()))

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        self.select_at(point)

    def roll(self, notches: int) -> None:
        self.picked.emit(self.segment + notches)

    def open_calipers(self) -> None:
        """They belong on the strip."""

    def _drag_from(self, point: QPointF, modifiers: Modifier) -> Drag | None:
        return self.range_drag(point)
