"""Findings of one kind and severity, as the panel and the report list them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ecgviewer.findings.finding import KINDS, SEVERITIES, Finding

_DANGER = {code: place for place, code in enumerate(KINDS)}


class Group(NamedTuple):
    findings: list[Finding]  # the worst first

    @property
    def worst(self) -> Finding:
        return self.findings[0]

    @property
    def text(self) -> str:
        if len(self.findings) == 1:
            return self.worst.text
        name, _, measured = self.worst.text.rpartition(", ")
        return f"{name or measured} ×{len(self.findings):,}" + f", worst {measured}" * bool(name)


def _danger(finding: Finding) -> tuple[int, int, float]:
    """The most dangerous sorts first."""
    return -SEVERITIES.index(finding.severity), _DANGER.get(finding.code, len(_DANGER)), -_size(finding)


def _size(finding: Finding) -> float:
    return finding.end_s - finding.start_s if finding.size is None else finding.size


def group_findings(findings: Iterable[Finding]) -> list[Group]:
    """Doubtful ones are not counted with sure ones, and each that the reader added stands alone."""
    kinds = defaultdict[object, list[Finding]](list)
    for finding in findings:
        kind = finding.code, finding.severity, finding.text.startswith("Possible")
        kinds[finding if finding.status == "added" else kind].append(finding)
    groups = [Group(sorted(own, key=_size, reverse=True)) for own in kinds.values()]
    return sorted(groups, key=lambda group: _danger(group.worst))
