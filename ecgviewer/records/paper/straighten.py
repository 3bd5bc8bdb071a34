"""Even lighting, and the picture redrawn square at a fixed scale."""

import numpy as np
from PIL import Image
from scipy import ndimage

from ecgviewer.records.paper.plan import LARGEST_PAGE_MM2, LONGEST_PAGE_MM, PX_PER_MM, Frame, UnreadableError

LIGHT_CELLS = 70  # along the side of a square of the picture's area
MESH_PX = 100


def even_light(image: Image.Image) -> Image.Image:
    """The paper becomes white, in shadow too. A light trace on a dark screen is inverted first."""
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
    """For a picture whose grid cannot be measured: its own width on paper, and how far to turn it anticlockwise."""
    shares, tilt = picture_points(), np.radians(tilt_deg)
    turn = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    return Frame.through(shares, shares * size_px * (width_mm / size_px[0]) @ turn)


def picture_points() -> np.typing.NDArray[np.float64]:
    return np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * 2), axis=-1).reshape(-1, 2)


def straighten(image: Image.Image, frame: Frame) -> Image.Image:
    if frame.width_mm * frame.height_mm > LARGEST_PAGE_MM2 or max(frame.width_mm, frame.height_mm) > LONGEST_PAGE_MM:
        raise UnreadableError(
            f"the page would measure {frame.width_mm:,.0f} × {frame.height_mm:,.0f} mm; "
            f"the limit is {LARGEST_PAGE_MM2 / 1e6:g} m² and {LONGEST_PAGE_MM:,} mm a side"
        )
    width, height = round(frame.width_mm * PX_PER_MM), round(frame.height_mm * PX_PER_MM)
    if (excess := np.sqrt(image.width * image.height / (width * height))) > 1.3:  # else thin lines would drop out
        image = image.resize((round(image.width / excess), round(image.height / excess)), Image.Resampling.HAMMING)
    xs, ys = np.arange(0, width + MESH_PX, MESH_PX), np.arange(0, height + MESH_PX, MESH_PX)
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
