"""Edits asked for by time, as `ecgviewer edit` takes them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.records.patient import PACEMAKER_ANSWERS, SEXES
from ecgviewer.records.record import RecordError
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.scripted import marking_gestures
from ecgviewer.review.annotating.sheets import Marker
from ecgviewer.review.annotating.sources import lead_number
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import SIGNED, ChangedError, rewriting
from ecgviewer.review.edits.named_periods import name_period
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import (
    GestureError,
    beat_gestures,
    diary_gestures,
    range_gestures,
    remarks,
    report_gestures,
    rhythm_gestures,
    template_gestures,
    wave_gestures,
)
from ecgviewer.review.gestures.mark_gestures import annotator_name
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study.signing import Documenter, sign

if TYPE_CHECKING:
    from ecgviewer.review.document import Review

Request = tuple[str, tuple[Any, ...]]
Span = tuple[float, float]

BEAT_WITHIN_S = 0.15
FINDING_WITHIN_S = 0.01


def run_script(
    review: "Review",
    requests: Sequence[Request],
    exact: bool,
    lead: str | None,
    documenter: Documenter | None = None,
    annotator: str | None = None,
    in_lead: str | None = None,
) -> list[str]:
    """Make and save every request, and return any warnings. Raises RecordError, and saves none, if one fails.

    With `exact`, beats are added and moved to the very time given. `lead` names the lead to detect or to split in.
    `documenter` makes the report that a signature stores. With `annotator`, the requests change that person's marks and
    not the study, and with `in_lead` the landmarks of that lead alone.
    """
    record = review.record
    number = None if lead is None else lead_number(record, lead)
    marker = Marker(lead=ALL_LEADS if in_lead is None else lead_number(record, in_lead))
    if annotator is not None:
        try:
            marker = marker._replace(annotator=annotator_name(annotator, review.snapshot.corrected.marks.annotators))
        except GestureError as error:
            raise RecordError(record.source, f"--annotator: {error}") from error
    while True:
        seen = review.history
        script = _Script(review, exact, None if number == ALL_LEADS else number, documenter)
        script.marker = marker
        for flag, values in requests:
            script.run(flag, values)
        try:
            if script.history is not seen:
                review.save(rewriting(seen, script.history, record.source))
        except ChangedError:
            continue  # the review now has the other's edits, and the requests are made again on top of them
        return script.warnings


def try_script(review: "Review", requests: Sequence[Request]) -> Snapshot:
    """Return the snapshot that the review would have after these requests. Nothing is saved."""
    script = _Script(review, exact=False, lead=None)
    for flag, values in requests:
        script.run(flag, values)
    return review.snapshot.after(script.history.done).judged_by(review.thresholds)


class _Script:
    def __init__(self, review: "Review", exact: bool, lead: int | None, documenter: Documenter | None = None) -> None:
        self._review, self._documenter = review, documenter
        self.history, self.warnings = review.history, list[str]()
        self._snapshot, self._exact, self._lead = review.snapshot, exact, lead
        self.marker = Marker()

    def run(self, flag: str, values: tuple[Any, ...]) -> None:
        now = self.history
        self._snapshot = self._snapshot.after(now.done).judged_by(self._review.thresholds)
        try:
            if flag in ("undo", "redo"):
                position = now.position + (1 if flag == "redo" else -1)
                if not 0 <= position <= len(now.steps):
                    raise GestureError(f"there is nothing to {flag}")
                if position < now.signed_count:
                    raise GestureError(SIGNED)
                self.history = History(now.steps, position)
            else:
                marking = marking_gestures(self._snapshot, self.marker)
                if self.marker.annotator and flag not in marking:
                    raise GestureError("that changes the study, and cannot go with --annotator")
                step = (self._gestures() | marking)[flag](*values)
                self.history = History((*now.done, step), now.position + 1)
        except GestureError as error:
            at = f" {values[0]:g}" if values and isinstance(values[0], float) else ""
            message = f"--{flag}{at}: {error}"
            if flag != "add" or not isinstance(error, beat_gestures.BeatExistsError):
                raise RecordError(self._snapshot.record.source, f"{message}; nothing was changed") from error
            self.warnings.append(message)

    def _gestures(self) -> dict[str, Callable[..., Step]]:
        snapshot, sample, span, rows = self._snapshot, self._sample, self._span, self._rows
        return {
            "add": lambda at: beat_gestures.add(snapshot, sample(at), self._exact),
            "delete": lambda at: beat_gestures.delete(snapshot, rows(at)),
            "label": lambda at, label: self._relabel(rows(at), label),
            "move": lambda at, to: beat_gestures.move(snapshot, rows(at)[0], sample(to), self._exact),
            "landmark": lambda at, name, to: wave_gestures.move_landmark(snapshot, rows(at)[0], name, sample(to)),
            "absent": lambda at, wave: wave_gestures.remove_wave(snapshot, rows(at), wave),
            "unreadable": lambda at: range_gestures.mark_unreadable(snapshot, *span(at)),
            "readable": lambda at: range_gestures.mark_readable(snapshot, *span(at)),
            "detect": lambda at, detector: range_gestures.detect_again(snapshot, *span(at), detector, self._lead),
            "template": lambda number, label: self._relabel(template_gestures.members(snapshot, number), label),
            "merge": lambda numbers: template_gestures.merge(snapshot, numbers),
            "split": lambda number: template_gestures.split_by_shape(snapshot, number, self._lead or 0),
            "note": lambda at, text: remarks.note(snapshot, sample(at), text),
            "rhythm": lambda at, code: rhythm_gestures.set_rhythm(snapshot, [span(at)], code),
            "period": lambda at, name: name_period(self.history.done, name, *span(at)),
            "diary": self._diary,
            "confirm": lambda at: remarks.judge(snapshot, self._finding(at), "confirmed"),
            "reject": lambda at: remarks.judge(snapshot, self._finding(at), "rejected"),
            "finding": lambda at, severity, text: remarks.add_finding(snapshot, *span(at), severity, text),
            "sign": self._sign,
            "name": lambda text: self._describe(name=text),
            "id": lambda text: self._describe(identifier=text),
            "age": lambda years: self._describe(age_years=years),
            "sex": lambda sex: self._describe(sex=sex if sex in SEXES else ""),
            "pacemaker": lambda answer: self._describe(pacemaker=answer if answer in PACEMAKER_ANSWERS else ""),
            "born": lambda date: self._describe(birth_date=date),
            "indication": lambda text: self._describe(indication=text),
            "drugs": lambda text: self._describe(drugs=text),
            "referrer": lambda text: self._describe(referrer=text),
            "conclusion": lambda text: report_gestures.conclude(snapshot.analysis, text),
        }

    def _relabel(self, rows: Ints, label: str) -> Step:
        """In a script, as in the CSV, Q takes in the paced beats, so those stay paced."""
        return beat_gestures.relabel(self._snapshot, rows, label, keep_paced=True)

    def _diary(self, time_s: float, text: str) -> Step:
        """A bar parts the symptom from the activity, and an empty text removes the entry."""
        if not text.strip():
            return diary_gestures.remove_entries(self._snapshot, [time_s])
        symptom, _, activity = text.partition("|")
        return diary_gestures.add_entries(self._snapshot, [DiaryEntry(time_s, symptom, activity)])

    def _describe(self, **details: Any) -> Step:
        return report_gestures.change_patient(self._snapshot, details)

    def _sign(self, name: str) -> Step:
        assert self._documenter
        return sign(self._snapshot, name, self._review.fingerprint, self._documenter)

    def _sample(self, time_s: float) -> int:
        record = self._snapshot.record
        if time_s > record.duration_s:
            raise GestureError(f"that is outside the record, which ends at {record.duration_s:g} s")
        return min(round(time_s * record.fs), record.samples - 1)

    def _span(self, span_s: Span) -> tuple[int, int]:
        """A range may run past the record's end."""
        record, start = self._snapshot.record, self._sample(span_s[0])
        return start, max(round(min(span_s[1], record.duration_s) * record.fs), start + 1)

    def _rows(self, at: float | Span) -> Ints:
        table, fs = self._snapshot.analysis.beats, self._snapshot.record.fs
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
        analysis = self._snapshot.analysis
        there = [
            finding
            for finding in (*analysis.findings, *analysis.rejected)
            if finding.start_s - FINDING_WITHIN_S <= time_s <= finding.end_s + FINDING_WITHIN_S
        ]
        if not there:
            raise GestureError("there is no finding at that time")
        return min(there, key=lambda finding: finding.end_s - finding.start_s)
