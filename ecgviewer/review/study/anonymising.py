"""A study without anything that could tell whose it is, or who worked on it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.catalogue.statement_list import is_listed
from ecgviewer.records.leads import is_standard
from ecgviewer.records.patient import OLDEST_ANONYMOUS_YEARS
from ecgviewer.records.record import Lead, Record
from ecgviewer.review.edits import bound_edits, kinds, report_edits, rhythm_edits
from ecgviewer.review.edits.comparison_edits import CompareWith
from ecgviewer.review.edits.event_verdicts import JudgeEvents
from ecgviewer.review.edits.following import Follow
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.edits.mark_edits import RemoveMarks, SetMarks, renamed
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
    SetMarks: "the names of annotators",
    RemoveMarks: "the names of annotators",
    CompareWith: "the comparison with an earlier study",
    Sign: "the signatures with their reports",
}
ALWAYS_LEFT_OUT = (
    "the name, the ID and the patient's other details",
    "all dates",
    "the authors and titles of the steps",
    "the file's own annotations and statements",
)
# Names that recorders give their channels. Any other may have been typed, as a table's heading is.
_RECORDERS_NAME = re.compile(
    r"(?:(?:ecg|ekg|lead|ch|chan|channel|signal|sig|col|column|mod\.?|mcl|ml|mv|cm|cc|cs|cb|d|v)[ _-]?){0,2}"
    r"(?:\d{0,2}|i{1,3}|v\d|[a-cx-z]|[ae]-?[si])\+?",
    re.IGNORECASE,
)


def unusual_lead_names(record: Record) -> list[str]:
    """Return those names of the record's leads that could hold anything, such as the patient's."""
    return [lead.name for lead in record.leads if not (is_standard(lead.name) or _RECORDERS_NAME.fullmatch(lead.name))]


def _anonymous_leads(record: Record) -> list[Lead]:
    unusual, taken = unusual_lead_names(record), {lead.name for lead in record.leads}
    numbered = (name for number in count(1) if (name := f"ECG{number}") not in taken)
    return [replace(lead, name=next(numbered)) if lead.name in unusual else lead for lead in record.leads]


class AnonymousRecord(Record):
    """A record's signal, with the time of day, the sex, the pacemaker, a capped age and the device's figures."""

    def __init__(self, named: Record) -> None:
        self._named, reading = named, named.device_reading
        super().__init__(
            "ecg",
            named.fs,
            named.samples,
            _anonymous_leads(named),
            files=named.files,
            start_time=named.start_time,
            patient=named.patient.anonymous(),
            origins=named.origins,
            device_reading=reading and replace(reading, device="", statements=(), overread=False),
        )

    def _read(self, start: int, stop: int) -> Floats:
        return self._named.read(start, stop)

    @property
    def recorded_s(self) -> float:
        return self._named.recorded_s

    def is_gap(self, start: int, stop: int) -> bool:
        return self._named.is_gap(start, stop)

    def check_files(self) -> None:
        self._named.check_files()


class AnonymousSteps(NamedTuple):
    """The steps without identity, and phrases for what was left out."""

    steps: tuple[Step, ...]
    left_out: tuple[str, ...]


def anonymous_steps(done: Sequence[Step]) -> AnonymousSteps:
    """Return steps that make the same beats, rhythms and verdicts, with new keys and no text, time or author."""
    steps, left_out = [], list(ALWAYS_LEFT_OUT)
    every = [edit for step in done for edit in step.edits]
    periods = _numbered("Period {}", [edit.name for edit in every if isinstance(edit, NamePeriod)])
    added = [edit.text for edit in every if isinstance(edit, kinds.Judge) and edit.status == "added"]
    typed = _numbered("Finding {}, added by the reader", [text for text in added if not is_listed(text)])
    findings = {text: typed.get(text, text) for text in added}
    annotators: dict[str, str] = {}
    for step in done:
        if edits := tuple(edit for each in step.edits if (edit := _without_text(each, periods, findings, annotators))):
            steps.append(Step("Correction", step.sample, edits, made="", author=""))
    for edit in every:
        if not isinstance(edit, WITHOUT_TEXT) and (not isinstance(edit, kinds.Judge) or edit.text in typed):
            left_out.append(WITH_TEXT.get(type(edit), "edits that may hold text"))
    return AnonymousSteps(tuple(steps), tuple(dict.fromkeys(filter(None, left_out))))


def _numbered(pattern: str, texts: Sequence[str]) -> dict[str, str]:
    """A later edit names what it removes by its text, so different texts must stay different."""
    return {text: pattern.format(number) for number, text in enumerate(dict.fromkeys(texts), 1)}


def _without_text(
    edit: Edit, periods: Mapping[str, str], findings: Mapping[str, str], annotators: dict[str, str]
) -> Edit | None:
    """A finding that the reader added may be a grave one, so it stays, as does the time of each symptom."""
    if isinstance(edit, kinds.SetPatient):
        return kinds.SetPatient("", "", edit.age_years and min(edit.age_years, OLDEST_ANONYMOUS_YEARS), edit.sex)
    if isinstance(edit, kinds.Judge):
        return replace(edit, text=findings.get(edit.text, ""))
    if isinstance(edit, rhythm_edits.SetDiaryEntry):
        return replace(edit, symptom="Entry" if edit.symptom or edit.activity else "", activity="")
    if isinstance(edit, (SetMarks, RemoveMarks)):
        return renamed(edit, annotators)
    if isinstance(edit, NamePeriod):
        return replace(edit, name=periods[edit.name])
    return edit if isinstance(edit, WITHOUT_TEXT) else None
