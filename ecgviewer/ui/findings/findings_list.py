"""The list of the findings panel: a row for each kind of event, wrapped so that none is cut short."""

import re
from html import escape
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPalette, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from ecgviewer.findings.finding import Finding
from ecgviewer.report.wording import format_time
from ecgviewer.review.events import Kind
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.widgets import ROOT, Index, Role

MARK, TEXT, STANDING = range(3)
MARGIN_PX, MARK_PX, LONGEST_ROW = 3, 17, 200
WRAPPED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap


class FindingsModel(QAbstractTableModel):
    """For each listed kind: its mark of severity, its headline, and how far it is judged or else its time."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent)
        self._context = context
        self.kinds: list[Kind] = []

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings and notes of every row, in their order."""
        return tuple(finding for kind in self.kinds for finding in kind.findings)

    def set_kinds(self, kinds: list[Kind]) -> None:
        self.beginResetModel()
        self.kinds = kinds
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.kinds)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        kind, theme, column = self.kinds[index.row()], self._context.view.theme, index.column()
        if role == Role.DisplayRole:
            mark = "✎" if kind.family == "note" else SEVERITY_MARKS[kind.severity]
            return self._standing(kind) if column == STANDING else (mark, kind.headline[:LONGEST_ROW])[column]
        if role == Role.ForegroundRole:
            done = kind.progress.total and kind.progress.done
            colours = theme.severities[kind.severity], theme.text, theme.calipers if done else theme.muted
            return QColor(theme.muted if kind.rejected else colours[column])
        return f"<p>{escape(kind.headline)}</p>{_verdicts(kind)}" if role == Role.ToolTipRole else None

    def _standing(self, kind: Kind) -> str:
        record, (judged, total) = self._context.session.record, kind.progress
        if judged:
            return "✕" if kind.rejected else "✓" if judged == total else f"{judged:,}/{total:,}"
        if record is None or len(kind.findings) != 1:
            return ""
        whole = kind.findings[0].general or kind.findings[0].length_s >= record.duration_s
        return "" if whole else format_time(record, kind.time_s(0))


def _verdicts(kind: Kind) -> str:
    counts = {
        "possible": sum(not each.certain and each.status == "automatic" for each in kind.findings),
        **{status: int((kind.events.status == status).sum()) for status in ("confirmed", "rejected")},
    }
    return "".join(f"{count:,} {what}. " for what, count in counts.items() if count) + "Double-click for its strips."


def _unbroken(text: str) -> str:
    """A number stays on one line with its unit."""
    return re.sub(r"(?<=\d) ", "\N{NBSP}", text)


class FindingsList(QListView):
    """Shows the model's rows. The arrow keys stay with the traces."""

    def __init__(self, model: FindingsModel) -> None:
        super().__init__()
        self.setModel(model)
        self.setModelColumn(TEXT)
        self.setItemDelegate(_Rows(self, model))
        self.setWordWrap(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(64)
        self.setStyleSheet("QListView { border: 1px solid palette(mid); }")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Findings")

    def sizeHint(self) -> QSize:
        """It asks for little and takes what is left, so that the panel scrolls only when the list can give no more."""
        return QSize(super().sizeHint().width(), self.minimumHeight())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The evidence below takes more room for some findings, and must not push the chosen row out of sight."""
        super().resizeEvent(event)
        self.scrollTo(self.currentIndex())


class _Rows(QStyledItemDelegate):
    def __init__(self, rows: QListView, model: FindingsModel) -> None:
        super().__init__(rows)
        self._rows, self._model = rows, model

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        # Room is kept for the scroll bar, or its coming and going would change the heights that it depends on.
        width = self._rows.width() - self._rows.verticalScrollBar().sizeHint().width() - 2
        box = self._text_box(QRect(0, 0, width, 10_000), index)
        needed = self._rows.fontMetrics().boundingRect(box, WRAPPED, _unbroken(index.data()))
        return QSize(width, needed.height() + 2 * box.top())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        selected = option.state & QStyle.StateFlag.State_Selected
        if selected:
            painter.fillRect(
                option.rect, option.palette.color(QPalette.ColorGroup.Active, QPalette.ColorRole.Highlight)
            )
        line = option.rect.adjusted(MARGIN_PX, 2, -MARGIN_PX, 0)
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        for column, box, flags in [
            (MARK, line, WRAPPED),
            (TEXT, self._text_box(option.rect, index), WRAPPED),
            (STANDING, line, right),
        ]:
            cell, font = index.sibling(index.row(), column), self._rows.font()
            font.setStrikeOut(column == TEXT and self._model.kinds[index.row()].rejected)
            painter.setFont(font)
            painter.setPen(
                option.palette.color(QPalette.ColorRole.HighlightedText) if selected else cell.data(Role.ForegroundRole)
            )
            painter.drawText(box, flags, _unbroken(cell.data()))

    def _text_box(self, row: QRect, index: Index) -> QRect:
        standing_px = self._rows.fontMetrics().horizontalAdvance(f" {index.sibling(index.row(), STANDING).data()}")
        return row.adjusted(MARGIN_PX + MARK_PX, 2, -MARGIN_PX - standing_px, 0)
