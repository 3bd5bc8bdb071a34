"""Floors under the scores for arrests, on the quick subset."""

from collections import Counter

from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.arrest_certainty import alarm_tables, count_arrests
from ecgviewer.evaluation.trial import Trial


def test_asystole_alarms(data):
    (table,) = alarm_tables(Trial(data, Methods(), quick=True))
    rows = {row["record"]: row for row in table.pooled}
    assert rows["Asystole, true alarm"]["right %"] >= 87
    assert rows["Asystole, false alarm"]["right %"] >= 90
    assert rows["Ventricular_Flutter_Fib, false alarm"]["as certain"] == 0


def test_vf_episodes(data):
    run = Trial(data, Methods(), quick=True)
    total = sum(run.score(count_arrests, run.entries("cudb")), Counter())
    assert total["vf", "found"] == total["vf", "episodes"] > 0
    assert total["vf", "covered"] >= 0.85 * total["vf", "seconds"]
    assert total["vf, certain", "right"] == total["vf, certain", "judged"] > 0
