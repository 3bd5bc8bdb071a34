"""Paints a figure, on the screen or into a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPen

from ecgviewer.dsp.arrays import Floats, round_ticks
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.teaching.figure import Curve, Figure, Panel
from ecgviewer.ui.lab.typesetting import typeset
from ecgviewer.ui.theme import Theme, pixel_font
from ecgviewer.ui.traces.canvas import CENTRE, FARTHEST_PX, LEFT, RIGHT, Align, draw_curve
from ecgviewer.ui.traces.series import column_extremes

TEXT_PX = 12
TITLE_PX = 17
CAPTION_PX = 14
FORMULA_PX = 15
FORMULA_ROW_PX = 38
LINE_PX = 19
GUTTER_PX = 54
MARGIN_PX = 10
THIN_PX = 2.2
Bounds = tuple[float, float]
WRAPPED = (Align.AlignLeft | Align.AlignTop) | Qt.TextFlag.TextWordWrap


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

    def metrics(self, size_px: int = TEXT_PX, bold: bool = False) -> QFontMetricsF:
        """Return the measures of the type that `text` draws."""
        return QFontMetricsF(pixel_font(round(size_px * self.scale), bold), self.painter.device())

    def paragraph(self, room: QRectF, text: str, colour: str, size_px: int, bold: bool = False) -> float:
        """Draw wrapped text at the top of `room`, and return its height in pixels."""
        self.text(room, text, colour, WRAPPED, size_px, bold)
        return self.metrics(size_px, bold).boundingRect(room, WRAPPED, text).height()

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
    """Paint a figure's words and panels into `whole`, and return the frames of the panels that show time."""
    surface.painter.fillRect(whole, QColor(surface.theme.panel))
    surface.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    room = whole.adjusted(MARGIN_PX, 6, -MARGIN_PX, -6)
    room.setTop(_paint_words(surface, figure, QRectF(room)))
    timed = []
    left, widths = room.left(), figure.widths[: len(figure.columns)]
    for panels, width in zip(figure.columns, widths, strict=True):
        column = QRectF(left, room.top(), room.width() * width / sum(widths), room.height())
        timed += _paint_column(surface, panels, column)
        left = column.right()
    return timed


def _paint_words(surface: DrawingSurface, figure: Figure, room: QRectF) -> float:
    """Paint the title, the caption, the formula and its numbers, and return where they end."""
    theme, scale = surface.theme, surface.scale
    room.setTop(room.top() + surface.paragraph(room, figure.title, theme.text, TITLE_PX, bold=True) + 2 * scale)
    # Room for two lines at least, so that the panels stay put from step to step.
    least_px = 2 * surface.metrics(CAPTION_PX).lineSpacing() + 1
    room.setTop(room.top() + max(surface.paragraph(room, figure.caption, theme.text, CAPTION_PX), least_px))
    if figure.formula:
        formula = typeset(figure.formula, FORMULA_PX * scale)
        if formula.width > 0.66 * room.width():
            formula = typeset(figure.formula, FORMULA_PX * scale * 0.66 * room.width() / formula.width)
        beside = room.adjusted(formula.width + 30 * scale, 0, 0, 0)
        numbers_px = surface.metrics(CAPTION_PX).boundingRect(beside, WRAPPED, figure.numbers).height()
        beside.setHeight(max(formula.height + 2, numbers_px, FORMULA_ROW_PX * scale))
        corner = QPointF(room.left() + 4 * scale, beside.center().y() - formula.height / 2)
        formula.paint(surface.painter, corner, theme.text, scale)
        surface.text(beside, figure.numbers, theme.accent, LEFT | Qt.TextFlag.TextWordWrap, CAPTION_PX)
        room.setTop(beside.bottom())
    return room.top() + 4


def _paint_column(surface: DrawingSurface, panels: Sequence[Panel], column: QRectF) -> list[QRectF]:
    gutter, line = GUTTER_PX * surface.scale, LINE_PX * surface.scale
    head = column.adjusted(gutter, 0, -6 * surface.scale, 0)
    legends = [[] if panel.compact else _legend(surface, panel, head.width()) for panel in panels]
    trims = [(line * len(legend), line if panel.x_title else 0) for panel, legend in zip(panels, legends, strict=True)]
    unit_px = max(column.height() - float(np.sum(trims)), 0) / sum(panel.height for panel in panels)
    # A note takes two lines where its row is tall enough, and leaves more width to the curves.
    metrics = surface.metrics(TEXT_PX - 1)
    is_tall = all(unit_px * panel.height > 2.4 * metrics.height() for panel in panels if panel.note)
    notes = [panel.note if is_tall else panel.note.replace("\n", "  ") for panel in panels]
    notes_px = max((metrics.horizontalAdvance(part) + 8 for note in notes for part in note.splitlines()), default=0)
    timed, top = [], column.top()
    for panel, legend, note, (above, below) in zip(panels, legends, notes, trims, strict=True):
        _paint_head(surface, panel, legend, QRectF(head.left(), top, head.width(), line))
        frame = QRectF(head.left(), top + above, head.width(), unit_px * panel.height)
        if panel.timed:
            frame.setRight(frame.right() - notes_px)
            timed.append(frame)
        top = frame.bottom() + below
        if panel.square:
            side = min(frame.width(), frame.height())
            frame.setSize(QSizeF(side, side))
        if panel.compact:
            size_px = max(min(TEXT_PX - 1, int(frame.height() / surface.scale)), 4)
            name = QRectF(
                frame.left() - gutter - MARGIN_PX, frame.center().y() - line, gutter + MARGIN_PX - 4, 2 * line
            )
            surface.text(name, panel.title, surface.theme.text, RIGHT, size_px)
            beside = QRectF(frame.right() + 8, name.top(), notes_px, name.height())
            surface.text(beside, note, surface.theme.muted, LEFT, size_px)
        _paint_panel(surface, panel, frame)
    return timed


def _legend(surface: DrawingSurface, panel: Panel, width_px: float) -> list[list[Curve]]:
    """Share the labelled curves among as many lines as they need. The first line has the title too."""
    lines: list[list[Curve]] = [[]]
    used_px = surface.metrics(bold=True).horizontalAdvance(panel.title)
    for curve in (curve for curve in panel.curves if curve.label):
        own_px = surface.metrics().horizontalAdvance(_key(curve)) + 10 * surface.scale
        if used_px + own_px > width_px:
            lines.append([])
            used_px = 0
        lines[-1].append(curve)
        used_px += own_px
    return lines


def _key(curve: Curve) -> str:
    return f"{'●' if curve.dots else '━'} {curve.label}"


def _paint_head(surface: DrawingSurface, panel: Panel, legend: list[list[Curve]], first: QRectF) -> None:
    if not panel.compact:
        title = surface.metrics(bold=True).elidedText(panel.title, Qt.TextElideMode.ElideRight, first.width() + 1)
        surface.text(first, title, surface.theme.text, LEFT, bold=True)
    for number, curves in enumerate(legend):
        box = first.translated(0, number * first.height())
        for curve in curves[::-1]:
            colour = surface.theme.muted if curve.colour == "faint" else surface.colour(curve.colour)
            box.setRight(box.right() - surface.text(box, _key(curve), colour, RIGHT) - 10 * surface.scale)


def _paint_panel(surface: DrawingSurface, panel: Panel, frame: QRectF) -> None:
    painter, theme = surface.painter, surface.theme
    if not any(len(curve.x) for curve in panel.curves) or min(frame.width(), frame.height()) < 4:
        return
    across = _across(panel, surface.zoom)
    curves = [_visible(curve, across, panel.log) for curve in panel.curves]
    up = _up(panel, curves)
    if not panel.compact:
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
    if panel.y_range and panel.y_range[0] < panel.y_range[1]:
        low, high = np.log10(panel.y_range) if panel.log else panel.y_range
        return float(low), float(high)
    y = np.concatenate([curve.y[np.isfinite(curve.y)] for curve in curves])
    low, high = (float(y.min()), float(y.max())) if len(y) else (0.0, 0.0)
    spare = 0.07 * (high - low) if high - low > 1e-9 else 1.0
    return low - spare, high + spare


def _ticks(low: float, high: float, most: float) -> Floats:
    unit = 10 ** np.floor(np.log10(high - low) - 2)
    return round_ticks(low / unit, high / unit, int(most)) * unit


def _height_ticks(up: Bounds, log: bool, most: float) -> Floats:
    """Return the marks of a vertical scale: about `most` of them, and never fewer than two."""
    if log and up[1] - up[0] > 2:
        finer = (round_ticks(*up, count) for count in range(max(int(most), 1), 40))
    elif log:
        values = np.outer(10.0 ** np.arange(np.floor(up[0]), up[1]), [1, 2, 5]).ravel()
        finer = (np.log10(own[(own >= 10 ** up[0]) & (own <= 10 ** up[1])]) for own in [values])
    else:
        finer = (_ticks(*up, count) for count in range(max(int(most), 2), 40))
    ticks = next((ticks for ticks in finer if len(ticks) > 1), np.array(up))
    return ticks if len(ticks) <= most + 1.5 else ticks[[0, -1]]


def _tick_text(tick: float, log: bool) -> str:
    if log and abs(tick) > 3.5:
        return "10" + f"{tick:.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    text = f"{10**tick if log else round(tick, 15):z.6g}"
    return text.replace("e-0", "e-").replace("-", "−")


def _paint_scales(surface: DrawingSurface, panel: Panel, frame: QRectF, across: Bounds, up: Bounds) -> None:
    muted = surface.theme.muted
    line = LINE_PX * surface.scale
    gutter = GUTTER_PX * surface.scale
    ticks = np.empty(0) if panel.compact else _height_ticks(up, panel.log, frame.height() / line / 1.2)
    for tick in ticks.tolist():
        y = frame.bottom() - frame.height() * (tick - up[0]) / (up[1] - up[0])
        box = QRectF(frame.left() - gutter - MARGIN_PX, y - line / 2, gutter + MARGIN_PX - 5, line)
        surface.text(box, _tick_text(tick, panel.log), muted, RIGHT, TEXT_PX - 1)
        surface.painter.drawLine(QLineF(frame.left() - 3, y, frame.left(), y))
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
