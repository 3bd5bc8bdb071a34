"""EEMD (Wu and Huang 2009) and CEEMDAN (in the form of Colominas 2014), on the compiled EMD.

PyEMD has both, but they cannot be stopped, and its EMD is some twenty times slower.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition, most_imfs
from ecgviewer.dsp.sifting_steps import Rule, decompose_by


class Ensemble(NamedTuple):
    trials: int = 50
    noise_share: float = 0.2  # of the signal's SD
    seed: int = 0

    def noises(self, length: int) -> Floats:
        return np.random.default_rng(self.seed).standard_normal((self.trials, length))


def eemd(signal: Floats, rule: Rule, ensemble: Ensemble, checkpoint: Callable[[], None]) -> Decomposition:
    """The mean of the trials' IMFs and residues. Some of the added noise stays in their sum."""
    total, count = np.zeros((most_imfs(len(signal)) + 1, len(signal))), 0
    for noise in ensemble.noises(len(signal)):
        checkpoint()
        imfs, residue = decompose_by(signal + ensemble.noise_share * signal.std() * noise, rule)
        total[: len(imfs)] += imfs
        total[-1] += residue
        count = max(count, len(imfs))
    return Decomposition(total[:count] / ensemble.trials, total[-1] / ensemble.trials)


def ceemdan(signal: Floats, rule: Rule, ensemble: Ensemble, checkpoint: Callable[[], None]) -> Decomposition:
    """Each residue is the mean over the trials of the last one's local mean, with the noise's next IMF added."""
    noises, residue, imfs = ensemble.noises(len(signal)), signal, list[Floats]()
    while len(imfs) < most_imfs(len(signal)) and len(decompose_by(residue, rule, 1).imfs):
        total = np.zeros_like(signal)
        for noise in noises:
            checkpoint()
            noise -= (mode := decompose_by(noise, rule, 1).imfs.sum(axis=0))
            size = ensemble.noise_share * residue.std() / (1 if imfs else mode.std() + 1e-12)
            total += decompose_by(residue + size * mode, rule, 1).residue
        imfs.append(residue - total / ensemble.trials)
        residue = total / ensemble.trials
    return Decomposition(np.reshape(imfs, (-1, len(signal))), residue)
