"""The titles of a report's strips."""

from dataclasses import replace

import pytest

from ecgviewer import analyse
from ecgviewer.findings.finding import Finding
from ecgviewer.report.examples import examples
from tests.findings.hearts import FS, holter

GOES_ON = "continues to the end of the recording"


@pytest.mark.parametrize(
    ("code", "last_beat", "ending"),
    [("vf", None, GOES_ON), ("asystole", -1, "its end"), ("vt", -1, GOES_ON), ("vt", -2, "its end")],
)
def test_a_finding_that_lasts_to_the_records_end_has_no_end(code, last_beat, ending):
    record = holter()
    analysis = analyse(record)
    end_s = record.duration_s if last_beat is None else analysis.beats.sample[last_beat] / FS
    limits = {"abnormal_pause_s": 3, "asystole_s": 6}
    finding = Finding(code, "urgent", 100, end_s, {"beats": 120, "rate_bpm": 150}, limits)
    titles = [each.title for each in examples(record, replace(analysis, findings=(finding,)), 7) if each.finding]
    assert titles == [f"{finding.text}: its start", f"{finding.text}: {ending}"]
