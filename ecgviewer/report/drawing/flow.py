"""Blocks that stack down a page, and the pages that they fill."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ecgviewer.report.drawing.pen import BODY, HEADING, LEFT, RIGHT, SMALL, STRONG, TINT, Box, Pen, Style
from ecgviewer.report.tables import TOTAL, Row, Table

GAP_MM, COLUMN_GAP_MM, CELL_GAP_MM = 3.5, 7.0, 3.0


class Block(NamedTuple):
    """A piece of a page that is never split. `paint` takes the pen and the block's left and top in mm."""

    height_mm: float
    paint: Callable[[Pen, float, float], None] = lambda pen, left, top: None
    joined: bool = False  # stays on one page with the next
    carried: "Block | None" = None  # goes above it if it begins a page


GAP, SMALL_GAP = Block(GAP_MM), Block(GAP_MM / 2)
NEW_PAGE = Block(float("inf"))


def paginate(blocks: Iterable[Block], room_mm: float) -> list[list[Block]]:
    """Share the blocks among pages that each have `room_mm` of height. No page begins with a gap."""
    pages, waiting = [list[Block]()], list[Block]()
    for block in blocks:
        waiting.append(block)
        if block.joined:
            continue
        if pages[-1] and height_of(pages[-1] + waiting) > room_mm:
            pages.append([waiting[0].carried] if waiting[0].carried else [])
        if block is not NEW_PAGE and (pages[-1] or (block is not GAP and block is not SMALL_GAP)):
            pages[-1] += waiting
        waiting = []
    return [page for page in pages if page]


def kept_together(blocks: Iterable[Block], room_mm: float) -> list[Block]:
    """Return the blocks so that no page breaks within them, unless they need more than a page of `room_mm`."""
    own = list(blocks)
    return [*(block._replace(joined=True) for block in own), Block(0)] if height_of(own) <= room_mm else own


def height_of(blocks: Iterable[Block]) -> float:
    """Return the height in mm of the blocks, stacked."""
    return sum(block.height_mm for block in blocks)


def paint_blocks(blocks: Iterable[Block], pen: Pen, left: float, top: float) -> None:
    """Paint the blocks one under another, from this corner."""
    for block in blocks:
        block.paint(pen, left, top)
        top += block.height_mm


def side_by_side(columns: Sequence[Iterable[Block]], widths_mm: Sequence[float]) -> Block:
    """Join stacks of blocks into one block, as columns of these widths."""
    stacks = [list(column) for column in columns]

    def paint(pen: Pen, left: float, top: float) -> None:
        for stack, width_mm in zip(stacks, widths_mm, strict=True):
            paint_blocks(stack, pen, left, top)
            left += width_mm + COLUMN_GAP_MM

    return Block(max(map(height_of, stacks)), paint)


def paragraph(
    text: str, width_mm: float, style: Style = BODY, indent_mm: float = 0, joined: bool = False
) -> list[Block]:
    """Wrap the text into a block for each line, so that a page may break within it."""

    def paint(line: str, pen: Pen, left: float, top: float) -> None:
        pen.text(left + indent_mm, top, line, style)

    return [Block(style.line_mm, partial(paint, line), joined) for line in style.wrap(text, width_mm - indent_mm)]


def heading(title: str, width_mm: float) -> Block:
    """Make a ruled heading that stays with the block after it."""

    def paint(pen: Pen, left: float, top: float) -> None:
        pen.text(left, top, title, HEADING, room_mm=width_mm)
        pen.rules([(left, top + HEADING.line_mm, left + width_mm, top + HEADING.line_mm)])

    return Block(HEADING.line_mm + 0.8, paint, joined=True)


def table_blocks(table: Table, width_mm: float) -> Iterator[Block]:
    """Yield a table's title, rows and note.

    Its heading row is repeated on each page, and an empty table yields nothing.
    """
    if not table.rows:
        return
    styled = [(row, STRONG if row[0] == TOTAL else BODY) for row in table.rows]
    measured = [*styled, (table.heading, STRONG)] if table.heading else styled
    columns = range(len(table.rows[0]))
    needs_mm = [CELL_GAP_MM + max(style.width_mm(row[column]) for row, style in measured) for column in columns]
    if len(needs_mm) == 2:
        second_mm = needs_mm[1] if table.figures else max(width_mm - needs_mm[0], min(needs_mm[1], width_mm / 2))
        widths_mm = [width_mm - second_mm, second_mm]
    else:
        widths_mm = [need_mm + (width_mm - sum(needs_mm)) / len(needs_mm) for need_mm in needs_mm]
    yield heading(table.title, width_mm)
    head = grid_row(table.heading, widths_mm, [STRONG] * len(columns), table.figures) if table.heading else None
    if head:
        yield head._replace(joined=True)
    for place, (row, style) in enumerate(styled):
        tinted = bool(head) and place % 2 == 0
        yield grid_row(row, widths_mm, [style] * len(columns), table.figures, tinted)._replace(carried=head)
    if table.note:
        yield from paragraph(table.note, width_mm, SMALL)


def grid_row(
    row: Row, widths_mm: Sequence[float], styles: Sequence[Style], figures: bool = False, tinted: bool = False
) -> Block:
    """Make a row of cells, each wrapped to its width. With `figures`, all but the first are set to the right."""
    cells = [style.wrap(text, width_mm - 1) for text, width_mm, style in zip(row, widths_mm, styles, strict=True)]
    line_mm = styles[0].line_mm
    height_mm = max(map(len, cells)) * line_mm

    def paint(pen: Pen, left: float, top: float) -> None:
        if tinted:
            pen.fill(Box(left, top, sum(widths_mm), height_mm), TINT)
        for column, (lines, width_mm, style) in enumerate(zip(cells, widths_mm, styles, strict=True)):
            align = RIGHT if figures and column else LEFT
            for place, line in enumerate(lines):
                pen.text(left + align * width_mm, top + place * line_mm, line, style, align)
            left += width_mm

    return Block(height_mm, paint)
