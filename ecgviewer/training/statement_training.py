"""Fitting the statement trees to what PTB-XL's cardiologists stated, and to electrodes swapped by calculation."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.networks import Parameters
from ecgviewer.databases.cohorts import CohortMember, for_each, resting_input
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.diagnosis.twelve_lead import lead_features
from ecgviewer.findings.resting import swaps
from ecgviewer.findings.resting.learned import STATEMENTS
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis
from ecgviewer.training.tree_boosting import FORKS, Calibrated, Trees, bin_features, boost, fit_label
from ecgviewer.training.twelve_lead_training import learnt_members

SWAP_RATE = 0.06  # a swap is plainer than a disease, so half as many trees learn it, at this rate
NEIGHBOUR_TIMES = 3  # how much more often neighbouring chest electrodes are swapped than two others
# The classes and the statements of PTB-XL that each learned probability stands for.
STATED = {
    "infarct": "MI",
    "st_t": "STTC",
    "abnormal": "MI STTC CD HYP",
    "anterior": "AMI ASMI ALMI INJAS INJAL",
    "inferior": "IMI ILMI IPMI IPLMI INJIN INJIL",
    "lateral": "LMI ALMI ILMI IPLMI INJAL INJIL INJLA",
    "lbbb": "CLBBB ILBBB",
    "rbbb": "CRBBB",
    "right_delay": "CRBBB IRBBB",
    "lafb": "LAFB",
    "lvh": "LVH",
    "av_block_1": "1AVB",
}


class Example(NamedTuple):
    """What the trees learn from in one ECG."""

    features: Floats
    waves_mv: Floats  # as `swaps.sample_waves` gives them


def train_statements(data: Path, trees: int) -> Parameters:
    """Train so many trees for each statement, on folds 1 to 9 of PTB-XL."""
    members = learnt_members(data)
    examples = for_each(partial(resting_input, example_of, Methods()), members, 1)
    kept = [(member, own) for member, own in zip(members, examples, strict=True) if own]
    fitted = fit_statements(np.array([own.features for _, own in kept]), [each for each, _ in kept], STATEMENTS, trees)
    swapped = fit_swaps([own.waves_mv for _, own in kept], -(-trees // 2))
    return _stored("trees", [own.trees for own in fitted]) | _stored("swaps", swapped)


def example_of(record: Record, analysis: Analysis) -> Example | None:
    """Return an ECG's example, or None unless its usual beat is conducted and can be read in all twelve leads."""
    result = analysis.resting_result
    if result is None or result.usual.label[0] not in "NS" or not result.waves.keys() >= set(TWELVE_LEADS):
        return None
    features = lead_features(result, analysis.measurements, record.fs)[0]
    return Example(features, swaps.sample_waves(result.beats_mv, result.marks, record.fs))


def fit_statements(
    features: Floats, members: Sequence[CohortMember], statements: Sequence[str], trees: int
) -> list[Calibrated]:
    """Fit each of these keys of `STATED`. The rules' limits are set on the held-out logits."""
    binned, patients = bin_features(features), np.array([member.patient for member in members])
    stated = [member.statements | member.classes for member in members]
    truths = ([not own.isdisjoint(STATED[name].split()) for own in stated] for name in statements)
    return [fit_label(binned, np.array(true), patients, trees) for true in truths]


def fit_swaps(waves_mv: Sequence[Floats], trees: int) -> list[Trees]:
    """Fit each of the `swaps.SWAPS`, to every ECG as it is and with that swap."""
    often = [NEIGHBOUR_TIMES if int(second[1]) - int(first[1]) == 1 else 1 for first, second in swaps.CHEST_PAIRS]
    pairs = np.random.default_rng(0).choice(len(often), len(waves_mv), p=np.divide(often, sum(often)))
    plain, true, fitted = list(map(swaps.swap_features, waves_mv)), np.repeat([False, True], len(waves_mv)), []
    for name in swaps.SWAPS:
        swapped = (
            swaps.with_limbs_swapped(own, name)
            if name in swaps.LIMB_SWAPS
            else swaps.with_chest_swapped(own, swaps.CHEST_PAIRS[pair])
            for own, pair in zip(waves_mv, pairs, strict=True)
        )
        binned = bin_features(np.array([*plain, *map(swaps.swap_features, swapped)]))
        fitted.append(boost(binned, true, np.ones_like(true), trees, SWAP_RATE))
    return fitted


def _stored(prefix: str, fitted: Sequence[Trees]) -> Parameters:
    """Lay the trees out as `run_trees` takes them. The features' numbers are small enough for half precision."""
    arrays = {
        "feature": np.stack([own.feature for own in fitted], axis=1),
        "threshold": np.stack([own.threshold for own in fitted], axis=1),
        "leaf": np.stack([own.value[:, FORKS:] for own in fitted], axis=1),
        "bias": np.array([own.prior for own in fitted]),
    }
    return {f"{prefix}.{name}": array.astype(np.float32) for name, array in arrays.items()}
