import pytest

from ecgviewer import open_record
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.report.wording import format_time, parse_time


@pytest.mark.parametrize(("seconds", "text"), [(2.04, "2.0 s"), (59.7, "1 min 00 s"), (86_660, "24 h 04 min")])
def test_durations(seconds, text):
    assert format_duration(seconds) == text


@pytest.mark.parametrize(("start", "text"), [("", "1:15.5"), ("10:00:00", "10:01:15.5"), ("23:59:30", "00:00:45.5")])
def test_times_read_back(ecg_file, start, text):
    record = open_record(ecg_file(start=start, duration_s=90))
    assert format_time(record, 75.5, 1) == text
    assert parse_time(record, text) == parse_time(record, "75,5") == 75.5


@pytest.mark.parametrize("text", ["", "noon", "nan", "-3", "1:2:3:4", "91", "9:00"])
def test_bad_times_are_refused(ecg_file, text):
    with pytest.raises(ValueError, match=r"Give a time|runs from"):
        parse_time(open_record(ecg_file(start="10:00:00", duration_s=90)), text)
