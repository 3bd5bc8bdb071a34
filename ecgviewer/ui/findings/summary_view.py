"""The Summary view: the figures that the report prints."""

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


def text_page(name: str) -> QTextBrowser:
    page = QTextBrowser(openLinks=False)
    page.setFrameShape(QFrame.Shape.NoFrame)
    page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    page.setAccessibleName(name)
    page.document().setDocumentMargin(12)
    return page


class SummaryView(BaseView):
    controls = ("patient", "report")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.text = text_page("Summary")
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
        self._bar.setValue(self._bar.maximum() * (step > 0))

    def shows(self, samples: Ints) -> bool:
        return False

    def _leave_for_finding(self) -> None:
        """A finding is judged by its strip, and there is none here."""
        chosen, self._finding = self.view.finding not in (None, self._finding), self.view.finding
        if chosen and self.isVisible():
            self.context.view_wanted.emit("signal")

    def _refresh(self) -> None:
        record, analysis, scrolled = self.session.record, self.session.analysis, self._bar.value()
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


# The ten seconds on screen, read as a resting ECG.


class TenSecondsDialog(Dialog):
    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        from ecgviewer.review.ten_seconds import read_ten_seconds
        from ecgviewer.ui.findings.summary_text import summary_html

        assert context.session.review
        record, analysis = read_ten_seconds(context.session.review, context.current_view.shown_s[0])
        super().__init__(parent, f"Ten seconds from {format_time(record, 0, 1)}", Button.Close)
        self.text = text_page("Reading")
        self.text.setHtml(summary_html(record, analysis, context.view.theme, with_findings=True))
        self.body.addWidget(self.text)
        self.buttons.addButton("Report…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.accepted.connect(lambda: ask_report(parent, context, record.start / record.fs))
        self.resize(min(900, parent.width() - 40), min(680, parent.height() - 40))
