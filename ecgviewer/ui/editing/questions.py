"""The edits and exports that need an answer first."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from ecgviewer.beats.methods import TITLES
from ecgviewer.findings.finding import SEVERITIES, format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.review.result import Analysis
from ecgviewer.ui.desk import Desk
from ecgviewer.ui.sheet import Button, Sheet
from ecgviewer.ui.widgets import plain_label

NOTE_WITHIN_S = 0.15


class Question(Sheet):
    def __init__(self, parent: QWidget, title: str, subject: str, fields: dict[str, QWidget]) -> None:
        super().__init__(parent, title, Button.Ok | Button.Cancel)
        self.setMinimumWidth(440)
        form = QFormLayout()
        for caption, field in fields.items():
            form.addRow(caption, field)
        self.body.addWidget(plain_label(subject, muted=True, wrap=True))
        self.body.addLayout(form)
        next(iter(fields.values())).setFocus()


def ask_note(parent: QWidget, desk: Desk) -> None:
    """At the selection, or in the middle of the screen. A note that is there already is edited."""
    record, analysis, view = desk.session.record, desk.session.analysis, desk.view
    assert record and analysis
    middle = min(round((view.start_s + view.span_s / 2) * record.fs), record.samples - 1)
    sample = view.stretch[0] if view.stretch else middle
    if view.stretch is None and view.selected_sample is not None and desk.shows(view.selected_sample):
        sample = view.selected_sample
    near = [note for note in analysis.notes if abs(note.sample - sample) <= NOTE_WITHIN_S * record.fs]
    sample, text = near[0] if near else (sample, "")
    entry = QLineEdit(text, maxLength=LONGEST_TEXT)
    subject = f"At {format_time(record, sample / record.fs, 1)}." + " An empty note is removed." * bool(near)
    _ask(Question(parent, "Note", subject, {"Note": entry}), lambda: desk.editor.note(sample, entry.text()))


def ask_finding(parent: QWidget, desk: Desk) -> None:
    record, view = desk.session.record, desk.view
    assert record
    span = view.stretch or (round(view.start_s * record.fs), min(round(view.end_s * record.fs), record.samples))
    entry, severity = QLineEdit(maxLength=LONGEST_TEXT), QComboBox()
    severity.addItems([name.capitalize() for name in SEVERITIES])
    severity.setCurrentIndex(SEVERITIES.index("abnormal"))
    question = Question(parent, "Add a finding", _describe(record, span), {"Finding": entry, "Severity": severity})
    _ask(question, lambda: desk.editor.add_finding(span, SEVERITIES[severity.currentIndex()], entry.text()))


def ask_detection(parent: QWidget, desk: Desk, span: tuple[int, int]) -> None:
    record, lead, detector = desk.session.record, QComboBox(), QComboBox()
    assert record
    lead.addItem("All leads", None)
    for row, each in enumerate(record.leads):
        lead.addItem(each.name, row)
    lead.setCurrentIndex(desk.view.lead + 1)
    for name, title in TITLES["detector"].items():
        detector.addItem(title.removesuffix(", all leads"), name)
    subject = f"{_describe(record, span)} Beats that you corrected or confirmed stay."
    question = Question(parent, "Detect again", subject, {"Lead": lead, "Detector": detector})
    _ask(question, lambda: desk.editor.detect_again(span, detector.currentData(), lead.currentData()))


def ask_annotations(parent: QWidget, desk: Desk) -> None:
    kinds = "WFDB annotations (*.atr *.ann *.qrs *.ecg *.ari);;All files (*)"
    if path := QFileDialog.getOpenFileName(parent, "Compare with annotations", _beside(desk, ".atr"), kinds)[0]:
        desk.comparing.open(Path(path))


def ask_export(parent: QWidget, desk: Desk, ending: str, write: Callable[[Record, Analysis, Path], None]) -> None:
    record, analysis, session = desk.session.record, desk.session.analysis, desk.session
    assert record and analysis
    if chosen := QFileDialog.getSaveFileName(parent, "Export the beats", _beside(desk, ending))[0]:
        path = Path(chosen if Path(chosen).suffix else chosen + ending)
        if path.exists() and str(path) != chosen:
            session.said.emit(f"Not done: {path.name} exists; give its whole name to replace it.")
            return
        session.start_task(
            "Exporting", lambda _: write(record, analysis, path), lambda _: session.said.emit(f"Exported {path.name}")
        )


def _beside(desk: Desk, ending: str) -> str:
    record = desk.session.record
    return str(record.files[0].with_name(record.name + ending)) if record and record.files else f"ecg{ending}"


def _describe(record: Record, span: tuple[int, int]) -> str:
    return f"{format_duration((span[1] - span[0]) / record.fs)} from {format_time(record, span[0] / record.fs, 1)}."


def _ask(question: Question, then: Callable[[], None]) -> None:
    question.accepted.connect(then)
    question.open()
