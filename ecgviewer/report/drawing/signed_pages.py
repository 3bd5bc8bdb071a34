"""The pages of the PDF that was stored when a study was signed, to be shown or printed as they were."""

from contextlib import closing

import pypdfium2 as pdfium
from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter

from ecgviewer.paper.pdf_page import PDFIUM_LOCK
from ecgviewer.records.record import RecordError
from ecgviewer.report.drawing.pen import DOTS_PER_MM
from ecgviewer.report.subject import Subject

MM_PER_POINT = 25.4 / 72
PRINTED_DOTS_PER_MM = 16  # about 400 dpi


class SignedPages:
    """Stands in for `Pages`. Raises RecordError if the PDF cannot be read."""

    def __init__(self, subject: Subject, pdf: bytes) -> None:
        self.subject, self.pdf, self.warnings = subject, pdf, list[str]()
        try:
            with PDFIUM_LOCK, closing(pdfium.PdfDocument(pdf)) as document:
                self._count, self.size_mm = len(document), QSizeF(*document.get_page_size(0)) * MM_PER_POINT
        except pdfium.PdfiumError as error:
            raise RecordError(subject.record.source, "its signed report is damaged") from error
        upright = self.size_mm.transposed() if subject.resting else self.size_mm
        self.page_size = QPageSize(upright, QPageSize.Unit.Millimeter)

    def __len__(self) -> int:
        return self._count

    def paint(self, painter: QPainter, place: int) -> None:
        """Paint a page as a fine picture, on a painter whose unit is 1 / `DOTS_PER_MM` of a millimetre."""
        size = self.size_mm * DOTS_PER_MM
        painter.drawImage(QRectF(0, 0, size.width(), size.height()), self.picture(place, PRINTED_DOTS_PER_MM))

    def picture(self, place: int, dots_per_mm: float) -> QImage:
        """Return a page as a picture."""
        with PDFIUM_LOCK, closing(pdfium.PdfDocument(self.pdf)) as document:
            bitmap = document[place].render(dots_per_mm * MM_PER_POINT, rev_byteorder=True)
            with closing(bitmap):
                size = bitmap.width, bitmap.height, bitmap.stride
                return QImage(bytes(bitmap.buffer), *size, QImage.Format.Format_RGB888).copy()
