"""The task `diagnosis`: the 12-lead classifier on PTB-XL, and on two databases that it never learnt from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ecgviewer.databases.cohorts import CohortMember, for_each, ptb_members, resting_input
from ecgviewer.databases.cross_validation import auc, calibration_error, rate_cells, resampled_patients, rounded
from ecgviewer.databases.ptbxl_more import all_ptbxl_members, has_true_voltages
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.score_tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings.diagnosis.model_files import model_in_use, shipped_path
from ecgviewer.findings.diagnosis.outcome import SUGGESTED_FROM, Declined
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis
from ecgviewer.review.suggestions import suggest

# Our classes, and the labels of PTB and SNOMED codes of Chapman that stand for them.
PTB = {"NORM": {"HC"}, "MI": {"MI"}, "CD": {"BBB"}, "HYP": {"HT"}}
CHAPMAN = {
    "STTC": {"164934002", "428750005", "429622005", "59931005", "111975006"},
    "CD": {"CRBBB", "CLBBB", "1AVB", "698252002"},
    "HYP": {"55827005", "164873001", "89792004"},
}

Probabilities = dict[str, float] | Declined


def suggestion_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score each class by AUC, with 95 % intervals from resampling patients, and count the records declined."""
    classes = model_in_use("diagnosis", (*run.models, shipped_path("diagnosis"))).classes
    members = [each for each in run.listed(all_ptbxl_members) if each.split == run.split and has_true_voltages(each)]
    members = run.sample(members)
    chapman = [CohortMember("chapman", each.header, each.name, each.statements) for each in run.entries("chapman")]
    outcomes = _outcomes(run, members)
    if members:
        labelled = [row for row, member in enumerate(members) if member.classes]
        own = [members[row] for row in labelled], [outcomes[row] for row in labelled]
        yield from _scores("ptbxl", *own, {name: {name} for name in classes})
        yield _declines(members, outcomes)
    for database, others, meanings in [
        ("ptbdb", run.sample(run.listed(ptb_members)), PTB),
        ("chapman", chapman, CHAPMAN),
    ]:
        yield from _scores(
            database, others, _outcomes(run, others), {name: meanings[name] for name in classes if name in meanings}
        )


def _outcomes(run: Trial, members: Sequence[CohortMember]) -> list[Probabilities]:
    return for_each(partial(resting_input, partial(_probabilities, run), run.methods), members, run.jobs)


def _probabilities(run: Trial, record: Record, analysis: Analysis) -> Probabilities:
    outcome = suggest(record, analysis, (*run.models, shipped_path("diagnosis")))
    return outcome if isinstance(outcome, Declined) else outcome.probabilities


def _scores(
    database: str, members: Sequence[CohortMember], outcomes: Sequence[Probabilities], meanings: dict[str, set[str]]
) -> Iterator[ScoreTable]:
    judged = [(member, own) for member, own in zip(members, outcomes, strict=True) if not isinstance(own, Declined)]
    if not judged or not meanings:
        return
    truths = np.array([[not member.classes.isdisjoint(labels) for member, _ in judged] for labels in meanings.values()])
    probabilities = np.array([[own[name] for _, own in judged] for name in meanings])

    def aucs(rows: slice | np.ndarray) -> Floats:
        each = [auc(true[rows], probability[rows]) for true, probability in zip(truths, probabilities, strict=True)]
        return np.append(each, np.mean(each))

    samples = np.array([aucs(rows) for rows in resampled_patients(np.array([member.patient for member, _ in judged]))])
    figures: list[Row] = []
    for value, own in zip(aucs(slice(None)), samples.T, strict=True):
        low, high = np.quantile(own[np.isfinite(own)], [0.025, 0.975]) if np.isfinite(value) else (np.nan, np.nan)
        figures.append({"AUC": rounded(value), "95 % from": rounded(low), "to": rounded(high)})
    rows: list[Row] = [
        {"class": name, "records": int(true.sum()), **own, **rate_cells(true, probability >= SUGGESTED_FROM)}
        | {"calibration error": rounded(calibration_error(true, probability))}
        for name, true, probability, own in zip(meanings, truths, probabilities, figures, strict=False)
    ]
    pooled: Row = {"class": "macro", "records": len(judged), **figures[-1], "declined": len(members) - len(judged)}
    yield ScoreTable(f"12-lead classifier, {database}", rows, [pooled])


def _declines(members: Sequence[CohortMember], outcomes: Sequence[Probabilities]) -> ScoreTable:
    reasons = Counter(own.reason for own in outcomes if isinstance(own, Declined))
    paced = [
        isinstance(own, Declined) for member, own in zip(members, outcomes, strict=True) if "PACE" in member.statements
    ]
    pooled: list[Row] = [
        {"reason": "any", "declined": reasons.total(), "of": len(members)},
        {"reason": "any, of those stated to be paced", "declined": sum(paced), "of": len(paced)},
    ]
    return ScoreTable(
        "Declined, ptbxl", [{"reason": reason, "declined": n} for reason, n in reasons.most_common()], pooled
    )
