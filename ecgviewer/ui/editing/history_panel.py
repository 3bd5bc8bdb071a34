"""The panel that lists the edits, the newest first."""

from datetime import datetime
from html import escape
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget

from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.signature import sign_in
from ecgviewer.review.edits.store import History
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import ROOT, Index, Role, plain_label, plain_list

HINT = "Click a step to see its place. Double-click to undo or redo up to it."
AUTHOR_LETTERS = 4


class HistoryModel(QAbstractTableModel):
    """A row for each step of the history, the newest first, and a last row for the automatic result."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent)
        self._context = context
        self.history = History()

    def position(self, row: int) -> int:
        """Return how many steps are in effect when this row is the latest one done."""
        return len(self.history.steps) - row

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.history.steps) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 4

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        record = self._context.session.record
        theme = self._context.view.theme
        position = self.position(index.row())
        step = self.history.steps[position - 1] if position else None
        undone = position > self.history.position
        if role == Role.DisplayRole:
            texts = (step.title, _short(step.author), _place(record, step)) if step and record else None
            marker = "▸" if position == self.history.position else ""
            return (marker, *(texts or ("Automatic result", "", "")))[index.column()]
        if role == Role.ForegroundRole:
            return QColor(
                (theme.accent, theme.muted if undone else theme.text, theme.muted, theme.muted)[index.column()]
            )
        if role == Role.FontRole and step and (undone or sign_in(step)):
            font = QApplication.font()
            font.setStrikeOut(undone)
            font.setBold(not undone)
            return font
        if role == Role.TextAlignmentRole and index.column() == 3:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.ToolTipRole and step:
            origin = ", ".join(filter(None, [step.author, _local_time(step.made)]))
            return f"<p>{escape(step.title)}<br>{escape(origin)}</p>"
        return None


class HistoryPanel(QWidget):
    """Lists the edits. A click shows an edit's place, and a double click undoes or redoes up to it."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._context = context
        self.model = HistoryModel(self, context)
        self.list = plain_list(self.model, "History of edits")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 10, 6)
        layout.addWidget(self.list, 1)
        layout.addWidget(plain_label(HINT, muted=True, wrap=True, grow=0.92))
        self.list.pressed.connect(self._show_place)
        self.list.doubleClicked.connect(self._return_to)
        context.session.history_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        self.model.beginResetModel()
        self.model.history = history = self._context.session.history
        self.model.endResetModel()
        self.list.scrollTo(self.model.index(len(history.steps) - history.position, 0))

    def _show_place(self, index: Index) -> None:
        if position := self.model.position(index.row()):
            self._context.show_place(self.model.history.steps[position - 1].sample)

    def _return_to(self, index: Index) -> None:
        if self._context.session.editable:
            self._context.editor.go_to_step(self.model.position(index.row()))


def _short(author: str) -> str:
    """The panel is narrow, so an author has initials there, and the whole name in the tooltip."""
    words = author.split()
    return "".join(word[0] for word in words[:AUTHOR_LETTERS]).upper() if len(words) > 1 else author[:AUTHOR_LETTERS]


def _place(record: Record, step: Step) -> str:
    return "" if sign_in(step) else format_time(record, step.sample / record.fs)


def _local_time(stored: str) -> str:
    try:
        return datetime.fromisoformat(stored).astimezone().strftime("%Y-%m-%d %H:%M")
    except ValueError:
        return stored
