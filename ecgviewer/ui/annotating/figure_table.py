"""A small table of figures that is as tall as its rows."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ecgviewer.report.agreement_tables import Table
from ecgviewer.ui.traces.canvas import LEFT, RIGHT

ROW_PX = 18
STYLE = """
QTableView { border: 1px solid palette(mid); }
QHeaderView::section { border: none; padding: 2px 3px; background: palette(base); font-weight: bold; }
"""


class FigureTable(QTableWidget):
    """Shows a `Table`, and hides itself while that has no rows."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setStyleSheet(STYLE)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(ROW_PX)
        self.verticalHeader().setDefaultSectionSize(ROW_PX)

    def show_table(self, table: Table | None) -> None:
        head, rows = table or Table((), [])
        self.setRowCount(len(rows))
        self.setColumnCount(len(head))
        for row, cells in enumerate([head, *rows], -1):
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setTextAlignment(RIGHT if column else LEFT)
                if row < 0:
                    self.setHorizontalHeaderItem(column, item)
                else:
                    self.setItem(row, column, item)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column, title in enumerate(head):
            if column == 0 or "limits" in title:  # the only wide ones
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        self.setFixedHeight(header.sizeHint().height() + len(rows) * ROW_PX + 2)
        self.setVisible(bool(rows))
