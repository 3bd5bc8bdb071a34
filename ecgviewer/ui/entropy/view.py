"""The Entropy view: Jen's monitor along the record, and one segment's curve and strip."""

import numpy as np
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout

from ecgviewer.report.diagnosis import monitor_caveat
from ecgviewer.report.wording import format_time
from ecgviewer.teaching.figure import Curve, Figure, Panel
from ecgviewer.ui.entropy.chart import ControlChart
from ecgviewer.ui.entropy.watch import Watch, Watched
from ecgviewer.ui.lab.drawing import paint_figure
from ecgviewer.ui.lab.knobs import button
from ecgviewer.ui.page import Page
from ecgviewer.ui.picture import Picture
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.state.options import STANDARD_SPEED
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.widgets import plain_label

UNASKED_UP_TO_S = 3600.0  # so short a record is done in seconds, and opening the view is request enough
SHORTEST_S = 9.95
ABOUT = "It measures the entropy of IMFs 2 to 4 in each ten seconds, and charts how far that is from normal."


class _SegmentStrip(ContextStrip):
    """What lies outside the segment is veiled."""

    span_s: tuple[float, float] | None = None

    def paint_over(self, painter: QPainter) -> None:
        for track in self.tracks if self.span_s else ():
            assert self.span_s
            rect, (left, right) = QRectF(track.rect), map(track.x, self.span_s)
            for start, stop in [(rect.left(), left), (right, rect.right())]:
                veil = QRectF(start, rect.top(), max(stop - start, 0), rect.height())
                painter.fillRect(veil, translucent(self.view.theme.window, 170))


class EntropyView(Page):
    controls = ("Analysis/Entropy limit",)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.watch = Watch(desk)
        self.chart, self.context = ControlChart(desk, self.watch), _SegmentStrip(desk)
        self.curve, self.caveat = Picture(self.view, "The segment's entropy curve"), plain_label(wrap=True)
        self.runner, self.progress = button("Run", "Run or stop the monitor (F8)", self.toggle), QProgressBar()
        self._offered: tuple[object, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._assemble()
        self._timer.timeout.connect(self._offer)
        self.chart.picked.connect(self.choose)
        self.watch.changed.connect(self._follow_view)
        self.watch.changed.connect(self._timer.start)
        self.watch.changed.connect(desk.page_turned)
        self.view.moved.connect(self._follow_view)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self.watch.worker.busy

    @property
    def can_run(self) -> bool:
        record, watched = self.session.record, self.watch.watched
        return bool(record and record.duration_s >= SHORTEST_S and not (watched and watched.finished))

    def stop(self) -> None:
        self._timer.stop()
        self.watch.worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_view()
        self._timer.start()

    def toggle(self) -> None:
        self.desk.view_wanted.emit("entropy")
        self.watch.cancel() if self.watch.worker.busy else self.watch.run()

    def choose(self, segment: int) -> None:
        if (watched := self.watch.watched) and (record := self.session.record):
            segment = min(max(segment, 0), len(watched.edges) - 2)
            self.view.select_beat(None)
            self.view.set_speed(STANDARD_SPEED)
            self.view.centre_on(float(watched.edges[segment : segment + 2].mean()) / record.fs)
            self._show_segment(segment)

    def nudge(self, step: int) -> None:
        self.choose(self.chart.segment + step) if self.watch.watched else super().nudge(step)

    def turn(self, step: int) -> None:
        """To the next segment beyond the limit."""
        beyond = np.flatnonzero(self.watch.watched.beyond) if self.watch.watched else np.empty(0, int)
        if len(ahead := beyond[step * (beyond - self.chart.segment) > 0][::step]):
            self.choose(int(ahead[0]))
        else:
            self.session.said.emit(f"No {'later' if step > 0 else 'earlier'} segment is beyond the limit.")

    def _assemble(self) -> None:
        self.progress.setFixedWidth(120)
        head, middle, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        head.setContentsMargins(10, 4, 10, 4)
        head.setSpacing(8)
        for part in (self.caveat, self.progress, self.runner):
            head.addWidget(part, int(part is self.caveat))
        middle.addWidget(self.chart, 5)
        middle.addWidget(self.curve, 3)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(head)
        layout.addLayout(middle, 2)
        layout.addWidget(self.context, 1)

    def _offer(self) -> None:
        record, subject = self.session.record, (self.session.record, self.view.lead)
        if record and self.isVisible() and subject != self._offered:
            self._offered = subject
            if self.can_run and record.duration_s <= UNASKED_UP_TO_S and not self.watch.worker.busy:
                self.watch.run()

    def _follow_view(self) -> None:
        watched, record, segment = self.watch.watched, self.session.record, 0
        if watched and record:
            start_s, end_s = (
                watched.edges[np.minimum(self.chart.segment + np.arange(2), len(watched.edges) - 1)] / record.fs
            )
            kept = self.view.start_s <= (start_s + end_s) / 2 <= self.view.end_s and start_s < end_s
            middle = (self.view.start_s + self.view.span_s / 2) * record.fs
            segment = self.chart.segment if kept else int(np.searchsorted(watched.edges[1:-1], middle))
        self._show_segment(segment)

    def _show_segment(self, segment: int) -> None:
        watched, record, working = self.watch.watched, self.session.record, self.watch.worker.busy
        self.chart.segment, self.context.span_s = segment, None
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
            self.context.span_s = start_s, end_s
            self._show_curve(
                watched, segment, f"{record.leads[self.view.lead].name} from {format_time(record, start_s)}"
            )
        else:
            self.caveat.setText(ABOUT)
            ready = f"Run it on lead {record.leads[self.view.lead].name} with F8. A day takes about a minute."
            idle = ready if self.can_run else "The record is shorter than ten seconds."
            self.curve.show_painting(None, self.watch.problem or ("Measuring…" if working else idle))
        self.chart.update()
        self.context.update()

    def _show_curve(self, watched: Watched, segment: int, title: str) -> None:
        if segment >= len(watched.curves) or np.isnan(watched.t_squared[segment]):
            state = "is not done yet" if segment >= len(watched.curves) else "cannot be read"
            self.curve.show_painting(None, f"{title} {state}.")
            return
        curve, fit = watched.curves[segment], watched.fits[segment]
        scales, r_squared = np.arange(1.0, len(curve) + 1), 1 - (curve - fit).var() / max(curve.var(), 1e-12)
        caption = (
            f"T² {watched.t_squared[segment]:,.1f}, {'beyond' if watched.beyond[segment] else 'within'} the limit\n"
            f"Complexity index {curve.sum():.1f} · Fisher {watched.fisher[segment]:+.2f}"
        ).replace("-", "−")
        curves = [Curve(scales, fit, "mean", f"fit, R² {r_squared:.2f}", 1.5), Curve(scales, curve, dots=True)]
        figure = Figure(title, caption, [[Panel("Sample entropy", curves, x_title="scale", timed=False)]])
        self.curve.show_painting(lambda easel, room: paint_figure(easel, figure, room.adjusted(-10, -6, 10, 8)))
        self.curve.setAccessibleDescription(f"{title}. {caption}")
