"""What the reader made of the findings: those confirmed or rejected."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.findings.finding import SEVERITIES, Finding

SAME_EVENT_SHARE = 0.5  # of the time that either covers


def apply_verdicts(findings: Sequence[Finding], verdicts: Sequence[Finding]) -> list[Finding]:
    """A verdict stays with an event whose bounds shift, but never passes to a different or a graver one.

    One on a finding of the whole record stays with it wherever its example is.
    """
    result, codes = list(findings), {finding.code for finding in findings}
    starts_s, ends_s = np.reshape([(each.start_s, each.end_s) for each in findings], (-1, 2)).T
    general = np.array([finding.general for finding in findings], bool)
    for verdict in verdicts:
        if verdict.status == "added" or verdict.code not in codes:
            continue
        shared_s = np.minimum(ends_s, verdict.end_s) - np.maximum(starts_s, verdict.start_s)
        either_s = np.maximum(ends_s, verdict.end_s) - np.minimum(starts_s, verdict.start_s)
        for row in np.flatnonzero(general | (shared_s >= SAME_EVENT_SHARE * either_s)).tolist():
            found = findings[row]
            if found.code == verdict.code and SEVERITIES.index(found.severity) <= SEVERITIES.index(verdict.severity):
                result[row] = replace(found, status=verdict.status)
    return result
