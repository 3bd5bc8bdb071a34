"""Empirical mode decomposition, with a choice of engine."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgviewer.dsp.arrays import Floats

DEFAULT_ENGINE = "compiled"
DEFAULT_SIFTINGS = 10  # a fixed count, so that neighbouring parts of a record are sifted alike
SHORTEST_SIGNAL = 5  # samples that three extrema need


class Decomposition(NamedTuple):
    """IMFs as rows, the fastest first. With the residue they add up to the input."""

    imfs: Floats
    residue: Floats


def _compiled_imfs(signal: Floats, max_imfs: int, siftings: int, tolerance: float) -> Floats:
    from ecgviewer.dsp.sifting import MIRROR, sift

    imfs = np.empty((max_imfs, len(signal)))
    return imfs[: sift(signal.copy(), imfs, siftings, tolerance, MIRROR)]


def _pyemd_imfs(signal: Floats, max_imfs: int, siftings: int, tolerance: float) -> Floats:
    from PyEMD import EMD

    # PyEMD's own thresholds are in the signal's unit; at zero, the result does not depend on that.
    rule = {"FIXE": siftings} if tolerance == 0 else {"MAX_ITERATION": siftings + 1, "energy_ratio_thr": tolerance}
    engine = EMD(range_thr=0.0, total_power_thr=0.0, svar_thr=0.0, std_thr=0.0, **rule)
    with np.errstate(divide="ignore", invalid="ignore"):
        engine.emd(signal, max_imf=max_imfs)
    return engine.get_imfs_and_residue()[0]


ENGINES: dict[str, Callable[[Floats, int, int, float], Floats]] = {"compiled": _compiled_imfs, "pyemd": _pyemd_imfs}


def decompose(
    signal: ArrayLike,
    *,
    engine: str = DEFAULT_ENGINE,
    siftings: int = DEFAULT_SIFTINGS,
    tolerance: float = 0.0,
    max_imfs: int | None = None,
) -> Decomposition:
    """Split a signal into intrinsic mode functions (IMFs) and a residue (Huang et al. 1998).

    `signal` is one-dimensional and finite, or `ValueError` is raised. The IMFs are IMF by sample, in the signal's unit.
    Each gets `siftings` siftings, or fewer once one changes it by less than `tolerance` of its energy (Lu 2010 uses 0.2
    to 0.3). `engine` is "compiled" or "pyemd". The module `sifting` lists the departures from Lu.
    """
    samples = np.array(signal, dtype=np.float64)
    if engine not in ENGINES:
        raise ValueError(f"unknown EMD engine {engine!r}; choose from {', '.join(ENGINES)}")
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise ValueError("EMD needs a one-dimensional signal without NaN or infinity")
    if siftings < 1 or tolerance < 0 or (max_imfs is not None and max_imfs < 1):
        raise ValueError("siftings and max_imfs must be at least 1, and tolerance at least 0")
    if len(samples) < SHORTEST_SIGNAL:
        return Decomposition(np.empty((0, len(samples))), samples)
    most = most_imfs(len(samples))
    imfs = ENGINES[engine](samples, min(max_imfs or most, most), int(siftings), float(tolerance))
    return Decomposition(imfs, samples - imfs.sum(axis=0))


def most_imfs(length: int) -> int:
    """Return a bound on the number of IMFs. It is generous, as each has about half the extrema of the one before."""
    return 2 * length.bit_length()
