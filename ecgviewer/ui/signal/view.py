"""The Signal view's widget: it caches the painted frame, draws the crosshair over it, and takes the mouse."""

import math

from PySide6.QtCore import QEvent, QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QNativeGestureEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from ecgviewer.report.wording import format_time
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.ui.detail_source import DetailSource
from ecgviewer.ui.options import STANDARD_SPEED
from ecgviewer.ui.session import Session
from ecgviewer.ui.signal.layout import IMF_PANE, WIDE_GUTTER_PX, Layout, arrange
from ecgviewer.ui.signal.scene import Scene
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.view_state import ViewState

WHEEL_NOTCH = 120
PAGES_PER_NOTCH = 0.1
ZOOM_PER_NOTCH = 2**0.5
SELECT_WITHIN_S, SELECT_WITHIN_PX = 0.6, 4


class SignalView(QWidget):
    readout_changed = Signal(str)
    gain_changed = Signal(float)

    def __init__(self, session: Session, view: ViewState, details: DetailSource) -> None:
        super().__init__()
        self._session, self._view, self._details = session, view, details
        self.scene: Scene | None = None
        self.panes: Layout = self._arrange()
        self._frame: QPixmap | None = None
        self._cursor: QPointF | None = None
        self._press: tuple[QPointF, float] | None = None  # where, and the view's start then
        self._dragged = False
        self.setMouseTracking(True)
        self.setMinimumSize(480, 320)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("ECG traces")
        session.opened.connect(self._open)
        for signal in (view.moved, view.options_changed, view.selection_changed, details.changed):
            signal.connect(self._redraw)
        for signal in (session.scanned, session.activity_changed):
            signal.connect(self._redraw)

    def _open(self) -> None:
        record = self._session.record
        self.scene = Scene(record, self._session, self._view, self._details) if record else None
        self._redraw()

    def _arrange(self) -> Layout:
        view = self._view
        names = view.options.trace_panes + ([IMF_PANE] if view.options.imfs else [])
        return arrange(self.width(), self.height(), names, view.shown_leads, view.detailed)

    def _redraw(self) -> None:
        self.panes, self._frame = self._arrange(), None
        self._view.set_width(self.panes.columns[0].width(), max(self.width() - WIDE_GUTTER_PX, 1))
        self.update()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self._redraw()
        elif event.type() == QEvent.Type.Leave:
            self._move_cursor(None)
        elif isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self._view.set_speed(self._view.mm_per_s * (1 + event.value()), self._time_at(event.position()))
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._frame is None:
            self._frame = self._paint_frame()
            self.readout_changed.emit(self._readout())
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._frame)
            if self._cursor is not None and (column := self.panes.column_at(self._cursor)):
                painter.setPen(QPen(translucent(self._view.theme.accent, 170), 1))
                for each in self.panes.columns:
                    x = int(each.left() + self._cursor.x() - column.left())
                    painter.drawLine(QLineF(x, each.top(), x, each.bottom()))
                if self.panes.pane_at(self._cursor):
                    painter.setPen(QPen(translucent(self._view.theme.accent, 70), 1))
                    painter.drawLine(QLineF(column.left(), self._cursor.y(), column.right(), self._cursor.y()))

    def _paint_frame(self) -> QPixmap:
        frame = QPixmap(self.size() * self.devicePixelRatioF())
        frame.setDevicePixelRatio(self.devicePixelRatioF())
        frame.fill(QColor(self._view.theme.panel))
        if self.scene:
            had_error = self.scene.raw.error is not None
            with QPainter(frame) as painter:
                self.scene.paint(painter, self.panes, self.width())
            self.gain_changed.emit(self.scene.gain_mm_per_mv)
            if self.scene.raw.error and not had_error:
                self._session.report(self.scene.raw.error)
        return frame

    def _time_at(self, point: QPointF) -> float | None:
        column = self.panes.column_at(point)
        return None if column is None else self._view.start_s + (point.x() - column.left()) / self._view.px_per_s

    def _readout(self) -> str:
        """The time under the crosshair, and each pane's value there in the lead under it."""
        time_s = None if self._cursor is None else self._time_at(self._cursor)
        if self.scene is None or self._cursor is None or time_s is None:
            return ""
        record, pane = self.scene.raw.record, self.panes.pane_at(self._cursor)
        sample = round(time_s * record.fs)
        if sample >= record.samples:
            return ""
        row = pane.row_at(self._cursor.y()) if pane else self._view.lead
        on_imfs = pane is not None and pane.name == IMF_PANE
        lead = self._view.lead if on_imfs else row
        values = {"Raw": float(self.scene.raw.read(lead, sample, sample + 1)[0])}
        wanted = [(name.capitalize(), name, lead) for name in self._view.options.trace_panes if name != "raw"]
        if on_imfs:
            wanted.append((f"IMF {row + 1}" if row < SHOWN_IMFS else "Residue", IMF_PANE, row))
        for title, name, which in wanted:
            trace = self.scene.trace(name, which)
            if trace and 0 <= sample - trace[1] < len(trace[0]):
                values[title] = float(trace[0][sample - trace[1]])
        unit = record.leads[lead].unit
        parts = [f"{title} {'gap' if math.isnan(value) else f'{value:+.3f} {unit}'}" for title, value in values.items()]
        analysis = self._session.analysis
        if analysis and sample < analysis.analysed_samples:
            parts.append(f"Quality {analysis.quality.percent[lead, sample // analysis.quality.step_samples]} %")
        return "    ".join([format_time(record, time_s, 3), record.leads[lead].name, *parts])

    def _move_cursor(self, point: QPointF | None) -> None:
        self._cursor = point
        self.readout_changed.emit(self._readout())
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        view, angle, pixels = self._view, event.angleDelta(), event.pixelDelta()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            view.set_speed(view.mm_per_s * ZOOM_PER_NOTCH ** (angle.y() / WHEEL_NOTCH), self._time_at(event.position()))
        elif not pixels.isNull():
            view.scroll_to(view.start_s - max(pixels.x(), pixels.y(), key=abs) / view.px_per_s)
        else:
            view.scroll_by(-PAGES_PER_NOTCH * max(angle.x(), angle.y(), key=abs) / WHEEL_NOTCH)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press, self._dragged = (event.position(), self._view.start_s), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press:
            shift_px = event.position().x() - self._press[0].x()
            if self._dragged or abs(shift_px) >= QApplication.startDragDistance():
                self._dragged = True
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                self._view.scroll_to(self._press[1] - shift_px / self._view.px_per_s)
        self._move_cursor(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press and not self._dragged:
            self._select_at(event.position())
        self._press = None
        self.unsetCursor()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (time_s := self._time_at(event.position())) is not None:
            self._view.set_speed(STANDARD_SPEED)
            self._view.centre_on(time_s)

    def _select_at(self, point: QPointF) -> None:
        record, beats, view = self._session.record, self._session.beats, self._view
        time_s, pane = self._time_at(point), self.panes.pane_at(point)
        if record is None or time_s is None:
            return
        if pane and pane.name != IMF_PANE and pane.row_at(point.y()) != view.lead:
            view.set_lead(pane.row_at(point.y()))
        # A beat reaches further after its QRS than before it.
        row = beats.nearest_row((time_s - 0.08) * record.fs)
        reach_s = max(SELECT_WITHIN_S, SELECT_WITHIN_PX / view.px_per_s)
        view.select_beat(row if row is not None and abs(beats.sample[row] / record.fs - time_s) <= reach_s else None)
