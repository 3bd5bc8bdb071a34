"""Floors close under the resting interpretation's scores on the quick subset, by about one record each."""

from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.tasks import evaluate
from ecgviewer.evaluation.trial import Trial

# Se and Sp, in per cent.
FLOORS = {"sinus": (93, 80), "lbbb": (100, 97), "rbbb": (100, 97), "infarct": (66, 92), "irbbb": (60, 96)}


def test_the_main_statements_and_the_verdict(data):
    tables = evaluate("rules", Trial(data, Methods(), quick=True))
    rows = {(table.title, row["record"]): row for table in tables for row in table.pooled}
    scores = {name: rows["Statements, ptbxl", name] for name in FLOORS if ("Statements, ptbxl", name) in rows}
    assert scores.keys() >= {"sinus", "infarct"}
    for name, row in scores.items():
        assert (row["Se %"] >= FLOORS[name][0], row["Sp %"] >= FLOORS[name][1]) == (True, True), name
        assert not row.get("wrong side")
    assert rows["Verdicts, ptbxl", "only NORM and SR"]["normal %"] >= 84
    assert rows["Verdicts, ptbxl", "infarct, ST-T, conduction or hypertrophy"]["normal %"] <= 22
