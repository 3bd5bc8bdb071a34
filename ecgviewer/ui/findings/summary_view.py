"""The report's tables on screen: for the record in the Summary view, and for ten seconds of it in a dialog."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialogButtonBox, QFrame, QTextBrowser, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Excerpt
from ecgviewer.report.wording import format_time
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.findings.report_dialogs import ask_report
from ecgviewer.ui.findings.summary_links import Link
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import Button, Dialog

LINE_PX = 40
WAITING = "The summary needs the whole record analysed."


def text_browser(name: str) -> QTextBrowser:
    """Make a frameless box for rich text, with `name` as its name for screen readers."""
    browser = QTextBrowser(openLinks=False)
    browser.setFrameShape(QFrame.Shape.NoFrame)
    browser.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    browser.setAccessibleName(name)
    browser.document().setDocumentMargin(12)
    return browser


class SummaryView(BaseView):
    """Shows the report's tables, once the whole record is analysed. A click on a figure shows its strips."""

    controls = ("patient", "report")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.text = text_browser("Summary")
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.anchorClicked.connect(self._show_strips)
        self._bar = self.text.verticalScrollBar()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text)
        for signal in (self.session.opened, self.session.analysed, self.view.options_changed, context.models_changed):
            signal.connect(self._refresh)
        self.view.selection_changed.connect(self._leave_for_finding)
        self._finding = self.view.finding
        self._worker = Worker(self)  # the tables read the record and the classifier's model
        self._worker.failed.connect(self.session.report)
        self.session.opened.connect(self._forget)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def stop(self) -> None:
        self._worker.stop()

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

    def _show_strips(self, address: QUrl) -> None:
        link, choice = Link.at(address.toString(QUrl.ComponentFormattingOption.FullyEncoded)), self.context.events
        self.context.view_wanted.emit("events")
        choice.order_name = link.order
        choice.open(link.key, (link.first_s, link.last_s))

    def _leave_for_finding(self) -> None:
        """Change to the Signal view when a finding is chosen, since it is judged by its strip."""
        chosen = self.view.finding not in (None, self._finding)
        self._finding = self.view.finding
        if chosen and self.isVisible():
            self.context.view_wanted.emit("signal")

    def _forget(self) -> None:
        """The last record's tables must not show while the new one's are made."""
        self._worker.cancel()
        self.text.setPlainText(WAITING)

    def _refresh(self) -> None:
        record = self.session.record
        analysis = self.session.analysis
        if not self.isVisible():
            return
        theme = self.view.theme
        # A text browser keeps the palette that it was made under.
        self.text.setStyleSheet(f"QTextBrowser {{ background: {theme.panel}; color: {theme.text}; }}")
        if record and analysis and self.session.progress == 1:
            from ecgviewer.ui.findings.summary_text import summary_html

            derive = self.session.derivation()
            self._worker.compute(lambda: summary_html(record, derive().analysis, theme), self._show_html)
        else:
            self._worker.cancel()
            self.text.setPlainText(WAITING)

    def _show_html(self, html: str) -> None:
        scrolled = self._bar.value()
        self.text.setHtml(html)
        self._bar.setValue(scrolled)


def show_ten_seconds(parent: QWidget, context: ViewContext) -> None:
    """Analyse the ten seconds on screen as a resting ECG, and then show them in a dialog."""
    derive, start_s, theme = context.session.derivation(), context.current_view.shown_s[0], context.view.theme

    def read(_: Checkpoint) -> tuple[Excerpt, str]:
        from ecgviewer.review.ten_seconds import read_ten_seconds
        from ecgviewer.ui.findings.summary_text import summary_html

        record, analysis = read_ten_seconds(derive(), start_s)
        return record, summary_html(record, analysis, theme, with_findings=True)

    context.session.start_task("Reading", read, lambda result: TenSecondsDialog(parent, context, *result).open())


class TenSecondsDialog(Dialog):
    """Shows the findings and measurements of ten seconds of the record."""

    def __init__(self, parent: QWidget, context: ViewContext, record: Excerpt, html: str) -> None:
        super().__init__(parent, f"Ten seconds from {format_time(record, 0, 1)}", Button.Close)
        self.text = text_browser("Reading")
        self.text.setHtml(html)
        self.body.addWidget(self.text)
        self.buttons.addButton("Report…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.accepted.connect(lambda: ask_report(parent, context, record.start / record.fs))
        self.resize(min(900, parent.width() - 40), min(680, parent.height() - 40))
