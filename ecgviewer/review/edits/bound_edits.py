"""The edit that sets the bounds of a resting ECG's median beat."""

from dataclasses import dataclass, replace

from ecgviewer.findings.median_bounds import ReaderBounds
from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Samples


@dataclass(frozen=True, eq=False)
class SetBounds(Edit):
    """Gives all the bounds that the reader has set on the median beat. With none, they are automatic again."""

    FORMAT = 3

    middles: Samples
    offsets: dict[str, int]

    def __post_init__(self) -> None:
        if not (isinstance(self.offsets, dict) and all(isinstance(at, int) for at in self.offsets.values())):
            raise ValueError("its bounds are no samples")

    def apply(self, draft: Draft) -> None:
        draft.rest = replace(draft.rest, bounds=ReaderBounds(tuple(self.middles.tolist()), self.offsets))
