"""The rules of a resting ECG in the order that they are tried, with what each needs and what rules it out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecgviewer.findings.finding import KINDS, Finding, Unchecked
from ecgviewer.findings.phrasing import listed
from ecgviewer.findings.resting import chambers, conduction, ischaemia, repolarisation
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.resting.ecg import PAIRS, RestingEcg, unseen_territories
from ecgviewer.records.leads import TWELVE_LEADS

LIMB_LEADS = TWELVE_LEADS[:6]
ADJACENT = tuple(pair for pairs in PAIRS.values() for pair in pairs)
NOT_CONDUCTED = ("paced", "ventricular_rhythm", "vt")
NO_P_WAVES = ("af", "atrial_flutter", "atrial_tachycardia", "svt", "junctional", "av_block_3", *NOT_CONDUCTED)
ABERRANT = (*NOT_CONDUCTED, "preexcitation", "lbbb")


class Rule(NamedTuple):
    """A row of the table of resting rules."""

    title: str
    judge: Callable[[RestingEcg], Iterator[Finding]]
    unless: tuple[str, ...]  # codes that explain it away
    figure: str = ""  # that it needs
    leads: tuple[tuple[str, ...], ...] = ((),)  # it needs any one of these sets
    adult: bool = True


# fmt: off
INTERVAL_RULES = (
    Rule("First-degree AV block", conduction.first_degree_block, (*NO_P_WAVES, "av_block_2"), "pr_ms", adult=False),
    Rule("Bundle branch block", conduction.bundle_branch_block, (*NOT_CONDUCTED, "preexcitation"), "qrs_ms",
         adult=False),
    Rule("QT interval", repolarisation.qt_interval, (*NOT_CONDUCTED, "atrial_flutter", "svt"), "qtc_ms", adult=False),
)
RULES = (
    Rule("Swapped arm electrodes", conduction.lead_reversal, NO_P_WAVES, "pr_ms", (("I", "V6"),), adult=False),
    Rule("Pre-excitation", conduction.preexcitation, NO_P_WAVES, "pr_ms", ADJACENT, adult=False),
    *INTERVAL_RULES,
    Rule("ST elevation", ischaemia.st_elevation, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("ST depression", ischaemia.st_depression, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("T waves", ischaemia.t_waves, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("Q waves", ischaemia.q_waves, ABERRANT, "", ADJACENT),
    Rule("Peaked T waves", repolarisation.peaked_t, ABERRANT, "", ADJACENT),
    Rule("Flat T with long QT", repolarisation.flat_t_long_qt, (*ABERRANT, "atrial_flutter"), "qtc_ms", ADJACENT),
    Rule("Long ST segment", repolarisation.long_st, (*ABERRANT, "atrial_flutter"), "qtc_ms"),
    Rule("LVH", chambers.left_ventricle, ABERRANT, "", (("V1", "V5"), ("V1", "V6"), ("aVL", "V3"))),
    Rule("Axis", conduction.axis_deviation, (*NOT_CONDUCTED, "preexcitation"), "", (LIMB_LEADS,)),
    Rule("Low voltage", chambers.low_voltage, NOT_CONDUCTED, "", (LIMB_LEADS,)),
    Rule("Right atrium", chambers.right_atrium, NO_P_WAVES, "pr_ms", (("II",),)),
    Rule("Left atrium", chambers.left_atrium, NO_P_WAVES, "pr_ms"),
)
# fmt: on
FIGURE_NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qtc_ms": "QT"}


def apply_rules(ecg: RestingEcg, rules: Sequence[Rule], rhythms: set[str]) -> tuple[list[Finding], list[Unchecked]]:
    """Apply each rule that nothing rules out, and list the others with their reasons.

    `rhythms` are the codes of those that fill most of the ECG.
    """
    findings: list[Finding] = []
    unchecked = []
    for rule in rules:
        if reason := _obstacle(ecg, rule, rhythms | {finding.code for finding in findings}):
            unchecked.append(Unchecked(rule.title, reason))
            continue
        findings += (found := list(rule.judge(ecg)))
        if any(finding.code == "lead_reversal" for finding in found):
            ecg = without_limb_leads(ecg)
        elif rule.leads == ADJACENT and (unseen := unseen_territories(ecg)):
            pairs = [pair for place in unseen for pair in PAIRS[place]]
            unchecked.append(Unchecked(f"{rule.title}, {listed(unseen)}", why_lacking(ecg, pairs)))
    return findings, unchecked


def without_limb_leads(ecg: RestingEcg) -> RestingEcg:
    """Return the ECG with its limb leads set aside, since the arm electrodes may be swapped."""
    waves = {name: each for name, each in ecg.waves.items() if name not in LIMB_LEADS}
    return replace(ecg, waves=waves, lacking=ecg.lacking | dict.fromkeys(LIMB_LEADS, "perhaps swapped"))


def _obstacle(ecg: RestingEcg, rule: Rule, codes: set[str]) -> str:
    if cause := next((code for code in rule.unless if code in codes), None):
        name = KINDS[cause]
        return f"not judged in {name if name.isupper() else name[0].lower() + name[1:]}"
    if rule.adult and is_child(ecg.patient):
        return "the criteria are for adults"
    if not any(ecg.waves.keys() >= set(leads) for leads in rule.leads):
        return why_lacking(ecg, rule.leads)
    if rule.figure and ecg.figures[rule.figure] is None:
        return f"{FIGURE_NAMES[rule.figure]} could not be measured"
    return ""


def why_lacking(ecg: RestingEcg, choices: Sequence[Sequence[str]]) -> str:
    """Say why none of these sets of leads can be used."""
    reasons = dict.fromkeys(ecg.lacking[name] for leads in choices for name in leads if name in ecg.lacking)
    return f"its leads are {' or '.join(reasons)}"
