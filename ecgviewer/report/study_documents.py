"""The documents that are stored with a study when it is signed or handed over."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ecgviewer.records.output import writing
from ecgviewer.records.record import Record
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.named_periods import periods_of
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import FINDINGS, REPORT


def make_report(record: Record, analysis: Analysis, paper: str = "a4", anonymous: bool = False) -> dict[str, bytes]:
    """Return the report as `report` writes it, under its name among a study's documents. Raises RecordError."""
    from ecgviewer.report.drawing.pdf import start_qt, write_report

    start_qt()
    with writing(Path(REPORT)), TemporaryDirectory() as folder:
        write_report(record, analysis, Path(folder, REPORT), paper, anonymous)
        return {REPORT: Path(folder, REPORT).read_bytes()}


def make_documents(record: Record, analysis: Analysis, steps: Sequence[Step], paper: str = "a4") -> dict[str, bytes]:
    """Return what a signature stores: the report, and the findings as `analyze` writes them. Raises RecordError."""
    from ecgviewer.report.exports import write_analysis

    with writing(Path(FINDINGS)), TemporaryDirectory() as folder:
        write_analysis(record, analysis, Path(folder), periods=periods_of(steps))
        findings = Path(folder, f"{record.name}.{FINDINGS}").read_bytes()
    return {**make_report(record, analysis, paper), FINDINGS: findings}
