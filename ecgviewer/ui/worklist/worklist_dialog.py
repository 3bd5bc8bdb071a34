"""The worklist's window, which goes on analysing while it is hidden."""

from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtCore import QCoreApplication, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QTreeView,
    QVBoxLayout,
    QWidget,
)

from ecgviewer.review.worklist.study_rows import FAILED, StudyRow
from ecgviewer.review.worklist.surveying import survey_folder
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.preferences import Preferences
from ecgviewer.ui.view_names import REVIEW
from ecgviewer.ui.widgets import plain_label
from ecgviewer.ui.worklist.worklist_model import FINDING, WorklistModel

COLUMN_WIDTHS_PX = (170, 90, 135, 100, 300, 115, 170)
SIZE_PX = (1160, 580)


class WorklistDialog(QDialog):
    """Lists the studies in a folder. Typing searches them, the arrows choose one, and Enter opens it."""

    folder_changed = Signal()

    def __init__(self, parent: QWidget, context: ViewContext, preferences: Preferences) -> None:
        super().__init__(parent)
        self._context, self._session, self._preferences = context, context.session, preferences
        self._worker = Worker(self)
        self._visited: set[str] = set()  # since "Next study" last went round
        self._failure = ""
        self.folder: Path | None = None
        self.model = WorklistModel(context.view)
        self.search = QLineEdit(placeholderText="Search by name, ID, date, finding, state or file")
        self.search.setClearButtonEnabled(True)
        self.table = QTreeView(rootIsDecorated=False, uniformRowHeights=True)
        self.status = plain_label(muted=True, wrap=True)
        self._assemble()
        self.search.textChanged.connect(self._filter)
        self.table.doubleClicked.connect(self.open_chosen)
        self.table.selectionModel().currentChanged.connect(self._describe)
        self._worker.failed.connect(self._fail)
        self._worker.idle.connect(self._describe)
        self._session.opened.connect(self._note_visit)

    @property
    def busy(self) -> bool:
        """Whether studies are still being opened or analysed."""
        return self._worker.busy

    def bring_up(self) -> None:
        """Show the worklist, brought up to date. With no folder yet, take the last one used, or ask for one."""
        if folder := self.folder or self._preferences.worklist_folder():
            self.open_folder(folder)
        else:
            self.browse()

    def browse(self) -> None:
        """Ask for a folder, and list its studies."""
        parent = self if self.isVisible() else self.parentWidget()
        if name := QFileDialog.getExistingDirectory(parent, "Open a folder of studies", str(self.folder or "")):
            self.open_folder(Path(name))

    def open_folder(self, folder: Path) -> None:
        """List the studies in a folder and those below it, and analyse those that need it."""
        folder = folder.absolute()
        if folder != self.folder:
            self.model.set_rows([])
            self.folder = self.model.folder = folder
            self._visited.clear()
            self.search.clear()
            self._preferences.store_worklist_folder(folder)
            self.setWindowTitle(f"Worklist: {folder}")
            self.folder_changed.emit()
        self._survey()
        self.show()
        self.activateWindow()
        self.search.setFocus()

    def open_chosen(self) -> None:
        """Open the study of the current row for review."""
        if row := self._chosen():
            self._open(row)

    def open_next(self) -> None:
        """Open the first unsigned study in the list that has not been opened yet. After the last, start again."""
        record = self._session.record
        own = {str(file.absolute()) for file in record.files} if record else set()
        waiting = [row for row in self.model.shown if not (row.signed or row.error or row.file in own)]
        if fresh := [row for row in waiting if row.file not in self._visited]:
            self._open(fresh[0])
            return
        self._visited.clear()
        more = f" {len(waiting):,} of the others are unsigned; ask again to go through them." if waiting else ""
        self._session.said.emit(f"That was the last study in the worklist.{more}")
        self._survey()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            if self.search.hasFocus():
                self.search.clearFocus()  # so that a key that the table passes back does not return to it
                QCoreApplication.sendEvent(self.table, event)
                self.search.setFocus()
        else:
            super().keyPressEvent(event)

    def _assemble(self) -> None:
        self.search.setAccessibleName("Search")
        self.table.setAccessibleName("Studies")
        self.table.setModel(self.model)
        self.table.setAlternatingRowColors(True)
        self.table.setAllColumnsShowFocus(True)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(FINDING, Qt.SortOrder.AscendingOrder)
        header = self.table.header()
        header.setStretchLastSection(False)
        for column, width_px in enumerate(COLUMN_WIDTHS_PX):
            header.resizeSection(column, width_px)
        header.setSectionResizeMode(FINDING, QHeaderView.ResizeMode.Stretch)
        top, bottom = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.search, 1)
        bottom.addWidget(self.status, 1)
        for row, text, command in (
            (top, "&Folder…", self.browse),
            (bottom, "&Open", self.open_chosen),
            (bottom, "Close", self.hide),
        ):
            button = QPushButton(text, autoDefault=False)
            button.clicked.connect(command)
            row.addWidget(button)
            button.setDefault(command == self.open_chosen)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.table, 1)
        layout.addLayout(bottom)
        self.resize(*SIZE_PX)

    def _survey(self) -> None:
        if self.folder:
            self._failure = ""
            choices = self._context.view.options.methods, self._session.thresholds
            self._worker.start(partial(survey_folder, self.folder, *choices), self._take)
            self._describe()

    def _take(self, rows: list[StudyRow]) -> None:
        # Until the reader picks a row, the top one is current, whichever study that comes to be.
        at_top = self.table.currentIndex().row() <= 0 and not self.table.hasFocus()
        self.model.set_rows(rows)
        if at_top or not self._chosen():
            self.table.setCurrentIndex(self.model.index(0, 0))
        self._describe()

    def _filter(self, text: str) -> None:
        self.model.search(text)
        self.table.setCurrentIndex(self.model.index(0, 0))
        self._describe()

    def _fail(self, error: Exception) -> None:
        self._failure = f"{error}."
        self._describe()

    def _chosen(self) -> StudyRow | None:
        index = self.table.currentIndex()
        return self.model.shown[index.row()] if index.isValid() else None

    def _open(self, row: StudyRow) -> None:
        self._visited.add(row.file)
        self.hide()
        self._context.workspace_wanted.emit(REVIEW)
        self._session.open(Path(row.file))

    def _note_visit(self) -> None:
        if record := self._session.record:
            self._visited.update(str(file.absolute()) for file in record.files)

    def _describe(self) -> None:
        """Count the studies by state, or give in full why the chosen one cannot be read."""
        rows, chosen = self.model.rows, self._chosen()
        urgent = sum(row.severity == "urgent" and not row.signed for row in rows)
        waiting = sum(row.finding is None and row.state != FAILED for row in rows)
        parts = [
            f"{len(rows):,} {'study' if len(rows) == 1 else 'studies'}",
            f"{urgent:,} urgent and unsigned" if urgent else "",
            *(f"{count:,} {state}" for state, count in sorted(Counter(row.state for row in rows).items())),
            f"analysing, {waiting:,} to go" if waiting and self.busy else "",
        ]
        counts = "Looking for studies…" if self.busy and not rows else " · ".join(filter(None, parts))
        self.status.setText(self._failure or (f"{chosen.error}." if chosen and chosen.error else counts))
