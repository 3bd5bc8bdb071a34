"""The magnified beat of the Landmarks view, whose tags can be dragged, with the tangent."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgviewer.beats.marked import LANDMARK_TITLES
from ecgviewer.review.annotating.tangent import Tangent
from ecgviewer.ui.annotating.magnified_beat import TAG_GAP_PX, TAG_PX, MagnifiedBeat
from ecgviewer.ui.annotating.marking import Marking
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.traces.canvas import LEFT, Canvas
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.trace_view import Modifier

GRIP_PX, TOUCH_PX = 5, 12
UNMARKED = "Not marked:"


class LandmarkHandles(MagnifiedBeat):
    """A click on a tag chooses its landmark, and a click on the paper puts the chosen one there."""

    def __init__(self, context: ViewContext, marking: Marking) -> None:
        super().__init__(context, "Magnified beat")
        self._marking = marking
        self.spare_tags: dict[str, QRect] = {}  # as last painted, of the landmarks that are not marked

    def grip(self, point: QPointF) -> Drag | None:
        marking, tangent = self._marking, self._marking.tangent
        if not (self.tracks and self.session.editable):
            return None
        if tangent and (point - self._touch_point(tangent)).manhattanLength() <= TOUCH_PX:
            return _Follow(lambda at: marking.set_tangent(touch=self._sample(at.x())), Qt.CursorShape.SizeHorCursor)
        if name := self._handle_at(point):
            offset_px = self.x_of(marking.marks[name]) - point.x()

            def move(at: QPointF) -> None:
                marking.chosen = name
                marking.hold(name, self._sample(at.x() + offset_px))

            def finish() -> None:
                marking.move(name, marking.marks[name])
                marking.choose(name)

            return _Follow(move, Qt.CursorShape.SizeHorCursor, finish)
        if tangent and abs(self.tracks[0].lane.y(tangent.level_mv) - point.y()) <= GRIP_PX:
            track = self.tracks[0]
            return _Follow(
                lambda at: marking.set_tangent(level_mv=track.value_at(at.y())), Qt.CursorShape.SizeVerCursor
            )
        return None

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        marking, tags = self._marking, self.spare_tags | {name: tag for (_, name), tag in self.tags.items()}
        if name := next((name for name, tag in tags.items() if tag.contains(point.toPoint())), None):
            marking.choose(name)
        elif self.tracks and marking.with_tangent:
            marking.set_tangent(touch=self._sample(point.x()))
        elif self.tracks:
            marking.move(marking.chosen, self._sample(point.x()))

    def cancel_drag(self) -> None:
        """A drag that ends well needs what is held, so that is dropped only if the button is still down."""
        if self._dragged:
            self._marking.hold("", None)
        super().cancel_drag()

    def paint_over(self, painter: QPainter) -> None:
        self.spare_tags = {}
        super().paint_over(painter)
        if self.tracks and self.session.record:
            canvas = Canvas(painter, self.view.theme, self.session.record, 0, 1, 1)
            self._paint_spare_tags(canvas)
            if tangent := self._marking.tangent:
                self._paint_tangent(canvas, tangent)

    def _paint_spare_tags(self, canvas: Canvas) -> None:
        names = [name for name in LANDMARK_TITLES if name not in self._marking.marks]
        left, top = 6 + self.tag_width(UNMARKED), self.height() - TAG_PX - TAG_GAP_PX
        if names:
            canvas.text(QRect(8, top, left, TAG_PX), UNMARKED, canvas.theme.muted, LEFT)
        for name in names:
            tag = self.spare_tags[name] = QRect(left, top, self.tag_width(LANDMARK_TITLES[name]), TAG_PX)
            chosen = name == self._marking.chosen
            self.paint_tag(
                canvas, tag, LANDMARK_TITLES[name], self.colour(name) if chosen else canvas.theme.muted, chosen
            )
            left = tag.right() + 1 + TAG_GAP_PX

    def _paint_tangent(self, canvas: Canvas, tangent: Tangent) -> None:
        painter, lane, colour = canvas.painter, self.tracks[0].lane, QColor(canvas.theme.calipers)
        touch, level_y = self._touch_point(tangent), lane.y(tangent.level_mv)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        painter.drawLine(QPointF(0, level_y), QPointF(self.width(), level_y))
        reach = 0.06 * canvas.record.fs
        last = tangent.touch + reach if tangent.crossing is None else min(tangent.crossing, tangent.touch + 20 * reach)
        ends = (
            QPointF(self.x_of(at), lane.y(tangent.touch_mv + (at - tangent.touch) * tangent.slope_mv))
            for at in (tangent.touch - reach, last + reach / 3)
        )
        painter.setPen(QPen(colour, 1.5))
        painter.drawLine(*ends)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(touch, 6, 6)
        if tangent.crossing is not None:
            painter.setBrush(colour)
            painter.drawEllipse(QPointF(self.x_of(tangent.crossing), level_y), 3, 3)

    def _touch_point(self, tangent: Tangent) -> QPointF:
        return QPointF(self.x_of(tangent.touch), self.tracks[0].lane.y(tangent.touch_mv))

    def _sample(self, x_px: float) -> int:
        assert self.session.record
        return round(self.tracks[0].time_at(min(max(x_px, 0), self.width())) * self.session.record.fs)

    def _handle_at(self, point: QPointF) -> str | None:
        """A tag is a handle, and so is a line. Of lines that lie together, it is the chosen one."""
        marks = self._marking.marks
        tagged = (name for (_, name), tag in self.tags.items() if tag.contains(point.toPoint()) and name in marks)
        near = [name for name, at in marks.items() if abs(self.x_of(at) - point.x()) <= GRIP_PX]
        return next(tagged, self._marking.chosen if self._marking.chosen in near else next(iter(near), None))


class _Follow(Drag):
    slack_px = 2

    def __init__(
        self, move: Callable[[QPointF], None], cursor: Qt.CursorShape, finish: Callable[[], None] = lambda: None
    ) -> None:
        self._move, self.cursor, self._finish = move, cursor, finish

    def move(self, point: QPointF) -> None:
        self._move(point)

    def finish(self, shift: bool) -> None:
        self._finish()
