"""The checklist of a review, and the edit that ticks its items."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Step

CHECKLIST = ("quality", "beats", "rhythms", "extremes", "diary", "report")


@dataclass(frozen=True, eq=False)
class Tick(Edit):
    """Says whether the reader is done with an item of the `CHECKLIST`. It changes no result."""

    FORMAT = 3

    item: str
    done: bool

    def apply(self, draft: Draft) -> None:
        """Leave the corrections as they are."""


def tick(item: str, done: bool) -> Step:
    """Return the step that ticks an item, or takes its tick away."""
    return Step(f"{item.capitalize()} {'checked' if done else 'not checked'}", 0, (Tick(item, done),))


def ticked_items(steps: Sequence[Step]) -> set[str]:
    """Return the items that these steps leave ticked."""
    latest = {edit.item: edit.done for step in steps for edit in step.edits if isinstance(edit, Tick)}
    return {item for item, done in latest.items() if done}
