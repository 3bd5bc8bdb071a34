"""Small trained classifiers applied from plain arrays: perceptrons, boosted trees and kernel discriminants."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from ecgviewer.dsp.arrays import Floats, Ints

LAYERS = ("first", "second", "last")
FURTHEST_SD = 5.0  # beyond what training saw, a feature counts no further


def standardise(features: Floats, mean: Any, sd: Any) -> Any:
    """Scale features by the training set's mean and SD, and clip them to `FURTHEST_SD`."""
    return np.clip((features - mean) / sd, -FURTHEST_SD, FURTHEST_SD).astype(np.float32)


def run_perceptrons(weights: Mapping[str, Any], values: Any) -> Any:
    """Run a committee of small multilayer perceptrons, and return their logits, member by row by class.

    `values` are standardised features, row by feature. The arrays may be NumPy's or PyTorch's.
    """
    for layer in LAYERS:
        values = values @ weights[layer] + weights[f"{layer}.bias"]
        if layer != LAYERS[-1]:
            values = values.clip(min=0)
    return values


def run_trees(weights: Mapping[str, Any], values: Floats) -> Floats:
    """Run boosted trees on standardised features, and return their logits, row by class.

    The arrays are round by class by node. Every tree is full, so the children of node n are 2n + 1 and 2n + 2.
    """
    rounds, classes, forks = weights["trees.feature"].shape
    feature, threshold = weights["trees.feature"].astype(np.intp).ravel(), weights["trees.threshold"].ravel()
    trees, row_starts = np.arange(rounds * classes), np.arange(len(values))[:, np.newaxis] * values.shape[1]
    node = np.zeros((len(values), len(trees)), np.intp)
    for _ in range(forks.bit_length()):
        at = node + trees * forks
        node = 2 * node + 1 + (values.take(row_starts + feature.take(at)) > threshold.take(at))
    leaves = weights["trees.leaf"].take(node - forks + trees * (forks + 1))
    return leaves.reshape(len(values), rounds, classes).sum(axis=1) + weights["trees.bias"]


def class_probabilities(weights: Mapping[str, Any], features: Floats) -> Floats:
    """Return the committee's mean probabilities, row by class, for features that are row by feature."""
    logits = run_perceptrons(weights, standardise(features, weights["mean"], weights["sd"]))
    return softmax(logits.astype(float), axis=-1).mean(axis=0)


def tree_probabilities(weights: Mapping[str, Any], features: Floats) -> Floats:
    """Return the boosted trees' probabilities, row by class, for features that are row by feature."""
    return softmax(run_trees(weights, standardise(features, weights["mean"], weights["sd"])).astype(float), axis=-1)


def credit_features(feature: Ints, threshold: Floats, value: Floats, row: Floats) -> tuple[float, Floats]:
    """Run one row of features through a sum of decision trees, and credit the result to them (Saabas 2014).

    Returns the sum at the roots, and what each feature adds to it on the way to the leaves. The arrays are tree by
    node. Every tree is full, so the children of node n are 2n + 1 and 2n + 2. `value` has the leaves too, and at a fork
    the mean of the leaves below.
    """
    trees, node, credit = np.arange(len(feature)), np.zeros(len(feature), np.int64), np.zeros(len(row))
    for _ in range(feature.shape[1].bit_length()):
        asked = feature[trees, node]
        child = 2 * node + 1 + (row[asked].astype(np.float32) > threshold[trees, node])
        np.add.at(credit, asked, value[trees, child] - value[trees, node])
        node = child
    return float(value[:, 0].sum()), credit


class Discriminants(NamedTuple):
    """Fitted kernel discriminants. A row's kernel values times `coefficients` give its place among them."""

    coefficients: Floats  # training row by discriminant, the best first
    held_out: Floats  # where each training row falls when its group is left out


def rbf_kernel(rows: Floats, others: Floats, gamma: float) -> Floats:
    """Return the Gaussian kernel between each of `rows` and each of `others`."""
    squares = (rows**2).sum(axis=1)[:, np.newaxis] + (others**2).sum(axis=1) - 2 * rows @ others.T
    return np.exp(-gamma * np.maximum(squares, 0))


def fit_discriminants(kernel: Floats, classes: Ints, groups: Ints, ridge: float, most: int) -> Discriminants:
    """Fit generalised discriminant analysis (Baudat and Anouar 2000), keeping at most `most` discriminants.

    `kernel` is row by row, and `classes` and `groups` have a number for each row. Departures: it is solved by optimal
    scoring (Hastie, Buja and Tibshirani 1995), which `ridge` regularises, and each class weighs the same.
    """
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
    """Return each row's class by a one-against-one vote.

    `margins` is row by pair of classes, in the order of `itertools.combinations`, and above zero for the first of a
    pair.
    """
    wins = np.zeros((len(margins), classes))
    for margin, (one, other) in zip(margins.T, combinations(range(classes), 2), strict=True):
        wins[:, one] += margin > 0
        wins[:, other] += margin <= 0
    return wins.argmax(axis=1)
