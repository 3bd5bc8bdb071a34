"""Evening out a picture's light, redrawing it square at a fixed scale, and separating the ink from the grid."""

from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage, special

from ecgviewer.dsp.arrays import Bools
from ecgviewer.paper.networks import INK_STRIDE, ink_network, trained_layer
from ecgviewer.paper.plan import LARGEST_PAGE_MM2, LONGEST_PAGE_MM, PX_PER_MM, SQUARE_MM, Frame, Pixels, UnreadableError

LIGHT_CELLS = 70  # cells along a side in which the paper's white is taken; a judgement, about 3.5 mm each on A4
DEEPEST_SHADOW = 0.3  # of the brightest paper; a judgement
MESH_PX = 100  # straightening is bilinear within squares of this side, 10 mm

SQUARE_PX = SQUARE_MM * PX_PER_MM
INKED = 64  # of 255; a judgement, since a faint stroke is better kept than lost
# A level line this long is a rule or a frame. It is made pale and not removed, since it could be asystole.
RULE_MM, RULE_LEVEL = 80, 88
RULE_STEP_PX = 32  # over which a rule may rise or fall by a pixel, on curled paper
LONG_MM = 9  # no letter is as wide
LEAST_LIKENESS = 0.2  # of neighbouring squares, as a correlation, where there is a grid; a judgement
MARGIN_MM = 25  # around the grid, for the legend and the tips of tall waves
TEXT_LOGIT = -0.6
BAND_PX, OVERLAP_PX = 640, 48  # the network reads the page in bands, which bounds its memory


def even_light(image: Image.Image) -> Image.Image:
    """Divide out the lighting, so that the paper is white in shadow too. A light trace on a dark screen is inverted."""
    low, middle, most, high = np.percentile(np.asarray(image.convert("L"))[::3, ::3], [0.3, 50, 85, 99.7])
    if middle < 80 and high - middle > 4 * (middle - low) and most < (middle + high) / 2:  # not paper on a dark table
        image = image.point(lambda level: 255 - level)
    small = np.asarray(image.reduce(2))
    cell = max(round(np.sqrt(small.shape[0] * small.shape[1]) / LIGHT_CELLS), 4)
    for axis in (0, 1):
        small = np.maximum.reduceat(small, np.arange(0, small.shape[axis], cell), axis=axis)
    whites = ndimage.grey_closing(small, (3, 3, 1)).clip(min=24)
    # A dark table is made plain white, or its grain would be magnified.
    whites[whites.max(axis=2) < DEEPEST_SHADOW * np.percentile(whites.max(axis=2), 90)] //= 2
    paper = Image.fromarray(whites)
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


def straighten(image: Image.Image, frame: Frame, px_per_mm: int = PX_PER_MM) -> Image.Image:
    """Redraw the picture with its grid square. Raises UnreadableError for a page that is too large."""
    if frame.width_mm * frame.height_mm > LARGEST_PAGE_MM2 or max(frame.width_mm, frame.height_mm) > LONGEST_PAGE_MM:
        raise UnreadableError(
            f"the page would measure {frame.width_mm:,.0f} × {frame.height_mm:,.0f} mm; "
            f"the limit is {LARGEST_PAGE_MM2 / 1e6:g} m² and {LONGEST_PAGE_MM:,} mm a side"
        )
    width = round(frame.width_mm * px_per_mm)
    height = round(frame.height_mm * px_per_mm)
    if (excess := np.sqrt(image.width * image.height / (width * height))) > 1.3:  # else thin lines would drop out
        image = image.resize((round(image.width / excess), round(image.height / excess)), Image.Resampling.HAMMING)
    xs = np.arange(0, width + MESH_PX, MESH_PX)
    ys = np.arange(0, height + MESH_PX, MESH_PX)
    knots = frame.in_picture(*np.meshgrid(xs / px_per_mm, ys / px_per_mm)) * image.size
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

    level: Pixels  # the traces, pulses and ticks, redrawn with a standard pen; 255 is certain
    long: Bools  # the part of them that runs on across the page
    rules: Bools  # frames and bold level lines, which are pale in `level`
    text: Bools
    ruled: Bools  # for each square, whether the grid reaches it
    page: Image.Image  # from which they were taken


class StraightPage:
    """A straightened page before it is known which way up it is. Its ink is found once for each way that is tried."""

    def __init__(self, page: Image.Image) -> None:
        self._page = page
        self._inks: dict[int, Ink] = {}

    @property
    def seems_sideways(self) -> bool:
        """A quick guess, from whether the darkest pixels gather in columns more than in rows."""
        shade = np.asarray(self._page.convert("L").reduce(4))
        dark = shade < np.percentile(shade, 1.5)
        columns, rows = (ndimage.uniform_filter1d(dark.mean(axis=axis), 8).std() for axis in (0, 1))
        return bool(columns > rows)

    def turned(self, turns: int) -> Ink:
        """Return the ink after this many quarter turns anticlockwise."""
        if turns not in self._inks:
            self._inks[turns] = separate_ink(self._page.rotate(90 * turns, expand=True))
        return self._inks[turns]


def separate_ink(page: Image.Image) -> Ink:
    """Tell the traces and the text of a straightened, upright page from each other and from the grid."""
    pixels = np.asarray(page)
    height, width, _ = pixels.shape
    padded = np.pad(pixels, [(0, -height % INK_STRIDE), (0, -width % INK_STRIDE), (0, 0)], constant_values=255)
    level, text = np.empty((height, width), np.uint8), np.empty((height, width), bool)
    for top in range(0, height, BAND_PX):
        first = max(top - OVERLAP_PX, 0)
        darkness = (255 - padded[None, first : top + BAND_PX + OVERLAP_PX]) * np.float32(1 / 255)
        logits = ink_network(trained_layer("ink"), darkness)[0, top - first :][: min(BAND_PX, height - top), :width]
        level[top : top + BAND_PX] = 255 * special.expit(logits[..., 0])
        text[top : top + BAND_PX] = logits[..., 1] > TEXT_LOGIT
    crossing = np.minimum(np.roll(level, 4, axis=0), np.roll(level, -4, axis=0)) > 128
    rules, ruled = _on_rules(page) & ~crossing, _ruled(page, PX_PER_MM)
    np.minimum(level, RULE_LEVEL, out=level, where=rules)
    if ruled.mean() > 0.15:  # what lies well beyond the grid is a table's grain, or the like
        for axis, lines in enumerate((level.T, level)):
            shares = ruled.mean(axis=axis)
            first, last = np.flatnonzero(shares > 0.15 * shares.max())[[0, -1]]
            lines[: max(first - 1, 0) * SQUARE_PX] = lines[(last + 2) * SQUARE_PX :] = 0
    inked = level >= INKED
    pieces = ndimage.label(_thicken(_thicken(inked)))[0]
    widths_px = np.array([0, *(across.stop - across.start for _, across in ndimage.find_objects(pieces))])
    long = (widths_px >= LONG_MM * PX_PER_MM)[pieces] & inked
    return Ink(level, long, rules, text, ruled, page)


def _on_rules(page: Image.Image) -> Bools:
    """Flag the pixels that are hardly darker than a long, nearly level line through them.

    The network sees too little of the page to tell a bold rule from a trace's baseline. This is a path opening.
    """
    shade = ndimage.maximum_filter1d(255 - np.asarray(page.convert("L").reduce((4, 1))), 3, axis=0)
    palest = np.minimum.reduceat(shade, np.arange(0, shade.shape[1], RULE_STEP_PX // 4), axis=1)
    steps, rules = RULE_MM * PX_PER_MM // RULE_STEP_PX, palest.copy()
    for _ in range(steps):  # the darkest line that ends at each place
        rules[:, 1:] = np.minimum(palest[:, 1:], ndimage.maximum_filter1d(rules[:, :-1], 3, axis=0))
        rules[:, 0] = 0
    for _ in range(steps):  # and back along it
        onward = np.minimum(palest[:, :-1], ndimage.maximum_filter1d(rules[:, 1:], 3, axis=0))
        np.maximum(rules[:, :-1], onward, out=rules[:, :-1])
    rules = np.repeat(rules, RULE_STEP_PX // 4, axis=1)[:, : shade.shape[1]]
    return np.repeat(rules > np.maximum(np.float32(0.7) * shade, 90), 4, axis=1)[:, : page.width]


def _thicken(image: Bools) -> Bools:
    """Dilate the image by one pixel all round."""
    for _ in range(2):
        wider = image.copy(order="K")
        wider[1:] |= image[:-1]
        wider[:-1] |= image[1:]
        image = wider.T
    return image


def _ruled(page: Image.Image, px_per_mm: int) -> Bools:
    """Flag each 5 mm square whose upright and level lines are both like those of the next square down and across."""
    side = SQUARE_MM * px_per_mm
    shade = 255 - np.asarray(page.convert("L"))
    whole = np.pad(shade, [(0, -size % side) for size in shade.shape])
    squares = whole.reshape(whole.shape[0] // side, side, -1, side)
    likeness = []
    for profiles in (squares.mean(axis=1, dtype=np.float32), squares.mean(axis=3, dtype=np.float32).swapaxes(1, 2)):
        profiles = ndimage.gaussian_filter1d(profiles, 0.15 * px_per_mm, mode="wrap")
        profiles -= ndimage.uniform_filter1d(profiles, side // 2, mode="nearest")  # a slope of the light is no line
        unit = profiles / (np.linalg.norm(profiles, axis=-1, keepdims=True) + 0.1 * np.sqrt(side))
        likeness.append(ndimage.uniform_filter(np.sum(unit * np.roll(unit, (1, 1), (0, 1)), axis=-1), 5))
    return ndimage.maximum_filter(np.minimum(*likeness), 3) > LEAST_LIKENESS


def around_grid(image: Image.Image, frame: Frame) -> Frame:
    """Cut the frame down to the grid and a margin, without the table or the bare paper beyond."""
    ruled = _ruled(straighten(image.convert("L"), frame, PX_PER_MM // 2), PX_PER_MM // 2)
    if ruled.mean() < 0.05:
        return frame
    size_mm = np.array([frame.width_mm, frame.height_mm])
    places_mm = np.argwhere(ruled)[:, ::-1] * SQUARE_MM
    first_mm = np.maximum(places_mm.min(axis=0) - MARGIN_MM, 0)
    kept_mm = np.minimum(places_mm.max(axis=0) + SQUARE_MM + MARGIN_MM, size_mm) - first_mm
    if kept_mm.prod() > 0.9 * size_mm.prod():
        return frame
    lattice_mm = picture_points() * kept_mm
    return Frame.through(frame.in_picture(*(lattice_mm + first_mm).T), lattice_mm)
