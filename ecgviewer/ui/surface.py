"""The surface on which the window paints its charts and figures, on the screen or into a file."""

from dataclasses import dataclass

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from ecgviewer.charts.surface import Align, Inks, Surface
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.ui.theme import Theme, pixel_font
from ecgviewer.ui.traces.canvas import FARTHEST_PX, draw_curve

THIN_PX = 2.2
WRAPPED = (Align.AlignLeft | Align.AlignTop) | Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class DrawingSurface(Surface):
    """A painter with the theme, scale and zoom that figures are drawn in. Its coordinates are pixels."""

    painter: QPainter
    theme: Theme
    scale: float = 1.0  # of type and lines
    zoom: tuple[float, float] = (0.0, 1.0)  # the shares of the time that are shown
    for_file: bool = False  # whole paths are slow, but make a small file
    record: Record | None = None  # if the signal is a part of it, times read as in the other views

    def colour(self, role: str) -> str:
        """Return the theme's colour for a role that a curve names, such as "trace", "mean" or "P"."""
        theme = self.theme
        roles = {"trace": theme.trace, "faint": theme.faint, "upper": theme.baseline, "lower": theme.classes["V"]}
        return (roles | {"mean": theme.mean, "result": theme.calipers} | theme.waves)[role]

    @property
    def inks(self) -> Inks:
        return Inks(self.theme.text, self.theme.muted, self.theme.rule, self.theme.window, self.theme.paper)

    def font(self, size_px: int, bold: bool) -> QFont:
        return pixel_font(round(size_px * self.scale), bold)

    def paragraph(self, room: QRectF, text: str, colour: str, size_px: int, bold: bool = False) -> float:
        """Draw wrapped text at the top of `room`, and return its height in pixels."""
        self.text(room, text, colour, WRAPPED, size_px, bold)
        return self.metrics(size_px, bold).boundingRect(room, WRAPPED, text).height()

    def line(self, x: Floats, y: Floats, colour: str | QColor, weight: float) -> None:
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
