"""The lab's exports."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ecgviewer.records.record import RecordError
from ecgviewer.report.output import whole_file
from ecgviewer.ui.editing.questions import ask_path, beside
from ecgviewer.ui.lab.view import LabView


def ask_figure(parent: QWidget, lab: LabView) -> None:
    if path := ask_path(
        parent, lab.desk, "Export the figure", beside(lab.desk, ".emd.png"), ".png", "PNG (*.png);;SVG (*.svg)"
    ):
        _save(lab, path, lambda scratch: scratch.write_bytes(lab.board.picture(path)))


def ask_imfs(parent: QWidget, lab: LabView) -> None:
    from ecgviewer.teaching.imf_table import write_imfs

    study = lab.study
    if study and (path := ask_path(parent, lab.desk, "Export the IMFs", beside(lab.desk, ".imfs.csv"), ".csv")):
        _save(lab, path, lambda scratch: write_imfs(study, scratch))


def _save(lab: LabView, path: Path, write: Callable[[Path], object]) -> None:
    try:
        with whole_file(path, lab.session.record) as scratch:
            write(scratch)
    except RecordError as error:
        lab.session.report(error)
    else:
        lab.session.said.emit(f"Exported {path.name}")
