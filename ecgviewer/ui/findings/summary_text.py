"""The report's tables as rich text. Every text is escaped here, and nowhere else."""

from collections.abc import Sequence
from html import escape

from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.findings.resting.interpretation import Interpretation
from ecgviewer.records.record import Record
from ecgviewer.report import tables
from ecgviewer.report.device_tables import device_tables
from ecgviewer.report.tables import Row, Table
from ecgviewer.report.wording import NO_FINDINGS, describe_patient
from ecgviewer.review.result import Analysis
from ecgviewer.review.suggestions import suggest
from ecgviewer.ui.theme import Theme

GAP = '<td width="28"></td>'


def summary_html(record: Record, analysis: Analysis, theme: Theme, with_findings: bool = False) -> str:
    """Return the report's tables as HTML. With `with_findings`, the findings replace the patient's details."""
    patient = analysis.patient
    resting_result = analysis.resting_result
    resting = record.duration_s <= LONGEST_RESTING_S
    who = [("Name", patient.name), ("ID", patient.identifier), ("Age, sex", describe_patient(patient))]
    who.append(("Pacemaker", patient.pacemaker.capitalize()))
    about: list[Row] = [row for row in (*who, ("Conclusion", analysis.conclusion)) if row[1]]
    statements: list[Row] = [
        (f"{group.worst.severity.capitalize()}: {group.text}", group.worst.evidence) for group in analysis.groups
    ]
    figures = tables.resting_table(analysis) if resting else tables.measurements_table(record, analysis)
    if with_findings:
        opening = Table("Findings", statements or [(NO_FINDINGS, "")], figures=False)
    else:
        opening = Table("Patient", about, figures=False)
    bands: list[Sequence[Table]] = [
        [_interpretation_table(analysis.interpretation)] if analysis.interpretation else [],
        [opening],
        [figures, tables.beats_table(record, analysis), tables.variability_table(analysis)],
        *([table] for table in device_tables(record.device_reading, analysis)),
        [tables.suggestion_table(suggest(record, analysis), analysis)] if resting else [],
        *([table] for table in tables.caveat_tables(analysis)),
        [] if resting else [tables.hourly_table(record, analysis)],
        [tables.waves_table(resting_result, record.fs)] if resting_result else [],
        [tables.checklist_table(resting_result)] if resting_result else [],
    ]
    cells = (GAP.join(f"<td>{_table(table, theme)}</td>" for table in band if table.rows) for band in bands)
    return "".join(f'<table width="100%" style="margin-bottom: 12px"><tr>{own}</tr></table>' for own in cells if own)


def _interpretation_table(interpretation: Interpretation) -> Table:
    lines = *interpretation.statements, interpretation.verdict_statement
    return Table("Interpretation", [(line.text, "") for line in lines], figures=False)


def _table(table: Table, theme: Theme) -> str:
    def line(row: Row, tag: str, colour: str) -> str:
        cells = (
            f'<{tag} align="{"right" if table.figures and column else "left"}" '
            f'style="white-space: {"nowrap" if table.figures else "pre-wrap"}; padding: 1px 8px 1px 4px">'
            f"{escape(text)}</{tag}>"
            for column, text in enumerate(row)
        )
        return f'<tr bgcolor="{colour}">{"".join(cells)}</tr>'

    rows = [line(table.heading, "th", theme.panel)] if table.heading else []
    rows += (line(row, "td", theme.panel if place % 2 else theme.window) for place, row in enumerate(table.rows))
    note = f'<p style="color: {theme.muted}; margin: 3px 4px">{escape(table.note)}</p>' if table.note else ""
    title = f'<p style="margin: 3px 4px; font-size: large; font-weight: 600">{escape(table.title)}</p>'
    width = f' width="{min(12 * len(table.heading) or 100, 100)}%"' if table.figures else ""
    return f'{title}<table cellspacing="0"{width}>{"".join(rows)}</table>{note}'
