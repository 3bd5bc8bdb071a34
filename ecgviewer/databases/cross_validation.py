"""Scores of a classifier whose records belong to patients."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from ecgviewer.dsp.arrays import Bools, Floats, Ints

# These are customary values.
FOLDS = 5
RESAMPLES = 2000
CALIBRATION_BINS = 10


def auc(true: Bools, score: Floats) -> float:
    """Return the area under the ROC curve, or NaN unless both true and false cases occur."""
    count, others = int(true.sum()), int((~true).sum())
    if not (count and others):
        return np.nan
    return float(rankdata(score)[true].sum() - count * (count + 1) / 2) / (count * others)


def rates(true: Bools, called: Bools) -> tuple[float, float, float]:
    """Return the sensitivity, specificity and positive predictivity, each from 0 to 1."""
    return share(called[true]), share(~called[~true]), share(true[called])


def share(marked: Bools) -> float:
    """Return the share that is true, or NaN if there are none at all."""
    return float(marked.mean()) if len(marked) else np.nan


def rounded(value: float, digits: int = 3, times: float = 1) -> float | None:
    """Scale and round a figure for a table, where NaN becomes an empty cell."""
    return None if np.isnan(value) else round(float(times * value), digits)


def rate_cells(true: Bools, called: Bools) -> dict[str, float | None]:
    """Return `rates` as a table's cells, in per cent."""
    return {
        name: rounded(value, 1, 100) for name, value in zip(("Se %", "Sp %", "+P %"), rates(true, called), strict=True)
    }


def calibration_error(true: Bools, probability: Floats) -> float:
    """Return the mean gap between the stated probability and the share that was true, in bins of equal width."""
    bins = np.minimum(probability * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, probability - true)).sum() / len(true))


def patient_folds(patients: NDArray[Any], kinds: Ints, folds: int = FOLDS) -> Ints:
    """Return each row's fold, with all of a patient's rows in one.

    Patients are dealt out kind by kind, so that the folds are stratified. A patient's kind is that of their first row.
    """
    _, first, own = np.unique(patients, return_index=True, return_inverse=True)
    order = np.lexsort((np.random.default_rng(0).permutation(len(first)), kinds[first]))
    return (order.argsort() % folds)[own]


def resampled_patients(patients: NDArray[Any]) -> Iterator[Ints]:
    """Yield the rows of each bootstrap sample, drawing whole patients with replacement."""
    names, own = np.unique(patients, return_inverse=True)
    for counts in np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), RESAMPLES):
        yield np.repeat(np.arange(len(own)), counts[own])
