"""The dialogs for the patient's details, the report and a picture of a strip."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from ecgviewer.records.patient import LONGEST_NAME, OLDEST_YEARS, PACEMAKER_ANSWERS, SEXES, Patient
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.ui.editing.edit_dialogs import FormDialog, ask_path, beside, export_snapshot
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

NOT_GIVEN = "Not given"


class DetailsDialog(FormDialog):
    """Asks for the patient's details and the conclusion. It stays open if they cannot be saved, so nothing is lost."""

    def __init__(self, parent: QWidget, context: ViewContext, title: str, more: dict[str, QWidget]) -> None:
        assert context.session.analysis
        self._context = context
        patient = context.session.analysis.patient
        self.name = QLineEdit(patient.name, maxLength=LONGEST_NAME)
        self.identifier = QLineEdit(patient.identifier, maxLength=LONGEST_NAME)
        self.age = QSpinBox(minimum=-1, maximum=OLDEST_YEARS)
        self.age.setSpecialValueText(NOT_GIVEN)
        self.age.setValue(-1 if patient.age_years is None else patient.age_years)
        self.sex = QComboBox()
        for sex in ("", *SEXES):
            self.sex.addItem(sex.capitalize() or NOT_GIVEN, sex)
        self.sex.setCurrentIndex(self.sex.findData(patient.sex))
        self.pacemaker = QComboBox()
        for answer in ("", *PACEMAKER_ANSWERS):
            self.pacemaker.addItem(answer.capitalize() or NOT_GIVEN, answer)
        self.pacemaker.setCurrentIndex(self.pacemaker.findData(patient.pacemaker))
        self.pacemaker.setToolTip(
            "With Yes, wide beats at a fixed rate are paced even without a spike. With No, none is"
        )
        self.conclusion = QPlainTextEdit(context.session.analysis.conclusion, tabChangesFocus=True)
        fields = {
            "Name": self.name,
            "ID": self.identifier,
            "Age": self.age,
            "Sex": self.sex,
            "Pacemaker": self.pacemaker,
        }
        subject = "These are saved with the corrections. Age and sex set some thresholds."
        super().__init__(parent, title, subject, {**fields, "Conclusion": self.conclusion, **more})
        for field in (*fields.values(), self.conclusion):
            field.setEnabled(context.session.editable)
        self.problem = plain_label(wrap=True)
        self.body.addWidget(self.problem)

    def accept(self) -> None:
        age_years, text = self.age.value(), self.conclusion.toPlainText()
        patient = Patient(
            self.name.text(),
            self.identifier.text(),
            None if age_years < 0 else age_years,
            self.sex.currentData(),
            self.pacemaker.currentData(),
        )
        if len(text) > LONGEST_TEXT:
            self.problem.setText(f"The conclusion has {len(text):,} characters, and may have {LONGEST_TEXT:,}.")
        elif self.buttons.isEnabled():
            self.buttons.setEnabled(False)
            self._context.editor.describe(patient, text, self._finish)

    def reject(self) -> None:
        if self.buttons.isEnabled():  # the answer of a save that is under way needs this dialog
            super().reject()

    def _finish(self, saved: bool) -> None:
        self.buttons.setEnabled(True)
        if saved:
            super().accept()
        else:
            self.problem.setText("They could not be saved.")


def ask_details(parent: QWidget, context: ViewContext) -> None:
    DetailsDialog(parent, context, "Patient and conclusion", {}).open()


def ask_report(parent: QWidget, context: ViewContext, at_s: float | None = None) -> None:
    """Ask for the details and a path, and write a PDF report of the whole record or of the ten seconds from `at_s`."""
    paper = QComboBox()
    anonymous = QCheckBox("Leave out the name, the ID, the date and the record's name")
    for name, title in PAPERS.items():
        paper.addItem(title, name)
    paper.setCurrentIndex(paper.findData(context.view.options.paper))
    anonymous.setToolTip("The conclusion and the notes are printed as they are written")
    dialog = DetailsDialog(parent, context, "Report", {"Paper": paper, "": anonymous})
    dialog.accepted.connect(lambda: _save_report(parent, context, at_s, paper.currentData(), anonymous.isChecked()))
    dialog.open()


def _save_report(parent: QWidget, context: ViewContext, at_s: float | None, paper: str, anonymous: bool) -> None:
    def write(snapshot: "Snapshot", path: Path, _: Checkpoint) -> None:
        from ecgviewer.report.drawing.pdf import write_report
        from ecgviewer.review.ten_seconds import read_ten_seconds

        subject = (snapshot.record, snapshot.analysis) if at_s is None else read_ten_seconds(snapshot, at_s)
        write_report(*subject, path, paper=paper, anonymous=anonymous)

    context.view.set_options(paper=paper)
    offered = str(Path(beside(context, ".pdf")).with_name("report.pdf")) if anonymous else beside(context, ".pdf")
    if target := ask_path(parent, context, "Save the report", offered, ".pdf", "PDF (*.pdf)"):
        export_snapshot(context, target, write)


def ask_strip(parent: QWidget, context: ViewContext) -> None:
    """Ask for a path, and write a picture of the selected range, or else of what is on screen."""
    from ecgviewer.report.drawing.pdf import LONGEST_STRIP_S, write_strip

    record = context.session.record
    view = context.view
    assert record
    start_s, end_s = (sample / record.fs for sample in view.range) if view.range else context.current_view.shown_s
    if (length_s := max(min(end_s, record.duration_s) - start_s, 1.0)) > LONGEST_STRIP_S:
        context.session.said.emit(f"A strip may be up to {LONGEST_STRIP_S:g} s long. Zoom in, or select a range.")
        return

    def write(snapshot: "Snapshot", path: Path, _: Checkpoint) -> None:
        write_strip(snapshot.record, snapshot.analysis, path, start_s=start_s, length_s=length_s)

    offered = beside(context, f"-{start_s:.0f}s")
    if target := ask_path(parent, context, "Export the strip", offered, ".png", "PNG (*.png);;SVG (*.svg)"):
        export_snapshot(context, target, write)
