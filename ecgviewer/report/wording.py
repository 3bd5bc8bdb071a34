"""Times and measurements as people read them, the same in the window and on the terminal."""

import re
from collections.abc import Sequence
from pathlib import Path

from ecgviewer.findings.finding import Group
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Excerpt, Record, RecordError
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.result import Analysis

DAY_S = 86_400
NOT_MEASURED = "–"
NO_FINDINGS = "No findings. The rules can miss things, so the ECG may still be abnormal."
CAUTION = "It assists a reader and is not a certified medical device."


def format_time(record: Record, time_s: float, decimals: int = 0) -> str:
    """Clock time where the record has it, and otherwise the time since its start."""
    if isinstance(record, Excerpt):
        return format_time(record.whole, record.start / record.fs + time_s, decimals)
    whole_s, fraction = divmod(int((time_s + record.clock_offset_s) * 10**decimals + 1e-3), 10**decimals)
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    tail = f"{seconds:02d}" + (f".{fraction:0{decimals}d}" if decimals else "")
    if record.start_time is None:
        return f"{hours}:{minutes:02d}:{tail}" if record.duration_s >= 3600 else f"{minutes}:{tail}"
    day = f"Day {hours // 24 + 1} " if hours >= 24 and record.duration_s > DAY_S else ""
    return f"{day}{hours % 24:02d}:{minutes:02d}:{tail}"


def parse_time(record: Record, text: str) -> float:
    """Seconds from the start, for plain seconds or for what `format_time` writes. Raises ValueError."""
    text = re.sub(r"(?i)^day\s*([1-9]\d{0,3}),?\s+", lambda match: f"{int(match[1]) - 1}d", text.strip())
    day, _, time = text.replace(",", ".").rpartition("d")
    try:
        days, parts = int(day or 0), [float(part) for part in time.split(":")]
        if len(parts) > 3 or not all(part >= 0 for part in parts):
            raise ValueError
    except ValueError:
        raise ValueError(f"Give a time such as {format_time(record, record.duration_s / 2)}, or seconds.") from None
    clock = record.start_time is not None and len(parts) > 1
    time_s = sum(part * 60**power for power, part in enumerate(reversed([*parts, 0][:3] if clock else parts)))
    if clock:
        time_s -= record.clock_offset_s
        time_s += DAY_S if time_s <= -1 and not days else 0
    time_s = max(time_s + days * DAY_S, 0.0)
    if time_s > record.duration_s:
        raise ValueError(f"The record runs from {format_time(record, 0)} to {format_time(record, record.duration_s)}.")
    return time_s


def range_samples(record: Record, ends: Sequence[str | float]) -> tuple[tuple[int, int], str]:
    """Return the samples of a `--range`, whose ends are seconds or shown times, and a warning if it runs past the end.

    Raises RecordError if it holds none of the record.
    """
    try:
        start_s, end_s = (parse_time(record, end) if isinstance(end, str) else end for end in ends)
    except ValueError as error:
        raise RecordError(record.source, f"--range does not fit it. {error}".removesuffix(".")) from None
    start, stop = (min(round(time_s * record.fs), record.samples) for time_s in (start_s, end_s))
    if start >= stop:
        raise RecordError(record.source, f"--range holds none of it; it ends at {record.duration_s:g} s")
    return (start, stop), f"It ends at {record.duration_s:g} s, within the range." if end_s > record.duration_s else ""


def format_figure(value: float | None, decimals: int = 0) -> str:
    """Write a number with a true minus sign, or a dash if it was not measured."""
    return NOT_MEASURED if value is None or value != value else f"{value:z,.{decimals}f}".replace("-", "−")


def with_unit(value: float | None, unit: str, decimals: int = 0) -> str:
    """Write a number and its unit, or a dash if it was not measured."""
    text = format_figure(value, decimals)
    if value is None:
        return text
    return text + unit if unit in ("", "°") else f"{text} {unit}"


def format_share(percent: float | None) -> str:
    """Write a percentage, so that some is never shown as none."""
    return "<0.1 %" if percent and percent < 0.05 else with_unit(percent, "%", 1)


def describe_patient(patient: Patient) -> str:
    """Give the patient's age and sex, without the name and the ID."""
    age = "age not given" if patient.age_years is None else f"{patient.age_years} years"
    return "Not given" if patient.age_years is None and not patient.sex else f"{age}, {patient.sex or 'sex not given'}"


def describe_corrections(analysis: Analysis) -> str:
    """Say how many beats were corrected or deleted, and how many followed those."""
    count = int(analysis.beats.corrected.sum()) + len(analysis.deleted)
    followed = f", {followed_count:,} followed" if (followed_count := int(analysis.beats.followed.sum())) else ""
    return f"{count_beats(count) if count else 'No beats'} corrected{followed}"


def describe_verdicts(group: Group) -> str:
    """Say how many of a group the reader confirmed, as a sentence to append; empty if none."""
    count, total = sum(finding.status == "confirmed" for finding in group.findings), len(group.findings)
    if not count:
        return ""
    return f" Confirmed by the reader: {count:,} of {total:,}." if total > 1 else " Confirmed by the reader."


def history_text(record: Record, history: History, path: Path) -> str:
    """List the steps of the edit log, as `ecgviewer edit --history` prints them."""
    if not history.steps:
        return "No corrections."
    lines = []
    for number, step in enumerate(history.steps):
        title = step.title if number < history.position else f"{step.title} (undone)"
        author = f"[{step.author}]  " if step.author else ""
        lines.append(f"{number + 1:4}  {step.sample / record.fs:10.3f} s  {author}{title}")
    return "\n".join([f"Corrections in {path}:", *lines])


def summary_text(record: Record, analysis: Analysis) -> str:
    """List a record's main figures and findings for the terminal."""
    figures = {name: format_figure(value) for name, value in analysis.measurements.items()}
    beats = f", {figures['beats']} beats" if analysis.is_ecg else ""
    lines = [
        f"{record.name}: {format_duration(record.duration_s)}{beats}",
        "Rate: lowest {heart_rate_min_bpm}, mean {heart_rate_bpm}, highest {heart_rate_max_bpm} bpm".format(**figures),
        "PR {pr_ms}, QRS {qrs_ms}, QT {qt_ms}, QTc {qtc_ms} ms".format(**figures),
        "Findings:" if analysis.findings else "Findings: none",
        *(f"  {format_time(record, item.start_s)}  {item.severity}: {item.text}" for item in analysis.findings),
        *(f"Not checked: {rule} ({reason})" for rule, reason in analysis.unchecked),
    ]
    return "\n".join(lines)
