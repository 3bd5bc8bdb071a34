"""One strip as a PNG or an SVG file, which is true to scale at its own size."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRect, QSize
from PySide6.QtGui import QImage, QImageWriter, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from ecgviewer.records.record import Record, RecordError
from ecgviewer.report.drawing.pen import DOTS_PER_INCH, DOTS_PER_MM, Box, Pen
from ecgviewer.report.drawing.strips import strip_block, strip_width_mm
from ecgviewer.report.examples import Example
from ecgviewer.report.output import whole_file
from ecgviewer.review.lead_sheet import MOST_ROWS, SHEET_S
from ecgviewer.review.result import Analysis

LONGEST_STRIP_S = 30.0
MARGIN_MM, PNG_DOTS_PER_MM = 3, 12


def write_strip(record: Record, analysis: Analysis, path: Path, start_s: float, length_s: float = SHEET_S) -> None:
    """Of all leads. The picture does not say whose it is."""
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
            (pen := Pen(painter)).fill(whole, "white")
            block.paint(pen, MARGIN_MM, MARGIN_MM)

    if ending == ".svg":
        drawing, size = (
            QSvgGenerator(QSvgGenerator.SvgVersion.Svg11),
            QSize(int(whole.width), int(whole.height)) * DOTS_PER_MM,
        )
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
