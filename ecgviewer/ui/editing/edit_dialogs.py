"""The edits and exports that need an answer first."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from ecgviewer.beats.methods import TITLES
from ecgviewer.findings.finding import SEVERITIES, format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import Button, Dialog, plain_label

NOTE_WITHIN_S = 0.15


class FormDialog(Dialog):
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
    """Where a note would go: at the selection, or in the middle of the screen. With the text that is there already."""
    record, analysis, view = context.session.record, context.session.analysis, context.view
    assert record and analysis
    middle = min(round((view.start_s + view.span_s / 2) * record.fs), record.samples - 1)
    sample = view.stretch[0] if view.stretch else middle
    if view.stretch is None and view.selected_sample is not None and context.shows(view.selected_sample):
        sample = view.selected_sample
    return next(
        (note for note in analysis.notes if abs(note.sample - sample) <= NOTE_WITHIN_S * record.fs), (sample, "")
    )


def keep_strip(context: ViewContext) -> None:
    """The report has a strip for every note."""
    sample, text = _note_here(context)
    if text:
        context.session.said.emit("This strip is in the report already, by its note.")
    else:
        context.editor.note(sample, "Chosen strip")


def ask_note(parent: QWidget, context: ViewContext) -> None:
    record, (sample, text) = context.session.record, _note_here(context)
    assert record
    entry = QLineEdit(text, maxLength=LONGEST_TEXT)
    subject = (
        f"At {format_time(record, sample / record.fs, 1)}."
        + " The report shows its strip."
        + " An empty note is removed." * bool(text)
    )
    _ask(FormDialog(parent, "Note", subject, {"Note": entry}), lambda: context.editor.note(sample, entry.text()))


def ask_finding(parent: QWidget, context: ViewContext) -> None:
    record, view = context.session.record, context.view
    assert record
    span = view.stretch or (round(view.start_s * record.fs), min(round(view.end_s * record.fs), record.samples))
    entry, severity = QLineEdit(maxLength=LONGEST_TEXT), QComboBox()
    severity.addItems([name.capitalize() for name in SEVERITIES])
    severity.setCurrentIndex(SEVERITIES.index("abnormal"))
    question = FormDialog(parent, "Add a finding", _describe(record, span), {"Finding": entry, "Severity": severity})
    _ask(question, lambda: context.editor.add_finding(span, SEVERITIES[severity.currentIndex()], entry.text()))


def ask_detection(parent: QWidget, context: ViewContext, span: tuple[int, int]) -> None:
    record, lead, detector = context.session.record, QComboBox(), QComboBox()
    assert record
    lead.addItem("All leads", None)
    for row, each in enumerate(record.leads):
        lead.addItem(each.name, row)
    lead.setCurrentIndex(context.view.lead + 1)
    for name, title in TITLES["detector"].items():
        detector.addItem(title.removesuffix(", all leads"), name)
    subject = f"{_describe(record, span)} Beats that you corrected or confirmed stay."
    question = FormDialog(parent, "Detect again", subject, {"Lead": lead, "Detector": detector})
    _ask(question, lambda: context.editor.detect_again(span, detector.currentData(), lead.currentData()))


def ask_annotations(parent: QWidget, context: ViewContext) -> None:
    kinds = "Annotations (*.atr *.ann *.qrs *.ecg *.ari *.edf *.bdf);;All files (*)"
    if path := QFileDialog.getOpenFileName(parent, "Compare with annotations", beside(context, ".atr"), kinds)[0]:
        context.comparing.open(Path(path))


def ask_export(
    parent: QWidget, context: ViewContext, ending: str, write: Callable[[Record, Analysis, Path], None]
) -> None:
    record, analysis = context.session.record, context.session.analysis
    assert record and analysis
    ask_file(parent, context, "Export the beats", beside(context, ending), ending, partial(write, record, analysis))


def ask_file(
    parent: QWidget,
    context: ViewContext,
    title: str,
    offered: str,
    ending: str,
    write: Callable[[Path], None],
    kinds: str = "",
) -> None:
    if path := ask_path(parent, context, title, offered, ending, kinds):
        session = context.session
        session.start_task("Exporting", lambda _: write(path), lambda _: session.said.emit(f"Exported {path.name}"))


def ask_path(
    parent: QWidget, context: ViewContext, title: str, offered: str, ending: str, kinds: str = ""
) -> Path | None:
    """A name without an ending gets that of the chosen kind of file, or else `ending`."""
    chosen, kind = QFileDialog.getSaveFileName(parent, title, offered, kinds)
    if not chosen:
        return None
    endings = re.findall(r"\*(\.\w+)", kind) or [ending]
    path = Path(chosen if Path(chosen).suffix else chosen + endings[0])
    if path.exists() and str(path) != chosen:
        context.session.said.emit(f"Not done: {path.name} exists; give its whole name to replace it.")
        return None
    return path


def beside(context: ViewContext, ending: str) -> str:
    record = context.session.record
    return str(record.files[0].with_name(record.name + ending)) if record and record.files else f"ecg{ending}"


def _describe(record: Record, span: tuple[int, int]) -> str:
    return f"{format_duration((span[1] - span[0]) / record.fs)} from {format_time(record, span[0] / record.fs, 1)}."


def _ask(question: FormDialog, then: Callable[[], None]) -> None:
    question.accepted.connect(then)
    question.open()
