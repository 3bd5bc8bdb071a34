"""One trace's place on screen, and the time and value at each of its points."""

from collections.abc import Hashable
from dataclasses import dataclass

from PySide6.QtCore import QRect

from ecgviewer.records.record import MILLIVOLT
from ecgviewer.ui.traces.canvas import Lane


@dataclass(frozen=True)
class Track:
    key: Hashable  # the same for every stretch of one trace
    lane: Lane
    start_s: float
    px_per_s: float
    lead: int | None = None  # None for a trace that is no stored lead
    unit: str = MILLIVOLT
    timed: bool = True  # False where the time is a beat's own, not the record's

    @property
    def rect(self) -> QRect:
        return self.lane.rect

    @property
    def end_s(self) -> float:
        return self.start_s + self.rect.width() / self.px_per_s

    def x(self, time_s: float) -> float:
        return self.rect.left() + (time_s - self.start_s) * self.px_per_s

    def time_at(self, x: float) -> float:
        return self.start_s + (x - self.rect.left()) / self.px_per_s

    def value_at(self, y: float) -> float:
        return self.lane.centre_mv + (self.lane.y(self.lane.centre_mv) - y) / self.lane.px_per_mv
