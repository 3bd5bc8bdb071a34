"""How premature a template's beats are, with a threshold that can be dragged."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ecgviewer.beats.table import SHOWN_CLASS_NAMES
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.review.prematurity import telling_percent
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas, Numbers

LATEST_PERCENT, EARLIEST_PERCENT, BIN_PERCENT = -30, 60, 2  # beats beyond the ends are in the end bars
FIRST_THRESHOLD_PERCENT = 20
HEAD_PX, AXIS_PX, SIDE_PX, HEIGHT_PX = 18, 15, 10, 118


class PrematurityHistogram(QWidget):
    """Bars by class, with the premature beats on the right. Letting go of the threshold selects those beyond it."""

    threshold_changed = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._session, self._view = context.session, context.view
        self.threshold_percent = FIRST_THRESHOLD_PERCENT
        self._rows: Ints = np.empty(0, np.int64)
        self._percents: Floats = np.empty(0)
        self._measured: object = None
        self._title = "Prematurity"
        self.setFixedHeight(HEIGHT_PX)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setAccessibleName("Prematurity of the template's beats")
        self.setToolTip(
            "By how much each interval is shorter than those around it. The heights are logarithmic.\n"
            "Beats in AF, flutter or complete block are left out, as are N and S beats soon after a V beat."
        )

    @property
    def premature_rows(self) -> Ints:
        """The rows of the beats at or beyond the threshold."""
        return self._rows[self._percents >= self.threshold_percent]

    def show_rows(self, rows: Ints) -> None:
        """Show the beats in these rows of the present table."""
        analysis = self._session.analysis
        if analysis is not self._measured or not np.array_equal(rows, self._rows):
            self._rows, self._measured = rows, analysis
            self._percents = telling_percent(analysis, rows) if analysis else np.empty(0)
            self._title = "Prematurity" + " outside AF" * bool(analysis and analysis.af[rows].any())
        self.update()

    def step_threshold(self, step: int) -> None:
        """Move the threshold by a bar, and select the beats beyond it."""
        self._set_threshold(self.threshold_percent + step * BIN_PERCENT)
        self._select()

    def x_of(self, percent: Numbers) -> Numbers:
        """Return the place across the widget, in pixels, of a prematurity."""
        return SIDE_PX + (self.width() - 2 * SIDE_PX) / (EARLIEST_PERCENT - LATEST_PERCENT) * (percent - LATEST_PERCENT)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            ends = [SIDE_PX, self.width() - SIDE_PX]
            self._set_threshold(round(np.interp(event.position().x(), ends, [LATEST_PERCENT, EARLIEST_PERCENT])))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._select()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (record := self._session.record) is None:
            return
        theme, plot = self._view.theme, QRect(0, HEAD_PX, self.width(), self.height() - HEAD_PX - AXIS_PX)
        with QPainter(self) as painter:
            canvas, x = Canvas(painter, theme, record, 0, 1, 1), self.x_of(float(self.threshold_percent))
            painter.fillRect(self.rect(), QColor(theme.panel))
            painter.fillRect(QRectF(x, plot.top(), plot.width() - x, plot.height()), translucent(theme.accent, 28))
            self._paint_bars(canvas, plot)
            canvas.bars(np.array([x - 1]), np.array([x + 1]), plot.top(), plot.bottom() + 3, theme.accent)
            painter.drawEllipse(QPointF(x, plot.top() + 4), 4, 4)
            ticks = np.arange(-20, EARLIEST_PERCENT, 20)
            texts = [f"{tick} %".replace("-", "−") if tick else "on time" for tick in ticks.tolist()]
            canvas.labels(self.x_of(ticks.astype(float)), plot.bottom() + 9.0, texts, theme.muted, 10)
            head = QRect(6, 0, self.width() - 12, HEAD_PX)
            canvas.text(head, self._title, theme.text, LEFT, bold=True)
            canvas.text(head, f"{len(self.premature_rows):,} from {self.threshold_percent} %", theme.accent, RIGHT)

    def _paint_bars(self, canvas: Canvas, plot: QRect) -> None:
        """A bar's height is logarithmic, so that a few beats show. It is shared among the classes by their counts."""
        known = np.isfinite(self._percents) & (self._rows < len(self._session.beats))
        edges = np.arange(LATEST_PERCENT, EARLIEST_PERCENT + 1, BIN_PERCENT)
        bins = np.digitize(self._percents[known], edges[1:-1])
        labels, totals = self._session.beats.shown_label[self._rows[known]], np.bincount(bins, minlength=len(edges) - 1)
        heights = (plot.height() - 4) * np.log1p(totals) / np.log1p(max(totals.max(), 1))
        x, foot = np.floor(self.x_of(edges.astype(float))), np.full(len(totals), plot.bottom() + 1.0)
        for label in SHOWN_CLASS_NAMES:
            own = heights * np.bincount(bins[labels == label], minlength=len(totals)) / np.maximum(totals, 1)
            seen = own > 0
            canvas.bars(x[:-1][seen], x[1:][seen] - 1, (foot - own)[seen], foot[seen], canvas.theme.classes[label])
            foot -= own
        canvas.bars(x[:1], x[-1:], plot.bottom() + 1, plot.bottom() + 2, canvas.theme.rule)

    def _set_threshold(self, percent: int) -> None:
        self.threshold_percent = min(max(percent, LATEST_PERCENT), EARLIEST_PERCENT)
        self.threshold_changed.emit()
        self.update()

    def _select(self) -> None:
        self._view.select_beats(self.premature_rows)
