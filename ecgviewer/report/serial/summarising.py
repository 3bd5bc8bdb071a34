"""From a study to the summary by which it is compared."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.findings.finding import LONGEST_RESTING_S, READER_CODE, SEVERITIES, Finding, Group
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record, RecordError
from ecgviewer.report.holter.figures import holter_figures
from ecgviewer.report.holter.summary_tables import summary_tables
from ecgviewer.report.lead_figures import lead_figures
from ecgviewer.review.result import Analysis
from ecgviewer.review.study_summary import Stated, StudySummary, TableRow
from ecgviewer.review.twelve_lead_layout import MOST_ROWS

RHYTHM = "rhythm"  # the code of a resting ECG's first statement
FASTEST_KEPT_FS = 1000.0  # median beats at a higher rate are thinned


def summarise(record: Record, analysis: Analysis) -> StudySummary:
    """Gather what a comparison needs of a study, as the reader has corrected it."""
    patient = analysis.patient
    summary = StudySummary(
        record.name.encode(errors="replace").decode(),
        record.start_date,
        record.start_time,
        record.duration_s,
        Patient(patient.name, patient.identifier, patient.age_years, patient.sex, birth_date=patient.birth_date),
        analysis.signing.state,
        dict(analysis.measurements),
        (),
    )
    if (reading := analysis.interpretation) is None:
        return replace(summary, statements=tuple(_holter_statements(analysis)), rows=tuple(_rows(record, analysis)))
    sourced, rhythm = reading.sourced_statements, reading.rhythm_statement
    name = replace(reading, rate_bpm=None).rhythm_statement.text
    first = Stated(RHYTHM, reading.rhythm, name, rhythm.text, rhythm.severity)
    others = _by_kind((line.text, findings) for line, findings in sourced if findings and line != rhythm)
    summary = replace(
        summary, statements=(first, *others), verdict=reading.verdict, verdict_text=reading.verdict_statement.text
    )
    if (result := analysis.resting_result) is None:
        return summary
    step, figures = math.ceil(record.fs / FASTEST_KEPT_FS), lead_figures(result, record.fs)
    leads = list(figures)[:MOST_ROWS]
    return replace(
        summary,
        fs=record.fs / step,
        qrs_on=result.marks["qrs_on"] // step,
        beats_uv={lead: tuple(np.rint(1000 * result.beats_mv[lead][::step]).astype(int).tolist()) for lead in leads},
        lead_figures={
            lead: {name: None if math.isnan(value) else round(value, 3) for name, value in figures[lead].items()}
            for lead in leads
        },
    )


def check_comparable(earlier: Record, later: Record) -> None:
    """Raise RecordError unless both are resting ECGs, or both are long records."""
    kinds = ["a resting ECG" if each.duration_s <= LONGEST_RESTING_S else "a long record" for each in (earlier, later)]
    if kinds[0] != kinds[1]:
        raise RecordError(earlier.source, f"it is {kinds[0]}, and cannot be compared with {later.name}, {kinds[1]}")


def _holter_statements(analysis: Analysis) -> Iterator[Stated]:
    """Yield one for each kind of finding, named as certain if any of its episodes is."""
    kinds: dict[str, list[Group]] = {}
    for group in analysis.groups:
        if group.worst.code != "unreadable":
            kinds.setdefault(_kind(group.worst), []).append(group)
    for kind, own in kinds.items():
        named = min((group.worst for group in own), key=lambda worst: not worst.certain)
        severity = max((group.worst.severity for group in own), key=SEVERITIES.index)
        yield Stated(kind, "", named.name, "; ".join(group.text for group in own), severity)


def _kind(finding: Finding) -> str:
    return finding.reader_text if finding.stated_code == READER_CODE else finding.stated_code


def _by_kind(lines: Iterable[tuple[str, Sequence[Finding]]]) -> list[Stated]:
    """Join the lines that are of one kind, such as infarcts in two territories."""
    kinds: dict[str, list[tuple[str, Finding]]] = {}
    for text, findings in lines:
        kinds.setdefault(_kind(findings[0]), []).append((text, findings[0]))
    return [
        Stated(
            code,
            " ".join(sorted(_key(finding) for _, finding in own)),
            " and ".join(dict.fromkeys(_name(finding) for _, finding in own)),
            "; ".join(text for text, _ in own),
            max((finding.severity for _, finding in own), key=SEVERITIES.index),
        )
        for code, own in kinds.items()
    ]


def _key(finding: Finding) -> str:
    """A statement that only grew more or less certain has not changed."""
    if finding.status == "added":
        return finding.reader_text.casefold()
    urgency = "urgent" if finding.severity == "urgent" else ""
    return "/".join([finding.subtype or "", *finding.values.get("territories", ()), urgency])


def _name(finding: Finding) -> str:
    """A finding's measure is kept where it is words, as a territory or an infarct's age is."""
    return (
        f"{finding.name} ({finding.measure})" if "territories" in finding.values and finding.measure else finding.name
    )


def _rows(record: Record, analysis: Analysis) -> Iterator[TableRow]:
    figures = holter_figures(record, analysis)
    yield TableRow("Recording", "Analysed", format_duration(figures.analysed_s))
    for table in summary_tables(record, figures, timed=False):
        yield from (TableRow(table.title, caption, value) for caption, value in table.rows)
