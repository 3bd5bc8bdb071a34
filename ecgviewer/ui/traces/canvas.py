"""One frame's painter, with the mapping from record time to pixels and the quick ways to draw.

The panes are painted here and not as pyqtgraph plots: twelve leads make 45 lanes, and one painter with hairline pens
draws them several times faster (see docs/speed.md).
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np
from pyqtgraph.functions import arrayToQPath, create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPainterPath, QPen, QStaticText

from ecgviewer.charts.surface import CENTRE as CENTRE
from ecgviewer.charts.surface import LEFT as LEFT
from ecgviewer.charts.surface import RIGHT as RIGHT
from ecgviewer.charts.surface import Align as Align
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import MILLIVOLT, Record
from ecgviewer.ui.theme import Theme, pixel_font

Numbers = TypeVar("Numbers", float, Floats)

FARTHEST_PX = 20_000
TALL_LANE_PX = 70


def draw_curve(
    painter: QPainter, x: Floats, y: Floats, colour: str | QColor, weight_px: float, smooth: bool = True
) -> None:
    """Draw a line through points in pixels, broken at NaN.

    Qt draws hairlines far faster than wide pens, so a thick line is made of several hairlines.
    """
    if (known := np.count_nonzero(np.isfinite(y))) < 2:
        return
    y = np.minimum(np.maximum(y, -FARTHEST_PX), FARTHEST_PX)
    if known < len(y):
        path = arrayToQPath(x, y, connect="finite")
    else:
        points, path = create_qpolygonf(len(y)), QPainterPath()
        pairs = ndarray_from_qpolygonf(points)
        pairs[:, 0] = x
        pairs[:, 1] = y
        path.addPolygon(points)
    ratio = painter.device().devicePixelRatioF()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    pen = QPen(QColor(colour), 0)
    for dx, dy in _repeats(weight_px if smooth else 0, ratio):
        painter.translate(dx, dy)
        painter.strokePath(path, pen)
        painter.translate(-dx, -dy)
    painter.restore()


@cache
def _repeats(weight_px: float, ratio: float) -> list[tuple[float, float]]:
    """Return the offsets of the hairlines. They lie at most a device pixel apart, or the line would be hollow."""
    spread = max(weight_px - 1 / ratio, 0) / 2
    offsets = [(at, at) for at in np.linspace(-spread, spread, math.ceil(2 * spread * ratio) + 1).tolist()]
    if spread * ratio > 0.4:
        offsets += [(-spread, spread), (spread, -spread)]
    return offsets


@lru_cache(maxsize=4096)
def _laid_out(text: str, size_px: int, bold: bool, width_px: int) -> tuple[QStaticText, float, float]:
    """Return the text shortened to fit, with its width and height. Most texts come back frame after frame."""
    font = pixel_font(size_px, bold)
    fitted = QStaticText(QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, width_px))
    fitted.setTextFormat(Qt.TextFormat.PlainText)
    fitted.prepare(font=font)
    return fitted, fitted.size().width(), fitted.size().height()


@dataclass(frozen=True)
class Lane:
    """The place and the vertical scale of one trace."""

    rect: QRect
    centre_mv: float
    px_per_mv: float

    @property
    def tall(self) -> bool:
        """Whether there is room for letters and heavy marks."""
        return self.rect.height() >= TALL_LANE_PX

    def y(self, value_mv: Numbers) -> Numbers:
        """Convert values in mV to heights in the widget's pixels."""
        return self.rect.top() + self.rect.height() / 2 - (value_mv - self.centre_mv) * self.px_per_mv


@dataclass(frozen=True)
class Canvas:
    """A painter for one stretch of a record, which knows where each sample lies across the screen."""

    painter: QPainter
    theme: Theme
    record: Record
    start_s: float
    end_s: float
    px_per_s: float

    @property
    def start(self) -> int:
        """The first sample to draw, which lies just before the visible time."""
        return max(int(self.start_s * self.record.fs) - 1, 0)

    @property
    def stop(self) -> int:
        """The sample after the last one to draw."""
        return min(int(self.end_s * self.record.fs) + 2, self.record.samples)

    @property
    def samples_per_px(self) -> float:
        return self.record.fs / self.px_per_s

    def x(self, rect: QRect, sample: Numbers) -> Numbers:
        """Convert sample numbers to pixels across, where the left edge of `rect` is at `start_s`."""
        return rect.left() + (sample / self.record.fs - self.start_s) * self.px_per_s

    def curve(self, x: Floats, y: Floats, colour: str | QColor, weight_px: float = 1.4, smooth: bool = True) -> None:
        draw_curve(self.painter, x, y, colour, weight_px, smooth)

    def bars(
        self, left: Floats, right: Floats, top: Floats | float, bottom: Floats | float, colour: str | QColor
    ) -> None:
        """Fill rectangles whose edges are given in pixels. Each is at least a pixel wide."""
        if len(left) == 0:
            return
        boxes = np.empty((len(left), 4))
        boxes[:, 0] = np.maximum(left, -FARTHEST_PX)
        boxes[:, 1] = top
        boxes[:, 3] = np.subtract(bottom, top)
        boxes[:, 2] = np.maximum(np.minimum(right, FARTHEST_PX) - boxes[:, 0], 1)
        if len(boxes := boxes[np.isfinite(boxes).all(axis=1)]):
            self.painter.setPen(Qt.PenStyle.NoPen)
            self.painter.setBrush(QColor(colour))
            self.painter.drawRects([QRectF(*box) for box in boxes.tolist()])

    def text(
        self, box: QRect | QRectF, text: str, colour: str, align: Align = CENTRE, size_px: int = 11, bold: bool = False
    ) -> None:
        """Draw one line of text in a box, shortened if it does not fit."""
        self.painter.setFont(pixel_font(size_px, bold))
        self.painter.setPen(QColor(colour))
        fitted, width, height = _laid_out(text, size_px, bold, int(box.width()))
        across = 0.5 if align == CENTRE else 1.0 if align == RIGHT else 0.0
        corner = QPointF(box.x() + across * (box.width() - width), box.y() + (box.height() - height) / 2)
        self.painter.drawStaticText(corner, fitted)

    def labels(
        self, x: Floats, y: Floats | float, texts: list[str], colour: str, size_px: int, bold: bool = False
    ) -> None:
        """Draw short texts, each centred on its point."""
        if not texts:
            return
        self.painter.setFont(pixel_font(size_px, bold))
        self.painter.setPen(QColor(colour))
        for centre_x, centre_y, text in zip(x.tolist(), np.broadcast_to(y, x.shape).tolist(), texts, strict=True):
            fitted, width, height = _laid_out(text, size_px, bold, FARTHEST_PX)
            self.painter.drawStaticText(QPointF(round(centre_x - width / 2), round(centre_y - height / 2)), fitted)


@dataclass(frozen=True)
class Track:
    """One trace's place on screen. It converts between pixels and the trace's times and values."""

    key: Hashable  # the same for every stretch of one trace
    lane: Lane
    start_s: float
    px_per_s: float
    lead: int | None = None  # None for a trace that is no stored lead
    unit: str = MILLIVOLT
    timed: bool = True  # False where the time is a beat's own, not the record's

    @property
    def rect(self) -> QRect:
        return self.lane.rect

    @property
    def end_s(self) -> float:
        return self.start_s + self.rect.width() / self.px_per_s

    def band(self, height_px: int) -> "Track":
        """Return the part of the track along its top."""
        rect = QRect(self.rect.left(), self.rect.top(), self.rect.width(), height_px)
        return replace(self, lane=replace(self.lane, rect=rect))

    def x(self, time_s: float) -> float:
        return self.rect.left() + (time_s - self.start_s) * self.px_per_s

    def time_at(self, x: float) -> float:
        return self.start_s + (x - self.rect.left()) / self.px_per_s

    def value_at(self, y: float) -> float:
        return self.lane.centre_mv + (self.lane.y(self.lane.centre_mv) - y) / self.lane.px_per_mv
