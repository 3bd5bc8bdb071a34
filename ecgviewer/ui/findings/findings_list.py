"""The findings as rows: the worst of each kind, with the others under it while that kind is open."""

import re
from collections.abc import Sequence
from html import escape
from itertools import chain
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeView,
    QWidget,
)

from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.finding import SEVERITIES, Finding, Group, Severity, group_findings
from ecgviewer.report.wording import describe_verdicts, format_time
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.widgets import ROOT, Index, Role

NOTE = "note"
MARK, TEXT, TIME = range(3)


def listed_groups(analysis: Analysis, fs: float, words: str, least: Severity) -> list[Group]:
    """Those with all the words, then the notes, and last what was rejected."""
    wanted, grades = words.casefold().split(), SEVERITIES[SEVERITIES.index(least) :]

    def passing(findings: Sequence[Finding]) -> list[Finding]:
        return [each for each in findings if each.severity in grades and (not wanted or _has_words(each, wanted))]

    notes = [Finding(NOTE, "info", sample / fs, sample / fs, reader_text=text) for sample, text in analysis.notes]
    return [
        *(group_findings(passing(analysis.findings)) if wanted or least != SEVERITIES[0] else analysis.groups),
        *(Group([note]) for note in passing(notes)),
        *group_findings(passing(analysis.rejected)),
    ]


def _has_words(finding: Finding, words: list[str]) -> bool:
    text = (
        f" {finding.text} {finding.code} {KINDS.get(finding.code, '')} {finding.severity} {finding.status}".casefold()
    )
    return all(f" {word}" in text for word in words)


def _identity(finding: Finding) -> object:
    """An episode grows while the analysis runs, so it is known by its kind and its start."""
    return finding.code, finding.general or finding.start_s, finding.reader_text if finding.status == "added" else ""


class FindingsModel(QAbstractTableModel):
    """The rows of the findings list: the worst of each group, and the members of the one group that is open."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent)
        self._context = context
        self.groups: list[Group] = []
        self.findings: tuple[Finding, ...] = ()  # of every group, in their order
        self.open: int | None = None  # the group whose members have rows
        self._places: dict[object, tuple[int, int]] | None = None

    def set_groups(self, groups: list[Group]) -> None:
        was_open = None if self.open is None else self.groups[self.open].worst
        self.beginResetModel()
        self.groups, self.findings = groups, tuple(chain.from_iterable(group.findings for group in groups))
        self._places = None
        place = self.place_of(was_open)
        self.open = place[0] if place and len(groups[place[0]].findings) > 1 else None
        self.endResetModel()

    def set_open(self, group: int | None) -> None:
        if group != self.open:
            self.beginResetModel()
            self.open = group
            self.endResetModel()

    def place_of(self, finding: Finding | None) -> tuple[int, int] | None:
        """Its group, and its place in that."""
        if finding is None:
            return None
        if self._places is None:
            rows = ((group, enumerate(own.findings)) for group, own in enumerate(self.groups))
            self._places = {_identity(each): (group, member) for group, members in rows for member, each in members}
        return self._places.get(_identity(finding))

    def row_of(self, group: int, member: int) -> int:
        if self.open is None or group < self.open:
            return group
        return group + 1 + member if group == self.open else group + self._members

    def place_at(self, row: int) -> tuple[int, int | None]:
        """The member is None on a group's own row."""
        if self.open is None or row <= self.open:
            return row, None
        return (self.open, row - self.open - 1) if row <= self.open + self._members else (row - self._members, None)

    @property
    def _members(self) -> int:
        return 0 if self.open is None else len(self.groups[self.open].findings)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.groups) + self._members

    def columnCount(self, parent: Index = ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        (group, member), record, theme = (
            self.place_at(index.row()),
            self._context.session.record,
            self._context.view.theme,
        )
        own = self.groups[group] if member is None else Group([self.groups[group].findings[member]])
        finding, many = own.worst, len(own.findings) > 1
        if role == Role.DisplayRole and record:
            mark = "" if member is not None else "✎" if finding.code == NOTE else SEVERITY_MARKS[finding.severity]
            settled = all(each.status in ("confirmed", "added") for each in own.findings)
            text = f"✓ {own.text}" if settled else own.text
            whole = finding.general or finding.end_s - finding.start_s >= record.duration_s
            time = "▸▾"[group == self.open] if many else "" if whole else format_time(record, finding.start_s)
            return (mark, text if member is None else f"   {text}", time)[index.column()]
        if role == Role.ForegroundRole:
            colours = theme.severities[finding.severity], theme.text, theme.muted
            return QColor(theme.muted if finding.status == "rejected" else colours[index.column()])
        if role == Role.FontRole and finding.status == "rejected":
            font = QApplication.font()
            font.setStrikeOut(True)
            return font
        return f"<p>{escape(own.text)}</p>{describe_verdicts(own)}" if role == Role.ToolTipRole else None


# Fits a finding and its time into a narrow list, without cutting a figure in two.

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
