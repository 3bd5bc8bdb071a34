"""The compiled EMD under any rule, whole or one sifting at a time."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.emd import DEFAULT_SIFTINGS, Decomposition, most_imfs
from ecgviewer.dsp.sifting import MIRROR, add_half_envelopes, place_knots, scratch_space, sift, subtract_mean


class SiftingRule(NamedTuple):
    """When the sifting of an IMF stops, and how the envelopes meet the signal's ends, as `sifting.sift` takes them."""

    siftings: int = DEFAULT_SIFTINGS
    tolerance: float = 0.0
    ends: int = MIRROR


class Envelopes(NamedTuple):
    """The positions of a signal's extrema, and the splines through them."""

    maxima: Ints
    minima: Ints
    upper: Floats
    lower: Floats

    @property
    def mean(self) -> Floats:
        """The local mean, which a sifting subtracts."""
        return self.upper / 2 + self.lower / 2


class SiftingHistory(NamedTuple):
    """The making of one IMF."""

    candidates: list[Floats]  # what was left of the signal, then the result of each sifting; the last is the IMF
    changes: list[float]  # of each sifting, as a share of the energy


def decompose_by(signal: Floats, rule: SiftingRule, count: int | None = None) -> Decomposition:
    """Decompose a finite signal under this rule into at most `count` IMFs. Unlike `decompose`, it checks no input."""
    imfs = np.empty((count or most_imfs(len(signal)), len(signal)))
    imfs = imfs[: sift(signal.copy(), imfs, *rule)]
    return Decomposition(imfs, signal - imfs.sum(axis=0))


def envelopes(signal: Floats, ends: int) -> Envelopes:
    """Return the envelopes that one sifting would use. They are zero if the signal has too few extrema."""
    extrema, knots = scratch_space(len(signal))
    upper, lower = np.zeros((2, len(signal)))
    n_maxima, n_minima = add_half_envelopes(signal, ends, extrema, knots, upper, lower)
    return Envelopes(extrema[0, :n_maxima], extrema[1, :n_minima], 2 * upper, 2 * lower)


def envelope_knots(signal: Floats, extrema: Ints, side: int, ends: int) -> tuple[Floats, Floats]:
    """Return the positions and values that the upper (`side` 1) or lower (-1) spline passes through, ends included."""
    x, y = scratch_space(len(signal))[1][:2]
    count = place_knots(signal, extrema, float(side), ends, x, y)
    return x[:count], y[:count]


def replay(signal: Floats, rule: SiftingRule) -> list[SiftingHistory]:
    """Return every sifting of every IMF. It uses the engine's own kernels, so it ends in the same IMFs."""
    residue, made = signal, []
    for _ in decompose_by(signal, rule).imfs:
        candidates = [residue]
        changes: list[float] = []
        while len(changes) < rule.siftings and not (changes and changes[-1] < rule.tolerance):
            candidate = candidates[-1].copy()
            candidates.append(candidate)
            changes.append(subtract_mean(candidate, envelopes(candidate, rule.ends).mean))
        made.append(SiftingHistory(candidates, changes))
        residue = residue - candidates[-1]
    return made
