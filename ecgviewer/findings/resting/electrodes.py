"""Rules for misplaced electrodes. A heart can look the same, so none of them is certain."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import CHEST_LEADS, RestingEcg

# These are set on PTB-XL's folds 1 to 9, as they are and with their electrodes exchanged by calculation.
INVERTED_P_MV = -0.01  # its mean
EMPTY_MV, FULL_MV = 0.06, 0.4  # the QRS of a lead between the two legs, and at least that of the other two
SMOOTHER_SHARE = 0.5  # of the chest leads' roughness, that must be left with two of them exchanged


def limb_electrodes(ecg: RestingEcg) -> Iterator[Finding]:
    """Find the right arm's electrode swapped with the left arm's or the left leg's, or an arm's with the right leg's.

    The first two invert P and QRS in I or in II, but not in V6. The last leaves a lead between the legs, which is
    all but empty. The left arm and the left leg cannot be told apart.
    """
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
    """Find two chest electrodes that are swapped: the QRS changes far more evenly from V1 to V6 with them put back."""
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
