"""The edit that gives one verdict on many events."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from ecgviewer.findings.finding import Severity, Status, Verdict
from ecgviewer.review.edits.draft import Draft
from ecgviewer.review.edits.kinds import Edit

SpansS = Annotated[NDArray[np.float64], np.float64, (-1, 2)]


@dataclass(frozen=True, eq=False)
class JudgeEvents(Edit):
    """Confirms or rejects findings of one code and severity, or extremes. "automatic" takes their verdicts back."""

    FORMAT = 3

    code: str
    severity: Severity
    spans_s: SpansS
    status: Status

    def apply(self, draft: Draft) -> None:
        new = (Verdict(self.code, self.severity, a_s, b_s, "", self.status) for a_s, b_s in self.spans_s.tolist())
        draft.rest = replace(draft.rest, verdicts=(*draft.rest.verdicts, *new))
