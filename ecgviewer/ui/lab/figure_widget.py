"""The widget that shows a figure, zooms it in time, and saves it."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRect, QRectF, QSize
from PySide6.QtGui import QImage, QImageWriter, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from ecgviewer.records.record import Record, RecordError
from ecgviewer.teaching.figure import Figure
from ecgviewer.ui.lab.drawing import paint_figure
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.traces.trace_view import WHEEL_NOTCH

PROJECTOR_SCALE = 1.4
NARROWEST_SHARE = 0.01
ZOOM_STEP = 1.6
PNG_TIMES = 2


class FigureWidget(QWidget):
    """Shows a figure. `shown` holds the start and end of the visible time, as shares from 0 to 1."""

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self._view = view
        self.figure = Figure("", "")
        self.shown = (0.0, 1.0)
        self.record: Record | None = None  # that the figure shows a part of
        self._frames: list[QRectF] = []
        self._held_x = 0.0
        self.setMinimumSize(420, 300)
        self.setAccessibleName("Figure")

    def show_figure(self, figure: Figure) -> None:
        self.figure = figure
        self.setAccessibleDescription(f"{figure.title}. {figure.caption}")
        self.update()

    def zoom(self, steps: float, about: float = 0.5) -> None:
        """Zoom in by `steps`, or out if negative. `about` is the place that stays put, from 0 (left) to 1 (right)."""
        first, last = self.shown
        span = min(max((last - first) / ZOOM_STEP**steps, NARROWEST_SHARE), 1)
        self._show(first + about * (last - first - span), span)

    def pan(self, pages: float) -> None:
        """Move later in time by this many widths of what is visible."""
        first, last = self.shown
        self._show(first + pages * (last - first), last - first)

    def picture(self, path: Path) -> bytes:
        """Return the figure as it is shown, as the bytes of a PNG or an SVG file according to the path's ending."""
        content, size = QBuffer(), self.size()
        content.open(QIODevice.OpenModeFlag.WriteOnly)
        if path.suffix.casefold() == ".svg":
            drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
            drawing.setOutputDevice(content)
            drawing.setResolution(self.logicalDpiX())
            drawing.setSize(size)
            drawing.setViewBox(QRect(0, 0, size.width(), size.height()))
            drawing.setTitle(self.figure.title)
            with QPainter(drawing) as painter:
                self._paint(painter, for_file=True)
        elif path.suffix.casefold() == ".png":
            image = QImage(QSize(size) * PNG_TIMES, QImage.Format.Format_RGB32)
            image.setDevicePixelRatio(PNG_TIMES)
            with QPainter(image) as painter:
                self._paint(painter)
            QImageWriter(content, b"png").write(image)
        else:
            raise RecordError(path, "its name must end in .png or .svg")
        return bytes(content.data().data())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._frames = self._paint(painter)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if frame := self._frame_at(event.position().x()):
            self.zoom(event.angleDelta().y() / WHEEL_NOTCH, (event.position().x() - frame.left()) / frame.width())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held_x = event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if frame := self._frame_at(self._held_x):
            self.pan((self._held_x - event.position().x()) / frame.width())
        self._held_x = event.position().x()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._show(0, 1)

    def _frame_at(self, x: float) -> QRectF | None:
        return next((frame for frame in self._frames if frame.left() < x < frame.right()), None)

    def _show(self, first: float, span: float) -> None:
        first = min(max(first, 0), 1 - span)
        self.shown = first, first + span
        self.update()

    def _paint(self, painter: QPainter, for_file: bool = False) -> list[QRectF]:
        scale = (
            PROJECTOR_SCALE * max(min(self.height() / 620, self.width() / 1080), 1)
            if self._view.options.projector
            else 1.0
        )
        surface = DrawingSurface(painter, self._view.theme, scale, self.shown, for_file, self.record)
        return paint_figure(surface, self.figure, QRectF(self.rect()))
