"""The task `lu`: Lu's classifier by the thesis's split of beats, and with patients kept apart."""

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from ecgviewer.databases.cohorts import as_lu_class, class_order, ptb_members, ptbxl_members
from ecgviewer.databases.cross_validation import auc, patient_folds, rate_cells, rates, rounded, share
from ecgviewer.dsp.arrays import Ints
from ecgviewer.dsp.columns import join_columns
from ecgviewer.evaluation.score_tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings.diagnosis.lu import project
from ecgviewer.findings.diagnosis.model_files import FEWEST_PATIENTS, model_in_use, shipped_path
from ecgviewer.training.lu_training import (
    BeatRows,
    Names,
    added_members,
    beat_rows,
    cross_validated,
    fit_lu,
    predicted_classes,
    record_votes,
    thinned,
)

THESIS_SHARE, SHARES = 0.25, (0.1, 0.25, 0.5, 0.75, 0.9)  # of the beats, to train on
PATIENT_SHARES = (0.3, 0.5, 0.7, 1.0)
DRAWS, QUICK_DRAWS = 20, 2  # random splits of the beats
WAYS = {"with GDA": True, "without GDA": False}


def lu_tables(run: Trial) -> Iterator[ScoreTable]:
    """Give the confusion of classes under each split, with and without GDA, and accuracy by size of training set."""
    ptb = beat_rows(run.sample(run.listed(ptb_members)), run.methods, run.jobs)
    draws = QUICK_DRAWS if run.quick else DRAWS
    if len(set(ptb.label)) < 2:
        return
    for way, with_gda in WAYS.items():
        yield _confusion(f"Beats, by the thesis's split, {way}", ptb, *_split_beats(ptb, with_gda, THESIS_SHARE, draws))
    for way, with_gda in WAYS.items():
        yield _confusion(f"Records, patients apart, {way}", ptb, *record_votes(ptb, cross_validated(ptb, with_gda)))
    yield _sizes(ptb, draws)
    if len(added := beat_rows(run.sample(added_members(run.data)), run.methods, run.jobs)):
        both = join_columns([ptb, added])
        for way, with_gda in WAYS.items():
            names = cross_validated(both, with_gda)[: len(ptb)]
            yield _confusion(
                f"Records, patients apart, with PTB-XL added to the training, {way}", ptb, *record_votes(ptb, names)
            )
        yield _database_check(both)
        members = [as_lu_class(member) for member in ptbxl_members(run.data) if member.split == run.split]
        if len(rows := beat_rows(run.sample([each for each in members if each.classes]), run.methods, run.jobs)):
            model = model_in_use("lu", (*run.models, shipped_path("lu")))
            yield _confusion(
                "Records of ptbxl, by the trained model",
                rows,
                *record_votes(rows, predicted_classes(model.arrays, rows)),
            )


def _split_beats(rows: BeatRows, with_gda: bool, training_share: float, draws: int) -> tuple[Names, Names]:
    """Return the true and predicted classes of the test beats in all draws. The same patients are on both sides."""
    random, true, called = np.random.default_rng(0), [], []
    for _ in range(draws):
        training = np.zeros(len(rows), bool)
        for own in (np.flatnonzero(rows.label == name) for name in np.unique(rows.label)):
            training[random.choice(own, int(np.ceil(training_share * len(own))), replace=False)] = True
        true.append(rows.label[~training])
        called.append(predicted_classes(fit_lu(rows[training], with_gda), rows[~training]))
    return np.concatenate(true), np.concatenate(called)


def _confusion(title: str, rows: BeatRows, true: Names, called: Names) -> ScoreTable:
    classes = class_order({*true.tolist(), *called.tolist()} - {""})
    table: list[Row] = []
    stated = [name for name in classes if name in true]
    for name in stated:
        patients = len(set(rows.patient[rows.label == name]))
        counts = {f"as {other}": int(((true == name) & (called == other)).sum()) for other in classes}
        remark = "not validated" if patients < FEWEST_PATIENTS else ""
        table.append(
            {
                "class": name,
                "patients": patients,
                **counts,
                **rate_cells(true == name, called == name),
                "remark": remark,
            }
        )
    means = np.nan_to_num([rates(true == name, called == name) for name in stated]).mean(axis=0)
    pooled: Row = {
        "class": "mean",
        **{name: rounded(value, 1, 100) for name, value in zip(("Se %", "Sp %", "+P %"), means, strict=True)},
    }
    return ScoreTable(title, table, [pooled | {"right %": _right(true, called)}])


def _right(true: Names, called: Names) -> float | None:
    return rounded(share(true == called), 1, 100)


def _sizes(rows: BeatRows, draws: int) -> ScoreTable:
    by_beats: list[Row] = [
        {"trained on": f"{part:.0%} of the beats"}
        | {way: _right(*_split_beats(rows, gda, part, max(draws // 4, 1))) for way, gda in WAYS.items()}
        for part in SHARES
    ]
    by_patients: list[Row] = [
        {"trained on": f"{part:.0%} of the other folds' patients"}
        | {way: _right(rows.label, cross_validated(rows, gda, part)) for way, gda in WAYS.items()}
        for part in PATIENT_SHARES
    ]
    return ScoreTable("Beats named right, %, by the size of the training set", [], by_beats + by_patients)


def _database_check(rows: BeatRows) -> ScoreTable:
    """Two classes come from PTB alone, so a model that knew the database would name them for its other patients."""
    in_ptb = rows.database == "ptbdb"
    shared = np.isin(rows.label, rows.label[~in_ptb])
    folds: Ints = patient_folds(rows.patient, np.unique(np.char.add(rows.label, rows.database), return_inverse=True)[1])
    guess, names = np.zeros(len(rows)), cross_validated(rows)
    for held in (folds == fold for fold in np.unique(folds)):
        arrays = fit_lu(training := thinned(rows[~held]))
        own = np.isin(training.label, rows.label[~in_ptb])
        reader = LogisticRegression(class_weight="balanced").fit(
            arrays["map_points"][own].astype(float), training.database[own] == "ptbdb"
        )
        guess[held] = reader.decision_function(project(arrays, rows.features[held]))
    ptb_only = ~np.isin(names, rows.label[~in_ptb])
    within = [auc(in_ptb[rows.label == name], guess[rows.label == name]) for name in np.unique(rows.label[shared])]
    row: Row = {
        "AUC for the database, from the discriminants": rounded(
            float(np.mean([each for each in within if not np.isnan(each)])), 2
        ),
        "PTB's beats called a class that only it has, %": rounded(share(ptb_only[shared & in_ptb]), 1, 100),
        "PTB-XL's, %": rounded(share(ptb_only[~in_ptb]), 1, 100),
    }
    return ScoreTable("Does it know the database? Within the classes that both have", [], [row])
