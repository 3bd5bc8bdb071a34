"""Every lead's median beat on one baseline, with the overall bounds for the reader to drag."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QContextMenuEvent, QFontMetrics, QPainter, QPen

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.median_bounds import BOUND_NAMES, INTERVALS
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.report.wording import format_figure
from ecgviewer.review.gestures import count_beats
from ecgviewer.ui.resting.choosing import edit_in_turn
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces import ecg_paper
from ecgviewer.ui.traces.canvas import CENTRE, LEFT, RIGHT, Canvas, Lane, Track
from ecgviewer.ui.traces.drags import Drag
from ecgviewer.ui.traces.trace_view import Modifier, TraceView

MM_PER_S = 100.0
GAINS_MM_PER_MV = (2.5, 5.0, 10.0, 20.0, 40.0, 80.0)
FITTED_SHARE = 0.6  # of the leads fit whole at the first gain; P and T matter more here than the tallest R
HEAD_PX, FOOT_PX, TAG_PX, GRIP_PX = 20, 20, 16, 7
WAVES = {"p_on": "P", "p_off": "P", "qrs_on": "R", "qrs_off": "R", "t_off": "T"}  # whose colour each bound has
INTERVAL_NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT"}
NO_MEDIAN = "There is no median beat: too few beats are alike, or the signal cannot be trusted."


class MedianOverlay(TraceView):
    """Superimposes the median beats. A bound is dragged, or chosen with a click and then moved by key."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context, "Superimposed median beats")
        self.chosen_bound: str | None = None
        self.lit_leads: tuple[str, ...] = ()
        self.bounds: dict[str, int] = {}  # as last painted, in samples of the median beat
        self.dragged: dict[str, int] = {}  # the bound that is held, until the findings have followed it
        self._gain_steps = 0
        self.setMinimumSize(320, 200)
        self.session.opened.connect(self._forget)
        self.session.analysed.connect(self._let_go)

    @property
    def result(self) -> RestingResult | None:
        return self.session.analysis.resting_result if self.session.analysis else None

    @property
    def fs(self) -> float:
        return self.session.record.fs if self.session.record else 1.0

    def choose_bound(self, name: str | None) -> None:
        self.chosen_bound = name
        self.redraw()
        self.context.view_switched.emit()

    def step_bound(self, step: int) -> None:
        """Choose the next bound (+1) or the previous one (-1), wrapping round."""
        names = list(BOUND_NAMES)
        place = names.index(self.chosen_bound) + step if self.chosen_bound else min(step, 0)
        self.choose_bound(names[place % len(names)])

    def move_chosen(self, by_s: float) -> None:
        """Move the chosen bound, or say how to choose one."""
        from ecgviewer.review.gestures import resting_gestures

        if name := self.chosen_bound:
            edit_in_turn(self.context, lambda snapshot: resting_gestures.nudge_bound(snapshot, name, by_s))
        else:
            self.session.said.emit("First choose a bound: click it, or press Up or Down.")

    def zoom(self, step: int) -> None:
        """Double or halve the gain."""
        self._gain_steps += int(np.sign(step))
        self.redraw()

    def roll(self, notches: int) -> None:
        self.zoom(-notches)

    def bound_x(self, name: str) -> float:
        """Return where a bound is across the widget."""
        return self.tracks[0].x((self.bounds | self.dragged)[name] / self.fs)

    def grip(self, point: QPointF) -> Drag | None:
        name = self._bound_at(point)
        return _BoundDrag(self, name, point) if name and self.session.editable else None

    def click(self, point: QPointF, modifiers: Modifier) -> None:
        self.choose_bound(self._bound_at(point))

    def cancel_drag(self) -> None:
        self.dragged = {}
        super().cancel_drag()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Show no menu, since that of the traces is about single beats."""

    def paint_frame(self, painter: QPainter) -> None:
        record, result, theme = self.session.record, self.result, self.view.theme
        assert record
        canvas = Canvas(painter, theme, record, 0, 1, 1)
        if result is None:
            canvas.text(self.rect(), "Waiting for the analysis…" if self.session.analysing else NO_MEDIAN, theme.muted)
            return
        from ecgviewer.review.gestures.resting_gestures import offered_bounds

        self.bounds, beats_mv = offered_bounds(result, record.fs), self._beats_mv(result)
        paper, length = self.rect().adjusted(0, HEAD_PX, 0, -FOOT_PX), result.median.signals_mv.shape[1]
        px_per_s = paper.width() * record.fs / length
        px_per_mm = px_per_s / MM_PER_S
        gain = self._gain(beats_mv, paper.height() / px_per_mm)
        lane = Lane(paper, 0.08 * paper.height() / (gain * px_per_mm), gain * px_per_mm)
        self.tracks = [Track("medians", lane, 0.0, px_per_s, timed=False)]
        ecg_paper.draw_scaled_paper(canvas, paper, px_per_mm)
        lit = [name for name in beats_mv if name in self.lit_leads]
        x = np.arange(length) * px_per_s / record.fs
        painter.setClipRect(paper)
        for name in beats_mv:
            canvas.curve(x, lane.y(beats_mv[name]), theme.faint if lit else translucent(theme.trace, 190), 1.0)
        for name in lit:
            canvas.curve(x, lane.y(beats_mv[name]), theme.accent, 1.7)
        painter.setClipping(False)
        foot = QRect(8, paper.bottom() + 1, paper.width() - 16, FOOT_PX)
        scale = f"{gain:g} mm/mV" if result.waves else "not calibrated"
        canvas.text(foot, f"Median of {count_beats(result.beats)} · {MM_PER_S:g} mm/s · {scale}", theme.muted, LEFT)
        hint = "← → move it" if self.chosen_bound else "Drag a bound, or choose with ↑ ↓"
        canvas.text(foot, hint, theme.muted, RIGHT)
        canvas.text(foot.translated(0, -FOOT_PX), ", ".join(lit), theme.accent, LEFT, 12, bold=True)

    def paint_over(self, painter: QPainter) -> None:
        """Paint the bounds and the intervals, which follow a drag. A bound that the beat lacks is dotted."""
        record, result, theme = self.session.record, self.result, self.view.theme
        if not (record and result and self.tracks):
            return
        canvas, paper = Canvas(painter, theme, record, 0, 1, 1), self.tracks[0].rect
        for name, title in BOUND_NAMES.items():
            present = name in result.marks or name in self.dragged
            colour, x = theme.waves[WAVES[name]] if present else theme.muted, round(self.bound_x(name))
            style = Qt.PenStyle.SolidLine if present else Qt.PenStyle.DotLine
            painter.setPen(QPen(translucent(colour, 220), 3 if name == self.chosen_bound else 1, style))
            painter.drawLine(x, paper.top(), x, paper.bottom())
            self._paint_tag(canvas, name, title + " ✎" * (name in result.median.by_reader), colour)
        canvas.text(QRect(8, 0, self.width() - 16, HEAD_PX), self._figures(result), theme.text, LEFT, 12, bold=True)

    def _paint_tag(self, canvas: Canvas, name: str, title: str, colour: str) -> None:
        """The tags of P and of QRS lie on rows of their own, each on the outer side of its bound."""
        width, x = QFontMetrics(pixel_font(11)).horizontalAdvance(title) + 10, round(self.bound_x(name))
        left = min(max(x - width if name.endswith("_on") else x + 1, 0), self.width() - width)
        tag = QRect(left, HEAD_PX + (TAG_PX + 1) * (WAVES[name] != "R"), width, TAG_PX)
        chosen = name == self.chosen_bound
        canvas.painter.fillRect(tag, translucent(colour if chosen else canvas.theme.paper, 255 if chosen else 215))
        canvas.text(tag, title, canvas.theme.paper if chosen else colour, CENTRE)

    def _figures(self, result: RestingResult) -> str:
        """Word the intervals and the axes. While a bound is held, only the intervals that it bounds."""
        assert self.session.analysis
        if self.dragged:
            marks = result.marks | self.dragged
            own = {
                INTERVAL_NAMES.get(name, name): (marks[last] - marks[first]) * 1000 / self.fs
                for name, (first, last) in (INTERVALS | {"P": ("p_on", "p_off")}).items()
                if marks.keys() >= {first, last} and self.dragged.keys() & {first, last}
            }
            return "   ".join(f"{title} {length_ms:.0f} ms" for title, length_ms in own.items())
        figures = {name: format_figure(value) for name, value in self.session.analysis.measurements.items()}
        return (
            "PR {pr_ms}   QRS {qrs_ms}   QT {qt_ms}   QTc {qtc_ms} ms      "
            "P / QRS / T axis {p_axis_deg} / {qrs_axis_deg} / {t_axis_deg}°"
        ).format(**figures)

    def _beats_mv(self, result: RestingResult) -> dict[str, Floats]:
        """Leads without a calibration are each shown 1 mV tall."""
        assert self.session.record
        stored = zip(self.session.record.leads, result.median.signals_mv, strict=True)
        return result.beats_mv or {lead.name: own / np.ptp(own) for lead, own in stored if np.ptp(own) > 0}

    def _gain(self, beats_mv: dict[str, Floats], height_mm: float) -> float:
        reach_mv = np.quantile([np.abs(own).max() for own in beats_mv.values()] or [1.0], FITTED_SHARE)
        fitting = max(int(np.searchsorted(GAINS_MM_PER_MV, 0.58 * height_mm / reach_mv)) - 1, 0)
        self._gain_steps = min(max(self._gain_steps, -fitting), len(GAINS_MM_PER_MV) - 1 - fitting)
        return GAINS_MM_PER_MV[fitting + self._gain_steps]

    def _bound_at(self, point: QPointF) -> str | None:
        if not (self.tracks and self.result):
            return None
        name = min(BOUND_NAMES, key=lambda name: abs(self.bound_x(name) - point.x()))
        return name if abs(self.bound_x(name) - point.x()) <= GRIP_PX else None

    def _let_go(self) -> None:
        self.dragged = {}
        self.redraw()

    def _forget(self) -> None:
        self.chosen_bound, self._gain_steps = None, 0


class _BoundDrag(Drag):
    """Moves one bound with the mouse, as far as its neighbours allow."""

    slack_px = 2

    def __init__(self, overlay: MedianOverlay, name: str, start: QPointF) -> None:
        self._overlay, self._name = overlay, name
        self._offset_px = overlay.bound_x(name) - start.x()
        self._at = overlay.bounds[name]

    def move(self, point: QPointF) -> None:
        from ecgviewer.review.gestures.resting_gestures import bound_limits

        overlay = self._overlay
        if overlay.result and overlay.tracks:
            at = round(overlay.tracks[0].time_at(point.x() + self._offset_px) * overlay.fs)
            self._at = int(np.clip(at, *bound_limits(overlay.result, self._name, overlay.fs)))
            overlay.dragged = {self._name: self._at}

    def finish(self, shift: bool) -> None:
        from ecgviewer.review.gestures.resting_gestures import move_bound

        overlay, name, at = self._overlay, self._name, self._at
        overlay.choose_bound(name)
        if overlay.result and at != overlay.result.marks.get(name):
            overlay.dragged = {name: at}
            edit_in_turn(overlay.context, lambda snapshot: move_bound(snapshot, name, at))
