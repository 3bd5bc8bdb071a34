"""Rules for misplaced electrodes. A heart can look the same, so none of them is certain."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.resting import swaps
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import CHEST_LEADS, LIMB_LEADS, RestingEcg

# These are set on PTB-XL's folds 1 to 9, as they are and with their electrodes exchanged by calculation.
INVERTED_P_MV = -0.01  # its mean
EMPTY_MV, FULL_MV = 0.06, 0.4  # the QRS of a lead between the two legs, and at least that of the other two
SMOOTHER_SHARE = 0.5  # of the chest leads' roughness, that must be left with two of them exchanged
SWAPPED_LOGIT, MISPLACED_LOGIT = 4.0, 5.0  # from which the trees state a swap, and a fault that no swap mends
REVERSED_LIKENESS = 1.4  # of `swaps.reversal_likeness`
HIGH_P_MV = -0.03  # a judgement: a P wave in V2 that is inverted beyond doubt
MIMICKED = ("irbbb", "brugada", "q_waves", "poor_r_progression")  # by V1 and V2 in too high a space


def spoils_limb_leads(finding: Finding) -> bool:
    """Tell whether a finding is a swap that leaves the limb leads of no use.

    That of the left arm and leg does not. It is the least sure, and an infarct must not be hidden on account of it.
    Nor do mislabelled leads, which are derived afresh.
    """
    return finding.code == "lead_reversal" and finding.subtype not in ("left_limbs", "mislabelled")


def limb_electrodes(ecg: RestingEcg) -> Iterator[Finding]:
    """Find the right arm's electrode swapped with the left arm's or the left leg's, or an arm's with the right leg's.

    The first two invert P and QRS in I or in II, but not in V6. The last leaves a lead between the legs, which is
    all but empty. The trees also find swapped arms without a P wave, and the left arm swapped with the left leg.
    """
    yield from list(_by_criteria(ecg)) or _by_trees(ecg)


def mislabelled_leads(ecg: RestingEcg) -> Iterator[Finding]:
    """State the augmented leads that the file has out of order, unless the ECG is to be recorded again anyway."""
    if ecg.mislabelled and "lead_reversal" not in ecg.stated:
        yield ecg.finding("lead_reversal", "borderline", {}, {}, ecg.mislabelled, (), "mislabelled", False)


def _by_trees(ecg: RestingEcg) -> Iterator[Finding]:
    """A swap is stated only if the leads look right with it undone. Any odd heart would otherwise pass for one."""
    if ecg.sampled_mv is None:
        return
    logits = swaps.swap_logits(ecg.sampled_mv)
    name = max(swaps.LIMB_SWAPS, key=logits.__getitem__)
    if logits[name] >= SWAPPED_LOGIT:
        undone = swaps.swap_logits(swaps.with_limbs_swapped(ecg.sampled_mv, name))
        if max(undone[each] for each in swaps.LIMB_SWAPS) < 0:
            values, thresholds = {"score": logits[name]}, {"least_score": SWAPPED_LOGIT}
            yield ecg.finding("lead_reversal", "borderline", values, thresholds, LIMB_LEADS, (), name, False)


def _by_criteria(ecg: RestingEcg) -> Iterator[Finding]:
    one, two, v6 = (ecg.waves[name] for name in ("I", "II", "V6"))
    heights_mv = {name: ecg.waves[name].r_mv + ecg.waves[name].depth_mv for name in ("I", "II", "III")}
    empty, *others = sorted(heights_mv, key=heights_mv.__getitem__)
    if ecg.true_scale and heights_mv[empty] < EMPTY_MV and heights_mv[others[0]] >= FULL_MV:
        height, thresholds = {"qrs_mv": heights_mv[empty]}, {"least_mv": EMPTY_MV}
        yield ecg.finding("lead_reversal", "borderline", height, thresholds, [empty], (), "right_leg", False)
    elif v6.net_mv <= 0 or v6.p_mean_mv <= 0:
        return
    elif _inverted(two) and two.t_mv < 0 < v6.t_mv:
        values = {"p_mv": ecg.by_lead("p_mv", ("II", "V6"))}
        yield ecg.finding("lead_reversal", "borderline", values, {}, ("II", "V6"), (), "left_leg", False)
    elif _inverted(one):
        values = {"p_mv": ecg.by_lead("p_mv", ("I", "V6"))}
        yield ecg.finding("lead_reversal", "borderline", values, {}, ("I", "V6"), certain=False)


def _inverted(waves: Waves) -> bool:
    return waves.p_mean_mv < INVERTED_P_MV and waves.net_mv < 0


def chest_electrodes(ecg: RestingEcg) -> Iterator[Finding]:
    """Find two chest electrodes that are swapped, by the trees where they apply and otherwise by the QRS alone.

    Where the leads are out of order and no one exchange mends them, they are only called misplaced. All six in reverse
    order change as evenly as ever, so that is told from aVR.
    """
    if (waves_mv := ecg.sampled_mv) is None:
        yield from _by_roughness(ecg)
    elif (likeness := swaps.reversal_likeness(waves_mv)) >= REVERSED_LIKENESS:
        values, thresholds = {"score": likeness}, {"least_score": REVERSED_LIKENESS}
        yield ecg.finding("chest_electrodes", "borderline", values, thresholds, CHEST_LEADS, (), "reversed", False)
    elif (logit := swaps.swap_logits(waves_mv)["chest"]) >= SWAPPED_LOGIT:
        left = {own: swaps.swap_logits(swaps.with_chest_swapped(waves_mv, own))["chest"] for own in swaps.CHEST_PAIRS}
        pair = min(left, key=left.__getitem__)
        mended = left[pair] < 0
        if logit >= (least := SWAPPED_LOGIT if mended else MISPLACED_LOGIT):
            leads, subtype = (pair, "learned") if mended else (CHEST_LEADS, "misplaced")
            values, thresholds = {"score": logit}, {"least_score": least}
            yield ecg.finding("chest_electrodes", "borderline", values, thresholds, leads, (), subtype, False)


def high_electrodes(ecg: RestingEcg) -> Iterator[Finding]:
    """Find V1 and V2 set above the atria, where a sinus P wave is inverted in both."""
    leads = ("V1", "V2")
    if not (ecg.has("II", *leads) and ecg.waves["II"].p_mean_mv > 0):
        return
    if all(ecg.waves[name].p_mv <= HIGH_P_MV and ecg.waves[name].p_mean_mv < INVERTED_P_MV for name in leads):
        values = {"p_mv": ecg.by_lead("p_mv", leads)}
        yield ecg.finding("high_electrodes", "info", values, {"most_mv": HIGH_P_MV}, leads, certain=False)


def _by_roughness(ecg: RestingEcg) -> Iterator[Finding]:
    """The QRS changes far more evenly from V1 to V6 with the two put back."""
    if not ecg.qrs_shapes:
        return
    shapes = np.array([ecg.qrs_shapes[name] for name in CHEST_LEADS])
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9)  # their sizes are uneven in any ECG

    def roughness(first: int, second: int) -> float:
        order = list(range(len(shapes)))
        order[first], order[second] = second, first
        return float(np.sum(np.diff(shapes[order], axis=0) ** 2))

    pair = min(combinations(range(len(shapes)), 2), key=lambda pair: roughness(*pair))
    if roughness(*pair) < SMOOTHER_SHARE * roughness(0, 0):
        values = {"left_percent": 100 * roughness(*pair) / roughness(0, 0)}
        thresholds, leads = {"most_percent": round(100 * SMOOTHER_SHARE)}, [CHEST_LEADS[place] for place in pair]
        yield ecg.finding("chest_electrodes", "borderline", values, thresholds, leads, certain=False)
