"""The sections and strips that the reader can tick for the report."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from ecgviewer.ui.widgets import Role


class Tick(NamedTuple):
    """One row of the list. A strip has a time, and a section has none."""

    key: str
    title: str
    shown: bool
    time_s: float | None = None


class TickList(QTreeWidget):
    """Lists the sections, with the strips under the last of them."""

    ticked = Signal(str, str, bool)  # the key, the title, and whether it is to be shown
    strip_wanted = Signal(float)  # the reader double-clicked the strip at this time

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setItemsExpandable(False)
        self.setIndentation(14)
        self.setAccessibleName("Sections and strips of the report")
        self.setStyleSheet(
            "QTreeView { border: 1px solid palette(mid); }"
            "QTreeView::indicator:unchecked { border: 1px solid palette(placeholder-text); margin: 1px; }"
        )
        self.rows: dict[str, QTreeWidgetItem] = {}
        self._ticks: dict[str, Tick] = {}
        self.itemChanged.connect(self._announce)
        self.itemDoubleClicked.connect(self._open)

    def show_ticks(self, ticks: Sequence[Tick]) -> None:
        """Show these rows. If only their ticks have changed, the list stays where it is."""
        same = [each[:2] for each in ticks] == [each[:2] for each in self._ticks.values()]
        self._ticks = {each.key: each for each in ticks}
        with QSignalBlocker(self):
            if not same:
                self._make_rows()
            for key, row in self.rows.items():
                row.setCheckState(0, Qt.CheckState.Checked if self._ticks[key].shown else Qt.CheckState.Unchecked)

    def open_current(self) -> None:
        """Ask for the strip that the keyboard is on, as a double-click does."""
        if self.hasFocus() and (row := self.currentItem()):
            self._open(row)

    def _make_rows(self) -> None:
        scrolled, section = self.verticalScrollBar().value(), self.invisibleRootItem()
        self.clear()
        self.rows = {}
        for tick in self._ticks.values():
            row = QTreeWidgetItem(self.invisibleRootItem() if tick.time_s is None else section, [tick.title])
            row.setData(0, Role.UserRole, tick.key)
            plain = QTextDocument()
            plain.setPlainText(tick.title)  # a tip would take a note's text for markup
            row.setToolTip(0, plain.toHtml())
            section, self.rows[tick.key] = row if tick.time_s is None else section, row
        self.expandAll()
        self.verticalScrollBar().setValue(scrolled)

    def _announce(self, row: QTreeWidgetItem) -> None:
        tick = self._ticks[row.data(0, Role.UserRole)]
        self.ticked.emit(tick.key, tick.title, row.checkState(0) == Qt.CheckState.Checked)

    def _open(self, row: QTreeWidgetItem) -> None:
        if (time_s := self._ticks[row.data(0, Role.UserRole)].time_s) is not None:
            self.strip_wanted.emit(time_s)
