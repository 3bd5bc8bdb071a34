"""The Signal view's widget: the panes, the crosshair over them, and what can be dragged."""

import math

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QNativeGestureEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication

from ecgviewer.report.wording import format_time
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.ui.rhythms.rhythm_band import BAND_PX
from ecgviewer.ui.signal.panes import BEAT_ROW_PX, IMF_PANE, WIDE_GUTTER_PX, PaneLayout, arrange
from ecgviewer.ui.signal.scene import Scene, pane_title
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import Theme, translucent
from ecgviewer.ui.traces.canvas import Lane, Track
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.marks import LANDMARK_PX_PER_S
from ecgviewer.ui.traces.trace_view import WHEEL_NOTCH, TraceView

PAGES_PER_NOTCH = 0.1
ZOOM_PER_NOTCH = 2**0.5
GRIP_PX = 7
COMPARISON_PX = 32


class SignalView(TraceView):
    """Traces on one time axis, which scrolls and zooms.

    Under Signal analysis it has the raw and cleaned traces and the IMFs. As the ECG view of the Review workspace it has
    every lead once.
    """

    controls = ("lead", "speed", "gain", "baseline", "denoise", "landmarks", "fit", "imfs", "calipers")
    review_controls = ("View/ECG trace", "speed", "gain", "calipers")

    def __init__(self, context: ViewContext, details: DetailSource) -> None:
        super().__init__(context, "ECG traces")
        self._details = details
        self.scene: Scene | None = None
        self.panes: PaneLayout = self._arrange()
        self.setMinimumSize(480, 320)
        self.session.opened.connect(self._open)
        for signal in (self.view.moved, details.changed, self.session.scanned, self.session.activity_changed):
            signal.connect(self.redraw)

    def _open(self) -> None:
        record = self.session.record
        self.scene = Scene(record, self.context, self._details) if record else None
        self.redraw()

    def _arrange(self) -> PaneLayout:
        view = self.view
        names = (
            view.options.drawn.trace_panes
            + view.options.drawn.extra_panes
            + ([IMF_PANE] if view.options.drawn.imfs else [])
        )
        return arrange(self.width(), self.height(), names, view.shown_leads, view.detailed)

    def redraw(self) -> None:
        self.panes = self._arrange()
        super().redraw()
        self.view.set_width(self.panes.columns[0].width(), max(self.width() - WIDE_GUTTER_PX, 1))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.view.set_speed(self.view.mm_per_s * (1 + event.value()), self._time_at(event.position()))
            return True
        return super().event(event)

    def paint_frame(self, painter: QPainter) -> None:
        if self.scene is None:
            return
        view = self.view
        leads = self.scene.raw.record.leads
        self.scene.paint(painter, self.panes, self.width())
        for (pane, row), lane in self.scene.lanes.items():
            lead = None if pane == IMF_PANE else row
            unit = leads[view.lead if lead is None else lead].unit
            self.tracks.append(Track((pane, row), lane, view.start_s, view.px_per_s, lead, unit))
        self.context.gain_changed.emit(self.scene.gain_mm_per_mv)

    def paint_over(self, painter: QPainter) -> None:
        if self.pointer is not None and (column := self.panes.column_at(self.pointer)):
            painter.setPen(QPen(translucent(self.view.theme.accent, 170), 1))
            for each in self.panes.columns:
                x = int(each.left() + self.pointer.x() - column.left())
                painter.drawLine(QLineF(x, each.top(), x, each.bottom()))
            if self.panes.pane_at(self.pointer):
                painter.setPen(QPen(translucent(self.view.theme.accent, 70), 1))
                painter.drawLine(QLineF(column.left(), self.pointer.y(), column.right(), self.pointer.y()))

    def track_at(self, point: QPointF) -> Track | None:
        """Return the track at a point. The row of beat labels and an empty pane give one that has only a time."""
        column, view = self.panes.column_at(point), self.view
        rest = Track(None, Lane(column, 0.0, math.inf), view.start_s, view.px_per_s) if column else None
        return super().track_at(point) or rest

    def rhythm_bands(self) -> list[Track]:
        """The band lies along the top of the first pane, below any annotations that are compared."""
        view, top_px = self.view, COMPARISON_PX if self.context.comparing.comparison else 0
        lanes = (Lane(pane.rect.translated(0, top_px), 0.0, math.inf) for pane in self.panes.panes[:1])
        return [Track(None, lane, view.start_s, view.px_per_s).band(BAND_PX) for lane in lanes]

    def choose(self, row: int | None) -> None:
        self.view.select_beat(row)

    def grip(self, point: QPointF) -> Drag | None:
        """Return a drag of the selected beat's mark or landmark if one is at this point, and else of the paper.

        Only the selected beat has handles, so that scrolling cannot change a beat by accident.
        """
        track = self.track_at(point)
        column = self.panes.column_at(point)
        row = self.view.selected_row
        movable = self.session.editable and not self.view.many and self.view.px_per_s >= LANDMARK_PX_PER_S
        if self.scene and track and column and row is not None and movable:
            beat = int(self.session.beats.sample[row])
            fs = self.scene.raw.record.fs
            if point.y() < column.top() + BEAT_ROW_PX and abs(track.x(beat / fs) - point.x()) <= GRIP_PX:
                return MarkDrag(self.context, track, column, beat, "", beat, point)
            distances = [(QLineF(at, point).length(), name) for name, at in self.scene.handles]
            if distances and min(distances)[0] <= GRIP_PX:
                name = min(distances)[1]
                return MarkDrag(
                    self.context, track, column, beat, name, int(getattr(self.session.beats, name)[row]), point
                )
        return ScrollDrag(self.view, point)

    def _time_at(self, point: QPointF) -> float | None:
        column = self.panes.column_at(point)
        return None if column is None else self.view.start_s + (point.x() - column.left()) / self.view.px_per_s

    def readout(self) -> str:
        """Describe the time under the crosshair, and each pane's value there in the lead under it."""
        time_s = None if self.pointer is None else self._time_at(self.pointer)
        if self.scene is None or self.pointer is None or time_s is None:
            return ""
        record, pane = self.scene.raw.record, self.panes.pane_at(self.pointer)
        sample = round(time_s * record.fs)
        if sample >= record.samples:
            return ""
        row = pane.row_at(self.pointer.y()) if pane else self.view.lead
        on_imfs = pane is not None and pane.name == IMF_PANE
        lead = self.view.lead if on_imfs else row
        raw_mv = self.scene.raw.read(lead, sample, sample + 1)
        values = {} if raw_mv is None else {"Raw": float(raw_mv[0])}
        wanted = [(name.capitalize(), name, lead) for name in self.view.options.drawn.trace_panes if name != "raw"]
        wanted += [
            (pane_title(name, self.view.options.drawn), name, lead) for name in self.view.options.drawn.extra_panes
        ]
        if on_imfs:
            wanted.append((f"IMF {row + 1}" if row < SHOWN_IMFS else "Residue", IMF_PANE, row))
        for title, name, which in wanted:
            trace = self.scene.trace(name, which)
            if trace and 0 <= sample - trace[1] < len(trace[0]):
                values[title] = float(trace[0][sample - trace[1]])
        unit = record.leads[lead].unit
        parts = [f"{title} {'gap' if math.isnan(value) else f'{value:+.3f} {unit}'}" for title, value in values.items()]
        analysis = self.session.analysis
        if analysis and sample < analysis.analysed_samples:
            parts.append(f"Quality {analysis.quality.percent[lead, sample // analysis.quality.step_samples]} %")
        return "    ".join([format_time(record, time_s, 3), record.leads[lead].name, *parts])

    def wheelEvent(self, event: QWheelEvent) -> None:
        view = self.view
        angle = event.angleDelta()
        pixels = event.pixelDelta()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            view.set_speed(view.mm_per_s * ZOOM_PER_NOTCH ** (angle.y() / WHEEL_NOTCH), self._time_at(event.position()))
        elif not pixels.isNull():
            view.scroll_to(view.start_s - max(pixels.x(), pixels.y(), key=abs) / view.px_per_s)
        else:
            view.scroll_by(-PAGES_PER_NOTCH * max(angle.x(), angle.y(), key=abs) / WHEEL_NOTCH)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.modifiers() != Qt.KeyboardModifier.NoModifier:
            self.mousePressEvent(event)
        elif (time_s := self._time_at(event.position())) is not None:
            self.view.set_speed(STANDARD_SPEED)
            self.view.centre_on(time_s)


class ScrollDrag(Drag):
    """Scrolls the paper with the mouse."""

    cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(self, view: ViewState, start: QPointF) -> None:
        self._view = view
        self._start_x = start.x()
        self._start_s = view.start_s
        self.slack_px = QApplication.startDragDistance()

    def move(self, point: QPointF) -> None:
        self._view.scroll_to(self._start_s - (point.x() - self._start_x) / self._view.px_per_s)


class MarkDrag(Drag):
    """Moves the mark of the beat at sample `beat`, or its landmark `name` if one is given, from sample `at`."""

    def __init__(
        self, context: ViewContext, track: Track, extent: QRect, beat: int, name: str, at: int, start: QPointF
    ) -> None:
        assert context.session.record
        self._context = context
        self._track = track
        self._extent = extent
        self._fs = context.session.record.fs
        self._beat = beat
        self._name = name
        self._from = at
        self._at = at
        self._start_x = start.x()

    def move(self, point: QPointF) -> None:
        self._at = self._from + round((point.x() - self._start_x) / self._track.px_per_s * self._fs)
        if self._name:
            low, high = self._context.editor.landmark_limits(self._beat, self._name)
            self._at = min(max(self._at, low), high)
        self._context.session.said.emit(f"{1000 * (self._at - self._from) / self._fs:+.0f} ms")

    def finish(self, shift: bool) -> None:
        if self._at != self._from and self._name:
            self._context.editor.move_landmark(self._beat, self._name, self._at)
        elif self._at != self._from:
            self._context.editor.move(self._beat, self._at, exact=shift)

    def paint(self, painter: QPainter, theme: Theme) -> None:
        x = self._track.x(self._at / self._fs)
        painter.setPen(QPen(QColor(theme.accent), 2))
        painter.drawLine(QLineF(x, self._extent.top(), x, self._extent.bottom()))
