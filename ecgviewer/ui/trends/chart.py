"""A chart in which every beat or segment has a place, so that a click or a box on it selects them."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage

from ecgviewer.charts.chart import Chart
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.ui.surface import DrawingSurface

CLICK_PX = 8
FEW, CROWD = 300, 3000  # the more points there are, the smaller they are drawn
Layers = list[tuple[Bools, str]]  # each a mask over the rows, and a colour


@dataclass(frozen=True, eq=False)
class RowChart(Chart):
    """A scatter plot or a histogram of the rows of a table."""

    x: Floats  # of each row; NaN for one that is not in the chart
    y: Floats | None = None  # None in a histogram
    edges: Floats | None = None  # of its bars

    def x_at(self, x: float) -> float:
        """Return the value at a pixel, or at the chart's edge for one beyond it."""
        return float(np.interp(x, [self.rect.left(), self.rect.right()], [self.across.low, self.across.high]))

    def rows_in(self, box: QRectF) -> Ints:
        """Return the rows inside a box in pixels. A bar that the box touches counts whole."""
        left, right = self.x_at(box.left()), self.x_at(box.right())
        if self.edges is not None:
            first, last = np.clip(np.searchsorted(self.edges, [left, right], "right"), 1, len(self.edges) - 1)
            return np.flatnonzero((self.x >= self.edges[first - 1]) & (self.x < self.edges[last]))
        assert self.y is not None
        y = self.to_y(self.y)
        return np.flatnonzero((self.x >= left) & (self.x <= right) & (y >= box.top()) & (y <= box.bottom()))

    def rows_at(self, point: QPointF) -> Ints:
        """Return the row nearest to a point if it is close, or in a histogram the rows of that bar."""
        if self.y is None:
            return self.rows_in(QRectF(point, point))
        distance = np.nan_to_num(np.hypot(self.to_x(self.x) - point.x(), self.to_y(self.y) - point.y()), nan=np.inf)
        return np.flatnonzero(distance <= min(distance.min(initial=np.inf), CLICK_PX))[:1]

    def draw_points(self, surface: DrawingSurface, layers: Layers) -> None:
        """Draw the points, as one image if they are many. Later layers cover earlier ones."""
        assert self.y is not None
        ratio = surface.painter.device().devicePixelRatioF()
        width, height = round(self.rect.width() * ratio), round(self.rect.height() * ratio)
        x, y = self.across.share(self.x) * width, (1 - self.up.share(self.y)) * height
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        if (count := np.count_nonzero(inside)) <= FEW:
            for wanted, colour in layers:
                self.draw_dots(surface, self.x[wanted & inside], self.y[wanted & inside], colour, 2.3)
            return
        size = round(ratio * (1 if count > 10 * CROWD else 2))
        pixels = np.zeros((height + 8 * size, width + 8 * size), np.uint32)
        places = y[inside].astype(np.int64) * pixels.shape[1] + x[inside].astype(np.int64)
        for wanted, colour in layers:
            own = places[wanted[inside]]
            dot = max(size, round(2 * ratio)) if len(own) < CROWD else size
            for down, across in np.argwhere(np.ones((dot, dot))) + 4 * size - dot // 2:
                pixels.ravel()[own + down * pixels.shape[1] + across] = QColor(colour).rgba()
        pixels = np.ascontiguousarray(pixels[4 * size : -4 * size, 4 * size : -4 * size])
        surface.painter.drawImage(self.rect, QImage(pixels.data, width, height, QImage.Format.Format_ARGB32))

    def draw_counts(self, surface: DrawingSurface, layers: Layers) -> None:
        """Draw the histogram, with the first layer at the bottom."""
        assert self.edges is not None
        layers = [(own, colour) for own, colour in layers if own.any()]
        counts = [(1.0 * np.histogram(self.x[own], self.edges)[0], colour) for own, colour in layers]
        self.draw_bars(surface, self.edges, counts)

    def draw_ring(self, surface: DrawingSurface, row: int) -> None:
        """Ring the point of one row, if it has one."""
        if self.y is not None:
            own, accent = slice(row, row + 1), surface.theme.accent
            self.draw_dots(surface, self.x[own], self.y[own], QColor(Qt.GlobalColor.transparent), 5, accent)
