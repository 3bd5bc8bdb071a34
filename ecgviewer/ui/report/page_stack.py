"""The preview: pictures of the report's pages, one under another."""

from PySide6.QtCore import QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.traces.canvas import CENTRE

GAP_PX, LINE_PX = 12, 40
MOST_PX_PER_MM = 5.0  # on a wide screen, at a zoom of 1
ZOOMS = (0.4, 0.55, 0.75, 1.0)  # as shares of the width


class PageStack(QAbstractScrollArea):
    """Holds only the pictures of the pages in sight and their neighbours, and says when it lacks one."""

    moved = Signal()  # other pages, or another size of them, may be wanted

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self._view, self._zoom = view, ZOOMS[-1]
        self._size_mm = QSizeF(210, 297)
        self._pictures: dict[int, QImage] = {}
        self._outdated = set[int]()  # shown until the new picture comes, so that the page does not flash
        self.count, self.message = 0, ""
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click on a page ends the writing of the conclusion
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setAccessibleName("Preview of the report")
        self.verticalScrollBar().setSingleStep(LINE_PX)
        self.verticalScrollBar().valueChanged.connect(self.moved)

    @property
    def dots_per_mm(self) -> float:
        """The resolution at which a picture is sharp on this screen."""
        return self._px_per_mm * self.devicePixelRatioF()

    @property
    def lacking(self) -> list[int]:
        """The places of the pages near the screen whose pictures are missing, outdated or of another size."""
        width = (self._size_mm * self.dots_per_mm).width()
        sharp = {place for place, picture in self._pictures.items() if abs(picture.width() - width) < 2}
        return [place for place in self._near() if place not in sharp - self._outdated]

    def show_message(self, message: str) -> None:
        """Show a message in place of any pages."""
        self._pictures, self.count, self.message = {}, 0, message
        self._fit()

    def show_pages(self, count: int, size_mm: QSizeF) -> None:
        """Make room for the pages of a new report. `show_picture` then fills them in."""
        self.count, self._size_mm, self.message = count, size_mm, ""
        self._outdated = set(self._pictures)
        self._fit()

    def show_picture(self, place: int, picture: QImage) -> None:
        near = self._near()
        self._pictures = {each: old for each, old in self._pictures.items() if each in near} | {place: picture}
        self._outdated.discard(place)
        self.viewport().update()

    def zoom(self, step: int) -> None:
        self._zoom = ZOOMS[min(max(ZOOMS.index(self._zoom) + step, 0), len(ZOOMS) - 1)]
        self._fit()

    def resizeEvent(self, event: object) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, size = self._view.theme, self._size_mm * self._px_per_mm
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), QColor(theme.rule if self.count else theme.panel))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for place in self._near():
                top = GAP_PX + place * self._pitch_px - self.verticalScrollBar().value()
                page = QRectF((self.viewport().width() - size.width()) // 2, top, *size.toSize().toTuple())
                painter.fillRect(page, QColor("white"))
                if place in self._pictures:
                    painter.drawImage(page, self._pictures[place])
            painter.setPen(QColor(theme.muted))
            painter.drawText(self.viewport().rect(), CENTRE | Qt.TextFlag.TextWordWrap, self.message)

    @property
    def _px_per_mm(self) -> float:
        fitting = max(self.viewport().width() - 2 * GAP_PX, 100) / self._size_mm.width()
        return self._zoom * min(fitting, MOST_PX_PER_MM)

    @property
    def _pitch_px(self) -> int:
        return round(self._size_mm.height() * self._px_per_mm) + GAP_PX

    def _near(self) -> range:
        top = self.verticalScrollBar().value()
        return range(top // self._pitch_px, min((top + self.viewport().height()) // self._pitch_px + 2, self.count))

    def _fit(self) -> None:
        bar = self.verticalScrollBar()
        bar.setRange(0, max(self.count * self._pitch_px + GAP_PX - self.viewport().height(), 0))
        bar.setPageStep(self.viewport().height() - LINE_PX)
        self.viewport().update()
        self.moved.emit()
