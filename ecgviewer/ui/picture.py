"""A widget that shows whatever it is given to paint."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ecgviewer.ui.lab.drawing import Easel
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.traces.canvas import CENTRE

Painting = Callable[[Easel, QRectF], object]


class Picture(QWidget):
    def __init__(self, view: ViewState, name: str) -> None:
        super().__init__()
        self._view = view
        self._painting: Painting | None = None
        self.message = ""
        self.setMinimumSize(240, 150)
        self.setAccessibleName(name)

    def show_painting(self, painting: Painting | None, message: str = "") -> None:
        self._painting, self.message = painting, message
        self.setAccessibleDescription(message)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            easel, room = Easel(painter, self._view.theme), QRectF(self.rect()).adjusted(10, 4, -10, -8)
            painter.fillRect(self.rect(), QColor(easel.theme.panel))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._painting:
                self._painting(easel, room)
            easel.text(room, self.message, easel.theme.muted, CENTRE | Qt.TextFlag.TextWordWrap, 15)
