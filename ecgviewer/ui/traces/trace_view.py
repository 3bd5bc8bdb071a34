"""A widget of traces. It keeps its painted frame, draws the calipers over that, and takes the mouse."""

from functools import partial

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QWheelEvent

from ecgviewer.report.wording import format_time
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.rhythms import rhythm_band
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.traces import lead_strip
from ecgviewer.ui.traces.calipers import CaliperMeasurement
from ecgviewer.ui.traces.canvas import Track
from ecgviewer.ui.traces.drags import CaliperDrag, Drag, RangeDrag

Modifier = Qt.KeyboardModifier

WHEEL_NOTCH = 120
SELECT_WITHIN_S = 0.6
SELECT_WITHIN_PX = 4


class TraceView(BaseView):
    """The base of every widget that draws traces.

    A subclass paints in `paint_frame`. The result is kept until `redraw`, so that moving the mouse repaints only what
    lies over it.
    """

    fills_bands = True  # otherwise a band has only the names and the ends of its episodes

    def __init__(self, context: ViewContext, name: str) -> None:
        super().__init__(context)
        self.tracks: list[Track] = []  # as last painted
        self.pointer: QPointF | None = None
        self._frame: QPixmap | None = None
        self._press: QPointF | None = None
        self._drag: Drag | None = None
        self._dragged = self._in_menu = False
        self._turned = 0
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName(name)
        for signal in (self.view.options_changed, self.view.selection_changed, context.comparing.changed):
            signal.connect(self.redraw)
        self.session.beats_changed.connect(self.redraw)
        self.session.read_ahead.arrived.connect(self.redraw)
        self.session.opened.connect(self.cancel_drag)
        context.calipers.changed.connect(self.update)

    def paint_frame(self, painter: QPainter) -> None:
        """Paint the traces, and add a `Track` to `tracks` for each."""
        raise NotImplementedError

    def paint_over(self, painter: QPainter) -> None:
        """Paint what changes with the mouse, over the kept frame."""

    def rhythm_bands(self) -> list[Track]:
        """Return the bands in which the episodes of each rhythm are named, and can be clicked and dragged."""
        return []

    def grip(self, point: QPointF) -> Drag | None:
        """Return the drag that would start at this point with no key held, or None."""
        return self.range_drag(point)

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        """Add a beat with Ctrl, select a range with Shift, and otherwise select what is at the point."""
        record = self.session.record
        view = self.view
        sample = self.sample_at(point)
        if record is None or sample is None:
            return
        if modifiers & Modifier.ControlModifier:
            if self.session.editable:
                self.context.editor.add(sample, exact=bool(modifiers & Modifier.ShiftModifier))
        elif modifiers & Modifier.ShiftModifier and view.selected_sample is not None:
            # A range leaves out its end, so one that ends at the selected beat must go a sample past it.
            anchor = view.selected_sample + 1 if sample < view.selected_sample else view.selected_sample
            view.select_range(anchor, sample)
        elif episode := rhythm_band.episode_under(self.context, self.rhythm_bands(), point):
            self.context.rhythms.select(episode, reveal=False)
        else:
            self.select_at(point)

    def select_at(self, point: QPointF) -> None:
        """Select the lead at this point and the nearest beat, or no beat if none is near."""
        record = self.session.record
        beats = self.session.beats
        track = self.track_at(point)
        sample = self.sample_at(point)
        if record is None or track is None or sample is None:
            return
        if track.lead not in (None, self.view.lead):
            self.view.set_lead(track.lead)
        # A beat reaches further after its QRS than before it.
        reach = max(SELECT_WITHIN_S, SELECT_WITHIN_PX / track.px_per_s) * record.fs
        row = beats.nearest_row(sample - min(0.08, 8 / track.px_per_s) * record.fs)
        self.choose(row if row is not None and abs(beats.sample[row] - sample) <= reach else None)

    def choose(self, row: int | None) -> None:
        """Select the beat in this row of the beat table, or none."""
        self.view.select_beat(row, reveal=True)

    def readout(self) -> str:
        """Return the status bar's text for the place under the mouse."""
        record, sample = self.session.record, self.context.pointer
        return format_time(record, sample / record.fs, 3) if record and sample is not None else ""

    def redraw(self) -> None:
        """Drop the kept frame, so that the traces are painted afresh."""
        self._frame = None
        self.update()

    def cancel_drag(self) -> None:
        self._press = self._drag = None
        self.update()

    def track_at(self, point: QPointF) -> Track | None:
        return next((track for track in self.tracks if track.rect.contains(point.toPoint())), None)

    def sample_at(self, point: QPointF) -> int | None:
        """Return the record's sample at a point of the widget, or None if no trace has one there."""
        record, track = self.session.record, self.track_at(point)
        sample = round(track.time_at(point.x()) * record.fs) if record and track and track.timed else -1
        return sample if record and 0 <= sample < record.samples else None

    def time_along(self, origin: Track, point: QPointF) -> float:
        """Return the time in seconds at a point of a drag, which may have gone on into another row of its trace."""
        rows = [track for track in self.tracks if track.key == origin.key] or [origin]
        track = min(rows, key=lambda track: abs(track.rect.center().y() - point.y()))
        return track.time_at(min(max(point.x(), 0), self.width()))

    def range_drag(self, point: QPointF) -> Drag | None:
        track = self.track_at(point)
        return RangeDrag(self.context, partial(self.time_along, track), point) if track and track.timed else None

    def open_calipers(self) -> None:
        """Put the calipers on the interval before the selected beat, so that they can be used without a mouse."""
        row, analysis = self.view.selected_row, self.session.analysis
        if analysis and row and self.isVisible() and self.context.calipers.reading is None:
            first_s, last_s = analysis.intervals.time_s[row - 1 : row + 1].tolist()
            if track := next((t for t in self.tracks if t.timed and t.start_s <= last_s <= t.end_s), None):
                level = track.value_at(track.rect.top() + 24)
                self.context.calipers.set(
                    CaliperMeasurement(track.key, True, track.unit, (first_s, last_s), (level, level))
                )

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self.redraw()
        elif event.type() in (QEvent.Type.Leave, QEvent.Type.Hide) and not self._in_menu and self.pointer:
            self._point_at(None)
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (frame := self._frame) is None:
            frame = self._frame = QPixmap(self.size() * self.devicePixelRatioF())
            frame.setDevicePixelRatio(self.devicePixelRatioF())
            frame.fill(QColor(self.view.theme.panel))
            self.tracks = []
            if self.session.record:
                with QPainter(frame) as painter:
                    self.paint_frame(painter)
                    self._paint_bands(painter)
            if self.pointer and not self._in_menu:
                self._read_out()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, frame)
            self.paint_over(painter)
            self.context.calipers.paint(painter, self.view.theme, self.tracks, QRectF(self.rect()))
            if self._drag and self._dragged:
                self._drag.paint(painter, self.view.theme)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned += max(event.angleDelta().x(), event.angleDelta().y(), key=abs)
        notches = int(self._turned / WHEEL_NOTCH)
        self._turned -= notches * WHEEL_NOTCH
        if notches:
            if event.modifiers() & Modifier.ControlModifier:
                self.zoom(notches)
            else:
                self.roll(-notches)

    def roll(self, notches: int) -> None:
        """Answer a turn of the mouse wheel, where positive notches mean onwards."""
        self.nudge(notches)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press = event.position()
            self._dragged = False
            self._drag = self._drag_from(event.position(), event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, drag = event.position(), self._drag
        if self._press and drag and (self._dragged or (point - self._press).manhattanLength() >= drag.slack_px):
            self._dragged = True
            drag.move(point)
        elif not self._press:
            drag = self._drag_from(point, event.modifiers())
        held = drag and (self._dragged or drag.cursor not in (Qt.CursorShape.ClosedHandCursor, RangeDrag.cursor))
        if drag and held:
            self.setCursor(drag.cursor)
        else:
            self.unsetCursor()
        self._point_at(point)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        press = self._press
        drag = self._drag
        dragged = self._dragged
        self._dragged = False
        self.cancel_drag()
        self.unsetCursor()
        if drag and dragged:
            drag.finish(bool(event.modifiers() & Modifier.ShiftModifier))
        elif press:
            self.click(event.position(), event.modifiers())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.modifiers() != Modifier.NoModifier:
            self.mousePressEvent(event)
        elif (sample := self.sample_at(event.position())) is not None and self.session.record:
            self.context.view_wanted.emit("signal")
            self.view.go_to(sample / self.session.record.fs)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        point = QPointF(event.pos())
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            if episode := rhythm_band.episode_under(self.context, self.rhythm_bands(), point):
                self.context.rhythms.select(episode, reveal=False)
            elif not self.view.many:
                self.select_at(point)
            self._point_at(point)
        # The menu's actions need the place that was clicked, though the mouse has left it.
        self._in_menu = True
        self.context.menu_wanted.emit(event.globalPos())
        self._in_menu = False
        self._point_at(None)

    def _drag_from(self, point: QPointF, modifiers: Modifier) -> Drag | None:
        track = self.track_at(point)
        if modifiers & Modifier.ControlModifier:
            return None
        if modifiers & Modifier.ShiftModifier and (drag := self.range_drag(point)):
            return drag
        if track and self.context.calipers.on:
            return CaliperDrag(self.context, track, partial(self.time_along, track), point)
        bands = self.rhythm_bands()
        if track and (drag := rhythm_band.edge_drag(self.context, bands, point, partial(self.time_along, track))):
            return drag
        return self.grip(point)

    def _paint_bands(self, painter: QPainter) -> None:
        if analysis := self.session.analysis:
            painter.setClipping(False)
            for band in self.rhythm_bands():
                canvas = lead_strip.canvas_of(painter, self.context, band)
                rhythm_band.draw_band(canvas, band, analysis.timeline, self.fills_bands)

    def _point_at(self, point: QPointF | None) -> None:
        self.pointer = point
        self._read_out()
        self.update()

    def _read_out(self) -> None:
        self.context.pointer = self.sample_at(self.pointer) if self.pointer else None
        self.context.readout_changed.emit(self.readout())
