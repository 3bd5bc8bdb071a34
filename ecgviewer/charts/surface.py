"""What a chart is painted on. The window and the report each supply their own colours, type and lines."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from ecgviewer.dsp.arrays import Floats

Align = Qt.AlignmentFlag
CENTRE = Align.AlignCenter
LEFT = Align.AlignLeft | Align.AlignVCenter
RIGHT = Align.AlignRight | Align.AlignVCenter
TEXT_PX = 12


class Inks(NamedTuple):
    """The colours of the parts that every chart has."""

    text: str
    muted: str
    rule: str
    grid: str
    paper: str


class Surface(ABC):
    """A painter. Places are in its own units, and sizes in pixels, each of which is `scale` of those units."""

    painter: QPainter
    scale: float
    for_file: bool

    @property
    @abstractmethod
    def inks(self) -> Inks: ...

    @abstractmethod
    def font(self, size_px: int, bold: bool) -> QFont: ...

    @abstractmethod
    def line(self, x: Floats, y: Floats, colour: str | QColor, weight: float) -> None:
        """Draw a line through the points, broken at NaN. A `weight` of 1 is a line of the usual thickness."""

    def metrics(self, size_px: int = TEXT_PX, bold: bool = False) -> QFontMetricsF:
        """Return the measures of the type that `text` draws."""
        return QFontMetricsF(self.font(size_px, bold), self.painter.device())

    def text(
        self, box: QRectF, text: str, colour: str, flags: int, size_px: int = TEXT_PX, bold: bool = False
    ) -> float:
        """Draw text in a box, and return the text's width."""
        self.painter.setFont(self.font(size_px, bold))
        self.painter.setPen(QColor(colour))
        self.painter.drawText(box, flags, text)
        return self.painter.fontMetrics().horizontalAdvance(text)

    def elided(self, text: str, width: float, size_px: int = TEXT_PX, bold: bool = False) -> str:
        """Return the text, cut short if it is wider than `width`."""
        return self.metrics(size_px, bold).elidedText(text, Qt.TextElideMode.ElideRight, width + 1)

    def rules(self, lines: list[QLineF], colour: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        """Draw thin straight lines, which on a screen keep to whole pixels."""
        self.painter.save()
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, self.for_file)
        self.painter.setPen(QPen(QColor(colour), 0.6 * self.scale if self.for_file else 1, style))
        for line in lines:
            self.painter.drawLine(line)
        self.painter.restore()
