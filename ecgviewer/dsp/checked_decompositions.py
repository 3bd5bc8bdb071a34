"""EEMD, CEEMDAN and the Hilbert spectrum as the Python API offers them, with their arguments checked."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgviewer.dsp import ensembles
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import DEFAULT_SIFTINGS, SHORTEST_SIGNAL, Decomposition
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.dsp.sifting_steps import SiftingRule

MOST_TRIAL_SAMPLES = 200_000_000  # the noise of all trials is held at once
MOST_CELLS = 50_000_000


class HilbertSpectrum(NamedTuple):
    """The amplitude of a signal's IMFs over frequency and time."""

    frequency_hz: Floats  # the middle of each bin
    time_s: Floats  # the middle of each bin
    amplitude: Floats  # frequency by time, in the signal's unit
    marginal: Floats  # the mean over time, in the signal's unit for each Hz


def eemd(
    signal: ArrayLike, *, trials: int = 50, noise_share: float = 0.2, seed: int = 0, siftings: int = DEFAULT_SIFTINGS
) -> Decomposition:
    """Decompose by ensemble EMD (Wu and Huang 2009): the mean of the IMFs of noisy copies.

    Each of the `trials` adds white noise of `noise_share` of the signal's SD, a little of which stays in the IMFs' sum.
    The same `seed` gives the same result.
    """
    return _by_ensemble(ensembles.eemd, signal, ensembles.Ensemble(trials, noise_share, seed), siftings)


def ceemdan(
    signal: ArrayLike, *, trials: int = 50, noise_share: float = 0.2, seed: int = 0, siftings: int = DEFAULT_SIFTINGS
) -> Decomposition:
    """Decompose by CEEMDAN (Colominas 2014), whose IMFs and residue add up to the signal. It takes what `eemd` does."""
    return _by_ensemble(ensembles.ceemdan, signal, ensembles.Ensemble(trials, noise_share, seed), siftings)


def hilbert_spectrum(
    imfs: ArrayLike, fs: float, *, frequency_bins: int = 200, time_bins: int = 500, highest_hz: float | None = None
) -> HilbertSpectrum:
    """Return the Hilbert spectrum (Huang et al. 1998) of IMFs, given as rows and sampled at `fs` Hz.

    The bins are even, from 0 Hz to `highest_hz`, which is half of `fs` by default. A cell holds the mean, over its
    time, of the amplitude that lies at its frequencies.
    """
    rows = np.atleast_2d(np.asarray(imfs, float))
    top_hz = fs / 2 if highest_hz is None else highest_hz
    if rows.ndim != 2 or rows.shape[1] < 2 or not np.isfinite(rows).all():
        raise ValueError("imfs must be rows of at least two samples, without NaN or infinity")
    if not (0 < fs < np.inf and 0 < top_hz < np.inf and min(frequency_bins, time_bins) >= 1):
        raise ValueError("fs, highest_hz, frequency_bins and time_bins must be positive")
    length = rows.shape[1]
    if frequency_bins * min(time_bins, length) > MOST_CELLS:
        raise ValueError(f"the spectrum may have at most {MOST_CELLS:,} cells")
    edges_hz, edges = np.linspace(0, top_hz, frequency_bins + 1), np.linspace(0, length, min(time_bins, length) + 1)
    amplitude, hz = amplitude_and_frequency(rows, fs)
    samples = np.tile(np.arange(length), len(rows))
    total = np.histogram2d(hz.ravel(), samples, (edges_hz, edges), weights=amplitude.ravel())[0]
    return HilbertSpectrum(
        (edges_hz[1:] + edges_hz[:-1]) / 2,
        (edges[1:] + edges[:-1]) / 2 / fs,
        total / np.histogram(np.arange(length), edges)[0],
        total.sum(axis=1) / length / np.diff(edges_hz),
    )


def _by_ensemble(
    method: Callable[..., Decomposition], signal: ArrayLike, ensemble: ensembles.Ensemble, siftings: int
) -> Decomposition:
    samples = np.array(signal, dtype=np.float64)
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise ValueError("EMD needs a one-dimensional signal without NaN or infinity")
    if ensemble.trials < 1 or siftings < 1 or not 0 <= ensemble.noise_share < np.inf:
        raise ValueError("trials and siftings must be at least 1, and noise_share at least 0")
    if ensemble.trials * len(samples) > MOST_TRIAL_SAMPLES:
        raise ValueError(f"trials times samples may be at most {MOST_TRIAL_SAMPLES:,}")
    if len(samples) < SHORTEST_SIGNAL:
        return Decomposition(np.empty((0, len(samples))), samples)
    return method(samples, SiftingRule(int(siftings)), ensemble, lambda: None)
