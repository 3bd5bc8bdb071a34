"""Lines and plain text, placed in millimetres."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QPainter, QPen, QTextLayout, QTextOption

from ecgviewer.dsp.arrays import Floats, runs

DOTS_PER_MM = 20
DOTS_PER_INCH = 508
INK, GREY, RULE, TINT = "#14181d", "#5f6977", "#c5cad2", "#f1f3f6"
SEVERITY_INKS = {"info": GREY, "borderline": "#a86400", "abnormal": "#c8450f", "urgent": "#c4182b"}
CLASS_INKS = {"N": GREY, "S": "#0b7f9e", "V": "#c62f3b", "F": "#a86400", "Q": "#8250c4"}
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Style(NamedTuple):
    size_mm: float = 2.9
    colour: str = INK
    bold: bool = False

    @property
    def line_mm(self) -> float:
        return 1.4 * self.size_mm

    @property
    def font(self) -> QFont:
        return _font(self.size_mm, self.bold)

    def width_mm(self, text: str) -> float:
        return QFontMetricsF(self.font).horizontalAdvance(text) / DOTS_PER_MM

    def wrap(self, text: str, width_mm: float) -> list[str]:
        return [line for paragraph in text.split("\n") for line in _wrap(paragraph, self.font, width_mm)]


BODY, STRONG, SMALL = Style(), Style(bold=True), Style(2.4, GREY)
HEADING, TITLE = Style(3.4, bold=True), Style(5, bold=True)


@cache
def _font(size_mm: float, bold: bool) -> QFont:
    font = QGuiApplication.font()
    font.setPixelSize(round(size_mm * DOTS_PER_MM))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _wrap(text: str, font: QFont, width_mm: float) -> list[str]:
    layout, option, units, lines = QTextLayout(text, font), QTextOption(), text.encode("utf-16-le", "replace"), []
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width_mm * DOTS_PER_MM)
        own = units[2 * line.textStart() : 2 * (line.textStart() + line.textLength())]
        lines.append(own.decode("utf-16-le", "replace").rstrip())
    layout.endLayout()
    return lines


def _rect(box: Box) -> QRectF:
    return QRectF(*(DOTS_PER_MM * value for value in box))


class Pen:
    """On a painter whose unit is a twentieth of a millimetre."""

    def __init__(self, painter: QPainter) -> None:
        self._painter = painter

    def text(
        self, x: float, top: float, text: str, style: Style = BODY, align: float = LEFT, room_mm: float = 0
    ) -> None:
        """One line, cut short if it has `room_mm` and needs more."""
        if room_mm and style.width_mm(text) > room_mm:
            text = QFontMetricsF(style.font).elidedText(text, Qt.TextElideMode.ElideRight, room_mm * DOTS_PER_MM)
        self._painter.setFont(style.font)
        self._painter.setPen(QColor(style.colour))
        self._painter.drawText(
            QPointF(x - align * style.width_mm(text), top + 1.05 * style.size_mm) * DOTS_PER_MM, text
        )

    def fill(self, box: Box, colour: str) -> None:
        self._painter.fillRect(_rect(box), QColor(colour))

    def rules(self, ends: list[tuple[float, float, float, float]], colour: str = RULE, weight_mm: float = 0.15) -> None:
        self._choose(colour, weight_mm)
        for line in ends:
            self._painter.drawLine(QLineF(*(DOTS_PER_MM * value for value in line)))

    def curve(self, x: Floats, y: Floats, colour: str = INK, weight_mm: float = 0.22) -> None:
        """It breaks at NaN."""
        self._choose(colour, weight_mm)
        points = DOTS_PER_MM * np.column_stack([x, np.clip(y, -500, 1000)])
        for first, last in runs(np.isfinite(y)).tolist():
            self._painter.drawPolyline([QPointF(*point) for point in points[first:last].round(1).tolist()])

    @contextmanager
    def within(self, box: Box) -> Iterator[None]:
        self._painter.setClipRect(_rect(box))
        yield
        self._painter.setClipping(False)

    def _choose(self, colour: str, weight_mm: float) -> None:
        pen = QPen(QColor(colour), weight_mm * DOTS_PER_MM)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        self._painter.setPen(pen)
