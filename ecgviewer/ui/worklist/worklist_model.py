"""The worklist's rows as a table that can be searched and sorted."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.review.worklist.study_rows import StudyRow
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.widgets import ROOT, Index, Role

HEADINGS = ("Patient", "ID", "Recorded", "Length", "Worst finding", "State", "File")
PATIENT, IDENTIFIER, RECORDED, LENGTH, FINDING, STATE, FILE = range(len(HEADINGS))
FAILED_MARK = "✕"


class WorklistModel(QAbstractTableModel):
    """Holds every row in `rows`, and in `shown` those that match the search, in the chosen order."""

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self._view = view
        self.folder = Path()
        self.rows: list[StudyRow] = []
        self.shown: list[StudyRow] = []
        self._words: list[str] = []
        self._column, self._descending = FINDING, False
        self._cells: dict[StudyRow, tuple[str, ...]] = {}

    def set_rows(self, rows: list[StudyRow]) -> None:
        self.rows = rows
        self._cells = {row: self._cells.get(row) or self._word(row) for row in rows}
        self._arrange()

    def search(self, text: str) -> None:
        """Show only the rows that have every word of the text somewhere in them."""
        self._words = text.casefold().split()
        self._arrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self._arrange()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return HEADINGS[section] if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, theme = self.shown[index.row()], self._view.theme
        if role == Role.DisplayRole:
            return self._cells[row][index.column()]
        if role == Role.ForegroundRole and (row.signed or row.error):
            return QColor(theme.muted)
        if role == Role.ForegroundRole and index.column() == FINDING and row.severity in ("urgent", "abnormal"):
            return QColor(theme.severities[row.severity])
        return None

    def _word(self, row: StudyRow) -> tuple[str, ...]:
        marks: dict[str, str] = {severity: f"{mark} " for severity, mark in SEVERITY_MARKS.items()}
        cause = row.error.removeprefix(f"{Path(row.file).name}: ")  # the file has a column of its own
        finding = (
            f"{FAILED_MARK} {cause[:1].upper()}{cause[1:]}"
            if row.error
            else marks.get(row.severity, "") + (row.finding or "")
        )
        length = format_duration(row.duration_s) if row.duration_s else ""
        file = str(Path(row.file).relative_to(self.folder))
        return row.patient, row.identifier, row.recorded, length, finding, row.state.capitalize(), file

    def _arrange(self) -> None:
        """Sort and filter the rows. The current row stays the same study, and the table does not scroll."""
        cells = self._cells
        keys: dict[int, Callable[[StudyRow], Any]] = {
            FINDING: lambda row: (row.urgency, row.recorded),
            LENGTH: lambda row: row.duration_s,
        }
        key = keys.get(self._column, lambda row: cells[row][self._column].casefold())
        matching = [row for row in self.rows if all(word in " ".join(cells[row]).casefold() for word in self._words)]
        matching.sort(key=key, reverse=self._descending)
        if len(matching) != len(self.shown):
            self.beginResetModel()
            self.shown = matching
            self.endResetModel()
            return
        self.layoutAboutToBeChanged.emit()
        places = {row.file: place for place, row in enumerate(matching)}
        for index in self.persistentIndexList():
            place = places.get(self.shown[index.row()].file)
            self.changePersistentIndex(index, ROOT if place is None else self.index(place, index.column()))
        self.shown = matching
        self.layoutChanged.emit()
