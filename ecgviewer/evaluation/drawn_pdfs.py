"""Vector PDFs of known signals, laid out as watches, hand-helds and carts lay them out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.pdf_canvas import CUTTINGS, POINTS_PER_MM, TURNINGS, Canvas, Encoding, write_pdf
from ecgviewer.records.leads import TWELVE_LEADS, upright

LAYOUTS = ("watch", "hand-held", "six leads", "3x4", "3x4+1", "3x4+3", "6x2", "12x1", "two pages")
STRIP_LAYOUTS = LAYOUTS[:3]  # these go on over rows or pages for as long as the signal lasts
LEFT_MM, TOP_MM, BOTTOM_MM = 25.0, 45.0, 200.0
CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III")

Text = tuple[float, float, str]  # where it starts, and what it says


@dataclass(frozen=True)
class PdfStyle:
    """How a PDF is laid out and stored."""

    layout: str = "3x4+1"
    encoding: Encoding = field(default_factory=Encoding)
    mm_per_s: float = 25.0
    mm_per_mv: float = 10.0
    half_chest: bool = False  # the chest leads have half the gain
    grid: str = "lines"  # "lines", "boxes" that are filled, or "none"
    pulse: str = "apart"  # "apart" from the trace, "joined" to it, at the "end" of the row, or "none"
    labels: str = "above"  # "above", "below", "left" or "none"
    legend: bool = True
    cabrera: bool = False
    simultaneous: bool = False  # every column shows the first seconds
    unbroken: bool = False  # a row is one line through its leads, and a strip's row is cut out of a longer one
    heading: Sequence[Text] = ()


class DrawnPdf(NamedTuple):
    """A PDF's pages, and what they show of each lead, with NaN elsewhere."""

    pages: list[Canvas]
    shown_mv: dict[str, Floats]

    @property
    def content(self) -> bytes:
        return write_pdf(self.pages)


class _Cell(NamedTuple):
    name: str
    start: int
    stop: int


def random_style(seed: int) -> PdfStyle:
    """Draw a style from a seed. Each states its scales by some means, as real ones do."""
    choose = Random(seed).choice
    layout, grid = choose(LAYOUTS), choose(["lines", "lines", "boxes", "none"])
    pulse = choose(["apart", "joined", "end", "none"])
    units_per_mm, decimals = choose([(POINTS_PER_MM, 2), (POINTS_PER_MM, 4), (100, 0), (1, 3), (1200 / 25.4, 0)])
    scale = choose([1, 1, 0.94, 0.707, 2.9]) if grid != "none" else 1
    encoding = Encoding(choose(CUTTINGS), choose(TURNINGS), choose([False, True]), units_per_mm, decimals, scale)
    is_cart = layout not in STRIP_LAYOUTS
    return PdfStyle(
        layout,
        encoding,
        mm_per_s=choose([25, 25, 50]) if layout in ("6x2", "12x1", "two pages") else 25,
        mm_per_mv=choose([10, 10, 10, 5, 20]),
        half_chest=is_cart and choose([False, False, False, True]),
        grid=grid,
        pulse=pulse,
        labels=choose(["above", "above", "below", "left", "none"]),
        cabrera=is_cart and choose([False, False, False, True]),
        simultaneous=layout in ("3x4+1", "6x2") and choose([False, False, True]),
        unbroken=choose([False, False, True]),
    )


def _arranged(style: PdfStyle, samples: int, fs: float) -> list[list[list[_Cell]]]:
    """Return the cells of each row of each page."""
    row_samples = round((250 if style.layout not in ("hand-held", "six leads") else 200) / style.mm_per_s * fs)
    spans = [(start, min(start + row_samples, samples)) for start in range(0, samples, row_samples)]
    if style.layout == "six leads":
        return [[[_Cell(name, *span)] for name in TWELVE_LEADS[:6]] for span in spans]
    if style.layout in STRIP_LAYOUTS:
        rows, each = [[_Cell("I", *span)] for span in spans], 3 if style.layout == "watch" else 2
        return [rows[first : first + each] for first in range(0, len(rows), each)]
    order = (*CABRERA, *TWELVE_LEADS[6:]) if style.cabrera else TWELVE_LEADS
    if style.layout == "two pages":
        return [[[_Cell(name, *spans[0])] for name in names] for names in (order[:6], order[6:])]
    shape, _, strips = style.layout.partition("+")
    height, columns = map(int, shape.split("x"))
    width = spans[0][1] // columns
    starts = [0 if style.simultaneous else column * width for column in range(columns)]
    rows = [
        [_Cell(name, start, start + width) for name, start in zip(order[row::height], starts, strict=True)]
        for row in range(height)
    ]
    return [rows + [[_Cell(name, *spans[0])] for name in ("II", "V1", "V5")[: int(strips or 0)]]]


def draw_pdf(signals_mv: Mapping[str, Floats], fs: float, style: PdfStyle) -> DrawnPdf:
    """Draw leads, which are given by name, in a style. A hand-held's PDF starts with a cover."""
    samples = len(signals_mv["I"])
    pages, shown_mv = [], dict[str, Floats]()
    if style.layout in ("hand-held", "six leads"):
        pages.append(Canvas((210, 297), style.encoding))
        pages[0].text(20, 30, "Recording overview")
    for rows in _arranged(style, samples, fs):
        pages.append(page := Canvas((297, 210), style.encoding))
        _paper(page, style)
        for index, cells in enumerate(rows):
            level = TOP_MM + (index + 0.55) * (BOTTOM_MM - TOP_MM) / max(len(rows), 3)
            _row(page, style, signals_mv, fs, cells, level)
            for cell in cells:
                name, part = upright(cell.name)[0], slice(cell.start, cell.stop)
                shown_mv.setdefault(name, np.full(samples, np.nan))[part] = signals_mv[name][part]
    return DrawnPdf(pages, shown_mv)


def _paper(page: Canvas, style: PdfStyle) -> None:
    for step, width_mm in ((1, 0.08), (5, 0.2)) if style.grid != "none" else ():
        page.pen("1 0.6 0.6", width_mm)
        rules = [((x, TOP_MM), (x, BOTTOM_MM)) for x in range(10, 291, step)]
        for (x0, y0), (x1, y1) in rules + [((10, y), (290, y)) for y in range(int(TOP_MM), int(BOTTOM_MM) + 1, step)]:
            if style.grid == "lines":
                page.line([(x0, y0), (x1, y1)])
            else:
                left, top, right, bottom = np.array([x0, y0, x1, y1]) + np.array([-1, -1, 1, 1]) * width_mm / 2
                page.line([(left, top), (right, top), (right, bottom), (left, bottom)], "f")
    gain = f"{style.mm_per_mv:g} mm/mV"
    gain = f"Limb: {gain}   Chest: {style.mm_per_mv / 2:g} mm/mV" if style.half_chest else gain
    if style.legend:
        page.text(10, 205, f"{style.mm_per_s:g} mm/s, {gain}{', Lead I' if style.layout in LAYOUTS[:2] else ''}")
    for text in style.heading:
        page.text(*text)
    page.pen("0 0 0", 0.25)
    page.line([(10, 42), (290, 42)])


def _row(
    page: Canvas, style: PdfStyle, signals_mv: Mapping[str, Floats], fs: float, cells: Sequence[_Cell], level: float
) -> None:
    left, step, parts, clip = LEFT_MM, style.mm_per_s / fs, [], None
    for cell in cells:
        name, sign = upright(cell.name)
        gain = style.mm_per_mv / (2 if style.half_chest and name.startswith("V") else 1)
        heights = level - sign * gain * (signals_mv[name] - np.median(signals_mv[name]))
        counts = np.arange(cell.start, cell.stop)
        if (
            style.unbroken
            and style.layout in STRIP_LAYOUTS
            and style.pulse != "joined"
            and page.encoding.cutting != "segments"
        ):
            clip = left, left + (len(counts) - 0.5) * step
            counts = np.arange(max(cell.start - 300, 0), min(cell.stop + 300, len(heights)))
        parts.append(np.column_stack([left + (counts - cell.start) * step, heights[counts]]))
        if style.labels != "none" and style.layout not in LAYOUTS[:2]:
            across, down = {"above": (1, -6), "below": (1, 7), "left": (-8, 1)}[style.labels]
            page.text(left + across, level + down, cell.name)
        left += (cell.stop - cell.start) * step
    pulse = np.array([(0, 0), (1, 0), (1, -1), (6, -1), (6, 0), (8, 0)]) * (1, style.mm_per_mv)
    if style.pulse == "joined":
        parts[0] = np.vstack([np.add(pulse, (LEFT_MM - 8, level)), parts[0]])
    elif style.pulse != "none":
        page.line(np.add(pulse, (left + 1 if style.pulse == "end" else LEFT_MM - 10, level)))
    for part in [np.vstack(parts)] if style.unbroken else parts:
        if style.pulse == "joined" and style.encoding.cutting in ("curves", "corners") and part[0, 0] < LEFT_MM:
            page.line(part[:7])
            part = part[6:]
        page.trace(part, clip)
