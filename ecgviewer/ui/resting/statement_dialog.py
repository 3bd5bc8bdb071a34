"""Edit > Interpretation > Add a statement."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from ecgviewer.findings.catalogue.statement_list import ListedStatement, own_statements, search_statements
from ecgviewer.ui.resting.choosing import edit_in_turn
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import Button, Dialog

LIST_KEYS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: +1, Qt.Key.Key_PageUp: -12, Qt.Key.Key_PageDown: +12}  # rows
LONGEST_TYPED = 200


class StatementDialog(Dialog):
    """Offers the statements that match what is typed, and then the typed words themselves at each severity."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent, "Add a statement", Button.Ok | Button.Cancel)
        self._context = context
        self.offered: list[ListedStatement] = []
        self.words = QLineEdit(placeholderText="Search, as in “old inferior MI” or “LBBB”, or write your own")
        self.words.setMaxLength(LONGEST_TYPED)
        self.words.setAccessibleName("Search the statements")
        self.list = QTreeWidget(columnCount=3)
        self.list.setRootIsDecorated(False)
        self.list.setHeaderHidden(True)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setAccessibleName("Statements")
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.possible = QCheckBox("State it as &possible")
        for part in (self.words, self.list, self.possible):
            self.body.addWidget(part)
        self.buttons.button(Button.Ok).setText("Add")
        self.words.textChanged.connect(self._search)
        self.list.itemDoubleClicked.connect(self.accept)
        self.accepted.connect(self._add)
        self.resize(620, 460)
        self.words.setFocus()
        self._search()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let the arrows move through the list while the user types."""
        if event.key() in LIST_KEYS:
            self._select(self.list.currentIndex().row() + LIST_KEYS[Qt.Key(event.key())])
        else:
            super().keyPressEvent(event)

    def _search(self) -> None:
        theme, words = self._context.view.theme, self.words.text().strip()
        self.offered = [*search_statements(words), *own_statements(words)]
        self.list.clear()
        for statement in self.offered:
            row = QTreeWidgetItem(self.list, [statement.text, statement.section, statement.severity.capitalize()])
            row.setForeground(1, QColor(theme.muted))
            row.setForeground(2, QColor(theme.severities[statement.severity]))
        self._select(0)

    def _select(self, place: int) -> None:
        self.list.setCurrentIndex(self.list.model().index(min(max(place, 0), len(self.offered) - 1), 0))

    def _add(self) -> None:
        from ecgviewer.review.gestures import resting_gestures

        statement, possible = self.offered[self.list.currentIndex().row()], self.possible.isChecked()
        edit_in_turn(self._context, lambda snapshot: resting_gestures.add_statement(snapshot, statement, possible))
