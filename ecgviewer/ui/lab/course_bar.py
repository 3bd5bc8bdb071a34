"""The strip under the figure: the lesson, Previous and Next, and the page's words."""

from functools import partial

from PySide6.QtCore import QRect, QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ecgviewer.teaching.lesson_store import course
from ecgviewer.ui.lab.knobs import button, chooser, stacked
from ecgviewer.ui.lab.lab_state import LabState
from ecgviewer.ui.widgets import plain_label

FREE = "Explore freely"
INVITATION = (
    "Choose any topic and signal, or press Next to begin the course. ← and → move by a step, and the wheel zooms."
)
STRAYED = "This is not what the page is about. Ctrl+F9 brings the page back."
LINES, MOST_LINES = 4, 8  # the usual room for words, and the most that a long page gets before it scrolls


class CourseBar(QWidget):
    """Shows the open page's words. Its answer takes the place of its text, so that the figure keeps its size."""

    def __init__(self, state: LabState) -> None:
        super().__init__()
        self._state = state
        self.lessons = chooser("Lesson", [FREE], self._choose)
        self.previous = button("Previous", "Previous page (Alt+PgUp)", partial(state.turn, -1))
        self.next = button("Next", "Next page (Alt+PgDown)", partial(state.turn, +1))
        self.reveal = button("Answer", "Show or hide the answer (Shift+F9)", state.toggle_answer)
        self.count = plain_label(muted=True)
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.text, self.exercise, self.answer = (plain_label(wrap=True) for _ in range(3))
        self.exercise.setStyleSheet("color: palette(highlight);")
        self._left = stacked(
            self.lessons,
            stacked(self.previous, self.next, across=True),
            stacked(self.count, self.reveal, across=True),
        )
        self._left.setContentsMargins(8, 0, 8, 0)
        words = QWidget()
        column = QVBoxLayout(words)
        column.setContentsMargins(10, 0, 6, 0)
        column.setSpacing(2)
        for label in (self.text, self.exercise, self.answer):
            column.addWidget(label)
        column.addStretch()
        self.words = QScrollArea(widgetResizable=True)
        self.words.setFrameShape(QFrame.Shape.NoFrame)
        self.words.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.words.setWidget(words)
        across = QHBoxLayout(self)
        across.setContentsMargins(0, 4, 0, 2)
        across.setSpacing(0)
        across.addWidget(self._left, 0, Qt.AlignmentFlag.AlignTop)
        across.addWidget(self.words, 1)
        state.changed.connect(self.refresh)

    def fit(self, left_px: int) -> None:
        """Line the buttons up with the column of controls, and make room for the words in the present font."""
        self._left.setFixedWidth(left_px)
        self._make_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._make_room()

    def refresh(self) -> None:
        state = self._state
        titles = [
            f"{row}. {each.title}" if row <= len(course()) else each.title for row, each in enumerate(state.lessons, 1)
        ]
        with QSignalBlocker(self.lessons):
            if [self.lessons.itemText(row) for row in range(1, self.lessons.count())] != titles:
                self.lessons.clear()
                self.lessons.addItems([FREE, *titles])
            self.lessons.setCurrentIndex(state.place[0] + 1 if state.place else 0)
        self.previous.setEnabled(state.neighbour(-1) is not None)
        self.next.setEnabled(state.neighbour(+1) is not None)
        self.reveal.setEnabled(bool(self._words()[2]))
        self.reveal.setText("Hide it" if state.answer_shown else "Answer")
        self.count.setText(
            f"Page {state.place[1] + 1} of {len(state.lesson.pages)}" if state.place and state.lesson else ""
        )
        text, exercise, answer = self._words()
        for label, words in [
            (self.text, "" if state.answer_shown and answer else text),
            (self.exercise, exercise),
            (self.answer, answer if state.answer_shown else ""),
        ]:
            label.setText(words)
            label.setVisible(bool(words))
        self._make_room()

    def _words(self) -> tuple[str, str, str]:
        """Return the text, the exercise and the answer. A teacher's own may lead elsewhere, so those always stay."""
        state, page = self._state, self._state.page
        if page is None:
            return INVITATION, "", ""
        if state.has_strayed and not state.in_own_lesson:
            return STRAYED, "", ""
        return page.text, page.exercise and f"Exercise: {page.exercise}", page.answer and f"Answer: {page.answer}"

    def _make_room(self) -> None:
        self.text.ensurePolished()
        metrics = self.text.fontMetrics()
        room = QRect(0, 0, max(self.width() - self._left.minimumWidth() - 16, 100), 0)
        text_px, exercise_px, answer_px = (
            metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, words).height() if words else 0
            for words in self._words()
        )
        words_px = max(max(text_px, answer_px) + exercise_px, LINES * metrics.lineSpacing())
        self.words.setFixedHeight(
            max(min(words_px, MOST_LINES * metrics.lineSpacing()) + 8, self._left.sizeHint().height())
        )

    def _choose(self) -> None:
        row = self.lessons.currentIndex()
        self._state.open((row - 1, 0) if row > 0 else None)
