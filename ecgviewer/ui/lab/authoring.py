"""A teacher's own lessons: adding, changing and removing pages, and passing lessons on as files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QMessageBox, QPlainTextEdit, QWidget

from ecgviewer.records.record import RecordError
from ecgviewer.teaching.lessons import ENDING, LONGEST_TEXT, LONGEST_TITLE, Page, lessons_text, read_lessons
from ecgviewer.ui.editing.edit_dialogs import ask_path
from ecgviewer.ui.lab.exports import save
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.widgets import Button, Dialog, plain_label

KINDS = f"Lessons (*{ENDING})"


class PageDialog(Dialog):
    """Asks for the words of a page that shows what the lab does now. It stays open if the page cannot be kept."""

    def __init__(self, parent: QWidget, lab: LabView, replacing: bool) -> None:
        super().__init__(parent, "Change this page" if replacing else "Add a page", Button.Ok | Button.Cancel)
        state = lab.state
        self._lab, self._page, self._replacing = lab, lab.present_page(), replacing
        self._open = (
            (state.lesson.title, state.place[1]) if state.in_own_lesson and state.lesson and state.place else None
        )
        if replacing and state.page and state.page.all_settings["topic"] == state.settings["topic"]:
            self._page = replace(self._page, later_steps=state.page.later_steps)
        self.lesson = QComboBox(editable=True)
        self.lesson.addItems([lesson.title for lesson in state.own.lessons] or ["My lesson"])
        self.lesson.setCurrentText(self._open[0] if self._open else self.lesson.itemText(self.lesson.count() - 1))
        self.lesson.setEnabled(not replacing)
        self.fields = {name: QPlainTextEdit(tabChangesFocus=True) for name in ("text", "exercise", "answer")}
        form = QFormLayout()
        form.addRow("Lesson", self.lesson)
        for name, field in self.fields.items():
            field.setPlainText(getattr(state.page, name) if replacing else "")
            field.setMinimumWidth(460)
            field.setMaximumHeight(5 * field.fontMetrics().lineSpacing())
            field.textChanged.connect(self._check)
            form.addRow(name.capitalize(), field)
        about = "The page keeps the topic, step, signal, settings and zoom that are on screen."
        if self._page.strip:
            about += " It holds this strip of the record, without the patient's details."
        self.problem = plain_label(wrap=True, bold=True)
        self.body.addWidget(plain_label(about, muted=True, wrap=True))
        self.body.addLayout(form)
        self.body.addWidget(self.problem)
        self.lesson.editTextChanged.connect(self._check)
        self.fields["text"].setFocus()

    @property
    def _title(self) -> str:
        return " ".join(self.lesson.currentText().split())

    def accept(self) -> None:
        text, exercise, answer = (field.toPlainText().strip() for field in self.fields.values())
        page, title = replace(self._page, text=text, exercise=exercise, answer=answer), self._title
        after = self._open[1] if self._open and self._open[0] == title else None

        def edit(pages: list[Page]) -> None:
            if after is None:
                pages.append(page)
            else:
                pages[after + (not self._replacing) : after + 1] = [page]

        try:
            count = self._lab.state.own.change(title, edit)
        except RecordError as error:
            self.problem.setText(str(error))
            return
        self._lab.state.open_own(title, count - 1 if after is None else after + (not self._replacing))
        super().accept()

    def _check(self) -> None:
        problem = ""
        if not 0 < len(self._title) <= LONGEST_TITLE:
            problem = f"The lesson needs a title of at most {LONGEST_TITLE} characters."
        elif any(len(field.toPlainText()) > LONGEST_TEXT for field in self.fields.values()):
            problem = f"Each field may have at most {LONGEST_TEXT:,} characters."
        self.problem.setText(problem)
        self.buttons.button(Button.Ok).setEnabled(not problem)


def move_page(lab: LabView, step: int) -> None:
    """Move the open page of one of the user's lessons a place later (+1) or earlier (-1)."""

    def edit(pages: list[Page], at: int) -> None:
        pages.insert(max(at + step, 0), pages.pop(at))

    _change(lab, edit, step)


def ask_to_remove(parent: QWidget, lab: LabView, whole_lesson: bool) -> None:
    """Remove the open page of one of the user's lessons, or the lesson, once the user has confirmed it."""
    question = f"Remove this {'lesson' if whole_lesson else 'page'}? That cannot be undone."
    if QMessageBox.question(parent, "Remove", question) == QMessageBox.StandardButton.Yes:
        _change(lab, lambda pages, at: pages.clear() if whole_lesson else pages.pop(at))


def ask_to_save(parent: QWidget, lab: LabView) -> None:
    """Ask for a path, and save the open lesson there for students."""
    lesson = lab.state.lesson
    if lesson and (target := ask_path(parent, lab.context, "Save the lesson", f"lesson{ENDING}", ENDING, KINDS)):
        save(lab, target, lambda scratch, _: scratch.write_text(lessons_text([lesson]), encoding="utf-8"))


def ask_to_open(parent: QWidget, lab: LabView) -> None:
    if chosen := QFileDialog.getOpenFileName(parent, "Open a lesson", "", f"{KINDS};;All files (*)")[0]:
        open_lessons(lab, Path(chosen))


def open_lessons(lab: LabView, path: Path) -> None:
    """Add a file's lessons to the user's own, and show the first."""
    if lab.context.annotating.blind:
        lab.session.report(RecordError(path, "it is a lesson, and the lab is closed while you annotate blind"))
        return
    lab.context.view_wanted.emit("emd-lab")
    try:
        if not (lessons := read_lessons(path)):
            raise RecordError(path, "it holds no lesson")
        lab.state.open_own(lab.state.own.adopt(lessons)[0], 0)
    except RecordError as error:
        lab.session.report(error)


def _change(lab: LabView, edit: Callable[[list[Page], int], object], step: int = 0) -> None:
    state = lab.state
    if state.lesson and state.place:
        title, at = state.lesson.title, state.place[1]
        try:
            state.own.change(title, lambda pages: at < len(pages) and edit(pages, at))
        except RecordError as error:
            lab.session.report(error)
        else:
            state.open_own(title, max(at + step, 0))
