"""The Guided review view: one question at a time, what the last answer changed, and the doubt that remains."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from ecgviewer.beats.table import PACED, SHOWN_CLASS_NAMES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.report.wording import format_time
from ecgviewer.review.edits.following import NO_BEAT, followed_in
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import count_beats
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.offer_bar import SHOW_KEY
from ecgviewer.ui.guided.beat_comparison import BeatComparison
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.templates.strip_grid import FEW_LEADS, StripGrid
from ecgviewer.ui.widgets import plain_label, tool_button

if TYPE_CHECKING:
    from ecgviewer.review.learning.learner import Question

ANSWER_NAMES = {**SHOWN_CLASS_NAMES, NO_BEAT: "not a beat"}
ANSWER_KEYS = {PACED: "Shift+Q", NO_BEAT: "Del"}  # the others' are their letters


class GuidedView(BaseView):
    """While it is on show, the editor hands it the keys that class a beat, and like beats follow each answer."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.question: Question | None = None
        self._asked_of: object = None  # the state that the question, or the search for it, belongs to
        self._answers: set[str] = set()  # the keys of the steps that were made here
        self._followed_key: str | None = None  # that of the answer whose followers are in the grid
        self._skipped: list[int] = []
        self._early_keys = False  # whether keys from before the question still wait their turn
        self._worker = Worker(self)
        self._worker.failed.connect(self.session.report)
        self.heading = plain_label(bold=True, grow=1.15)
        self.standing, self.doubt = plain_label(muted=True), plain_label(wrap=True)
        self.outcome, self.page = plain_label(bold=True), plain_label(muted=True)
        self.comparison, self.grid = BeatComparison(context), StripGrid(context)
        self.grid.setAccessibleName("The beats that followed")
        self.buttons = {label: self._answer_button(label) for label in ANSWER_NAMES}
        self.skip_button, self.show_button, self.undo_button = tool_button("Skip (→)"), tool_button(), tool_button()
        self.undo_button.setText("Undo (Ctrl+Z)")
        self.skip_button.clicked.connect(lambda: self.nudge(+1))
        self.show_button.clicked.connect(self.toggle_followed)
        self.undo_button.clicked.connect(lambda: context.editor.go_to_step(self.session.history.position - 1))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(_row(self.heading, self.standing))
        layout.addWidget(self.comparison, 3)
        layout.addLayout(_row(*self.buttons.values(), self.skip_button))
        layout.addWidget(self.doubt)
        layout.addLayout(_row(self.outcome, self.show_button, self.undo_button, self.page))
        layout.addWidget(self.grid, 2)
        self.grid.hide()
        self.grid.scrolled.connect(self._show_page)
        for signal in (self.session.beats_changed, self.session.activity_changed, self.session.history_changed):
            signal.connect(self._refresh)
        self.view.selection_changed.connect(self._follow_selection)
        self.session.opened.connect(self._reset)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def shown_s(self) -> tuple[float, float]:
        tracks = self.comparison.tracks
        return (tracks[0].start_s, tracks[0].end_s) if tracks else super().shown_s

    def stop(self) -> None:
        self._worker.stop()

    def take_answer(self, label: str | None) -> bool:
        """Answer for the selected beat, and return True. None confirms its class. Many beats are left to the editor."""
        snapshot, row = self.session.snapshot, self.view.selected_row
        if self.view.many or snapshot is None:
            return False
        # An answer reaches many beats, so a key that was pressed before the question was seen must not count.
        if self.busy or self._early_keys or self.session.analysing:
            self.session.said.emit("Wait for the next question.")
        elif row is None:
            self._select_question()
        else:
            sample, answer = int(self.session.beats.sample[row]), label or str(self.session.beats.shown_label[row])
            derive, learning = self.session.derivation(), self.context.editor.learning

            def work() -> Step:
                return learning.learner(snapshot).answer(derive(), sample / snapshot.record.fs, answer)

            self.session.work_out(work, self._commit)
        return True

    def toggle_followed(self) -> None:
        """Show or hide a strip for each beat that followed the last answer."""
        self.grid.setVisible(self.grid.isHidden() and len(self.grid.samples) > 0)
        if self.grid.isHidden():
            self._select_question()
        self._show_outcome()

    def nudge(self, step: int) -> None:
        """Skip the question, or go back to the one that was skipped last."""
        if step > 0 and self.question and not self.busy:
            self._skipped.append(self.question.sample)
        elif step < 0 and self._skipped:
            self._skipped.pop()
        self._refresh()

    def turn(self, step: int) -> None:
        self.grid.scroll_to(self.grid.top_row + step * self.grid.rows)

    def jump(self, step: int) -> None:
        self._select_question()

    def zoom(self, step: int) -> None:
        """Nothing here zooms."""

    def select_all(self) -> None:
        if self.grid.isVisible():
            self.grid.select(self.grid.shown, int(self.grid.shown[0]))

    def shows(self, samples: Ints) -> bool:
        return super().shows(samples) or (self.grid.isVisible() and bool(np.isin(samples, self.grid.samples).any()))

    def showEvent(self, event: QShowEvent) -> None:
        self.context.editor.guide = self
        self._refresh()
        self._select_question()

    def hideEvent(self, event: QHideEvent) -> None:
        self.context.editor.guide = None
        if self.busy:
            self._worker.cancel()
            self._asked_of = None

    def _answer_button(self, label: str) -> QToolButton:
        button = tool_button(f"{ANSWER_NAMES[label].capitalize()} ({ANSWER_KEYS.get(label, label)})")
        button.clicked.connect(lambda: self.session.turns.take(partial(self._click, label)))
        return button

    def _click(self, label: str) -> None:
        if label == NO_BEAT:
            self.context.editor.delete()
        else:
            self.context.editor.relabel(label)

    def _commit(self, step: Step) -> None:
        self._answers.add(step.key)
        self.session.commit(step)
        self.session.said.emit(step.title)

    def _reset(self) -> None:
        self._worker.cancel()
        self.question, self._asked_of, self._answers, self._skipped = None, None, set(), []
        self._early_keys = False
        self.grid.all_leads = self.session.record is not None and len(self.session.record.leads) <= FEW_LEADS
        self.comparison.show_around(None)
        self._refresh()

    def _refresh(self) -> None:
        """Look for a new question if the beats, the rhythm or what is skipped have changed."""
        if not self.isVisible():
            return
        snapshot, learning, skipped = self.session.snapshot, self.context.editor.learning, tuple(self._skipped)
        if snapshot and not self.session.analysing:
            # After an answer the findings change little, so the next question need not wait for them.
            answered = bool(snapshot.steps) and snapshot.steps[-1].key in self._answers
            state = snapshot.automatic, snapshot.steps, skipped
            if state != self._asked_of:
                derive = self.session.derivation()

                def work(checkpoint: Checkpoint) -> Iterator[Question | None]:
                    yield learning.learner(snapshot, checkpoint).question(snapshot if answered else derive(), skipped)

                self._asked_of, self.question = state, None
                self._worker.start(work, self._take_question)
        self._show_question()
        self._show_outcome()

    def _take_question(self, question: Question | None) -> None:
        self.question, self._early_keys = question, True
        self.session.turns.take(lambda: setattr(self, "_early_keys", False))
        self._select_question()
        self._show_question(waiting=False)
        self.setAccessibleDescription(f"{self.heading.text()} {self.doubt.text()}")

    def _select_question(self) -> None:
        if self.question:
            self.comparison.show_around(self.question.sample)
            self.view.select_beat(self.session.beats.nearest_row(self.question.sample), reveal=True)

    def _follow_selection(self) -> None:
        """Any beat can be answered for, so one that is selected out of sight is brought into the middle."""
        sample, record, tracks = self.view.selected_sample, self.session.record, self.comparison.tracks
        if self.isVisible() and record:
            if sample is not None and not (tracks and tracks[0].start_s < sample / record.fs < tracks[0].end_s):
                self.comparison.show_around(sample)
            self._show_question(waiting=self.question is None and self.busy)

    def _show_question(self, waiting: bool | None = None) -> None:
        record, analysis, row = self.session.record, self.session.analysis, self.view.selected_row
        waiting = self.question is None and self.busy if waiting is None else waiting
        ready = bool(analysis) and not self.session.analysing and not waiting
        for button in (*self.buttons.values(), self.skip_button):
            button.setEnabled(self.session.editable and not self.session.analysing and row is not None)
        self.standing.clear()
        if not (record and analysis and ready):
            analysing = self.session.analysing or analysis is None
            self.heading.setText("The questions start when the analysis ends" if analysing else "Choosing a beat…")
            return
        self.doubt.setText(self._describe_doubt())
        if row is None:
            self.heading.setText(
                "No beat is selected; Home returns to the question" if self.question else "No question"
            )
            return
        label = str(analysis.beats[row : row + 1].shown_label[0])
        when = format_time(record, analysis.beats.sample[row] / record.fs)
        self.heading.setText(f"{when} · Is this beat {SHOWN_CLASS_NAMES[label]}?")
        self.standing.setText("Enter says yes. Like beats follow your answer.")

    def _describe_doubt(self) -> str:
        question = self.question
        if question is None:
            return "There is no beat left to ask about."
        wrong = f"An estimated {_about(question.wrong_beats)} may still be wrong"
        if question.wrong_beats < 0.5:
            wrong = "Hardly any doubt remains"
        if not question.worthwhile:
            return f"More questions are not worth it. {wrong}, and no one answer is likely to mend any."
        if question.mended_beats < 1:
            return f"{wrong}. From here on, most answers will only confirm a beat."
        return f"{wrong}. This answer is expected to mend about {_about(question.mended_beats)}."

    def _show_outcome(self) -> None:
        done = self.session.history.done
        last = done[-1] if done and done[-1].key in self._answers else None
        samples = followed_in(last) if last else self.grid.samples[:0]
        # Strips that are on show stay while some of their beats are put right.
        staying = not last and not self.grid.isHidden() and any(step.key == self._followed_key for step in done)
        self._followed_key = last.key if last else self._followed_key
        if not staying and not np.array_equal(samples, self.grid.samples):
            self.grid.samples = samples
            self.grid.scroll_to(0)
            self.grid.setVisible(self.grid.isVisible() and len(samples) > 0)
        number = sum(step.key in self._answers for step in done)
        alone = "" if len(samples) else ", and no other beat changed"
        self.outcome.setText(f"Answer {number}: {last.title}{alone}." if last else "")
        self.show_button.setText(f"{'Show' if self.grid.isHidden() else 'Hide'} them ({SHOW_KEY})")
        self.show_button.setVisible(len(self.grid.samples) > 0)
        self.undo_button.setVisible(last is not None)
        self._show_page()

    def _show_page(self) -> None:
        grid, first = self.grid, self.grid.top_row * self.grid.columns
        text = f"{first + 1:,}–{first + len(grid.shown):,} of {len(grid.samples):,}. PgUp and PgDn turn the page."
        self.page.setText(text if not grid.isHidden() and len(grid.shown) < len(grid.samples) else "")


def _about(beats: float) -> str:
    """Give an estimate to two figures."""
    return count_beats(max(int(float(f"{beats:.2g}") + 0.5), 1))


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setSpacing(6)
    for widget in widgets:
        widget.setMinimumWidth(1)  # a long text must not widen the window
        if isinstance(widget, QLabel):
            widget.setMinimumHeight(24)
        row.addWidget(widget)
    row.addStretch()
    return row
