"""ECG paper: the grid, the 1 mV mark and the time axis."""

import numpy as np
from PySide6.QtCore import QLineF, QPoint, QRect
from PySide6.QtGui import QColor, QImage, QPen, QPixmap

from ecgviewer.report.time_axis import round_step_s, round_times_s, time_ticks
from ecgviewer.ui.state.view_state import PX_PER_MM
from ecgviewer.ui.traces.canvas import RIGHT, Canvas

AXIS_PX = 20
TITLE_PX = 18
CELLS_PER_SQUARE = 5


def square_s(px_per_s: float) -> float:
    """Return the time across a large square, which is 0.2 s at the standard speed."""
    return round_step_s(CELLS_PER_SQUARE * PX_PER_MM / px_per_s)


def draw_paper(canvas: Canvas, rect: QRect, ruled: bool) -> None:
    """Fill a rectangle with ECG paper. Only `ruled` paper has the voltage lines and the small squares."""
    theme, step_s = canvas.theme, square_s(canvas.px_per_s)
    # One row of large squares, repeated: far quicker than hundreds of lines.
    band = np.full((CELLS_PER_SQUARE * PX_PER_MM, max(rect.width(), 1)), QColor(theme.paper).rgb(), np.uint32)
    layers = [(theme.fine_grid, step_s / CELLS_PER_SQUARE, 1), (theme.bold_grid, step_s, CELLS_PER_SQUARE)]
    if not ruled:
        layers = [(theme.fine_grid, step_s, 0)]
    for colour, every_s, every_mm in layers:
        times_s = round_times_s(canvas.record, canvas.start_s, canvas.end_s, every_s)
        columns = np.floor((times_s - canvas.start_s) * canvas.px_per_s + 1e-3).astype(np.int64)
        band[:, columns[(columns >= 0) & (columns < rect.width())]] = QColor(colour).rgb()
        if ruled:
            band[:: -every_mm * PX_PER_MM] = QColor(colour).rgb()
    image = QImage(band.data, band.shape[1], len(band), QImage.Format.Format_RGB32)
    canvas.painter.drawTiledPixmap(rect, QPixmap.fromImage(image.copy()), QPoint(0, -rect.height() % len(band)))


def draw_scaled_paper(canvas: Canvas, rect: QRect, px_per_mm: float) -> None:
    """Fill a rectangle with ECG paper whose millimetre is not a whole number of pixels."""
    canvas.painter.fillRect(rect, QColor(canvas.theme.paper))
    for colour, every_mm in [(canvas.theme.fine_grid, 1), (canvas.theme.bold_grid, CELLS_PER_SQUARE)]:
        xs, ys = (
            np.floor(np.arange(0, length, every_mm * px_per_mm)).tolist() for length in (rect.width(), rect.height())
        )
        lines = [QLineF(rect.left() + x, rect.top(), rect.left() + x, rect.bottom()) for x in xs]
        lines += [QLineF(rect.left(), rect.top() + y, rect.right(), rect.top() + y) for y in ys]
        canvas.painter.setPen(QPen(QColor(colour), 1))
        canvas.painter.drawLines(lines)


def draw_calibration(canvas: Canvas, gutter: QRect, px_per_mv: float, narrow: bool) -> None:
    """Draw a 1 mV pulse at the pane's true gain, or a smaller one if that does not fit, and label its height."""
    height_mv = 1.0
    while height_mv * px_per_mv > max(gutter.height() - TITLE_PX - 4, 1):
        height_mv /= 2
    # A narrow gutter has room for the label only above its leads' names.
    foot = gutter.top() + 1.5 + height_mv * px_per_mv if narrow else gutter.bottom() - 3.5
    top = foot - height_mv * px_per_mv
    x = gutter.right() - np.array([16.5, 13.5, 13.5, 6.5, 6.5, 3.5])
    canvas.curve(x, np.array([foot, foot, top, top, foot, foot]), canvas.theme.muted, 1.2)
    right, bottom = (gutter.right() - 2, gutter.top() - 1) if narrow else (gutter.right() - 20, gutter.bottom())
    canvas.text(QRect(right - 60, bottom - 12, 60, 12), f"{height_mv:g} mV", canvas.theme.muted, RIGHT, 9)


def draw_time_axis(canvas: Canvas, column: QRect) -> None:
    ticks = time_ticks(canvas.record, canvas.start_s, canvas.end_s, canvas.px_per_s)
    x = canvas.x(column, np.array([time_s for time_s, _ in ticks]) * canvas.record.fs)
    canvas.bars(np.floor(x), np.floor(x), column.bottom() + 1, column.bottom() + 4, canvas.theme.muted)
    whole = [i for i, (_, text) in enumerate(ticks) if x[i] + 3.5 * len(text) < column.right()]
    canvas.labels(x[whole], column.bottom() + AXIS_PX / 2 + 2, [ticks[i][1] for i in whole], canvas.theme.muted, 11)
