"""Floors under the task `quality`, on its quick subset."""

from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.quality_scores import poor_recording_tables, refusal_tables
from ecgviewer.evaluation.trial import Trial


def test_poor_recordings_are_named_and_get_few_certain_findings(data):
    (table,) = poor_recording_tables(Trial(data, Methods(), quick=True))
    rows = {row["record"]: row for row in table.pooled}
    assert rows["cinc2017, too noisy"]["certain abnormal %"] <= 8
    assert rows["cinc2017, too noisy"]["certain urgent"] == 0
    assert rows["cinc2017, AF"]["poor %"] <= 15
    assert rows["cinc2011, unacceptable"]["poor %"] >= 85
    assert rows["cinc2011, acceptable"]["poor %"] <= 15


def test_no_deadly_rhythm_is_refused(data):
    (table,) = refusal_tables(Trial(data, Methods(), quick=True, quick_records=2))
    assert [(row["no_ecg"], row["wrong_rate"], row["wrong_scale"]) for row in table.pooled] == [(0, 0, 0)] * 3
