"""The edit that signs a study."""

from dataclasses import dataclass, field
from datetime import datetime

from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Step


@dataclass(frozen=True, eq=False)
class Sign(Edit):
    """Signs the study as the steps before it left it. It changes no beat, and cannot be undone."""

    FORMAT = 3

    by: str
    at: str  # ISO 8601, with the signer's offset from UTC
    # As `study/kept_result.py` packs them. Versions that share their automatic result store it once.
    result: bytes = field(repr=False)
    automatic: bytes = field(default=b"", repr=False)

    def __post_init__(self) -> None:
        datetime.fromisoformat(self.at)  # raises for a damaged one, while the file is being read

    def apply(self, draft: Draft) -> None:
        """Leave the corrections as they are."""


def sign_in(step: Step) -> Sign | None:
    """Return the edit by which this step signs the study, if it does."""
    return step.edits[0] if step.edits and isinstance(step.edits[0], Sign) else None
