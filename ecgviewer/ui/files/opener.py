"""The ways in which a record gets into the window, with the questions that some files need."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QWidget

from ecgviewer.records.hints import UncheckedPage, Unstated
from ecgviewer.records.record import Annotation
from ecgviewer.ui.files.annotation_list import AnnotationList
from ecgviewer.ui.files.download import DownloadSheet
from ecgviewer.ui.files.scale_question import ScaleQuestion
from ecgviewer.ui.state.desk import Desk
from ecgviewer.ui.state.jobs import Worker

ENDINGS = {
    "Recorders and carts": "hea dat edf bdf rec ecg dcm xml scp atc mat ecgz",
    "Tables": "csv tsv txt",
    "Paper": "png jpg jpeg tif tiff pdf",
}


def _filter(title: str, endings: str) -> str:
    return f"{title} ({' '.join(f'*.{each} *.{each.upper()}' for each in endings.split())})"


class Opener(QObject):
    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window)
        self._window, self._desk, self._downloader = window, desk, Worker(self)
        desk.session.questioned.connect(self._ask)
        desk.comparing.remarks_found.connect(self._list_remarks)

    def browse(self, folder: str) -> None:
        kinds = [
            _filter("ECGs", " ".join(ENDINGS.values())),
            *(_filter(*each) for each in ENDINGS.items()),
            "All files (*)",
        ]
        options = QFileDialog.Option.HideNameFilterDetails
        if path := QFileDialog.getOpenFileName(
            self._window, "Open a record", folder, ";;".join(kinds), options=options
        )[0]:
            self._desk.session.open(Path(path))

    def download(self) -> None:
        DownloadSheet(self._window, self._downloader, self._desk.session.open).open()

    def stop(self) -> None:
        self._downloader.stop()

    def mend_page(self) -> None:
        if record := self._desk.session.record:
            self._desk.session.open(record.files[0])

    def _ask(self, need: Unstated | UncheckedPage, at_s: float) -> None:
        reopen = partial(self._desk.session.open, path := Path(need.args[0]), at_s, answered=True)
        if isinstance(need, Unstated):
            ScaleQuestion(self._window, self._desk.view, need, reopen).open()
        else:
            from ecgviewer.ui.paper.sheet import PaperSheet

            PaperSheet(self._window, path, lambda _: reopen()).open()

    def _list_remarks(self, name: str, notes: list[Annotation]) -> None:
        for earlier in self._window.findChildren(AnnotationList):
            earlier.close()
        AnnotationList(self._window, self._desk, name, notes).show()
