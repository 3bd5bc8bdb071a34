"""The dialog in which a page is checked and mended before it is opened."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractSpinBox, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from ecgviewer.paper.mends import FIRST_ONLY, Mends, PagePlan, store_mends
from ecgviewer.paper.plan import Plan
from ecgviewer.records.record import RecordError
from ecgviewer.ui.paper.page_view import PageView
from ecgviewer.ui.paper.page_work import PageWork, Search, SearchResult, Traced
from ecgviewer.ui.paper.plan_changes import standing_notes
from ecgviewer.ui.paper.plan_panel import PlanPanel
from ecgviewer.ui.state.jobs import Work, Worker
from ecgviewer.ui.widgets import Button, Dialog, plain_label

HINT = (
    "Drag the chosen region, its edge or its level. Shift-drag draws one. Wheel, + and − zoom. "
    "Page Up and Down choose; arrows move, with Shift or Ctrl resize. Ctrl+Z undoes."
)
UNCALIBRATED = "To read it anyway, tick “Ignore the grid” and give the picture's width on paper."


def _store(digest: str, mends: Mends | None) -> str:
    """Return what went wrong, if anything."""
    try:
        store_mends(digest, mends)
    except RecordError as error:
        return f"The mends were not saved. {error}."
    return ""


class PaperDialog(Dialog):
    """Shows how a paper ECG was digitised and lets the user correct it. OK stores the mends and calls `opened`."""

    def __init__(self, parent: QWidget, path: Path, opened: Callable[[Path], object]) -> None:
        super().__init__(parent, f"Read from paper: {path.name}", Button.Ok | Button.Cancel | Button.Reset)
        self._path = path
        self._opened = opened
        self._work = PageWork(path)
        self._found = SearchResult(())
        self._history: list[tuple[PagePlan, ...]] = []  # the last is the present one
        self._index = 0  # of the page that is shown
        self._unaided = True
        self._locked = self._accepting = False  # it is locked against changes while it searches or saves
        self.worker = Worker(self)
        self.view = PageView()
        self.panel = PlanPanel()
        self.status = plain_label(bold=True, wrap=True)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setFixedHeight(4 * self.fontMetrics().lineSpacing() + 12)
        self.notes.setPlaceholderText("What had to be assumed is listed here.")
        self.notes.setAccessibleName("What was assumed")
        page, both = QVBoxLayout(), QHBoxLayout()
        page.addWidget(self.status)
        page.addWidget(self.view, 1)
        page.addWidget(plain_label(HINT, muted=True, wrap=True, grow=0.9))
        page.addWidget(self.notes)
        both.addLayout(page, 1)
        both.addWidget(self.panel)
        self.body.addLayout(both)
        self.buttons.button(Button.Reset).setToolTip("Drop every mend, and read the page unaided")
        self.buttons.button(Button.Reset).clicked.connect(self._reset)
        for source in (self.view, self.panel):
            source.changed.connect(self._change)
            source.chose.connect(self._choose)
        self.panel.scaled.connect(self._scale)
        self.panel.paged.connect(self._show_page)
        self.panel.searched.connect(self._search)
        self.worker.idle.connect(self._resume)
        self.worker.failed.connect(
            lambda error: self._refuse(f"it could not be processed ({type(error).__name__}: {error})")
        )
        QShortcut(QKeySequence.StandardKey.Undo, self, self._undo)
        room = self.screen().availableSize()
        self.resize(min(room.width() - 60, 1500), min(room.height() - 80, 950))
        self.panel.setEnabled(False)
        self.view.setFocus()
        self._read(mended=True)

    def accept(self) -> None:
        self._accepting = self.worker.busy  # as when a field that was being typed in has only now been taken
        if self._accepting or not self.buttons.button(Button.Ok).isEnabled():
            return
        pages = self._history[-1]
        unaided = self._unaided and pages == self._found.pages
        if unaided and self._found.damaged:
            self._finish("")
        else:
            mends = None if unaided else Mends(tuple(each for each in pages if each.plan.regions), self._standing())
            self._locked = True
            self.worker.compute(partial(_store, self._work.digest, mends), self._finish)

    def _resume(self) -> None:
        """Carry out an OK that came while the worker was busy, which it is for a moment after its last result too."""
        if self._accepting:
            self.accept()

    def _finish(self, problem: str) -> None:
        self._accepting = self._locked = False
        if problem:
            self.status.setText(problem)
        else:
            super().accept()
            self._opened(self._path)

    def done(self, result: int) -> None:
        self._accepting = False
        self.worker.stop()
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let Enter in a number field set the number without closing the dialog."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or not isinstance(
            self.focusWidget(), QAbstractSpinBox
        ):
            super().keyPressEvent(event)

    def _reset(self) -> None:
        self.panel.forget_search()
        self._read(mended=False)

    def _read(self, mended: bool) -> None:
        self._unaided = True
        self._start(partial(self._work.read, mended))

    def _search(self, search: Search) -> None:
        if len(self._found.pages) == 1 and search[:3] == Search()[:3] and search.drawn == bool(self._found.drawable):
            self._read(mended=False)
        elif self._history:
            self._unaided = False
            found = self._found._replace(pages=self._history[-1], notes=self._standing())
            self._start(partial(self._work.search, found, self._index, search))

    def _start(self, search: Work) -> None:
        self._locked = True
        self.status.setText("Reading the page…")
        self.buttons.button(Button.Ok).setEnabled(False)
        self.worker.start(search, self._take_plans)

    def _take_plans(self, found: SearchResult) -> None:
        if not self._history:
            self._index = next((each.page for each in found.pages if each.plan.regions), 0)
        self._found = found
        self._history = []
        self._locked = False
        self._unaided &= not found.stored
        self._clear_view()
        if found.pages:
            self.panel.setEnabled(True)
            self._change_pages(found.pages)
        else:
            self._refuse(found.refusal)

    def _clear_view(self) -> None:
        self.view.plan = None
        self.view.curves = []
        self.view.show_image(QImage())

    def _show_page(self, index: int) -> None:
        if self._history and not self._locked:
            self._index = index
            self.view.chosen = 0
            self.panel.forget_search()
            self._clear_view()
            self._change_pages(self._history.pop())

    def _change(self, plan: Plan) -> None:
        if self._history:
            pages = self._history[-1]
            self._change_pages(tuple(each._replace(plan=plan) if each.page == self._index else each for each in pages))

    def _scale(self, change: Callable[[Plan], Plan]) -> None:
        if self._history:
            self._change_pages(tuple(each._replace(plan=change(each.plan)) for each in self._history[-1]))

    def _change_pages(self, pages: tuple[PagePlan, ...]) -> None:
        if not self._locked:
            self._history.append(pages)
            self.view.plan = pages[self._index].plan
            self.panel.show_pages(pages, self._index, self._index in self._found.drawable)
            self._choose(self.view.chosen)
            self.worker.start(partial(self._work.trace, pages, self._index), self._take_traces)

    def _undo(self) -> None:
        if len(self._history) > 1 and not self._locked:
            self._history.pop()
            self._change_pages(self._history.pop())

    def _choose(self, index: int) -> None:
        plan = self._history[-1][self._index].plan
        self.view.chosen = min(max(index, 0), len(plan.regions) - 1)
        self.panel.show_plan(plan, self.view.chosen)
        self.view.update()

    def _take_traces(self, result: QImage | Traced) -> None:
        if isinstance(result, QImage):
            self.view.show_image(result)
            return
        self.view.show_traces(result.traces)
        found = self._found
        used = {each.page for each in self._history[-1] if each.plan.regions}
        self.notes.setPlainText("\n".join([*filter(None, [found.damaged]), *self._standing(), *result.notes]))
        if found.uncalibrated & (used or {self._index}):
            self.notes.setPlainText(UNCALIBRATED)
            self._refuse(
                found.refusal or f"the scale of page {min(found.uncalibrated & (used or {self._index})) + 1} is unknown"
            )
        elif result.refusal:
            self._refuse(result.refusal if used else found.refusal or result.refusal)
        else:
            leads = "1 lead" if result.lead_count == 1 else f"{result.lead_count} leads"
            where = f" from {len(used)} pages" if len(used) > 1 else ""
            how = ", as you mended it" if found.stored else ""
            self.status.setText(f"{leads} read{where}{how}. Check that the coloured traces lie on the printed ones.")
            self.buttons.button(Button.Ok).setEnabled(True)

    def _standing(self) -> tuple[str, ...]:
        notes = tuple(
            note for note in self._found.notes if note != FIRST_ONLY or self._history[-1] == self._found.pages
        )
        for found, mended in zip(self._found.pages, self._history[-1], strict=True):
            notes = standing_notes(notes, found.plan, mended.plan)
        return notes

    def _refuse(self, cause: str) -> None:
        self._accepting = self._locked = False
        self.status.setText(f"This page cannot be read: {cause}.")
        self.buttons.button(Button.Ok).setEnabled(False)
