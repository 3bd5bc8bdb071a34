"""What the user sees of an error that nobody expected."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QPlainTextEdit, QWidget

from ecgviewer.error_log import describe, log_error, log_path
from ecgviewer.ui.widgets import Button, Dialog, plain_label

ABOUT = (
    "The program met an error of its own. Your edits are saved, and you can go on. These details name no patient and no"
    " file, so they are safe to send with a report of the fault."
)


class ErrorDialog(Dialog):
    """Shows the details of an unexpected error, with a button that copies them."""

    def __init__(self, parent: QWidget, details: str) -> None:
        super().__init__(parent, "Unexpected error", Button.Close)
        self.details = QPlainTextEdit(details, readOnly=True, tabChangesFocus=True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.setAccessibleName("Details")
        for part in (
            plain_label(ABOUT, wrap=True),
            self.details,
            plain_label(f"They are also in {log_path()}", muted=True, wrap=True),
        ):
            self.body.addWidget(part)
        self.copy = self.buttons.addButton("Copy the details", self.buttons.ButtonRole.ActionRole)
        self.copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
        self.resize(640, 380)


class ErrorCatcher(QObject):
    """Logs and shows errors from any thread. An error that repeats, as in every repaint, is shown only once."""

    _logged = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen = set[str]()
        self._logged.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def catch(self, error: BaseException) -> None:
        if (details := describe(error)) not in self._seen:
            self._seen.add(details)
            self._logged.emit(log_error(error))

    def _show(self, details: str) -> None:
        ErrorDialog(self._window, details).show()
