"""What the reader made of the findings: those confirmed, rejected or added."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.findings.finding import SEVERITIES, Finding

SAME_EVENT_SHARE = 0.5  # of the time that either covers


def apply_verdicts(findings: list[Finding], verdicts: Sequence[Finding]) -> list[Finding]:
    """A verdict stays with an event whose bounds shift, but never passes to a different or a graver one."""
    result = list(findings)
    starts_s, ends_s = np.reshape([(each.start_s, each.end_s) for each in findings], (-1, 2)).T
    for verdict in verdicts:
        if verdict.status == "added":
            result.append(verdict)
            continue
        shared_s = np.minimum(ends_s, verdict.end_s) - np.maximum(starts_s, verdict.start_s)
        either_s = np.maximum(ends_s, verdict.end_s) - np.minimum(starts_s, verdict.start_s)
        for row in np.flatnonzero(shared_s >= SAME_EVENT_SHARE * either_s).tolist():
            found = findings[row]
            if found.code == verdict.code and SEVERITIES.index(found.severity) <= SEVERITIES.index(verdict.severity):
                result[row] = replace(found, status=verdict.status)
    return result
