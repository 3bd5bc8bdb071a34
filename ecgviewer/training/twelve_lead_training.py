"""Training the 12-lead classifier."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.cohorts import (
    CohortMember,
    class_order,
    database_or_own,
    describe_source,
    for_each,
    ptbxl_members,
    resting_input,
)
from ecgviewer.databases.cross_validation import FOLDS, auc, patient_folds, rates
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.findings.diagnosis.outcome import SUGGESTED_FROM, Declined
from ecgviewer.records.record import RecordError
from ecgviewer.review.suggestions import twelve_lead_input

# Many shallow trees at a low rate, as is customary for a few thousand records. The depth is part of the file format.
TREES, DEPTH, LEARNING_RATE, LEAF_RECORDS = 500, 4, 0.02, 10
LEAST_AUC = 0.6  # a judgement: a model whose best class scores no higher has learnt nothing of use
FORKS = 2**DEPTH - 1


def train_diagnosis(data: Path, trees: int | None, jobs: int) -> Arrays:
    """Train on PTB-XL's training folds, or on a user's table, and return the model's arrays.

    `RecordError` is raised if the records are too few or the model learns nothing from them.
    """
    members = [each for each in database_or_own(data, ptbxl_members) if each.split == "train" and each.classes]
    inputs = for_each(partial(resting_input, twelve_lead_input, Methods()), members, jobs)
    kept = [(member, own[0]) for member, own in zip(members, inputs, strict=True) if not isinstance(own, Declined)]
    if not kept:
        reasons = Counter(own.reason for own in inputs if isinstance(own, Declined)).most_common(1)
        raise RecordError(data, "none of its records can be used" + "".join(f": {reason}" for reason, _ in reasons))
    try:
        arrays = fit_diagnosis(
            np.array([values for _, values in kept]), [member for member, _ in kept], trees or TREES, jobs
        )
    except ValueError as error:
        raise RecordError(data, str(error)) from error
    if not (arrays["value"].any() and arrays["scores"][:, 0].max() > LEAST_AUC):
        raise RecordError(data, "the model does no better than chance on patients left out; it needs more of them")
    return arrays


def fit_diagnosis(features: Floats, members: Sequence[CohortMember], trees: int, jobs: int = 1) -> Arrays:
    """Fit boosted trees for each class to features that are record by feature, one record for each member."""
    classes = class_order({name for member in members for name in member.classes})
    patients = np.array([member.patient for member in members])
    truths = np.array([[name in member.classes for member in members] for name in classes])
    for name, true in zip(classes, truths, strict=True):
        if min(len(set(patients[true])), len(set(patients[~true]))) < 2:
            raise ValueError(f"the label {name} needs two usable patients with it, and two without")
    fit = delayed(partial(_fit_class, features, patients, trees))
    parts = Parallel(jobs, prefer="threads")(map(fit, truths))
    return {
        "kind": np.array("diagnosis"),
        "source": np.array(describe_source(members)),
        "classes": np.array(classes),
        "patients": np.array([len(set(patients[true])) for true in truths]),
        **{name: np.array([part[name] for part in parts]) for name in parts[0]},
    }


def _fit_class(features: Floats, patients: Any, trees: int, true: Bools) -> dict[str, Any]:
    """Fit one class's trees. They are calibrated (Platt 1999) and scored on patients whom they had not seen."""
    folds, logits = patient_folds(patients, np.isin(patients, patients[true]).astype(int)), np.zeros(len(true))
    for held in (folds == fold for fold in range(FOLDS) if fold in folds):
        if 0 < true[~held].mean() < 1:
            logits[held] = _boost(features[~held], true[~held], trees).decision_function(features[held])
    platt = LogisticRegression().fit(logits[:, np.newaxis], true)
    # A falling line would turn trees that learnt nothing into a confident opposite.
    slope = max(float(platt.coef_[0, 0]), 0.0)
    prior = float(np.log(true.mean() / (1 - true.mean())))
    offset = float(platt.intercept_[0]) if slope else prior
    feature, threshold, value = zip(
        *(_as_full_tree(each.tree_) for each in _boost(features, true, trees).estimators_[:, 0]), strict=True
    )
    return {
        "feature": np.array(feature, np.int16),
        "threshold": np.array(threshold, np.float32),
        "value": (slope * LEARNING_RATE * np.array(value)).astype(np.float16),
        "intercept": offset + slope * prior,
        "scores": [auc(true, logits), *rates(true, expit(offset + slope * logits) >= SUGGESTED_FROM)],
    }


def _boost(features: Floats, true: Bools, trees: int) -> Any:
    return GradientBoostingClassifier(
        n_estimators=trees,
        learning_rate=LEARNING_RATE,
        max_depth=DEPTH,
        max_features="sqrt",
        subsample=0.5,
        min_samples_leaf=int(np.clip(len(true) // 20, 1, LEAF_RECORDS)),
        random_state=0,
    ).fit(features, true)


def _as_full_tree(tree: Any) -> tuple[Ints, Floats, Floats]:
    """Return a tree's features, thresholds and values by node. A leaf above the last level is repeated down to it."""
    nodes = [0]
    for fork in range(FORKS):
        children = tree.children_left[nodes[fork]], tree.children_right[nodes[fork]]
        nodes += children if children[0] >= 0 else [nodes[fork]] * 2
    value, weight = tree.value[nodes, 0, 0], tree.weighted_n_node_samples[nodes]
    for fork in reversed(range(FORKS)):
        below = slice(2 * fork + 1, 2 * fork + 3)
        value[fork] = value[below] @ weight[below] / weight[below].sum()
    return np.maximum(tree.feature[nodes[:FORKS]], 0), tree.threshold[nodes[:FORKS]], value
