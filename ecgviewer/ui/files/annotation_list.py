"""The annotations of a file that are no beats."""

from collections.abc import Sequence

from PySide6.QtWidgets import QListWidget, QWidget

from ecgviewer.findings.finding import format_duration
from ecgviewer.records.record import Annotation
from ecgviewer.report.wording import format_time
from ecgviewer.ui.sheet import Button, Sheet
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.widgets import plain_label

MOST_ROWS, LONGEST_TEXT = 20_000, 200


class AnnotationList(Sheet):
    """It leaves the traces to be used."""

    def __init__(self, parent: QWidget, desk: Desk, name: str, notes: Sequence[Annotation]) -> None:
        super().__init__(parent, "Annotations", Button.Close)
        record, self.rows = desk.session.record, QListWidget()
        assert record
        self.rows.setUniformItemSizes(True)
        self.rows.setAccessibleName("Annotations")
        for note in notes[:MOST_ROWS]:
            length = f", for {format_duration(note.duration_s)}" if note.duration_s else ""
            self.rows.addItem(f"{format_time(record, note.time_s, 1)}   {note.text[:LONGEST_TEXT]}{length}")
        count = f"the first {MOST_ROWS:,} of {len(notes):,}" if len(notes) > MOST_ROWS else f"{len(notes):,}"
        self.body.addWidget(plain_label(f"From {name}: {count}. Choose one to go there.", muted=True, wrap=True))
        self.body.addWidget(self.rows)
        self.rows.currentRowChanged.connect(lambda row: desk.show_place(round(notes[row].time_s * record.fs)))
        desk.session.opened.connect(self.close)
        self.resize(360, 380)
