"""Training Jen's entropy monitor."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import MissingDatabaseError, list_records
from ecgviewer.databases.cohorts import OWN, CohortMember, database_or_own, describe_source, for_each
from ecgviewer.databases.cross_validation import auc, patient_folds, rates, share
from ecgviewer.dsp.arrays import Bools, Floats, Ints, touches_spans
from ecgviewer.dsp.columns import Columns, join_columns
from ecgviewer.findings import entropy_monitor as monitor
from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import RecordError
from ecgviewer.review.analysis import analyse_with

DATABASES = ("mitdb", "svdb")
NORMAL_LABELS = {"normal", "norm", "n", "hc", "healthy", "healthy control", "sr"}
REFERENCE_SEGMENTS = 30  # five minutes


@dataclass(frozen=True, eq=False)
class Segments(Columns):
    """Labelled ten-second segments, each with its entropy curve and its patient."""

    curve: Floats
    abnormal: Bools
    patient: NDArray[np.str_]

    @property
    def coefficients(self) -> Floats:
        """The polynomial fitted to each curve, segment by coefficient."""
        return monitor.fit_polynomials(self.curve)


def train_monitor(data: Path, _steps: int | None, jobs: int) -> Arrays:
    """Train the monitor on the training records of mitdb and svdb, or on a user's table, and return its arrays."""
    members = database_or_own(data, _training_members)
    segments = labelled_segments(members, Methods(), jobs)
    patients = [len(set(segments.patient[segments.abnormal == kind])) for kind in (False, True)]
    if min(patients) < 2 or (~segments.abnormal).sum() < 2 * monitor.FEWEST_REFERENCE_SEGMENTS:
        raise RecordError(
            data, "it needs four minutes labelled normal, and two patients each with and without that label"
        )
    return fit_monitor(segments) | {"source": np.array(describe_source(members)), "patients": np.array(patients)}


def fit_monitor(segments: Segments) -> Arrays:
    """Fit Fisher's discriminant and the control chart, and score both with patients apart.

    The limit is set on patients who were left out, since between patients the coefficients are far from Gaussian.
    """
    abnormal = segments.abnormal
    score, t_squared = np.zeros((2, len(segments)))
    folds = patient_folds(segments.patient, abnormal.astype(np.int64))
    for held in (folds == fold for fold in np.unique(folds)):
        if 0 < abnormal[~held].mean() < 1 and (~abnormal[~held]).sum() > 1:
            arrays, coefficients = _fit(segments[~held]), segments[held].coefficients
            score[held] = monitor.fisher_scores(arrays, coefficients)
            t_squared[held] = monitor.trained_control(arrays).t_squared(coefficients)
    limit = np.quantile(t_squared[~abnormal], monitor.IN_CONTROL)
    return _fit(segments) | {
        "kind": np.array("entropy"),
        "classes": np.array(["normal", "abnormal"]),
        "limit": np.array(limit),
        "scores": np.array(
            [[auc(abnormal, score), *rates(abnormal == kind, (score > 0) == kind)] for kind in (False, True)]
        ),
        "alarms": np.array([alarm_shares(abnormal, t_squared > limit), alarm_shares(*own_reference_alarms(segments))]),
    }


def _training_members(data: Path) -> list[CohortMember]:
    entries = list_records(data, DATABASES[0], "train")
    with suppress(MissingDatabaseError):
        entries += list_records(data, DATABASES[1], "train")
    return [CohortMember(each.database, each.header, each.name, frozenset()) for each in entries]


def labelled_segments(members: Sequence[CohortMember], methods: Methods, jobs: int) -> Segments:
    """Measure and label the readable segments in the first lead of each record."""
    return join_columns(for_each(partial(_record_segments, methods), members, jobs))


def _record_segments(methods: Methods, member: CohortMember) -> Segments:
    """Return the readable segments of one record's first lead."""
    record = open_record(member.path)
    edges, unreadable = monitor.segment_edges(record), analyse_with(record, methods).quality.unreadable[0]
    curves = np.vstack([np.empty((0, monitor.SCALES)), *monitor.entropy_curves(record, 0)])
    curves = monitor.without_unreadable(curves, edges, unreadable)
    if member.database == OWN:
        abnormal = np.full(len(curves), not {name.casefold() for name in member.classes} <= NORMAL_LABELS)
    else:
        abnormal = _abnormal_segments(member.path, edges)
    return Segments(curves, abnormal, np.full(len(curves), member.patient))[np.flatnonzero(np.isfinite(curves.sum(1)))]


def _abnormal_segments(header: Path, edges: Ints) -> Bools:
    """Mark the segments with any beat but N, or with AF, VF or flutter."""
    truth = read_beats(header)
    odd = truth.samples[truth.labels != "N"]
    spans = (
        np.column_stack([odd, odd + 1]),
        truth.af,
        truth.atrial_flutter,
        truth.vf,
    )
    return np.any([touches_spans(edges[:-1], edges[1:], each) for each in spans], axis=0)


def _fit(segments: Segments) -> Arrays:
    normal, others = (segments[segments.abnormal == kind].coefficients for kind in (False, True))
    within = np.vstack([normal - normal.mean(axis=0), others - others.mean(axis=0)])
    weights = np.linalg.pinv(np.cov(within.T), hermitian=True) @ (others.mean(axis=0) - normal.mean(axis=0))
    bias = -weights @ (others.mean(axis=0) + normal.mean(axis=0)) / 2
    return {
        "weights": weights,
        "bias": bias,
        "mean": normal.mean(axis=0),
        "covariance": np.cov(normal.T),
        "limit": np.array(0.0),
    }


def own_reference_alarms(segments: Segments) -> tuple[Bools, Bools]:
    """Chart each patient against their own first five normal minutes.

    Returns, for the other segments of the patients who have that much, which are abnormal and which are flagged.
    """
    scored, flagged = np.zeros((2, len(segments)), bool)
    for own in (segments.patient == patient for patient in np.unique(segments.patient)):
        reference = np.flatnonzero(own & ~segments.abnormal)[:REFERENCE_SEGMENTS]
        if len(reference) == REFERENCE_SEGMENTS and (
            control := monitor.reference_control(segments[reference].coefficients)
        ):
            own[reference] = False
            scored[own], flagged[own] = True, control.t_squared(segments[own].coefficients) > control.limit
    return segments.abnormal[scored], flagged[scored]


def alarm_shares(abnormal: Bools, flagged: Bools) -> tuple[float, float]:
    """Return the share of normal segments that are flagged, and that of abnormal ones."""
    return share(flagged[~abnormal]), share(flagged[abnormal])
