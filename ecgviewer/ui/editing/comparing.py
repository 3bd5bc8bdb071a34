"""The annotation file that is shown beside our beats."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ecgviewer.beats.annotations import ReferenceBeats, read_beats_of
from ecgviewer.review.comparison import Comparison, compare_beats
from ecgviewer.ui.session import Session


class Comparing(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.comparison: Comparison | None = None
        session.opened.connect(self.close)
        session.analysed.connect(self._follow)

    def open(self, path: Path) -> None:
        if record := self._session.record:
            name = path.name.encode(errors="replace").decode()
            self._session.start_task(
                f"Reading {name}", lambda _: read_beats_of(record, path), partial(self._take, name)
            )

    def close(self) -> None:
        self.comparison = None
        self.changed.emit()

    def _take(self, name: str, reference: ReferenceBeats) -> None:
        count = len(self._compare(name, reference).disagreements)
        self._session.said.emit(
            f"{name}: {count:,} disagreement{'s' * (count != 1)}" + ". X goes to the next" * (count > 0)
        )

    def _follow(self) -> None:
        if self.comparison:
            self._compare(self.comparison.name, self.comparison.reference)

    def _compare(self, name: str, reference: ReferenceBeats) -> Comparison:
        assert self._session.record
        self.comparison = compare_beats(self._session.record, self._session.beats, reference, name)
        self.changed.emit()
        return self.comparison
