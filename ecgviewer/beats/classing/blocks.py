"""Work on each beat that needs the beats around it, done in blocks so that memory does not grow with the record."""

from collections.abc import Callable
from typing import Generic

import numpy as np

from ecgviewer.beats.classing.evidence import Evidence
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.columns import Table, join_columns

BLOCK_BEATS = 256
CONTEXT_BEATS = 80


class Blocks(Generic[Table]):
    """Blocks are counted from the record's first beat, so the result does not depend on how many beats come at once."""

    def __init__(self, work: Callable[[Evidence, Floats], Table]) -> None:
        self._work = work
        self._done: list[Table] = []
        self._held: tuple[Evidence, Floats] | None = None

    def add(self, evidence: Evidence, history: Floats) -> None:
        if self._held:
            evidence, history = join_columns([self._held[0], evidence]), np.concatenate([self._held[1], history])
        while len(evidence) >= (reach := self._lead_in + BLOCK_BEATS + CONTEXT_BEATS):
            self._done.append(self._work(evidence[:reach], history[:reach])[self._lead_in : -CONTEXT_BEATS])
            evidence, history = evidence[reach - 2 * CONTEXT_BEATS :], history[reach - 2 * CONTEXT_BEATS :]
        self._held = evidence, history

    def result(self) -> Table:
        """A row for every beat so far, of which there must be one."""
        assert self._held
        return join_columns([*self._done, self._work(*self._held)[self._lead_in :]])

    @property
    def _lead_in(self) -> int:
        return CONTEXT_BEATS if self._done else 0
