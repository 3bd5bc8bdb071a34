"""Floors close under the scores of the beat classes on the quick subset, and the arithmetic of the task `patients`."""

from collections import Counter
from pathlib import Path

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.evaluation.patient_scores import patient_table
from ecgviewer.evaluation.tasks import evaluate
from ecgviewer.evaluation.trial import Trial

# A third of the V beats of svdb's subset are in 841, where they are called S, so the others have their own floors.
FLOORS = {
    "mitdb DS2": {"N Se": 99.8, "V Se": 98, "V +P": 97.5, "S Se": 88, "S +P": 92, "F Se": 34},
    "svdb": {"N Se": 99.2, "V Se": 64, "V +P": 94, "S Se": 78, "S +P": 84},
    "805": {"V Se": 99, "V +P": 99},
    "865": {"V Se": 92.5, "V +P": 89},
    "889": {"V Se": 97.5, "V +P": 97.5},
}


def test_classes(data):
    tables = {table.title: table for table in evaluate("classes", Trial(data, Methods(), quick=True))}
    rows = {row["record"]: row for row in (*tables["Classes"].records, *tables["Classes"].pooled)}
    for records, floors in FLOORS.items():
        for figure, least in floors.items():
            assert rows[records][figure] >= least, (records, figure)
    queue = tables["Doubtful beats"].pooled[0]
    assert queue["one queue, first 2 %"] > 20
    assert queue["one queue, first 5 %"] > 64
    assert tables["Confidence"].pooled[-1]["right %"] >= 99.3


def test_patients_are_pooled_by_beats_and_two_records_of_one_count_once():
    confusions = {
        ("202", "test"): {("V", "V"): 8, ("V", "-"): 2, ("F", "V"): 5},
        ("201", "validation"): {("S", "S"): 3, ("S", "V"): 1, ("N", "S"): 2},
        ("101", "train"): {("V", "V"): 10, ("-", "V"): 1},
    }
    entries = {Entry("mitdb", Path(f"{name}.hea"), split): Counter(each) for (name, split), each in confusions.items()}
    row = patient_table(entries).pooled[-1]
    assert [row[name] for name in ("record", "patients", "V Se", "V +P", "S Se", "S +P")] == ["all", 2, 90, 90, 75, 60]
    assert row["V Se, 95 %"] == "80 to 100"
