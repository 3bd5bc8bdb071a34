"""Notes, verdicts on findings, the patient's details and the conclusion."""

from dataclasses import replace

from ecgviewer.findings.catalogue.stated_words import rhythm_named
from ecgviewer.findings.finding import READER_CODE, STATED, Finding, Severity, Status
from ecgviewer.records.patient import LONGEST_NAME, Patient
from ecgviewer.review.edits.kinds import Conclude, Judge, SetNote, SetPacemaker, SetPatient, Step
from ecgviewer.review.gestures import LONGEST_TEXT, GestureError, check_inside
from ecgviewer.review.gestures.rhythm_gestures import following_verdict, set_rhythm
from ecgviewer.review.snapshot import Snapshot

VERBS = {"confirmed": "Confirm", "rejected": "Reject", "automatic": "Withdraw the verdict on"}


def note(snapshot: Snapshot, sample: int, text: str) -> Step:
    """Put a note at a sample. An empty text takes away the note that is there."""
    check_inside(snapshot.record, snapshot.record.samples, sample, sample)
    text = one_line(text)
    if not text and sample not in dict(snapshot.analysis.notes):
        raise GestureError("the note is empty")
    return Step(f"Note: {text}" if text else "Remove a note", sample, (SetNote(sample, text),))


def judge(snapshot: Snapshot, finding: Finding, status: Status) -> Step:
    """Confirm or reject a finding, or withdraw the verdict. Rejecting one that was added by hand takes it away."""
    verb, following = VERBS[status], following_verdict(snapshot, [finding], status)
    if status == "confirmed" and (finding.status == "added" or STATED in finding.remarks):
        raise GestureError("that finding was added by hand")
    if finding.status == "added":
        status, verb = "automatic", "Remove"
    own = () if STATED in finding.remarks else (_judged(finding, status),)
    return Step(f"{verb} “{finding.text}”", round(finding.start_s * snapshot.record.fs), (*own, *following))


def add_finding(snapshot: Snapshot, start: int, stop: int, severity: Severity, text: str) -> Step:
    """Add the reader's own finding, from sample `start` up to `stop`. If its text is a rhythm's name, it sets that."""
    check_inside(snapshot.record, snapshot.record.samples, start, stop - 1)
    text, fs = one_line(text), snapshot.record.fs
    if not text:
        raise GestureError("a finding needs a text")
    stating = set_rhythm(snapshot, [(start, stop)], code).edits if (code := rhythm_named(text)) else ()
    return Step(f"Add “{text}”", start, (Judge(READER_CODE, severity, start / fs, stop / fs, text, "added"), *stating))


def _judged(finding: Finding, status: Status) -> Judge:
    return Judge(finding.stated_code, finding.severity, finding.start_s, finding.end_s, finding.text, status)


def describe_patient(patient: Patient, was: Patient) -> Step:
    """Set the patient's details, in place of those that `was` has."""
    patient = replace(patient, name=one_line(patient.name), identifier=one_line(patient.identifier))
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
    one_line(text)
    return Step("Conclusion", 0, (Conclude("\n".join(map(one_line, text.strip().splitlines()))),))


def one_line(text: str) -> str:
    """Return a text as one line, or refuse it if it is too long. An argument can hold bytes that are no text."""
    if len(text) > LONGEST_TEXT:
        raise GestureError(f"a text may have up to {LONGEST_TEXT:,} characters")
    return " ".join(text.encode(errors="replace").decode().replace("\0", " ").split())
