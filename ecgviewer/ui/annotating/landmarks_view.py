"""The Landmarks view: one magnified beat for QT work, and the only view of a blind annotator."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QVBoxLayout

from ecgviewer.beats.marked import INTERVALS, LANDMARK_TITLES
from ecgviewer.beats.pairing import MATCH_S
from ecgviewer.findings.measurements import cycle_s, fridericia_ms
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.sheets import Sheet
from ecgviewer.review.beat_columns import describe_cycle
from ecgviewer.ui.annotating.landmark_handles import LandmarkHandles
from ecgviewer.ui.annotating.magnified_beat import MarkRow
from ecgviewer.ui.annotating.marked_strip import STRIP_S, MarkedStrip
from ecgviewer.ui.annotating.marking import Marking
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.small_dialogs import TimeDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.traces.canvas import RIGHT
from ecgviewer.ui.widgets import plain_label

LONGEST_OWN_RR_S = 2.5  # a blind annotator's beats that are farther apart are not taken for neighbours
KEYS = "↑ ↓ choose a landmark · ← → or a click moves it · Del removes it · Enter checks the beat · , and . step"
TANGENT_KEYS = "← → or a drag slides the tangent · its baseline can be dragged · Enter {}"
# The editor's actions on single beats that an annotator has no use for. They would change the study unseen.
STUDY_ONLY = ("add", "add_exactly", "add_missed", "earlier", "later", "find_waves", "place_P", "place_T", "place_U")


class LandmarksView(BaseView):
    """The beat at the cursor with its intervals, over a strip of its neighbours."""

    controls = ("annotator", "blind", "lead", "lead_only", "tangent", "landmarks_checked")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.marking = Marking(context)
        self.beat, self.strip = LandmarkHandles(context, self.marking), MarkedStrip(context, self.marking.cursor)
        self.title, self.standing = plain_label(bold=True), plain_label(muted=True)
        self.figures, self.basis, self.keys = (
            plain_label(bold=True, grow=1.15),
            plain_label(muted=True),
            plain_label(muted=True, grow=0.92),
        )
        head = QGridLayout()
        head.setContentsMargins(10, 4, 10, 2)
        head.setVerticalSpacing(1)
        for row, (left, right) in enumerate([(self.title, self.figures), (self.standing, self.basis)]):
            left.setMinimumWidth(1)
            right.setMinimumWidth(1)
            head.addWidget(left, row, 0)
            head.addWidget(right, row, 1, RIGHT)
        head.setColumnStretch(0, 1)
        self.keys.setMinimumWidth(1)
        self.keys.setContentsMargins(10, 2, 10, 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(head)
        layout.addWidget(self.beat, 1)
        layout.addWidget(self.keys)
        layout.addWidget(self.strip)
        self.session.opened.connect(self._start_afresh)
        for signal in (self.view.moved, self.view.selection_changed, self.session.beats_changed):
            signal.connect(self._follow_window)
        for signal in (self.marking.changed, context.annotating.changed, self.view.options_changed):
            signal.connect(self._refresh)
        self.session.read_ahead.arrived.connect(self._refresh)

    @property
    def busy(self) -> bool:
        return self.marking.cursor.busy

    @property
    def shown_s(self) -> tuple[float, float]:
        return self.strip.shown_s

    def nudge(self, step: int) -> None:
        self.marking.nudge(step)

    def step_vertically(self, step: int) -> None:
        self.marking.step_choice(step)

    def step_beat(self, step: int) -> None:
        self.marking.cursor.step(step)

    def zoom(self, step: int) -> None:
        self.beat.zoom(step)

    def turn(self, step: int) -> None:
        if record := self.session.record:
            self._go_to(self.marking.cursor.sample / record.fs + step * (STRIP_S - 2))

    def jump(self, step: int) -> None:
        if record := self.session.record:
            self._go_to(0.0 if step < 0 else record.duration_s - 2)

    def own_command(self, action: str) -> Callable[[], object] | None:
        marking, annotating = self.marking, self.context.annotating
        commands: dict[str, Callable[[], object] | None] = {
            "confirm": marking.accept,
            "delete": marking.remove,
            "go_to": self._ask_time,
            "more_gain": partial(self.zoom, +1),
            "less_gain": partial(self.zoom, -1),
        }
        if action in ("no_P", "no_T", "no_U") and annotating.marker[:2] != (STUDY, ALL_LEADS):
            return partial(marking.remove, action[-1])
        if annotating.blind and action in ("undo", "redo"):
            return marking.own_step(-1 if action == "undo" else +1)
        if annotating.annotator != STUDY and action.startswith("label="):
            return partial(marking.label, action[-1])
        if annotating.annotator != STUDY and action in STUDY_ONLY:
            return partial(self.session.said.emit, "An annotator clicks a beat in the strip, and types its class.")
        return commands.get(action)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_window()

    def _start_afresh(self) -> None:
        self.marking.cursor.sample = 0
        self._follow_window()

    def _follow_window(self) -> None:
        if self.isVisible():
            self.marking.cursor.follow_window()

    def _go_to(self, time_s: float) -> None:
        if record := self.session.record:
            self.marking.cursor.put_near(round(time_s * record.fs))

    def _ask_time(self) -> None:
        if record := self.session.record:
            TimeDialog(self, record, self.marking.cursor.sample / record.fs, self._go_to).open()

    def _refresh(self) -> None:
        record, marking, marker = self.session.record, self.marking, self.context.annotating.marker
        if record is None or not self.isVisible():
            return
        who = "The study's landmarks" if marker.annotator == STUDY else f"{marker.annotator}'s marks"
        where = "for all leads" if marker.lead == ALL_LEADS else f"in lead {record.leads[marker.lead].name} alone"
        self.title.setText(f"{who} {where}{' · Blind' if marker.blind else ''}")
        self.keys.setText(self._keys())
        if (place := marking.cursor.place) is None:
            waiting = "Finding this lead's own landmarks…" if self.session.snapshot else "Waiting for the analysis…"
            self.beat.show_beat(None, [], "There is no beat here." if marking.cursor.sheet else waiting)
            for label in (self.standing, self.figures, self.basis):
                label.clear()
        else:
            sheet, row = place
            marks = MarkRow(marking.marks, [marking.chosen], dotted=not sheet.own_landmarks[row])
            self.beat.show_beat(int(sheet.beats.sample[row]), [marks], steady=bool(marking.held))
            self.standing.setText(self._standing(sheet, row))
            self._show_figures(sheet, row)
        self.context.view_switched.emit()  # the ticks of the menus, and the overview's box

    def _keys(self) -> str:
        if not self.marking.with_tangent:
            return KEYS
        tangent, end = self.marking.tangent, self.marking.marks.get("t_off")
        is_there = tangent and tangent.crossing is not None and round(tangent.crossing) == end
        return TANGENT_KEYS.format("checks the beat and goes on" if is_there else "puts the T end at the crossing")

    def _standing(self, sheet: Sheet, row: int) -> str:
        assert self.session.record
        beats, marking = sheet.beats, self.marking
        is_new = marking.cursor.sheet is not sheet
        parts = [format_time(self.session.record, beats.sample[row] / sheet.fs, 2)]
        if is_new:
            return " · ".join([*parts, "no beat is marked here; type its class, or place a landmark"])
        state = "proposed from the study" if not sheet.own_landmarks[row] else "not checked"
        parts += [
            str(beats.label[row]),
            "✓ checked" if beats.checked[row] else state if beats.delineated[row] else "no landmarks",
        ]
        if (at := marking.marks.get(marking.chosen)) is not None:
            parts.append(
                f"{LANDMARK_TITLES[marking.chosen]} at {format_figure((at - beats.sample[row]) * 1000 / sheet.fs)} ms"
            )
        return " · ".join(parts)

    def _show_figures(self, sheet: Sheet, row: int) -> None:
        marks, tangent = self.marking.marks, self.marking.tangent
        rr_s, mean_rr_s, basis = self._cycle(sheet, row)
        figures_ms = {"RR": 1000 * rr_s}
        for title, (first, last) in INTERVALS.items():
            figures_ms[title] = (marks.get(last, np.nan) - marks.get(first, np.nan)) * 1000 / sheet.fs
        figures_ms["QTc"] = fridericia_ms(np.array([figures_ms["QT"]]), np.array([mean_rr_s]))[0]
        self.figures.setText("    ".join(f"{title} {format_figure(ms)}" for title, ms in figures_ms.items()) + " ms")
        if tangent and tangent.crossing is not None and "qrs_on" in marks:
            self.basis.setText(
                f"The tangent gives a QT of {(round(tangent.crossing) - marks['qrs_on']) * 1000 / sheet.fs:.0f} ms"
            )
        elif np.isfinite(figures_ms["QTc"]):
            self.basis.setText(f"Fridericia, by {basis} · Bazett {figures_ms['QT'] / np.sqrt(mean_rr_s):.0f}")
        else:
            self.basis.setText("QTc needs a QT, and the beat before" if sheet.marker.blind else "")

    def _cycle(self, sheet: Sheet, row: int) -> tuple[float, float, str]:
        """Return the beat's RR, the RR that its QT is corrected for, and words for that. Blind, both are the marks'."""
        sample, analysis = int(sheet.beats.sample[row]), self.session.analysis
        if not sheet.marker.blind and analysis:
            ours = analysis.beats.nearest_row(sample)
            if ours is not None and abs(analysis.beats.sample[ours] - sample) <= MATCH_S * sheet.fs:
                intervals = analysis.intervals[ours : ours + 1]
                return float(intervals.rr_s[0]), float(cycle_s(intervals)[0]), describe_cycle(analysis, ours)
        rr_s = (sample - int(sheet.beats.sample[row - 1])) / sheet.fs if row else np.inf
        rr_s = rr_s if rr_s <= LONGEST_OWN_RR_S else np.nan
        return rr_s, rr_s, "the RR from the marked beat before"
