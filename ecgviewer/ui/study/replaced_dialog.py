"""The question that follows when the open record's file is changed or replaced."""

from PySide6.QtWidgets import QWidget

from ecgviewer.ui.state.session import Session
from ecgviewer.ui.widgets import Button, Dialog, plain_label

ADVICE = (
    "It may now hold another recording, so reading, analysis and editing have stopped. What is on screen is the earlier"
    " recording, and your corrections are saved with that. If the recording has only grown, they are carried over."
)


class ReplacedDialog(Dialog):
    """Says that work on the record has stopped, and offers to open it again."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "The file has changed", Button.Open | Button.Cancel)
        assert session.record
        self.body.addWidget(plain_label(f"{session.record.name} has changed on disk.", bold=True, wrap=True))
        self.body.addWidget(plain_label(ADVICE, wrap=True))
        self.buttons.button(Button.Open).setText("Open it again")
        self.buttons.button(Button.Cancel).setText("Not now")
        self.setMinimumWidth(460)
        self.accepted.connect(session.reopen)
        session.opened.connect(self.reject)
