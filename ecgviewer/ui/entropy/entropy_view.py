"""The Entropy view: Jen's monitor along the record, and one segment's curve and strip."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout

from ecgviewer.charts.chart import GUTTER_PX, LINE_PX, Key, draw_head
from ecgviewer.charts.scales import scale_around
from ecgviewer.report.diagnosis_wording import monitor_caveat
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.report.wording import format_time
from ecgviewer.teaching.figure import Curve, Figure, Panel
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.entropy.entropy_run import EntropyResult, EntropyRun
from ecgviewer.ui.lab.drawing import paint_figure
from ecgviewer.ui.lab.knobs import button
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import Lane, Track
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView
from ecgviewer.ui.trends.chart import CLICK_PX, RowChart
from ecgviewer.ui.widgets import PaintedPanel, plain_label

UNASKED_UP_TO_S = 3600.0  # so short a record is done in seconds, and opening the view is request enough
SHORTEST_S = 9.95
ABOUT = "It measures the entropy of IMFs 2 to 4 in each ten seconds, and charts how far that is from normal."
LOWEST = 0.1


class _SegmentStrip(ContextStrip):
    """A strip that dims whatever lies outside the chosen segment."""

    span_s: tuple[float, float] | None = None

    def paint_over(self, painter: QPainter) -> None:
        if not self.span_s:
            return
        for track in self.tracks:
            rect = QRectF(track.rect)
            left, right = map(track.x, self.span_s)
            for start, stop in [(rect.left(), left), (right, rect.right())]:
                veil = QRectF(start, rect.top(), max(stop - start, 0), rect.height())
                painter.fillRect(veil, translucent(self.view.theme.window, 170))


class EntropyView(BaseView):
    """Shows the control chart of the whole record, with the entropy curve and the strip of the chosen segment."""

    controls = ("Analysis/Entropy limit",)

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.watch = EntropyRun(context)
        self.chart = ControlChart(context, self.watch)
        self.context_strip = _SegmentStrip(context)
        self.curve = PaintedPanel(self.view, "The segment's entropy curve")
        self.caveat = plain_label(wrap=True)
        self.runner = button("Run", "Run or stop the monitor (F8)", self.toggle)
        self.progress = QProgressBar()
        self._offered: tuple[object, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._assemble()
        self._timer.timeout.connect(self._offer)
        self.chart.picked.connect(self.choose)
        self.watch.changed.connect(self._follow_view)
        self.watch.changed.connect(self._timer.start)
        self.watch.changed.connect(context.view_switched)
        self.view.moved.connect(self._follow_view)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self.watch.worker.busy or self.watch.model_loader.busy

    @property
    def can_run(self) -> bool:
        """Whether the record is long enough for the monitor, and has segments that are not yet measured."""
        record, watched = self.session.record, self.watch.watched
        return bool(record and record.duration_s >= SHORTEST_S and not (watched and watched.finished))

    def stop(self) -> None:
        self._timer.stop()
        self.watch.worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_view()
        self._timer.start()

    def toggle(self) -> None:
        """Show this view, and start or stop the monitor."""
        self.context.view_wanted.emit("entropy")
        if self.watch.worker.busy:
            self.watch.cancel()
        else:
            self.watch.run()

    def choose(self, segment: int) -> None:
        """Show the ten-second segment with this index, and move the other views to it."""
        if (watched := self.watch.watched) and (record := self.session.record):
            segment = min(max(segment, 0), len(watched.edges) - 2)
            self.view.select_beat(None)
            self.view.set_speed(STANDARD_SPEED)
            self.view.centre_on(float(watched.edges[segment : segment + 2].mean()) / record.fs)
            self._show_segment(segment)

    def nudge(self, step: int) -> None:
        if self.watch.watched:
            self.choose(self.chart.segment + step)
        else:
            super().nudge(step)

    def turn(self, step: int) -> None:
        """Go to the next (+1) or previous (-1) segment that is beyond the control limit."""
        beyond = np.flatnonzero(self.watch.watched.beyond) if self.watch.watched else np.empty(0, int)
        if len(ahead := beyond[step * (beyond - self.chart.segment) > 0][::step]):
            self.choose(int(ahead[0]))
        else:
            self.session.said.emit(f"No {'later' if step > 0 else 'earlier'} segment is beyond the limit.")

    def _assemble(self) -> None:
        self.progress.setFixedWidth(120)
        head = QHBoxLayout()
        middle = QHBoxLayout()
        layout = QVBoxLayout(self)
        head.setContentsMargins(10, 4, 10, 4)
        head.setSpacing(8)
        for part in (self.caveat, self.progress, self.runner):
            head.addWidget(part, 1 if part is self.caveat else 0)
        middle.addWidget(self.chart, 5)
        middle.addWidget(self.curve, 3)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(head)
        layout.addLayout(middle, 2)
        layout.addWidget(self.context_strip, 1)

    def _offer(self) -> None:
        """Start the monitor unasked on a short record, once for each record and lead."""
        record = self.session.record
        subject = (self.session.record, self.view.lead)
        if record and self.isVisible() and subject != self._offered:
            self._offered = subject
            if self.can_run and record.duration_s <= UNASKED_UP_TO_S and not self.watch.worker.busy:
                self.watch.run()

    def _follow_view(self) -> None:
        watched = self.watch.watched
        record = self.session.record
        segment = 0
        if watched and record:
            start_s, end_s = (
                watched.edges[np.minimum(self.chart.segment + np.arange(2), len(watched.edges) - 1)] / record.fs
            )
            kept = self.view.start_s <= (start_s + end_s) / 2 <= self.view.end_s and start_s < end_s
            middle = (self.view.start_s + self.view.span_s / 2) * record.fs
            segment = self.chart.segment if kept else int(np.searchsorted(watched.edges[1:-1], middle))
        self._show_segment(segment)

    def _show_segment(self, segment: int) -> None:
        watched = self.watch.watched
        record = self.session.record
        working = self.watch.worker.busy
        self.chart.segment = segment
        self.context_strip.span_s = None
        if not (record and self.isVisible()):
            return
        self.runner.setText("Cancel" if working else "Go on" if watched else "Run")
        self.runner.setVisible(self.can_run)
        self.progress.setVisible(working)
        self.progress.setValue(100 * len(watched.curves) // (len(watched.edges) - 1) if watched else 0)
        self.chart.setVisible(watched is not None)
        if watched:
            self.caveat.setText(monitor_caveat(watched.model, bool(watched.reference.any())))
            start_s, end_s = (watched.edges[segment : segment + 2] / record.fs).tolist()
            self.context_strip.span_s = start_s, end_s
            self._show_curve(
                watched, segment, f"{record.leads[self.view.lead].name} from {format_time(record, start_s)}"
            )
        else:
            self.caveat.setText(ABOUT)
            ready = f"Run it on lead {record.leads[self.view.lead].name} with F8. A day takes about a minute."
            idle = ready if self.can_run else "The record is shorter than ten seconds."
            self.curve.show_painting(None, self.watch.problem or ("Measuring…" if working else idle))
        self.chart.update()
        self.context_strip.update()

    def _show_curve(self, watched: EntropyResult, segment: int, title: str) -> None:
        if segment >= len(watched.curves) or np.isnan(watched.t_squared[segment]):
            state = "is not done yet" if segment >= len(watched.curves) else "cannot be read"
            self.curve.show_painting(None, f"{title} {state}.")
            return
        curve, fit = watched.curves[segment], watched.fits[segment]
        scales = np.arange(1.0, len(curve) + 1)
        r_squared = 1 - (curve - fit).var() / max(curve.var(), 1e-12)
        caption = (
            f"T² {watched.t_squared[segment]:,.1f}, {'beyond' if watched.beyond[segment] else 'within'} the limit\n"
            f"Complexity index {curve.sum():.1f} · Fisher {watched.fisher[segment]:+.2f}"
        ).replace("-", "−")
        curves = [Curve(scales, fit, "mean", f"fit, R² {r_squared:.2f}", 1.5), Curve(scales, curve, dots=True)]
        figure = Figure(title, caption, [[Panel("Sample entropy", curves, x_title="scale", timed=False)]])
        self.curve.show_painting(lambda surface, room: paint_figure(surface, figure, room.adjusted(-10, -6, 10, 8)))
        self.curve.setAccessibleDescription(f"{title}. {caption}")


class ControlChart(TraceView):
    """Plots each segment's Hotelling's T² on a log scale. `picked` gives the index of a segment that is clicked."""

    picked = Signal(int)

    def __init__(self, context: ViewContext, watch: EntropyRun) -> None:
        super().__init__(context, "Hotelling's T² along the record")
        self._watch = watch
        self.segment = 0
        self.chart: RowChart | None = None
        self.setMinimumSize(240, 120)
        watch.changed.connect(self.redraw)

    def paint_frame(self, painter: QPainter) -> None:
        record = self.session.record
        watched = self._watch.watched
        theme = self.view.theme
        self.chart = None
        if not (record and watched):
            return
        rect = self.rect().adjusted(GUTTER_PX, LINE_PX + 2, -10, -LINE_PX - 2)
        self.tracks.append(Track("T²", Lane(rect, 0, 1), 0.0, rect.width() / record.duration_s, unit=""))
        t_squared, limit = np.maximum(watched.t_squared, LOWEST), max(watched.limit, LOWEST)
        middles_s = (watched.edges[:-1] + watched.edges[1:])[: len(t_squared)] / 2 / record.fs
        time = TimeScale(0, record.duration_s, record=record)
        up = scale_around(t_squared, (1, 2 * limit), log=True)
        chart = self.chart = RowChart(QRectF(rect), time, up, middles_s, t_squared)
        surface, alarm = DrawingSurface(painter, theme), theme.severities["abnormal"]
        measured = np.isfinite(t_squared).sum()
        counts = f"{watched.beyond.sum():,} of {measured:,} beyond the limit of {watched.limit:,.0f}"
        draw_head(surface, chart.rect, "Hotelling's T² of each ten seconds", [Key(counts, alarm, "dot")])
        chart.draw_axes(surface)
        if analysis := self.session.analysis:
            chart.draw_bands(surface, analysis.unreadable / record.fs, translucent(theme.muted, 48))
        if watched.reference.any():
            chart.draw_bands(surface, np.array([self._watch.stretch]) / record.fs, translucent(theme.calipers, 40))
        if self.view.range:
            chart.draw_bands(surface, np.array([self.view.range]) / record.fs, translucent(theme.accent, 45))
        chart.draw_points(surface, [(~watched.beyond, theme.muted), (watched.beyond, alarm)])
        y = float(chart.to_y(limit))
        surface.rules([QLineF(rect.left(), y, rect.right(), y)], alarm, Qt.PenStyle.DashLine)

    def paint_over(self, painter: QPainter) -> None:
        if (chart := self.chart) and self.segment < len(chart.x):
            surface = DrawingSurface(painter, self.view.theme)
            chart.draw_bands(surface, np.full((1, 2), chart.x[self.segment]), translucent(surface.theme.accent, 90))
            chart.draw_ring(surface, self.segment)

    def select_at(self, point: QPointF) -> None:
        """Pick the segment nearest to a point. One beyond the limit is preferred to those around it."""
        chart, watched = self.chart, self._watch.watched
        if chart and watched and chart.y is not None:
            across = np.abs(chart.to_x(chart.x) - point.x())
            apart = np.nan_to_num(np.hypot(across, chart.to_y(chart.y) - point.y()), nan=np.inf)
            near = apart <= CLICK_PX
            ranks = np.where(near, apart - np.where(watched.beyond, CLICK_PX, 0), np.inf) if near.any() else across
            self.picked.emit(int(ranks.argmin()))

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        self.select_at(point)

    def roll(self, notches: int) -> None:
        self.picked.emit(self.segment + notches)

    def open_calipers(self) -> None:
        """Do nothing, since the calipers belong on the strip."""

    def _drag_from(self, point: QPointF, modifiers: Modifier) -> Drag | None:
        return self.range_drag(point)
