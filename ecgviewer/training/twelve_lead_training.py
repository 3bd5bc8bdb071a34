"""Training the 12-lead classifier."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.cohorts import (
    CohortMember,
    class_order,
    database_or_own,
    describe_source,
    for_each,
    resting_input,
)
from ecgviewer.databases.cross_validation import auc, rates
from ecgviewer.databases.ptbxl_more import all_ptbxl_members, has_true_voltages
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.findings.diagnosis.outcome import SUGGESTED_FROM, Declined
from ecgviewer.records.record import RecordError
from ecgviewer.review.suggestions import twelve_lead_input
from ecgviewer.training.tree_boosting import Binned, bin_features, fit_label

TREES = 600  # more add nothing in cross-validation
LEAST_AUC = 0.6  # a judgement: a model whose best class scores no higher has learnt nothing of use


def learnt_members(data: Path) -> list[CohortMember]:
    """Return the records of PTB-XL's folds 1 to 9 that have a diagnosis, and whose voltages are as recorded."""
    members = all_ptbxl_members(data)
    return [each for each in members if each.split != "test" and each.classes and has_true_voltages(each)]


def train_diagnosis(data: Path, trees: int | None, jobs: int) -> Arrays:
    """Train on PTB-XL's folds 1 to 9, or on a user's table, and return the model's arrays.

    `RecordError` is raised if the records are too few or the model learns nothing from them.
    """
    members = database_or_own(data, learnt_members)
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
    fit = delayed(partial(_fit_class, bin_features(features), patients, trees))
    parts = Parallel(jobs, prefer="threads")(map(fit, truths))
    return {
        "kind": np.array("diagnosis"),
        "source": np.array(describe_source(members)),
        "classes": np.array(classes),
        "patients": np.array([len(set(patients[true])) for true in truths]),
        **{name: np.array([part[name] for part in parts]) for name in parts[0]},
    }


def _fit_class(binned: Binned, patients: Any, count: int, true: Bools) -> dict[str, Any]:
    """Fit one class's trees, and score them on patients whom they had not seen."""
    trees, logits = fit_label(binned, true, patients, count)
    return {
        "feature": trees.feature.astype(np.int16),
        "threshold": trees.threshold.astype(np.float32),
        "value": trees.value.astype(np.float16),
        "intercept": trees.prior,
        "scores": [auc(true, logits), *rates(true, expit(logits) >= SUGGESTED_FROM)],
    }
