"""The side panel's upper half: the main measurements, the findings with their evidence, and the suggestion."""

import textwrap
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QComboBox, QFrame, QGridLayout, QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from ecgviewer.findings.diagnosis.outcome import Declined, Suggestion
from ecgviewer.findings.finding import LONGEST_RESTING_S, SEVERITIES, Finding, Status
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.report.diagnosis_wording import disagreement, headline, leading_accuracy
from ecgviewer.report.wording import NO_FINDINGS, describe_corrections, format_figure, format_share
from ecgviewer.review.result import Analysis
from ecgviewer.ui.findings.findings_list import NOTE, FindingRows, FindingsModel, listed_groups
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.widgets import ROOT, plain_label, plain_list, tool_button, unbroken

LONGEST_EVIDENCE = 400
MOST_STATEMENTS = 4  # above the list, which has them all
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
EXTREME = "bpm, over ten seconds; beat to beat on a record of up to two minutes"
# Measurement, caption, explanation.
KEY_MEASUREMENTS = [
    ("heart_rate_min_bpm", "Min", EXTREME),
    ("heart_rate_bpm", "Rate", "bpm, the mean over all readable time"),
    ("heart_rate_max_bpm", "Max", EXTREME),
    ("pr_ms", "PR", "ms, the median of the usual beats; a dash where under half of them have a P wave"),
    ("qrs_ms", "QRS", "ms, the median of the usual beats"),
    ("qt_ms", "QT", "ms, the median of the usual beats"),
    ("qtc_ms", "QTc", "ms, by Fridericia's formula"),
]
RATES = 3  # so many of them are heart rates, and an empty column follows these


def _is_no_ecg(analysis: Analysis) -> bool:
    return any(finding.code == "no_ecg" for finding in analysis.findings)


class _FilterField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """Keep the Return key for this field, since it would otherwise confirm a beat."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in ENTER_KEYS:
            event.accept()
            return True
        return super().event(event)


class FindingsPanel(QWidget):
    """Lists the findings by kind, the most dangerous first, and lets the user filter, confirm and reject them."""

    filtered = Signal()  # the keys can go back to the traces

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        session, view = context.session, context.view
        self._context = context
        self._session = session
        self._view = view
        self.interpretation = InterpretationBox(context)
        self.figures = KeyMeasurements(session)
        self.model = FindingsModel(self, context)
        self.list = plain_list(self.model, "Findings")
        self.evidence = plain_label(muted=True, wrap=True)
        self.words = _FilterField(placeholderText="Filter ( / )", clearButtonEnabled=True)
        self.least = QComboBox()
        self.confirm = tool_button("Confirm")
        self.reject = tool_button("Reject")
        self.place = plain_label(muted=True)
        self.suggestion = SuggestionBox(context)
        self._assemble()
        self.confirm.clicked.connect(lambda: context.in_turn(partial(self.judge, "confirmed"), Needs.FINDINGS))
        self.reject.clicked.connect(lambda: context.in_turn(partial(self.judge, "rejected"), Needs.FINDINGS))
        self.list.pressed.connect(self._press)
        self.words.textChanged.connect(self._refresh)
        self.words.returnPressed.connect(self.filtered)
        self.least.currentIndexChanged.connect(self._refresh)
        session.opened.connect(self._clear_filter)
        session.analysed.connect(self._refresh)
        view.selection_changed.connect(self._follow_selection)

    @property
    def current(self) -> Finding | None:
        """The selected finding, or None if none is selected or the filter hides it."""
        place = self.model.place_of(self._view.finding)
        return self.model.groups[place[0]].findings[place[1]] if place else None

    @property
    def may_have_any(self) -> bool:
        """Whether there are findings to go to, or an edit may yet bring some."""
        return bool(self.model.findings) or self._session.deriving

    def step(self, step: int) -> None:
        """Go to the next (+1) or previous (-1) finding in the list, wrapping round at its ends."""
        if finding := self._neighbour(step):
            self._view.show_finding(finding)

    def step_kind(self, step: int) -> None:
        """Go to the worst finding of the next (+1) or previous (-1) kind."""
        if groups := self.model.groups:
            place = self.model.place_of(self._view.finding)
            self._view.show_finding(groups[(place[0] + step) % len(groups) if place else min(step, 0)].worst)

    def begin_filter(self) -> None:
        """Show the side panel, and put the keyboard in the filter field."""
        self._view.set_options(side_panel=True)
        self.words.setFocus()
        self.words.selectAll()

    def judge(self, status: Status) -> None:
        """Confirm or reject the selected finding and go to the next. The same verdict a second time takes it back."""
        finding = self.current
        following = self._neighbour(+1)
        record = self._session.record
        if finding and record and self._session.editable:
            editor = self._context.editor
            last = finding is self.model.findings[-1]
            if finding.end_s < self._view.start_s or finding.start_s > self._view.end_s:
                self._view.show_finding(finding)
                self._session.said.emit("The finding was out of sight. Press again to judge it.")
            elif finding.code == NOTE and status == "rejected":
                editor.note(round(finding.start_s * record.fs), "")
            elif finding.status == status:
                editor.judge(finding, "automatic")
            elif finding.code != NOTE:
                move_on = partial(self._view.show_finding, following) if following and not last else None
                editor.judge(finding, status, move_on)
        self._explain()

    def _assemble(self) -> None:
        FindingRows(self.list)
        self.words.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.words.setAccessibleName("Filter the findings")
        self.least.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.least.setAccessibleName("Least severity")
        self.least.addItems(["All", *(f"{name.capitalize()} +" for name in SEVERITIES[1:-1]), "Urgent"])
        filters = QHBoxLayout()
        verdicts = QHBoxLayout()
        layout = QVBoxLayout(self)
        filters.addWidget(self.words, 1)
        filters.addWidget(self.least)
        for button, key in [(self.confirm, "Y"), (self.reject, "Shift+Y")]:
            button.setCheckable(True)
            button.setToolTip(key)
            verdicts.addWidget(button)
        verdicts.addStretch()
        verdicts.addWidget(self.place)
        layout.setContentsMargins(10, 6, 10, 4)
        layout.setSpacing(4)
        layout.addWidget(self.interpretation)
        layout.addWidget(self.figures)
        layout.addLayout(filters)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.evidence)
        layout.addLayout(verdicts)
        layout.addWidget(self.suggestion)

    def _neighbour(self, step: int) -> Finding | None:
        findings = self.model.findings
        place = self.model.place_of(self._view.finding)
        if place is None:
            return findings[min(step, 0)] if findings else None
        before = sum(len(group.findings) for group in self.model.groups[: place[0]])
        return findings[(before + place[1] + step) % len(findings)]

    def _press(self, index: QModelIndex) -> None:
        """Show the finding that was clicked. A click on a group's own row also opens or closes the group."""
        group, member = self.model.place_at(index.row())
        own = self.model.groups[group].findings
        if member is None:
            self.model.set_open(group if len(own) > 1 and group != self.model.open else None)
        self._view.show_finding(own[member or 0])

    def _clear_filter(self) -> None:
        self.words.clear()
        self.least.setCurrentIndex(0)
        self._refresh()

    def _refresh(self) -> None:
        record = self._session.record
        analysis = self._session.analysis
        least = SEVERITIES[self.least.currentIndex()]
        scrolled = self.list.verticalScrollBar().value()
        self.model.set_groups(
            listed_groups(analysis, record.fs, self.words.text(), least) if analysis and record else []
        )
        self.list.doItemsLayout()
        self._follow_selection()
        self.list.verticalScrollBar().setValue(scrolled)

    def _follow_selection(self) -> None:
        """Highlight the selected finding. Its group is opened if it is not the group's worst."""
        if (place := self.model.place_of(self._view.finding)) and (place[1] or place[0] != self.model.open):
            self.model.set_open(place[0] if place[1] else None)
        self.list.setCurrentIndex(self.model.index(self.model.row_of(*place), 0) if place else ROOT)
        self._explain()

    def _explain(self) -> None:
        finding, place = self.current, self.model.place_of(self._view.finding)
        own = finding is not None and (finding.code == NOTE or finding.status == "added")
        self.confirm.setVisible(finding is not None and not own)
        self.reject.setVisible(finding is not None)
        self.reject.setText("Remove" if own else "Reject")
        count = len(self.model.groups[place[0]].findings) if place else 0
        self.place.setText(f"{place[1] + 1:,} of {count:,}" if place and count > 1 else "")
        self.place.setVisible(count > 1)
        if finding:
            self.confirm.setChecked(finding.status == "confirmed")
            self.reject.setChecked(finding.status == "rejected")
            heading = "Note" if finding.code == NOTE else finding.severity.capitalize()
            self.evidence.setText(textwrap.shorten(f"{heading}. {finding.evidence}", LONGEST_EVIDENCE, placeholder="…"))
        else:
            self.evidence.setText(self._scope())

    def _scope(self) -> str:
        if (analysis := self._session.analysis) is None:
            return ""
        total = len(analysis.findings) + len(analysis.notes) + len(analysis.rejected)
        hidden = total - len(self.model.findings)
        unchecked = len(analysis.unchecked)
        not_checked = f"{unchecked} rule{'s were' if unchecked > 1 else ' was'} not checked; see the Summary."
        if unchecked and _is_no_ecg(analysis):
            not_checked = f"{analysis.unchecked[0].rule} is withheld, since {analysis.unchecked[0].reason}."
        remarks = {
            NO_FINDINGS: self._session.progress == 1 and not analysis.findings,
            f"The filter hides {hidden:,}.": hidden,
            not_checked: unchecked,
            "Some thresholds are your own.": analysis.thresholds.changed,
        }
        return " ".join(text for text, holds in remarks.items() if holds) or "J steps through them, Shift+J by kind."


class InterpretationBox(QWidget):
    """Shows a resting ECG's rhythm and statements, and under them its verdict."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._context = context
        self.statements = plain_label(wrap=True)
        self.verdict = plain_label(bold=True, wrap=True, grow=1.15)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 6)
        layout.setSpacing(2)
        layout.addWidget(self.statements)
        layout.addWidget(self.verdict)
        for signal in (context.session.opened, context.session.analysed, context.view.options_changed):
            signal.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        session, theme = self._context.session, self._context.view.theme
        interpretation = session.analysis.interpretation if session.analysis and session.progress == 1 else None
        self.setVisible(interpretation is not None)
        if interpretation:
            text, severity = interpretation.verdict_statement
            self.statements.setText("\n".join(line.text for line in interpretation.abridged(MOST_STATEMENTS)))
            self.verdict.setText(text)
            self.verdict.setStyleSheet(f"color: {theme.text if severity == 'info' else theme.severities[severity]}")


class KeyMeasurements(QWidget):
    """Shows the record's length, beat counts, heart rates and median intervals above the findings."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.headline = plain_label(bold=True, wrap=True)
        self.coverage = plain_label(muted=True, wrap=True)
        self.coverage.setToolTip("The classes are automatic. S beats are missed or mistaken most often")
        self.values: dict[str, QLabel] = {}
        grid = QGridLayout()
        grid.setSpacing(0)
        grid.setColumnMinimumWidth(RATES, 10)
        for place, (name, caption, explanation) in enumerate(KEY_MEASUREMENTS):
            column = place + 1 if place >= RATES else place
            self.values[name] = plain_label(grow=1.2)
            self.values[name].setToolTip(explanation)
            grid.addWidget(plain_label(caption, muted=True, grow=0.9), 0, column)
            grid.addWidget(self.values[name], 1, column)
            grid.setColumnStretch(column, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.headline)
        layout.addWidget(self.coverage)
        layout.addLayout(grid)
        session.activity_changed.connect(self._refresh)

    def _refresh(self) -> None:
        session = self._session
        record = self._session.record
        analysis = self._session.analysis
        if record is None:
            return
        measurements = analysis.measurements if analysis else {}
        for name, label in self.values.items():
            label.setText(format_figure(measurements.get(name)))
        beats = f" · {format_figure(measurements['beats'])} beats" if analysis else ""
        self.headline.setText(format_duration(record.duration_s) + beats)
        lines, remarks = [], []
        if session.progress < 1:
            lines.append(f"Only the first {int(100 * session.progress)} % is analysed")
        elif analysis and len(analysis.beats) and not _is_no_ecg(analysis):
            counts = {label: len(samples) for label, samples in analysis.class_samples.items()}
            lines.append("Roughly " + " · ".join(f"{n:,}\N{NBSP}{label}" for label, n in counts.items() if n))
        if measurements.get("af_percent"):
            remarks.append(f"AF {format_share(measurements['af_percent'])}")
        if analysis and (analysis.beats.corrected.any() or len(analysis.deleted)):
            remarks.append(describe_corrections(analysis))
        if analysis and len(analysis.unreadable):
            remarks.append(f"{format_duration(np.diff(analysis.unreadable).sum() / record.fs)} unreadable")
        self.coverage.setText("\n".join(filter(None, [*lines, " · ".join(remarks)])))
        self.coverage.setVisible(bool(self.coverage.text()))


class SuggestionBox(QFrame):
    """Shows the 12-lead classifier's suggestion for a resting ECG, in a frame that sets it apart from the findings."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._context = context
        self.headline = plain_label(wrap=True)
        self.accuracy = plain_label(muted=True, wrap=True, grow=0.9)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 3, 6, 3)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addWidget(self.accuracy)
        self.setStyleSheet("SuggestionBox { border: 1px dashed palette(placeholder-text); border-radius: 4px; }")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("From the 12-lead classifier, and not a finding. Click to see what drove it")
        for signal in (context.session.opened, context.session.analysed, context.models_changed):
            signal.connect(self._refresh)
        self._worker = Worker(self)  # the model is a file
        self._worker.failed.connect(context.session.report)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._context.view_wanted.emit("diagnosis")

    def _refresh(self) -> None:
        record = self._context.session.record
        analysis = self._context.session.analysis
        if not (record and analysis and self._context.session.progress == 1 and record.duration_s <= LONGEST_RESTING_S):
            self._worker.cancel()
            self.hide()
            return
        from ecgviewer.review.suggestions import suggest

        derive = self._context.session.derivation()
        self._worker.compute(lambda: suggest(record, derive().analysis), self._show_outcome)

    def _show_outcome(self, outcome: Suggestion | Declined) -> None:
        if isinstance(outcome, Suggestion):
            self.headline.setText(unbroken(f"Suggestion: {headline(outcome)}"))
            analysis = self._context.session.analysis
            conflict = disagreement(outcome, analysis.findings) if analysis else ""
            self.accuracy.setText(unbroken(f"{conflict} {leading_accuracy(outcome)}".lstrip()))
        else:
            self.accuracy.setText(f"No 12-lead suggestion: {outcome.reason}.")
        self.headline.setVisible(isinstance(outcome, Suggestion))
        self.show()
