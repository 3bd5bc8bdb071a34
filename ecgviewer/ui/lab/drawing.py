"""Paints a figure, on the screen or into a file."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from ecgviewer.charts.chart import GUTTER_PX, LABEL_PX, LINE_PX, Chart, Key, draw_head
from ecgviewer.charts.scales import Scale, scale_around
from ecgviewer.charts.surface import LEFT, RIGHT
from ecgviewer.dsp.arrays import Floats
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.teaching.figure import Curve, Figure, Panel
from ecgviewer.ui.lab.typesetting import typeset
from ecgviewer.ui.surface import WRAPPED, DrawingSurface
from ecgviewer.ui.traces.series import column_extremes

TITLE_PX = 17
CAPTION_PX = 14
FORMULA_PX = 15
FORMULA_ROW_PX = 38
MARGIN_PX = 10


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
    metrics = surface.metrics(LABEL_PX)
    is_tall = all(unit_px * panel.height > 2.4 * metrics.height() for panel in panels if panel.note)
    notes = [panel.note if is_tall else panel.note.replace("\n", "  ") for panel in panels]
    notes_px = max((metrics.horizontalAdvance(part) + 8 for note in notes for part in note.splitlines()), default=0)
    timed, top = [], column.top()
    for panel, legend, note, (above, below) in zip(panels, legends, notes, trims, strict=True):
        for number, keys in enumerate(legend, 1):
            under = QRectF(head.left(), top + number * line, head.width(), 0)
            draw_head(surface, under, panel.title if number == 1 else "", keys)
        frame = QRectF(head.left(), top + above, head.width(), unit_px * panel.height)
        if panel.timed:
            frame.setRight(frame.right() - notes_px)
            timed.append(frame)
        top = frame.bottom() + below
        if panel.square:
            side = min(frame.width(), frame.height())
            frame.setSize(QSizeF(side, side))
        if panel.compact:
            size_px = max(min(LABEL_PX, int(frame.height() / surface.scale)), 4)
            name = QRectF(
                frame.left() - gutter - MARGIN_PX, frame.center().y() - line, gutter + MARGIN_PX - 4, 2 * line
            )
            surface.text(name, panel.title, surface.theme.text, RIGHT, size_px)
            beside = QRectF(frame.right() + 8, name.top(), notes_px, name.height())
            surface.text(beside, note, surface.theme.muted, LEFT, size_px)
        _paint_panel(surface, panel, frame)
    return timed


def _legend(surface: DrawingSurface, panel: Panel, width_px: float) -> list[list[Key]]:
    """Share the labelled curves among as many lines as they need. The first line has the title too."""
    lines: list[list[Key]] = [[]]
    used_px = surface.metrics(bold=True).horizontalAdvance(panel.title)
    for curve in (curve for curve in panel.curves if curve.label):
        colour = surface.theme.muted if curve.colour == "faint" else surface.colour(curve.colour)
        key = Key(curve.label, colour, "dot" if curve.dots else "line")
        if used_px + key.width(surface) > width_px:
            lines.append([])
            used_px = 0
        lines[-1].append(key)
        used_px += key.width(surface)
    return lines


def _paint_panel(surface: DrawingSurface, panel: Panel, frame: QRectF) -> None:
    if not any(len(curve.x) for curve in panel.curves) or min(frame.width(), frame.height()) < 4:
        return
    across = _across(surface, panel)
    curves = [_visible(curve, across) for curve in panel.curves]
    if panel.y_range and panel.y_range[0] < panel.y_range[1]:
        up = Scale(*panel.y_range, log=panel.log)
    else:
        up = scale_around(np.concatenate([curve.y for curve in curves]), spare=0.07, log=panel.log)
    chart = Chart(frame, across, up)
    x_title = "" if isinstance(across, TimeScale) else panel.x_title
    if not panel.compact:
        chart.draw_axes(surface, bool(panel.x_title), x_title)
    elif panel.x_title:
        Chart(frame.adjusted(0, frame.height(), 0, 0), across, up).draw_axes(surface, x_title=x_title, y_labels=False)
    if panel.image is not None:
        _paint_image(surface, panel.image, frame)
    for curve in curves:
        x, y, colour = curve.x, curve.y, surface.colour(curve.colour)
        if curve.dots:
            chart.draw_dots(surface, x, y, colour, curve.weight * min(max(frame.width() / (len(x) + 1) / 4, 1.4), 3.2))
        else:
            if panel.timed:
                x, y = column_extremes(x, y, 2 * int(frame.width()), chart.to_x(x))
            chart.draw_curve(surface, x, y, colour, curve.weight)


def _across(surface: DrawingSurface, panel: Panel) -> Scale:
    x = np.concatenate([curve.x for curve in panel.curves])
    start, span = float(x.min()), float(np.ptp(x)) or 1.0
    low, high = (start + share * span for share in (surface.zoom if panel.timed else (-0.03, 1.03)))
    if surface.record and (panel.x_title == "s" or (panel.timed and not panel.x_title)):
        return TimeScale(low, high, record=surface.record)
    return Scale(low, high, whole=not panel.timed and np.array_equal(2 * x, np.rint(2 * x)))


def _visible(curve: Curve, across: Scale) -> Curve:
    inside = (curve.x >= across.low) & (curve.x <= across.high)
    if not curve.dots and len(inside):
        inside = np.convolve(inside, [1, 1, 1])[1:-1].astype(bool) | (len(inside) == 2)
    return curve._replace(x=curve.x[inside], y=curve.y[inside])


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
