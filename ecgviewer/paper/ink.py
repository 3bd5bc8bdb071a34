"""Evening out a picture's light, redrawing it square at a fixed scale, and separating the ink from the grid."""

from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np
from PIL import Image, ImageFilter
from scipy import ndimage

from ecgviewer.dsp.arrays import Bools
from ecgviewer.paper.plan import LARGEST_PAGE_MM2, LONGEST_PAGE_MM, PX_PER_MM, SQUARE_MM, Frame, Pixels, UnreadableError

LIGHT_CELLS = 70  # cells along a side in which the paper's white is taken; a judgement, about 3.5 mm each on A4
MESH_PX = 100  # straightening is bilinear within squares of this side, 10 mm

SQUARE_PX = SQUARE_MM * PX_PER_MM
# Whole squares away, where the grid is the same and a trace is not. No two share a row or a column.
NEIGHBOURS = ((1, 2), (-1, -2), (2, -1), (-2, 1), (3, -4), (-3, 4), (4, 3), (-4, -3))
# Judgements. Ink is at least a quarter as dark as a trace, and a speck has the area of a dot 0.5 mm across.
INKED = 64  # of 255
SPECK_PX = 22  # in area
LONG_MM = 9  # no letter is as wide
FAINTEST_TRACE = 70  # of 255; a floor, so that a blank page's noise is not scaled up into ink
SAMPLES = 120_000  # random pixels, from which the darkness of the traces and the grid is judged

Array = TypeVar("Array", Pixels, Bools)


def even_light(image: Image.Image) -> Image.Image:
    """Divide out the lighting, so that the paper is white in shadow too. A light trace on a dark screen is inverted."""
    low, middle, high = np.percentile(np.asarray(image.convert("L"))[::3, ::3], [0.3, 50, 99.7])
    if middle < 80 and high - middle > 4 * (middle - low):
        image = image.point(lambda level: 255 - level)
    small = np.asarray(image.reduce(2))
    cell = max(round(np.sqrt(small.shape[0] * small.shape[1]) / LIGHT_CELLS), 4)
    for axis in (0, 1):
        small = np.maximum.reduceat(small, np.arange(0, small.shape[axis], cell), axis=axis)
    paper = Image.fromarray(ndimage.grey_closing(small, (3, 3, 1)).clip(min=24))
    box = (0, 0, image.width / 2 / cell, image.height / 2 / cell)
    levels = np.asarray(image).astype(np.uint16) * 255
    levels //= np.asarray(paper.resize(image.size, Image.Resampling.BILINEAR, box))
    return Image.fromarray(levels.clip(max=255).astype(np.uint8))


def plain_frame(size_px: tuple[int, int], width_mm: float, tilt_deg: float = 0.0) -> Frame:
    """Make the frame of a picture whose grid cannot be measured, from its width on paper and its tilt.

    `tilt_deg` is how far to turn it anticlockwise.
    """
    shares, tilt = picture_points(), np.radians(tilt_deg)
    turn = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    return Frame.through(shares, shares * size_px * (width_mm / size_px[0]) @ turn)


def picture_points() -> np.typing.NDArray[np.float64]:
    """Return a lattice of points, (225, 2), as shares of the width and height. Frames are fitted through them."""
    return np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * 2), axis=-1).reshape(-1, 2)


def straighten(image: Image.Image, frame: Frame) -> Image.Image:
    """Redraw the picture at `PX_PER_MM` with its grid square. Raises UnreadableError for a page that is too large."""
    if frame.width_mm * frame.height_mm > LARGEST_PAGE_MM2 or max(frame.width_mm, frame.height_mm) > LONGEST_PAGE_MM:
        raise UnreadableError(
            f"the page would measure {frame.width_mm:,.0f} × {frame.height_mm:,.0f} mm; "
            f"the limit is {LARGEST_PAGE_MM2 / 1e6:g} m² and {LONGEST_PAGE_MM:,} mm a side"
        )
    width = round(frame.width_mm * PX_PER_MM)
    height = round(frame.height_mm * PX_PER_MM)
    if (excess := np.sqrt(image.width * image.height / (width * height))) > 1.3:  # else thin lines would drop out
        image = image.resize((round(image.width / excess), round(image.height / excess)), Image.Resampling.HAMMING)
    xs = np.arange(0, width + MESH_PX, MESH_PX)
    ys = np.arange(0, height + MESH_PX, MESH_PX)
    knots = frame.in_picture(*np.meshgrid(xs / PX_PER_MM, ys / PX_PER_MM)) * image.size
    quads = np.concatenate([knots[:-1, :-1], knots[1:, :-1], knots[1:, 1:], knots[:-1, 1:]], axis=-1)
    mesh = [
        ((x, y, x + MESH_PX, y + MESH_PX), quads[row, column].tolist())
        for row, y in enumerate(ys[:-1].tolist())
        for column, x in enumerate(xs[:-1].tolist())
    ]
    size = int(xs[-1]), int(ys[-1])
    page = image.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BICUBIC, fillcolor="white")
    return page.crop((0, 0, width, height))


class Ink(NamedTuple):
    """What is drawn on the upright page besides its grid. The arrays are (height, width), in pixels but for `ruled`."""

    level: Pixels  # 255 is as dark as a trace
    long: Bools  # the part that runs on across the page
    alone: Bools  # the part that does not recur from square to square, and so is surely not the grid
    ruled: Bools  # for each square, whether the grid reaches it


class StraightPage(NamedTuple):
    """The ink before it is known which way up the page is."""

    level: Pixels
    pieces: np.typing.NDArray[np.int32]
    sizes_px: np.typing.NDArray[np.int64]  # each piece's height and width
    alone: Bools
    ruled: Bools

    def turned(self, turns: int) -> Ink:
        """Return the ink after this many quarter turns anticlockwise."""
        long = (self.sizes_px[:, 1 - turns % 2] >= LONG_MM * PX_PER_MM)[self.pieces]
        return Ink(
            np.rot90(self.level, turns).copy(),
            np.rot90(long, turns).copy(),
            np.rot90(self.alone, turns),
            np.rot90(self.ruled, turns),
        )


def separate_ink(page: Image.Image) -> StraightPage:
    """Take the grid away from a straightened page, and drop specks.

    Ink is the darkness that a pixel has beyond the pixels whole squares away, so there is no fixed threshold.
    """
    shade, trace, darkest_grid = _clearest(page)
    second, fourth = (_thicken(each) for each in _neighbours(shade)[1::2])
    # In a corner of the grid only two neighbours lie on it. But two may also lie on traces, and pass for a dark grid.
    grid = np.minimum(second if darkest_grid < 0.75 * trace else fourth, darkest_grid)
    alone = shade - np.minimum(shade, second) > 0.3 * trace
    shares = (np.arange(256)[:, None] - np.arange(256)) / np.maximum(trace - np.arange(256), 0.4 * trace)
    table = (255 * shares.clip(0, 1)).astype(np.uint8)
    level = table.ravel()[(shade.astype(np.uint16) << 8) | grid]
    inked = level >= INKED
    pieces, count = ndimage.label(_thicken(_thicken(inked)))
    pieces *= inked
    boxes = ndimage.find_objects(pieces)
    sizes_px = np.array([(0, 0), *((down.stop - down.start, across.stop - across.start) for down, across in boxes)])
    specks = (np.bincount(pieces[inked], minlength=count + 1) < SPECK_PX) & (sizes_px.max(axis=1) < 7)
    specks[0] = False
    level[specks[pieces]] = 0
    return StraightPage(level, pieces, sizes_px, alone, _ruled(255 - np.asarray(page.convert("L"))))


def _clearest(page: Image.Image) -> tuple[Pixels, int, int]:
    """Return the colour channel in which traces stand out best, and the darkness in it of traces and of bold lines."""
    grey = page.convert("L")
    # Blurring fades a grid that is as black as the trace, but thinner.
    shades = [255 - np.asarray(each) for each in (grey, *page.split(), grey.filter(ImageFilter.BoxBlur(1)))]
    random = np.random.default_rng(0)
    y, x = (random.integers(0, size, SAMPLES) for size in shades[0].shape)
    down, across = SQUARE_PX * np.array(NEIGHBOURS).T[..., None]
    around = (y + down) % page.height * page.width + (x + across) % page.width
    grids = [np.sort(shade.take(around), axis=0)[3] for shade in shades]
    excess = shades[0][y, x].astype(int) - np.sort(shades[0].take(around), axis=0)[-2]
    marked = excess >= max(0.45 * np.percentile(excess, 99.9), 0)
    marked[excess.argmax()] = True
    # The fainter marks decide, since a black frame or label shows well even where a red trace does not.
    faint, trace = np.percentile([shade[y[marked], x[marked]] for shade in shades], [25, 65], axis=1)
    bold = np.percentile(grids, 99.7, axis=1)
    margins = (np.minimum(trace, 1.6 * faint) - bold) / (trace + 40)
    best = int(np.argmax(margins[:-1])) if margins[:-1].max() > 0.12 else -1
    return shades[best], max(int(trace[best]), FAINTEST_TRACE), int(bold[best])


def _neighbours(shade: Pixels) -> list[Pixels]:
    """Return four images: the darkest of each pixel's `NEIGHBOURS`, the second darkest, and so on."""
    whole = np.pad(shade, [(0, -size % SQUARE_PX) for size in shade.shape])
    around = [np.roll(whole, (down * SQUARE_PX, across * SQUARE_PX), (0, 1)) for down, across in NEIGHBOURS]
    for first, second in combinations(range(len(around)), 2):
        if first < 4:
            a, b = around[first], around[second]
            around[first], around[second] = np.maximum(a, b), np.minimum(a, b)
    return [each[: shade.shape[0], : shade.shape[1]] for each in around[:4]]


def _thicken(image: Array) -> Array:
    """Dilate the image by one pixel all round."""
    for _ in range(2):
        wider = image.copy(order="K")
        np.maximum(wider[1:], image[:-1], out=wider[1:])
        np.maximum(wider[:-1], image[1:], out=wider[:-1])
        image = wider.T
    return image


def _ruled(shade: Pixels) -> Bools:
    """Flag each 5 mm square that looks like the next one down and across, as it does where there is a grid."""
    whole = np.pad(shade, [(0, -size % SQUARE_PX) for size in shade.shape])[::2, ::2]
    side = SQUARE_PX // 2
    squares = whole.reshape(whole.shape[0] // side, side, -1, side).astype(np.float32)
    squares -= squares.mean(axis=(1, 3), keepdims=True)
    unit = squares / (np.sqrt(np.sum(squares**2, axis=(1, 3), keepdims=True)) + side / 2)
    correlation = np.einsum("aybx,aybx->ab", unit, np.roll(unit, (1, 1), (0, 2)))
    return ndimage.maximum_filter(ndimage.uniform_filter(correlation, 3), 3) > 0.1
