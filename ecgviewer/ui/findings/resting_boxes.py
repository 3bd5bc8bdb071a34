"""What the side panel adds for a resting ECG: its interpretation, and the classifier's suggestion."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from ecgviewer.findings.diagnosis.outcome import Declined, Suggestion
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.report.diagnosis_wording import disagreement, headline, leading_accuracy
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.widgets import plain_label, unbroken

MOST_STATEMENTS = 4  # above the list, which has them all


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
