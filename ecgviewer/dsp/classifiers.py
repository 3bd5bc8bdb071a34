"""Small trained classifiers applied from plain arrays: perceptrons, boosted trees and kernel discriminants."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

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
    logits = np.zeros((len(values), weights["trees.leaf"].shape[1]), np.float32)
    feature = weights["trees.feature"].astype(np.uint64)
    if feature.max(initial=0) >= values.shape[1]:
        raise ValueError("a tree asks for a feature that is not there")  # the kernel checks no bounds
    arrays = weights["trees.threshold"], weights["trees.leaf"], values.T
    threshold, leaf, by_feature = (np.ascontiguousarray(each, np.float32) for each in arrays)
    _add_leaves(feature, threshold, leaf, by_feature, logits)
    return logits + weights["trees.bias"]


@kernel
def _add_leaves(feature: Any, threshold: Any, leaf: Any, values: Any, logits: Any) -> None:
    rounds, classes, forks = feature.shape
    node = np.empty(values.shape[1], np.uint64)
    for turn in range(rounds):
        for column in range(classes):
            asked, limits, leaves = feature[turn, column], threshold[turn, column], leaf[turn, column]
            node[:] = 0
            # All rows go down a level together, so that none waits for its own last step.
            while len(node) and node[0] < forks:
                for row in range(len(node)):
                    at = node[row]
                    node[row] = at + at + np.uint64(1 + (values[asked[at], row] > limits[at]))
            for row in range(len(node)):
                logits[row, column] += leaves[node[row] - np.uint64(forks)]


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


def fit_discriminants(gram: Floats, classes: Ints, groups: Ints, ridge: float, most: int) -> Discriminants:
    """Fit generalised discriminant analysis (Baudat and Anouar 2000), keeping at most `most` discriminants.

    `gram` has the kernel's values, row by row, and `classes` and `groups` have a number for each row. Departures: it is
    solved by optimal scoring (Hastie, Buja and Tibshirani 1995), which `ridge` regularises, and each class weighs the
    same.
    """
    _, own, counts = np.unique(classes, return_inverse=True, return_counts=True)
    targets, weights = np.eye(len(counts))[own] - 1 / len(counts), counts.mean() / counts[own]
    inverse = np.linalg.inv(gram + np.diag(ridge / weights))
    duals = inverse @ targets
    axes = np.linalg.eigh(targets.T @ (weights[:, np.newaxis] * (gram @ duals)))[1][:, :0:-1][:, :most]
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
