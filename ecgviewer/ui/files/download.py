"""File > Open from PhysioNet."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLineEdit, QProgressBar, QWidget

from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import Button, Dialog, plain_label

REPORT_EVERY_S = 0.1
ABOUT = "Name a database and a record, such as mitdb/100, or paste a record's address. It is kept in the cache."


def _download(name: str, checkpoint: Checkpoint) -> Iterator[object]:
    from ecgviewer.records.physionet import fetch

    due = 0.0
    for step in fetch(name):
        checkpoint()
        if isinstance(step, Path) or time.monotonic() >= due:
            due = time.monotonic() + REPORT_EVERY_S
            yield step


class DownloadDialog(Dialog):
    """Asks for a PhysioNet record, downloads it with a progress bar, and calls `then` with its path."""

    def __init__(self, parent: QWidget, worker: Worker, then: Callable[[Path], object]) -> None:
        """The `worker` outlives the dialog, so that Cancel need not wait for a silent server."""
        super().__init__(parent, "Open from PhysioNet", Button.Open | Button.Cancel)
        self._worker = worker
        self._then = then
        self.name = QLineEdit(placeholderText="mitdb/100")
        self.progress = QProgressBar()
        self.state = plain_label(wrap=True)
        self.name.setAccessibleName("Database and record")
        for part in (plain_label(ABOUT, muted=True, wrap=True), self.name, self.progress, self.state):
            self.body.addWidget(part)
        self.setMinimumWidth(480)
        worker.failed.connect(self._fail)
        self.finished.connect(worker.cancel)
        self._show(False, "")

    def accept(self) -> None:
        self._show(True, "Connecting…")
        self.progress.setRange(0, 0)
        self._worker.start(partial(_download, self.name.text().strip() or self.name.placeholderText()), self._take)

    def _take(self, step: Any) -> None:
        if isinstance(step, Path):
            super().accept()
            self._then(step)
            return
        self.progress.setRange(0, 100 if step.all_bytes else 0)  # an empty range shows a busy bar
        self.progress.setValue(100 * step.done_bytes // max(step.all_bytes, 1))
        self.state.setText(f"{step.file}: {step.done_bytes / 1e6:,.1f} MB")

    def _fail(self, error: Exception) -> None:
        self._show(False, f"{error}.")

    def _show(self, working: bool, state: str) -> None:
        self.progress.setVisible(working)
        self.state.setText(state)
        for part in (self.name, self.buttons.button(Button.Open)):
            part.setEnabled(not working)
        self.name.setFocus()
