"""A chart: its frame, axes, title and legend, and the curves, dots, bars and bands inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.charts.scales import Scale
from ecgviewer.charts.surface import CENTRE, LEFT, RIGHT, Surface
from ecgviewer.dsp.arrays import Floats, merge_spans

# The room that a chart needs outside its frame: on the left, and for a line of text above or below.
GUTTER_PX, LINE_PX = 54, 19
LABEL_PX = 11
TICK_PX = 3
X_APART_PX, COUNTS_APART_PX, Y_APART_PX = 46, 36, 23  # the least, between ticks
MOST_X_TICKS = 13
MARK_PX, KEY_GAP_PX = 14, 10
_MARK_SIZES_PX = {"line": (10, 1.5), "dot": (6, 6), "ring": (7, 7), "bar": (7, 7)}


class Key(NamedTuple):
    """One entry of a legend."""

    label: str
    colour: str
    mark: Literal["line", "dot", "ring", "bar"] = "line"

    def width(self, surface: Surface) -> float:
        return surface.metrics().horizontalAdvance(self.label) + (MARK_PX + KEY_GAP_PX) * surface.scale


def draw_head(surface: Surface, below: QRectF, title: str, keys: Sequence[Key] = ()) -> None:
    """Draw a line above `below`, with the legend on the right and the title in the room that is left."""
    scale, painter = surface.scale, surface.painter
    box = QRectF(below.left(), below.top() - LINE_PX * scale, below.width(), LINE_PX * scale)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for key in keys[::-1]:
        box.setRight(box.right() - surface.text(box, key.label, key.colour, RIGHT) - MARK_PX * scale)
        mark = QRectF(0, 0, *(size * scale for size in _MARK_SIZES_PX[key.mark]))
        mark.moveCenter(QPointF(box.right() + (MARK_PX / 2 - 1.5) * scale, box.center().y() + scale / 2))
        painter.setPen(QPen(QColor(key.colour), scale))
        painter.setBrush(QColor(surface.inks.paper if key.mark == "ring" else key.colour))
        (painter.drawEllipse if key.mark in ("dot", "ring") else painter.drawRect)(mark)
        box.setRight(box.right() - KEY_GAP_PX * scale)
    painter.restore()
    surface.text(box, surface.elided(title, box.width(), bold=True), surface.inks.text, LEFT, bold=True)


@dataclass(frozen=True, eq=False)
class Chart:
    """A frame with a scale across it and one up it. What is drawn in it is given in the scales' values."""

    rect: QRectF
    across: Scale
    up: Scale

    def to_x(self, values: Floats | float) -> Floats:
        return self.rect.left() + self.rect.width() * self.across.share(values)

    def to_y(self, values: Floats | float) -> Floats:
        return self.rect.bottom() - self.rect.height() * self.up.share(values)

    def draw_frame(self, surface: Surface) -> None:
        """Draw the paper and its outline."""
        rect = self.rect
        corners = [rect.topLeft(), rect.topRight(), rect.bottomRight(), rect.bottomLeft(), rect.topLeft()]
        surface.painter.fillRect(rect, QColor(surface.inks.paper))
        surface.rules([QLineF(*ends) for ends in pairwise(corners)], surface.inks.rule)

    def draw_axes(self, surface: Surface, x_labels: bool = True, x_title: str = "", y_labels: bool = True) -> None:
        """Draw the frame with its grid, and the ticks' labels outside it. `x_title` ends the line of those below."""
        rect, scale, inks = self.rect, surface.scale, surface.inks
        gutter, line, tick = GUTTER_PX * scale, LINE_PX * scale, TICK_PX * scale
        self.draw_frame(surface)
        grid, marks = [], []
        for value, label in self.up.ticks(rect.height() / scale, Y_APART_PX) if y_labels else []:
            y = float(self.to_y(value))
            grid += [QLineF(rect.left() + 1, y, rect.right() - 1, y)] if rect.top() + 1 < y < rect.bottom() - 1 else []
            marks.append(QLineF(rect.left() - tick, y, rect.left(), y))
            box = QRectF(rect.left() - 2 * gutter, y - line / 2, 2 * gutter - 2 * tick, line)
            surface.text(box, label, inks.muted, RIGHT, LABEL_PX)
        below = QRectF(rect.left(), rect.bottom() + tick, rect.width(), line - tick)
        title_width = surface.text(below, x_title, inks.muted, RIGHT, LABEL_PX)
        end = rect.right() + (-title_width - 2 * tick if x_title else 3 * tick)
        width_px, apart_px = rect.width() / scale, COUNTS_APART_PX if self.across.whole else X_APART_PX
        for value, label in self.across.ticks(width_px, max(apart_px, width_px / MOST_X_TICKS)):
            x = float(self.to_x(value))
            grid += [QLineF(x, rect.top() + 1, x, rect.bottom() - 1)] if rect.left() + 1 < x < rect.right() - 1 else []
            if x_labels and x + surface.metrics(LABEL_PX).horizontalAdvance(label) / 2 < end:
                marks.append(QLineF(x, rect.bottom(), x, rect.bottom() + tick))
                box = QRectF(x - 2 * gutter, below.top(), 4 * gutter, below.height())
                surface.text(box, label, inks.muted, CENTRE, LABEL_PX)
        surface.rules(grid, inks.grid)
        surface.rules(marks, inks.muted)

    def draw_curve(self, surface: Surface, x: Floats, y: Floats, colour: str | QColor, weight: float = 1.0) -> None:
        """Draw a line through the points, broken at NaN."""
        surface.painter.setClipRect(self.rect)
        surface.line(self.to_x(x), self.to_y(y), colour, weight)
        surface.painter.setClipping(False)

    def draw_dots(
        self, surface: Surface, x: Floats, y: Floats, colour: str | QColor, radius_px: float, outline: str = ""
    ) -> None:
        """Draw a disc at each point that is in the frame, or with an `outline` a ring."""
        painter, radius = surface.painter, radius_px * surface.scale
        shares = np.array([self.across.share(x), self.up.share(y)])
        seen = ((shares >= 0) & (shares <= 1)).all(axis=0)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(outline), 1.8 * surface.scale) if outline else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        for point in map(QPointF, self.to_x(x[seen]).tolist(), self.to_y(y[seen]).tolist()):
            painter.drawEllipse(point, radius, radius)
        painter.restore()

    def draw_bars(
        self, surface: Surface, edges: Floats, layers: Sequence[tuple[Floats, str]], floor: Floats | float = 0.0
    ) -> None:
        """Stack bars on the `floor`. Each layer is a height for every bar and a colour; the first is at the bottom."""
        x = self.to_x(edges)
        widths = np.diff(x) - surface.scale * (np.diff(x) > 4 * surface.scale)  # wide bars have a gap between them
        top = self.to_y(floor + 0 * widths)
        for heights, colour in layers:
            tall = np.maximum(self.to_y(0) - self.to_y(heights), surface.scale) * (heights > 0)  # one beat shows
            top = top - tall
            for box in np.column_stack([x[:-1], top, np.maximum(widths, 1), tall])[tall > 0].tolist():
                surface.painter.fillRect(QRectF(*box).intersected(self.rect), QColor(colour))

    def draw_bands(self, surface: Surface, spans: Floats, colour: str | QColor) -> None:
        """Shade the chart's whole height over each row of (start, end), at least a pixel wide."""
        spans = spans[(spans[:, 1] >= self.across.low) & (spans[:, 0] <= self.across.high)]
        x = self.to_x(spans.clip(self.across.low, self.across.high)).round().astype(np.int64)
        x[:, 1] = np.maximum(x[:, 1], x[:, 0] + int(1.5 * surface.scale))
        for left, right in merge_spans(x).tolist():
            surface.painter.fillRect(QRectF(left, self.rect.top(), right - left, self.rect.height()), QColor(colour))
