"""Drags that only the Signal view has: the paper, a beat's mark, and a landmark."""

from PySide6.QtCore import QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QApplication

from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import Theme
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.track import Track


class ScrollDrag(Drag):
    cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(self, view: ViewState, start: QPointF) -> None:
        self._view, self._start_x, self._start_s = view, start.x(), view.start_s
        self.slack_px = QApplication.startDragDistance()

    def move(self, point: QPointF) -> None:
        self._view.scroll_to(self._start_s - (point.x() - self._start_x) / self._view.px_per_s)


class MarkDrag(Drag):
    """A beat's own mark, or one of its landmarks if `name` is given."""

    def __init__(self, desk: Desk, track: Track, extent: QRect, beat: int, name: str, at: int, start: QPointF) -> None:
        assert desk.session.record
        self._desk, self._track, self._extent, self._fs = desk, track, extent, desk.session.record.fs
        self._beat, self._name, self._from, self._at, self._start_x = beat, name, at, at, start.x()

    def move(self, point: QPointF) -> None:
        self._at = self._from + round((point.x() - self._start_x) / self._track.px_per_s * self._fs)
        if self._name:
            low, high = self._desk.editor.landmark_limits(self._beat, self._name)
            self._at = min(max(self._at, low), high)
        self._desk.session.said.emit(f"{1000 * (self._at - self._from) / self._fs:+.0f} ms")

    def finish(self, shift: bool) -> None:
        if self._at != self._from and self._name:
            self._desk.editor.move_landmark(self._beat, self._name, self._at)
        elif self._at != self._from:
            self._desk.editor.move(self._beat, self._at, exact=shift)

    def paint(self, painter: QPainter, theme: Theme) -> None:
        x = self._track.x(self._at / self._fs)
        painter.setPen(QPen(QColor(theme.accent), 2))
        painter.drawLine(QLineF(x, self._extent.top(), x, self._extent.bottom()))
