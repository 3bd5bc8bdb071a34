"""The 12-lead classifier's suggestion, in a frame of its own under the findings of a resting ECG."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from ecgviewer.findings.diagnosis.outcome import Suggestion
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.report.diagnosis import headline, leading_accuracy
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.widgets import plain_label, unbroken


class SuggestionBox(QFrame):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.headline, self.accuracy = plain_label(wrap=True), plain_label(muted=True, wrap=True, grow=0.9)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 3, 6, 3)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addWidget(self.accuracy)
        self.setStyleSheet("SuggestionBox { border: 1px dashed palette(placeholder-text); border-radius: 4px; }")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("From the 12-lead classifier, and not a finding. Click to see what drove it")
        for signal in (desk.session.opened, desk.session.analysed, desk.models_changed):
            signal.connect(self._refresh)
        self.hide()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._desk.view_wanted.emit("diagnosis")

    def _refresh(self) -> None:
        record, analysis = self._desk.session.record, self._desk.session.analysis
        if not (record and analysis and self._desk.session.progress == 1 and record.duration_s <= LONGEST_RESTING_S):
            self.hide()
            return
        from ecgviewer.review.diagnosis import suggest

        if isinstance(outcome := suggest(record, analysis), Suggestion):
            self.headline.setText(unbroken(f"Suggestion: {headline(outcome)}"))
            self.accuracy.setText(unbroken(leading_accuracy(outcome)))
        else:
            self.accuracy.setText(f"No 12-lead suggestion: {outcome.reason}.")
        self.headline.setVisible(isinstance(outcome, Suggestion))
        self.show()
