"""Floors under the scores of AF from intervals, and the counting of episodes and of certainty."""

from collections import Counter

import pytest

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import list_records
from ecgviewer.evaluation.af_scores import atrial_tables
from ecgviewer.evaluation.atrial_certainty import certainty_table, tally_episodes
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings.finding import Finding


def test_days_of_af_from_their_intervals(data, tmp_path):
    """The first 19 hours of day 64 have no rhythm label, and must not count as free of AF."""
    for header in (entry.header for entry in list_records(data, "ltafdb") if entry.name in ("01", "64", "122")):
        for file in (header, header.with_suffix(".atr")):
            (tmp_path / file.name).write_bytes(file.read_bytes())
    (table,) = atrial_tables(Trial(tmp_path, Methods()))
    (row,) = table.pooled
    assert row["Se %"] >= 86
    assert row["Sp %"] >= 99


def test_an_episode_is_right_where_half_of_it_is_annotated(data):
    (entry,) = (each for each in list_records(data, "mitdb") if each.name == "201")
    found = [Finding("af", "abnormal", 10, 300), Finding("af", "abnormal", 900, 960, certain=False)]
    assert tally_episodes(entry, found, 360, 650_000) == {("af", True, True): 1, ("af", False, False): 1}


def test_certain_and_possible_are_counted_apart():
    tallies = [Counter({("af", True, True): 9, ("af", False, False): 3}), Counter({("af", True, False): 1})]
    row = certainty_table({"mitdb": tallies}).pooled[0]
    figures = [row[name] for name in ("certain", "certain, right %", "possible", "possible, right %")]
    assert figures == pytest.approx([10, 90, 3, 0])
