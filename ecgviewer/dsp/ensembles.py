"""EEMD (Wu and Huang 2009) and CEEMDAN (in the form of Colominas 2014), on the compiled EMD.

PyEMD has both, but they cannot be stopped, and its EMD is some twenty times slower.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition, most_imfs
from ecgviewer.dsp.sifting_steps import SiftingRule, decompose_by


class Ensemble(NamedTuple):
    """How many noisy copies of a signal are decomposed, and how much noise each gets."""

    trials: int = 50
    noise_share: float = 0.2  # of the signal's SD
    seed: int = 0

    def noises(self, length: int) -> Floats:
        """Return white noise of unit SD, trial by sample. It is the same for the same seed."""
        return np.random.default_rng(self.seed).standard_normal((self.trials, length))


def eemd(signal: Floats, rule: SiftingRule, ensemble: Ensemble, checkpoint: Callable[[], None]) -> Decomposition:
    """Decompose by EEMD: the mean of the trials' IMFs and residues. Some of the added noise stays in their sum.

    `checkpoint` is called before each trial, and may raise to stop the work.
    """
    total, count = np.zeros((most_imfs(len(signal)) + 1, len(signal))), 0
    for noise in ensemble.noises(len(signal)):
        checkpoint()
        imfs, residue = decompose_by(signal + ensemble.noise_share * signal.std() * noise, rule)
        total[: len(imfs)] += imfs
        total[-1] += residue
        count = max(count, len(imfs))
    return Decomposition(total[:count] / ensemble.trials, total[-1] / ensemble.trials)


def ceemdan(signal: Floats, rule: SiftingRule, ensemble: Ensemble, checkpoint: Callable[[], None]) -> Decomposition:
    """Decompose by CEEMDAN, whose IMFs and residue add up to the signal.

    Each residue is the mean over the trials of the last one's local mean, with the noise's next IMF added. `checkpoint`
    is called before each trial, and may raise to stop the work.
    """
    noises = ensemble.noises(len(signal))
    residue = signal
    imfs: list[Floats] = []
    while len(imfs) < most_imfs(len(signal)) and len(decompose_by(residue, rule, 1).imfs):
        total = np.zeros_like(signal)
        for noise in noises:
            checkpoint()
            mode = decompose_by(noise, rule, 1).imfs.sum(axis=0)
            noise -= mode
            size = ensemble.noise_share * residue.std() / (1 if imfs else mode.std() + 1e-12)
            total += decompose_by(residue + size * mode, rule, 1).residue
        imfs.append(residue - total / ensemble.trials)
        residue = total / ensemble.trials
    return Decomposition(np.reshape(imfs, (-1, len(signal))), residue)
