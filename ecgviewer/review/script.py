"""Edits asked for by time, as `ecgviewer edit` takes them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.beats.annotations import read_beats_of
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.records.patient import SEXES
from ecgviewer.records.record import RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import ChangedError, EditLog
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import (
    GestureError,
    beat_gestures,
    range_gestures,
    remarks,
    template_gestures,
    wave_gestures,
)
from ecgviewer.review.snapshot import Snapshot

Request = tuple[str, tuple[Any, ...]]
Span = tuple[float, float]

BEAT_WITHIN_S = 0.15
FINDING_WITHIN_S = 0.01


def run_script(review: Snapshot, log: EditLog, requests: Sequence[Request], exact: bool, lead: str | None) -> list[str]:
    """Saves every request, or raises RecordError and saves none. Returns warnings."""
    names = [each.name.casefold() for each in review.record.leads]
    if lead is not None and lead.casefold() not in names:
        stored = ", ".join(each.name for each in review.record.leads)
        raise RecordError(review.record.source, f"it has no lead {lead}; it has {stored}")
    while True:
        seen, script = log.history, _Script(review, log.history, exact, names.index(lead.casefold()) if lead else None)
        for flag, values in requests:
            script.run(flag, values)
        try:
            if script.history is not seen:
                log.rewrite(seen, script.history)
        except ChangedError:
            continue
        return script.warnings


def try_script(review: Snapshot, requests: Sequence[Request]) -> Snapshot:
    """The review as it would be with these requests. Nothing is saved."""
    script = _Script(review, History(review.steps, len(review.steps)), False, None)
    for flag, values in requests:
        script.run(flag, values)
    return review.after(script.history.done)


class _Script:
    def __init__(self, review: Snapshot, history: History, exact: bool, lead: int | None) -> None:
        self.history, self.warnings = history, list[str]()
        self._review, self._exact, self._lead = review, exact, lead

    def run(self, flag: str, values: tuple[Any, ...]) -> None:
        now = self.history
        self._review = self._review.after(now.done)
        try:
            if flag in ("undo", "redo"):
                position = now.position + (1 if flag == "redo" else -1)
                if not 0 <= position <= len(now.steps):
                    raise GestureError(f"there is nothing to {flag}")
                self.history = History(now.steps, position)
            else:
                self.history = History((*now.done, self._gestures()[flag](*values)), now.position + 1)
        except GestureError as error:
            message = f"--{flag}{f' {values[0]:g}' if values and isinstance(values[0], float) else ''}: {error}"
            if flag != "add" or not isinstance(error, beat_gestures.BeatExistsError):
                raise RecordError(self._review.record.source, f"{message}; nothing was changed") from error
            self.warnings.append(message)

    def _gestures(self) -> dict[str, Callable[..., Step]]:
        review, sample, span, rows = self._review, self._sample, self._span, self._rows
        return {
            "add": lambda at: beat_gestures.add(review, sample(at), self._exact),
            "delete": lambda at: beat_gestures.delete(review, rows(at)),
            "label": lambda at, label: beat_gestures.relabel(review, rows(at), label),
            "move": lambda at, to: beat_gestures.move(review, rows(at)[0], sample(to), self._exact),
            "landmark": lambda at, name, to: wave_gestures.move_landmark(review, rows(at)[0], name, sample(to)),
            "absent": lambda at, wave: wave_gestures.remove_wave(review, rows(at), wave),
            "unreadable": lambda at: range_gestures.mark_unreadable(review, *span(at)),
            "readable": lambda at: range_gestures.mark_readable(review, *span(at)),
            "detect": lambda at, detector: range_gestures.detect_again(review, *span(at), detector, self._lead),
            "template": lambda number, label: beat_gestures.relabel(
                review, template_gestures.members(review, number), label
            ),
            "merge": lambda numbers: template_gestures.merge(review, numbers),
            "split": lambda number: template_gestures.split_by_shape(review, number, self._lead or 0),
            "note": lambda at, text: remarks.note(review, sample(at), text),
            "confirm": lambda at: remarks.judge(review, self._finding(at), "confirmed"),
            "reject": lambda at: remarks.judge(review, self._finding(at), "rejected"),
            "finding": lambda at, severity, text: remarks.add_finding(review, *span(at), severity, text),
            "adopt": self._adopt,
            "name": lambda text: self._describe(name=text),
            "id": lambda text: self._describe(identifier=text),
            "age": lambda years: self._describe(age_years=years),
            "sex": lambda sex: self._describe(sex=sex if sex in SEXES else ""),
            "conclusion": remarks.conclude,
        }

    def _describe(self, **details: Any) -> Step:
        return remarks.describe_patient(replace(self._review.analysis.patient, **details))

    def _adopt(self, path: Path) -> Step:
        name = path.name.encode(errors="replace").decode()
        return range_gestures.adopt(self._review, read_beats_of(self._review.record, path), name)

    def _sample(self, time_s: float) -> int:
        record = self._review.record
        if time_s > record.duration_s:
            raise GestureError(f"that is outside the record, which ends at {record.duration_s:g} s")
        return min(round(time_s * record.fs), record.samples - 1)

    def _span(self, span_s: Span) -> tuple[int, int]:
        """A range may run past the record's end."""
        record, start = self._review.record, self._sample(span_s[0])
        return start, max(round(min(span_s[1], record.duration_s) * record.fs), start + 1)

    def _rows(self, at: float | Span) -> Ints:
        table, fs = self._review.analysis.beats, self._review.record.fs
        if isinstance(at, tuple):
            rows = table.rows_between(*self._span(at))
            if rows.start == rows.stop:
                raise GestureError(f"there is no beat from {at[0]:g} to {at[1]:g} s")
            return np.arange(rows.start, rows.stop)
        row = table.nearest_row(self._sample(at))
        if row is None or abs(table.sample[row] / fs - at) > BEAT_WITHIN_S:
            nearest = "" if row is None else f"; the nearest is at {table.sample[row] / fs:.3f} s"
            raise GestureError(f"there is no beat within {BEAT_WITHIN_S:g} s{nearest}")
        return np.array([row])

    def _finding(self, time_s: float) -> Finding:
        """Of several, the shortest."""
        analysis = self._review.analysis
        there = [
            finding
            for finding in (*analysis.findings, *analysis.rejected)
            if finding.start_s - FINDING_WITHIN_S <= time_s <= finding.end_s + FINDING_WITHIN_S
        ]
        if not there:
            raise GestureError("there is no finding at that time")
        return min(there, key=lambda finding: finding.end_s - finding.start_s)
