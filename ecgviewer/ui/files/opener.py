"""The ways in which a record gets into the window, with the dialogs that some files need first."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QListWidget, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.endings import ENDINGS
from ecgviewer.records.hints import SeveralRecords, UncheckedPage, Unstated
from ecgviewer.records.record import Annotation
from ecgviewer.report.wording import format_time
from ecgviewer.teaching.lessons import ENDING as LESSON_ENDING
from ecgviewer.ui.files.download import DownloadDialog
from ecgviewer.ui.files.scale_dialog import ScaleDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.preferences import Preferences
from ecgviewer.ui.widgets import Button, Dialog, plain_label

MOST_ROWS = 20_000
LONGEST_TEXT = 200


def _filter(title: str, endings: str) -> str:
    return f"{title} ({' '.join(f'*.{each} *.{each.upper()}' for each in endings.split())})"


class Opener(QObject):
    """Opens records from a file or from PhysioNet, and asks the user for what a file does not state."""

    def __init__(self, window: QWidget, context: ViewContext, preferences: Preferences) -> None:
        super().__init__(window)
        self._window = window
        self._context = context
        self._preferences = preferences
        self._downloader = Worker(self)
        context.session.questioned.connect(self._ask)
        context.comparing.remarks_found.connect(self._list_remarks)

    def browse(self) -> None:
        """Ask for a file, starting in the folder of the most recent one, and open it."""
        recent = self._preferences.recent_files()
        folder = str(recent[0].parent) if recent else ""
        kinds = [
            _filter("ECGs", " ".join(ENDINGS.values())),
            *(_filter(*each) for each in ENDINGS.items()),
            f"Lessons (*{LESSON_ENDING})",
            "All files (*)",
        ]
        options = QFileDialog.Option.HideNameFilterDetails
        if path := QFileDialog.getOpenFileName(
            self._window, "Open a record", folder, ";;".join(kinds), options=options
        )[0]:
            self._context.session.open(Path(path))

    def download(self) -> None:
        DownloadDialog(self._window, self._downloader, self._context.session.open).open()

    def stop(self) -> None:
        self._downloader.stop()

    def mend_page(self) -> None:
        """Open the current paper ECG again, which brings up the dialog for correcting how it is digitised."""
        if record := self._context.session.record:
            self._context.session.open(record.files[0])

    def choose_channels(self) -> None:
        """Open the current record again, by way of the dialog for its channels, rate and unit."""
        record = self._context.session.record
        if record and record.opened_as:
            path, hints = record.opened_as
            self._context.session.open(path, self._context.view.start_s, replace(hints, choose=True))

    def _ask(self, need: Unstated | SeveralRecords | UncheckedPage, at_s: float) -> None:
        path = Path(need.args[0])
        reopen = partial(self._context.session.open, path, at_s, answered=True)
        if isinstance(need, Unstated):
            ScaleDialog(self._window, self._context.view, need, reopen).open()
        elif isinstance(need, SeveralRecords):
            MemberDialog(self._window, need, self._context.session.open).open()
        else:
            from ecgviewer.ui.paper.paper_dialog import PaperDialog

            PaperDialog(self._window, path, lambda _: reopen()).open()

    def _list_remarks(self, name: str, notes: list[Annotation]) -> None:
        for earlier in self._window.findChildren(AnnotationList):
            earlier.close()
        AnnotationList(self._window, self._context, name, notes).show()


class MemberDialog(Dialog):
    """Asks which of an archive's records to open, and calls `then` with its path."""

    def __init__(self, parent: QWidget, several: SeveralRecords, then: Callable[[Path], object]) -> None:
        super().__init__(parent, "Choose a record", Button.Open | Button.Cancel)
        archive = Path(several.args[0])
        self.rows = QListWidget()
        self.rows.setUniformItemSizes(True)
        self.rows.setAccessibleName("Records")
        self.rows.addItems(several.names)
        self.rows.setCurrentRow(0)
        self.body.addWidget(plain_label(f"{archive.name} holds {len(several.names):,} records.", wrap=True))
        self.body.addWidget(self.rows)
        self.rows.itemDoubleClicked.connect(self.accept)
        self.accepted.connect(lambda: then(archive / several.names[self.rows.currentRow()]))
        self.resize(560, 380)


class AnnotationList(Dialog):
    """Lists the annotations of a file that are not beats. It is not modal, so the traces can still be used."""

    def __init__(self, parent: QWidget, context: ViewContext, name: str, notes: Sequence[Annotation]) -> None:
        super().__init__(parent, "Annotations", Button.Close)
        record = context.session.record
        self.rows = QListWidget()
        assert record
        self.rows.setUniformItemSizes(True)
        self.rows.setAccessibleName("Annotations")
        for note in notes[:MOST_ROWS]:
            length = f", for {format_duration(note.duration_s)}" if note.duration_s else ""
            self.rows.addItem(f"{format_time(record, note.time_s, 1)}   {note.text[:LONGEST_TEXT]}{length}")
        count = f"the first {MOST_ROWS:,} of {len(notes):,}" if len(notes) > MOST_ROWS else f"{len(notes):,}"
        self.body.addWidget(plain_label(f"From {name}: {count}. Choose one to go there.", muted=True, wrap=True))
        self.body.addWidget(self.rows)
        self.rows.currentRowChanged.connect(lambda row: context.show_place(round(notes[row].time_s * record.fs)))
        context.session.opened.connect(self.close)
        self.resize(360, 380)
