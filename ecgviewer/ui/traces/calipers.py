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
    """The time and the value at each of the calipers' two legs."""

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
        """Tell whether it belongs on a track: any in record time, or only its own if in a beat's time."""
        return track.timed if self.timed else track.key == self.key


class Calipers(QObject):
    """Holds the calipers' state for all views, and paints them. `reading` is the current measurement, if any."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.on = self.marching = False
        self.reading: CaliperMeasurement | None = None
        session.opened.connect(lambda: self.set(None))

    def set(self, measurement: CaliperMeasurement | None) -> None:
        self.reading = measurement
        self.changed.emit()

    def switch(self, on: bool, marching: bool) -> None:
        """Turn the calipers on or off. Marching calipers repeat their interval across the trace."""
        self.on = on
        self.marching = on and marching
        self.set(self.reading if on else None)

    def paint(self, painter: QPainter, theme: Theme, tracks: Sequence[Track], bounds: QRectF) -> None:
        if (measurement := self.reading) is None:
            return
        tracks = [track for track in tracks if measurement.lies_on(track)]
        for track in tracks:
            self._paint_legs(painter, theme, track, measurement)
        seen = [
            each
            for each in tracks
            if each.start_s <= max(measurement.times_s) and min(measurement.times_s) <= each.end_s
        ]
        if seen:
            _paint_bar(
                painter,
                theme,
                next((each for each in seen if each.key == measurement.key), seen[0]),
                measurement,
                bounds,
            )

    def _paint_legs(self, painter: QPainter, theme: Theme, track: Track, measurement: CaliperMeasurement) -> None:
        def draw(times_s: Sequence[float], pen: QPen) -> None:
            xs = [int(track.x(time_s)) for time_s in times_s if track.start_s <= time_s <= track.end_s]
            painter.setPen(pen)
            painter.drawLines([QLineF(x, track.rect.top(), x, track.rect.bottom()) for x in xs])

        first_s, length_s = min(measurement.times_s), measurement.length_s
        if self.marching and length_s * track.px_per_s >= CLOSEST_MARCH_PX:
            steps = range(
                math.floor((track.start_s - first_s) / length_s), math.ceil((track.end_s - first_s) / length_s)
            )
            draw([first_s + step * length_s for step in steps], QPen(QColor(theme.calipers), 1, Qt.PenStyle.DashLine))
        draw(measurement.times_s, QPen(QColor(theme.calipers), 1))


def bar_ys(track: Track, measurement: CaliperMeasurement) -> list[float]:
    """Return the height in pixels of each end of the bar. On a trace other than its own it lies along the top."""
    if track.key != measurement.key:
        return [track.rect.top() + 22.0] * 2
    return [
        min(max(track.lane.y(value), track.rect.top() - 40), track.rect.bottom() + 40)
        for value in measurement.values_mv
    ]


def _paint_bar(painter: QPainter, theme: Theme, track: Track, measurement: CaliperMeasurement, bounds: QRectF) -> None:
    x0, x1 = (min(max(track.x(time_s), track.rect.left()), track.rect.right()) for time_s in measurement.times_s)
    y0, y1 = bar_ys(track, measurement)
    painter.setPen(QPen(QColor(theme.calipers), 1))
    painter.drawLines([QLineF(x0, y0, x1, y0), QLineF(x1 - 5, y1, x1 + 5, y1), QLineF(x1, y0, x1, y1)])
    painter.setFont(pixel_font(11, bold=True))
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(measurement.text) + 10, 17)
    # Beside a narrow measurement, so that it does not hide what is measured.
    left = (x0 + x1 - box.width()) / 2 if abs(x1 - x0) > box.width() else max(x0, x1) + 8
    if left + box.width() > bounds.right():
        left = min(x0, x1) - 8 - box.width()
    box.moveTo(max(left, bounds.left()), max(min(y0, y1) - 21, bounds.top()))
    painter.setBrush(translucent(theme.panel, 235))
    painter.drawRect(box)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, measurement.text)
