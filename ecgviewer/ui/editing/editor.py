"""From a key or a click, and what is selected, to a saved step. It needs SciPy, so it loads after the analysis."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding, Severity, Status
from ecgviewer.records.patient import Patient
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import (
    GestureError,
    beat_gestures,
    range_gestures,
    remarks,
    template_gestures,
    wave_gestures,
)
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.ui.state.jobs import Checkpoint

if TYPE_CHECKING:
    from ecgviewer.ui.state.context import ViewContext

NUDGE_S = 0.004
USUAL_PEAK_S = {"P": -0.15, "T": 0.26, "U": 0.48}  # from the beat's mark


class Editor:
    def __init__(self, context: "ViewContext") -> None:
        self._context, self._session, self._view = context, context.session, context.view

    def relabel(self, label: str) -> None:
        self._on_selection(lambda review, rows: beat_gestures.relabel(review, rows, label), move_on=True)

    def confirm(self) -> None:
        self._on_selection(beat_gestures.confirm, move_on=True)

    def delete(self) -> None:
        self._on_selection(beat_gestures.delete, move_on=True)

    def add(self, sample: int | None, exact: bool = False) -> None:
        if sample is None:
            self._session.said.emit("Point at the place on a trace first.")
        else:
            self._select(self._do(lambda review: beat_gestures.add(review, sample, exact)))

    def add_missed(self) -> None:
        self._select(self._on_selection(lambda review, rows: beat_gestures.add_missed(review, _only(rows))))

    def move(self, sample: int, to: int, exact: bool) -> None:
        self._select(self._do(lambda review: beat_gestures.move(review, _row(review, sample), to, exact)))

    def nudge(self, direction: int) -> None:
        def gesture(review: Snapshot, rows: Ints) -> Step:
            shift = direction * max(round(NUDGE_S * review.record.fs), 1)
            return beat_gestures.move(
                review, _only(rows), int(review.analysis.beats.sample[rows[0]]) + shift, exact=True
            )

        self._select(self._on_selection(gesture))

    def landmark_limits(self, sample: int, name: str) -> tuple[int, int]:
        assert self._session.review
        return wave_gestures.landmark_limits(self._session.review, _row(self._session.review, sample), name)

    def move_landmark(self, sample: int, name: str, to: int) -> None:
        self._do(lambda review: wave_gestures.move_landmark(review, _row(review, sample), name, to))

    def place_wave(self, wave: str, at: int | None) -> None:
        def gesture(review: Snapshot, rows: Ints) -> Step:
            row, table = _only(rows), review.analysis.beats
            if at is None and getattr(table, f"{wave.lower()}_peak")[row] != ABSENT:
                raise GestureError(f"the beat has a {wave} wave; drag it")
            usual = int(table.sample[row]) + round(USUAL_PEAK_S[wave] * review.record.fs)
            return wave_gestures.place_wave(review, row, wave, usual if at is None else at)

        self._on_selection(gesture)

    def remove_wave(self, wave: str) -> None:
        self._on_selection(lambda review, rows: wave_gestures.remove_wave(review, rows, wave))

    def find_waves_again(self) -> None:
        self._on_selection(wave_gestures.find_waves_again)

    def mark_unreadable(self, span: tuple[int, int]) -> None:
        if self._do(lambda review: range_gestures.mark_unreadable(review, *span)):
            self._view.select_beat(None)

    def mark_readable(self, span: tuple[int, int]) -> None:
        self._do_slowly("Looking for beats", lambda review, check: range_gestures.mark_readable(review, *span, check))

    def detect_again(self, span: tuple[int, int], detector: str, lead: int | None) -> None:
        self._do_slowly(
            "Detecting", lambda review, check: range_gestures.detect_again(review, *span, detector, lead, check)
        )

    def adopt(self) -> None:
        if shown := self._context.comparing.comparison:
            self._do_slowly(
                "Adopting", lambda review, check: range_gestures.adopt(review, shown.reference, shown.name, check)
            )

    def merge(self) -> None:
        self._on_selection(lambda review, rows: template_gestures.merge(review, _templates(review, rows)))

    def take_out(self) -> None:
        self._on_selection(template_gestures.take_out)

    def split(self, by_shape: bool) -> None:
        review, lead = self._session.review, self._view.lead
        numbers = _templates(review, self._view.selected_rows) if review else []
        if len(numbers) != 1:
            self._session.said.emit("Select one template, or a beat of it.")
        elif by_shape:
            self._do_slowly(
                "Splitting", lambda review, check: template_gestures.split_by_shape(review, numbers[0], lead, check)
            )
        else:
            self._do(lambda review: template_gestures.split_by_class(review, numbers[0]))

    def note(self, sample: int, text: str) -> None:
        self._do(lambda review: remarks.note(review, sample, text))

    def judge(self, finding: Finding, status: Status) -> bool:
        return self._do(lambda review: remarks.judge(review, finding, status)) is not None

    def add_finding(self, span: tuple[int, int], severity: Severity, text: str) -> None:
        self._do(lambda review: remarks.add_finding(review, *span, severity, text))

    def describe(self, patient: Patient, conclusion: str) -> bool:
        """Whether the record now has them. Each that changes is a step."""
        if (analysis := self._session.analysis) is None:
            return False
        described = patient == analysis.patient or self._do(lambda _: remarks.describe_patient(patient))
        return bool(
            described and (conclusion == analysis.conclusion or self._do(lambda _: remarks.conclude(conclusion)))
        )

    def go_to_step(self, position: int) -> None:
        """Undoes or redoes, and shows the place."""
        history = self._session.history
        low, high = sorted((position, history.position))
        if self._session.editable and 0 <= low < high <= len(history.steps) and self._session.go_to_step(position):
            step = history.steps[low if position == low else high - 1]
            what = step.title if high - low == 1 else f"{high - low:,} steps"
            self._context.show_place(step.sample)
            self._session.said.emit(f"{'Undone' if position == low else 'Redone'}: {what}")

    def _on_selection(self, gesture: Callable[[Snapshot, Ints], Step], move_on: bool = False) -> Step | None:
        """A beat that is out of sight is shown, not changed."""
        view, rows = self._view, self._view.selected_rows
        if len(rows) == 0:
            self._session.said.emit("Select a beat first.")
            return None
        samples = self._session.beats.sample[rows]
        if not self._context.current_view.shows(samples):
            view.go_to(samples[0] / self._session.review.record.fs if self._session.review else 0)
            if not self._context.current_view.shows(samples):
                self._context.view_wanted.emit("signal")
            self._session.said.emit("The selection was out of sight. Press again to change it.")
            return None
        following = self._context.current_view.what_follows(samples) if move_on else None
        step = self._do(lambda review: gesture(review, rows))
        if step and following:
            following()
        return step

    def _do(self, gesture: Callable[[Snapshot], Step]) -> Step | None:
        if not (self._session.editable and self._session.review):
            return None
        try:
            return self._commit(gesture(self._session.review))
        except Exception as error:
            self._session.report(error)
            return None

    def _do_slowly(self, title: str, gesture: Callable[[Snapshot, Checkpoint], Step]) -> None:
        if self._session.editable and self._session.review:
            self._session.start_task(title, partial(gesture, self._session.review), self._commit)

    def _commit(self, step: Step) -> Step | None:
        if not self._session.commit(step):
            return None
        self._session.said.emit(step.title)
        return step

    def _select(self, step: Step | None) -> None:
        if step:
            self._view.select_beat(self._session.beats.nearest_row(step.sample), reveal=True, walk=self._view.walk)


def _only(rows: Ints) -> int:
    if len(rows) > 1:
        raise GestureError("select a single beat")
    return int(rows[0])


def _row(review: Snapshot, sample: int) -> int:
    row = review.analysis.beats.nearest_row(sample)
    if row is None or review.analysis.beats.sample[row] != sample:
        raise GestureError("that beat has changed meanwhile")
    return row


def _templates(review: Snapshot, rows: Ints) -> list[int]:
    return np.unique(review.analysis.beats.template[rows]).tolist()
