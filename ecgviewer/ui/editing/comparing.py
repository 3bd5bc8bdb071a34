"""The annotation file that is shown beside our beats."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.annotations import ReferenceBeats, beat_class, read_beats_of
from ecgviewer.records.annotation_files import read_annotations
from ecgviewer.records.record import Annotation, Record
from ecgviewer.review.comparison import Comparison, compare_beats
from ecgviewer.ui.state.session import Session


def _read(record: Record, path: Path) -> tuple[ReferenceBeats | None, list[Annotation]]:
    if (notes := read_annotations(record, path)) is None:
        return read_beats_of(record, path), []
    remarks = [each for each in notes if not beat_class(each)]
    reference = read_beats_of(record, path) if len(remarks) < len(notes) else None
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

    def _take(self, name: str, reference: ReferenceBeats | None, remarks: list[Annotation]) -> None:
        if remarks:
            self.remarks_found.emit(name, remarks)
        if reference is None:
            rest = "" if remarks else " or anything else in this time"
            self._session.said.emit(f"{name} marks no beats{rest}")
            return
        count = len(self._compare(name, reference).disagreements)
        hint = ". X goes to the next" if count else ""
        self._session.said.emit(f"{name}: {count:,} disagreement{'' if count == 1 else 's'}{hint}")

    def _follow(self) -> None:
        if self.comparison:
            self._compare(self.comparison.name, self.comparison.reference)

    def _compare(self, name: str, reference: ReferenceBeats) -> Comparison:
        assert self._session.record
        self.comparison = compare_beats(self._session.record, self._session.beats, reference, name)
        self.changed.emit()
        return self.comparison
