"""A finding, its kinds, and a rule that could not be applied."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

Severity = Literal["info", "borderline", "abnormal", "urgent"]
SEVERITIES: tuple[Severity, ...] = ("info", "borderline", "abnormal", "urgent")
Status = Literal["automatic", "confirmed", "rejected", "added"]

LONGEST_RESTING_S = 120.0
# What each is called. At equal severity, the earlier is the more dangerous.
KINDS = {
    "vf": "Possible VF",
    "asystole": "Asystole",
    "vt": "Ventricular tachycardia",
    "av_block_3": "Third-degree AV block",
    "st_elevation": "ST elevation",
    "av_block_2": "Second-degree AV block",
    "pause": "Pauses",
    "af": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "svt": "SVT",
    "atrial_tachycardia": "Atrial tachycardia",
    "lead_reversal": "Swapped electrodes",
    "preexcitation": "Pre-excitation",
    "long_qt": "Long QT",
    "short_qt": "Short QT",
    "st_depression": "ST depression",
    "q_waves": "Q waves",
    "lbbb": "Left bundle branch block",
    "rbbb": "Right bundle branch block",
    "bbb": "Wide QRS",
    "peaked_t": "Peaked T waves",
    "t_abnormal": "Abnormal T waves",
    "flat_t_long_qt": "Flat T with long QT",
    "long_st": "Long ST segment",
    "lvh": "Left ventricular hypertrophy",
    "ventricular_rhythm": "Ventricular rhythm",
    "junctional": "Junctional rhythm",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "av_block_1": "First-degree AV block",
    "paced": "Paced rhythm",
    "frequent_v": "Frequent V beats",
    "couplet": "Couplets",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "sv_run": "Supraventricular runs",
    "left_axis": "Left axis",
    "right_axis": "Right axis",
    "low_voltage": "Low voltage",
    "rae": "Tall P waves",
    "lae": "Wide P waves",
    "v_beats": "V beats",
    "s_beats": "S beats",
    "borderline_pr": "PR at the limit",
    "early_repolarisation": "Early repolarisation",
    "reader": "Added by hand",
    "unreadable": "Unreadable",
}


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    start_s: float
    end_s: float
    text: str
    evidence: str  # the measured value and the threshold
    status: Status = "automatic"
    leads: tuple[str, ...] = ()  # that show it, if not all do
    size: float | None = None  # of one kind, the largest is the worst; by default its length
    worst_s: float | None = None  # where to look, if not at its start
    general: bool = False  # of the whole record, with its span as an example


class Unchecked(NamedTuple):
    rule: str
    reason: str


def format_duration(duration_s: float) -> str:
    if round(duration_s) < 60:
        return f"{duration_s:.1f} s" if duration_s < 9.95 else f"{duration_s:.0f} s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds:02d} s"
    return f"{minutes // 60} h {minutes % 60:02d} min"


# Findings of one kind and severity, as the panel and the report list them.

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
