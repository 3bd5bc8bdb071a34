"""The report as a vector PDF or a file for the chart, and one strip as a PNG or SVG file."""

import re
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from PySide6.QtCore import QBuffer, QCoreApplication, QIODevice, QMarginsF, QRect, QSize
from PySide6.QtGui import (
    QGuiApplication,
    QImage,
    QImageWriter,
    QPagedPaintDevice,
    QPageLayout,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from ecgviewer import __version__
from ecgviewer.findings.phrasing import listed
from ecgviewer.records.output import whole_file
from ecgviewer.records.patient import one_line
from ecgviewer.records.record import Record, RecordError
from ecgviewer.report.chart_files.diagnostic_report import diagnostic_report
from ecgviewer.report.clinic import load_clinic
from ecgviewer.report.drawing.pages import Pages
from ecgviewer.report.drawing.pen import DOTS_PER_INCH, DOTS_PER_MM, Box, Pen
from ecgviewer.report.drawing.qt_start import prepare_qt
from ecgviewer.report.drawing.signed_pages import SignedPages
from ecgviewer.report.drawing.strips import strip_block, strip_width_mm
from ecgviewer.report.examples import Example
from ecgviewer.report.holter.conclusion import stale_warning
from ecgviewer.report.subject import subject_of
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.anonymising import unusual_lead_names
from ecgviewer.review.study.signing_state import REPORT
from ecgviewer.review.twelve_lead_layout import MOST_ROWS, RESTING_S

AnyPages = Pages | SignedPages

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
    clinic: str | None = None,
) -> list[str]:
    """Write the report, and return any warnings. Raises RecordError if it cannot be written.

    It is a DICOM file if `path` ends in .dcm, a FHIR resource if in .json, and otherwise a PDF. The other arguments are
    those of `lay_out`.
    """
    pages, warnings = lay_out(record, analysis, paper, anonymous, models, clinic)
    content = pdf_of(pages)
    if path.suffix.casefold() == ".dcm":
        from ecgviewer.report.chart_files.encapsulated_pdf import encapsulated_pdf  # pydicom is slow to import

        content = encapsulated_pdf(pages.subject, content, path)
    elif path.suffix.casefold() == ".json":
        content = diagnostic_report(pages.subject, content)
    with whole_file(path, record) as scratch:
        scratch.write_bytes(content)
    return [*warnings, *pages.warnings]


def lay_out(
    record: Record,
    analysis: Analysis,
    paper: str = "a4",
    anonymous: bool = False,
    models: Sequence[Path] = (),
    clinic: str | None = None,
) -> tuple[AnyPages, list[str]]:
    """Return the pages of a resting ECG's or a long record's report, and any warnings.

    `paper` is a key of `PAPERS`, and `models` are the user's own classifiers. The `clinic` is by default the saved one.
    A signed study has the pages that were signed, unless the report is to be anonymous.
    """
    clinic, warning = load_clinic() if clinic is None else (one_line(clinic), "")
    subject = subject_of(record, analysis, anonymous, clinic)
    if signed := subject.analysis.signing.documents.get(REPORT):
        return SignedPages(subject, signed), []
    warnings = [warning, stale_warning(subject.analysis)]
    if anonymous and (names := unusual_lead_names(record)):
        quoted = listed([f"“{name}”" for name in names])
        warnings.append(f"The report prints the leads' names as the file has them: check that {quoted} names nobody.")
    return Pages(subject, paper, models), list(filter(None, warnings))


def pdf_of(pages: AnyPages) -> bytes:
    """Return the pages as a vector PDF."""
    if isinstance(pages, SignedPages):
        return pages.pdf
    # Qt does not say when a write fails, so the file is made in memory.
    content = QBuffer()
    content.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setResolution(DOTS_PER_INCH)
    writer.setTitle(pages.subject.title)
    writer.setCreator(f"ecgviewer {__version__}")
    writer.setPageLayout(page_layout(pages))
    paint_pages(pages, writer, range(len(pages)))
    pdf = bytes(content.data().data())
    return _undated(pdf) if pages.subject.anonymous else pdf


def page_layout(pages: AnyPages) -> QPageLayout:
    """Return the paper and the way round that the pages need, without margins."""
    turned = QPageLayout.Orientation.Landscape if pages.subject.resting else QPageLayout.Orientation.Portrait
    return QPageLayout(pages.page_size, turned, QMarginsF())


def paint_pages(pages: AnyPages, device: QPagedPaintDevice, places: Sequence[int]) -> bool:
    """Paint these pages at true scale on a PDF writer or a printer, and return whether it took them."""
    painter = QPainter()
    if not painter.begin(device):
        return False
    try:
        painter.scale(device.logicalDpiX() / DOTS_PER_INCH, device.logicalDpiY() / DOTS_PER_INCH)
        for count, place in enumerate(places):
            if count and not device.newPage():
                return False
            pages.paint(painter, place)
    finally:
        ended = painter.end()
    return ended


def _undated(pdf: bytes) -> bytes:
    """The day on which a report is made is near that of the recording. The file's offsets need the lengths kept."""
    pdf = re.sub(rb"(Date ?\(D:)\d{14}", rb"\g<1>19700101000000", pdf)
    return re.sub(rb"""(Date(?:>|="))\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d""", rb"\g<1>1970-01-01T00:00:00", pdf)


@cache
def start_qt() -> QCoreApplication:
    """Start Qt without a window, unless it is running already. Drawing text needs it."""
    if running := QGuiApplication.instance():
        return running
    prepare_qt()
    return QGuiApplication(["ecgviewer", *(["-platform", "offscreen"] if sys.platform == "linux" else [])])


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
