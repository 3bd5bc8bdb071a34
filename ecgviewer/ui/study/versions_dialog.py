"""File > Study > Signed versions."""

from PySide6.QtWidgets import QListWidget, QWidget

from ecgviewer.review.study.signing_state import signing_of
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.widgets import Button, Dialog, plain_label


class VersionsDialog(Dialog):
    """Lists the study as it is now and each version that was signed, the newest first, and opens the chosen one."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Signed versions", Button.Open | Button.Cancel)
        assert session.review
        signing = signing_of(session.review.log.history.done)
        numbered = list(enumerate(signing.signatures, 1))[::-1]
        versions = [None, *(number for number, _ in numbered)]
        self.rows = QListWidget()
        self.rows.setAccessibleName("Versions")
        self.rows.addItem(f"The present study: {signing.title.lower()}")
        self.rows.addItems([f"Version {number}: signed by {signature.text}" for number, signature in numbered])
        self.rows.setCurrentRow(1 if session.review.version is None else 0)
        advice = "A signed version opens with its own beats, findings and report. It cannot be edited."
        self.body.addWidget(plain_label(advice, muted=True, wrap=True))
        self.body.addWidget(self.rows)
        self.rows.itemDoubleClicked.connect(self.accept)
        self.accepted.connect(lambda: session.open_version(versions[self.rows.currentRow()]))
        session.opened.connect(self.reject)
        self.resize(480, 260)
