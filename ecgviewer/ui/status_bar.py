"""The progress of the analysis with its Cancel, and the crosshair's readout."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ecgviewer.ui.session import Session
from ecgviewer.ui.widgets import plain_label, tool_button


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.message, self.readout = plain_label(muted=True), plain_label()
        self.readout.setMinimumWidth(1)
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(140, 10)
        self.button = tool_button("Cancel")
        self.button.clicked.connect(lambda: session.cancel() if self._working else session.analyse())
        self.setSizeGripEnabled(False)
        self.setContentsMargins(4, 0, 6, 0)
        self.setFixedHeight(self.button.sizeHint().height() + 6)
        for widget in (self.message, self.progress, self.button):
            self.addPermanentWidget(widget)
        self.addPermanentWidget(self.readout, 1)
        session.activity_changed.connect(self._refresh)
        self._refresh()

    @property
    def _working(self) -> bool:
        return self._session.opening or self._session.analysing

    def _refresh(self) -> None:
        session, record, percent = self._session, self._session.record, int(100 * self._session.progress)
        stopped = record is not None and session.progress < 1 and not self._working
        if session.opening:
            text = "Opening…"
        elif self._working and session.analysis is None:
            text = "Starting the analysis… (slow only the first time)"
        elif self._working or stopped:
            text = f"Analysis stopped at {percent} %" if stopped else f"Analysing… {percent} %"
        else:
            text = f"{record.fs:g} Hz · {len(record.leads)} lead{'s' * (len(record.leads) > 1)}" if record else ""
        self.message.setText(text)
        self.progress.setVisible(self._working)
        self.progress.setRange(0, 100 if session.analysis and not session.opening else 0)
        self.progress.setValue(percent)
        self.button.setVisible(self._working or stopped)
        self.button.setText("Cancel" if self._working else "Analyse again")
