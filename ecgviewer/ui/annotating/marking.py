"""From a key or a drag in the Landmarks view to a step of the edit log."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.marked import NO_MARKS
from ecgviewer.beats.table import ABSENT, LANDMARKS, WAVES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.readings import lead_marks
from ecgviewer.review.annotating.sheets import Marker, Sheet, sheet_of
from ecgviewer.review.annotating.tangent import Tangent, find_tangent
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.mark_edits import is_by
from ecgviewer.review.gestures import GestureError, mark_gestures
from ecgviewer.ui.annotating.beat_cursor import BeatCursor
from ecgviewer.ui.state.context import ViewContext

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

    Gesture = Callable[[Snapshot, Sheet, Ints], Step]

SHORTEST_NUDGE_S = 0.002  # it is one sample up to 500 Hz
# From the beat's mark, where a key first puts each landmark.
USUAL_S = dict(zip(LANDMARKS, (-0.2, -0.15, -0.1, -0.04, 0.05, 0.16, 0.26, 0.36, 0.48), strict=True))
TANGENT_SIGNAL_S = (0.5, 1.3)  # read before and after the beat's mark


class Marking(QObject):
    """Holds the chosen landmark and the tangent, and makes the edits at the cursor."""

    changed = Signal()

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._context, self._session, self._annotating = context, context.session, context.annotating
        self.cursor = BeatCursor(context)
        self.chosen = "t_off"
        self.held: dict[str, int] = {}  # the landmark that is being dragged
        self._tangent_is_on = False
        # What the user has set of the tangent, which holds for one beat and lead.
        self._tangent_of: tuple[int, int] | None = None
        self._touch: int | None = None
        self._level_mv: float | None = None
        self.cursor.changed.connect(self.changed)

    @property
    def marks(self) -> dict[str, int]:
        """The landmarks that the beat at the cursor has, with the one that is being dragged where it is held."""
        if (place := self.cursor.place) is None:
            return {}
        marks = zip(LANDMARKS, place[0].beats.landmarks[place[1]].tolist(), strict=True)
        return {name: at for name, at in marks if at != ABSENT} | self.held

    @property
    def is_checked(self) -> bool:
        place = self.cursor.place
        return bool(place and place[0].beats.checked[place[1]])

    @property
    def with_tangent(self) -> bool:
        """Whether the tangent is in use. It is only for the T end, so it waits while another landmark is chosen."""
        return self._tangent_is_on and self.chosen == "t_off"

    @property
    def tangent(self) -> Tangent | None:
        """The tangent to the T wave at the cursor, while the tool is on."""
        if not self.with_tangent or (place := self.cursor.place) is None:
            return None
        (sheet, row), record, lead = place, self._session.read_ahead.record, self._context.view.lead
        beat = sheet.beats[row : row + 1]
        if self._tangent_of != (subject := (int(beat.sample[0]), lead)):
            self._tangent_of, self._touch, self._level_mv = subject, None, None
        before, after = (round(each_s * record.fs) for each_s in TANGENT_SIGNAL_S)
        signal_mv = record.read(subject[0] - before, subject[0] + after)[lead]
        return find_tangent(signal_mv, subject[0] - before, beat, record.fs, self._touch, self._level_mv)

    def choose(self, name: str) -> None:
        self.chosen = name
        self.changed.emit()

    def step_choice(self, step: int) -> None:
        self.choose(LANDMARKS[(LANDMARKS.index(self.chosen) + step) % len(LANDMARKS)])

    def toggle_tangent(self) -> None:
        self._tangent_is_on, self._tangent_of = not self.with_tangent, None
        self.choose("t_off")

    def set_tangent(self, touch: int | None = None, level_mv: float | None = None) -> None:
        """Move the point at which the tangent touches, or its baseline."""
        if self.tangent and (place := self.cursor.place):
            if touch is not None:
                sample, fs = int(place[0].beats.sample[place[1]]), place[0].fs
                self._touch = min(max(touch, sample), sample + round(0.9 * TANGENT_SIGNAL_S[1] * fs))
            self._level_mv = self._level_mv if level_mv is None else level_mv
            self.changed.emit()

    def hold(self, name: str, sample: int | None) -> None:
        """Show a landmark at a sample, as far as its neighbours allow, or with None where it is."""
        self.held = {} if sample is None else {name: self._allowed(name, sample)}
        self.changed.emit()

    def move(self, name: str, sample: int) -> None:
        """Move or place a landmark, as far as its neighbours allow."""
        self.held = {}
        if (to := self._allowed(name, sample)) != self.marks.get(name):
            self._edit(lambda snapshot, sheet, rows: mark_gestures.set_landmark(snapshot, sheet, rows[0], name, to))
        self.changed.emit()

    def nudge(self, step: int) -> None:
        """Move the tangent if it is on, or else the chosen landmark. One that is not marked is placed."""
        if (record := self._session.record) is None:
            return
        by = step * max(round(SHORTEST_NUDGE_S * record.fs), 1)
        if tangent := self.tangent:
            self.set_tangent(tangent.touch + by)
        elif (at := self.marks.get(self.chosen)) is None:
            self.move(self.chosen, self.cursor.sample + round(USUAL_S[self.chosen] * record.fs))
        elif self._allowed(self.chosen, at + by) == at:
            self._session.said.emit("It can go no further without passing its neighbour.")
        else:
            self.move(self.chosen, at + by)

    def remove(self, wave: str = "") -> None:
        """Remove a whole wave, or else the chosen landmark."""
        names = WAVES[wave] if wave else (self.chosen,)
        self._edit(partial(mark_gestures.remove_landmarks, names=names))

    def accept(self) -> None:
        """Put the T end where the tangent says, if it is not there yet; or else check the beat and go to the next."""
        tangent = self.tangent
        crossing = round(tangent.crossing) if tangent and tangent.crossing is not None else None
        if self.with_tangent and crossing is None:
            self._session.said.emit("The tangent does not lead to the baseline. Move it, or put it away.")
        elif crossing is not None and crossing != self.marks.get("t_off"):
            self._edit(
                lambda snapshot, sheet, rows: mark_gestures.set_landmark(snapshot, sheet, rows[0], "t_off", crossing)
            )
        elif self.is_checked and not self._range:
            self.cursor.step(+1)
        else:
            self._edit(mark_gestures.check, many=True, move_on=True)

    def toggle_checked(self) -> None:
        self._edit(partial(mark_gestures.check, checked=not self.is_checked), many=True)

    def label(self, label: str) -> None:
        """Give the annotator's beat a class, adding it if need be, and go to the next."""

        def gesture(snapshot: "Snapshot", sheet: Sheet, rows: Ints) -> Step:
            return mark_gestures.label_beats(snapshot, sheet.marker, sheet.beats.sample[rows], label)

        self._edit(gesture, many=True, move_on=True)

    def remove_beat(self) -> None:
        if self._annotating.annotator == STUDY:
            self._context.editor.delete()
        else:
            self._edit(mark_gestures.remove_beats, many=True)

    def own_step(self, direction: int) -> Callable[[], None] | None:
        """Return the command that undoes (-1) or redoes (+1) the annotator's own step, if the next step is theirs."""
        history = self._session.history
        place = history.position - (direction < 0)
        if not (history.signed_count <= place < len(history.steps)):
            return None

        def go() -> None:
            self._context.editor.go_to_step(history.position + direction)
            self.cursor.put(history.steps[place].sample)

        return go if is_by(history.steps[place], self._annotating.annotator) else None

    @property
    def _range(self) -> tuple[int, int] | None:
        return None if self._annotating.blind else self._context.view.range

    def _allowed(self, name: str, sample: int) -> int:
        place, record = self.cursor.place, self._session.record
        return (
            int(np.clip(sample, *place[0].beats.limits(place[1], name, record.samples))) if place and record else sample
        )

    def _edit(self, gesture: "Gesture", many: bool = False, move_on: bool = False) -> None:
        """Make a gesture on the beat at the cursor, or with `many` on those of the selected range if there is one."""
        session = self._session

        def commit(step: Step) -> None:
            session.commit(step)
            session.said.emit(step.title)

        def edit() -> None:
            snapshot, place = session.snapshot, self.cursor.place
            if not (session.editable and snapshot):
                return
            if many and (span := self._range):
                session.work_out(partial(_on_range, snapshot, self._annotating.marker, span, gesture), commit)
                return
            try:
                if place is None:
                    raise GestureError("there is no beat here" if self.cursor.sheet else "the beat is not ready yet")
                commit(gesture(snapshot, place[0], np.array([place[1]])))
            except GestureError as error:
                session.report(error)
                return
            if move_on:
                self.cursor.step(+1)

        session.turns.take(edit)


def _on_range(snapshot: "Snapshot", marker: Marker, span: tuple[int, int], gesture: "Gesture") -> Step:
    in_lead = NO_MARKS if marker.lead == ALL_LEADS else lead_marks(snapshot, marker.lead, np.array([span]))
    sheet = sheet_of(snapshot, marker, *span, in_lead)
    if len(sheet.beats) == 0:
        raise GestureError("there is no beat in the selected range")
    return gesture(snapshot, sheet, np.arange(len(sheet.beats)))
