"""A resting ECG's interpretation as a cart prints it: quality, the rhythm with its rate, statements and a verdict.

It adds nothing to the findings. It orders them, and sums them up.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.catalogue import KINDS, record_words, resting_words
from ecgviewer.findings.finding import SEVERITIES, Finding, Group, Severity, Unchecked, group_findings
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.phrasing import render, translate
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.timeline import SINUS, Rhythm

OverallVerdict = Literal["normal", "borderline", "abnormal", "unreadable"]
UNDETERMINED = "undetermined"

# These precede the rhythm.
ELECTRODES = ("lead_reversal", "chest_electrodes", "high_electrodes")
QUALITY = ("no_ecg", "wrong_rate", "wrong_scale", "poor_quality", "unreadable", *ELECTRODES)
RATES = ("bradycardia", "tachycardia")  # these are part of the rhythm's line
# What follows the rhythm and the ectopy, in order: conduction, axis, hypertrophy, infarct, ST and T, and QT.
# fmt: off
SHAPE = (
    "av_block_3", "av_block_2", "av_block_1", "borderline_pr", "preexcitation", "lbbb", "ilbbb", "rbbb", "irbbb", "bbb",
    "lafb", "lpfb", "bifascicular",
    "left_axis", "right_axis", "low_voltage",
    "rae", "lae", "lvh", "rvh",
    "infarct", "q_waves", "poor_r_progression",
    "st_elevation", "brugada", "early_repolarisation", "st_depression", "t_abnormal", "peaked_t", "st_t_change",
    "long_qt", "short_qt", "long_st", "flat_t_long_qt",
    "atypical", "reader",
)
# fmt: on
INCLUDED_IN = {"q_waves": "infarct", "left_axis": "lafb", "right_axis": "lpfb"}  # a statement that says as much
VERDICT_SEVERITIES: dict[OverallVerdict, Severity] = {
    "normal": "info",
    "borderline": "borderline",
    "abnormal": "abnormal",
    "unreadable": "borderline",
}
# Flutter has a fixed ratio where the intervals keep within the first share of their median, and the atrial rate is
# within the second of a multiple of the beats' rate. Both are judgements.
STEADY_SHARE, RATIO_SHARE = 0.12, 0.1


class Statement(NamedTuple):
    """One line of the interpretation, for display."""

    text: str
    severity: Severity


@dataclass(frozen=True, eq=False)
class Interpretation:
    """What a resting ECG comes to. `statements` and `verdict_statement` word it, and are only for display."""

    rhythm: str  # a code of the timeline, or UNDETERMINED
    verdict: OverallVerdict
    rate_bpm: float | None
    flutter_ratio: int | None  # flutter waves for each beat; None where it varies, or there is no flutter
    findings: tuple[Finding, ...]
    uncalibrated: bool  # there is a median beat, but no lead of it can be measured in mV
    complete: bool  # no rule was left unchecked, and nothing is wrong with the signal

    @property
    def statements(self) -> list[Statement]:
        """Every line before the verdict, in a cart's order."""
        return [statement for statement, _ in self.sourced_statements]

    @property
    def sourced_statements(self) -> list[tuple[Statement, list[Finding]]]:
        """The `statements`, each with the findings that it tells of. Sinus rhythm at a usual rate has none."""
        codes = {finding.code for finding in self.findings}
        told = {*RATES, *(code for code, other in INCLUDED_IN.items() if other in codes)}
        if any(each.code == "infarct" and "anterior" in each.values["territories"] for each in self.findings):
            told.add("poor_r_progression")
        if source := self._rhythm_finding:
            told.add(source.code)
        groups = [group for group in group_findings(self.findings) if group.worst.code not in told]
        groups.sort(key=lambda group: SHAPE.index(code) if (code := group.worst.stated_code) in SHAPE else -1)
        quality = [(_worded(group), group.findings) for group in groups if group.worst.stated_code in QUALITY]
        others = [(_worded(group), group.findings) for group in groups if group.worst.stated_code not in QUALITY]
        if self.uncalibrated:
            quality.append((Statement(translate(resting_words.NO_VOLTAGES), "borderline"), []))
        sources = [source] if source else [finding for finding in self.findings if finding.code in RATES]
        return [*quality, (self._rhythm_statement(), sources), *others]

    def abridged(self, most: int) -> list[Statement]:
        """Return the statements, or if they are too many the rhythm, the gravest others and a count of the rest.

        What the reader has added gives way only to what is urgent.
        """
        lines, rhythm = self.statements, self._rhythm_statement()
        if len(lines) <= most:
            return lines
        groups = group_findings(self.findings)
        groups = sorted(groups, key=lambda group: (group.worst.severity != "urgent", group.worst.code != "reader"))
        by_danger = dict.fromkeys([rhythm, *map(_worded, groups)])
        kept = [line for line in by_danger | dict.fromkeys(lines) if line in lines][: most - 1]
        rest = Statement(render(resting_words.MORE, {"count": len(lines) - len(kept)}), "info")
        return [*(line for line in lines if line in kept), rest]

    @property
    def rhythm_statement(self) -> Statement:
        """The line that gives the rhythm and its rate."""
        return self._rhythm_statement()

    @property
    def verdict_statement(self) -> Statement:
        """The last line, such as "Otherwise normal ECG". It is urgent if any finding is."""
        flags = {"remarked": bool(self.findings), "complete": self.complete}
        text = render(resting_words.VERDICTS[self.verdict], {}, [name for name, holds in flags.items() if holds])
        urgent = any(finding.severity == "urgent" for finding in self.findings)
        return Statement(text, "urgent" if urgent else VERDICT_SEVERITIES[self.verdict])

    @property
    def _rhythm_finding(self) -> Finding | None:
        code = "ectopic_atrial" if self.rhythm == UNDETERMINED else self.rhythm
        own = [finding for finding in self.findings if finding.code == code]
        return own[0] if len(own) == 1 and code not in ("paced", "asystole") else None

    def _rhythm_statement(self) -> Statement:
        source, rates = self._rhythm_finding, [finding for finding in self.findings if finding.code in RATES]
        if source:
            name = source.name
        elif self.rhythm in resting_words.RHYTHMS:
            name = render(resting_words.RHYTHMS[self.rhythm], {}, [finding.code for finding in rates])
        else:
            name = translate(KINDS[self.rhythm])
        figures = {"name": name, "ratio": self.flutter_ratio, "rate_bpm": self.rate_bpm}
        if self.rhythm == "atrial_flutter":
            figures["name"] = render(resting_words.FLUTTER_RATIO, figures)
        text = render(resting_words.RHYTHM_AND_RATE, figures)
        return Statement(text, _gravest([*rates, *filter(None, [source])], "info"))


def _worded(group: Group) -> Statement:
    return Statement(render(resting_words.STATEMENT, {"text": group.text}, group.worst.remarks), group.worst.severity)


def interpret(
    findings: Sequence[Finding],
    rhythms: Sequence[Rhythm],
    figures: Measurements,
    rr_s: Floats,
    result: RestingResult | None,
    unchecked: Sequence[Unchecked],
) -> Interpretation:
    """Sum up a resting ECG from its findings, its timeline, its measurements and its RR intervals."""
    rhythm = _main_rhythm(findings, rhythms, result)
    rate_bpm = None if rhythm in ("vf", "asystole") else figures.get("heart_rate_bpm")
    ratio = _flutter_ratio(findings, rr_s) if rhythm == "atrial_flutter" else None
    verdict = _verdict(findings, rhythms, rhythm, result)
    complete = not unchecked and all(finding.code not in QUALITY for finding in findings)
    return Interpretation(
        rhythm, verdict, rate_bpm, ratio, tuple(findings), bool(result and not result.waves), complete
    )


def _main_rhythm(findings: Sequence[Finding], rhythms: Sequence[Rhythm], result: RestingResult | None) -> str:
    """The timeline calls sinus whatever nothing claims. Here it also takes a P wave, and one that is not inverted."""
    lengths_ms = Counter[str]()
    for each in rhythms:
        lengths_ms[each.code] += round(1000 * (each.end_s - each.start_s)) * (each.code != "unreadable")
    code = max(lengths_ms, key=lengths_ms.__getitem__, default="unreadable")
    if code not in (SINUS, "unreadable"):
        return code
    ectopic = any(finding.code == "ectopic_atrial" for finding in findings)
    return SINUS if code == SINUS and result and result.has_p and not ectopic else UNDETERMINED


def _flutter_ratio(findings: Sequence[Finding], rr_s: Floats) -> int | None:
    rr_s = rr_s[np.isfinite(rr_s)]
    atrial_bpm = next((each.values.get("atrial_bpm") for each in findings if each.code == "atrial_flutter"), None)
    if not atrial_bpm or len(rr_s) == 0:
        return None
    usual_s = float(np.median(rr_s))
    ratio = atrial_bpm * usual_s / 60
    steady = np.quantile(np.abs(rr_s - usual_s), 0.9) <= STEADY_SHARE * usual_s
    return round(ratio) if steady and abs(ratio - round(ratio)) <= RATIO_SHARE * ratio else None


def _verdict(
    findings: Sequence[Finding], rhythms: Sequence[Rhythm], rhythm: str, result: RestingResult | None
) -> OverallVerdict:
    """An urgent finding is never hidden behind "unreadable"."""
    gravest = _gravest([finding for finding in findings if finding.code not in QUALITY], "info")
    lost_s = sum(each.end_s - each.start_s for each in rhythms if each.code == "unreadable")
    if gravest != "urgent" and (not rhythms or lost_s > rhythms[-1].end_s / 2):
        return "unreadable"
    if gravest in ("abnormal", "urgent") or any(finding.code == "paced" for finding in findings):
        return "abnormal"
    if result is None or any(each.code == "poor_quality" and "every_lead" in each.remarks for each in findings):
        return "unreadable"
    if gravest == "info" and any(finding.code in record_words.WARNINGS for finding in findings):
        return "unreadable"
    telling = [finding for finding in findings if "normal_variant" not in finding.remarks]
    return "normal" if rhythm == SINUS and result.waves and _gravest(telling, "info") == "info" else "borderline"


def _gravest(findings: Sequence[Finding], least: Severity) -> Severity:
    return max([least, *(finding.severity for finding in findings)], key=SEVERITIES.index)
