"""The seconds around the cursor of the Landmarks view, with the marker's beats."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter

from ecgviewer.review.annotating.sheets import Sheet
from ecgviewer.review.highpass import read_highpassed
from ecgviewer.ui.annotating.beat_cursor import BeatCursor
from ecgviewer.ui.annotating.magnified_beat import AFTER_S, BEFORE_S
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import Canvas, Lane, Track
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.ecg_paper import AXIS_PX, draw_time_axis
from ecgviewer.ui.traces.marks import draw_spans
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

STRIP_S, TURN_S = 10.0, 4.0  # the strip moves in whole turns, so that it stands still while a few beats are marked
HEIGHT_PX, LABELS_PX = 132, 18
CHECKED = "✓"


class MarkedStrip(TraceView):
    """A beat's letter is bold if the beat is the marker's own. A bar spans its landmarks, and a tick says checked."""

    def __init__(self, context: ViewContext, cursor: BeatCursor) -> None:
        super().__init__(context, "Strip around the beat")
        self._cursor = cursor
        self.setFixedHeight(HEIGHT_PX)
        cursor.changed.connect(self.redraw)
        context.annotating.changed.connect(self.redraw)

    @property
    def shown_s(self) -> tuple[float, float]:
        if (record := self.session.record) is None:
            return 0.0, STRIP_S
        start_s = self._cursor.sample / record.fs // TURN_S * TURN_S - (STRIP_S - TURN_S) / 2
        start_s = max(min(start_s, record.duration_s - STRIP_S), 0.0)
        return start_s, start_s + STRIP_S

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        if (sample := self.sample_at(point)) is not None:
            self._cursor.point_at(sample)

    def range_drag(self, point: QPointF) -> Drag | None:
        """When blind there is none, since the status bar would count our beats in it."""
        return None if self.context.annotating.blind else super().range_drag(point)

    def roll(self, notches: int) -> None:
        self._cursor.step(int(np.sign(notches)))

    def zoom(self, step: int) -> None:
        """Keep the strip's length."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Show no menu, since that of the traces is about the study's beats."""

    def paint_frame(self, painter: QPainter) -> None:
        record, theme, (start_s, end_s) = self.session.read_ahead.record, self.view.theme, self.shown_s
        paper = QRect(0, 0, self.width(), self.height() - AXIS_PX)
        canvas = Canvas(painter, theme, record, start_s, end_s, paper.width() / STRIP_S)
        painter.fillRect(paper, QColor(theme.paper))
        draw_time_axis(canvas, paper)
        signal_mv = read_highpassed(record, canvas.start, canvas.stop, slice(self.view.lead, self.view.lead + 1))[0]
        known_mv, room = np.append(signal_mv[np.isfinite(signal_mv)], 0.0), paper.adjusted(0, LABELS_PX + 6, 0, -3)
        lane = Lane(room, (known_mv.min() + known_mv.max()) / 2, room.height() / max(np.ptp(known_mv), 0.2))
        self.tracks = [
            Track("marked strip", lane, start_s, canvas.px_per_s, self.view.lead, record.leads[self.view.lead].unit)
        ]
        if self.view.range and not self.context.annotating.blind:
            draw_spans(canvas, paper, np.array([self.view.range]), translucent(theme.selected, 35))
        left, right = canvas.x(paper, self._cursor.sample + np.array([-BEFORE_S, AFTER_S]) * record.fs).tolist()
        painter.fillRect(QRectF(left, 0, right - left, paper.height()), translucent(theme.accent, 32))
        x = canvas.x(paper, np.arange(canvas.start, canvas.stop, dtype=float))
        canvas.curve(x, lane.y(signal_mv), theme.trace, 1.1)
        at = canvas.x(paper, np.array([float(self._cursor.sample)]))
        canvas.bars(at, at, LABELS_PX, paper.bottom(), translucent(theme.accent, 150))
        if sheet := self._cursor.sheet:
            self._paint_beats(canvas, paper, sheet)

    def track_at(self, point: QPointF) -> Track | None:
        return self.tracks[0] if self.tracks else None

    def _paint_beats(self, canvas: Canvas, paper: QRect, sheet: Sheet) -> None:
        beats, theme = sheet.beats, canvas.theme
        for row, label in enumerate(beats.label.tolist()):
            own, x = bool(sheet.own_beat[row]), canvas.x(paper, beats.sample[row : row + 1].astype(float))
            canvas.labels(x, LABELS_PX / 2, [label], theme.classes[label] if own else theme.faint, 12, own)
            if beats.checked[row]:
                canvas.labels(x + 13, LABELS_PX / 2, [CHECKED], theme.calipers, 12, True)
            if sheet.own_landmarks[row] and beats.delineated[row]:
                ends = canvas.x(paper, beats.landmarks[row][beats.landmarks[row] >= 0].astype(float))
                colour = theme.calipers if beats.checked[row] else theme.faint
                canvas.bars(ends[:1], ends[-1:], LABELS_PX, LABELS_PX + 2, colour)
