"""From a key or a click, and what is selected, to a step of the edit log."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding, Severity, Status
from ecgviewer.review.edits.following import NO_BEAT, followed_in
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import GestureError
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.learning_source import LearningSource
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState


class _LazyGestures:
    """The gestures need SciPy, which loads with the analysis and not before the window appears."""

    def __init__(self, module: str) -> None:
        self._module = f"ecgviewer.review.gestures.{module}"

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    from ecgviewer.review.gestures import (
        adopting,
        beat_gestures,
        range_gestures,
        remarks,
        template_gestures,
        wave_gestures,
    )
    from ecgviewer.review.snapshot import Snapshot

    Gesture = Callable[[Snapshot], Step]
    RowsGesture = Callable[[Snapshot, Ints], Step]
else:
    adopting = _LazyGestures("adopting")
    beat_gestures, range_gestures, remarks, template_gestures, wave_gestures = map(
        _LazyGestures, ("beat_gestures", "range_gestures", "remarks", "template_gestures", "wave_gestures")
    )

NUDGE_S = 0.004
USUAL_PEAK_S = {"P": -0.15, "T": 0.26, "U": 0.48}  # from the beat's mark


class Screen(Protocol):
    """What the editor needs of whichever view is on show."""

    def shows_any(self, samples: Ints) -> bool: ...

    def what_follows(self, samples: Ints) -> Callable[[], None] | None: ...

    def show_traces(self) -> None: ...

    def show_place(self, sample: int) -> None: ...


class Guide(Protocol):
    """What the editor needs of the guided review, while that is on show."""

    def take_answer(self, label: str | None) -> bool: ...

    def toggle_followed(self) -> None: ...


class Editor:
    """Makes the window's edits, in the order in which they are asked for.

    Most gestures only look at the beats, and are made at once. Those that read the record or run a network are worked
    out by a worker while later commands wait their turn. The slow ones are tasks, which the user can cancel.
    """

    def __init__(self, session: Session, view: ViewState, comparing: Comparing, screen: Screen) -> None:
        self._session, self._view, self._comparing, self._screen = session, view, comparing, screen
        self.learning = LearningSource(session)
        self.guide: Guide | None = None

    def relabel(self, label: str) -> None:
        """Give the selected beats a class. If that changes any, the beats like them are looked for."""

        def gesture(snapshot: Snapshot, rows: Ints) -> Step:
            step = beat_gestures.relabel(snapshot, rows, label)
            if (snapshot.analysis.beats[rows].shown_label != label).any():
                self.learning.look_for_like(step, label)
            return step

        if not self._answers(label):
            self._on_selection(gesture, move_on=True)

    def confirm(self) -> None:
        if not self._answers(None):
            self._on_selection(beat_gestures.confirm, move_on=True)

    def accept_offer(self) -> None:
        """Let the beats like the one that was relabelled or deleted last follow it."""

        def gesture(_: Snapshot) -> Step:
            if self.learning.offer is None:
                raise GestureError("the like beats are still being sought" if self.learning.busy else "none is like it")
            return self.learning.offer.step

        self._do(gesture)

    def show_like_beats(self) -> None:
        """Select the beats that are on offer, or else those that followed in the last step."""
        done, offer = self._session.history.done, self.learning.offer
        if self.guide and not offer:
            self.guide.toggle_followed()
            return
        samples = offer.samples if offer else followed_in(done[-1]) if done else self._session.beats.sample[:0]
        if len(rows := self._session.beats.rows_at(samples)):
            self._view.select_beats(rows)
        self._session.said.emit("E steps through them." if len(rows) else "There are no like beats to show.")

    def label_by_prematurity(self, samples: Ints, threshold_percent: float) -> None:
        def gesture(snapshot: Snapshot) -> Step:
            rows = snapshot.analysis.beats.rows_at(samples)
            return template_gestures.label_by_prematurity(snapshot, rows, threshold_percent)

        self._do(gesture)

    def delete(self) -> None:
        """The beats go at once. The step is made when their neighbours' waves have been found again."""

        def commit(step: Step) -> None:
            self.learning.look_for_like(step, NO_BEAT)
            self._commit(step)

        if self._answers(NO_BEAT):
            return
        snapshot, rows = self._session.snapshot, self._rows_in_sight()
        if snapshot and rows is not None:
            following = self._screen.what_follows(snapshot.analysis.beats.sample[rows])
            foreseen = beat_gestures.delete_alone(snapshot, rows)
            self._session.work_out(partial(beat_gestures.delete, snapshot, rows), commit, foreseen)
            if following:
                following()

    def add(self, sample: int | None, exact: bool = False) -> None:
        if sample is None:
            self._session.said.emit("Point at the place on a trace first.")
        else:
            self._place_beat(lambda snapshot: beat_gestures.add(snapshot, sample, exact))

    def add_missed(self) -> None:
        if (rows := self._rows_in_sight()) is not None:
            self._place_beat(lambda snapshot: beat_gestures.add_missed(snapshot, _only(rows)))

    def move(self, sample: int, to: int, exact: bool) -> None:
        self._place_beat(lambda snapshot: beat_gestures.move(snapshot, _row(snapshot, sample), to, exact))

    def nudge(self, direction: int) -> None:
        def gesture(rows: Ints, snapshot: Snapshot) -> Step:
            row, shift = _only(rows), direction * max(round(NUDGE_S * snapshot.record.fs), 1)
            return beat_gestures.move(snapshot, row, int(snapshot.analysis.beats.sample[row]) + shift, exact=True)

        if (rows := self._rows_in_sight()) is not None:
            self._place_beat(partial(gesture, rows))

    def landmark_limits(self, sample: int, name: str) -> tuple[int, int]:
        assert self._session.snapshot
        return wave_gestures.landmark_limits(self._session.snapshot, _row(self._session.snapshot, sample), name)

    def move_landmark(self, sample: int, name: str, to: int) -> None:
        self._do(lambda snapshot: wave_gestures.move_landmark(snapshot, _row(snapshot, sample), name, to))

    def place_wave(self, wave: str, at: int | None) -> None:
        def gesture(snapshot: Snapshot, rows: Ints) -> Step:
            row, table = _only(rows), snapshot.analysis.beats
            if at is None and getattr(table, f"{wave.lower()}_peak")[row] != ABSENT:
                raise GestureError(f"the beat has a {wave} wave; drag it")
            usual = int(table.sample[row]) + round(USUAL_PEAK_S[wave] * snapshot.record.fs)
            return wave_gestures.place_wave(snapshot, row, wave, usual if at is None else at)

        self._on_selection(gesture)

    def remove_wave(self, wave: str) -> None:
        self._on_selection(lambda snapshot, rows: wave_gestures.remove_wave(snapshot, rows, wave))

    def find_waves_again(self) -> None:
        snapshot, rows = self._session.snapshot, self._rows_in_sight()
        if snapshot and rows is not None:
            self._session.work_out(partial(wave_gestures.find_waves_again, snapshot, rows), self._commit)

    def mark_unreadable(self, span: tuple[int, int]) -> None:
        self._do(lambda snapshot: range_gestures.mark_unreadable(snapshot, *span), lambda: self._view.select_beat(None))

    def mark_readable(self, span: tuple[int, int]) -> None:
        self._do_slowly(
            "Looking for beats", lambda snapshot, check: range_gestures.mark_readable(snapshot, *span, check)
        )

    def detect_again(self, span: tuple[int, int], detector: str, lead: int | None) -> None:
        self._do_slowly(
            "Detecting", lambda snapshot, check: range_gestures.detect_again(snapshot, *span, detector, lead, check)
        )

    def adopt(self) -> None:
        if shown := self._comparing.comparison:
            self._do_slowly("Adopting", lambda snapshot, check: adopting.adopt(snapshot, shown.reference, check))

    def merge(self) -> None:
        self._on_selection(lambda snapshot, rows: template_gestures.merge(snapshot, _templates(snapshot, rows)))

    def take_out(self) -> None:
        self._on_selection(template_gestures.take_out)

    def split(self, by_shape: bool) -> None:
        snapshot, lead = self._session.snapshot, self._view.lead
        numbers = _templates(snapshot, self._view.selected_rows) if snapshot else []
        if len(numbers) != 1:
            self._session.said.emit("Select one template, or a beat of it.")
        elif by_shape:
            self._do_slowly(
                "Splitting", lambda snapshot, check: template_gestures.split_by_shape(snapshot, numbers[0], lead, check)
            )
        else:
            self._do(lambda snapshot: template_gestures.split_by_class(snapshot, numbers[0]))

    def note(self, sample: int, text: str) -> None:
        self._do(lambda snapshot: remarks.note(snapshot, sample, text))

    def judge(self, finding: Finding, status: Status, then: Callable[[], None] | None = None) -> None:
        """Give a verdict on a finding. `then` is called if it is made."""
        self._do(lambda snapshot: remarks.judge(snapshot, finding, status), then)

    def add_finding(self, span: tuple[int, int], severity: Severity, text: str) -> None:
        self._do(lambda snapshot: remarks.add_finding(snapshot, *span, severity, text))

    def go_to_step(self, position: int) -> None:
        """Undo or redo until so many steps are done, and show the place."""

        def go(_: Snapshot) -> None:
            history = self._session.history
            low, high = sorted((position, history.position))
            if 0 <= low < high <= len(history.steps) and self._session.go_to_step(position):
                step = history.steps[low if position == low else high - 1]
                what = step.title if high - low == 1 else f"{high - low:,} steps"
                self._screen.show_place(step.sample)
                self._session.said.emit(f"{'Undone' if position == low else 'Redone'}: {what}")

        self._in_turn(go)

    def _answers(self, label: str | None) -> bool:
        """Hand a key to the guided review if that is on show, and tell whether it was taken as an answer."""
        return bool(self.guide and self._session.editable and self.guide.take_answer(label))

    def _rows_in_sight(self) -> Ints | None:
        """Return the selected rows, if they can be edited. A beat that is out of sight is shown, not changed."""
        record, rows = self._session.record, self._view.selected_rows
        if not (record and self._session.editable):
            return None
        if len(rows) == 0:
            self._session.said.emit("Select a beat first.")
            return None
        samples = self._session.beats.sample[rows]
        if self._screen.shows_any(samples):
            return rows
        self._view.go_to(samples[0] / record.fs)
        if not self._screen.shows_any(samples):
            self._screen.show_traces()
        self._session.said.emit("The selection was out of sight. Press again to change it.")
        return None

    def _on_selection(self, gesture: RowsGesture, move_on: bool = False) -> None:
        if (rows := self._rows_in_sight()) is not None:
            following = self._screen.what_follows(self._session.beats.sample[rows]) if move_on else None
            self._do(lambda snapshot: gesture(snapshot, rows), following)

    def _in_turn(self, edit: Callable[[Snapshot], None]) -> None:
        """A key has waited for its turn already, but a click or a dialog's OK has not."""

        def checked() -> None:
            if self._session.editable and self._session.snapshot:
                edit(self._session.snapshot)

        self._session.turns.take(checked)

    def _do(self, gesture: Gesture, then: Callable[[], None] | None = None) -> None:
        def edit(snapshot: Snapshot) -> None:
            try:
                self._commit(gesture(snapshot))
            except Exception as error:
                self._session.report(error)
                return
            if then:
                then()

        self._in_turn(edit)

    def _place_beat(self, gesture: Gesture) -> None:
        def commit_and_select(step: Step) -> None:
            self._commit(step)
            self._view.select_beat(self._session.beats.nearest_row(step.sample), reveal=True, walk=self._view.walk)

        self._in_turn(lambda snapshot: self._session.work_out(partial(gesture, snapshot), commit_and_select))

    def _do_slowly(self, title: str, gesture: Callable[[Snapshot, Checkpoint], Step]) -> None:
        def start(_: Snapshot) -> None:
            derive = self._session.derivation()  # these gestures need to know what is unreadable
            self._session.start_task(title, lambda checkpoint: gesture(derive(), checkpoint), self._commit)

        self._in_turn(start)

    def _commit(self, *steps: Step) -> None:
        self._session.commit(*steps)
        self._session.said.emit(steps[-1].title)


def _only(rows: Ints) -> int:
    if len(rows) > 1:
        raise GestureError("select a single beat")
    return int(rows[0])


def _row(snapshot: Snapshot, sample: int) -> int:
    row = snapshot.analysis.beats.nearest_row(sample)
    if row is None or snapshot.analysis.beats.sample[row] != sample:
        raise GestureError("that beat has changed meanwhile")
    return row


def _templates(snapshot: Snapshot, rows: Ints) -> list[int]:
    return np.unique(snapshot.analysis.beats.template[rows]).tolist()
