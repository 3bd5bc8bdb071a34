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
from ecgviewer.review.events import NOTE, Filter
from ecgviewer.ui.findings.findings_list import TEXT, FindingsList, FindingsModel
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.widgets import ROOT, plain_label, tool_button, unbroken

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
BEAT_NAMES = {"N": "normal", "S": "SVE", "V": "VE", "F": "fusion", "P": "paced", "Q": "unclassified"}
RATES = 3  # so many of them are heart rates, and an empty column follows these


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
        self._choice = context.events
        self.interpretation = InterpretationBox(context)
        self.figures = KeyMeasurements(session)
        self.model = FindingsModel(self, context)
        self.list = FindingsList(self.model)
        self.evidence = plain_label(muted=True, wrap=True)
        self.words = _FilterField(placeholderText="Filter ( / )", clearButtonEnabled=True)
        self.least = QComboBox()
        self.confirm = tool_button("Confirm")
        self.reject = tool_button("Reject")
        self.strips = tool_button("Strips")
        self.place = plain_label(muted=True)
        self.suggestion = SuggestionBox(context)
        self._assemble()
        self.confirm.clicked.connect(lambda: context.in_turn(partial(self.judge, "confirmed"), Needs.FINDINGS))
        self.reject.clicked.connect(lambda: context.in_turn(partial(self.judge, "rejected"), Needs.FINDINGS))
        self.list.pressed.connect(self._press)
        self.list.doubleClicked.connect(self._show_strips)
        self.strips.clicked.connect(self._show_strips)
        self.words.textChanged.connect(self._filter)
        self.words.returnPressed.connect(self.filtered)
        self.least.currentIndexChanged.connect(self._filter)
        session.opened.connect(self._clear_filter)
        self._choice.listed.connect(self._refresh)
        self._choice.changed.connect(self._follow_choice)

    @property
    def current(self) -> Finding | None:
        """The selected finding, or None if none is selected or the filter hides it."""
        return self._choice.finding

    @property
    def may_have_any(self) -> bool:
        """Whether there are findings to go to, or an edit may yet bring some."""
        return bool(self.model.kinds) or self._session.deriving

    def step(self, step: int) -> None:
        """Go to the next (+1) or previous (-1) finding in the list, wrapping round at its ends."""
        self._choice.step(step)

    def step_kind(self, step: int) -> None:
        """Go to the first event of the next (+1) or previous (-1) kind."""
        self._choice.step_kind(step)

    def begin_filter(self) -> None:
        """Show the side panel, and put the keyboard in the filter field."""
        self._view.set_options(side_panel=True)
        self.words.setFocus()
        self.words.selectAll()

    def judge(self, status: Status) -> None:
        """Confirm or reject the selected events and go to the next. The same verdict a second time takes it back."""
        self._context.judge.judge(status)
        self._explain()

    def _assemble(self) -> None:
        self.strips.setToolTip("Show every event of this kind")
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
        verdicts.addWidget(self.strips)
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

    def _press(self, index: QModelIndex) -> None:
        self._choice.open(self.model.kinds[index.row()].key)

    def _show_strips(self) -> None:
        self._context.view_wanted.emit("events")

    def _clear_filter(self) -> None:
        self.words.clear()
        self.least.setCurrentIndex(0)

    def _filter(self) -> None:
        self._choice.set_filter(Filter(tuple(self.words.text().split()), SEVERITIES[self.least.currentIndex()]))

    def _refresh(self) -> None:
        scrolled = self.list.verticalScrollBar().value()
        self.model.set_kinds(self._choice.kinds)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled)

    def _follow_choice(self) -> None:
        row = None if self._choice.place is None else self._choice.row
        self._explain()
        self.list.setCurrentIndex(ROOT if row is None else self.model.index(row, TEXT))

    def _explain(self) -> None:
        kind, place, finding = self._choice.kind, self._choice.place, self.current
        status = str(kind.events.status[place]) if kind and place is not None and kind.family != "sample" else ""
        self.confirm.setVisible(status not in ("", "added"))
        self.confirm.setChecked(status == "confirmed")
        self.reject.setVisible(bool(status))
        self.reject.setChecked(status == "rejected")
        self.reject.setText("Remove" if status == "added" else "Reject")
        self.strips.setVisible(bool(status))
        self.place.setVisible(bool(status) and len(self._choice.order) > 1)
        self.place.setText(f"{self._choice.position + 1:,} of {len(self._choice.order):,}")
        if finding:
            heading = "Note" if finding.code == NOTE else f"{finding.severity.capitalize()}: {finding.text}"
            self.evidence.setText(textwrap.shorten(f"{heading}. {finding.evidence}", LONGEST_EVIDENCE, placeholder="…"))
        else:
            self.evidence.setText(self._scope())

    def _scope(self) -> str:
        if (analysis := self._session.analysis) is None:
            return ""
        total = len(analysis.findings) + len(analysis.notes) + len(analysis.rejected)
        hidden = total - sum(each.subtype != "relabelled" for each in self.model.findings)
        unchecked = len(analysis.unchecked)
        not_checked = f"{unchecked} rule{'s were' if unchecked > 1 else ' was'} not checked; see the Summary."
        if unchecked and not analysis.is_ecg:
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
        self.coverage.setToolTip(
            "Beats by class, automatic until corrected. SVE are the supraventricular (S) and VE the ventricular (V) "
            "ectopic beats. S beats are missed or mistaken most often"
        )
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
        beats = f" · {format_figure(measurements['beats'])} beats" if analysis and analysis.is_ecg else ""
        self.headline.setText(format_duration(record.duration_s) + beats)
        lines, remarks = [], []
        if session.progress < 1:
            lines.append(f"Only the first {int(100 * session.progress)} % is analysed")
        elif analysis and len(analysis.beats) and analysis.is_ecg:
            counts = {label: len(samples) for label, samples in analysis.class_samples.items()}
            lines.append(" · ".join(f"{n:,}\N{NBSP}{BEAT_NAMES[own]}" for own, n in counts.items() if n))
        if measurements.get("af_percent"):
            remarks.append(f"AF {format_share(measurements['af_percent'])}")
        if analysis and ((analysis.beats.corrected | analysis.beats.followed).any() or len(analysis.deleted)):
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
