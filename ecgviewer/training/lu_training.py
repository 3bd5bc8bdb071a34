"""Training Lu's classifier."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.svm import SVC

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import MissingDatabaseError
from ecgviewer.databases.cohorts import (
    CohortMember,
    as_lu_class,
    class_order,
    database_or_own,
    describe_source,
    for_each,
    ptb_members,
    ptbxl_members,
    resting_input,
)
from ecgviewer.databases.cross_validation import FOLDS, patient_folds, rates
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import fit_discriminants, rbf_kernel
from ecgviewer.dsp.columns import Columns
from ecgviewer.findings.diagnosis.lu import FEATURES, classify_points, project
from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.findings.diagnosis.outcome import Declined
from ecgviewer.records.record import RecordError
from ecgviewer.review.suggestions import lu_input

# Five discriminants are Lu's. The other settings were chosen by the cross-validation of PTB that also scores them.
DISCRIMINANTS, GAMMA, RIDGE = 5, 0.5 / FEATURES, 0.1
PLAIN_COST = 10.0  # the SVM's C when it works without discriminants
CLASS_BEATS = 300  # at most, since each stays in the model
ADDED_PATIENTS = 200  # of a class, from PTB-XL

Names = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class BeatRows(Columns):
    """Lu's features of many beats, each with its record's label and where it came from."""

    features: Floats
    label: Names
    patient: Names
    record: Names
    database: Names


def train_lu(data: Path, _steps: int | None, jobs: int) -> Arrays:
    """Train on PTB, with PTB-XL added if it is there, or on a user's table. Return the model's arrays and scores."""
    members = database_or_own(data, ptb_members)
    if mixed := next((member for member in members if len(member.classes) > 1), None):
        raise RecordError(data, f"Lu's classifier takes one label a record, and {mixed.path.name} has several")
    if members and members[0].database == "ptbdb":
        members += added_members(data)
    rows = beat_rows(members, Methods(), jobs)
    classes = class_order(set(rows.label.tolist()))
    if sum(len(set(rows.patient[rows.label == name])) >= 2 for name in classes) < 2:
        raise RecordError(data, "it needs two labels with two usable patients each, in calibrated leads I and II")
    true, called = record_votes(rows, cross_validated(rows))
    return fit_lu(thinned(rows)) | {
        "kind": np.array("lu"),
        "source": np.array(describe_source([member for member in members if str(member.path) in rows.record])),
        "patients": np.array([len(set(rows.patient[rows.label == name])) for name in classes]),
        "scores": np.array([[np.nan, *rates(true == name, called == name)] for name in classes]),
    }


def added_members(data: Path) -> list[CohortMember]:
    """Return further patients of Lu's classes from PTB-XL's training folds, if it is there, with one record each."""
    try:
        members = [as_lu_class(member) for member in ptbxl_members(data) if member.split == "train"]
    except MissingDatabaseError:
        return []
    single = list({member.patient: member for member in members if member.classes}.values())
    counts: Counter[frozenset[str]] = Counter()
    chosen = []
    for place in np.random.default_rng(0).permutation(len(single)).tolist():
        counts[single[place].classes] += 1
        if counts[single[place].classes] <= ADDED_PATIENTS:
            chosen.append(single[place])
    return chosen


def beat_rows(members: Sequence[CohortMember], methods: Methods, jobs: int) -> BeatRows:
    """Measure the usual beats of each record. A record that the classifier would decline gives no rows."""
    inputs = for_each(partial(resting_input, lu_input, methods), members, jobs)
    values = [np.empty((0, FEATURES)) if isinstance(own, Declined) else own.values for own in inputs]
    about = np.array([(min(each.classes), each.patient, str(each.path), each.database) for each in members], str)
    return BeatRows(
        np.vstack([np.empty((0, FEATURES)), *values]), *about.reshape(-1, 4).repeat(list(map(len, values)), axis=0).T
    )


def thinned(rows: BeatRows) -> BeatRows:
    """Keep at most `CLASS_BEATS` of a class: one beat of every patient, then a second, and so on."""
    rows = rows[np.random.default_rng(0).permutation(len(rows))]
    rows = rows[np.argsort(_turns(rows.patient), kind="stable")]
    return rows[_turns(rows.label) < CLASS_BEATS]


def _turns(names: Names) -> Ints:
    """Count for each row the earlier rows that have the same name."""
    order = np.argsort(names, kind="stable")
    return (np.arange(len(names)) - np.searchsorted(names[order], names[order]))[order.argsort()]


def fit_lu(rows: BeatRows, with_gda: bool = True) -> Arrays:
    """Fit the scaling, the generalised discriminants (GDA) unless left out, and the SVM, and return their arrays."""
    classes = class_order(set(rows.label.tolist()))
    labels = np.array([classes.index(name) for name in rows.label])
    mean, sd = rows.features.mean(axis=0), rows.features.std(axis=0) + 1e-6
    transform = _blind_to_database((rows.features - mean) / sd, rows) / sd[:, np.newaxis]
    arrays: Arrays = {"classes": np.array(classes), "mean": mean, "transform": transform}
    points, gamma, cost = project(arrays, rows.features), GAMMA, PLAIN_COST
    if with_gda:
        centres = points.astype(np.float16)
        kernel = rbf_kernel(centres.astype(float), centres.astype(float), GAMMA)
        coefficients, held_out = fit_discriminants(
            kernel, labels, np.unique(rows.patient, return_inverse=True)[1], RIDGE, DISCRIMINANTS
        )
        points = kernel @ coefficients
        gamma, cost = 1 / max(points.var(axis=0).sum(), 1e-12), 1.0
        arrays |= {"centres": centres, "coefficients": coefficients.astype(np.float32)}
        arrays |= {"map_points": held_out.astype(np.float16), "map_classes": labels.astype(np.int16)}
    return arrays | {"gammas": np.array([GAMMA, gamma])} | _fit_pairs(points, labels, gamma, cost)


def _blind_to_database(scaled: Floats, rows: BeatRows) -> Floats:
    """Return a projection that drops the direction in which two databases differ within a class."""
    first = rows.database == rows.database[0]
    shifts = [
        scaled[own & first].mean(axis=0) - scaled[own & ~first].mean(axis=0)
        for own in (rows.label == name for name in np.unique(rows.label))
        if 0 < first[own].mean() < 1
    ]
    shift = np.mean(shifts, axis=0) if shifts else np.zeros(FEATURES)
    return np.eye(FEATURES) - np.outer(shift, shift) / (shift @ shift + 1e-12)


def _fit_pairs(points: Floats, labels: Ints, gamma: float, cost: float) -> Arrays:
    pairs = list(combinations(range(labels.max() + 1), 2))
    duals, intercepts = np.zeros((len(points), len(pairs))), np.zeros(len(pairs))
    for column, pair in enumerate(pairs):
        rows = np.flatnonzero(np.isin(labels, pair))
        machine = SVC(C=cost, gamma=gamma, class_weight="balanced").fit(points[rows], labels[rows] == pair[0])
        duals[rows[machine.support_], column], intercepts[column] = machine.dual_coef_[0], machine.intercept_[0]
    used = duals.any(axis=1)
    return {"support": points[used], "duals": duals[used], "intercepts": intercepts}


def predicted_classes(arrays: Arrays, rows: BeatRows) -> Names:
    """Return the name of the class that a model gives each beat."""
    return arrays["classes"][classify_points(arrays, project(arrays, rows.features))]


def cross_validated(rows: BeatRows, with_gda: bool = True, share: float = 1.0) -> Names:
    """Class each beat by a model that has seen none of its patient, and that `share` of the other folds' patients."""
    kinds = np.unique(np.char.add(rows.label, rows.database), return_inverse=True)[1]
    folds = patient_folds(rows.patient, kinds)
    tenths = patient_folds(rows.patient, kinds, 10 * FOLDS) // FOLDS
    names = rows.label.copy()
    for held in (folds == fold for fold in np.unique(folds)):
        training = thinned(rows[~held & (tenths < round(10 * share))])
        names[held] = predicted_classes(fit_lu(training, with_gda), rows[held]) if len(set(training.label)) > 1 else ""
    return names


def record_votes(rows: BeatRows, names: Names) -> tuple[Names, Names]:
    """Return each record's true label, and the class that most of its beats were given."""
    records, first = np.unique(rows.record, return_index=True)
    return rows.label[first], np.array(
        [Counter(names[rows.record == record].tolist()).most_common(1)[0][0] for record in records]
    )
