"""Small trained classifiers applied from plain arrays: perceptrons, boosted trees and kernel discriminants."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from ecgviewer.dsp.arrays import Floats, Ints

# A committee of small multilayer perceptrons, which gives the chance of each class.

LAYERS = ("first", "second", "last")
FURTHEST_SD = 5.0  # beyond what training saw, a feature counts no further


def standardise(features: Floats, mean: Any, sd: Any) -> Any:
    return np.clip((features - mean) / sd, -FURTHEST_SD, FURTHEST_SD).astype(np.float32)


def run_perceptrons(weights: Mapping[str, Any], values: Any) -> Any:
    """Member by row by class, as logarithms. The arrays are NumPy's or PyTorch's."""
    for layer in LAYERS:
        values = values @ weights[layer] + weights[f"{layer}.bias"]
        values = values if layer == LAYERS[-1] else values.clip(min=0)
    return values


def class_probabilities(weights: Mapping[str, Any], features: Floats) -> Floats:
    logits = run_perceptrons(weights, standardise(features, weights["mean"], weights["sd"]))
    return softmax(logits.astype(float), axis=-1).mean(axis=0)


# Sums of decision trees held as arrays. Every tree is full: the children of node n are 2n + 1 and 2n + 2.


def credit_features(feature: Ints, threshold: Floats, value: Floats, row: Floats) -> tuple[float, Floats]:
    """The sum at the roots, and what each feature adds to it on the way to the leaves (Saabas 2014).

    The arrays are tree by node. `value` has the leaves too, and at a fork the mean of the leaves below.
    """
    trees, node, credit = np.arange(len(feature)), np.zeros(len(feature), np.int64), np.zeros(len(row))
    for _ in range(feature.shape[1].bit_length()):
        asked = feature[trees, node]
        child = 2 * node + 1 + (row[asked].astype(np.float32) > threshold[trees, node])
        np.add.at(credit, asked, value[trees, child] - value[trees, node])
        node = child
    return float(value[:, 0].sum()), credit


# Generalised discriminant analysis (Baudat and Anouar 2000), and the vote of one-against-one support vectors.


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
