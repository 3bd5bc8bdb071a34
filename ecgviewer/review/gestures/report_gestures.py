"""The patient's details one by one, the conclusion with the figures that it rests on, and the report's ticks."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ecgviewer.records.dates import years_between
from ecgviewer.records.patient import DETAILS, LONGEST_DETAIL, OLDEST_YEARS, Patient, one_line
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.edits.report_edits import ConcludeOn, SetDetail, TickForReport
from ecgviewer.review.gestures import GestureError, remarks
from ecgviewer.review.report_state import key_figures
from ecgviewer.review.result import Analysis
from ecgviewer.review.snapshot import Snapshot


def change_patient(snapshot: Snapshot, changes: Mapping[str, Any]) -> Step:
    """Change these fields of the patient and no others. A date of birth also gives the age, unless that is given."""
    was, changes = snapshot.analysis.patient, dict(changes)
    details = {name: one_line(changes.pop(name)) for name in DETAILS if name in changes}
    if any(len(text) > LONGEST_DETAIL for text in details.values()):
        raise GestureError(f"an indication, drugs or a referrer may have up to {LONGEST_DETAIL} characters")
    if details.get("birth_date"):
        recorded = snapshot.record.start_date
        birth = checked_birth_date(details["birth_date"], recorded)
        details["birth_date"] = birth.isoformat()
        if recorded:
            changes.setdefault("age_years", years_between(birth, recorded))
    edits: tuple[Edit, ...] = tuple(SetDetail(name, text) for name, text in details.items())
    if not changes:
        return Step("Patient details", 0, edits)
    patient: Patient = replace(was, **changes)
    step = remarks.describe_patient(patient, was)
    return replace(step, title="Patient details", edits=(*step.edits, *edits)) if edits else step


def checked_birth_date(text: str, recorded: dt.date | None) -> dt.date:
    """Read a date of birth as YEAR-MONTH-DAY. Raises GestureError unless it can be right for a record of that day."""
    try:
        birth = dt.date.fromisoformat(text)
    except ValueError:
        raise GestureError("a date of birth must be a real day, given as year-month-day, such as 1958-03-27") from None
    day = recorded or dt.date.today()
    if birth > day:
        raise GestureError(f"the date of birth is after {'the recording, on' if recorded else 'today,'} {day}")
    if (years_between(birth, day) or 0) > OLDEST_YEARS:
        raise GestureError(f"that date of birth gives an age of over {OLDEST_YEARS}")
    return birth


def conclude(analysis: Analysis, text: str) -> Step:
    """Set the conclusion, and keep the figures of the `analysis` that it was written on."""
    step = remarks.conclude(text)
    return replace(step, edits=(*step.edits, ConcludeOn(key_figures(analysis)))) if text.strip() else step


def tick(key: str, title: str, shown: bool) -> Step:
    """Put the section or strip with this key into the report, or leave it out."""
    return Step(f"Report {'with' if shown else 'without'} “{title}”", 0, (TickForReport(key, shown),))
