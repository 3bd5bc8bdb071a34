"""A report broken into pages, each of which can be painted on a PDF, a printer or a picture."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtGui import QImage, QPageSize, QPainter

from ecgviewer import __version__
from ecgviewer.report.drawing.flow import paginate, paint_blocks
from ecgviewer.report.drawing.pen import (
    BODY,
    DOTS_PER_MM,
    INK,
    RIGHT,
    SEVERITY_INKS,
    SMALL,
    STRONG,
    TITLE,
    Pen,
    missing_letters,
)
from ecgviewer.report.drawing.sections import LONG_WIDTH_MM, RESTING_WIDTH_MM, long_report, resting_report
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.report.subject import Subject
from ecgviewer.report.wording import CAUTION

# The report's top and bottom margin, and the heights of its running head and foot.
EDGE_MM, HEAD_MM, FOOT_MM = 8.0, 13.0, 4.5
MOST_NAMED_LETTERS = 5


class Pages:
    """The pages of one report. `paper` is a key of `PAPERS`, and `models` are the user's own classifiers."""

    def __init__(self, subject: Subject, paper: str = "a4", models: Sequence[Path] = ()) -> None:
        self.subject = subject
        self.page_size = QPageSize(QPageSize.PageSizeId[PAPERS[paper]])
        upright = self.page_size.size(QPageSize.Unit.Millimeter)
        self.size_mm = upright.transposed() if subject.resting else upright
        self._width_mm = RESTING_WIDTH_MM if subject.resting else LONG_WIDTH_MM
        room_mm = self.size_mm.height() - 2 * EDGE_MM - HEAD_MM - FOOT_MM
        blocks = resting_report(subject, models, room_mm) if subject.resting else long_report(subject, room_mm)
        self._pages = paginate(blocks, room_mm)
        self._letters = set[str]()

    def __len__(self) -> int:
        return len(self._pages)

    @property
    def warnings(self) -> list[str]:
        """Sentences on what could not be printed, in the pages that have been painted."""
        if not (missing := missing_letters(self._letters)):
            return []
        named = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in missing[:MOST_NAMED_LETTERS])
        more = f" and {len(missing) - MOST_NAMED_LETTERS} more" if missing[MOST_NAMED_LETTERS:] else ""
        return [f"No font on this computer has {named}{more}, so the report has boxes there. Install a font that has."]

    def paint(self, painter: QPainter, place: int) -> None:
        """Paint a page, counted from 0, on a painter whose unit is 1 / `DOTS_PER_MM` of a millimetre."""
        pen, subject = Pen(painter, self._letters), self.subject
        left = (self.size_mm.width() - self._width_mm) / 2
        right, foot = left + self._width_mm, self.size_mm.height() - EDGE_MM - SMALL.line_mm
        beside_mm = self._width_mm - TITLE.width_mm(subject.title) - 5
        status = STRONG._replace(colour=INK if subject.state == "signed" else SEVERITY_INKS["borderline"])
        pen.text(left, EDGE_MM, subject.title, TITLE)
        pen.text(right, EDGE_MM - 0.6, subject.clinic, BODY.fitted(subject.clinic, beside_mm), RIGHT, beside_mm)
        pen.text(right, EDGE_MM + 3.2, subject.status, status.fitted(subject.status, beside_mm), RIGHT, beside_mm)
        identity = " · ".join(f"{caption} {text}".removeprefix("Name ") for caption, text in subject.identity)
        pen.text(left, EDGE_MM + 7.3, identity, SMALL.fitted(identity, self._width_mm), room_mm=self._width_mm)
        pen.rules([(left, EDGE_MM + HEAD_MM - 1.8, right, EDGE_MM + HEAD_MM - 1.8)], INK, 0.25)
        paint_blocks(self._pages[place], pen, left, EDGE_MM + HEAD_MM)
        pen.text(left, foot, f"ecgviewer {__version__}. {CAUTION} Print at 100 % for true scale.", SMALL)
        pen.text(right, foot, f"Page {place + 1} of {len(self)}", SMALL, RIGHT)

    def picture(self, place: int, dots_per_mm: float) -> QImage:
        """Return a page as a picture."""
        image = QImage((self.size_mm * dots_per_mm).toSize(), QImage.Format.Format_RGB32)
        image.fill("white")
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(dots_per_mm / DOTS_PER_MM, dots_per_mm / DOTS_PER_MM)
            self.paint(painter, place)
        return image
