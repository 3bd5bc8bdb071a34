"""The dialog in which a page is checked and mended before it is opened."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractSpinBox, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from ecgviewer.paper.mends import Mends, store_mends
from ecgviewer.paper.plan import Plan
from ecgviewer.records.record import RecordError
from ecgviewer.ui.paper.page_view import PageView
from ecgviewer.ui.paper.page_work import PageWork, Search, SearchResult, Traced
from ecgviewer.ui.paper.plan_changes import standing_notes
from ecgviewer.ui.paper.plan_panel import PlanPanel
from ecgviewer.ui.state.jobs import Worker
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
        self._found = SearchResult(None)
        self._plans: list[Plan] = []  # the last is the present one
        self._unaided = True
        self._searching = self._accepting = False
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
        self.panel.searched.connect(self._search)
        self.worker.failed.connect(
            lambda error: self._refuse(f"it could not be processed ({type(error).__name__}: {error})")
        )
        QShortcut(QKeySequence.StandardKey.Undo, self, self._undo)
        room = self.screen().availableSize()
        self.resize(min(room.width() - 60, 1500), min(room.height() - 80, 950))
        self.panel.setEnabled(False)
        self.view.setFocus()
        self._search(None)

    def accept(self) -> None:
        if self.worker.busy:  # a field that was still being typed in has only now been taken
            self._accepting = True
            return
        plan = self._plans[-1]
        unaided = self._unaided and self._plans[-1] == self._found.plan
        if unaided and self._found.damaged:
            self._finish("")
        else:
            mends = None if unaided else Mends(plan, self._standing())
            self.worker.compute(partial(_store, self._work.digest, mends), self._finish)

    def _finish(self, problem: str) -> None:
        if problem:
            self._accepting = False
            self.status.setText(problem)
        else:
            super().accept()
            self._opened(self._path)

    def done(self, result: int) -> None:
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
        self._search(Search())

    def _search(self, search: Search | None) -> None:
        self._unaided = search is None or search[:3] == Search()[:3]
        self._searching = True
        self.status.setText("Reading the page…")
        self.buttons.button(Button.Ok).setEnabled(False)
        self.worker.start(partial(self._work.search, search), self._take_plan)

    def _take_plan(self, found: SearchResult) -> None:
        self._found = found
        self._plans = []
        self._searching = False
        self._unaided &= not found.stored
        self.view.plan = None
        self.view.curves = []
        self.view.show_image(QImage())
        if found.plan:
            self.panel.setEnabled(True)
            self._change(found.plan)
        else:
            self._refuse(found.refusal)

    def _change(self, plan: Plan) -> None:
        if not self._searching:
            self._plans.append(plan)
            self.view.plan = plan
            self._choose(self.view.chosen)
            self.worker.start(partial(self._work.trace, plan), self._take_traces)

    def _undo(self) -> None:
        if len(self._plans) > 1 and not self._searching:
            self._plans.pop()
            self._change(self._plans.pop())

    def _choose(self, index: int) -> None:
        plan = self._plans[-1]
        self.view.chosen = min(max(index, 0), len(plan.regions) - 1)
        self.panel.show_plan(plan, self.view.chosen)
        self.view.update()

    def _take_traces(self, result: QImage | Traced) -> None:
        if isinstance(result, QImage):
            self.view.show_image(result)
            return
        self.view.show_traces(result.traces)
        found, plan = self._found, self._plans[-1]
        self.notes.setPlainText("\n".join([*filter(None, [found.damaged]), *self._standing(), *result.notes]))
        if not found.calibrated:
            self.notes.setPlainText(UNCALIBRATED)
            self._refuse(found.refusal)
        elif result.refusal:
            self._refuse(result.refusal if plan.regions else found.refusal or result.refusal)
        else:
            count = len({trace.region.name for trace in result.traces if not trace.fault})
            how = ", as you mended it" if found.stored else ""
            leads = "lead" if count == 1 else "leads"
            self.status.setText(f"{count} {leads} read{how}. Check that the coloured traces lie on the printed ones.")
            self.buttons.button(Button.Ok).setEnabled(True)
            if self._accepting:
                self._accepting = False
                self.worker.cancel()
                self.accept()

    def _standing(self) -> tuple[str, ...]:
        assert self._found.plan
        return standing_notes(self._found.notes, self._found.plan, self._plans[-1])

    def _refuse(self, cause: str) -> None:
        self._accepting = self._searching = False
        self.status.setText(f"This page cannot be read: {cause}.")
        self.buttons.button(Button.Ok).setEnabled(False)
