"""Lines and plain text, placed in millimetres."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QLoggingCategory, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QPainter, QPen, QTextLayout, QTextOption

from ecgviewer.charts.surface import TEXT_PX, Inks, Surface
from ecgviewer.dsp.arrays import Floats, runs

DOTS_PER_MM = 20
DOTS_PER_INCH = 508  # 25.4 times the above, which is a whole number as Qt needs
INK, GREY, RULE, TINT = "#14181d", "#5f6977", "#c5cad2", "#f1f3f6"
SEVERITY_INKS = {"info": GREY, "borderline": "#a86400", "abnormal": "#c8450f", "urgent": "#c4182b"}
CLASS_INKS = {"N": GREY, "S": "#0b7f9e", "V": "#c62f3b", "F": "#a86400", "P": "#0b7a4b", "Q": "#8250c4"}
SMALLEST_MM = 2.0
CHART_PX_MM = 0.24  # a chart's pixel on paper, at which its title is as large as the text around it
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0  # alignments: the share of a text's width that lies before its anchor
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:bpm|ms|mV|s|min|h|beats|episodes?)\b|%)")


class Box(NamedTuple):
    """A rectangle in mm, from the page's top left corner."""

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
    """A size, colour and weight of text."""

    size_mm: float = 2.9
    colour: str = INK
    bold: bool = False

    @property
    def line_mm(self) -> float:
        """The height of a line, with its leading."""
        return 1.4 * self.size_mm

    @property
    def font(self) -> QFont:
        return _font(self.size_mm, self.bold)

    def width_mm(self, text: str) -> float:
        """Measure one line of text."""
        return QFontMetricsF(self.font).horizontalAdvance(text) / DOTS_PER_MM

    def fitted(self, text: str, width_mm: float) -> "Style":
        """Return the style in a size at which one line of text fits the width, but no smaller than is legible."""
        size_mm = self.size_mm * min(0.98 * width_mm / max(self.width_mm(text), 1), 1)
        return self._replace(size_mm=max(int(size_mm * DOTS_PER_MM) / DOTS_PER_MM, SMALLEST_MM))

    def wrap(self, text: str, width_mm: float) -> list[str]:
        """Break the text into lines that fit the width, between words where it can."""
        return [line for paragraph in text.split("\n") for line in _wrap(paragraph, self.font, width_mm)]


BODY, STRONG, SMALL = Style(), Style(bold=True), Style(2.4, GREY)
HEADING, TITLE = Style(3.4, bold=True), Style(5, bold=True)


@cache
def _font(size_mm: float, bold: bool) -> QFont:
    # Qt would log a line for each font that lacks a script. `missing_letters` tells it once.
    QLoggingCategory.setFilterRules("qt.text.font.db.warning=false")
    font = QGuiApplication.font()
    font.setPixelSize(round(size_mm * DOTS_PER_MM))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _wrap(text: str, font: QFont, width_mm: float) -> list[str]:
    # The lines are cut from the text itself, so the unbreakable spaces are never printed.
    layout = QTextLayout(_BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text), font)
    option = QTextOption()
    units = text.encode("utf-16-le", "replace")
    lines = []
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width_mm * DOTS_PER_MM)
        own = units[2 * line.textStart() : 2 * (line.textStart() + line.textLength())]
        lines.append(own.decode("utf-16-le", "replace").rstrip())
    layout.endLayout()
    return lines


def missing_letters(letters: Iterable[str]) -> list[str]:
    """Return those of the letters that no font of the system has. For the others, Qt falls back to one that has."""

    def is_missing(letter: str) -> bool:
        layout = QTextLayout(letter, BODY.font)
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        # Glyph 0 is a font's own box. For a script that needs shaping, Qt draws boxes without any font.
        glyphs = layout.glyphRuns()
        return not glyphs or any(0 in run.glyphIndexes() or run.rawFont().fontTable("head").isEmpty() for run in glyphs)

    return sorted(letter for letter in letters if letter.isprintable() and not letter.isascii() and is_missing(letter))


def _rect(box: Box) -> QRectF:
    return QRectF(*(DOTS_PER_MM * value for value in box))


class Pen:
    """Draws in millimetres on a painter whose unit is 1 / `DOTS_PER_MM` of one."""

    def __init__(self, painter: QPainter, letters: set[str] | None = None) -> None:
        """Every letter that is drawn is added to `letters`."""
        self._painter = painter
        self._letters = set[str]() if letters is None else letters

    def text(
        self, x: float, top: float, text: str, style: Style = BODY, align: float = LEFT, room_mm: float = 0
    ) -> None:
        """Draw one line of text, cut short if it is given `room_mm` and needs more."""
        if room_mm and style.width_mm(text) > room_mm:
            text = QFontMetricsF(style.font).elidedText(text, Qt.TextElideMode.ElideRight, room_mm * DOTS_PER_MM)
        self._letters.update(text)
        self._painter.setFont(style.font)
        self._painter.setPen(QColor(style.colour))
        self._painter.drawText(
            QPointF(x - align * style.width_mm(text), top + 1.05 * style.size_mm) * DOTS_PER_MM, text
        )

    def fill(self, box: Box, colour: str) -> None:
        """Fill a box, with no outline."""
        self._painter.fillRect(_rect(box), QColor(colour))

    def rules(self, ends: list[tuple[float, float, float, float]], colour: str = RULE, weight_mm: float = 0.15) -> None:
        """Draw straight lines, each given as the x and y of its two ends."""
        self._choose(colour, weight_mm)
        for line in ends:
            self._painter.drawLine(QLineF(*(DOTS_PER_MM * value for value in line)))

    def curve(self, x: Floats, y: Floats, colour: str | QColor = INK, weight_mm: float = 0.22) -> None:
        """Draw a line through the points, with a break wherever `y` is NaN."""
        self._choose(colour, weight_mm)
        points = DOTS_PER_MM * np.column_stack([x, np.clip(y, -500, 1000)])
        for first, last in runs(np.isfinite(y)).tolist():
            self._painter.drawPolyline([QPointF(*point) for point in points[first:last].round(1).tolist()])

    @contextmanager
    def within(self, box: Box) -> Iterator[None]:
        """Clip all that is drawn in the block to the box."""
        self._painter.setClipRect(_rect(box))
        yield
        self._painter.setClipping(False)

    def _choose(self, colour: str | QColor, weight_mm: float) -> None:
        pen = QPen(QColor(colour), weight_mm * DOTS_PER_MM)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        self._painter.setPen(pen)


class PageSurface(Surface):
    """Lets a chart paint with a pen. Its places are dots, which `rect` gives for a box in mm."""

    scale = CHART_PX_MM * DOTS_PER_MM
    for_file = True
    inks = Inks(INK, GREY, RULE, "#dfe2e7", "#ffffff")
    rect = staticmethod(_rect)

    def __init__(self, pen: Pen) -> None:
        self._pen, self.painter = pen, pen._painter

    def font(self, size_px: int, bold: bool) -> QFont:
        return _font(size_px * CHART_PX_MM, bold)

    def text(
        self, box: QRectF, text: str, colour: str, flags: int, size_px: int = TEXT_PX, bold: bool = False
    ) -> float:
        self._pen._letters.update(text)
        return super().text(box, text, colour, flags, size_px, bold)

    def line(self, x: Floats, y: Floats, colour: str | QColor, weight: float) -> None:
        self._pen.curve(x / DOTS_PER_MM, y / DOTS_PER_MM, colour, 0.2 * weight)
