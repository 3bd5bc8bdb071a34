"""What the mouse does on a trace while its button is down."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import Theme, translucent
from ecgviewer.ui.traces.calipers import CaliperMeasurement, bar_ys
from ecgviewer.ui.traces.canvas import Track

GRIP_PX = 5

TimeAt = Callable[[QPointF], float]


class Drag:
    """One drag of the mouse, from press to release. A press that travels less than `slack_px` is a click."""

    slack_px = 3
    cursor = Qt.CursorShape.SizeHorCursor

    def move(self, point: QPointF) -> None:
        """Follow the mouse to this point."""

    def finish(self, shift: bool) -> None:
        """End the drag. `shift` tells whether Shift was held as the button was released."""

    def paint(self, painter: QPainter, theme: Theme) -> None:
        """Paint whatever shows the drag while it lasts."""


class RangeDrag(Drag):
    """Selects the range of time that the mouse crosses."""

    cursor = Qt.CursorShape.IBeamCursor

    def __init__(self, context: ViewContext, time_at: TimeAt, start: QPointF) -> None:
        self._context = context
        self._time_at = time_at
        self._start_s = time_at(start)

    def move(self, point: QPointF) -> None:
        if record := self._context.session.record:
            self._context.view.select_range(round(self._start_s * record.fs), round(self._time_at(point) * record.fs))


class BoxDrag(Drag):
    """Draws a box, and calls `select` with it when the button is released."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, start: QPointF, bounds: QRectF, select: Callable[[QRectF], None]) -> None:
        self._start = start
        self._bounds = bounds
        self._select = select
        self._box = QRectF()

    def move(self, point: QPointF) -> None:
        self._box = QRectF(self._start, point).normalized().adjusted(-0.5, -0.5, 0.5, 0.5)

    def finish(self, shift: bool) -> None:
        self._select(self._box)

    def paint(self, painter: QPainter, theme: Theme) -> None:
        painter.setPen(QPen(QColor(theme.accent), 1))
        painter.setBrush(translucent(theme.accent, 40))
        painter.drawRect(self._box.intersected(self._bounds))


class CaliperDrag(Drag):
    """Moves one leg of the calipers, or both by their bar. A drag from anywhere else starts a new measurement."""

    slack_px = 1

    def __init__(self, context: ViewContext, track: Track, time_at: TimeAt, start: QPointF) -> None:
        self._calipers = context.calipers
        self._track = track
        self._time_at = time_at
        self._start = time_at(start), track.value_at(start.y())
        self._held = CaliperMeasurement(
            track.key, track.timed, track.unit, (self._start[0],) * 2, (self._start[1],) * 2
        )
        self._legs = [1]
        self.cursor = Qt.CursorShape.CrossCursor
        if (measurement := context.calipers.reading) and measurement.lies_on(track):
            near = [leg for leg in (1, 0) if abs(track.x(measurement.times_s[leg]) - start.x()) <= GRIP_PX]
            between = min(measurement.times_s) < self._start[0] < max(measurement.times_s)
            if near or (between and abs(bar_ys(track, measurement)[0] - start.y()) <= GRIP_PX):
                self._held = measurement
                self._legs = near[:1] or [0, 1]
                self.cursor = Qt.CursorShape.SizeHorCursor if near else Qt.CursorShape.SizeAllCursor

    def move(self, point: QPointF) -> None:
        times_s = list(self._held.times_s)
        values_mv = list(self._held.values_mv)
        for leg in self._legs:
            times_s[leg] += self._time_at(point) - self._start[0]
            if self._held.key == self._track.key:
                values_mv[leg] += self._track.value_at(point.y()) - self._start[1]
        self._calipers.set(
            replace(self._held, times_s=(times_s[0], times_s[1]), values_mv=(values_mv[0], values_mv[1]))
        )
