"""The patient's diary, with what the ECG shows at each entry."""

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.tables import Row, Table
from ecgviewer.report.wording import NOT_MEASURED, format_time, with_unit
from ecgviewer.review.diary import Correlation, correlate
from ecgviewer.review.result import Analysis

COLUMNS = ("Time", "Symptom (activity)", "Rhythm and rate", "Worst event within 2 min")


def diary_table(record: Record, analysis: Analysis) -> Table:
    """Tabulate each entry with its rhythm, its rate and the worst event near it."""
    rows: list[Row] = []
    for entry in analysis.diary:
        seen = correlate(analysis, entry.time_s)
        rate = "" if seen.rate_bpm is None else f", {with_unit(seen.rate_bpm, 'bpm')}"
        event = describe_event(seen) or ("not assessed" if seen.rhythm in (None, "unreadable") else "none")
        rows.append((format_time(record, entry.time_s), entry.text, seen.rhythm_name + rate or NOT_MEASURED, event))
    return Table("Diary", rows, COLUMNS, figures=False)


def describe_event(seen: Correlation) -> str:
    """Name the event near a moment and say how far from it that is, or return nothing if there is none."""
    if seen.event is None:
        return ""
    if abs(offset_s := seen.event_offset_s) < 1:
        return seen.event.text
    return f"{seen.event.text}, {format_duration(abs(offset_s))} {'later' if offset_s > 0 else 'earlier'}"
