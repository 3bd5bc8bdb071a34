"""Notes, verdicts on findings, the patient's details and the conclusion."""

from dataclasses import replace

from ecgviewer.findings.finding import READER_CODE, Finding, Severity, Status
from ecgviewer.records.patient import LONGEST_NAME, Patient
from ecgviewer.review.edits.kinds import Conclude, Judge, SetNote, SetPacemaker, SetPatient, Step
from ecgviewer.review.gestures import LONGEST_TEXT, GestureError, check_inside
from ecgviewer.review.snapshot import Snapshot

VERBS = {"confirmed": "Confirm", "rejected": "Reject", "automatic": "Withdraw the verdict on"}


def note(snapshot: Snapshot, sample: int, text: str) -> Step:
    """Put a note at a sample. An empty text takes away the note that is there."""
    check_inside(snapshot.record, snapshot.record.samples, sample, sample)
    text = _checked(text)
    if not text and sample not in dict(snapshot.analysis.notes):
        raise GestureError("the note is empty")
    return Step(f"Note: {text}" if text else "Remove a note", sample, (SetNote(sample, text),))


def judge(snapshot: Snapshot, finding: Finding, status: Status) -> Step:
    """Confirm or reject a finding, or withdraw the verdict. Rejecting one that was added by hand takes it away."""
    verb = VERBS[status]
    if finding.status == "added":
        if status == "confirmed":
            raise GestureError("that finding was added by hand")
        status, verb = "automatic", "Remove"
    edit = Judge(finding.stated_code, finding.severity, finding.start_s, finding.end_s, finding.text, status)
    return Step(f"{verb} “{finding.text}”", round(finding.start_s * snapshot.record.fs), (edit,))


def add_finding(snapshot: Snapshot, start: int, stop: int, severity: Severity, text: str) -> Step:
    """Add the reader's own finding, from sample `start` up to `stop`."""
    check_inside(snapshot.record, snapshot.record.samples, start, stop - 1)
    text, fs = _checked(text), snapshot.record.fs
    if not text:
        raise GestureError("a finding needs a text")
    return Step(f"Add “{text}”", start, (Judge(READER_CODE, severity, start / fs, stop / fs, text, "added"),))


def describe_patient(patient: Patient, was: Patient) -> Step:
    """Set the patient's details, in place of those that `was` has."""
    patient = replace(patient, name=_checked(patient.name), identifier=_checked(patient.identifier))
    if max(len(patient.name), len(patient.identifier)) > LONGEST_NAME:
        raise GestureError(f"a name or an ID may have up to {LONGEST_NAME} characters")
    details = SetPatient(patient.name, patient.identifier, patient.age_years, patient.sex)
    if patient.pacemaker == was.pacemaker:
        return Step("Patient details", 0, (details,))
    answer = SetPacemaker(patient.pacemaker)
    if replace(was, pacemaker=patient.pacemaker) == patient:
        return Step(f"Pacemaker: {patient.pacemaker or 'unknown'}", 0, (answer,))
    return Step("Patient details", 0, (details, answer))


def conclude(text: str) -> Step:
    """Set the conclusion, which may have several lines."""
    _checked(text)
    return Step("Conclusion", 0, (Conclude("\n".join(map(_checked, text.strip().splitlines()))),))


def _checked(text: str) -> str:
    """One line. An argument can hold bytes that are no text."""
    if len(text) > LONGEST_TEXT:
        raise GestureError(f"a text may have up to {LONGEST_TEXT:,} characters")
    return " ".join(text.encode(errors="replace").decode().replace("\0", " ").split())
