"""What a report holds, in order: for a long record, and for a resting ECG."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ecgviewer.findings.finding import Group
from ecgviewer.records.patient import DETAILS
from ecgviewer.records.record import ORIGINS, Excerpt, Record
from ecgviewer.report import tables
from ecgviewer.report.device_tables import device_tables
from ecgviewer.report.drawing.comparison_pages import comparison_line
from ecgviewer.report.drawing.first_page import first_page
from ecgviewer.report.drawing.flow import (
    COLUMN_GAP_MM,
    GAP,
    NEW_PAGE,
    SMALL_GAP,
    Block,
    grid_row,
    heading,
    height_of,
    kept_together,
    paragraph,
    side_by_side,
    table_blocks,
)
from ecgviewer.report.drawing.pen import BODY, INK, RIGHT, SEVERITY_INKS, SMALL, STRONG, Pen
from ecgviewer.report.drawing.strips import strip_block, strip_width_mm, twelve_lead_block
from ecgviewer.report.drawing.trend_charts import trend_blocks
from ecgviewer.report.examples import STRIP_S, Example, examples, offered_examples, strip_leads, unshown_kinds
from ecgviewer.report.holter.conclusion import stale_warning
from ecgviewer.report.holter.figures import PACING_FAULTS, has_pacemaker
from ecgviewer.report.serial.changes import comparison_of
from ecgviewer.report.subject import Subject
from ecgviewer.report.wording import NO_FINDINGS, describe_corrections, describe_verdicts, format_time
from ecgviewer.review.result import Analysis
from ecgviewer.review.suggestions import suggest
from ecgviewer.review.twelve_lead_layout import RESTING_S

LONG_WIDTH_MM, RESTING_WIDTH_MM = strip_width_mm(STRIP_S), strip_width_mm(RESTING_S)
SEVERITY_MM, TIME_MM = 21.0, 26.0
WAVES_MM, LEAD_MM = 50.0, 20.0  # the table of amplitudes, and each lead of it
STATEMENTS = 9  # beside the measurements; the next page has them all
BRIEF_CONCLUSION_MM = 13.0  # a resting ECG's stands above the traces if it needs no more height


def long_report(subject: Subject, room_mm: float) -> Iterator[Block]:
    """Yield the blocks of a long record's report: its first page, findings, trends, hourly table and strips."""
    record, analysis, width_mm = subject.record, subject.analysis, LONG_WIDTH_MM
    yield from (first := first_page(subject, width_mm, room_mm))
    yield NEW_PAGE if height_of(first) <= room_mm else GAP
    if subject.shows("trends"):
        yield heading("Trends", width_mm)
        yield from trend_blocks(record, analysis, width_mm)
        yield GAP
    if subject.shows("hourly"):
        yield from kept_together(table_blocks(tables.hourly_table(record, analysis), width_mm), room_mm)
        yield GAP
    if subject.shows("findings"):
        yield from _findings(record, analysis, width_mm, timed=True)
    yield from _caveats(analysis, width_mm)
    if subject.shows("strips"):
        offered = offered_examples(record, analysis, STRIP_S)
        yield from _strips("Strips", subject, [each for each in offered if each.shown], STRIP_S)
        if unshown := unshown_kinds(offered):
            yield from paragraph(f"No strip is shown of: {'; '.join(unshown)}.", width_mm, SMALL)


def resting_report(subject: Subject, models: Sequence[Path], room_mm: float) -> Iterator[Block]:
    """Yield the blocks of a resting ECG's report. The measurements and the twelve leads fill its first page."""
    record, analysis, width_mm = subject.record, subject.analysis, RESTING_WIDTH_MM
    widths_mm = (72.0, 64.0, RESTING_WIDTH_MM - 136 - 2 * COLUMN_GAP_MM)
    columns = table_blocks(_patient(subject), widths_mm[0]), table_blocks(tables.resting_table(analysis), widths_mm[1])
    head = [side_by_side([*columns, _interpretation(analysis, widths_mm[2])], widths_mm)]
    given = {caption: getattr(analysis.patient, name) for name, caption in DETAILS.items() if name != "birth_date"}
    if referral := " · ".join(f"{caption}: {text}" for caption, text in given.items() if text):
        head += paragraph(referral, width_mm, SMALL._replace(colour=INK))
    head += comparison_line(comparison_of(record, analysis), width_mm)
    conclusion = list(_conclusion(analysis, width_mm))
    brief = height_of(conclusion) <= BRIEF_CONCLUSION_MM
    head += conclusion if brief else paragraph("The conclusion is on the next page.", width_mm, STRONG)
    head.append(Block(1.5))
    yield from head
    yield twelve_lead_block(record, analysis, room_mm - height_of(head))
    yield GAP
    yield from () if brief else (*conclusion, GAP)
    if subject.shows("findings"):
        yield from _findings(record, analysis, width_mm, timed=False)
    if subject.shows("device"):
        for table in device_tables(record.device_reading, analysis, subject.anonymous):
            yield from (*kept_together(table_blocks(table, width_mm), room_mm), GAP)
    if subject.shows("suggestion"):
        suggestion = tables.suggestion_table(suggest(record, analysis, models), analysis)
        yield from (*kept_together(table_blocks(suggestion, width_mm), room_mm), GAP)
    yield from _caveats(analysis, width_mm)
    if analysis.resting_result and subject.shows("amplitudes"):
        waves_mm = min(width_mm, WAVES_MM + LEAD_MM * len(analysis.resting_result.waves))
        waves = tables.waves_table(analysis.resting_result, record.fs)
        yield from (*kept_together(table_blocks(waves, waves_mm), room_mm), GAP)
    if subject.shows("strips"):
        longer = record.duration_s > RESTING_S + 0.5
        starts_s = np.arange(0, record.duration_s - 0.5, RESTING_S).tolist() if longer else []
        rhythm = [Example("", start_s, strip_leads(record, analysis, start_s)[:1]) for start_s in starts_s]
        yield from _strips("The whole record", subject, rhythm, RESTING_S)
        yield from _strips("Notes", subject, examples(record, analysis, RESTING_S), RESTING_S)


def _patient(subject: Subject) -> tables.Table:
    record, patient = subject.record, subject.analysis.patient
    # The running head has the rest of the identity.
    rows: list[tables.Row] = [row for row in subject.identity if row[0] in ("Name", "ID", "Born")]
    rows.append(("Age, sex", subject.age_and_sex))
    if patient.pacemaker:
        rows.append(("Pacemaker", patient.pacemaker.capitalize()))
    whole = record.whole if isinstance(record, Excerpt) else record
    if whole.start_time or whole is not record:
        rows.append(("From", format_time(record, 0, 1 if whole is not record else 0)))
    noun = "leads" if len(record.leads) > 1 else "lead"
    rows.append(("Signal", f"{len(record.leads)} {noun} at {record.fs:g} Hz"))
    rows += [("Origin", ORIGINS[origin]) for origin in record.origins]
    return tables.Table("Patient", rows, note=f"{describe_corrections(subject.analysis)}.", figures=False)


def _conclusion(analysis: Analysis, width_mm: float) -> Iterator[Block]:
    if analysis.conclusion:
        widths_mm = [SEVERITY_MM, width_mm - SEVERITY_MM]
        first, *others = BODY.wrap(analysis.conclusion, widths_mm[1] - 1)
        yield grid_row(("Conclusion", first), widths_mm, [STRONG, BODY])
        for line in others:
            yield grid_row(("", line), widths_mm, [STRONG, BODY])
    if warning := stale_warning(analysis):
        yield from paragraph(warning, width_mm, STRONG._replace(colour=SEVERITY_INKS["urgent"]), SEVERITY_MM)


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
        evidence = group.worst.evidence + describe_verdicts(group)
        if group.worst.code in PACING_FAULTS and not group.worst.certain and not has_pacemaker(analysis):
            evidence += " No pacemaker is known and no paced rhythm is found, so this is likely artefact."
        yield from paragraph(evidence, width_mm, SMALL, SEVERITY_MM, joined=True)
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


def _strips(title: str, subject: Subject, chosen: list[Example], length_s: float) -> Iterator[Block]:
    if chosen:
        yield heading(title, strip_width_mm(length_s))
    for example in chosen:
        yield strip_block(subject.record, subject.analysis, example, length_s, context=not subject.resting)
        yield SMALL_GAP
