"""The periods that a reader has named, such as "rest" and "tilt", and the edit that names one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.gestures import GestureError

LONGEST_NAME = 60
MOST_PERIODS = 100
WHOLE = "Whole record"  # what the tables of periods call it


class Period(NamedTuple):
    """A stretch of the record, from sample `start` up to `stop`."""

    name: str
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class NamePeriod(Edit):
    """Gives a name to a span, in place of any that had that name. An empty span takes the name away."""

    FORMAT = 3

    name: str
    start: int
    stop: int

    def apply(self, draft: Draft) -> None:
        """Leave the corrections as they are."""


def periods_of(steps: Sequence[Step]) -> list[Period]:
    """Return the periods that these steps leave named, in time order."""
    latest = {edit.name: edit for step in steps for edit in step.edits if isinstance(edit, NamePeriod)}
    named = [Period(edit.name, edit.start, edit.stop) for edit in latest.values() if edit.start < edit.stop]
    return sorted(named, key=lambda period: (period.start, period.stop))


def name_period(steps: Sequence[Step], name: str, start: int, stop: int) -> Step:
    """Return the step that names a span after these steps. An empty name removes the periods with just that span."""
    name, named = " ".join(name.split()), periods_of(steps)
    if not name:
        if same := [period for period in named if (period.start, period.stop) == (start, stop)]:
            return Step(f"Remove the period “{same[0].name}”", start, tuple(NamePeriod(p.name, 0, 0) for p in same))
        raise GestureError("a period needs a name")
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise GestureError(f"a period's name must be at most {LONGEST_NAME} printable letters")
    if len({name, *(period.name for period in named)}) > MOST_PERIODS:
        raise GestureError(f"a record can have at most {MOST_PERIODS} periods")
    return Step(f"Name the period “{name}”", start, (NamePeriod(name, int(start), int(stop)),))


def remove_period(period: Period) -> Step:
    """Return the step that takes one period away, and leaves any other with the same span."""
    return Step(f"Remove the period “{period.name}”", period.start, (NamePeriod(period.name, 0, 0),))
