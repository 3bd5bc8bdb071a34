"""Signals printed on ECG paper in many styles, and each page as a scanner would give it."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont, ImageOps

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.lead_layout import CABRERA
from ecgviewer.records.leads import TWELVE_LEADS

Colour = tuple[int, int, int]
Choice = TypeVar("Choice")

# Rows, columns and rhythm strips.
LAYOUTS: dict[str, tuple[int, int, tuple[str, ...]]] = {
    "strip": (0, 1, ("II",)),
    "3x4": (3, 4, ()),
    "3x4+1": (3, 4, ("II",)),
    "3x4+3": (3, 4, ("V1", "II", "V5")),
    "6x2": (6, 2, ()),
    "6x2+1": (6, 2, ("II",)),
    "12x1": (12, 1, ()),
}
GRID_COLOURS: dict[str, Colour] = {
    "red": (235, 70, 70),
    "pink": (240, 160, 165),
    "orange": (240, 150, 80),
    "green": (80, 180, 110),
    "blue": (110, 160, 225),
    "grey": (150, 150, 150),
    "black": (30, 30, 30),
}

FINER = 3  # traces are drawn this much larger, then shrunk, for smooth edges
MARGIN_MM, PULSE_ROOM_MM, HEADING_MM = 6.0, 12.0, 20.0
HEADING = (
    "Name: Example, A.    ID 0042    Vent. rate 70 BPM    PR interval 160 ms\nUnconfirmed report, QRS duration 90 ms"
)


@dataclass(frozen=True)
class PageStyle:
    """How a page is printed and, from `tilt_deg` on, how it is scanned."""

    layout: str = "3x4+1"
    dpi: float = 200
    mm_per_s: float = 25
    mm_per_mv: float = 10
    row_mm: float = 30
    grid: str = "lines"  # or dots (between 5 mm lines), all dots, coarse (5 mm only), none
    grid_colour: str = "red"
    pen_mm: float = 0.3
    pen_colour: Colour = (0, 0, 0)
    pulse: str = "left"  # or right, none
    seam: str = "plain"  # or gap, tick, joined
    margin_mm: float = 0  # of bare paper, besides the usual one
    labels: str = "above"  # or below, none
    heading: bool = True
    cabrera: bool = False
    at_once: bool = False  # every column shows the first seconds
    tilt_deg: float = 0
    turns: int = 0
    slant: float = 0  # how much narrower the top is than the bottom, as in a photograph
    blur_mm: float = 0
    shadow: float = 0
    noise: float = 0  # SD, of 255
    jpeg_quality: int | None = None
    seed: int = 0


def random_style(seed: int) -> PageStyle:
    """Draw a style from the seed. The ranges are judgements of what ordinary printers and scanners give."""
    random = np.random.default_rng(seed)

    def pick(choices: Sequence[Choice]) -> Choice:
        return choices[int(random.integers(len(choices)))]

    layout = list(LAYOUTS)[seed % len(LAYOUTS)]
    colour = pick(list(GRID_COLOURS))
    rows = LAYOUTS[layout][0] + len(LAYOUTS[layout][2])
    if rows > 7:
        row_range_mm = (16, 22)
    elif rows > 4:
        row_range_mm = (23, 30)
    else:
        row_range_mm = (28, 42)
    mm_per_s = pick([25] * 5 + [50])
    return PageStyle(
        layout=layout,
        dpi=random.uniform(150, 300) * (25 / mm_per_s) ** 0.5,
        mm_per_s=mm_per_s,
        mm_per_mv=pick([10] * 7 + [5]),
        cabrera=pick([False] * 4 + [True]),
        margin_mm=pick([0, 0, 15, 40]),
        row_mm=random.uniform(*row_range_mm),
        grid=pick(["dots", "all dots"] if colour == "black" else ["lines"] * 5 + ["dots", "all dots", "coarse"]),
        grid_colour=colour,
        pen_mm=random.uniform(0.18, 0.45),
        pen_colour=pick([(0, 0, 0), (0, 0, 0), (45, 45, 50), (20, 30, 130)]),
        pulse=pick(["left", "left", "right", "none"]),
        seam=pick(["plain", "gap", "tick", "joined"]),
        labels=pick(["above", "above", "below", "below", "none"]),
        heading=pick([True, False]),
        tilt_deg=random.uniform(-5, 5),
        turns=pick([0] * 9 + [1, 3]),
        blur_mm=random.uniform(0, 0.08),
        shadow=random.uniform(0, 0.3),
        noise=random.uniform(2, 12),
        jpeg_quality=pick([None, None, 90, 75, 50]),
        seed=seed,
    )


class PrintedPage(NamedTuple):
    """A printed page, and the part of each lead that it shows."""

    image: Image.Image
    shown_mv: dict[str, Floats]  # NaN where a lead is not on the page


class Part(NamedTuple):
    """One printed lead: its label and row, and its line in mm from the start of the row and above its level."""

    label: str
    row: int
    x_mm: Floats
    height_mm: Floats


def printed_parts(leads_mv: Mapping[str, Floats], fs: float, style: PageStyle) -> tuple[list[Part], dict[str, Floats]]:
    """Cut the leads into the parts that this style shows. Also return each lead, NaN where it is not shown."""
    rows, columns, strips = LAYOUTS[style.layout]
    samples = len(next(iter(leads_mv.values())))
    parts, shown_mv = [], dict[str, Floats]()
    order = CABRERA if style.cabrera else TWELVE_LEADS
    for row, labels in enumerate([*(order[row::rows][:columns] for row in range(rows)), *([name] for name in strips)]):
        count = samples // len(labels)
        gap = round(fs / style.mm_per_s) if style.seam == "gap" and len(labels) > 1 else 0  # 1 mm of samples
        for column, label in enumerate(labels):
            name = label.removeprefix("-")
            first = 0 if style.at_once else column * count
            part = slice(first, first + count - gap)
            signal_mv = leads_mv[name][part]
            shown_mv.setdefault(name, np.full(samples, np.nan))[part] = signal_mv
            x_mm = (column * count + np.arange(len(signal_mv))) / fs * style.mm_per_s
            height_mm = (signal_mv - np.median(leads_mv[name])) * style.mm_per_mv * (1 if name == label else -1)
            parts.append(Part(label, row, x_mm, height_mm))
    return parts, shown_mv


class _Pen:
    """Draws lines and text in mm on a mask that is `FINER` times the page's size."""

    def __init__(self, size_px: tuple[int, int], style: PageStyle) -> None:
        self.mask = Image.new("L", (size_px[0] * FINER, size_px[1] * FINER))
        self._draw = ImageDraw.Draw(self.mask)
        self._scale = FINER * style.dpi / 25.4
        self._width = max(round(style.pen_mm * self._scale), 1)
        self._font = ImageFont.load_default(3.3 * self._scale)

    def line(self, x_mm: Floats, y_mm: Floats) -> None:
        points, radius = np.column_stack([x_mm, y_mm]) * self._scale, (self._width - 1) / 2
        self._draw.line(points.ravel().tolist(), 255, self._width)
        for box in np.hstack([points - radius, points + radius]).tolist():
            self._draw.ellipse(box, 255)

    def text(self, x_mm: float, y_mm: float, text: str) -> None:
        self._draw.text((x_mm * self._scale, y_mm * self._scale), text, 255, self._font)


def print_page(leads_mv: Mapping[str, Floats], fs: float, style: PageStyle) -> PrintedPage:
    """Print leads of equal length, given by name in mV, on ECG paper in this style."""
    rows, _, strips = LAYOUTS[style.layout]
    samples = len(next(iter(leads_mv.values())))
    length_mm = samples / fs * style.mm_per_s
    top_mm = MARGIN_MM + (HEADING_MM if style.heading else 0)
    size_mm = np.array(
        [length_mm + 2 * (MARGIN_MM + PULSE_ROOM_MM), top_mm + style.row_mm * (rows + len(strips)) + 16 + MARGIN_MM]
    )
    width, height = (size_mm * style.dpi / 25.4).astype(int).tolist()
    pen = _Pen((width, height), style)
    left_mm = MARGIN_MM + PULSE_ROOM_MM
    parts, shown = printed_parts(leads_mv, fs, style)
    for row, line in groupby(parts, lambda part: part.row):
        zero_mm = top_mm + 10 + style.row_mm * (row + 0.5)
        last = None
        for label, _, along_mm, height_mm in line:
            x_mm, y_mm = left_mm + along_mm, zero_mm - height_mm
            pen.line(x_mm, y_mm)
            if last and style.seam == "joined":
                pen.line(np.array([last[0], x_mm[0]]), np.array([last[1], y_mm[0]]))
            if last and style.seam == "tick":
                pen.line(x_mm[[0, 0]], zero_mm + np.array([-4.0, 4.0]))
            if style.labels != "none":
                pen.text(x_mm[0] + 1, zero_mm + (-9 if style.labels == "above" else 3.5), label)
            last = x_mm[-1], y_mm[-1]
        if style.pulse != "none":
            wide_mm = 0.2 * style.mm_per_s
            start_mm = left_mm - wide_mm - 3 if style.pulse == "left" else left_mm + length_mm + 1
            corners_mm = start_mm + np.array([0, 1, 1, 1 + wide_mm, 1 + wide_mm, 2 + wide_mm])
            pen.line(corners_mm, zero_mm - style.mm_per_mv * np.array([0, 0, 1.0, 1, 0, 0]))
    if style.heading:
        pen.text(left_mm, MARGIN_MM, HEADING)
    # No reader can know an unusual scale that neither a pulse nor the legend shows.
    if style.heading or (style.pulse == "none" and (style.mm_per_s, style.mm_per_mv) != (25, 10)):
        pen.text(left_mm, size_mm[1] - MARGIN_MM - 4.5, f"{style.mm_per_s:g} mm/s   {style.mm_per_mv:g} mm/mV   150 Hz")
    page = ruled_paper((width, height), style, top_mm)
    page.paste(style.pen_colour, mask=pen.mask.reduce(FINER))
    return PrintedPage(ImageOps.expand(page, round(style.margin_mm * style.dpi / 25.4), "white"), shown)


def ruled_paper(size_px: tuple[int, int], style: PageStyle, top_mm: float = MARGIN_MM) -> Image.Image:
    """Draw an empty page with the style's grid, which starts `top_mm` from the top."""
    px_mm = 25.4 / style.dpi

    def lines(step_mm: float, weight_mm: float) -> tuple[Floats, Floats]:
        """How much of each column, and of each row, the lines cover."""
        covers = []
        for length, start_mm in zip(size_px, (MARGIN_MM, top_mm), strict=True):
            edges = np.arange(length + 1) * px_mm - start_mm + weight_mm / 2
            covers.append(np.diff(edges // step_mm * weight_mm + np.minimum(edges % step_mm, weight_mm)) / px_mm)
        return covers[0], covers[1][:, None]

    bold = np.maximum(*lines(5, 0.12 if style.grid_colour == "black" else 0.2))
    covers: dict[str, Callable[[], Floats]] = {
        "lines": lambda: np.maximum(bold, 0.7 * np.maximum(*lines(1, 0.1))),
        "dots": lambda: np.maximum(bold, np.multiply(*lines(1, 0.2))),
        "all dots": lambda: np.maximum(
            np.multiply(*lines(1, 0.16)), np.multiply(*lines(1, 0.28)) * np.maximum(*lines(5, 0.6))
        ),
        "coarse": lambda: bold,
        "none": lambda: 0 * bold,
    }
    cover = covers[style.grid]()
    page, margin = Image.new("RGB", size_px, "white"), round((MARGIN_MM - 0.2) / px_mm)
    box = margin, round((top_mm - 0.2) / px_mm), size_px[0] - margin, size_px[1] - margin
    page.paste(
        GRID_COLOURS[style.grid_colour], box, Image.fromarray((255 * cover.clip(0, 1)).astype(np.uint8)).crop(box)
    )
    return page


def scan(page: Image.Image, style: PageStyle) -> bytes:
    """Tilt, blur, shade and add noise to the page. Return a PNG or JPEG file that does not state its resolution."""
    random = np.random.default_rng(style.seed)
    if style.slant:
        slant = style.slant
        perspective = (
            1 + slant,
            slant / 2 * page.width / page.height,
            -slant / 2 * page.width,
            0,
            1 + slant,
            0,
            0,
            slant / page.height,
        )
        page = page.transform(
            page.size, Image.Transform.PERSPECTIVE, perspective, Image.Resampling.BICUBIC, fillcolor="white"
        )
    page = page.rotate(style.tilt_deg + 90 * style.turns, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    if style.blur_mm:
        page = page.filter(ImageFilter.GaussianBlur(style.blur_mm * style.dpi / 25.4))
    if style.shadow or style.noise:
        light = Image.fromarray(1 - style.shadow * random.random((3, 4), np.float32)).resize(page.size)
        levels = np.asarray(page) * np.asarray(light)[..., None]
        levels += style.noise * random.standard_normal((page.height, page.width, 1), np.float32)
        page = Image.fromarray(levels.clip(0, 255).astype(np.uint8))
    file = io.BytesIO()
    if style.jpeg_quality:
        page.save(file, "JPEG", quality=style.jpeg_quality)
    else:
        page.save(file, "PNG", compress_level=1)
    return file.getvalue()
