"""Scraps of ECG paper in every style that could be thought of, with what is trace and what is text on each.

They are drawn at the scale of a straightened page, and then spoilt as scanners and cameras spoil them. The ranges are
judgements. The pages that `evaluate paper` prints share no code and no font with these.
"""

import io
import re
import string
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.convolution import Singles
from ecgviewer.paper.networks import LINE_PX, SYMBOLS
from ecgviewer.paper.plan import PX_PER_MM, Pixels
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import RecordError

SCRAP_PX, LINE_WIDTH_PX = 256, 112
STANDARD_PEN_PX = 1.2  # the radius with which the network is to redraw every trace
FS = 500
FONT_FOLDER = Path("/usr/share/fonts")
FAMILIES = ("DejaVuS", "Nimbus", "C059", "P052", "URW", "NotoSansMono")
FONT_PX = 40
WORDS = "Lead Vent. rate BPM PR ms QRS QT/QTc axes Hz Filter Sinus rhythm Normal ECG ID: Male Speed: Limb: Chest: sec"
GRID_COLOURS = (
    (235, 60, 60),
    (245, 130, 170),
    (240, 140, 70),
    (60, 170, 100),
    (70, 130, 230),
    (130, 130, 130),
    (0, 0, 0),
)


@cache
def _fonts() -> list[ImageFont.FreeTypeFont]:
    paths = [
        path
        for path in sorted(FONT_FOLDER.rglob("*.[ot]tf"))
        if path.name.startswith(FAMILIES) and not re.search("Italic|Oblique|Ita", path.name)
    ]
    if not paths:
        raise RecordError(FONT_FOLDER, "it holds none of the DejaVu and URW fonts, from which text is learnt")
    return [ImageFont.truetype(path, FONT_PX) for path in paths]


@cache
def _glyph(font: int, letter: str) -> tuple[Image.Image, float]:
    mask = Image.new("L", (3 * FONT_PX // 2, 3 * FONT_PX // 2))
    ImageDraw.Draw(mask).text((4, FONT_PX + 4), letter, 255, _fonts()[font], anchor="ls")
    return mask, _fonts()[font].getlength(letter)


def _phrase(random: Generator) -> str:
    """Make up a lead's name, a part of a legend, or other text."""

    def word() -> str:
        space = random.choice(["", " "])
        match random.integers(7):
            case 0:
                return f"{random.choice(['25', '50', '25.0', '50.0', '12.5'])}{space}mm/{random.choice(['s', 'sec'])}"
            case 1:
                return f"{random.choice(['10', '5', '20', '10.0', '5.0', '2.5', '10/5', '20.0'])}{space}mm/mV"
            case 2:
                return str(round(random.uniform(0, 200), [None, 1, 2][random.integers(3)]))
            case 3:
                return "".join(random.choice(list(string.ascii_letters + ":()-,"), random.integers(1, 7)))
            case 4:
                return f"Lead {random.choice(TWELVE_LEADS[:3])}{random.choice(['', ','])}"
        return str(random.choice(WORDS.split()))

    if random.random() < 0.5:
        return " ".join(word() for _ in range(random.integers(1, 3)))
    name = str(
        random.choice([*TWELVE_LEADS * 3, *TWELVE_LEADS[:3], "-aVR", "-aVR", "V7", "V8", "V9", "V3R", "V4R", "V5R"])
    )
    return name.upper() if random.random() < 0.1 else name


def _lettered(random: Generator, text: str) -> Image.Image:
    """Draw the text in some font, weight and spacing, on a mask that just holds it."""
    font, spacing = int(random.integers(len(_fonts()))), random.choice([0, 0, 0, 2, 5, 10])
    if text in ("II", "III") and random.random() < 0.3:
        spacing = random.uniform(0, 16)
    mask, x = Image.new("L", (3 * FONT_PX // 2 * (len(text) + 1), 3 * FONT_PX // 2)), 0.0
    for letter in text:
        glyph, advance = _glyph(font, letter)
        mask.paste(255, (round(x), 0), glyph)
        x += advance + spacing
    return mask.crop(mask.getbbox())


def _spelling(text: str) -> list[int]:
    alike = text.translate(str.maketrans("Av,S", "aV.s", " "))
    return [SYMBOLS.index(each if each in SYMBOLS else "?") for each in re.findall("I{1,3}|.", alike)]


@kernel
def _stroke(cover: Singles, x: Floats, y: Floats, radius: float, steep_radius: float, steep_darkness: float) -> None:
    """Draw a line through the points. A thermal head draws steep parts thinner and paler than level ones."""
    for at in range(len(x) - 1):
        dx, dy = x[at + 1] - x[at], y[at + 1] - y[at]
        length = dx * dx + dy * dy + 1e-9
        steep = (dy * dy / length) ** 4
        reach = radius + steep * (steep_radius - radius) + 0.5
        darkness = 1 + steep * (steep_darkness - 1)
        top, bottom = min(y[at], y[at + 1]) - reach, max(y[at], y[at + 1]) + reach
        left, right = min(x[at], x[at + 1]) - reach, max(x[at], x[at + 1]) + reach
        for row in range(max(int(top), 0), min(int(bottom) + 2, cover.shape[0])):
            for column in range(max(int(left), 0), min(int(right) + 2, cover.shape[1])):
                along = min(max(((column - x[at]) * dx + (row - y[at]) * dy) / length, 0.0), 1.0)
                away = np.hypot(column - x[at] - along * dx, row - y[at] - along * dy)
                cover[row, column] = max(cover[row, column], darkness * min(reach - away, 1.0))


def _trace_lines(random: Generator, leads_mv: Sequence[Floats], level_px: float) -> list[tuple[Floats, Floats]]:
    """Return the strokes of one row: a trace, and at times a pulse or a tick."""
    lead_mv, step_px = leads_mv[int(random.integers(len(leads_mv)))], random.choice([25, 25, 25, 50]) * PX_PER_MM / FS
    count = round((SCRAP_PX + 20) / step_px)
    first = random.integers(len(lead_mv) - count)
    part_mv = lead_mv[first : first + count] - np.median(lead_mv[first : first + count])
    if random.random() < 0.15:
        part_mv = part_mv + np.convolve(random.normal(0, random.uniform(0, 0.03), count), [0.7, 1, 0.7], "same")
    x, y = np.arange(count) * step_px - 10, level_px - part_mv * 10 * PX_PER_MM * random.uniform(0.6, 1.6)
    every = random.choice([1, 1, 1, 2, 5])
    x, y, at = x[::every], y[::every], random.uniform(30, SCRAP_PX - 30)
    match random.integers(12):
        case 0 | 1:
            side, wide, high = random.choice([-1, 1]), random.choice([25, 50, 50, 100]), random.choice([50, 100, 100])
            kept = side * (x - at) < -random.choice([0, 5, 15])
            corners = at + side * np.array([0, 10, 10, 10 + wide, 10 + wide, 20 + wide])
            return [(x[kept], y[kept]), (corners, level_px - high * np.array([0, 0, 1.0, 1, 0, 0]))]
        case 2:
            gap, reach = random.choice([0, 0, 12]), random.uniform(20, 50)
            ticks = [(np.array([at, at]), level_px + side * np.array([gap, reach])) for side in (-1, 1)]
            return [(x, y + (x > at) * random.normal(0, 10)), *ticks]
        case 3:
            return [(x[x < at], y[x < at]), (x[x > at + 8], y[x > at + 8] + random.normal(0, 10))]
    return [(x, y)]


def _paper(random: Generator, width: int, height: int, pen_mm: float) -> tuple[Image.Image, tuple[float, float]]:
    """Draw a grid that is nearly square. Also return the height of one of its bold lines, and their spacing."""
    page, square = Image.new("RGB", (width, height), "white"), 5 * PX_PER_MM * random.uniform(0.96, 1.04)
    starts = random.uniform(0, square, 2)
    if random.random() < 0.07:
        return page, (starts[1], square)

    def lines(step: float, weight_mm: float) -> tuple[Singles, Singles]:
        covers = []
        for length, start in zip((width, height), starts, strict=True):
            weight = weight_mm * PX_PER_MM * random.uniform(0.85, 1.15)
            edges = np.arange(length + 1) - start + weight / 2
            covers.append(np.diff(edges // step * weight + np.minimum(edges % step, weight)).astype(np.float32))
        return covers[0], covers[1][:, None]

    kind = random.integers(len(GRID_COLOURS))
    colour = np.clip(GRID_COLOURS[kind] + random.normal(0, 20, 3) * (kind < 5) + random.normal(0, 15), 0, 255)
    dark = colour.max() < 90
    bold_mm = random.uniform(0.06, max(0.8 * pen_mm, 0.1)) if dark else random.uniform(0.1, 0.4)
    bold = np.maximum(*lines(square, bold_mm))
    if random.random() < 0.25:  # a line for each second, or a frame
        bold = np.maximum(bold, np.maximum(*lines(5 * square, min(2 * bold_mm, 0.45))))
    match random.integers(8):
        case 0:
            cover = bold
        case 1 | 2:
            cover = np.maximum(bold, np.multiply(*lines(square / 5, random.uniform(0.12, 0.3))))
        case 3:
            dots = np.multiply(*lines(square / 5, random.uniform(0.2, 0.35))) * np.maximum(*lines(square, 0.6))
            cover = np.maximum(dots, np.multiply(*lines(square / 5, random.uniform(0.1, 0.2))))
        case _:
            fine = np.maximum(*lines(square / 5, bold_mm * random.uniform(0.35, 0.9)))
            cover = np.maximum(bold, fine * random.uniform(0.3, 0.7 if dark else 1))
    cover *= random.uniform(0.35, 1.3)
    if random.random() < 0.15:
        (cover if random.random() < 0.5 else cover.T)[: round(starts[1] + square * random.integers(3))] = 0
    mask = _mask(cover).rotate(random.normal(0, 0.5), Image.Resampling.BILINEAR)
    page.paste(tuple(colour.astype(int).tolist()), mask=mask)
    return page, (starts[1], square)


def _mask(cover: Singles) -> Image.Image:
    return Image.fromarray((255 * cover.clip(0, 1)).astype(np.uint8))


def _pen_colour(random: Generator) -> tuple[int, ...]:
    colour = np.array([(0, 0, 0)] * 7 + [(20, 40, 150), (190, 30, 40), (20, 110, 60)])[random.integers(10)]
    return tuple((colour + (255 - colour) * 0.4 * random.random() ** 3).astype(int).tolist())


def _spoilt(random: Generator, page: Image.Image, fewest_px_per_mm: float) -> Image.Image:
    """Take the page at a lower resolution, with blur, noise and JPEG's faults, and bring it back to its size."""
    scale = min(np.exp(random.uniform(np.log(fewest_px_per_mm), np.log(14))) / PX_PER_MM, 1)
    size = max(round(page.width * scale), 2), max(round(page.height * scale), 2)
    small = page.resize(size, random.choice([Image.Resampling.BOX, Image.Resampling.LANCZOS, Image.Resampling.HAMMING]))
    if random.random() < 0.5:
        small = small.filter(ImageFilter.GaussianBlur(random.uniform(0.3, 0.5 + 0.7 * scale)))
    if random.random() < 0.2:
        small = small.filter(ImageFilter.UnsharpMask(1.5, int(random.integers(40, 150)), 0))
    if random.random() < 0.1:
        small = small.convert("L").convert("RGB")
    levels = np.asarray(small, np.float32) * np.float32(random.uniform(0.86, 1))
    levels += np.float32(14 * random.random() ** 2) * random.standard_normal((*size[::-1], 1), np.float32)
    white = levels.reshape(-1, 3)[::7].max(axis=0) if random.random() < 0.8 else 255  # as the light is evened out
    small = Image.fromarray((levels * (255 / np.maximum(white, 100))).clip(0, 255).astype(np.uint8))
    if random.random() < 0.6:
        small.save(file := io.BytesIO(), "JPEG", quality=int(random.integers(40, 95)))
        small = Image.open(file)
    return small.resize(page.size, Image.Resampling.BICUBIC)


def ink_scrap(random: Generator, leads_mv: Sequence[Floats]) -> Pixels:
    """Draw a square scrap. Its five channels are red, green, blue, the traces in the standard pen, and the text."""
    pen_mm, size = random.uniform(0.12, 0.5), (SCRAP_PX, SCRAP_PX)
    page, (bold_px, square_px) = _paper(random, *size, pen_mm)
    if random.random() < 0.15:  # a crease, a shadow's edge, or the paper's own
        crease = Image.new("L", size)
        ends = random.uniform(-SCRAP_PX, 2 * SCRAP_PX, 2)
        ImageDraw.Draw(crease).line([(-9, ends[0]), (SCRAP_PX + 9, ends[1])], 110, int(random.integers(4, 60)))
        crease = crease.rotate(90 * int(random.integers(2))).filter(ImageFilter.BoxBlur(random.uniform(1, 6)))
        page.paste(int(random.choice([0, 0xFFFFFF])), mask=crease)
    drawn, standard = np.zeros(size, np.float32), np.zeros(size, np.float32)
    radius, thermal = pen_mm * PX_PER_MM / 2, random.random() < 0.35
    steep = (max(radius * random.uniform(0.4, 1), 0.5), random.uniform(0.55, 1)) if thermal else (radius, 1.0)
    for _ in range(random.choice([0, 1, 1, 1, 2, 2, 2, 2])):
        level_px = bold_px + square_px * random.integers(5) + random.choice([2, 25]) * random.normal()
        for x, y in _trace_lines(random, leads_mv, level_px):
            _stroke(drawn, x, y, radius, *steep)
            _stroke(standard, x, y, STANDARD_PEN_PX, STANDARD_PEN_PX, 1.0)
    text, colour = Image.new("L", size), _pen_colour(random)
    for _ in range(random.integers(4)):
        mask, high = _lettered(random, _phrase(random)), random.uniform(1.7, 4.5) * PX_PER_MM
        mask = mask.resize(
            (round(mask.width * high / 32 * random.uniform(0.8, 1.2)) + 1, round(mask.height * high / 32) + 1)
        )
        text.paste(255, tuple(random.integers(-10, SCRAP_PX - 30, 2).tolist()), mask)
    page.paste(colour if random.random() < 0.6 else _pen_colour(random), mask=text)
    page.paste(colour, mask=_mask(drawn))
    scrap = np.dstack([np.asarray(each) for each in (_spoilt(random, page, 2.4), _mask(standard), text)])
    return scrap[::-1, ::-1] if random.random() < 0.2 else scrap


def text_scrap(random: Generator) -> tuple[Pixels, list[int]]:
    """Draw a line of text as it is cut from a page. Return its RGB pixels, and its spelling in `SYMBOLS`."""
    while True:
        mask = _lettered(random, text := _phrase(random))
        stretch, high = random.uniform(0.75, 1.25), round(random.uniform(1.7, 4) * PX_PER_MM)
        mask = mask.resize((round(mask.width * high / mask.height * stretch) + 1, high))
        left, top, right, bottom = (high * random.uniform(0.1, 0.42, 4)).astype(int).tolist()
        size = left + mask.width + right, top + high + bottom
        if (width := round(size[0] * LINE_PX / size[1])) <= LINE_WIDTH_PX:
            break
    page, spelling = _paper(random, *size, 0.2)[0], _spelling(text)
    if random.random() < 0.06:  # what is no text, or is upside down, must not be read as a lead's name
        spelling = []
    elif random.random() < 0.06 and text not in TWELVE_LEADS[:3]:
        page.paste(_pen_colour(random), (left, top), mask.rotate(180))
        spelling = _spelling("?")
    else:
        page.paste(_pen_colour(random), (left, top), mask)
    if spelling and random.random() < 0.2:  # a trace that passes by
        x = np.sort(random.uniform(0, size[0], 3))
        edge = size[1] * random.choice([0.05, 0.95])
        points = [(0, edge), (x[1] - 4, edge), (x[1], random.uniform(0, size[1])), (x[1] + 4, edge), (size[0], edge)]
        ImageDraw.Draw(page).line(points, _pen_colour(random), 2)
    line = Image.new("RGB", (LINE_WIDTH_PX, LINE_PX), "white")
    line.paste(_spoilt(random, page, max(2.5, 75 / high)).resize((width, LINE_PX), Image.Resampling.BILINEAR))
    return np.asarray(line), spelling
