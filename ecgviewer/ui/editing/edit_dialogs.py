"""The dialogs that ask for what an edit or an export needs."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from ecgviewer.beats.methods import TITLES
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.widgets import Button, Dialog, plain_label

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

NOTE_WITHIN_S = 0.15


class Target(NamedTuple):
    """Where an export goes."""

    path: Path
    may_replace: bool  # not if the name was completed after the dialog that asks about replacing


class FormDialog(Dialog):
    """A dialog with a line of explanation, a form of captioned fields, and OK and Cancel."""

    def __init__(self, parent: QWidget, title: str, subject: str, fields: dict[str, QWidget]) -> None:
        super().__init__(parent, title, Button.Ok | Button.Cancel)
        self.setMinimumWidth(440)
        form = self.form = QFormLayout()
        for caption, field in fields.items():
            form.addRow(caption, field)
        self.body.addWidget(plain_label(subject, muted=True, wrap=True))
        self.body.addLayout(form)
        next(iter(fields.values())).setFocus()


def _note_here(context: ViewContext) -> tuple[int, str]:
    """Return the sample where a note would go, and the text of any note that is there already.

    A note goes at the selection, or else in the middle of the screen.
    """
    record = context.session.record
    analysis = context.session.analysis
    view = context.view
    assert record and analysis
    middle = min(round((view.start_s + view.span_s / 2) * record.fs), record.samples - 1)
    sample = view.stretch[0] if view.stretch else middle
    if view.stretch is None and view.selected_sample is not None and context.shows(view.selected_sample):
        sample = view.selected_sample
    return next(
        (note for note in analysis.notes if abs(note.sample - sample) <= NOTE_WITHIN_S * record.fs), (sample, "")
    )


def keep_strip(context: ViewContext) -> None:
    """Put the strip at the selection into the report. The report has a strip for every note, so this adds a note."""
    sample, text = _note_here(context)
    if text:
        context.session.said.emit("This strip is in the report already, by its note.")
    else:
        context.editor.note(sample, "Chosen strip")


def ask_note(parent: QWidget, context: ViewContext) -> None:
    """Ask for the text of a note at the selection, and add, change or remove the note."""
    record = context.session.record
    sample, text = _note_here(context)
    assert record
    entry = QLineEdit(text, maxLength=LONGEST_TEXT)
    subject = f"At {format_time(record, sample / record.fs, 1)}. The report shows its strip."
    if text:
        subject += " An empty note is removed."
    _ask(FormDialog(parent, "Note", subject, {"Note": entry}), lambda: context.editor.note(sample, entry.text()))


def ask_finding(parent: QWidget, context: ViewContext) -> None:
    """Ask for a finding's text and severity, and add it over the selected range or else over what is on screen."""
    record, view = context.session.record, context.view
    assert record
    span = view.stretch or (round(view.start_s * record.fs), min(round(view.end_s * record.fs), record.samples))
    entry, severity = QLineEdit(maxLength=LONGEST_TEXT), QComboBox()
    severity.addItems([name.capitalize() for name in SEVERITIES])
    severity.setCurrentIndex(SEVERITIES.index("abnormal"))
    dialog = FormDialog(parent, "Add a finding", _describe(record, span), {"Finding": entry, "Severity": severity})
    _ask(dialog, lambda: context.editor.add_finding(span, SEVERITIES[severity.currentIndex()], entry.text()))


def ask_detection(parent: QWidget, context: ViewContext, span: tuple[int, int]) -> None:
    """Ask for a lead and a detector, and detect the beats again in `span`, which is in samples."""
    record = context.session.record
    lead = QComboBox()
    detector = QComboBox()
    assert record
    lead.addItem("All leads", None)
    for row, each in enumerate(record.leads):
        lead.addItem(each.name, row)
    lead.setCurrentIndex(context.view.lead + 1)
    for name, title in TITLES["detector"].items():
        detector.addItem(title.removesuffix(", all leads"), name)
    subject = f"{_describe(record, span)} Beats that you corrected or confirmed stay."
    dialog = FormDialog(parent, "Detect again", subject, {"Lead": lead, "Detector": detector})
    _ask(dialog, lambda: context.editor.detect_again(span, detector.currentData(), lead.currentData()))


def ask_annotations(parent: QWidget, context: ViewContext) -> None:
    """Ask for an annotation file, and show its beats beside the record's."""
    if path := ask_annotation_file(parent, context, "Compare with annotations"):
        context.comparing.open(path)


def ask_annotation_file(parent: QWidget, context: ViewContext, title: str) -> Path | None:
    """Ask for an annotation file. LUDB's have the names of the leads as their endings."""
    record = context.session.record
    leads = [lead.name.casefold() for lead in record.leads if lead.name.isalnum()] if record else []
    endings = ("atr", "ann", "waves", "q1c", "q2c", "pu", "qrs", "ecg", "ari", "csv", "edf", "bdf", *leads)
    kinds = f"Annotations ({' '.join(f'*.{ending}' for ending in endings)});;All files (*)"
    own = [Path(beside(context, f".{ending}")) for ending in endings]
    signal_files = record.files if record else ()
    offered = next((each for each in own if os.access(each, os.R_OK) and each not in signal_files), own[0].parent)
    path = QFileDialog.getOpenFileName(parent, title, str(offered), kinds)[0]
    return Path(path) if path else None


def ask_export(
    parent: QWidget,
    context: ViewContext,
    ending: str,
    write: Callable[[Record, Analysis, Path], None],
    title: str = "Export the beats",
) -> None:
    """Ask where to export a table, and have `write` write it there in the background."""
    if target := ask_path(parent, context, title, beside(context, ending), ending):
        export_snapshot(context, target, lambda snapshot, path, _: write(snapshot.record, snapshot.analysis, path))


def export_snapshot(
    context: ViewContext, target: Target, write: Callable[["Snapshot", Path, Checkpoint], str | None]
) -> None:
    """As `export`, for what needs the analysis. `write` is given it with the findings of every edit so far."""
    derive = context.session.derivation()
    export(context, target, lambda path, checkpoint: write(derive(), path, checkpoint))


def export(context: ViewContext, target: Target, write: Callable[[Path, Checkpoint], str | None]) -> None:
    """Call `write` in the background. It may return a remark for the user."""
    session, path = context.session, target.path

    def task(checkpoint: Checkpoint) -> str:
        if not target.may_replace and path.exists():
            return f"Not done: {path.name} exists; give its whole name to replace it."
        return write(path, checkpoint) or f"Exported {path.name}"

    if session.task:
        session.said.emit(f"Not done: wait for “{session.task}” to end.")
    else:
        session.start_task("Exporting", task, session.said.emit)


def ask_path(
    parent: QWidget, context: ViewContext, title: str, offered: str, ending: str, kinds: str = ""
) -> Target | None:
    """Ask for a path to save to, suggesting `offered`. Return None if the user cancels.

    `kinds` is a Qt file filter. A name without an ending gets that of the chosen kind of file, or else `ending`.
    """
    chosen, kind = QFileDialog.getSaveFileName(parent, title, offered, kinds)
    if not chosen:
        return None
    if Path(chosen).suffix:
        return Target(Path(chosen), may_replace=True)
    endings = re.findall(r"\*(\.\w+)", kind) or [ending]
    return Target(Path(chosen + endings[0]), may_replace=False)


def beside(context: ViewContext, ending: str) -> str:
    """Suggest a path in the record's folder: the record's name followed by `ending`."""
    record = context.session.record
    return str(record.files[0].with_name(record.name + ending)) if record and record.files else f"ecg{ending}"


def _describe(record: Record, span: tuple[int, int]) -> str:
    return f"{format_duration((span[1] - span[0]) / record.fs)} from {format_time(record, span[0] / record.fs, 1)}."


def _ask(dialog: FormDialog, then: Callable[[], None]) -> None:
    dialog.accepted.connect(then)
    dialog.open()
