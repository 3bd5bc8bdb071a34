"""The record's summary and its findings, the most severe first."""

import textwrap
from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.findings.finding import Finding, Status, format_duration
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.result import Analysis
from ecgviewer.ui.desk import Desk
from ecgviewer.ui.session import Session
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.view_state import ViewState
from ecgviewer.ui.widgets import ROOT, Index, Role, plain_label, plain_list, tool_button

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
NOTE = "note"
LONGEST_EVIDENCE = 400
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
            mark = "✎" if finding.code == NOTE else SEVERITY_MARKS[finding.severity]
            text = "✓ " * (finding.status in ("confirmed", "added")) + finding.text
            return (mark, text, format_time(record, finding.start_s))[index.column()]
        if role == Role.ForegroundRole:
            colours = theme.severities[finding.severity], theme.text, theme.muted
            return QColor(theme.muted if finding.status == "rejected" else colours[index.column()])
        if role == Role.FontRole and finding.status == "rejected":
            font = QApplication.font()
            font.setStrikeOut(True)
            return font
        if role == Role.TextAlignmentRole and index.column() == 2:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return f"<p>{escape(finding.text)}</p>" if role == Role.ToolTipRole else None


class FindingsPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        session, view = desk.session, desk.view
        self._desk, self._session, self._view = desk, session, view
        self.model = FindingsModel(self, session, view)
        self.headline = plain_label(bold=True, wrap=True)
        self.coverage = plain_label(muted=True, wrap=True)
        self.coverage.setToolTip("The classes are automatic. S beats are missed or mistaken most often")
        self.evidence = plain_label(muted=True, wrap=True)
        self.figures: dict[str, QLabel] = {}
        self.list = plain_list(self.model, "Findings")
        self.confirm, self.reject = tool_button("Confirm"), tool_button("Reject")
        verdicts = QHBoxLayout()
        self.confirm.clicked.connect(lambda: self.judge("confirmed"))
        self.reject.clicked.connect(lambda: self.judge("rejected"))
        for button, key in [(self.confirm, "Y"), (self.reject, "Shift+Y")]:
            button.setCheckable(True)
            button.setToolTip(key)
            verdicts.addWidget(button)
        verdicts.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 10, 4)
        layout.setSpacing(4)
        layout.addWidget(self.headline)
        layout.addWidget(self.coverage)
        layout.addLayout(self._figure_grid())
        layout.addWidget(self.list, 1)
        layout.addWidget(self.evidence)
        layout.addLayout(verdicts)
        self.list.pressed.connect(lambda index: view.show_finding(self.model.findings[index.row()]))
        session.activity_changed.connect(self._refresh)
        view.selection_changed.connect(self._follow_selection)

    def step(self, step: int) -> None:
        if findings := self.model.findings:
            row = self._current_row()
            self._view.show_finding(findings[(row + step) % len(findings) if row is not None else min(step, 0)])

    @property
    def current(self) -> Finding | None:
        return None if (row := self._current_row()) is None else self.model.findings[row]

    def judge(self, status: Status) -> None:
        """The same verdict again takes it back. A new one moves on to the next finding."""
        row, findings, record = self._current_row(), self.model.findings, self._session.record
        if row is not None and record and self._session.editable:
            finding, editor = findings[row], self._desk.editor
            if finding.end_s < self._view.start_s or finding.start_s > self._view.end_s:
                self._view.show_finding(finding)
                self._session.said.emit("The finding was out of sight. Press again to judge it.")
            elif finding.code == NOTE and status == "rejected":
                editor.note(round(finding.start_s * record.fs), "")
            elif finding.status == status:
                editor.judge(finding, "automatic")
            elif finding.code != NOTE and editor.judge(finding, status) and row + 1 < len(findings):
                self._view.show_finding(findings[row + 1])
        self._explain()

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
        if analysis and (mended := int(analysis.beats.corrected.sum()) + len(analysis.deleted)):
            notes.append(f"{count_beats(mended)} corrected")
        if analysis and len(analysis.unreadable):
            unreadable_s = (analysis.unreadable[:, 1] - analysis.unreadable[:, 0]).sum() / record.fs
            notes.append(f"{format_duration(unreadable_s)} unreadable")
        self.coverage.setText("\n".join(notes))
        self.coverage.setVisible(bool(notes))
        findings = _listed(analysis, record.fs) if analysis else ()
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
        finding = self.current
        own = finding is not None and (finding.code == NOTE or finding.status == "added")
        self.confirm.setVisible(finding is not None and not own)
        self.reject.setVisible(finding is not None)
        self.reject.setText("Remove" if own else "Reject")
        if finding:
            self.confirm.setChecked(finding.status == "confirmed")
            self.reject.setChecked(finding.status == "rejected")
            heading = "Note" if finding.code == NOTE else finding.severity.capitalize()
            self.evidence.setText(textwrap.shorten(f"{heading}. {finding.evidence}", LONGEST_EVIDENCE, placeholder="…"))
        elif self._session.progress == 1 and not self.model.findings:
            self.evidence.setText(f"No findings. {SCOPE}")
        else:
            self.evidence.setText("Only rate, pauses and VF are checked.")


def _listed(analysis: Analysis, fs: float) -> tuple[Finding, ...]:
    notes = (Finding(NOTE, "info", sample / fs, sample / fs, text, text) for sample, text in analysis.notes)
    return (*analysis.findings, *notes, *analysis.rejected)
