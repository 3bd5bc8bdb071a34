"""From a key and the selected events to a step of the edit log, and on to the next event."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType

from ecgviewer.beats.table import PACED
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import STATED, Status
from ecgviewer.review.edits.kinds import Relabel, SetPaced, Step
from ecgviewer.review.events import MADE_OF, UNREADABLE
from ecgviewer.ui.editing.learning_source import LearningSource
from ecgviewer.ui.events.choice import EventChoice
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.state.view_state import ViewState


class EventJudge:
    """Confirms, rejects, relabels and keeps events. Call it in turn, once the findings are up to date."""

    def __init__(self, session: Session, view: ViewState, choice: EventChoice, learning: LearningSource) -> None:
        self._session, self._view, self._choice, self._learning = session, view, choice, learning

    @property
    def holds_beats(self) -> bool:
        """Whether the selected beats are selected as those of a finding, which a new class would also judge."""
        finding = self._choice.finding
        return bool(finding and finding.code in MADE_OF and self._view.on_finding)

    def judge(self, status: Status) -> None:
        """Give the selected events a verdict and go on. The same verdict a second time takes it back."""
        choice, kind = self._choice, self._choice.kind
        if kind is None or not self._in_sight():
            return
        differing = choice.places[kind.events.status[choice.places] != status]
        if not len(differing) and choice.finding and STATED in choice.finding.remarks:
            self._choice.step_on()  # what the reader has stated is confirmed already, and Y must not take it away
        elif not len(differing):
            self._do(_gestures().judge, choice.places, "automatic")
        else:
            self._give(differing, status, self._go_on_soon if kind.family == "extreme" else self._choice.step_on)

    def judge_all(self, places: Ints, status: Status) -> None:
        """Give a verdict to those of these events that have none, and go to the next that awaits one."""
        if (kind := self._choice.kind) is None:
            return
        waiting = kind.unjudged
        if kind.family == "extreme" and status == "rejected":
            waiting = kind.events.status == "automatic"
        places = places[waiting[places]]
        if len(places):
            self._give(places, status, self._go_on_soon)
        else:
            self._go_on_soon()

    def relabel(self, label: str) -> None:
        """Give a class to the selected events' beats, and go on."""
        if self._in_sight() and self._do(_gestures().relabel, self._choice.places, label):
            self._choice.step_on()

    def set_rhythm(self, code: str) -> None:
        """Give the selected events' time a rhythm, and go on."""

        def commit(step: Step) -> None:
            self._commit(step)
            self._choice.step_on()

        session, choice = self._session, self._choice
        if self._in_sight() and session.editable:
            session.work_out(
                partial(_gestures().set_rhythm, session.snapshot, choice.kind, choice.places, code), commit
            )

    def keep(self) -> None:
        """Put the selected events' strips in the report, or take them out if all are there."""
        if self._in_sight():
            self._do(_gestures().keep, self._choice.places)

    def _in_sight(self) -> bool:
        """An event that is out of sight is shown, not changed."""
        kind, place = self._choice.kind, self._choice.place
        if kind is None or place is None:
            self._session.said.emit("Select an event first.")
        elif kind.events.end_s[place] < self._view.start_s or kind.events.start_s[place] > self._view.end_s:
            self._choice.show()
            self._session.said.emit("The event was out of sight. Press again to change it.")
        else:
            return True
        return False

    def _give(self, places: Ints, status: Status, then: Callable[[], None]) -> None:
        """Give a verdict, and call `then` if that could be done. Time that is not unreadable must be read first."""

        def commit(step: Step) -> None:
            self._commit(step)
            then()

        session, kind = self._session, self._choice.kind
        if not (kind and kind.key == UNREADABLE and status == "rejected"):
            if self._do(_gestures().judge, places, status):
                then()
        elif session.editable:
            task = partial(_gestures().judge, session.snapshot, kind, places, status)
            session.start_task("Looking for beats", task, commit)

    def _do(self, gesture: Callable[..., Step], places: Ints, *arguments: object) -> bool:
        """Make a gesture's step, and return whether that could be done."""
        if not self._session.editable:
            return False
        try:
            step = gesture(self._session.snapshot, self._choice.kind, places, *arguments)
            self._look_for_like(step)
            self._commit(step)
        except Exception as error:
            self._session.report(error)
            return False
        return True

    def _look_for_like(self, step: Step) -> None:
        """Ask for an offer of like beats if the step gives some beats another class, as a rejected couplet's."""
        beats, edits = self._session.beats, [edit for edit in step.edits if isinstance(edit, Relabel)]
        if len(edits) == 1 and (beats.label[beats.rows_at(edits[0].samples)] != edits[0].label).any():
            paced = any(isinstance(edit, SetPaced) and edit.paced for edit in step.edits)
            self._learning.look_for_like(step, PACED if paced else edits[0].label)

    def _commit(self, step: Step) -> None:
        self._session.commit(step)
        self._session.said.emit(step.title)

    def _go_on_soon(self) -> None:
        self._session.turns.take(self._go_on, Needs.FINDINGS)

    def _go_on(self) -> None:
        if not self._choice.go_to_unjudged():
            whole = self._choice.in_list
            self._session.said.emit("Every listed event is judged." if whole else "None of these awaits a verdict.")


def _gestures() -> ModuleType:
    """The gestures need SciPy, which loads with the analysis and not before the window appears."""
    return import_module("ecgviewer.review.gestures.event_gestures")
