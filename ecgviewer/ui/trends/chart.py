"""A chart in which every beat has a place, so that a box on it selects beats; and the ST and QTc charts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QImage

from ecgviewer.dsp.arrays import Bools, Floats, Ints, round_ticks
from ecgviewer.findings.measurements import Trend
from ecgviewer.review.result import Analysis
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas

CLICK_PX = 8
TITLE_PX = 17
CROWD = 3000  # more points than this are drawn small
LEAST_ST_UV = (-120, 120)
LEAST_QTC_MS = (380, 460)


@dataclass(frozen=True, eq=False)
class Chart:
    """A scatter plot or a bar chart of the beats. `to_x` and `to_y` convert its values to pixels."""

    rect: QRect
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x: Floats  # of each beat; NaN for one that is not in the chart
    y: Floats | None = None  # None in a bar chart
    edges: Floats | None = None  # of its bars

    def to_x(self, values: Floats) -> Floats:
        return self.rect.left() + (values - self.x_range[0]) / np.ptp(self.x_range) * (self.rect.width() - 1)

    def to_y(self, values: Floats) -> Floats:
        return self.rect.bottom() - (values - self.y_range[0]) / np.ptp(self.y_range) * (self.rect.height() - 1)

    def x_at(self, x: float) -> float:
        return self.x_range[0] + (x - self.rect.left()) / (self.rect.width() - 1) * float(np.ptp(self.x_range))

    def x_within(self, x: float) -> float:
        """Return the value at a pixel, or at the chart's edge for one beyond it."""
        return self.x_at(min(max(x, self.rect.left()), self.rect.right()))

    def rows_in(self, box: QRectF) -> Ints:
        """Return the rows of the beats inside a box in pixels. A bar that the box touches counts whole."""
        left, right = self.x_within(box.left()), self.x_within(box.right())
        if self.edges is not None:
            first, last = np.clip(np.searchsorted(self.edges, [left, right], "right"), 1, len(self.edges) - 1)
            return np.flatnonzero((self.x >= self.edges[first - 1]) & (self.x < self.edges[last]))
        assert self.y is not None
        y = self.to_y(self.y)
        return np.flatnonzero((self.x >= left) & (self.x <= right) & (y >= box.top()) & (y <= box.bottom()))

    def rows_at(self, point: QPointF) -> Ints:
        """Return the row of the beat nearest to a point if it is close, or in a bar chart the rows of that bar."""
        if self.y is None:
            return self.rows_in(QRectF(point, point))
        distance = np.nan_to_num(np.hypot(self.to_x(self.x) - point.x(), self.to_y(self.y) - point.y()), nan=np.inf)
        return np.flatnonzero(distance <= min(distance.min(initial=np.inf), CLICK_PX))[:1]

    def draw_frame(
        self, canvas: Canvas, title: str, x_ticks: bool = False, y_text: Callable[[float], str] = "{:,.0f}".format
    ) -> None:
        rect, theme = self.rect, canvas.theme
        canvas.text(
            QRect(rect.left(), rect.top() - TITLE_PX, rect.width(), TITLE_PX), title, theme.text, LEFT, bold=True
        )
        canvas.painter.setPen(QColor(theme.rule))
        canvas.painter.setBrush(QColor(theme.paper))
        canvas.painter.drawRect(rect.adjusted(-1, -1, 0, 0))
        ticks = round_ticks(*self.y_range, rect.height() // 26)
        for value, y in zip(ticks.tolist(), np.rint(self.to_y(ticks)).tolist(), strict=True):
            canvas.painter.fillRect(QRectF(rect.left(), y, rect.width(), 1), QColor(theme.window))
            canvas.text(QRectF(rect.left() - 50, y - 7, 46, 14), y_text(value), theme.muted, RIGHT, 10)
        ticks = round_ticks(*self.x_range, rect.width() // 48 if x_ticks else 0)
        for value, x in zip(ticks.tolist(), np.rint(self.to_x(ticks)).tolist(), strict=True):
            canvas.painter.fillRect(QRectF(x, rect.top(), 1, rect.height()), QColor(theme.window))
            canvas.text(QRectF(x - 25, rect.bottom() + 2, 50, 14), f"{value:,.0f}", theme.muted, CENTRE, 10)

    def draw_points(self, canvas: Canvas, layers: list[tuple[Bools, str]]) -> None:
        """Draw the points as one image, since a day has a hundred thousand.

        Each layer is a mask over the beats and a colour. Later layers cover earlier ones.
        """
        assert self.y is not None
        ratio = canvas.painter.device().devicePixelRatioF()
        width = round(self.rect.width() * ratio)
        height = round(self.rect.height() * ratio)
        x = (self.to_x(self.x) - self.rect.left()) * ratio
        y = (self.to_y(self.y) - self.rect.top()) * ratio
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        size = round(ratio * (1 if inside.sum() > 10 * CROWD else 2 if inside.sum() > CROWD / 10 else 4))
        pixels = np.zeros((height + 8 * size, width + 8 * size), np.uint32)
        for wanted, colour in layers:
            own = wanted & inside
            dot = max(size, round(2 * ratio)) if own.sum() < CROWD else size
            rows, columns = (4 * size - dot // 2 + values[own].astype(np.int64) for values in (y, x))
            for down, across in np.ndindex(dot, dot):
                pixels[rows + down, columns + across] = QColor(colour).rgba()
        pixels = np.ascontiguousarray(pixels[4 * size : -4 * size, 4 * size : -4 * size])
        canvas.painter.drawImage(self.rect, QImage(pixels.data, width, height, QImage.Format.Format_ARGB32))

    def draw_bars(self, canvas: Canvas, layers: list[tuple[Bools, str]], floor: Floats | float = 0.0) -> None:
        """Draw stacked bars. Each layer is a mask over the beats and a colour, and the first is at the bottom."""
        assert self.edges is not None
        x = np.clip(self.to_x(self.edges), self.rect.left(), self.rect.right() + 1)
        right = np.where(np.diff(x) > 4, x[1:] - 1, x[1:])  # wide bars have a gap between them
        for wanted, colour in layers:
            counts = np.histogram(self.x[wanted & np.isfinite(self.x)], self.edges)[0]
            bottom = self.to_y(floor + 0.0 * counts) + 1
            top = self.to_y(floor + 1.0 * counts)
            shown = (counts > 0) & (np.diff(x) > 0)
            canvas.bars(x[:-1][shown], right[shown], top[shown], bottom[shown], colour)
            floor = floor + 1.0 * counts


def paint_levels(canvas: Canvas, st_rect: QRect, qtc_rect: QRect, analysis: Analysis, lead: int) -> dict[str, Chart]:
    """Paint the trends of the ST level in µV and of QTc in ms, and return their charts as "st" and "qtc"."""
    from ecgviewer.review.hourly import qtc_trend

    record = canvas.record
    levels = analysis.st_trend or Trend(record.duration_s, np.full((len(record.leads), 1), np.nan))
    others = "; the other leads are faint" if len(record.leads) > 1 else ""
    title = f"ST in {record.leads[lead].name}, 60 ms after J, µV{others}"
    return {
        "st": _paint(canvas, st_rect, analysis, Trend(levels.bin_s, 1000 * levels.values), lead, title, LEAST_ST_UV),
        "qtc": _paint(canvas, qtc_rect, analysis, qtc_trend(record, analysis), 0, "QTc, Fridericia, ms", LEAST_QTC_MS),
    }


def _paint(
    canvas: Canvas, rect: QRect, analysis: Analysis, trend: Trend, row: int, title: str, least: tuple[float, float]
) -> Chart:
    trend = trend.coarsened(max(round(rect.width() * canvas.record.duration_s / (canvas.end_s - canvas.start_s)), 1))
    low = float(np.nanmin(trend.values, initial=least[0]))
    high = float(np.nanmax(trend.values, initial=least[1]))
    time_s, spare = analysis.intervals.time_s, 0.05 * (high - low)
    own = trend.values[row, np.minimum(time_s // trend.bin_s, trend.values.shape[1] - 1).astype(np.int64)]
    chart = Chart(rect, (canvas.start_s, canvas.end_s), (low - spare, high + spare), time_s, own)
    chart.draw_frame(canvas, title)
    shown = slice(max(int(canvas.start_s / trend.bin_s) - 1, 0), int(canvas.end_s / trend.bin_s) + 2)
    x = chart.to_x(trend.time_s[shown])
    canvas.painter.setClipRect(rect)
    for values in np.delete(trend.values, row, axis=0):
        canvas.curve(x, chart.to_y(values[shown]), translucent(canvas.theme.muted, 90), 1.0)
    canvas.curve(x, chart.to_y(trend.values[row, shown]), canvas.theme.accent, 1.4)
    canvas.painter.setClipping(False)
    if np.isfinite(trend.values[row]).sum() < 2:
        canvas.text(rect, "No trend could be measured", canvas.theme.muted)
    return chart
