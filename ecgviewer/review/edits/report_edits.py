"""The edits that only the report reads. Users have these on disk: see docs/stored-files.md before changing one."""

from dataclasses import dataclass, replace

from ecgviewer.records.patient import DETAILS
from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit


@dataclass(frozen=True, eq=False)
class SetDetail(Edit):
    """Gives one of the patient's `DETAILS`, such as the indication, in place of what the file says."""

    FORMAT = 3

    name: str
    text: str

    def __post_init__(self) -> None:
        if self.name not in DETAILS:
            raise ValueError(f"a patient has no detail {self.name!r}")

    def apply(self, draft: Draft) -> None:
        details = dict(draft.rest.details) | {self.name: self.text}
        draft.rest = replace(draft.rest, details=tuple(details.items()))


@dataclass(frozen=True, eq=False)
class TickForReport(Edit):
    """Puts a section or a strip into the report, or leaves it out."""

    FORMAT = 3

    key: str
    shown: bool

    def apply(self, draft: Draft) -> None:
        state = draft.rest.report_state
        ticks = dict(state.ticks) | {self.key: self.shown}
        draft.rest = replace(draft.rest, report_state=state._replace(ticks=tuple(ticks.items())))


@dataclass(frozen=True, eq=False)
class ConcludeOn(Edit):
    """Keeps the key figures that stood when the conclusion was written, so that a later change to them shows."""

    FORMAT = 3

    figures: dict[str, float]

    def apply(self, draft: Draft) -> None:
        state = draft.rest.report_state._replace(concluded_on=tuple(self.figures.items()))
        draft.rest = replace(draft.rest, report_state=state)
