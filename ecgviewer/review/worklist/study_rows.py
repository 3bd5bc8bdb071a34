"""What a worklist says of one study, and the order of its rows."""

from dataclasses import dataclass, replace
from pathlib import Path

from ecgviewer.beats.methods import Methods
from ecgviewer.error_log import log_error
from ecgviewer.findings.finding import BY_DANGER, SEVERITIES, Finding
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import RecordError
from ecgviewer.review.document import Review
from ecgviewer.review.result import Analysis

NEW, ANALYSED, IN_REVIEW, SIGNED, FAILED = "new", "analysed", "in review", "signed", "cannot be read"


@dataclass(frozen=True)
class StudyRow:
    """One study of a worklist. What is not known yet is empty."""

    file: str
    stamp: str  # changes with the study's files
    revision: str | None = None  # changes with its signal and corrections; None until it has been opened
    patient: str = ""
    identifier: str = ""
    recorded: str = ""  # ISO 8601, as far as the file states it
    duration_s: float = 0.0
    edited: bool = False
    signed: bool = False
    finding: str | None = None  # the worst, in words; None until it has been analysed
    severity: str = ""  # of that finding, or empty if there is none
    error: str = ""
    rank: int = 0  # of that finding among those of its severity; the lowest is the worst

    @property
    def state(self) -> str:
        """How far the study has come. One that was edited after it was signed is in review again."""
        if self.error:
            return FAILED
        return SIGNED if self.signed else IN_REVIEW if self.edited else NEW if self.finding is None else ANALYSED

    @property
    def urgency(self) -> tuple[bool, float, int]:
        """A key that sorts unsigned studies first, by their worst finding.

        A study that is not analysed, or cannot be, may hold anything, so it goes straight after the abnormal ones.
        """
        level = SEVERITIES.index("abnormal") - 0.5 if self.finding is None else -1.0
        for place, severity in enumerate(SEVERITIES):
            if severity == self.severity:
                level = place
        return self.signed, -level, self.rank


def survey_study(known: StudyRow, analyse: bool, methods: Methods, thresholds: Thresholds) -> StudyRow:
    """Open a study and return its row. Its worst finding is kept from `known` if the study has not changed.

    Any failure becomes the row's `error`, since one bad file must not stop a worklist.
    """
    try:
        review = Review(open_record(known.file), methods, thresholds)
        review.refresh()
        record, patient = review.record, review.patient
        clock = record.start_time.strftime("%H:%M") if record.start_time else ""
        row = StudyRow(
            known.file,
            known.stamp,
            f"{review.fingerprint} {review.history.revision} {patient.age_years} {patient.sex}",
            patient.name,
            patient.identifier,
            f"{record.start_date.isoformat()} {clock}".strip() if record.start_date else "",
            record.duration_s,
            review.history.position > 0,
            review.signing.state == "signed",
        )
        if row.revision == known.revision and known.finding is not None:
            return replace(row, finding=known.finding, severity=known.severity, rank=known.rank)
        return _with_worst(row, review.snapshot.analysis) if analyse else row
    except RecordError as error:
        return failed_row(known, error.cause)
    except Exception as error:
        log_error(error)
        return failed_row(known, f"the analysis failed ({type(error).__name__}: {error})")


def failed_row(known: StudyRow, cause: str) -> StudyRow:
    """Return the row of a file that cannot be used."""
    return StudyRow(known.file, known.stamp, revision="", error=f"{Path(known.file).name}: {cause}")


def _with_worst(row: StudyRow, analysis: Analysis) -> StudyRow:
    if not analysis.findings:
        return replace(row, finding="No findings")
    worst = min(
        analysis.findings, key=lambda each: (-SEVERITIES.index(each.severity), _rank(each), each.rank_within_kind)
    )
    return replace(row, finding=worst.text, severity=worst.severity, rank=_rank(worst))


def _rank(finding: Finding) -> int:
    """What is certain comes before what is possible, except that a possible VF comes before any lesser emergency."""
    danger = BY_DANGER.index(finding.code) if finding.code in BY_DANGER else len(BY_DANGER)
    if finding.severity == "urgent":
        return 2 * danger + (not finding.certain)
    return danger + (0 if finding.certain else len(BY_DANGER) + 1)
