"""The annotation file that is shown beside our beats."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.annotations import beat_class
from ecgviewer.records.annotation_files import read_annotations
from ecgviewer.records.record import Annotation, Record
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.annotating.readings import Reading
from ecgviewer.review.comparison import Comparison, compare_beats
from ecgviewer.ui.state.session import Session


def _read(record: Record, path: Path) -> tuple[Reading | None, list[Annotation]]:
    if (notes := read_annotations(record, path)) is None:
        return read_reading(record, path), []
    remarks = [each for each in notes if not beat_class(each)]
    reference = read_reading(record, path) if len(remarks) < len(notes) else None
    return reference, [each for each in remarks if 0 <= each.time_s < record.duration_s]


class Comparing(QObject):
    """Holds the comparison of our beats with an annotation file's, and renews it after every edit."""

    changed = Signal()
    remarks_found = Signal(str, object)  # a file's name, and its annotations that are no beats

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.comparison: Comparison | None = None
        session.opened.connect(self.close)
        session.beats_changed.connect(self._follow)

    def open(self, path: Path) -> None:
        """Read an annotation file as a task, and then show it."""
        if record := self._session.record:
            name = path.name.encode(errors="replace").decode()
            self._session.start_task(
                f"Reading {name}", lambda _: _read(record, path), lambda both: self._take(name, *both)
            )

    def close(self) -> None:
        self.comparison = None
        self.changed.emit()

    def _take(self, name: str, reference: Reading | None, remarks: list[Annotation]) -> None:
        if remarks:
            self.remarks_found.emit(name, remarks)
        if reference is None:
            rest = "" if remarks else " or anything else in this time"
            self._session.said.emit(f"{name} marks no beats{rest}")
            return
        comparison = self._compare(reference)
        count = len(comparison.disagreements)
        text = f"{name}: {count:,} disagreement{'' if count == 1 else 's'}"
        if len(reference.beats) == 0:
            text = f"{name} marks rhythms and no beats. File > Annotations adopts them"
        elif reference.lead != ALL_LEADS:
            text += " in the beats. The Agreement view compares its lead's landmarks"
        elif count:
            text += f", {comparison.in_landmarks:,} in landmarks" if comparison.in_landmarks else ""
            text += ". X goes to the next"
        self._session.said.emit(text)

    def _follow(self) -> None:
        if self.comparison:
            self._compare(self.comparison.reference)

    def _compare(self, reference: Reading) -> Comparison:
        assert self._session.record
        self.comparison = compare_beats(self._session.record, self._session.beats, reference)
        self.changed.emit()
        return self.comparison
