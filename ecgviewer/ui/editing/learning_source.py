"""Keeps a record's learner ready, and looks for the beats like one that has just been relabelled."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from ecgviewer.dsp.arrays import Ints
from ecgviewer.review.edits.following import followed_in
from ecgviewer.review.edits.kinds import Step
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.session import Session

if TYPE_CHECKING:
    from ecgviewer.review.learning.learner import Learner
    from ecgviewer.review.snapshot import Snapshot


class Offer(NamedTuple):
    """The step that would give a label to the beats like one that the user has just given it."""

    step: Step
    label: str

    @property
    def samples(self) -> Ints:
        return followed_in(self.step)


class LearningSource(QObject):
    """An offer is worked out once the findings have followed the edit, and lapses with any other change of history."""

    offer_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._lock = threading.Lock()
        self._learner: Learner | None = None
        self._wanted: tuple[Step, str] | None = None  # the step and its label, until the search starts
        self._after: Step | None = None  # that the search or the offer is for
        self.offer: Offer | None = None
        self._worker = Worker(self)
        self._worker.failed.connect(session.report)
        session.analysed.connect(self._search)
        session.history_changed.connect(self._check)
        session.opened.connect(self._forget)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def learner(self, snapshot: Snapshot, checkpoint: Checkpoint = lambda: None) -> Learner:
        """Return the learner for a snapshot, and make it if need be. Only a worker may call this."""
        from ecgviewer.review.learning.learner import Learner

        with self._lock:
            learner = self._learner
            if learner is None or not learner.suits(snapshot):
                learner = self._learner = Learner.of(snapshot, checkpoint)
            return learner

    def look_for_like(self, step: Step, label: str) -> None:
        """Ask for an offer after this step, which is about to be made and gives this label."""
        self._withdraw()
        self._wanted, self._after = (step, label), step

    def _search(self) -> None:
        snapshot = self._session.snapshot
        if self._after is None or snapshot is None or self._session.analysing:
            return
        if self._wanted is None:  # the analysis or its thresholds have changed under the offer
            self._withdraw()
            return
        (step, label), self._wanted = self._wanted, None

        def work(checkpoint: Checkpoint) -> Iterator[Step | None]:
            yield self.learner(snapshot, checkpoint).like_it(snapshot, step.sample, label)

        self._worker.start(work, lambda found: self._show(found and Offer(found, label)))

    def _check(self) -> None:
        if self._after and self._session.history.done[-1:] != (self._after,):
            self._withdraw()

    def _withdraw(self) -> None:
        self._wanted = self._after = None
        self._worker.cancel()
        self._show(None)

    def _forget(self) -> None:
        self._withdraw()
        self._learner = None

    def _show(self, offer: Offer | None) -> None:
        if offer is not self.offer:
            self.offer = offer
            self.offer_changed.emit()
