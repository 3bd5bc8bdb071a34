"""The report's tables on screen: for the record in the Summary view, and for ten seconds of it in a dialog."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialogButtonBox, QFrame, QTextBrowser, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.report.wording import format_time
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.findings.report_dialogs import ask_report
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import Button, Dialog

LINE_PX = 40


def text_browser(name: str) -> QTextBrowser:
    """Make a frameless box for rich text, with `name` as its name for screen readers."""
    browser = QTextBrowser(openLinks=False)
    browser.setFrameShape(QFrame.Shape.NoFrame)
    browser.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    browser.setAccessibleName(name)
    browser.document().setDocumentMargin(12)
    return browser


class SummaryView(BaseView):
    """Shows the report's tables, once the whole record is analysed."""

    controls = ("patient", "report")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.text = text_browser("Summary")
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._bar = self.text.verticalScrollBar()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text)
        for signal in (self.session.opened, self.session.analysed, self.view.options_changed, context.models_changed):
            signal.connect(self._refresh)
        self.view.selection_changed.connect(self._leave_for_finding)
        self._finding = self.view.finding

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def step_vertically(self, step: int) -> None:
        self._bar.setValue(self._bar.value() + step * LINE_PX)

    def turn(self, step: int) -> None:
        self._bar.setValue(self._bar.value() + step * (self._bar.pageStep() - LINE_PX))

    def jump(self, step: int) -> None:
        self._bar.setValue(self._bar.maximum() if step > 0 else 0)

    def shows(self, samples: Ints) -> bool:
        return False

    def _leave_for_finding(self) -> None:
        """Change to the Signal view when a finding is chosen, since it is judged by its strip."""
        chosen = self.view.finding not in (None, self._finding)
        self._finding = self.view.finding
        if chosen and self.isVisible():
            self.context.view_wanted.emit("signal")

    def _refresh(self) -> None:
        record = self.session.record
        analysis = self.session.analysis
        scrolled = self._bar.value()
        if not self.isVisible():
            return
        theme = self.view.theme
        # A text browser keeps the palette that it was made under.
        self.text.setStyleSheet(f"QTextBrowser {{ background: {theme.panel}; color: {theme.text}; }}")
        if record and analysis and self.session.progress == 1:
            from ecgviewer.ui.findings.summary_text import summary_html

            self.text.setHtml(summary_html(record, analysis, theme))
            self._bar.setValue(scrolled)
        else:
            self.text.setPlainText("The summary needs the whole record analysed.")


class TenSecondsDialog(Dialog):
    """Analyses the ten seconds on screen as a resting ECG, and shows their findings and measurements."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        from ecgviewer.review.ten_seconds import read_ten_seconds
        from ecgviewer.ui.findings.summary_text import summary_html

        assert context.session.review
        record, analysis = read_ten_seconds(context.session.review, context.current_view.shown_s[0])
        super().__init__(parent, f"Ten seconds from {format_time(record, 0, 1)}", Button.Close)
        self.text = text_browser("Reading")
        self.text.setHtml(summary_html(record, analysis, context.view.theme, with_findings=True))
        self.body.addWidget(self.text)
        self.buttons.addButton("Report…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.accepted.connect(lambda: ask_report(parent, context, record.start / record.fs))
        self.resize(min(900, parent.width() - 40), min(680, parent.height() - 40))
