"""The task `entropy`: how well Jen's monitor tells abnormal segments from normal ones."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.databases.cohorts import CohortMember
from ecgviewer.databases.cross_validation import auc, rate_cells, rounded
from ecgviewer.dsp.columns import join_columns
from ecgviewer.evaluation.score_tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings import entropy_monitor as monitor
from ecgviewer.findings.diagnosis.model_files import model_in_use, shipped_path
from ecgviewer.training.entropy_training import DATABASES, alarm_shares, labelled_segments, own_reference_alarms


def entropy_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score Fisher's discriminant, and the T² chart with the trained limit and with each patient's own."""
    arrays = model_in_use("entropy", (*run.models, shipped_path("entropy"))).arrays
    rows: list[Row] = []
    parts = {
        name: labelled_segments(
            [CohortMember(name, each.header, each.name, frozenset()) for each in entries], run.methods, run.jobs
        )
        for name in DATABASES
        if (entries := run.entries(name))
    }
    if not parts:
        return
    for name, segments in (parts | {"all": join_columns(list(parts.values()))}).items():
        abnormal, coefficients, control = segments.abnormal, segments.coefficients, monitor.trained_control(arrays)
        score, t_squared = monitor.fisher_scores(arrays, coefficients), control.t_squared(coefficients)
        r_squared = 1 - (segments.curve - monitor.fitted_curves(coefficients)).var(axis=1) / segments.curve.var(axis=1)
        row: Row = {"database": name, "normal": int((~abnormal).sum()), "abnormal": int(abnormal.sum())}
        row |= {"median R²": rounded(np.median(r_squared)), "LDA AUC": rounded(auc(abnormal, score), 2)}
        row |= rate_cells(abnormal, score > 0)
        for source, alarms in [
            ("training", (abnormal, t_squared > control.limit)),
            ("own stretch", own_reference_alarms(segments)),
        ]:
            false, true = (rounded(each, 1, 100) for each in alarm_shares(*alarms))
            row |= {f"{source}: false alarms %": false, f"{source}: abnormal flagged %": true}
        rows.append(row)
    yield ScoreTable("Entropy monitor, segments of ten seconds", rows[:-1], rows[-1:])
