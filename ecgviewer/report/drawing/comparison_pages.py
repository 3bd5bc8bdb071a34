"""The comparison of two studies as a PDF."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from ecgviewer import __version__
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import Record, RecordError
from ecgviewer.report.drawing.flow import (
    COLUMN_GAP_MM,
    GAP,
    Block,
    grid_row,
    heading,
    height_of,
    kept_together,
    paginate,
    paint_blocks,
    paragraph,
    side_by_side,
    table_blocks,
)
from ecgviewer.report.drawing.pen import (
    BODY,
    DOTS_PER_INCH,
    INK,
    RIGHT,
    SEVERITY_INKS,
    SMALL,
    STRONG,
    TITLE,
    Box,
    Pen,
    missing_letters,
)
from ecgviewer.report.drawing.strips import NAME, SQUARE_MM, draw_grid
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.report.serial.changes import Comparison
from ecgviewer.report.serial.median_pairs import pair_beats_on_paper
from ecgviewer.report.tables import Table
from ecgviewer.report.wording import CAUTION

EDGE_MM, HEAD_MM, FOOT_MM = 8.0, 10.0, 4.5
RESTING_WIDTH_MM, LONG_WIDTH_MM, CAPTION_MM = 260.0, 185.0, 45.0
PAPER_MM = (85, 110)  # the least and the most height of the median beats
MOST_NAMED_LETTERS = 5
EARLIER_INK = "#2a86d4"  # it is drawn thinner too, for a printer without colour


def write_comparison(comparison: Comparison, path: Path, paper: str, records: Sequence[Record]) -> list[str]:
    """Write the comparison as a vector PDF, and return any warnings. `paper` is a key of `PAPERS`.

    Qt must have been started. Raises RecordError if it cannot be written, or if `path` is a file of the `records`.
    """
    resting = comparison.later.resting
    title, width_mm = ("ECG comparison", RESTING_WIDTH_MM) if resting else ("Holter comparison", LONG_WIDTH_MM)
    content = QBuffer()
    content.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    turned = QPageLayout.Orientation.Landscape if resting else QPageLayout.Orientation.Portrait
    writer.setPageLayout(QPageLayout(QPageSize(QPageSize.PageSizeId[PAPERS[paper]]), turned, QMarginsF()))
    writer.setResolution(DOTS_PER_INCH)
    writer.setTitle(title)
    writer.setCreator(f"ecgviewer {__version__}")
    page = writer.pageLayout().fullRect(QPageLayout.Unit.Millimeter)
    left, foot = (page.width() - width_mm) / 2, page.height() - EDGE_MM - SMALL.line_mm
    room_mm = page.height() - 2 * EDGE_MM - HEAD_MM - FOOT_MM
    pages = paginate((_resting_blocks if resting else _long_blocks)(comparison, width_mm, room_mm), room_mm)
    patient = comparison.later.patient
    identity = " · ".join(filter(None, [patient.name, patient.identifier, comparison.later.record_name]))
    with QPainter(writer) as painter:
        pen = Pen(painter, letters := set[str]())
        for number, blocks in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            pen.text(left, EDGE_MM, title, TITLE)
            pen.text(left + width_mm, EDGE_MM + 2, identity, BODY, RIGHT, width_mm - 60)
            paint_blocks(blocks, pen, left, EDGE_MM + HEAD_MM)
            pen.text(left, foot, f"ecgviewer {__version__}. {CAUTION} Print at 100 % for true scale.", SMALL)
            pen.text(left + width_mm, foot, f"Page {number} of {len(pages)}", SMALL, RIGHT)
    if path.exists() and any(file.exists() and path.samefile(file) for each in records for file in each.files):
        raise RecordError(path, "it is part of a record, which is never written to; choose another name")
    with whole_file(path, None) as scratch:
        scratch.write_bytes(content.data().data())
    missing = " ".join(missing_letters(letters)[:MOST_NAMED_LETTERS])
    return [f"No font on this computer has {missing}, so the comparison has boxes there."] if missing else []


def comparison_line(comparison: Comparison | None, width_mm: float) -> Iterator[Block]:
    """Yield the warnings and the sentence that sums a comparison up, which a study's own report has too."""
    if comparison:
        if warnings := comparison.warnings:
            yield from paragraph(" ".join(warnings), width_mm, STRONG._replace(colour=SEVERITY_INKS["urgent"]))
        yield from paragraph(comparison.line, width_mm)


def _resting_blocks(comparison: Comparison, width_mm: float, room_mm: float) -> Iterator[Block]:
    widths_mm = (width_mm - COLUMN_GAP_MM - 85, 85.0)
    studies = _text_table(comparison.studies_table(), widths_mm[0], 22)
    head = [*comparison_line(comparison, width_mm), Block(2)]
    head += [side_by_side([studies, table_blocks(comparison.figures_table(), widths_mm[1])], widths_mm), Block(2)]
    yield from head
    yield from _beats(comparison, width_mm, room_mm - height_of(head), beside=False)
    yield from kept_together(_text_table(comparison.statements_table(), width_mm, 22), room_mm)
    yield GAP
    yield from kept_together(table_blocks(comparison.lead_table(), width_mm), room_mm)
    yield GAP
    yield from _beats(comparison, width_mm, 100, beside=True)


def _long_blocks(comparison: Comparison, width_mm: float, room_mm: float) -> Iterator[Block]:
    yield from (*comparison_line(comparison, width_mm), GAP)
    yield from (*_text_table(comparison.studies_table(), width_mm, CAPTION_MM), GAP)
    yield from (*table_blocks(comparison.figures_table(), width_mm), GAP)
    for table in (comparison.statements_table(), *comparison.holter_tables()):
        yield from (*kept_together(_text_table(table, width_mm, CAPTION_MM), room_mm), GAP)


def _text_table(table: Table, width_mm: float, caption_mm: float) -> Iterator[Block]:
    """Yield a table of a caption and two texts, which get columns of one width."""
    if table.rows:
        widths_mm = [caption_mm, *[(width_mm - caption_mm) / 2] * 2]
        yield heading(table.title, width_mm)
        yield (head := grid_row(table.heading, widths_mm, [STRONG] * 3))._replace(joined=True)
        for place, row in enumerate(table.rows):
            yield grid_row(row, widths_mm, [BODY] * 3, tinted=place % 2 == 0)._replace(carried=head)
        yield from paragraph(table.note, width_mm, SMALL) if table.note else ()


def _beats(comparison: Comparison, width_mm: float, room_mm: float, beside: bool) -> Iterator[Block]:
    title = heading(f"Median beats, {'side by side' if beside else 'superimposed'}", width_mm)
    paper_mm = (room_mm - title.height_mm - SMALL.line_mm - 0.5) // SQUARE_MM * SQUARE_MM
    paper_mm = min(max(paper_mm, PAPER_MM[0]), PAPER_MM[1])
    if (paired := pair_beats_on_paper(comparison, width_mm, paper_mm, beside)) is None:
        yield from () if beside else (*paragraph("Neither ECG has a median beat in mV.", width_mm), GAP)
        return

    def paint(pen: Pen, left: float, top: float) -> None:
        draw_grid(pen, paper := Box(left, top, width_mm, paper_mm))
        with pen.within(paper):
            for pair in paired.pairs:
                pen.text(left + pair.left + 0.8, top + max(pair.zero - 9, 0), pair.title, NAME)
                inks = [(pair.pulse, INK, 0.22), (pair.earlier, EARLIER_INK, 0.2), (pair.later, INK, 0.3)]
                for curve, colour, weight_mm in inks:
                    if curve:
                        pen.curve(left + curve[0], top + curve[1], colour, weight_mm)
        key = "Earlier: thin and blue" + ", on the left" * beside + ". Later: black."
        pen.text(left, paper.bottom + 0.3, paired.scale, SMALL)
        pen.text(left + width_mm, paper.bottom + 0.3, key, SMALL._replace(colour=INK), RIGHT)

    yield from (title, Block(paper_mm + SMALL.line_mm, paint), GAP)
