"""The dialogs for the patient's details, the clinic, the report and a picture of a strip."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from ecgviewer.records.patient import (
    DETAILS,
    LONGEST_DETAIL,
    LONGEST_NAME,
    OLDEST_YEARS,
    PACEMAKER_ANSWERS,
    SEXES,
)
from ecgviewer.records.record import RecordError
from ecgviewer.report.clinic import LONGEST_CLINIC, load_clinic, store_clinic
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.ui.editing.edit_dialogs import FormDialog, ask_path, beside, export_snapshot
from ecgviewer.ui.report.report_editor import save_details
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

NOT_GIVEN = "Not given"
ANONYMOUS = "Anonymous"
ANONYMOUS_TIP = "Leave out all names and dates, an age over 90, and all that was typed: conclusion, notes and diary"
REPORT_KINDS = "PDF (*.pdf);;PDF in DICOM (*.dcm);;FHIR DiagnosticReport (*.json)"


class DetailsDialog(FormDialog):
    """Asks for the patient's details and the conclusion, and saves those that the reader has changed.

    What another window saves meanwhile therefore stands. It stays open if it cannot save, so nothing is lost.
    """

    def __init__(self, parent: QWidget, context: ViewContext, title: str, more: dict[str, QWidget]) -> None:
        assert context.session.analysis
        self._context = context
        patient = context.session.analysis.patient
        self.name = QLineEdit(patient.name, maxLength=LONGEST_NAME)
        self.identifier = QLineEdit(patient.identifier, maxLength=LONGEST_NAME)
        self.details = {name: QLineEdit(getattr(patient, name), maxLength=LONGEST_DETAIL) for name in DETAILS}
        self.details["birth_date"].setPlaceholderText("Year-month-day, such as 1958-03-27")
        self.age = QSpinBox(minimum=-1, maximum=OLDEST_YEARS)
        self.age.setSpecialValueText(NOT_GIVEN)
        self.age.setValue(-1 if patient.age_years is None else patient.age_years)
        self.age.setToolTip("A date of birth sets it, if the record has a date")
        self.sex, self.pacemaker = _choice(SEXES, patient.sex), _choice(PACEMAKER_ANSWERS, patient.pacemaker)
        self.pacemaker.setToolTip(
            "With Yes, wide beats at a fixed rate are paced even without a spike. With No, none is"
        )
        self.conclusion = QPlainTextEdit(context.session.analysis.conclusion, tabChangesFocus=True)
        self.conclusion.setPlaceholderText("The Report view drafts one from the figures")
        born, *referral = ((DETAILS[name], field) for name, field in self.details.items())
        fields: dict[str, QWidget] = dict([("Name", self.name), ("ID", self.identifier), born])
        fields |= {"Age": self.age, "Sex": self.sex, "Pacemaker": self.pacemaker, **dict(referral)}
        subject = "These are saved with the corrections. Age and sex set some thresholds."
        super().__init__(parent, title, subject, {**fields, "Conclusion": self.conclusion, **more})
        self.setMinimumWidth(520)
        for field in (*fields.values(), self.conclusion):
            field.setEnabled(context.session.editable)
        self.problem = plain_label(wrap=True)
        self.body.addWidget(self.problem)
        self._first_shown, self._first_conclusion = self._entered(), self.conclusion.toPlainText()

    def accept(self) -> None:
        changes = {name: value for name, value in self._entered().items() if value != self._first_shown[name]}
        text = self.conclusion.toPlainText()
        if len(text) > LONGEST_TEXT:
            self.problem.setText(f"The conclusion has {len(text):,} characters, and may have {LONGEST_TEXT:,}.")
        elif self.buttons.isEnabled():
            self.buttons.setEnabled(False)
            save_details(self._context.session, changes, None if text == self._first_conclusion else text, self._finish)

    def reject(self) -> None:
        if self.buttons.isEnabled():  # the answer of a save that is under way needs this dialog
            super().reject()

    def _entered(self) -> dict[str, object]:
        """Return what the fields hold, by the names of `Patient`'s own."""
        return {
            "name": self.name.text(),
            "identifier": self.identifier.text(),
            "age_years": None if self.age.value() < 0 else self.age.value(),
            "sex": self.sex.currentData(),
            "pacemaker": self.pacemaker.currentData(),
            **{name: field.text() for name, field in self.details.items()},
        }

    def _finish(self, problem: str) -> None:
        self.buttons.setEnabled(True)
        self.problem.setText(problem)
        if not problem:
            super().accept()


def _choice(answers: Sequence[str], chosen: str) -> QComboBox:
    box = QComboBox()
    for answer in ("", *answers):
        box.addItem(answer.capitalize() or NOT_GIVEN, answer)
    box.setCurrentIndex(box.findData(chosen))
    return box


class ClinicDialog(FormDialog):
    """Asks for the clinic that heads every report. A worker reads and writes the setting."""

    def __init__(self, parent: QWidget) -> None:
        self.clinic = QLineEdit(maxLength=LONGEST_CLINIC, placeholderText="Name, department and telephone")
        subject = "It heads each page of every report that you make, also from the command line."
        super().__init__(parent, "Clinic", subject, {"Clinic": self.clinic})
        self.problem = plain_label(wrap=True)
        self.body.addWidget(self.problem)
        self._worker = Worker(self)
        self._worker.failed.connect(lambda error: self.problem.setText(f"Not saved. {error}."))
        self._worker.compute(load_clinic, self._show)

    def accept(self) -> None:
        self._worker.enqueue(partial(store_clinic, self.clinic.text()), lambda _: FormDialog.accept(self))

    def done(self, result: int) -> None:
        self._worker.stop()  # a thread must not outlive the dialog, which deletes itself
        super().done(result)

    def _show(self, loaded: tuple[str, str]) -> None:
        if not self.clinic.text():
            self.clinic.setText(loaded[0])
        self.problem.setText(loaded[1])


def ask_details(parent: QWidget, context: ViewContext) -> None:
    """Ask for the patient's details and the conclusion."""
    DetailsDialog(parent, context, "Patient and conclusion", {}).open()


def ask_report(parent: QWidget, context: ViewContext, at_s: float | None = None) -> None:
    """Ask for the details and a path, and write a report of the whole record or of the ten seconds from `at_s`."""

    def save() -> None:
        context.view.set_options(paper=paper.currentData())
        save_report(parent, context, at_s, anonymous.isChecked())

    paper, anonymous = QComboBox(), QCheckBox(f"{ANONYMOUS}: no names, dates or typed text")
    anonymous.setToolTip(ANONYMOUS_TIP)
    for name, title in PAPERS.items():
        paper.addItem(title, name)
    paper.setCurrentIndex(paper.findData(context.view.options.paper))
    dialog = DetailsDialog(parent, context, "Report", {"Paper": paper, "": anonymous})
    dialog.accepted.connect(save)
    dialog.open()


def save_report(parent: QWidget, context: ViewContext, at_s: float | None, anonymous: bool) -> None:
    """Ask for a path, and write the report there as a PDF, a DICOM file or a FHIR resource, by its ending."""
    paper = context.view.options.paper

    def write(snapshot: "Snapshot", path: Path, _: Checkpoint) -> str:
        from ecgviewer.report.drawing.pdf import write_report
        from ecgviewer.review.ten_seconds import read_ten_seconds

        if f"*{path.suffix.casefold()})" not in REPORT_KINDS:
            raise RecordError(path, "its name must end in .pdf, .dcm or .json")
        subject = (snapshot.record, snapshot.analysis) if at_s is None else read_ten_seconds(snapshot, at_s)
        if warnings := write_report(*subject, path, paper=paper, anonymous=anonymous):
            context.session.warned.emit(" ".join([f"Saved {path.name}.", *warnings]))
        return f"Saved {path.name}"

    offered = Path(beside(context, ".pdf"))
    offered = offered.with_name("report.pdf") if anonymous else offered
    if target := ask_path(parent, context, "Save the report", str(offered), ".pdf", REPORT_KINDS):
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
