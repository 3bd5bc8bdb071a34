"""Paints a lesson's figure, on the screen or into a file."""

from dataclasses import dataclass

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPen

from ecgviewer.dsp.arrays import Floats, round_ticks
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.teaching.figure import Curve, Figure, Panel
from ecgviewer.ui.theme import Theme, pixel_font
from ecgviewer.ui.traces.canvas import CENTRE, FARTHEST_PX, LEFT, RIGHT, Align, draw_curve
from ecgviewer.ui.traces.series import column_extremes

TEXT_PX = 12
TITLE_PX = 17
CAPTION_PX = 15
LINE_PX = 19
GUTTER_PX = 54
MARGIN_PX = 10
THIN_PX = 2.2
Bounds = tuple[float, float]


@dataclass(frozen=True)
class DrawingSurface:
    """A painter with the theme, scale and zoom that figures are drawn in. Its coordinates are pixels."""

    painter: QPainter
    theme: Theme
    scale: float = 1.0  # of type and lines
    zoom: Bounds = (0.0, 1.0)  # the shares of the time that are shown
    for_file: bool = False  # whole paths are slow, but make a small file
    record: Record | None = None  # if the signal is a part of it, times read as in the other views

    def colour(self, role: str) -> str:
        """Return the theme's colour for a role that a curve names, such as "trace", "mean" or "P"."""
        theme = self.theme
        roles = {"trace": theme.trace, "faint": theme.faint, "upper": theme.baseline, "lower": theme.classes["V"]}
        return (roles | {"mean": theme.mean, "result": theme.calipers} | theme.waves)[role]

    def text(
        self, box: QRectF, text: str, colour: str, flags: int, size_px: int = TEXT_PX, bold: bool = False
    ) -> float:
        """Draw text in a box, and return the text's width in pixels."""
        self.painter.setFont(pixel_font(round(size_px * self.scale), bold))
        self.painter.setPen(QColor(colour))
        self.painter.drawText(box, flags, text)
        return self.painter.fontMetrics().horizontalAdvance(text)

    def line(self, x: Floats, y: Floats, colour: str, weight: float) -> None:
        """Draw a line through the points, broken at NaN. A `weight` of 1 is a line of the usual thickness."""
        weight_px = 1.15 * weight * self.scale**1.3
        pen = QPen(QColor(colour), weight_px, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        y = np.clip(y, -FARTHEST_PX, FARTHEST_PX)
        if self.for_file and np.isfinite(y).sum() > 1:
            self.painter.strokePath(arrayToQPath(x, y, connect="finite"), pen)
        elif weight_px < THIN_PX:
            draw_curve(self.painter, x, y, colour, weight_px)
        else:
            # Qt is quick with a wide pen only on separate segments.
            segments = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
            self.painter.setPen(pen)
            self.painter.drawLines([QLineF(*ends) for ends in segments[np.isfinite(segments).all(axis=1)].tolist()])


def paint_figure(surface: DrawingSurface, figure: Figure, whole: QRectF) -> list[QRectF]:
    """Paint a figure's title, caption and panels into `whole`, and return the frames of the panels that show time."""
    theme = surface.theme
    scale = surface.scale
    timed = []
    surface.painter.fillRect(whole, QColor(theme.panel))
    surface.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    room = whole.adjusted(MARGIN_PX, 6, -MARGIN_PX, -6)
    wrapped = (Align.AlignLeft | Align.AlignTop) | Qt.TextFlag.TextWordWrap
    metrics = QFontMetricsF(pixel_font(round(CAPTION_PX * scale)))
    # Room for two lines at least, so that the panels stay put from step to step.
    caption_px = max(metrics.boundingRect(room, wrapped, figure.caption).height(), 2 * metrics.lineSpacing() + 1)
    surface.text(room, figure.title, theme.text, wrapped, TITLE_PX, bold=True)
    room.setTop(room.top() + 1.45 * TITLE_PX * scale)
    surface.text(room, figure.caption, theme.text, wrapped, CAPTION_PX)
    room.setTop(room.top() + caption_px + 6)
    left, widths = room.left(), figure.widths[: len(figure.columns)]
    for panels, width in zip(figure.columns, widths, strict=True):
        width_px, top = room.width() * width / sum(widths), room.top()
        trims = [(0 if each.compact else LINE_PX * scale, LINE_PX * scale if each.x_title else 0) for each in panels]
        unit_px = max(room.height() - float(np.sum(trims)), 0) / sum(each.height for each in panels)
        for panel, (above, below) in zip(panels, trims, strict=True):
            frame = QRectF(
                left + GUTTER_PX * scale, top + above, width_px - (GUTTER_PX + 6) * scale, unit_px * panel.height
            )
            _paint_panel(surface, panel, frame)
            if panel.timed:
                timed.append(frame)
            top = frame.bottom() + below
        left += width_px
    return timed


def _paint_panel(surface: DrawingSurface, panel: Panel, frame: QRectF) -> None:
    painter, theme = surface.painter, surface.theme
    _paint_title(surface, panel, frame)
    if not any(len(curve.x) for curve in panel.curves) or min(frame.width(), frame.height()) < 4:
        return
    across = _across(panel, surface.zoom)
    curves = [_visible(curve, across, panel.log) for curve in panel.curves]
    up = _up(panel, curves)
    if panel.compact and not panel.y_range and frame.height() > 2.2 * LINE_PX * surface.scale:
        size = QRectF(
            frame.left() - GUTTER_PX * surface.scale,
            frame.center().y(),
            GUTTER_PX * surface.scale - 4,
            28 * surface.scale,
        )
        surface.text(size, f"±{float(f'{np.ptp(curves[0].y) / 2:.1g}'):g}", theme.muted, RIGHT, TEXT_PX - 3)
    if panel.log or not panel.compact:
        painter.setPen(QPen(QColor(theme.rule), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(frame)
    _paint_scales(surface, panel, frame, across, up)
    painter.setClipRect(frame)
    if panel.image is not None:
        _paint_image(surface, panel.image, frame)
    for curve in curves:
        x = frame.left() + frame.width() * (curve.x - across[0]) / (across[1] - across[0])
        y = frame.bottom() - frame.height() * (curve.y - up[0]) / (up[1] - up[0])
        if curve.dots:
            radius = surface.scale * curve.weight * float(np.clip(frame.width() / (len(x) + 1) / 4, 1.4, 3.2))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(surface.colour(curve.colour)))
            for point in zip(x.tolist(), y.tolist(), strict=True):
                painter.drawEllipse(QPointF(*point), radius, radius)
        else:
            points = column_extremes(x, y, 2 * int(frame.width())) if panel.timed else (x, y)
            surface.line(*points, surface.colour(curve.colour), curve.weight)
    painter.setClipping(False)


def _paint_title(surface: DrawingSurface, panel: Panel, frame: QRectF) -> None:
    theme = surface.theme
    gutter = GUTTER_PX * surface.scale
    line = LINE_PX * surface.scale
    if panel.compact:
        box = QRectF(frame.left() - gutter, frame.center().y() - line / 2, gutter - 4, line)
        surface.text(box, panel.title, theme.muted, RIGHT, min(TEXT_PX - 1, int(frame.height() / surface.scale) + 1))
        return
    box = QRectF(frame.left(), frame.top() - line, frame.width(), line)
    box.setLeft(box.left() + surface.text(box, panel.title, theme.text, LEFT, bold=True))
    for curve in panel.curves[::-1]:
        text = f"{'●' if curve.dots else '━'} {curve.label}"
        if curve.label and surface.painter.fontMetrics().horizontalAdvance(text) + 8 < box.width():
            colour = theme.muted if curve.colour == "faint" else surface.colour(curve.colour)
            box.setRight(box.right() - surface.text(box, text, colour, RIGHT) - 10 * surface.scale)


def _across(panel: Panel, zoom: Bounds) -> Bounds:
    """Return the range of the panel's horizontal axis."""
    x = np.concatenate([curve.x for curve in panel.curves])
    low, span = float(x.min()), float(np.ptp(x)) or 1.0
    first, last = zoom if panel.timed else (-0.03, 1.03)
    return low + first * span, low + last * span


def _visible(curve: Curve, across: Bounds, log: bool) -> Curve:
    inside = (curve.x >= across[0]) & (curve.x <= across[1])
    if not curve.dots and len(inside):
        inside = np.convolve(inside, [1, 1, 1])[1:-1].astype(bool) | (len(inside) == 2)
    return curve._replace(x=curve.x[inside], y=np.log10(np.maximum(curve.y[inside], 1e-30)) if log else curve.y[inside])


def _up(panel: Panel, curves: list[Curve]) -> Bounds:
    """Return the range of the panel's vertical axis, as logarithms if the axis is logarithmic."""
    if panel.y_range:
        low, high = np.log10(panel.y_range) if panel.log else panel.y_range
        return float(low), float(high)
    y = np.concatenate([curve.y[np.isfinite(curve.y)] for curve in curves])
    low, high = (float(y.min()), float(y.max())) if len(y) else (0.0, 0.0)
    spare = 0.07 * (high - low) if high - low > 1e-9 else 1.0
    return low - spare, high + spare


def _ticks(low: float, high: float, most: float) -> Floats:
    unit = 10 ** np.floor(np.log10(high - low) - 2)
    return round_ticks(low / unit, high / unit, int(most)) * unit


def _paint_scales(surface: DrawingSurface, panel: Panel, frame: QRectF, across: Bounds, up: Bounds) -> None:
    muted = surface.theme.muted
    line = LINE_PX * surface.scale
    gutter = GUTTER_PX * surface.scale
    ticks = _ticks(*up, max(frame.height() / line / 1.7, 2)) if not panel.compact else np.empty(0)
    if panel.log and not panel.compact:
        ticks = round_ticks(*up, max(int(frame.height() / line), 1))
    for tick in ticks.tolist():
        y = frame.bottom() - frame.height() * (tick - up[0]) / (up[1] - up[0])
        text = f"{10**tick if panel.log else round(tick, 9):z.6g}".replace("-", "−")
        y = min(max(y, frame.top() + line / 3), frame.bottom() - line / 3)
        surface.text(QRectF(frame.left() - gutter, y - line / 2, gutter - 5, line), text, muted, RIGHT, TEXT_PX - 1)
    if not panel.x_title:
        return
    below = QRectF(frame.left(), frame.bottom() + 2, frame.width(), line - 2)
    record = surface.record if panel.x_title == "s" else None
    end = below.right() - surface.text(below, "" if record else panel.x_title, muted, RIGHT, TEXT_PX - 1)
    counted = all(np.array_equal(2 * curve.x, np.rint(2 * curve.x)) for curve in panel.curves) and not panel.timed
    ticks = _ticks(*across, frame.width() / (gutter * (1 if counted else 2.2 if record else 1.3)) + 1)
    decimals = next((count for count in range(3) if np.allclose(ticks, ticks.round(count), 0, 1e-6)), 3)
    for tick in ticks.tolist():
        x = frame.left() + frame.width() * (tick - across[0]) / (across[1] - across[0])
        text = format_time(record, tick, decimals) if record else f"{round(tick, 9):z.10g}"
        if x + surface.painter.fontMetrics().horizontalAdvance(text) / 2 + 6 < end and not (counted and "." in text):
            surface.text(
                QRectF(x - gutter, below.top(), 2 * gutter, below.height()),
                text.replace("-", "−"),
                muted,
                CENTRE,
                TEXT_PX - 1,
            )
            surface.painter.drawLine(QLineF(x, frame.bottom(), x, frame.bottom() + 3))


def _paint_image(surface: DrawingSurface, values: Floats, frame: QRectF) -> None:
    stops = np.array(
        [QColor(colour).getRgb() for colour in (surface.theme.panel, surface.theme.baseline, surface.theme.trace)]
    )
    first, last = (share * values.shape[1] for share in surface.zoom)
    channels = [np.interp(values[::-1], [0, 0.6, 1], channel) for channel in stops.T]
    pixels = np.ascontiguousarray(np.stack(channels, axis=-1), np.uint8)
    image = QImage(pixels.data, values.shape[1], len(values), QImage.Format.Format_RGBA8888)
    surface.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    surface.painter.drawImage(frame.adjusted(1, 1, -1, -1), image.copy(), QRectF(first, 0, last - first, len(values)))
