"""One frame's painter, with the mapping from record time to pixels and the quick ways to draw.

The panes are painted here and not as pyqtgraph plots: twelve leads make 45 lanes, and one painter with hairline pens
draws them several times faster (see docs/speed.md).
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.ui.theme import Theme, pixel_font

Numbers = TypeVar("Numbers", float, Floats)

Align = Qt.AlignmentFlag
CENTRE, LEFT, RIGHT = Align.AlignCenter, Align.AlignLeft | Align.AlignVCenter, Align.AlignRight | Align.AlignVCenter
FARTHEST_PX = 20_000
TALL_LANE_PX = 70


def draw_curve(
    painter: QPainter, x: Floats, y: Floats, colour: str | QColor, weight_px: float, smooth: bool = True
) -> None:
    """A line that breaks at NaN. Qt draws hairlines far faster than wide pens, so weight comes from repeats."""
    if np.isfinite(y).sum() < 2:
        return
    path = arrayToQPath(x, np.clip(y, -FARTHEST_PX, FARTHEST_PX), connect="finite")
    ratio = painter.device().devicePixelRatioF()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    pen = QPen(QColor(colour), 0)
    spread = max(weight_px - 1 / ratio, 0) / 2 if smooth else 0
    # Repeats lie no more than a device pixel apart, or the line would be hollow.
    offsets = [(at, at) for at in np.linspace(-spread, spread, math.ceil(2 * spread * ratio) + 1).tolist()]
    if spread * ratio > 0.4:
        offsets += [(-spread, spread), (spread, -spread)]
    for dx, dy in offsets:
        painter.translate(dx, dy)
        painter.strokePath(path, pen)
        painter.translate(-dx, -dy)
    painter.restore()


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
        return self.rect.top() + self.rect.height() / 2 - (value_mv - self.centre_mv) * self.px_per_mv


@dataclass(frozen=True)
class Canvas:
    painter: QPainter
    theme: Theme
    record: Record
    start_s: float
    end_s: float
    px_per_s: float

    @property
    def start(self) -> int:
        return max(int(self.start_s * self.record.fs) - 1, 0)

    @property
    def stop(self) -> int:
        return min(int(self.end_s * self.record.fs) + 2, self.record.samples)

    @property
    def samples_per_px(self) -> float:
        return self.record.fs / self.px_per_s

    def x(self, rect: QRect, sample: Numbers) -> Numbers:
        return rect.left() + (sample / self.record.fs - self.start_s) * self.px_per_s

    def curve(self, x: Floats, y: Floats, colour: str | QColor, weight_px: float = 1.4, smooth: bool = True) -> None:
        draw_curve(self.painter, x, y, colour, weight_px, smooth)

    def bars(
        self, left: Floats, right: Floats, top: Floats | float, bottom: Floats | float, colour: str | QColor
    ) -> None:
        """Filled rectangles, at least a pixel wide."""
        left, right = np.clip([left, right], -FARTHEST_PX, FARTHEST_PX)
        boxes = np.column_stack(np.broadcast_arrays(left, top, np.maximum(right - left, 1), np.subtract(bottom, top)))
        if len(boxes := boxes[np.isfinite(boxes).all(axis=1)]):
            self.painter.setPen(Qt.PenStyle.NoPen)
            self.painter.setBrush(QColor(colour))
            self.painter.drawRects([QRectF(*box) for box in boxes.tolist()])

    def text(
        self, box: QRect | QRectF, text: str, colour: str, align: Align = CENTRE, size_px: int = 11, bold: bool = False
    ) -> None:
        self.painter.setFont(pixel_font(size_px, bold))
        self.painter.setPen(QColor(colour))
        fitted = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        self.painter.drawText(QRectF(box), align, fitted)

    def labels(
        self, x: Floats, y: Floats | float, texts: list[str], colour: str, size_px: int, bold: bool = False
    ) -> None:
        """Short texts, each centred on its point."""
        self.painter.setFont(pixel_font(size_px, bold))
        self.painter.setPen(QColor(colour))
        for centre_x, centre_y, text in zip(x.tolist(), np.broadcast_to(y, x.shape).tolist(), texts, strict=True):
            self.painter.drawText(QRectF(centre_x - 60, centre_y - 10, 120, 20), CENTRE, text)
