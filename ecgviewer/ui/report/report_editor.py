"""The window's edits for the report. Each changes only what the reader changed, so that others' edits stand."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import GestureError
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

Done = Callable[[str], object]  # is told why the edit was not saved, or nothing if it was
NOT_SAVED = "It could not be saved."


def save_details(session: Session, changes: Mapping[str, Any], conclusion: str | None, then: Done) -> None:
    """Change these fields of the patient, and the conclusion unless that is None."""

    def describe(snapshot: "Snapshot") -> Step:
        from ecgviewer.review.gestures.report_gestures import change_patient

        return change_patient(snapshot, changes)

    def go_on(problem: str) -> None:
        # An age or a sex can change the findings, so the conclusion waits for those.
        if problem or conclusion is None:
            then(problem)
        else:
            save_conclusion(session, conclusion, then)

    if changes:
        _make(session, describe, go_on)
    else:
        go_on("")


def save_conclusion(session: Session, text: str, then: Done) -> None:
    """Set the conclusion, as one that rests on the present figures."""

    def conclude(snapshot: "Snapshot") -> Step:
        from ecgviewer.review.gestures import report_gestures

        return report_gestures.conclude(snapshot.analysis, text)

    _make(session, conclude, then, Needs.FINDINGS)


def save_tick(session: Session, key: str, title: str, shown: bool, then: Done) -> None:
    """Put a section or a strip into the report, or leave it out."""

    def tick(_: "Snapshot") -> Step:
        from ecgviewer.review.gestures import report_gestures

        return report_gestures.tick(key, title, shown)

    _make(session, tick, then)


def _make(session: Session, gesture: Callable[["Snapshot"], Step], then: Done, needs: Needs = Needs.BEATS) -> None:
    def make() -> None:
        if not (session.snapshot and session.editable):
            then(NOT_SAVED)
            return
        try:
            step = gesture(session.snapshot)
        except GestureError as error:
            then(f"Not saved: {error}.")
            return
        session.commit(step)
        session.said.emit(step.title)
        session.turns.take(
            lambda: then("" if any(each.key == step.key for each in session.history.done) else NOT_SAVED), Needs.SAVED
        )

    session.turns.take(make, needs)
