"""Gradient-boosted trees for one yes-or-no label, as the full trees that `dsp.classifiers` runs.

They are Newton-boosted on binned features (Chen and Guestrin 2016). scikit-learn's boosters either sort at every fork
or bin every feature at every fork. With a thousand features, of which a fork sees a few, this is over ten times faster.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from ecgviewer.databases.cross_validation import FOLDS, patient_folds
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.compiled import kernel

DEPTH = 4  # part of the models' file format
FORKS = 2**DEPTH - 1
# These were chosen by cross-validation over the patients of PTB-XL's folds 1 to 9.
BINS, LEARNING_RATE, RECORD_SHARE, LEAF_RECORDS, RIDGE = 32, 0.02, 0.5, 10, 1.0


class Binned(NamedTuple):
    """Features as the numbers of their bins, feature by record, with each bin's upper edge."""

    bins: NDArray[np.uint8]
    edges: Floats


class Trees(NamedTuple):
    """A sum of full trees. The arrays are tree by node, and the children of node n are 2n + 1 and 2n + 2."""

    feature: Ints
    threshold: Floats  # a record goes to the second child if it is over this
    value: Floats  # a leaf's share of the logit, and at a fork the mean of the leaves below
    prior: float  # the logit that the leaves are added to
    logits: Floats  # of every record, whether the trees learnt from it or not


class Calibrated(NamedTuple):
    """Trees whose logits are true to unseen patients, and each record's logit from trees that had not seen its own."""

    trees: Trees
    held_out: Floats


def fit_label(binned: Binned, true: Bools, patients: NDArray[Any], count: int) -> Calibrated:
    """Fit `count` trees to all records, and calibrate them (Platt 1999) by cross-validation over the patients."""
    folds, logits = patient_folds(patients, np.isin(patients, patients[true]).astype(int)), np.zeros(len(true))
    for held in (folds == fold for fold in range(FOLDS) if fold in folds):
        if 0 < true[~held].mean() < 1:
            logits[held] = boost(binned, true, ~held, count).logits[held]
    spread = float(logits.std()) or 1.0  # so that the line's penalty does not depend on how far the trees have got
    platt = LogisticRegression().fit(logits[:, np.newaxis] / spread, true)
    trees = boost(binned, true, np.ones(len(true), bool), count)
    # A falling line would turn trees that learnt nothing into a confident opposite.
    slope = max(float(platt.coef_[0, 0]) / spread, 0.0)
    offset = float(platt.intercept_[0]) if slope else trees.prior
    scaled = slope * trees.value, offset + slope * trees.prior, offset + slope * trees.logits
    return Calibrated(Trees(trees.feature, trees.threshold, *scaled), offset + slope * logits)


def bin_features(features: Floats) -> Binned:
    """Part each feature, of an array that is record by feature, into bins that hold about as many records each."""
    ordered = np.sort(features.astype(np.float32), axis=0)
    edges = np.empty((features.shape[1], BINS), np.float32)
    # The bins are narrower at both ends, where the records of a rare label lie.
    ranks = np.rint((1 - np.cos(np.linspace(0, np.pi, BINS + 1)[1:])) / 2 * (len(ordered) - 1)).astype(int)
    for own, column in zip(edges, ordered.T, strict=True):
        following = np.minimum(np.searchsorted(column, column[ranks], "right"), len(column) - 1)
        own[:] = (column[ranks] + column[following]) / 2
    bins = [np.searchsorted(own, column) for own, column in zip(edges, features.astype(np.float32).T, strict=True)]
    return Binned(np.array(bins, np.uint8), edges.astype(float))


def boost(binned: Binned, true: Bools, learnt: Bools, count: int, rate: float = LEARNING_RATE) -> Trees:
    """Fit `count` trees to the records that are marked as `learnt`, among which the label must be true and false."""
    random, rows, width = np.random.default_rng(0), np.flatnonzero(learnt), len(binned.bins)
    prior = float(np.log(true[rows].mean() / (1 - true[rows].mean())))
    logits, leaf_records = np.full(len(true), prior), int(np.clip(len(rows) // 20, 1, LEAF_RECORDS))
    feature, last_bin = np.zeros((2, count, FORKS), np.int64)
    value = np.zeros((count, 2 * FORKS + 1))
    for tree in zip(feature, last_bin, value, strict=True):
        drawn = rows[random.random(len(rows)) < RECORD_SHARE]
        offered = random.integers(width, size=(FORKS, int(np.ceil(width**0.5))))
        probability = expit(logits[drawn])
        errors, weights = true[drawn] - probability, probability * (1 - probability)
        _grow(binned.bins, drawn, errors, weights, offered, leaf_records, rate, *tree, logits)
    return Trees(feature, binned.edges[feature, last_bin], value, prior, logits)


@kernel
def _grow(
    bins: NDArray[np.uint8],
    drawn: Ints,
    errors: Floats,
    weights: Floats,
    offered: Ints,
    leaf_records: int,
    rate: float,
    feature: Ints,
    last_bin: Ints,
    value: Floats,
    logits: Floats,
) -> None:
    """Fill one tree's `feature`, `last_bin` and `value`, and add its leaves to the `logits` of every record."""
    members, sums = [np.arange(len(drawn))], np.zeros((BINS, 3))
    for fork in range(FORKS):
        own = members[fork]
        rows, own_errors, own_weights = drawn[own], errors[own], weights[own]
        error, weight = own_errors.sum(), own_weights.sum()
        best, last_bin[fork] = error**2 / (weight + RIDGE), BINS - 1  # without a better one, all go to the first child
        for candidate in offered[fork]:
            sums[:] = 0
            for place in range(len(rows)):
                at = bins[candidate, rows[place]]
                sums[at, 0] += own_errors[place]
                sums[at, 1] += own_weights[place]
                sums[at, 2] += 1
            low_error = low_weight = records = 0.0
            for at in range(BINS - 1):
                low_error += sums[at, 0]
                low_weight += sums[at, 1]
                records += sums[at, 2]
                gain = low_error**2 / (low_weight + RIDGE) + (error - low_error) ** 2 / (weight - low_weight + RIDGE)
                if gain > best and leaf_records <= records <= len(rows) - leaf_records:
                    best, feature[fork], last_bin[fork] = gain, candidate, at
        over = bins[feature[fork]][rows] > last_bin[fork]
        members.append(own[~over])
        members.append(own[over])
    for node in range(2 * FORKS, -1, -1):
        own = members[node]
        if node >= FORKS:
            value[node] = rate * errors[own].sum() / (weights[own].sum() + RIDGE)
        elif len(own):
            share = len(members[2 * node + 1]) / len(own)
            value[node] = share * value[2 * node + 1] + (1 - share) * value[2 * node + 2]
    for node in range(1, 2 * FORKS + 1):
        if len(members[node]) == 0:  # which a new record may reach, by lying beyond all that were seen
            value[node] = value[node - 1] if node % 2 == 0 and len(members[node - 1]) else value[(node - 1) // 2]
    for row in range(len(logits)):
        node = 0
        while node < FORKS:
            node = 2 * node + 1 + (bins[feature[node], row] > last_bin[node])
        logits[row] += value[node]
