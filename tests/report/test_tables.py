"""What the tables of the Summary and the report say of dangerous rhythms and of pacing."""

from dataclasses import replace

import numpy as np

from ecgviewer import analyse
from ecgviewer.findings.timeline import Timeline
from ecgviewer.report.tables import beats_table, hourly_table
from ecgviewer.review.snapshot import Snapshot
from tests.findings.hearts import FS, holter
from tests.review.eventful import eventful


def test_each_dangerous_rhythm_has_its_total_time():
    record = holter()
    analysis = analyse(record)
    assert not [row for row in beats_table(record, analysis).rows if row[0].startswith("Time in")]
    spans_s = {"vf": [[10, 40], [50, 90]], "asystole": [[90, 98]], "vt": [[5, 12]], "av_block_3": [[100, 120]]}
    timeline = Timeline(FS, record.samples, {code: FS * np.array(own_s) for code, own_s in spans_s.items()})
    rows = dict(beats_table(record, replace(analysis, timeline=timeline)).rows)
    times = [rows[f"Time in {name}"] for name in ("VF", "asystole", "VT", "complete block")]
    assert times == ["1 min 10 s", "8.0 s", "5.0 s", "20 s"]
    assert "VF or a possible asystole is not counted as read" in hourly_table(record, analysis).note


def test_only_a_paced_record_has_the_caveat_on_af():
    (paced, automatic), plain = eventful(0), holter()
    for table in (beats_table, hourly_table):
        assert "under pacing" in table(paced, Snapshot.of(paced, automatic, ()).analysis).note
        assert "under pacing" not in table(plain, analyse(plain)).note
