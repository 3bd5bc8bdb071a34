"""What a report is of, and whom it names. An anonymous report is made from a subject that holds no identity."""

import datetime as dt
from dataclasses import dataclass, replace

from ecgviewer.findings.catalogue.statement_list import is_listed
from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding
from ecgviewer.records.patient import OLDEST_ANONYMOUS_YEARS
from ecgviewer.records.record import Excerpt, Record
from ecgviewer.report.wording import describe_patient
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import PRELIMINARY, Signing

WITHHELD = "text left out"
# The sections that the reader can leave out, by their keys. The first page is always there.
LONG_SECTIONS = {"trends": "Trends", "hourly": "Hour by hour", "findings": "List of findings", "strips": "Strips"}
RESTING_SECTIONS = {
    "findings": "List of findings",
    "device": "The device's own reading",
    "suggestion": "Classifier's suggestion",
    "amplitudes": "Amplitudes and durations",
    "strips": "Strips",
}


@dataclass(frozen=True, eq=False)
class Subject:
    """All that the PDF, the DICOM file and the FHIR resource may say of a study. `subject_of` makes one."""

    record: Record  # for its signal and its clock; its name, date and patient are not to be read
    analysis: Analysis
    anonymous: bool
    record_name: str
    start_date: dt.date | None
    clinic: str
    status: str  # whether it is signed, in one line
    state: str  # "preliminary", "signed" or "amended"
    version: int  # the count of signatures

    @property
    def resting(self) -> bool:
        """Whether it is read as a resting ECG."""
        return self.record.duration_s <= LONGEST_RESTING_S

    @property
    def title(self) -> str:
        return "Resting ECG" if self.resting else "Holter report"

    @property
    def sections(self) -> dict[str, str]:
        """The titles of the sections that can be left out, by their keys."""
        if not self.resting:
            return LONG_SECTIONS
        return {key: title for key, title in RESTING_SECTIONS.items() if key != "device" or self.record.device_reading}

    def shows(self, section: str) -> bool:
        """Tell whether a section is ticked. Each is, until the reader says otherwise."""
        return dict(self.analysis.report_state.ticks).get(section, True)

    @property
    def identity(self) -> list[tuple[str, str]]:
        """A caption and a text for each thing that names the patient or the record."""
        patient = self.analysis.patient
        named = [
            ("Name", patient.name),
            ("ID", patient.identifier),
            ("Born", patient.birth_date),
            ("Record", self.record_name),
            ("Begun on", self.start_date.isoformat() if self.start_date else ""),
        ]
        return [(caption, text) for caption, text in named if text]

    @property
    def age_and_sex(self) -> str:
        text = describe_patient(self.analysis.patient)
        capped = self.anonymous and self.analysis.patient.age_years == OLDEST_ANONYMOUS_YEARS
        return text.replace(" years", " years or older") if capped else text


def subject_of(record: Record, analysis: Analysis, anonymous: bool = False, clinic: str = "") -> Subject:
    """Gather what a report may say.

    An anonymous one has no name, ID, date, clinic or signer, no age over 90, and nothing that anyone typed. It leaves
    out the record's name too, since files are often named after patients.
    """
    signing = analysis.signing
    signed = signing.state, len(signing.signatures)
    if anonymous:
        return Subject(record, _without_identity(analysis), True, "", None, "", _unnamed(signing), *signed)
    name = record.name.encode(errors="replace").decode()
    return Subject(record, analysis, False, name, _start_date(record), clinic, signing.text, *signed)


def _start_date(record: Record) -> dt.date | None:
    """Ten seconds of a long record may lie on a later day than its start."""
    if not isinstance(record, Excerpt) or record.whole.start_date is None:
        return record.start_date
    return record.whole.start_date + dt.timedelta(seconds=record.whole.clock_offset_s + record.start / record.fs)


def _unnamed(signing: Signing) -> str:
    return "Anonymous copy of a signed report" if signing.signed else f"{signing.title}; anonymous copy"


def _without_identity(analysis: Analysis) -> Analysis:
    def untyped(finding: Finding) -> Finding:
        typed = finding.reader_text and not is_listed(finding.reader_text)
        return replace(finding, reader_text=f"The reader's finding, {WITHHELD}") if typed else finding

    return replace(
        analysis,
        patient=analysis.patient.anonymous(),
        findings=tuple(map(untyped, analysis.findings)),
        rejected=tuple(map(untyped, analysis.rejected)),
        notes=tuple(note._replace(text=WITHHELD) for note in analysis.notes),
        diary=tuple(DiaryEntry(entry.time_s, WITHHELD) for entry in analysis.diary),
        conclusion="",
        earlier=None,
        signing=PRELIMINARY,
    )
