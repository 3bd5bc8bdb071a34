"""The report's tables as rich text. Every text is escaped here, and nowhere else."""

import re
from collections.abc import Sequence
from html import escape

from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.findings.resting.interpretation import Interpretation
from ecgviewer.records.record import Record
from ecgviewer.report import tables
from ecgviewer.report.device_tables import device_tables
from ecgviewer.report.holter.figures import holter_figures
from ecgviewer.report.holter.summary_tables import summary_tables
from ecgviewer.report.tables import Row, Table
from ecgviewer.report.wording import NO_FINDINGS, NOT_MEASURED, describe_patient
from ecgviewer.review.hourly import hour_starts_s
from ecgviewer.review.result import Analysis
from ecgviewer.review.suggestions import suggest
from ecgviewer.ui.findings.summary_links import Link, hourly_links, row_link
from ecgviewer.ui.theme import Theme

GAP = '<td width="28"></td>'
BAND_TABLES = 3

Links = list[list[Link | None]]  # of a table's cells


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
    if with_findings:
        opening = Table("Findings", statements or [(NO_FINDINGS, "")], figures=False)
    else:
        opening = Table("Patient", about, figures=False)
    hourly = tables.hourly_table(record, analysis) if analysis.is_ecg and not resting else None
    bands: list[Sequence[Table]] = [
        [_interpretation_table(analysis.interpretation)] if analysis.interpretation else [],
        [opening],
        *_figure_bands(record, analysis, resting),
        *([table] for table in device_tables(record.device_reading, analysis)),
        [tables.suggestion_table(suggest(record, analysis), analysis)] if resting else [],
        *([table] for table in tables.caveat_tables(analysis)),
        [hourly] if hourly else [],
        [tables.waves_table(resting_result, record.fs)] if resting_result else [],
        [tables.checklist_table(resting_result)] if resting_result else [],
    ]

    def links(table: Table) -> Links:
        if table is hourly:
            return hourly_links(table.heading, hour_starts_s(record, analysis).tolist())
        return [[None, None if with_findings else row_link(table.title, row[0])] for row in table.rows]

    def cell(table: Table, among: int) -> str:
        return f'<td width="{100 // among}%">{_table(table, theme, links(table))}</td>'

    cells = (GAP.join(cell(table, len(band)) for table in band if table.rows) for band in bands)
    return "".join(f'<table width="100%" style="margin-bottom: 12px"><tr>{own}</tr></table>' for own in cells if own)


def _figure_bands(record: Record, analysis: Analysis, resting: bool) -> list[list[Table]]:
    """What is no ECG has no beats to count, and no figures."""
    if not analysis.is_ecg:
        return [[Table("No figures", [(warning, "") for warning in analysis.warnings], figures=False)]]
    beats, variability = tables.beats_table(record, analysis), tables.variability_table(analysis)
    if resting:
        return [[tables.resting_table(analysis), beats, variability]]
    # The report's first page abridges the variability, in its last table.
    own = [*summary_tables(record, holter_figures(record, analysis))[:-1], beats, variability]
    return [own[first : first + BAND_TABLES] for first in range(0, len(own), BAND_TABLES)]


def _interpretation_table(interpretation: Interpretation) -> Table:
    lines = *interpretation.statements, interpretation.verdict_statement
    return Table("Interpretation", [(line.text, "") for line in lines], figures=False)


def _table(table: Table, theme: Theme, links: Links) -> str:
    def linked(text: str, link: Link | None) -> str:
        if link is None or not (table.heading or any(map(str.isdigit, text))):
            return escape(text)
        text = re.sub(r"(?<!,) (?!\()", "\N{NBSP}", text)  # a line breaks between figures, and not within one
        colour = theme.muted if text in ("0", NOT_MEASURED) else theme.accent
        return f'<a href="{escape(link.address)}" style="color: {colour}; text-decoration: none">{escape(text)}</a>'

    def line(row: Row, tag: str, colour: str, own: Sequence[Link | None] = ()) -> str:
        wrapping = "nowrap" if table.figures and table.heading else "pre-wrap"
        cells = (
            f'<{tag} align="{"right" if table.figures and column else "left"}" '
            f'style="white-space: {wrapping}; padding: 1px 8px 1px 4px">'
            f"{linked(text, own[column] if column < len(own) else None)}</{tag}>"
            for column, text in enumerate(row)
        )
        return f'<tr bgcolor="{colour}">{"".join(cells)}</tr>'

    rows = [line(table.heading, "th", theme.panel)] if table.heading else []
    for place, (row, own) in enumerate(zip(table.rows, links, strict=True)):
        rows.append(line(row, "td", theme.panel if place % 2 else theme.window, own))
    note = f'<p style="color: {theme.muted}; margin: 3px 4px">{escape(table.note)}</p>' if table.note else ""
    title = f'<p style="margin: 3px 4px; font-size: large; font-weight: 600">{escape(table.title)}</p>'
    width = f' width="{min(12 * len(table.heading) or 100, 100)}%"' if table.figures else ""
    return f'{title}<table cellspacing="0"{width}>{"".join(rows)}</table>{note}'
