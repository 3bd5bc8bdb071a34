"""The dialog that asks who is annotating."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from ecgviewer.records.patient import LONGEST_NAME
from ecgviewer.review.gestures import GestureError
from ecgviewer.ui.editing.edit_dialogs import FormDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import plain_label

SUBJECT = (
    "An annotator's marks in the Landmarks view are kept under their name, and do not change the study. "
    "Leave the name empty to correct the study itself."
)


class AnnotatorDialog(FormDialog):
    """Takes a new name or a known one, and whether that person works blind."""

    def __init__(self, parent: QWidget, context: ViewContext, blind: bool) -> None:
        self._context = context
        self.name = QComboBox(editable=True)
        self.name.addItems(context.annotating.known)
        self.name.setCompleter(None)  # type: ignore[arg-type]  # or “Ann” could not be typed beside “Anna”
        self.name.setCurrentText(context.annotating.annotator)
        if entry := self.name.lineEdit():
            entry.setMaxLength(LONGEST_NAME)
            entry.selectAll()
        self.blind = QCheckBox("Blind: show only the signal and this annotator's marks")
        self.blind.setChecked(blind)
        super().__init__(parent, "Annotator", SUBJECT, {"Name": self.name, "": self.blind})
        self.problem = plain_label(wrap=True)
        self.body.addWidget(self.problem)

    def accept(self) -> None:
        name = self.name.currentText().strip()
        try:
            if self.blind.isChecked() and not name:
                raise GestureError("blind marks need an annotator's name")
            self._context.annotating.choose(name, self.blind.isChecked())
        except GestureError as error:
            self.problem.setText(f"Not done: {error}.")
            return
        self._context.view_wanted.emit("landmarks")
        super().accept()
