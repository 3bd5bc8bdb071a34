"""The dialog that shows the models in use, and loads others."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QGridLayout, QPushButton, QWidget

from ecgviewer.findings.diagnosis.model_files import TITLES, model_in_use, own_path, read_model
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import RecordError
from ecgviewer.report.diagnosis_wording import class_accuracies
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.widgets import Button, Dialog, plain_label

WIDTH_PX = 620


def set_aside(kind: str) -> Path | None:
    """Rename the user's model of this kind so that it is not used, and return its new path, or None without one.

    It may be the only copy, so it is never deleted.
    """
    if not (path := own_path(kind)).exists():
        return None
    spare = next(each for n in count(1) if not (each := path.with_name(f"{kind}-set-aside-{n}.npz")).exists())
    try:
        return path.rename(spare)
    except OSError as error:
        raise RecordError(path, f"it cannot be set aside ({error.strerror})") from error


def adopt(path: Path) -> Path | None:
    """Copy a model file into the user's folder, and return where the model that it replaces is kept, if any."""
    kind = read_model(path).kind
    with whole_file(own_path(kind), None) as scratch:
        scratch.write_bytes(path.read_bytes())
        return set_aside(kind)


class _Standing(NamedTuple):
    outcome: str  # of the change that was asked for
    cards: dict[str, str]  # by kind
    own_kinds: list[str]  # of which the user has a model


def _load(path: Path) -> str:
    title, spare = TITLES[read_model(path).kind], adopt(path)
    return f"{title}: {path.name} is in use." + (f" Your last one is kept as {spare}." if spare else "")


def _card(kind: str) -> str:
    try:
        model = model_in_use(kind)
    except RecordError as error:
        return f"{error}."
    return "\n".join([f"{model.origin}. In unseen patients:", *class_accuracies(model)])


def _standing_after(change: Callable[[], str]) -> _Standing:
    try:
        outcome = change()
    except RecordError as error:
        outcome = f"{error}."
    return _Standing(outcome, {kind: _card(kind) for kind in TITLES}, [k for k in TITLES if own_path(k).exists()])


class ModelsDialog(Dialog):
    """Shows each model's origin and accuracy, and lets the user load a model or go back to the program's own."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent, "Models", Button.Close)
        self._context = context
        self.cards = {kind: plain_label(wrap=True) for kind in TITLES}
        self.restorers = {kind: QPushButton("Use the program's own", autoDefault=False) for kind in TITLES}
        self.outcome = plain_label(wrap=True, bold=True)
        grid = QGridLayout()
        for row, (kind, title) in enumerate(TITLES.items()):
            grid.addWidget(plain_label(title, bold=True), 2 * row, 0)
            grid.addWidget(self.restorers[kind], 2 * row, 1)
            grid.addWidget(self.cards[kind], 2 * row + 1, 0, 1, 2)
            self.restorers[kind].clicked.connect(partial(self._restore, kind))
        grid.setColumnStretch(0, 1)
        self.body.addLayout(grid)
        self.body.addWidget(
            plain_label("The command “ecgviewer train” makes models from your own labelled records.", muted=True)
        )
        self.body.addWidget(self.outcome)
        self.buttons.addButton("Load a model…", self.buttons.ButtonRole.ActionRole).clicked.connect(self._browse)
        self.setMinimumWidth(WIDTH_PX)
        for restorer in self.restorers.values():
            restorer.hide()
        self.worker = Worker(self)
        self.worker.failed.connect(context.session.report)
        self._change(lambda: "")

    def load(self, path: Path) -> None:
        """Put the model in this file to use, and say in the dialog how that went."""
        self._change(partial(_load, path))

    def done(self, result: int) -> None:
        """The dialog closes once its files are dealt with, so that the views hear of the change."""
        if self.worker.busy:
            self.worker.idle.connect(partial(self.done, result), Qt.ConnectionType.SingleShotConnection)
        else:
            super().done(result)

    def _browse(self) -> None:
        folder = own_path("lu").parent
        if path := QFileDialog.getOpenFileName(self, "Load a model", str(folder), "Models (*.npz)")[0]:
            self.load(Path(path))

    def _restore(self, kind: str) -> None:
        self._change(lambda: f"The program's own is in use. Yours is kept as {set_aside(kind)}.")

    def _change(self, change: Callable[[], str]) -> None:
        self.worker.enqueue(partial(_standing_after, change), self._show)

    def _show(self, standing: _Standing) -> None:
        for kind, card in self.cards.items():
            card.setText(standing.cards[kind])
            self.restorers[kind].setVisible(kind in standing.own_kinds)
        self.outcome.setText(standing.outcome)
        self.adjustSize()
        if standing.outcome:
            self._context.models_changed.emit()
