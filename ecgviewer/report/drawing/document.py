"""The report as a vector PDF."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from ecgviewer import __version__
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.records.record import Record
from ecgviewer.report.drawing.flow import paginate, paint_blocks
from ecgviewer.report.drawing.pen import BODY, DOTS_PER_INCH, RIGHT, SMALL, TITLE, Pen
from ecgviewer.report.drawing.sections import LONG_WIDTH_MM, RESTING_WIDTH_MM, long_report, resting_report
from ecgviewer.report.output import whole_file
from ecgviewer.report.papers import PAPERS
from ecgviewer.report.wording import CAUTION
from ecgviewer.review.diagnosis import suggest
from ecgviewer.review.result import Analysis

EDGE_MM, HEAD_MM, FOOT_MM = 9.0, 9.0, 5.0


def write_report(
    record: Record,
    analysis: Analysis,
    path: Path,
    paper: str = "a4",
    anonymous: bool = False,
    models: Sequence[Path] = (),
) -> None:
    """An anonymous one leaves out the record's name too, since files are often named after patients."""
    resting, patient = record.duration_s <= LONGEST_RESTING_S, analysis.patient
    named = [
        ("Name", patient.name),
        ("ID", patient.identifier),
        ("Record", record.name.encode(errors="replace").decode()),
        ("Begun on", date.isoformat() if (date := getattr(record, "whole", record).start_date) else ""),
    ]
    identity = [] if anonymous else [(caption, text) for caption, text in named if text]
    title, width_mm = ("Resting ECG", RESTING_WIDTH_MM) if resting else ("Long-term ECG", LONG_WIDTH_MM)
    # Qt does not say when a write fails, so the file is made in memory.
    (content := QBuffer()).open(QIODevice.OpenModeFlag.WriteOnly)
    writer = _writer(content, title, paper, resting)
    page = writer.pageLayout().fullRect(QPageLayout.Unit.Millimeter)
    left, bottom = (page.width() - width_mm) / 2, page.height() - EDGE_MM
    room_mm = bottom - FOOT_MM - EDGE_MM - HEAD_MM
    if resting:
        blocks = resting_report(record, analysis, suggest(record, analysis, models), identity, room_mm)
    else:
        blocks = long_report(record, analysis, identity)
    pages = paginate(blocks, room_mm)
    with QPainter(writer) as painter:
        pen, foot = Pen(painter), bottom - SMALL.line_mm
        for number, own in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            pen.text(left, EDGE_MM, title, TITLE)
            pen.text(left + width_mm, EDGE_MM + 2, " · ".join(text for _, text in identity), BODY, RIGHT, width_mm - 55)
            paint_blocks(own, pen, left, EDGE_MM + HEAD_MM)
            pen.text(left, foot, f"ecgviewer {__version__}. {CAUTION} Print at 100 % for true scale.", SMALL)
            pen.text(left + width_mm, foot, f"Page {number} of {len(pages)}", SMALL, RIGHT)
    with whole_file(path, record) as scratch:
        scratch.write_bytes(content.data().data())


def _writer(content: QBuffer, title: str, paper: str, landscape: bool) -> QPdfWriter:
    writer, size = QPdfWriter(content), QPageSize(QPageSize.PageSizeId[PAPERS[paper]])
    turned = QPageLayout.Orientation.Landscape if landscape else QPageLayout.Orientation.Portrait
    writer.setPageLayout(QPageLayout(size, turned, QMarginsF()))
    writer.setResolution(DOTS_PER_INCH)
    writer.setTitle(title)
    writer.setCreator(f"ecgviewer {__version__}")
    return writer
