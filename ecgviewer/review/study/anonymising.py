"""A study without anything that could tell whose it is, or who worked on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.finding import READER_CODE
from ecgviewer.records.patient import OLDEST_ANONYMOUS_YEARS
from ecgviewer.records.record import Record
from ecgviewer.review.edits import bound_edits, kinds, report_edits, rhythm_edits
from ecgviewer.review.edits.comparison_edits import CompareWith
from ecgviewer.review.edits.event_verdicts import JudgeEvents
from ecgviewer.review.edits.following import Follow
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.edits.named_periods import NamePeriod
from ecgviewer.review.edits.signature import Sign
from ecgviewer.review.edits.ticks import Tick

# The kinds of edit that hold only numbers and codes. One that is listed nowhere here is left out, to be safe.
WITHOUT_TEXT: tuple[type[Edit], ...] = (
    kinds.Place,
    kinds.Delete,
    kinds.Relabel,
    kinds.SetPaced,
    kinds.SetLandmarks,
    kinds.Group,
    kinds.MarkTime,
    kinds.SetPacemaker,
    rhythm_edits.SetRhythm,
    rhythm_edits.FollowRhythm,
    bound_edits.SetBounds,
    report_edits.TickForReport,
    JudgeEvents,
    Follow,
    Tick,
)
# What the user is told is left out, for each kind that is dropped or loses its words.
WITH_TEXT: dict[type[Edit], str] = {
    kinds.SetPatient: "",
    kinds.SetNote: "the notes",
    kinds.Judge: "the words of added findings",
    kinds.Conclude: "the conclusion",
    report_edits.ConcludeOn: "the conclusion",
    report_edits.SetDetail: "",
    rhythm_edits.SetDiaryEntry: "the diary's text",
    NamePeriod: "the names of periods",
    CompareWith: "the comparison with an earlier study",
    Sign: "the signatures with their reports",
}
ALWAYS_LEFT_OUT = (
    "the name, the ID and the patient's other details",
    "all dates",
    "the authors and titles of the steps",
    "the file's own annotations and statements",
)


class AnonymousRecord(Record):
    """A record's signal, with the time of day, the sex, the pacemaker, a capped age and the device's figures."""

    def __init__(self, named: Record) -> None:
        self._named, reading = named, named.device_reading
        super().__init__(
            "ecg",
            named.fs,
            named.samples,
            named.leads,
            files=named.files,
            start_time=named.start_time,
            patient=named.patient.anonymous(),
            origins=named.origins,
            device_reading=reading and replace(reading, statements=(), overread=False),
        )

    def _read(self, start: int, stop: int) -> Floats:
        return self._named.read(start, stop)


class AnonymousSteps(NamedTuple):
    """The steps without identity, and phrases for what was left out."""

    steps: tuple[Step, ...]
    left_out: tuple[str, ...]


def anonymous_steps(done: Sequence[Step]) -> AnonymousSteps:
    """Return steps that make the same beats, rhythms and verdicts, with new keys and no text, time or author."""
    steps, left_out = [], list(ALWAYS_LEFT_OUT)
    named = dict.fromkeys(edit.name for step in done for edit in step.edits if isinstance(edit, NamePeriod))
    periods = {name: f"Period {number}" for number, name in enumerate(named, 1)}
    for step in done:
        if edits := tuple(edit for each in step.edits if (edit := _without_text(each, periods))):
            steps.append(Step("Correction", step.sample, edits, made="", author=""))
        worded = (each for each in step.edits if not isinstance(each, WITHOUT_TEXT) and not _is_verdict(each))
        left_out += [WITH_TEXT.get(type(each), "edits that may hold text") for each in worded]
    return AnonymousSteps(tuple(steps), tuple(dict.fromkeys(filter(None, left_out))))


def _is_verdict(edit: Edit) -> bool:
    return isinstance(edit, kinds.Judge) and edit.code != READER_CODE


def _without_text(edit: Edit, periods: Mapping[str, str]) -> Edit | None:
    """A finding that the reader added may be a grave one, so it stays, as does the time of each symptom."""
    if isinstance(edit, kinds.SetPatient):
        return kinds.SetPatient("", "", edit.age_years and min(edit.age_years, OLDEST_ANONYMOUS_YEARS), edit.sex)
    if isinstance(edit, kinds.Judge):
        return replace(edit, text="" if _is_verdict(edit) else "Finding added by the reader")
    if isinstance(edit, rhythm_edits.SetDiaryEntry):
        return replace(edit, symptom="Entry" if edit.symptom or edit.activity else "", activity="")
    if isinstance(edit, NamePeriod):
        return replace(edit, name=periods[edit.name])
    return edit if isinstance(edit, WITHOUT_TEXT) else None
