"""Fits a finding and its time into a narrow list, without cutting a figure in two."""

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPalette
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

from ecgviewer.ui.reading.findings_list import MARK, TEXT, TIME
from ecgviewer.ui.widgets import Index, Role

MARGIN_PX, LONGEST_ROW = 3, 200


def shortened(text: str, metrics: QFontMetrics, room_px: int) -> str:
    """Whole clauses go first, and then whole words."""
    head = text[:LONGEST_ROW]
    cuts = [gap.start() for pattern in (", ", r"(?<=[^\d,\s]) ") for gap in reversed([*re.finditer(pattern, head)])]
    choices = (text, *(f"{head[:at]}…" for at in cuts))
    return next((choice for choice in choices if metrics.horizontalAdvance(choice) <= room_px), text)


class FindingRows(QStyledItemDelegate):
    """The time is drawn in the text's cell, so that a row without one has the room."""

    def __init__(self, rows: QTreeView) -> None:
        super().__init__(rows)
        self._rows = rows
        rows.setItemDelegateForColumn(TEXT, self)
        rows.setColumnHidden(TIME, True)
        rows.header().setSectionResizeMode(MARK, QHeaderView.ResizeMode.Fixed)
        rows.header().resizeSection(MARK, rows.fontMetrics().height() + MARGIN_PX)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cell, time = QStyleOptionViewItem(option), index.sibling(index.row(), TIME)
        self.initStyleOption(cell, index)
        box, when = cell.rect.adjusted(MARGIN_PX, 0, -MARGIN_PX, 0), time.data() or ""
        room_px = box.width() - cell.fontMetrics.horizontalAdvance(f" {when}")
        cell.text = cell.fontMetrics.elidedText(
            shortened(cell.text, cell.fontMetrics, room_px), Qt.TextElideMode.ElideRight, room_px + 1
        )
        self._rows.style().drawControl(QStyle.ControlElement.CE_ItemViewItem, cell, painter, self._rows)
        selected = cell.state & QStyle.StateFlag.State_Selected
        painter.setFont(cell.font)
        painter.setPen(
            cell.palette.color(QPalette.ColorRole.HighlightedText) if selected else time.data(Role.ForegroundRole)
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, when)
