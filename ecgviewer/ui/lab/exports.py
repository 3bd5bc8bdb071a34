"""Saving what the lab shows: the figure, the IMFs, or a handout."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ecgviewer.records.output import whole_file
from ecgviewer.records.record import RecordError
from ecgviewer.teaching.lesson_store import course
from ecgviewer.ui.editing.edit_dialogs import Target, ask_path, beside, export
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.state.jobs import Checkpoint

COURSE_TITLE = "A course in EMD and the ECG"


def ask_figure(parent: QWidget, lab: LabView) -> None:
    """Ask for a path, and save the lab's figure there as PNG or SVG."""
    if target := ask_path(
        parent, lab.context, "Export the figure", beside(lab.context, ".emd.png"), ".png", "PNG (*.png);;SVG (*.svg)"
    ):
        try:
            picture = lab.board.picture(target.path)
        except RecordError as error:
            lab.session.report(error)
        else:
            save(lab, target, lambda scratch, _: scratch.write_bytes(picture))


def ask_imfs(parent: QWidget, lab: LabView) -> None:
    """Ask for a path, and save the IMFs of the lab's signal there as CSV: in Ensembles, those of all three methods."""
    from ecgviewer.teaching.demonstration import write_imfs

    study, modes = lab.study, lab.shown and lab.shown.decompositions
    offered = beside(lab.context, ".imfs.csv")
    if study and modes and (target := ask_path(parent, lab.context, "Export the IMFs", offered, ".csv")):
        save(lab, target, lambda scratch, _: write_imfs(study, modes, scratch))


def ask_handout(parent: QWidget, lab: LabView, whole_course: bool = False) -> None:
    """Ask for a path, and save a PDF of the open lesson there. With none open, it is of the whole course."""
    from ecgviewer.ui.lab.handout import handout

    state = lab.state
    title, lessons = COURSE_TITLE, list(enumerate(course(), 1))
    if state.place and state.lesson and not whole_course:
        title, lessons = state.lesson.title, [(0 if state.in_own_lesson else state.place[0] + 1, state.lesson)]
    if target := ask_path(parent, lab.context, "Export a handout", "handout.pdf", ".pdf", "PDF (*.pdf)"):
        save(lab, target, lambda scratch, checkpoint: scratch.write_bytes(handout(title, lessons, checkpoint)))


def save(lab: LabView, target: Target, write: Callable[[Path, Checkpoint], object]) -> None:
    """Write a file in the background, whole or not at all, and never over the record."""
    record = lab.session.record

    def write_whole(path: Path, checkpoint: Checkpoint) -> None:
        with whole_file(path, record) as scratch:
            write(scratch, checkpoint)

    export(lab.context, target, write_whole)
