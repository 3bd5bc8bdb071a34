"""The report as a vector PDF, and one strip as a PNG or SVG file."""

import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from PySide6.QtCore import QBuffer, QCoreApplication, QIODevice, QMarginsF, QRect, QSize
from PySide6.QtGui import (
    QGuiApplication,
    QImage,
    QImageWriter,
    QPageLayout,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from ecgviewer import __version__
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import Record, RecordError
from ecgviewer.report.drawing.flow import paginate, paint_blocks
from ecgviewer.report.drawing.pen import BODY, DOTS_PER_INCH, DOTS_PER_MM, RIGHT, SMALL, TITLE, Box, Pen
from ecgviewer.report.drawing.sections import LONG_WIDTH_MM, RESTING_WIDTH_MM, long_report, resting_report
from ecgviewer.report.drawing.strips import strip_block, strip_width_mm
from ecgviewer.report.examples import Example
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.report.wording import CAUTION
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import REPORT
from ecgviewer.review.suggestions import suggest
from ecgviewer.review.twelve_lead_layout import MOST_ROWS, RESTING_S

# The report's top and bottom margin, and the heights of its running head and foot.
EDGE_MM, HEAD_MM, FOOT_MM = 9.0, 9.0, 5.0

LONGEST_STRIP_S = 30.0
# Of a single strip: the white around it, and about 300 dpi.
MARGIN_MM, PNG_DOTS_PER_MM = 3, 12


def write_report(
    record: Record,
    analysis: Analysis,
    path: Path,
    paper: str = "a4",
    anonymous: bool = False,
    models: Sequence[Path] = (),
) -> None:
    """Write the report as a PDF: a resting ECG's up to `LONGEST_RESTING_S`, and else a long record's.

    `paper` is a key of `PAPERS`, and `models` are the user's own classifiers. An anonymous report leaves out the
    record's name too, since files are often named after patients. Raises RecordError if it cannot be written.
    """
    if not anonymous and (signed := analysis.signing.documents.get(REPORT)):
        with whole_file(path, record) as scratch:
            scratch.write_bytes(signed)
        return
    resting = record.duration_s <= LONGEST_RESTING_S
    patient = analysis.patient
    date = getattr(record, "whole", record).start_date
    named = [
        ("Name", patient.name),
        ("ID", patient.identifier),
        ("Record", record.name.encode(errors="replace").decode()),
        ("Begun on", date.isoformat() if date else ""),
    ]
    identity = [] if anonymous else [(caption, text) for caption, text in named if text]
    title, width_mm = ("Resting ECG", RESTING_WIDTH_MM) if resting else ("Long-term ECG", LONG_WIDTH_MM)
    # Qt does not say when a write fails, so the file is made in memory.
    content = QBuffer()
    content.open(QIODevice.OpenModeFlag.WriteOnly)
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


@cache
def start_qt() -> QCoreApplication:
    """Start Qt without a window, unless it is running already. Drawing text needs it."""
    arguments = ["-platform", "offscreen"] if sys.platform == "linux" else []
    return QGuiApplication.instance() or QGuiApplication(["ecgviewer", *arguments])


def write_strip(record: Record, analysis: Analysis, path: Path, start_s: float, length_s: float = RESTING_S) -> None:
    """Write a strip of all leads as a PNG or SVG file, by the ending of `path`.

    It is true to scale at its own size, and does not say whose it is. Raises RecordError.
    """
    if (ending := path.suffix.casefold()) not in (".png", ".svg"):
        raise RecordError(path, "its name must end in .png or .svg")
    if length_s > LONGEST_STRIP_S:
        raise RecordError(path, f"a strip may be up to {LONGEST_STRIP_S:g} s long; zoom in, or select a range")
    example = Example("", start_s, list(range(len(record.leads)))[:MOST_ROWS])
    block, content = strip_block(record, analysis, example, length_s), QBuffer()
    whole = Box(0, 0, round(strip_width_mm(length_s)) + 2 * MARGIN_MM, round(block.height_mm) + 2 * MARGIN_MM)
    content.open(QIODevice.OpenModeFlag.WriteOnly)

    def paint(device: QPaintDevice, dots_per_mm: int) -> None:
        with QPainter(device) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(dots_per_mm / DOTS_PER_MM, dots_per_mm / DOTS_PER_MM)
            pen = Pen(painter)
            pen.fill(whole, "white")
            block.paint(pen, MARGIN_MM, MARGIN_MM)

    if ending == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        size = QSize(int(whole.width), int(whole.height)) * DOTS_PER_MM
        drawing.setOutputDevice(content)
        drawing.setResolution(DOTS_PER_INCH)
        drawing.setSize(size)
        drawing.setViewBox(QRect(0, 0, size.width(), size.height()))
        drawing.setTitle("ECG strip")
        paint(drawing, DOTS_PER_MM)
    else:
        image = QImage(QSize(int(whole.width), int(whole.height)) * PNG_DOTS_PER_MM, QImage.Format.Format_RGB32)
        paint(image, PNG_DOTS_PER_MM)
        image.setDotsPerMeterX(1000 * PNG_DOTS_PER_MM)
        image.setDotsPerMeterY(1000 * PNG_DOTS_PER_MM)
        QImageWriter(content, b"png").write(image)
    with whole_file(path, record) as scratch:
        scratch.write_bytes(content.data().data())
