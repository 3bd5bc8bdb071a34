"""What swapped electrodes do to the twelve leads, and the features by which trees tell that they were swapped."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ecgviewer.beats.networks import load_parameters
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.classifiers import run_trees
from ecgviewer.dsp.filters import lowpass, sample_at
from ecgviewer.findings.diagnosis.further_features import CUTOFF_HZ
from ecgviewer.records.leads import TWELVE_LEADS

POINTS, T_S = 24, (0.04, 0.26)  # at which each wave is sampled, and the time after the QRS that is taken for T
SMALL_MV = 0.005  # RMS, under which a wave has no shape
# The limb leads that are seen in I, II, III, aVR, aVL and aVF, with two of the limb electrodes swapped.
LIMB_SWAPS = {"arms": "-I III II aVL aVR aVF", "left_limbs": "II I -III aVR aVF aVL"}
CHEST_PAIRS = tuple(combinations(TWELVE_LEADS[6:], 2))
SWAPS = (*LIMB_SWAPS, "chest")  # what the trees tell, in the order of their outputs


def sample_waves(beats_mv: Mapping[str, Floats], marks: Mapping[str, int], fs: float) -> Floats:
    """Return the P wave, the QRS and the T wave of a median beat, as wave by lead by point. An absent P is zero."""
    smooth_mv = lowpass(np.array([beats_mv[lead] for lead in TWELVE_LEADS]), fs, CUTOFF_HZ, order=4)
    on, off = marks["qrs_on"], marks["qrs_off"]
    spans = (marks.get("p_on", on), marks.get("p_off", on)), (on, off), (off + T_S[0] * fs, off + T_S[1] * fs)
    p_mv, qrs_mv, t_mv = (
        sample_at(smooth_mv, np.linspace(start, stop, POINTS).clip(0, smooth_mv.shape[1] - 1)) for start, stop in spans
    )
    p_mv = (p_mv - np.linspace(p_mv[:, 0], p_mv[:, -1], POINTS, axis=1)) * (marks.keys() >= {"p_on", "p_off"})
    return np.array([p_mv, qrs_mv, t_mv])


def with_limbs_swapped(waves_mv: Floats, swap: str) -> Floats:
    """Return what `sample_waves` would give with one of the `LIMB_SWAPS`, which also undoes it."""
    names = [*LIMB_SWAPS[swap].split(), *TWELVE_LEADS[6:]]
    signs = np.array([[-1 if name.startswith("-") else 1] for name in names])
    return waves_mv[:, [TWELVE_LEADS.index(name.lstrip("-")) for name in names]] * signs


def with_chest_swapped(waves_mv: Floats, pair: tuple[str, str]) -> Floats:
    """Return what `sample_waves` would give with two chest electrodes swapped."""
    other = dict([pair, pair[::-1]])
    return waves_mv[:, [TWELVE_LEADS.index(other.get(name, name)) for name in TWELVE_LEADS]]


def reversal_likeness(waves_mv: Floats) -> float:
    """Return how much more the QRS of aVR is like that of V6 than of V1, from −2 to 2."""
    qrs_mv = waves_mv[1, [TWELVE_LEADS.index(name) for name in ("aVR", "V1", "V6")]]
    avr, v1, v6 = qrs_mv / (np.linalg.norm(qrs_mv, axis=1, keepdims=True) + SMALL_MV)
    return float(avr @ (v6 - v1))


def swap_logits(waves_mv: Floats) -> dict[str, float]:
    """Return how strongly the shipped trees hold each of the `SWAPS`, as a logit. Zero is as likely swapped as not."""
    stored = load_parameters("statements")
    trees = {f"trees.{name}": stored[f"swaps.{name}"] for name in ("feature", "threshold", "leaf", "bias")}
    return dict(zip(SWAPS, run_trees(trees, swap_features(waves_mv)[np.newaxis])[0].tolist(), strict=True))


def swap_features(waves_mv: Floats) -> Floats:
    """Describe how the leads are related: their likeness in each wave, their sizes, and the steps across the chest."""
    sizes_mv = np.sqrt((waves_mv**2).mean(axis=-1)) + SMALL_MV
    shapes = waves_mv / sizes_mv[..., np.newaxis]
    likeness = shapes @ shapes.transpose(0, 2, 1) / POINTS
    thirds = shapes.reshape(3, len(TWELVE_LEADS), 3, -1).mean(axis=-1)
    peaks = np.stack([shapes.max(axis=-1), shapes.min(axis=-1), np.log(sizes_mv)], axis=-1)
    by_lead = np.concatenate([thirds, peaks], axis=-1)
    # Lead I against II and aVL against aVF, and each chest lead against the next.
    steps = by_lead[:, [0, 4, 6, 7, 8, 9, 10]] - by_lead[:, [1, 5, 7, 8, 9, 10, 11]]
    # The P wave's loop turns the same way in most hearts, and a swap of two limbs reverses it.
    turns = (shapes[:, 0, :-1] * shapes[:, 1, 1:] - shapes[:, 1, :-1] * shapes[:, 0, 1:]).sum(axis=-1)
    parts = [likeness[:, *np.triu_indices(len(TWELVE_LEADS), 1)], by_lead, steps, turns]
    parts += [_roughness_gains(each[:, 6:]) for each in (shapes, waves_mv)]
    return np.concatenate([part.ravel() for part in parts])


def _roughness_gains(chest: Floats) -> Floats:
    """How much smoother or rougher the change from V1 to V6 is with each pair exchanged, and with the best pair."""
    orders = np.tile(np.arange(6), (len(CHEST_PAIRS) + 1, 1))
    for order, pair in zip(orders[1:], combinations(range(6), 2), strict=True):
        order[list(pair)] = pair[::-1]
    gains = []
    for degree in (1, 2):
        roughness = np.log((np.diff(chest[:, orders], degree, axis=2) ** 2).sum(axis=(2, 3)) + 1e-6)
        own = roughness[:, 1:] - roughness[:, :1]
        own = np.vstack([own, own.sum(axis=0)])
        gains += [own, own.min(axis=1, keepdims=True)]
    return np.hstack(gains)
