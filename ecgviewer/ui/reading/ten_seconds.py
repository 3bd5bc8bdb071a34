"""The ten seconds on screen, read as a resting ECG."""

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from ecgviewer.report.wording import format_time
from ecgviewer.ui.reading.printing import ask_report
from ecgviewer.ui.reading.summary_view import text_page
from ecgviewer.ui.sheet import Button, Sheet
from ecgviewer.ui.state.desk import Desk


class TenSecondsSheet(Sheet):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        from ecgviewer.review.ten_seconds import read_ten_seconds
        from ecgviewer.ui.reading.summary_text import summary_html

        assert desk.session.review
        record, analysis = read_ten_seconds(desk.session.review, desk.page.shown_s[0])
        super().__init__(parent, f"Ten seconds from {format_time(record, 0, 1)}", Button.Close)
        self.text = text_page("Reading")
        self.text.setHtml(summary_html(record, analysis, desk.view.theme, with_findings=True))
        self.body.addWidget(self.text)
        self.buttons.addButton("Report…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.accepted.connect(lambda: ask_report(parent, desk, record.start / record.fs))
        self.resize(min(900, parent.width() - 40), min(680, parent.height() - 40))
