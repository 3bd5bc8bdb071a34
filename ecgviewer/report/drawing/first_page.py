"""The first page of a Holter report, which stands alone: the patient, the conclusion, the tables and the diary."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import ORIGINS
from ecgviewer.report.drawing.comparison_pages import comparison_line
from ecgviewer.report.drawing.flow import COLUMN_GAP_MM, Block, grid_row, height_of, paragraph, side_by_side
from ecgviewer.report.drawing.pen import GREY, INK, RIGHT, RULE, SEVERITY_INKS, TINT, Box, Pen, Style
from ecgviewer.report.holter.conclusion import draft_conclusion, stale_warning
from ecgviewer.report.holter.diary_table import diary_table
from ecgviewer.report.holter.figures import SHAPE_SHARE, HolterFigures, holter_figures
from ecgviewer.report.holter.summary_tables import NONE, NOT_ASSESSED, other_findings, summary_tables
from ecgviewer.report.serial.changes import comparison_of
from ecgviewer.report.subject import Subject
from ecgviewer.report.tables import Row, Table, pacing_caveat
from ecgviewer.report.wording import describe_corrections, format_share, format_time

SIZES_MM = (2.8, 2.7, 2.6, 2.5, 2.4, 2.3, 2.2, 2.1)  # of the type; the largest with which the page holds it all is used
FEWEST_DIARY_ROWS = 6  # that the page makes room for; any that do not fit go on over the page
DIARY_SHARES = (0.145, 0.27, 0.245, 0.34)
CAPTION_MM = 19.0
NOT_GIVEN = "not given"


def first_page(subject: Subject, width_mm: float, room_mm: float) -> list[Block]:
    """Return the blocks of the first page, which has `room_mm` of height."""
    record, analysis = subject.record, subject.analysis
    figures, diary = holter_figures(record, analysis), diary_table(record, analysis)
    tables, conclusion = summary_tables(record, figures), analysis.conclusion or draft_conclusion(record, analysis)
    compared = list(comparison_line(comparison_of(record, analysis), width_mm))
    for size_mm in SIZES_MM:
        page = _Page(width_mm, Style(size_mm))
        blocks = [
            *page.patient(subject, figures),
            *page.conclusion(subject, conclusion),
            *compared,
            *page.tables(tables),
            *page.footnotes(subject, figures),
        ]
        entries = list(page.diary(diary))
        if height_of(blocks + entries[: 2 + FEWEST_DIARY_ROWS]) <= room_mm:
            break
    return blocks + entries


class _Page:
    """Makes the page's blocks in one size of type."""

    def __init__(self, width_mm: float, style: Style) -> None:
        self._width_mm, self._column_mm = width_mm, (width_mm - COLUMN_GAP_MM) / 2
        self._body, self._muted, self._strong = style, style._replace(colour=GREY), style._replace(bold=True)
        self._gap = Block(0.7 * style.size_mm)

    def patient(self, subject: Subject, figures: HolterFigures) -> Iterator[Block]:
        record, patient = subject.record, subject.analysis.patient
        absent = "left out" if subject.anonymous else NOT_GIVEN
        who = [
            ("Patient", patient.name or absent),
            ("ID", patient.identifier or absent),
            ("Born", patient.birth_date or absent),
            ("Age, sex", subject.age_and_sex.replace("Not given", NOT_GIVEN)),
            *([("Pacemaker", patient.pacemaker)] if patient.pacemaker else []),
        ]
        start = [str(subject.start_date or ""), format_time(record, 0) if record.start_time else ""]
        analysed = format_share(100 * figures.analysed_s / figures.recorded_s)
        signal = [f"{len(record.leads)} lead{'s' * (len(record.leads) > 1)} at {record.fs:g} Hz"]
        when = [
            ("Begun", " ".join(filter(None, start)) or absent),
            ("Recorded", format_duration(figures.recorded_s)),
            ("Analysed", f"{format_duration(figures.analysed_s)} ({analysed})"),
            ("Signal", ". ".join([*signal, *(ORIGINS[origin] for origin in record.origins)])),
        ]
        columns = [self._captioned(who, self._column_mm), self._captioned(when, self._column_mm)]
        yield side_by_side(columns, [self._column_mm] * 2)
        why = [("Indication", patient.indication), ("Drugs", patient.drugs), ("Referrer", patient.referrer)]
        yield from self._captioned([(caption, text or absent) for caption, text in why], self._width_mm)
        yield self._gap

    def conclusion(self, subject: Subject, text: str) -> Iterator[Block]:
        analysis, inset_mm = subject.analysis, 1.5
        alarm = self._strong._replace(colour=SEVERITY_INKS["urgent"])
        lines = [Block(inset_mm)]
        # A conclusion that a reader wrote may be silent on these, and no table says that they are urgent.
        urgent = [group.text for group in analysis.groups if group.worst.severity == "urgent"]
        warnings = [*analysis.warnings, f"Urgent findings: {'; '.join(urgent)}." if urgent else ""]
        for warning in filter(None, [stale_warning(analysis), *(warnings if analysis.conclusion else ())]):
            lines += paragraph(warning, self._width_mm - inset_mm, alarm, inset_mm)
        for line in text.split("\n"):
            style = alarm if not analysis.conclusion and line.startswith("Urgent:") else self._body
            lines += paragraph(line, self._width_mm - inset_mm, style, inset_mm)
        lines.append(Block(inset_mm))
        yield self._heading("Conclusion", self._width_mm, "" if analysis.conclusion else "drafted from the figures")
        yield from (self._tinted(line) for line in lines)
        yield self._gap

    def tables(self, tables: Sequence[Table]) -> Iterator[Block]:
        stacks = [list(self._table(table)) for table in tables]
        bottoms_mm = list(accumulate(map(height_of, stacks)))
        split = min(range(1, len(stacks)), key=lambda count: abs(2 * bottoms_mm[count - 1] - bottoms_mm[-1]))
        columns = [[block for stack in own for block in stack] for own in (stacks[:split], stacks[split:])]
        yield side_by_side(columns, [self._column_mm] * 2)

    def footnotes(self, subject: Subject, figures: HolterFigures) -> Iterator[Block]:
        analysis, limits = subject.analysis, subject.analysis.thresholds
        if others := other_findings(figures):
            yield from self._captioned([("Also found", "; ".join(others))], self._width_mm)
        note = (
            f"Lowest and highest rates are over ten seconds. A run has three beats or more, and a pause is "
            f"{analysis.thresholds.pause_s:g} s or more. Counts include what is only possible. Intervals are medians. "
            f"A sustained bradycardia is under {limits.long_slow_bpm:g} bpm for {limits.long_slow_s:g} s, and a "
            f"tachycardia over {limits.long_fast_bpm:g} bpm for {limits.long_fast_s:g} s or over {limits.svt_bpm:g} "
            f"for {limits.svt_s:g} s. "
            f"A shape counts if {100 * SHAPE_SHARE:g} % of the V beats have it. "
            f"{describe_corrections(analysis)}."
        )
        note += pacing_caveat(analysis)
        yield from paragraph(note, self._width_mm, self._muted._replace(size_mm=min(self._body.size_mm, 2.3)))
        yield self._gap

    def diary(self, table: Table) -> Iterator[Block]:
        yield self._heading(table.title, self._width_mm, "" if table.rows else NONE)._replace(joined=bool(table.rows))
        if table.rows:
            widths_mm = [share * self._width_mm for share in DIARY_SHARES]
            head = grid_row(table.heading, widths_mm, [self._muted] * len(widths_mm))
            yield head._replace(joined=True)
            for row in table.rows:
                yield grid_row(row, widths_mm, [self._body] * len(widths_mm))._replace(carried=head)

    def _table(self, table: Table) -> Iterator[Block]:
        values = {value for _, value in table.rows}
        if values in ({NONE}, {NOT_ASSESSED}):
            yield self._heading(table.title, self._column_mm, values.pop())
        else:
            yield self._heading(table.title, self._column_mm)
            for caption, value in table.rows:
                caption_mm = self._body.width_mm(caption) + 3
                style = self._muted if value in (NONE, NOT_ASSESSED) else self._body
                widths_mm = [caption_mm, self._column_mm - caption_mm]
                yield grid_row((caption, value), widths_mm, [self._body, style], figures=True)
        yield self._gap

    def _captioned(self, rows: Sequence[Row], width_mm: float) -> list[Block]:
        def style(caption: str, text: str) -> Style:
            return self._muted if text in (NOT_GIVEN, "left out") else self._body._replace(bold=caption == "Patient")

        return [grid_row(row, [CAPTION_MM, width_mm - CAPTION_MM], [self._muted, style(*row)]) for row in rows]

    def _heading(self, title: str, width_mm: float, remark: str = "") -> Block:
        style = Style(self._body.size_mm + 0.3, INK, bold=True)

        def paint(pen: Pen, left: float, top: float) -> None:
            pen.text(left, top, title, style)
            pen.text(left + width_mm, top + 0.3, remark, self._muted, RIGHT)
            pen.rules([(left, top + style.line_mm, left + width_mm, top + style.line_mm)], RULE)

        return Block(style.line_mm + 0.4, paint, joined=True)

    def _tinted(self, block: Block) -> Block:
        def paint(pen: Pen, left: float, top: float) -> None:
            # It reaches a little into the next line, so that no seam shows between them.
            pen.fill(Box(left, top, self._width_mm, block.height_mm + 0.1), TINT)
            block.paint(pen, left, top)

        return block._replace(paint=paint)
