"""The edit that chooses the earlier study with which this one is compared."""

from dataclasses import dataclass, replace
from typing import Any

from ecgviewer.records.plain_data import from_plain, to_plain
from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit, Step
from ecgviewer.review.study_summary import StudySummary


@dataclass(frozen=True, eq=False)
class CompareWith(Edit):
    """Holds the earlier study's summary as plain data. With None, the study is compared with no other."""

    FORMAT = 3

    earlier: dict[str, Any] | None

    def __post_init__(self) -> None:
        self._summary()  # so that a damaged one is found when it is read

    def apply(self, draft: Draft) -> None:
        draft.rest = replace(draft.rest, earlier=self._summary())

    def _summary(self) -> StudySummary | None:
        summary: StudySummary | None = from_plain(StudySummary | None, self.earlier)
        return summary


def comparing_with(earlier: StudySummary | None) -> Step:
    """Return the step that compares the study with this earlier one, or with none."""
    title = f"Compare with {earlier.record_name}" if earlier else "End the comparison"
    return Step(title, 0, (CompareWith(to_plain(earlier)),))
