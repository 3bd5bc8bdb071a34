"""A finding as data, how findings rank by danger, and the reader's verdicts on them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from ecgviewer.findings import catalogue
from ecgviewer.findings.catalogue.entry import Entry, Hedged
from ecgviewer.findings.catalogue.event_words import group_headline
from ecgviewer.findings.catalogue.stated_words import STATED_ENTRIES, confirmed_name
from ecgviewer.findings.phrasing import Phrase, render

Severity = Literal["info", "borderline", "abnormal", "urgent"]
SEVERITIES: tuple[Severity, ...] = ("info", "borderline", "abnormal", "urgent")
Status = Literal["automatic", "confirmed", "rejected", "added"]
LONGEST_RESTING_S = 120.0  # anything longer is a long record
READER_CODE = "reader"  # of a finding that was added by hand
STATED = "stated"  # the remark of an episode whose rhythm the reader has set
WAS_POSSIBLE = "was_possible"  # the remark of a finding that is certain because the reader confirmed it
SAME_EVENT_SHARE = 0.5  # of the time that either covers, for a verdict to stay with a finding whose bounds shift

# At equal severity, the earlier is the more dangerous.
# fmt: off
BY_DANGER = (
    "no_ecg", "wrong_rate", "wrong_scale",
    "vf", "asystole", "vt", "av_block_3", "st_elevation", "infarct", "av_block_2", "pause",
    "failure_to_capture", "failure_to_sense", "af", "atrial_flutter", "svt",
    "atrial_tachycardia", "lead_reversal", "chest_electrodes", "brugada", "preexcitation", "long_qt", "short_qt",
    "st_depression", "q_waves", "lbbb", "bifascicular", "ilbbb", "rbbb", "bbb", "peaked_t", "t_abnormal",
    "flat_t_long_qt", "long_st", "lvh", "rvh", "lafb", "lpfb", "ventricular_rhythm", "junctional",
    "bradycardia", "tachycardia", "av_block_1", "paced", "frequent_v", "couplet", "bigeminy", "trigeminy", "vt_mimic",
    "sv_run", "st_t_change", "poor_r_progression", "irbbb", "ectopic_atrial", "atypical", "sinus_arrhythmia",
    "left_axis", "right_axis", "low_voltage", "rae", "lae", "v_beats", "s_beats", "borderline_pr",
    "early_repolarisation", "high_electrodes", "reader", "poor_quality", "unreadable",
)
# fmt: on
_CODE_RANK = {code: place for place, code in enumerate(BY_DANGER)}
# Block below the AV node can become complete without warning, and Wenckebach block seldom does. 2:1 may be either.
_SUBTYPE_DANGER = {"high_grade": 3, "mobitz_2": 2, "two_to_one": 1}
# The value that makes one finding of a kind worse than another, and its sign. For other kinds it is the length.
_WORSENS_WITH = {
    "vt": ("beats", +1),
    "sv_run": ("beats", +1),
    "failure_to_capture": ("spikes", +1),
    "failure_to_sense": ("spikes", +1),
    "couplet": ("rate_bpm", +1),
    "av_block_2": ("blocked_p_waves", +1),
    "bradycardia": ("slowest_bpm", -1),
    "tachycardia": ("rate_bpm", +1),
    "st_elevation": ("shift_mv", +1),
    "st_depression": ("shift_mv", +1),
}


@dataclass(frozen=True)
class Finding:
    """What a rule found, as data. `text` and `evidence` word it from the catalogue, and are only for display.

    The names in `values` and `thresholds` end in their units. A value is a number, a list of names, or a number for
    each lead.
    """

    code: str
    severity: Severity
    start_s: float
    end_s: float
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)  # what was measured
    thresholds: Mapping[str, Any] = field(default_factory=dict, hash=False)  # what it was judged by
    subtype: str | None = None
    certain: bool = True  # otherwise it is "possible"; a doubt never lowers the severity
    remarks: tuple[str, ...] = ()  # codes for what else was seen, such as "noisy" or "sudden_onset"
    leads: tuple[str, ...] = ()  # that show it, if not all do
    status: Status = "automatic"
    worst_s: float | None = None  # where to look, if not at its start
    general: bool = False  # it is of the whole record, and its span is only an example
    reader_text: str = ""  # of a finding or a note that the reader wrote

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def stated_code(self) -> str:
        """Its code, or that of the statement which the reader chose from the list."""
        return self.subtype if self.code == READER_CODE and self.subtype else self.code

    def without_verdict(self) -> "Finding":
        """Return the finding as the rules gave it."""
        remarks = tuple(remark for remark in self.remarks if remark != WAS_POSSIBLE)
        return replace(self, status="automatic", certain=self.certain and remarks == self.remarks, remarks=remarks)

    @cached_property
    def rank_within_kind(self) -> tuple[int, float]:
        """A key by which the most dangerous of a kind sorts first."""
        name, sign = _WORSENS_WITH.get(self.code, ("", +1))
        size = sign * self.values[name] if name in self.values else self.length_s
        return -_SUBTYPE_DANGER.get(self.subtype or "", 0), -size

    @cached_property
    def name(self) -> str:
        """What it is called, such as "Possible VT"."""
        name = self._render(self._entry.name)
        if self.status == "confirmed" and isinstance(self._entry.name, Hedged):
            return self._render(confirmed_name(self._entry.name))
        if self.certain or self._entry.states_doubt:
            return name
        # An abbreviation keeps its capitals.
        return render(catalogue.POSSIBLE, {"name": name if name[1:2].isupper() else name[0].lower() + name[1:]})

    @cached_property
    def measure(self) -> str:
        """Its main figure, such as "5 beats at 150 bpm". Some kinds have none."""
        return self._render(self._entry.measure)

    @property
    def text(self) -> str:
        """The headline: its name and its main figure."""
        name, measure = self.name, self.measure
        return render(catalogue.HEADLINE, {"name": name, "measure": measure}) if measure else name

    @cached_property
    def evidence(self) -> str:
        """Sentences that give the measured values and their thresholds."""
        # The reader's confirmation does not change what the rule saw.
        seen = replace(self, certain=False) if WAS_POSSIBLE in self.remarks else self
        sentences = map(seen._render, [*self._entry.evidence, catalogue.OF_WHOLE_RECORD, catalogue.POOR_SIGNAL])
        return " ".join(filter(None, sentences))

    @property
    def _entry(self) -> Entry:
        if STATED in self.remarks:
            return STATED_ENTRIES[self.code, ""]
        return catalogue.ENTRIES.get((self.code, self.subtype or "")) or catalogue.ENTRIES[self.code, ""]

    def _render(self, phrase: Phrase) -> str:
        figures = {"length_s": self.length_s, "leads": self.leads, "reader_text": self.reader_text}
        flags = {*self.remarks, self.subtype or "", self.severity, "certain" if self.certain else "possible"}
        return render(phrase, {**figures, **self.thresholds, **self.values}, flags)


class Unchecked(NamedTuple):
    """A rule that could not be applied."""

    rule: str
    reason: str


class Verdict(NamedTuple):
    """The reader's confirmation or rejection of a finding, or a finding of the reader's own."""

    code: str
    severity: Severity
    start_s: float
    end_s: float
    text: str  # only that of an added finding is ever shown
    status: Status

    def as_finding(self) -> Finding:
        """Return the finding that the reader added. One from the list of statements has that code as its subtype."""
        span_s, subtype = (self.start_s, self.end_s), None if self.code == READER_CODE else self.code
        return Finding(READER_CODE, self.severity, *span_s, subtype=subtype, status="added", reader_text=self.text)


class Group(NamedTuple):
    """Findings of one code, severity and certainty, as the panel and the report list them."""

    findings: list[Finding]  # the worst first

    @property
    def worst(self) -> Finding:
        return self.findings[0]

    @property
    def text(self) -> str:
        """The headline, for display."""
        if len(self.findings) == 1:
            return self.worst.text
        figures = {"name": self.worst.name, "measure": self.worst.measure, "count": len(self.findings)}
        return render(group_headline(self.worst.code, self.worst.measure), figures)


def group_findings(findings: Iterable[Finding]) -> list[Group]:
    """Group findings, the most dangerous first. Each one that the reader added stands alone."""
    kinds = defaultdict[object, list[Finding]](list)
    for finding in findings:
        kind = finding if finding.status == "added" else (finding.code, finding.severity, finding.certain)
        kinds[kind].append(finding)
    groups = [Group(sorted(own, key=attrgetter("rank_within_kind"))) for own in kinds.values()]
    return sorted(groups, key=lambda group: danger_rank(group.worst))


def danger_rank(finding: Finding) -> tuple[int, int, tuple[int, float]]:
    """Return a key by which the most dangerous finding sorts first."""
    code_rank = _CODE_RANK.get(finding.code, len(_CODE_RANK))
    return -SEVERITIES.index(finding.severity), code_rank, finding.rank_within_kind


def apply_verdicts(findings: Sequence[Finding], verdicts: Sequence[Verdict]) -> list[Finding]:
    """Return the findings with the status that the reader gave them. One that is confirmed is certain.

    A verdict stays with an event whose bounds shift, but never passes to a different or a graver one. One on a finding
    of the whole record stays with it wherever its example is.
    """
    result, codes = list(findings), {finding.code for finding in findings}
    verdicts = [verdict for verdict in verdicts if verdict.status != "added" and verdict.code in codes]
    if not verdicts:
        return result
    starts_s, ends_s = np.array([(each.start_s, each.end_s) for each in findings]).T
    general = np.array([finding.general for finding in findings], bool)
    for verdict in verdicts:
        shared_s = np.minimum(ends_s, verdict.end_s) - np.maximum(starts_s, verdict.start_s)
        either_s = np.maximum(ends_s, verdict.end_s) - np.minimum(starts_s, verdict.start_s)
        for row in np.flatnonzero(general | (shared_s >= SAME_EVENT_SHARE * either_s)).tolist():
            found = findings[row]
            if found.code == verdict.code and SEVERITIES.index(found.severity) <= SEVERITIES.index(verdict.severity):
                result[row] = replace(found, status=verdict.status)
                if verdict.status == "confirmed" and not found.certain:
                    result[row] = replace(result[row], certain=True, remarks=(*found.remarks, WAS_POSSIBLE))
    return result
