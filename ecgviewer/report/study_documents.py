"""The documents that are stored with a study when it is signed or handed over."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ecgviewer.records.output import writing
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import FINDINGS, REPORT


def make_documents(
    record: Record, analysis: Analysis, paper: str = "a4", anonymous: bool = False, models: Sequence[Path] = ()
) -> dict[str, bytes]:
    """Return the report and the findings' JSON, as `report` and `analyze` write them. Raises RecordError.

    An anonymous study gets only the report.
    """
    from ecgviewer.report.drawing.pdf import start_qt, write_report
    from ecgviewer.report.exports import write_analysis

    start_qt()
    with writing(Path(REPORT)), TemporaryDirectory() as name:
        folder = Path(name)
        write_report(record, analysis, folder / REPORT, paper, anonymous, models)
        documents = {REPORT: (folder / REPORT).read_bytes()}
        if not anonymous:
            write_analysis(record, analysis, folder, models=models)
            documents[FINDINGS] = (folder / f"{record.name}.{FINDINGS}").read_bytes()
    return documents
