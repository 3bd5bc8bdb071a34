"""The calipers. They are fixed to the record's time, so they stay through scrolling, zooming and a change of view."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.ui.state.session import Session
from ecgviewer.ui.theme import Theme, pixel_font, translucent
from ecgviewer.ui.traces.canvas import Track

CLOSEST_MARCH_PX = 6
SHORTEST_RATE_S = 0.1


@dataclass(frozen=True)
class CaliperMeasurement:
    key: Hashable  # of the trace that it was taken on
    timed: bool
    unit: str
    times_s: tuple[float, float]
    values_mv: tuple[float, float]

    @property
    def length_s(self) -> float:
        return abs(self.times_s[1] - self.times_s[0])

    @property
    def text(self) -> str:
        rate = [f"{60 / self.length_s:.0f} bpm"] if self.length_s >= SHORTEST_RATE_S else []
        height = f"{self.values_mv[1] - self.values_mv[0]:+z.2f} {self.unit}"
        return " · ".join([f"{1000 * self.length_s:,.0f} ms", *rate, height])

    def lies_on(self, track: Track) -> bool:
        return track.timed if self.timed else track.key == self.key


class Calipers(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.on = self.marching = False
        self.reading: CaliperMeasurement | None = None
        session.opened.connect(lambda: self.set(None))

    def set(self, reading: CaliperMeasurement | None) -> None:
        self.reading = reading
        self.changed.emit()

    def switch(self, on: bool, marching: bool) -> None:
        self.on, self.marching = on, on and marching
        self.set(self.reading if on else None)

    def paint(self, painter: QPainter, theme: Theme, tracks: Sequence[Track], bounds: QRectF) -> None:
        if (reading := self.reading) is None:
            return
        tracks = [track for track in tracks if reading.lies_on(track)]
        for track in tracks:
            self._paint_legs(painter, theme, track, reading)
        seen = [each for each in tracks if each.start_s <= max(reading.times_s) and min(reading.times_s) <= each.end_s]
        if seen:
            _paint_bar(
                painter, theme, next((each for each in seen if each.key == reading.key), seen[0]), reading, bounds
            )

    def _paint_legs(self, painter: QPainter, theme: Theme, track: Track, reading: CaliperMeasurement) -> None:
        def draw(times_s: Sequence[float], pen: QPen) -> None:
            xs = [int(track.x(time_s)) for time_s in times_s if track.start_s <= time_s <= track.end_s]
            painter.setPen(pen)
            painter.drawLines([QLineF(x, track.rect.top(), x, track.rect.bottom()) for x in xs])

        first_s, length_s = min(reading.times_s), reading.length_s
        if self.marching and length_s * track.px_per_s >= CLOSEST_MARCH_PX:
            steps = range(
                math.floor((track.start_s - first_s) / length_s), math.ceil((track.end_s - first_s) / length_s)
            )
            draw([first_s + step * length_s for step in steps], QPen(QColor(theme.calipers), 1, Qt.PenStyle.DashLine))
        draw(reading.times_s, QPen(QColor(theme.calipers), 1))


def bar_ys(track: Track, reading: CaliperMeasurement) -> list[float]:
    """On another trace than their own the calipers lie along the top."""
    if track.key != reading.key:
        return [track.rect.top() + 22.0] * 2
    return [
        min(max(track.lane.y(value), track.rect.top() - 40), track.rect.bottom() + 40) for value in reading.values_mv
    ]


def _paint_bar(painter: QPainter, theme: Theme, track: Track, reading: CaliperMeasurement, bounds: QRectF) -> None:
    x0, x1 = (min(max(track.x(time_s), track.rect.left()), track.rect.right()) for time_s in reading.times_s)
    y0, y1 = bar_ys(track, reading)
    painter.setPen(QPen(QColor(theme.calipers), 1))
    painter.drawLines([QLineF(x0, y0, x1, y0), QLineF(x1 - 5, y1, x1 + 5, y1), QLineF(x1, y0, x1, y1)])
    painter.setFont(pixel_font(11, bold=True))
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(reading.text) + 10, 17)
    # Beside a narrow reading, so that it does not hide what is measured.
    left = (x0 + x1 - box.width()) / 2 if abs(x1 - x0) > box.width() else max(x0, x1) + 8
    if left + box.width() > bounds.right():
        left = min(x0, x1) - 8 - box.width()
    box.moveTo(max(left, bounds.left()), max(min(y0, y1) - 21, bounds.top()))
    painter.setBrush(translucent(theme.panel, 235))
    painter.drawRect(box)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, reading.text)
