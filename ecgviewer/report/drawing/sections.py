"""What a report holds, in order: for a long record, and for a resting ECG."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ecgviewer.findings.diagnosis.outcome import Declined, Suggestion
from ecgviewer.findings.finding import Group
from ecgviewer.records.record import ORIGINS, Excerpt, Record
from ecgviewer.report import tables
from ecgviewer.report.device_tables import device_tables
from ecgviewer.report.drawing.flow import (
    COLUMN_GAP_MM,
    GAP,
    NEW_PAGE,
    Block,
    heading,
    height_of,
    paragraph,
    side_by_side,
    table_blocks,
)
from ecgviewer.report.drawing.pen import BODY, INK, RIGHT, SEVERITY_INKS, SMALL, STRONG, Pen
from ecgviewer.report.drawing.strips import strip_block, strip_width_mm, twelve_lead_block
from ecgviewer.report.drawing.trend_charts import trend_blocks
from ecgviewer.report.examples import Example, examples, strip_leads
from ecgviewer.report.wording import NO_FINDINGS, describe_corrections, describe_patient, describe_verdicts, format_time
from ecgviewer.review.result import Analysis
from ecgviewer.review.twelve_lead_layout import RESTING_S

STRIP_S = 7.0  # at 25 mm/s, as much as fits across an upright page
LONG_WIDTH_MM, RESTING_WIDTH_MM = strip_width_mm(STRIP_S), strip_width_mm(RESTING_S)
SEVERITY_MM, TIME_MM = 21.0, 26.0
WAVES_MM, LEAD_MM = 50.0, 20.0  # the table of amplitudes, and each lead of it
STATEMENTS = 6  # beside the measurements; the next page has them all


def long_report(record: Record, analysis: Analysis, identity: list[tuple[str, str]]) -> Iterator[Block]:
    """Yield the blocks of a long record's report: summary, findings, trends, hourly table and example strips.

    `identity` has a caption and a text for each thing that names the patient or the record.
    """
    width_mm = LONG_WIDTH_MM
    widths_mm = (68.0, 66.0, LONG_WIDTH_MM - 134 - 2 * COLUMN_GAP_MM)
    yield from table_blocks(_subject(record, analysis, identity), width_mm)
    yield GAP
    yield from _conclusion(analysis, width_mm)
    figures = (
        tables.beats_table(record, analysis),
        tables.measurements_table(record, analysis),
        tables.variability_table(analysis),
    )
    yield side_by_side(list(map(table_blocks, figures, widths_mm)), widths_mm)
    yield GAP
    yield from _findings(record, analysis, width_mm, timed=True)
    yield from _caveats(analysis, width_mm)
    yield NEW_PAGE
    yield heading("Trends", width_mm)
    yield from trend_blocks(record, analysis, width_mm)
    yield GAP
    yield from table_blocks(tables.hourly_table(record, analysis), width_mm)
    yield GAP
    yield from _strips("Strips", record, analysis, list(examples(record, analysis, STRIP_S)), STRIP_S)


def resting_report(
    record: Record,
    analysis: Analysis,
    suggestion: Suggestion | Declined,
    identity: list[tuple[str, str]],
    room_mm: float,
) -> Iterator[Block]:
    """Yield the blocks of a resting ECG's report.

    The measurements and the twelve leads fill a first page of `room_mm`.
    """
    width_mm = RESTING_WIDTH_MM
    widths_mm = (72.0, 64.0, RESTING_WIDTH_MM - 136 - 2 * COLUMN_GAP_MM)
    subject = _subject(record, analysis, identity)._replace(note=f"{describe_corrections(analysis)}.")
    columns = table_blocks(subject, widths_mm[0]), table_blocks(tables.resting_table(analysis), widths_mm[1])
    head = [side_by_side([*columns, _interpretation(analysis, widths_mm[2])], widths_mm), Block(1.5)]
    yield from head
    yield twelve_lead_block(record, analysis, room_mm - height_of(head))
    yield GAP
    yield from _conclusion(analysis, width_mm)
    yield from _findings(record, analysis, width_mm, timed=False)
    for table in device_tables(record.device_reading, analysis, anonymous=not identity):
        yield from _unbroken(table_blocks(table, width_mm))
    yield from _unbroken(table_blocks(tables.suggestion_table(suggestion, analysis), width_mm))
    yield from _caveats(analysis, width_mm)
    if analysis.resting_result:
        waves_mm = min(width_mm, WAVES_MM + LEAD_MM * len(analysis.resting_result.waves))
        yield from _unbroken(table_blocks(tables.waves_table(analysis.resting_result, record.fs), waves_mm))
    starts_s = np.arange(0, record.duration_s - 0.5, RESTING_S).tolist() if record.duration_s > RESTING_S + 0.5 else []
    rhythm = [Example("", start_s, strip_leads(record, analysis, start_s)[:1]) for start_s in starts_s]
    yield from _strips("The whole record", record, analysis, rhythm, RESTING_S)
    yield from _strips("Notes", record, analysis, list(examples(record, analysis, RESTING_S)), RESTING_S)


def _subject(record: Record, analysis: Analysis, identity: list[tuple[str, str]]) -> tables.Table:
    rows: list[tables.Row] = [*identity, ("Age, sex", describe_patient(analysis.patient))]
    if analysis.patient.pacemaker:
        rows.append(("Pacemaker", analysis.patient.pacemaker.capitalize()))
    whole = record.whole if isinstance(record, Excerpt) else record
    if whole.start_time or whole is not record:
        rows.append(("From", format_time(record, 0, 1 if whole is not record else 0)))
    noun = "leads" if len(record.leads) > 1 else "lead"
    rows.append(("Signal", f"{len(record.leads)} {noun} at {record.fs:g} Hz"))
    rows += [("Origin", ORIGINS[origin]) for origin in record.origins]
    return tables.Table("Patient", rows, figures=False)


def _unbroken(blocks: Iterator[Block]) -> Iterator[Block]:
    """Keep the blocks on one page, and end them with a gap."""
    yield from (block._replace(joined=True) for block in blocks)
    yield Block(0)
    yield GAP


def _conclusion(analysis: Analysis, width_mm: float) -> Iterator[Block]:
    if analysis.conclusion:
        yield heading("Conclusion", width_mm)
        yield from paragraph(analysis.conclusion, width_mm)
        yield GAP


def _caveats(analysis: Analysis, width_mm: float) -> Iterator[Block]:
    for table in tables.caveat_tables(analysis):
        yield from table_blocks(table, width_mm)
        yield GAP


def _interpretation(analysis: Analysis, width_mm: float) -> Iterator[Block]:
    assert analysis.interpretation
    yield heading("Interpretation", width_mm)
    for text, severity in analysis.interpretation.abridged(STATEMENTS):
        yield from paragraph(
            text, width_mm, STRONG._replace(colour=SEVERITY_INKS[severity]) if severity == "urgent" else BODY
        )
    text, severity = analysis.interpretation.verdict_statement
    yield from paragraph(text, width_mm, STRONG._replace(colour=INK if severity == "info" else SEVERITY_INKS[severity]))
    if analysis.unchecked:
        yield from paragraph("Some rules were not checked; they are listed after the traces.", width_mm, SMALL)


def _findings(record: Record, analysis: Analysis, width_mm: float, timed: bool) -> Iterator[Block]:
    yield heading("Findings", width_mm)
    for group in analysis.groups:
        time = format_time(record, group.worst.start_s) if timed and not group.worst.general else ""
        first, *others = STRONG.wrap(group.text, width_mm - SEVERITY_MM - TIME_MM)
        yield Block(BODY.line_mm, partial(_paint_finding, group, first, time, width_mm), joined=True)
        if others:
            yield from paragraph("\n".join(others), width_mm, STRONG, SEVERITY_MM)
        yield from paragraph(group.worst.evidence + describe_verdicts(group), width_mm, SMALL, SEVERITY_MM, joined=True)
        yield Block(0.8)
    if not analysis.findings:
        yield from paragraph(NO_FINDINGS, width_mm)
    if count := len(analysis.rejected):
        noun = "findings" if count > 1 else "finding"
        yield from paragraph(f"The reader rejected {count:,} automatic {noun}.", width_mm, SMALL)
    yield GAP


def _paint_finding(group: Group, text: str, time: str, width_mm: float, pen: Pen, left: float, top: float) -> None:
    severity = group.worst.severity
    pen.text(left, top, severity.capitalize(), BODY._replace(colour=SEVERITY_INKS[severity], bold=severity == "urgent"))
    pen.text(left + SEVERITY_MM, top, text, BODY if severity == "info" else STRONG, room_mm=width_mm - SEVERITY_MM)
    pen.text(left + width_mm, top, time, align=RIGHT)


def _strips(title: str, record: Record, analysis: Analysis, chosen: list[Example], length_s: float) -> Iterator[Block]:
    if chosen:
        yield heading(title, strip_width_mm(length_s))
    for example in chosen:
        yield strip_block(record, analysis, example, length_s)
        yield GAP
