"""A bar for each class, with its accuracy under it."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ecgviewer.ui.lab.drawing import Easel
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces.canvas import LEFT, RIGHT

ROW_PX, FIGURE_PX = 46, 60


class Bar(NamedTuple):
    title: str
    share: float
    figure: str
    accuracy: str
    colour: str


class Bars(QWidget):
    pressed = Signal(int)

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self._view, self._chosen = view, 0
        self.bars: Sequence[Bar] = ()
        self.setAccessibleName("Classes")

    def show_bars(self, bars: Sequence[Bar], chosen: int) -> None:
        self.bars, self._chosen = bars, chosen
        self.setAccessibleDescription(". ".join(f"{bar.title} {bar.figure}, {bar.accuracy}" for bar in bars))
        self.setFixedHeight(ROW_PX * len(bars))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit(int(event.position().y() // ROW_PX))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._view.theme
        with QPainter(self) as painter:
            easel = Easel(painter, theme)
            for place, bar in enumerate(self.bars):
                row = QRectF(0, place * ROW_PX, self.width(), ROW_PX - 1)
                if place == self._chosen:
                    painter.fillRect(row, translucent(theme.accent, 34))
                left, top, width = row.left() + 6, row.top(), row.width() - 12
                title = QFontMetrics(pixel_font(13, True)).elidedText(
                    bar.title, Qt.TextElideMode.ElideRight, int(width) - FIGURE_PX
                )
                easel.text(QRectF(left, top + 2, width - FIGURE_PX, 18), title, theme.text, LEFT, 13, bold=True)
                easel.text(QRectF(left, top + 2, width, 18), bar.figure, theme.text, RIGHT, 13, bold=True)
                painter.fillRect(QRectF(left, top + 21, width, 5), QColor(theme.rule))
                painter.fillRect(QRectF(left, top + 21, max(width * bar.share, 5), 5), QColor(bar.colour))
                easel.text(QRectF(left, top + 27, width, 16), bar.accuracy, theme.muted, LEFT, 11)
