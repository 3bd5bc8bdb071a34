"""The straightened page, with the regions and their traces over it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from ecgviewer.dsp.arrays import runs
from ecgviewer.paper.plan import MOST_REGIONS, Plan, Region
from ecgviewer.ui.paper.plan_changes import SMALLEST_MM, WHOLE, moved, new_region, page_size_mm, with_region
from ecgviewer.ui.theme import LIGHT, pixel_font, translucent

if TYPE_CHECKING:
    from ecgviewer.paper.digitising import RegionTrace

GRIP_PX = 6
MOST_ZOOM = 16.0
STEP_MM = 0.5
Key = Qt.Key
Modifier = Qt.KeyboardModifier
ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}
# The page is paper in either theme.
TRACE = "#0a6fe0"
CHOSEN = LIGHT.calipers
FAULTY = LIGHT.severities["urgent"]


class _Drag(NamedTuple):
    start_mm: QPointF
    plan: Plan
    parts: tuple[str, ...]  # of the chosen region; none for a pan
    drawing: bool


class PageView(QWidget):
    """Shows a paper ECG with each lead's region and trace, and lets the user move, resize and draw regions."""

    changed = Signal(object)  # the plan, once a gesture is over
    chose = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.plan: Plan | None = None
        self.image = QImage()
        self.chosen = -1
        self.zoom = 1.0
        self.curves: list[tuple[bool, list[QPolygonF]]] = []  # for each region: whether it is faulty, and its pieces
        self._centre = QPointF(0.5, 0.5)  # in shares of the page
        self._drag: _Drag | None = None
        self._small = QImage()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(420, 260)
        self.setAccessibleName("The page and its traces")

    def show_image(self, image: QImage) -> None:
        if image.cacheKey() != self.image.cacheKey():
            self.image = image
            self._small = QImage()
            self.update()

    def show_traces(self, traces: list["RegionTrace"]) -> None:
        self.curves = [
            (
                bool(each.fault),
                [
                    QPolygonF(list(map(QPointF, each.x_mm[a:b], each.y_mm[a:b])))
                    for a, b in runs(np.isfinite(each.y_mm))
                ],
            )
            for each in traces
        ]
        self.update()

    def to_screen(self) -> QTransform:
        """Return the transform from millimetres on the page to pixels of this widget."""
        width_mm, height_mm = page_size_mm(self.plan) if self.plan else (1, 1)
        scale = self.zoom * min(self.width() / width_mm, self.height() / height_mm)
        left, top = (
            (room - size) / 2 if size <= room else min(max(room / 2 - centre * size, room - size), 0)
            for room, size, centre in [
                (self.width(), scale * width_mm, self._centre.x()),
                (self.height(), scale * height_mm, self._centre.y()),
            ]
        )
        return QTransform(scale, 0, 0, scale, left, top)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        """Multiply the zoom by `factor`, about a point of the widget or else about the chosen region."""
        middle = QRectF(self.rect()).center()
        place_mm = _box(self._region).center() if self._region and about is None else self._to_page(about or middle)
        self.zoom = min(max(self.zoom * factor, 1), MOST_ZOOM)
        self._hold(place_mm, about or middle)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            if self.plan and not self.image.isNull():
                painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
                self._paint(painter, self.plan)
            painter.setPen(self.palette().highlight().color() if self.hasFocus() else self.palette().mid().color())
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    def _paint(self, painter: QPainter, plan: Plan) -> None:
        to_screen = self.to_screen()
        page = to_screen.mapRect(QRectF(0, 0, *page_size_mm(plan)))
        width = round(page.width() * self.devicePixelRatioF())
        if 0 < width < self.image.width() and width != self._small.width():  # the painter's own shrinking drops lines
            self._small = self.image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        painter.drawImage(page, self._small if width == self._small.width() else self.image)
        painter.fillRect(page, translucent("white", 90))
        painter.setFont(pixel_font(12, bold=True))
        for index, region in enumerate(plan.regions):
            faulty, pieces = self.curves[index] if len(self.curves) == len(plan.regions) else (False, [])
            colour = FAULTY if faulty else CHOSEN if index == self.chosen else TRACE
            box = to_screen.mapRect(_box(region))
            painter.setPen(QPen(QColor(colour), 1))
            for piece in pieces:
                painter.drawPolyline(to_screen.map(piece))
            painter.drawText(QPointF(box.left() + 0.25 * box.width(), box.top() + 3), region.name)
            painter.setPen(QPen(translucent(colour, 255 if index == self.chosen else 80), 1))
            painter.drawRect(box)
            if index == self.chosen:
                painter.setPen(QPen(translucent(colour, 150), 1, Qt.PenStyle.DashLine))
                y = to_screen.map(QPointF(0, region.level_mm)).y()
                painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(1.25 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.plan:
            return
        at_mm = self._to_page(event.position())
        left = event.button() == Qt.MouseButton.LeftButton
        drawing = left and (bool(event.modifiers() & Modifier.ShiftModifier) or not self.plan.regions)
        parts = self._grip(event.position()) if left and not drawing else ()
        under = [
            (abs(each.level_mm - at_mm.y()), index)
            for index, each in enumerate(self.plan.regions)
            if _box(each).contains(at_mm)
        ]
        if left and not drawing and not parts and under:
            self.chose.emit(min(under)[1])
        self._drag = _Drag(at_mm, self.plan, parts, drawing and len(self.plan.regions) < MOST_REGIONS)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._drag:
            self.setCursor(_cursor(self._grip(event.position())))
            return
        start_mm, plan, parts, drawing = self._drag
        at_mm = self._to_page(event.position())
        if drawing:
            box = QRectF(start_mm, at_mm).normalized()
            region = new_region(plan, box.left(), box.top(), box.right(), box.bottom())
            self.plan = with_region(
                plan, len(plan.regions), region if min(box.width(), box.height()) > SMALLEST_MM else None
            )
        elif parts:
            step = at_mm - start_mm
            self.plan = with_region(
                plan, self.chosen, moved(plan, plan.regions[self.chosen], parts, step.x(), step.y())
            )
        else:
            self._hold(start_mm, event.position())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag = self._drag
        self._drag = None
        if drag and self.plan != drag.plan:
            self.changed.emit(self.plan)
            if drag.drawing:
                self.chose.emit(len(drag.plan.regions))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, held = event.key(), event.modifiers()
        if key in (Key.Key_Plus, Key.Key_Equal, Key.Key_Minus, Key.Key_0):
            self.zoom_by(0 if key == Key.Key_0 else 1 / 1.5 if key == Key.Key_Minus else 1.5)
        elif self.plan and self.plan.regions and key in (Key.Key_PageUp, Key.Key_PageDown):
            self.chose.emit((self.chosen + (1 if key == Key.Key_PageDown else -1)) % len(self.plan.regions))
            self.zoom_by(1)
        elif self.plan and self._region and key in ARROWS:
            across, down = ARROWS[Key(key)]
            parts: tuple[str, ...] = ("right_mm", "bottom_mm") if held & Modifier.ShiftModifier else WHOLE
            parts = ("left_mm", "top_mm") if held & Modifier.ControlModifier else parts
            region = moved(self.plan, self._region, parts, across * STEP_MM, down * STEP_MM)
            self.changed.emit(with_region(self.plan, self.chosen, region))
        elif self.plan and self._region and key == Key.Key_Delete:
            self.changed.emit(with_region(self.plan, self.chosen, None))
        else:
            super().keyPressEvent(event)

    @property
    def _region(self) -> Region | None:
        return self.plan.regions[self.chosen] if self.plan and 0 <= self.chosen < len(self.plan.regions) else None

    def _to_page(self, point: QPointF) -> QPointF:
        return self.to_screen().inverted()[0].map(point)

    def _hold(self, place_mm: QPointF, point: QPointF) -> None:
        """Pan so that this place of the page is at this point."""
        width_mm, height_mm = page_size_mm(self.plan) if self.plan else (1, 1)
        centre_mm = place_mm + (QRectF(self.rect()).center() - point) / self.to_screen().m11()
        self._centre = QPointF(centre_mm.x() / width_mm, centre_mm.y() / height_mm)
        self.update()

    def _grip(self, point: QPointF) -> tuple[str, ...]:
        """Return the parts of the chosen region that a drag from this point would move."""
        if not self._region:
            return ()
        box = self.to_screen().mapRect(_box(self._region))
        if not box.adjusted(-GRIP_PX, -GRIP_PX, GRIP_PX, GRIP_PX).contains(point):
            return ()
        level = self.to_screen().map(QPointF(0, self._region.level_mm)).y()
        away = (
            box.left() - point.x(),
            box.right() - point.x(),
            box.top() - point.y(),
            box.bottom() - point.y(),
            level - point.y(),
        )
        near = tuple(part for part, px in zip(WHOLE, away, strict=True) if abs(px) < GRIP_PX)
        return tuple(part for part in near if part != "level_mm") or near or WHOLE


def _box(region: Region) -> QRectF:
    return QRectF(QPointF(region.left_mm, region.top_mm), QPointF(region.right_mm, region.bottom_mm))


def _cursor(parts: tuple[str, ...]) -> Qt.CursorShape:
    if len(parts) != 1:
        return Qt.CursorShape.SizeAllCursor if parts else Qt.CursorShape.ArrowCursor
    return Qt.CursorShape.SizeHorCursor if parts[0] in WHOLE[:2] else Qt.CursorShape.SizeVerCursor
