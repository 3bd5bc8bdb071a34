"""The bar that spans the record: findings, diary marks, heart rate, the rhythm timeline, and the place of the view."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QContextMenuEvent, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QToolTip, QWidget

from ecgviewer.dsp.arrays import merge_spans
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.review.episodes import Episode, episode_at
from ecgviewer.review.result import Analysis
from ecgviewer.ui.frame.rhythm_bar import BAR_PX, draw_rhythms, rhythm_title_at
from ecgviewer.ui.rhythms.rhythm_band import EdgeDrag, edge_under
from ecgviewer.ui.signal.panes import WIDE_GUTTER_PX
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas, Lane, Track
from ecgviewer.ui.traces.drags import Drag, RangeDrag
from ecgviewer.ui.traces.ecg_paper import AXIS_PX, draw_time_axis
from ecgviewer.ui.traces.marks import draw_spans
from ecgviewer.ui.traces.series import column_extremes

HEIGHT_PX = 82
MARK_PX = 5
NARROWEST_VIEW_PX = 5
RATE_STEP_BPM = 10
DIARY_MARK = "▼"
LAG_MS = 10  # new findings reach the bar in a frame of its own, so that a key can be taken in between


class Overview(QWidget):
    """Shows the whole record in one bar, with a box for what is on screen. A click or a drag moves the view.

    Shift + drag selects a range, and a double-click an episode, whose ends can then be dragged.
    """

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        session, view = context.session, context.view
        self._context = context
        self._session = session
        self._view = view
        self._frame: QPixmap | None = None
        self._grip_s = 0.0  # how far into the view it is held
        self._drag: Drag | None = None
        self._dragged = False
        self.setMouseTracking(True)
        self.setFixedHeight(HEIGHT_PX)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Overview of the record")
        for signal in (view.moved, view.selection_changed, context.view_switched, context.rhythms.changed):
            signal.connect(self.update)
        for signal in (session.opened, view.options_changed):
            signal.connect(self._redraw)
        self._lag = QTimer(self, singleShot=True, interval=LAG_MS)
        self._lag.timeout.connect(self._redraw)
        session.analysed.connect(self._lag.start)

    @property
    def plot(self) -> QRect:
        return QRect(WIDE_GUTTER_PX, 3, max(self.width() - WIDE_GUTTER_PX - 1, 1), HEIGHT_PX - AXIS_PX - 3)

    @property
    def _px_per_s(self) -> float:
        return self.plot.width() / (self._session.record.duration_s if self._session.record else 1.0)

    @property
    def busy(self) -> bool:
        return self._lag.isActive()

    def _redraw(self) -> None:
        self._frame = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._frame is None or self._frame.size() != self.size() * self.devicePixelRatioF():
            self._frame = self._paint_frame()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._frame)
            self._paint_selection(painter)
            painter.setPen(QPen(QColor(self._view.theme.accent), 1))
            painter.setBrush(translucent(self._view.theme.accent, 50))
            painter.drawRect(self._view_box())

    def _paint_selection(self, painter: QPainter) -> None:
        record, theme, plot = self._session.record, self._view.theme, self.plot
        spans = [each.span for each in self._context.rhythms.alike] or ([self._view.range] if self._view.range else [])
        if record and spans:
            canvas = Canvas(painter, theme, record, 0.0, record.duration_s, self._px_per_s)
            draw_spans(canvas, plot, np.array(spans), translucent(theme.accent, 45))
            draw_spans(canvas, plot.adjusted(0, plot.height() - 3, 0, 0), np.array(spans), QColor(theme.accent))
        if self._drag and self._dragged:
            self._drag.paint(painter, theme)

    def _view_box(self) -> QRectF:
        plot = self.plot
        start_s, end_s = self._context.current_view.shown_s
        width = min(max((end_s - start_s) * self._px_per_s, NARROWEST_VIEW_PX), plot.width())
        left = min(start_s * self._px_per_s, plot.width() - width)
        return QRectF(plot.left() + left, plot.top(), width, plot.height() - 1)

    def _paint_frame(self) -> QPixmap:
        frame = QPixmap(self.size() * self.devicePixelRatioF())
        theme = self._view.theme
        record = self._session.record
        frame.setDevicePixelRatio(self.devicePixelRatioF())
        frame.fill(QColor(theme.window))
        if record:
            with QPainter(frame) as painter:
                canvas = Canvas(painter, theme, record, 0.0, record.duration_s, self._px_per_s)
                canvas.text(QRect(6, self.plot.top(), 50, self.plot.height()), "Rate", theme.text, LEFT, bold=True)
                draw_time_axis(canvas, self.plot)
                if self._session.analysis:
                    self._draw_analysis(canvas, self._session.analysis)
                painter.setPen(QColor(theme.rule))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.plot.adjusted(0, 0, 0, -1))
        return frame

    def _draw_analysis(self, canvas: Canvas, analysis: Analysis) -> None:
        plot = self.plot
        theme = canvas.theme
        fs = canvas.record.fs
        draw_spans(canvas, plot, np.array([[0, analysis.analysed_samples]]), QColor(theme.panel))
        draw_spans(canvas, plot, analysis.unreadable, translucent(theme.muted, 70))
        if canvas.record.duration_s > LONGEST_RESTING_S:
            draw_rhythms(canvas, plot.adjusted(0, plot.height() - BAR_PX, 0, 0), analysis.rhythms)
        self._draw_rate(canvas, analysis)
        for severity, spans_s in analysis.episodes_s.items():
            left, right = merge_spans(np.rint(canvas.x(plot, spans_s * fs)).astype(np.int64)).T.astype(float)
            canvas.bars(left - 1, right + 1, plot.top(), plot.top() + MARK_PX, theme.severities[severity])
        x = canvas.x(plot, np.array([entry.time_s for entry in analysis.diary]) * fs)
        canvas.labels(x, plot.top() + MARK_PX + 6.0, [DIARY_MARK] * len(x), theme.accent, 11)

    def _draw_rate(self, canvas: Canvas, analysis: Analysis) -> None:
        plot = self.plot.adjusted(0, MARK_PX + 2, 0, -BAR_PX - 2)
        intervals = analysis.intervals
        rate_bpm = 60 / intervals.rr_s if canvas.record.duration_s <= LONGEST_RESTING_S else intervals.rate_bpm
        if not np.isfinite(rate_bpm).any():
            return
        low = np.floor(np.nanmin(rate_bpm) / RATE_STEP_BPM) * RATE_STEP_BPM
        high = max(np.ceil(np.nanmax(rate_bpm) / RATE_STEP_BPM) * RATE_STEP_BPM, low + 2 * RATE_STEP_BPM)
        x, rate_bpm = column_extremes(canvas.x(plot, intervals.time_s * canvas.record.fs), rate_bpm, plot.width())
        lane = Lane(plot, (low + high) / 2, plot.height() / (high - low))
        canvas.curve(x, lane.y(rate_bpm), canvas.theme.classes["N"], 1.0)
        for top, text in [(self.plot.top(), f"{high:.0f} bpm"), (plot.bottom() - 11, f"{low:.0f}")]:
            canvas.text(QRect(0, top, WIDE_GUTTER_PX - 4, 13), text, canvas.theme.muted, RIGHT, 10)

    def _time_at(self, x_px: float) -> float:
        return (x_px - self.plot.left()) / self._px_per_s

    def event(self, event: QEvent) -> bool:
        """The tooltip names the rhythm under the pointer."""
        record, analysis = self._session.record, self._session.analysis
        if isinstance(event, QHelpEvent) and record and analysis and record.duration_s > LONGEST_RESTING_S:
            QToolTip.showText(event.globalPos(), rhythm_title_at(analysis.rhythms, self._time_at(event.x())), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        point, time_s = event.position(), self._time_at(event.position().x())
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._drag = RangeDrag(self._context, self._time_under, point)
        else:
            self._drag = self._edge_drag(point)
        self._dragged = False
        if self._drag is None:
            end_s = self._view.start_s + max(self._view.span_s, NARROWEST_VIEW_PX / self._px_per_s)
            self._grip_s = (
                time_s - self._view.start_s if self._view.start_s <= time_s <= end_s else self._view.span_s / 2
            )
            self._view.scroll_to(time_s - self._grip_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._dragged = True
            self._drag.move(event.position())
            self.update()
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._view.scroll_to(self._time_at(event.position().x()) - self._grip_s)
        else:
            self.setCursor(Drag.cursor if self._edge_drag(event.position()) else Qt.CursorShape.PointingHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag and self._dragged:
            drag.finish(shift=False)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if episode := self._episode_under(event.position()):
            self._context.rhythms.select(episode)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Outside the selected range, the menu is about the episode under the pointer."""
        record, span, point = self._session.record, self._view.range, QPointF(event.pos())
        inside = record and span and span[0] <= self._time_under(point) * record.fs <= span[1]
        if not inside and (episode := self._episode_under(point)):
            self._context.rhythms.select(episode)
        self._context.menu_wanted.emit(event.globalPos())

    def _time_under(self, point: QPointF) -> float:
        return self._time_at(point.x())

    def _episode_under(self, point: QPointF) -> Episode | None:
        analysis = self._session.analysis
        return (
            episode_at(analysis.timeline, round(self._time_under(point) * analysis.timeline.fs)) if analysis else None
        )

    def _edge_drag(self, point: QPointF) -> Drag | None:
        """Only the selected episode's ends can be dragged, so that scrolling cannot move one by accident."""
        band, episode = Track(None, Lane(self.plot, 0.0, 1.0), 0.0, self._px_per_s), self._context.rhythms.selected
        edge = edge_under(self._context, band, point.x(), [episode]) if episode else None
        return EdgeDrag(self._context, [band], *edge, self._time_under) if edge else None
