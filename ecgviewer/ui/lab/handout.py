"""A PDF handout of lessons: each page's figure with its words and exercise, and the answers at the end."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPdfWriter

from ecgviewer import __version__
from ecgviewer.teaching.demonstration import page_figures
from ecgviewer.teaching.figure import Figure
from ecgviewer.teaching.lessons import Lesson
from ecgviewer.ui.lab.drawing import paint_figure
from ecgviewer.ui.surface import WRAPPED, DrawingSurface
from ecgviewer.ui.theme import LIGHT
from ecgviewer.ui.traces.canvas import LEFT, RIGHT

DOTS_PER_INCH = 132  # at which a figure's usual type comes out at about 7 points
MARGIN_PX, FOOT_PX, FIGURE_PX, GAP_PX = 70, 30, 530, 22
HEADING_PX, WORDS_PX = 24, 17
SCALE = 1.15


class _Sheets:
    """Hands out room from the top of a sheet down, and starts a new sheet when it runs out."""

    def __init__(self, writer: QPdfWriter, surface: DrawingSurface, title: str) -> None:
        self._writer, self._surface, self._title = writer, surface, title
        self._whole = QRectF(0, 0, writer.width(), writer.height()).adjusted(
            MARGIN_PX, MARGIN_PX, -MARGIN_PX, -MARGIN_PX
        )
        self._count = 0
        self.room = QRectF()

    def turn(self) -> None:
        if self._count:
            self._writer.newPage()
        self._count += 1
        self.room = QRectF(self._whole)
        foot = QRectF(self.room.left(), self.room.bottom() + 8, self.room.width(), FOOT_PX)
        self._surface.text(foot, self._title, LIGHT.muted, LEFT, 14)
        self._surface.text(foot, str(self._count), LIGHT.muted, RIGHT, 14)

    def height_of(self, text: str) -> float:
        return self._surface.metrics(WORDS_PX).boundingRect(self._whole, WRAPPED, text).height() + 4 if text else 0

    def need(self, height_px: float) -> None:
        if height_px > self.room.height() and self.room.top() > self._whole.top() + 3 * HEADING_PX:
            self.turn()

    def skip(self, height_px: float) -> None:
        self.room.setTop(self.room.top() + height_px)

    def write(self, text: str, colour: str = LIGHT.text) -> None:
        for paragraph in filter(None, text.splitlines()):
            self.need(self.height_of(paragraph))
            self.skip(self._surface.paragraph(self.room, paragraph, colour, WORDS_PX) + 4)

    def draw(self, figure: Figure, zoom: tuple[float, float]) -> None:
        painter, frame = self._surface.painter, QRectF(self.room.left(), self.room.top(), self.room.width(), FIGURE_PX)
        paint_figure(DrawingSurface(painter, LIGHT, SCALE, zoom, True), figure, frame)
        painter.setPen(QColor(LIGHT.rule))
        painter.setBrush(QColor(0, 0, 0, 0))
        painter.drawRect(frame)
        self.skip(FIGURE_PX + 8)

    def heading(self, text: str) -> None:
        self.turn()
        self.skip(self._surface.paragraph(self.room, text, LIGHT.text, HEADING_PX, bold=True) + 10)


def handout(title: str, lessons: Sequence[tuple[int, Lesson]], checkpoint: Callable[[], None]) -> bytes:
    """Return the PDF of these lessons, each with its number, on A4. `checkpoint` may raise to stop the work."""
    content = QBuffer()
    content.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setPageLayout(QPageLayout(QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Portrait, QMarginsF()))
    writer.setResolution(DOTS_PER_INCH)
    writer.setTitle(title)
    writer.setCreator(f"ecgviewer {__version__}")
    answers = []
    with QPainter(writer) as painter:
        sheets = _Sheets(writer, DrawingSurface(painter, LIGHT), title)
        for number, lesson in lessons:
            sheets.heading(f"{number}. {lesson.title}" if number else lesson.title)
            for place, page in enumerate(lesson.pages, 1):
                checkpoint()
                label = f"{number}.{place}" if number else str(place)
                exercise = page.exercise and f"Exercise {label}: {page.exercise}"
                figures = page_figures(page, checkpoint)
                for count, figure in enumerate(figures):
                    # The text stands under the first figure, and the exercise under the last.
                    text, asked = "" if count else page.text, exercise if count == len(figures) - 1 else ""
                    subject = f"{label}{', continued' if count else ''} · {page.subject}"
                    sheets.need(FIGURE_PX + 8 + sum(sheets.height_of(each) for each in (subject, text, asked)))
                    sheets.write(subject, LIGHT.muted)
                    sheets.draw(figure, page.zoom)
                    sheets.write(text)
                    sheets.write(asked, LIGHT.accent)
                    sheets.skip(GAP_PX)
                if page.answer:
                    answers.append(f"{label}: {page.answer}")
        if answers:
            sheets.heading("Answers")
        for answer in answers:
            sheets.write(answer)
            sheets.skip(6)
    return bytes(content.data().data())
