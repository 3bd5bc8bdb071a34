"""The rules of a resting ECG in the order that they are tried, with what each needs and what rules it out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.finding import Finding, Unchecked, Verdict, apply_verdicts
from ecgviewer.findings.phrasing import listed
from ecgviewer.findings.resting import blocks, chambers, conduction, electrodes, infarcts, ischaemia, repolarisation
from ecgviewer.findings.resting.blocks import LEFT_BLOCKS
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.resting.ecg import (
    CHEST_LEADS,
    LIMB_LEADS,
    NEVER,
    PAIRS,
    Limits,
    RestingEcg,
    unseen_territories,
    why_lacking,
)

ADJACENT = tuple(pair for pairs in PAIRS.values() for pair in pairs)
NOT_CONDUCTED = ("paced", "ventricular_rhythm", "vt")
NO_P_WAVES = ("af", "atrial_flutter", "atrial_tachycardia", "svt", "junctional", "av_block_3", *NOT_CONDUCTED)
ABERRANT = (*NOT_CONDUCTED, "preexcitation", *LEFT_BLOCKS)
SWAPS = ("lead_reversal", "chest_electrodes")
STRUCK = "struck"  # stated in place of a finding that the reader has struck, so that no vaguer one takes its place
BENIGN = {"borderline_pr", "early_repolarisation", "left_axis"}  # codes that may leave an ECG normal
# Borderline signs that many healthy hearts have. Where the learned probability of any abnormality is under the limit,
# they are probably normal variants; from the limit on, the ECG is not called normal. It is set on folds 1 to 9.
VARIANTS = ("bbb", "irbbb", "left_axis", "right_axis", "low_voltage", "lae", "lvh", "poor_r_progression", "t_abnormal")
ABNORMAL = Limits(0.5, 0.5, NEVER)


class Rule(NamedTuple):
    """A row of the table of resting rules."""

    title: str
    judge: Callable[[RestingEcg], Iterator[Finding]]
    unless: tuple[str, ...]  # codes that explain it away
    figure: str = ""  # that it needs
    leads: tuple[tuple[str, ...], ...] = ((),)  # it needs any one of these sets
    adult: bool = True
    only_in: tuple[str, ...] = ()  # codes of which it needs one, and without which it is passed over in silence


def _unexplained_shape(ecg: RestingEcg) -> Iterator[Finding]:
    """Keep an ECG from being called normal where the trees take it for abnormal, and no rule says why."""
    if ecg.stated <= BENIGN and (weighed := ecg.weigh("abnormal", False, ABNORMAL)):
        yield ecg.finding("atypical", "borderline", weighed.values, weighed.thresholds, certain=False)


# fmt: off
INTERVAL_RULES = (
    Rule("First-degree AV block", conduction.first_degree_block, (*NO_P_WAVES, "av_block_2"), "pr_ms", adult=False),
    Rule("Bundle branch block", blocks.bundle_branch_block, (*NOT_CONDUCTED, "preexcitation"), "qrs_ms",
         adult=False),
    Rule("QT interval", repolarisation.qt_interval, (*NOT_CONDUCTED, "atrial_flutter", "svt"), "qtc_ms", adult=False),
)
RULES = (
    Rule("Limb electrodes", electrodes.limb_electrodes, NOT_CONDUCTED, "", (("I", "II", "V6"),), adult=False),
    Rule("Chest electrodes", electrodes.chest_electrodes, NOT_CONDUCTED, "", (CHEST_LEADS,), adult=False),
    Rule("Order of the leads", electrodes.mislabelled_leads, (), adult=False),
    Rule("Pre-excitation", conduction.preexcitation, NO_P_WAVES, "pr_ms", ADJACENT, adult=False),
    *INTERVAL_RULES,
    Rule("Brugada pattern", ischaemia.brugada, (*ABERRANT, "atrial_flutter"), "", (("V1",), ("V2",))),
    Rule("Sgarbossa's criteria", ischaemia.sgarbossa, ("atrial_flutter",), only_in=LEFT_BLOCKS),
    Rule("ST elevation", ischaemia.st_elevation, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("ST depression", ischaemia.st_depression, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("T waves", ischaemia.t_waves, (*ABERRANT, "atrial_flutter"), "", ADJACENT),
    Rule("Nonspecific ST-T change", ischaemia.nonspecific_st_t, (*ABERRANT, "atrial_flutter")),
    Rule("Q waves", infarcts.q_waves, ABERRANT, "", ADJACENT),
    Rule("Infarct", infarcts.infarct, ABERRANT, "", ADJACENT),
    Rule("R wave progression", infarcts.poor_r_progression, (*ABERRANT, "chest_electrodes"), "", (CHEST_LEADS[:4],)),
    Rule("Peaked T waves", repolarisation.peaked_t, ABERRANT, "", ADJACENT),
    Rule("Flat T with long QT", repolarisation.flat_t_long_qt, (*ABERRANT, "atrial_flutter"), "qtc_ms", ADJACENT),
    Rule("Long ST segment", repolarisation.long_st, (*ABERRANT, "atrial_flutter"), "qtc_ms"),
    Rule("LVH", chambers.left_ventricle, ABERRANT, "", (("V1", "V5"), ("V1", "V6"), ("aVL", "V3"))),
    Rule("Axis", conduction.axis_deviation, (*NOT_CONDUCTED, "preexcitation"), "", (LIMB_LEADS,)),
    Rule("RVH", chambers.right_ventricle, (*ABERRANT, "rbbb", "chest_electrodes"), "", (("V1", "V6"),)),
    Rule("Fascicular block", blocks.fascicular_block, ABERRANT, "", (LIMB_LEADS,)),
    Rule("Low voltage", chambers.low_voltage, NOT_CONDUCTED, "", (LIMB_LEADS,)),
    Rule("Right atrium", chambers.right_atrium, NO_P_WAVES, "pr_ms", (("II",),)),
    Rule("Left atrium", chambers.left_atrium, NO_P_WAVES, "pr_ms"),
    Rule("V1 and V2 too high", electrodes.high_electrodes, (), only_in=electrodes.MIMICKED),
    Rule("Other abnormality", _unexplained_shape, ()),
)
# fmt: on
FIGURE_NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qtc_ms": "QT"}


def apply_rules(
    ecg: RestingEcg, rules: Sequence[Rule], rhythms: set[str], verdicts: Sequence[Verdict] = ()
) -> tuple[list[Finding], list[Unchecked]]:
    """Apply each rule that nothing rules out, and list the others with their reasons.

    `rhythms` are the codes of those that fill most of the ECG. A finding that the reader has struck rules nothing out.
    One that names a lead whose electrode may be swapped is only possible.
    """
    findings: list[Finding] = []
    unchecked, ecg, misplaced = [], replace(ecg, stated=frozenset(rhythms)), frozenset[str]()
    for rule in rules:
        if rule.only_in and ecg.stated.isdisjoint(rule.only_in):
            continue
        if reason := _obstacle(ecg, rule):
            unchecked.append(Unchecked(rule.title, reason))
            continue
        findings += (found := list(rule.judge(ecg)))
        judged = apply_verdicts(found, verdicts)
        found = [finding for finding in judged if finding.status != "rejected"]
        codes = (STRUCK if finding.status == "rejected" else finding.code for finding in judged)
        ecg = replace(ecg, stated=ecg.stated.union(codes))
        if any(map(electrodes.spoils_limb_leads, found)):
            ecg = without_limb_leads(ecg)
        elif swap := next((finding for finding in found if finding.code in SWAPS), None):
            ecg, misplaced = replace(ecg, probabilities={}), misplaced.union(swap.leads)
        elif rule.leads == ADJACENT and (unseen := unseen_territories(ecg)):
            pairs = [pair for place in unseen for pair in PAIRS[place]]
            unchecked.append(Unchecked(f"{rule.title}, {listed(unseen)}", why_lacking(ecg, pairs)))
    if ecg.probabilities.get("abnormal", 1) < ABNORMAL.alone:
        findings = [_as_variant(finding) for finding in findings]
    return [replace(each, certain=False) if misplaced & {*each.leads} else each for each in findings], unchecked


def _as_variant(finding: Finding) -> Finding:
    if finding.code in VARIANTS and finding.severity == "borderline" and finding.subtype not in ("inverted", "extreme"):
        return replace(finding, remarks=(*finding.remarks, "normal_variant"))
    return finding


def without_limb_leads(ecg: RestingEcg) -> RestingEcg:
    """Return the ECG with its limb leads set aside, since their electrodes may be swapped."""
    waves = {name: each for name, each in ecg.waves.items() if name not in LIMB_LEADS}
    lacking = ecg.lacking | dict.fromkeys(LIMB_LEADS, "perhaps swapped")
    return replace(ecg, waves=waves, lacking=lacking, probabilities={}, sampled_mv=None)


def _obstacle(ecg: RestingEcg, rule: Rule) -> str:
    if cause := next((code for code in rule.unless if code in ecg.stated), None):
        name = KINDS[cause]
        return f"not judged in {name if name.isupper() else name[0].lower() + name[1:]}"
    if rule.adult and is_child(ecg.patient):
        return "the criteria are for adults"
    if not any(ecg.waves.keys() >= set(leads) for leads in rule.leads):
        return why_lacking(ecg, rule.leads)
    if rule.figure and ecg.figures[rule.figure] is None:
        return f"{FIGURE_NAMES[rule.figure]} could not be measured"
    return ""
