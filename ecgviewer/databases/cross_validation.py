"""Scores of a classifier whose records belong to patients."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from ecgviewer.dsp.arrays import Bools, Floats, Ints

FOLDS = 5
RESAMPLES = 2000
CALIBRATION_BINS = 10


def auc(true: Bools, score: Floats) -> float:
    """NaN unless both kinds occur."""
    count, others = int(true.sum()), int((~true).sum())
    return (
        float(rankdata(score)[true].sum() - count * (count + 1) / 2) / (count * others) if count and others else np.nan
    )


def rates(true: Bools, called: Bools) -> tuple[float, float, float]:
    """Se, Sp and +P, as shares."""
    return share(called[true]), share(~called[~true]), share(true[called])


def share(marked: Bools) -> float:
    return float(marked.mean()) if len(marked) else np.nan


def rounded(value: float, digits: int = 3, times: float = 1) -> float | None:
    return None if np.isnan(value) else round(float(times * value), digits)


def rate_cells(true: Bools, called: Bools) -> dict[str, float | None]:
    return {
        name: rounded(value, 1, 100) for name, value in zip(("Se %", "Sp %", "+P %"), rates(true, called), strict=True)
    }


def calibration_error(true: Bools, probability: Floats) -> float:
    """The mean gap between the stated chance and the share that was true, in bins of equal width."""
    bins = np.minimum(probability * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, probability - true)).sum() / len(true))


def patient_folds(patients: NDArray[Any], kinds: Ints, folds: int = FOLDS) -> Ints:
    """The fold of each row. Patients are dealt out kind by kind, a patient's kind being that of their first row."""
    _, first, own = np.unique(patients, return_index=True, return_inverse=True)
    order = np.lexsort((np.random.default_rng(0).permutation(len(first)), kinds[first]))
    return (order.argsort() % folds)[own]


def resampled_patients(patients: NDArray[Any]) -> Iterator[Ints]:
    """The rows of each bootstrap sample."""
    names, own = np.unique(patients, return_inverse=True)
    for counts in np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), RESAMPLES):
        yield np.repeat(np.arange(len(own)), counts[own])
