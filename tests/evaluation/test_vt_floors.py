"""Floors a little under today's scores for VT and couplets, on a few records that are rich in them."""

from collections import Counter

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import list_records
from ecgviewer.evaluation.run_matching import count_runs
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.evaluation.vt_scores import alarm_tables, count_sustained


def entry_of(data, database, name):
    return next(entry for entry in list_records(data, database) if entry.name == name)


def test_runs_and_couplets(data):
    vt, couplets = Counter(), Counter()
    for entry in (entry_of(data, "mitdb", "233"), entry_of(data, "svdb", "881")):
        record, analysis = analysed(entry, Methods())
        counts = count_runs(read_beats(entry.header), analysis.findings, record.fs)
        vt, couplets = vt + counts["vt"], couplets + counts["couplet"]
    assert vt["runs"] == 11
    assert vt["seen"] >= 10
    assert vt["right"] >= vt["findings"] - 1
    assert vt["certain right"] == vt["certain"] >= 6
    assert couplets["seen"] >= 0.88 * couplets["runs"]
    assert couplets["right"] >= 0.9 * couplets["findings"]


def test_bedside_alarms(data):
    row = next(alarm_tables(Trial(data, Methods(), quick=True))).pooled[0]
    assert row["found %"] >= 80  # of five, so one error costs 20 points
    assert row["not repeated %"] >= 84  # 16 of 19


def test_a_quarter_of_an_hour_of_vt_is_one_episode(data):
    counts = count_sustained(entry_of(data, "vfdb", "611"), Methods())
    assert (counts["episodes"], counts["findings"], counts["urgent"]) == (1, 1, 1)
    assert counts["covered"] >= 0.99 * counts["samples"]
