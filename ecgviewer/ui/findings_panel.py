"""The record's summary and its findings, the most severe first."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGridLayout, QHeaderView, QLabel, QTreeView, QVBoxLayout, QWidget

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.findings.finding import Finding, format_duration
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.ui.session import Session
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.view_state import ViewState
from ecgviewer.ui.widgets import plain_label

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()

# Measurement, caption, explanation.
RATES = [
    ("heart_rate_min_bpm", "Min rate", "Over ten seconds; beat to beat on a record of up to two minutes"),
    ("heart_rate_bpm", "Mean", "Over all readable time"),
    ("heart_rate_max_bpm", "Max", "Over ten seconds; beat to beat on a record of up to two minutes"),
]
INTERVALS = [
    ("pr_ms", "PR", "Median of the usual beats; a dash where under half of them have a P wave"),
    ("qrs_ms", "QRS", "Median of the usual beats"),
    ("qt_ms", "QT", "Median of the usual beats"),
    ("qtc_ms", "QTc", "By Fridericia's formula"),
]
SCOPE = "Only rate, pauses and ventricular fibrillation are checked, so the ECG may still be abnormal."


class FindingsModel(QAbstractTableModel):
    def __init__(self, parent: QWidget, session: Session, view: ViewState) -> None:
        super().__init__(parent)
        self._session, self._view = session, view
        self.findings: tuple[Finding, ...] = ()

    def set_findings(self, findings: tuple[Finding, ...]) -> None:
        self.beginResetModel()
        self.findings = findings
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.findings)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        finding, record, theme = self.findings[index.row()], self._session.record, self._view.theme
        if role == Role.DisplayRole and record:
            return (SEVERITY_MARKS[finding.severity], finding.text, format_time(record, finding.start_s))[
                index.column()
            ]
        if role == Role.ForegroundRole:
            return QColor((theme.severities[finding.severity], theme.text, theme.muted)[index.column()])
        if role == Role.TextAlignmentRole and index.column() == 2:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return f"{finding.severity.capitalize()}: {finding.text}" if role == Role.ToolTipRole else None


class FindingsPanel(QWidget):
    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__()
        self._session, self._view = session, view
        self.model = FindingsModel(self, session, view)
        self.headline = plain_label(bold=True, wrap=True)
        self.coverage = plain_label(muted=True, wrap=True)
        self.coverage.setToolTip("The classes are automatic. S beats are missed or mistaken most often")
        self.evidence = plain_label(muted=True, wrap=True)
        self.figures: dict[str, QLabel] = {}
        self.list = QTreeView(rootIsDecorated=False, uniformRowHeights=True, headerHidden=True)
        self.list.setModel(self.model)
        self.list.setMinimumHeight(64)
        self.list.setStyleSheet("QTreeView { border: 1px solid palette(mid); }")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the arrow keys stay with the traces
        self.list.setAccessibleName("Findings")
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(18)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        header.setResizeContentsPrecision(0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 10, 4)
        layout.setSpacing(4)
        layout.addWidget(self.headline)
        layout.addWidget(self.coverage)
        layout.addLayout(self._figure_grid())
        layout.addWidget(self.list, 1)
        layout.addWidget(self.evidence)
        self.list.pressed.connect(lambda index: view.show_finding(self.model.findings[index.row()]))
        session.activity_changed.connect(self._refresh)
        view.selection_changed.connect(self._follow_selection)

    def step(self, step: int) -> None:
        if findings := self.model.findings:
            row = self._current_row()
            self._view.show_finding(findings[(row + step) % len(findings) if row is not None else min(step, 0)])

    def _figure_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for row, (figures, unit) in enumerate([(RATES, "bpm"), (INTERVALS, "ms")]):
            for column, (name, caption, explanation) in enumerate(figures):
                self.figures[name] = plain_label(grow=1.3)
                self.figures[name].setToolTip(explanation)
                grid.addWidget(plain_label(caption, muted=True, grow=0.9), 2 * row, column)
                grid.addWidget(self.figures[name], 2 * row + 1, column)
                grid.setColumnStretch(column, 1)
            grid.addWidget(plain_label(unit, muted=True, grow=0.9), 2 * row + 1, len(INTERVALS))
        return grid

    def _current_row(self) -> int | None:
        """An episode grows while the analysis runs, so it is known by its kind and its start."""
        shown = self._view.finding
        rows = (
            row
            for row, f in enumerate(self.model.findings)
            if shown and (f.code, f.start_s) == (shown.code, shown.start_s)
        )
        return next(rows, None)

    def _refresh(self) -> None:
        session, record, analysis = self._session, self._session.record, self._session.analysis
        if record is None:
            return
        measurements = analysis.measurements if analysis else {}
        for name, label in self.figures.items():
            label.setText(format_figure(measurements.get(name)))
        beats = f" · {format_figure(measurements['beats'])} beats" if analysis else ""
        self.headline.setText(format_duration(record.duration_s) + beats)
        notes = []
        if session.progress < 1:
            notes.append(f"Only the first {int(100 * session.progress)} % is analysed")
        elif analysis and len(analysis.beats):
            counts = {label: np.count_nonzero(analysis.beats.label == label) for label in CLASS_NAMES}
            notes.append("Roughly " + " · ".join(f"{n:,}\N{NBSP}{label}" for label, n in counts.items() if n))
        if analysis and len(analysis.unreadable):
            unreadable_s = (analysis.unreadable[:, 1] - analysis.unreadable[:, 0]).sum() / record.fs
            notes.append(f"{format_duration(unreadable_s)} unreadable")
        self.coverage.setText("\n".join(notes))
        self.coverage.setVisible(bool(notes))
        findings = analysis.findings if analysis else ()
        if findings != self.model.findings:
            scrolled = self.list.verticalScrollBar().value()
            self.model.set_findings(findings)
            self.list.doItemsLayout()
            self._follow_selection()
            self.list.verticalScrollBar().setValue(scrolled)
        self._explain()

    def _follow_selection(self) -> None:
        row = self._current_row()
        self.list.setCurrentIndex(ROOT if row is None else self.model.index(row, 0))
        self._explain()

    def _explain(self) -> None:
        row = self._current_row()
        if row is not None:
            finding = self.model.findings[row]
            self.evidence.setText(f"{finding.severity.capitalize()}. {finding.evidence}")
        elif self._session.progress == 1 and not self.model.findings:
            self.evidence.setText(f"No findings. {SCOPE}")
        else:
            self.evidence.setText("Only rate, pauses and VF are checked.")
