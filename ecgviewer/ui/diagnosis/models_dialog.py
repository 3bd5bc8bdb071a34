"""The dialog that shows the models in use, and loads others."""

from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QGridLayout, QPushButton, QWidget

from ecgviewer.findings.diagnosis.model_files import TITLES, model_in_use, own_path, read_model
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import RecordError
from ecgviewer.report.diagnosis_wording import class_accuracies
from ecgviewer.ui.state.context import ViewContext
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
        self._refresh("")

    def load(self, path: Path) -> None:
        """Put the model in this file to use, and say in the dialog how that went."""
        try:
            title, spare = TITLES[read_model(path).kind], adopt(path)
        except RecordError as error:
            self._refresh(f"{error}.")
        else:
            self._refresh(f"{title}: {path.name} is in use." + (f" Your last one is kept as {spare}." if spare else ""))

    def _browse(self) -> None:
        folder = own_path("lu").parent
        if path := QFileDialog.getOpenFileName(self, "Load a model", str(folder), "Models (*.npz)")[0]:
            self.load(Path(path))

    def _restore(self, kind: str) -> None:
        try:
            self._refresh(f"The program's own is in use. Yours is kept as {set_aside(kind)}.")
        except RecordError as error:
            self._refresh(f"{error}.")

    def _refresh(self, outcome: str) -> None:
        for kind, card in self.cards.items():
            try:
                model = model_in_use(kind)
                card.setText("\n".join([f"{model.origin}. In unseen patients:", *class_accuracies(model)]))
            except RecordError as error:
                card.setText(f"{error}.")
            self.restorers[kind].setVisible(own_path(kind).exists())
        self.outcome.setText(outcome)
        if outcome:
            self._context.models_changed.emit()
