"""Generalised discriminant analysis (Baudat and Anouar 2000), and the vote of one-against-one support vectors."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints


class Discriminants(NamedTuple):
    coefficients: Floats  # training row by discriminant, the best first
    held_out: Floats  # where each training row falls when its group is left out


def rbf_kernel(rows: Floats, others: Floats, gamma: float) -> Floats:
    squares = (rows**2).sum(axis=1)[:, np.newaxis] + (others**2).sum(axis=1) - 2 * rows @ others.T
    return np.exp(-gamma * np.maximum(squares, 0))


def fit_discriminants(kernel: Floats, classes: Ints, groups: Ints, ridge: float, most: int) -> Discriminants:
    """By optimal scoring (Hastie, Buja and Tibshirani 1995), which regularises it. Each class weighs the same."""
    _, own, counts = np.unique(classes, return_inverse=True, return_counts=True)
    targets, weights = np.eye(len(counts))[own] - 1 / len(counts), counts.mean() / counts[own]
    inverse = np.linalg.inv(kernel + np.diag(ridge / weights))
    duals = inverse @ targets
    axes = np.linalg.eigh(targets.T @ (weights[:, np.newaxis] * (kernel @ duals)))[1][:, :0:-1][:, :most]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    held_out = targets.copy()
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        held_out[rows] -= np.linalg.solve(inverse[np.ix_(rows, rows)], duals[rows])
    return Discriminants(duals @ axes, held_out @ axes)


def pairwise_winners(margins: Floats, classes: int) -> Ints:
    """`margins` is row by pair of classes, above zero for the first of the pair."""
    wins = np.zeros((len(margins), classes))
    for margin, (one, other) in zip(margins.T, combinations(range(classes), 2), strict=True):
        wins[:, one] += margin > 0
        wins[:, other] += margin <= 0
    return wins.argmax(axis=1)
