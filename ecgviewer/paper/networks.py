"""Two small networks for pictures: one tells traces and text from the grid, and one spells a line of text.

Arrays are batch by height by width by channel. Each network is written once over a `Layer`, so that the program runs
exactly what PyTorch trained.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ecgviewer.dsp.convolution import Singles, convolve
from ecgviewer.folders import resource_path

Array = Any  # NumPy's or PyTorch's
# Takes the layer's name, its input, its count of output channels, and its kernel's height and width.
Layer = Callable[[str, Array, int, int, int], Array]

INK_WIDTHS = (16, 32, 48, 64)  # channels at each level; each has half the rows and columns of the one before
INK_STRIDE = 2 ** len(INK_WIDTHS)  # the sides of a picture must be multiples of this

LINE_PX, LINE_STRIDE = 24, 4  # a line of text is scaled to this height, and gives a frame for this many columns
# The first is for a frame between letters, and the last for any other letter. There is none for a space.
SYMBOLS = ("", "I", "II", "III", *"VaRLF0123456789./-msed", "?")


def ink_network(layer: Layer, darkness: Array) -> Array:
    """Give each RGB pixel two logits: that a pen of standard width drew a trace there, and that it is text.

    It is a U-Net (Ronneberger 2015).
    """

    def block(name: str, values: Array) -> Array:
        return values + layer(name, _rectified(values), values.shape[-1], 3, 3)

    def level(depth: int, values: Array) -> Array:
        if depth:
            values = block(f"in{depth}", values)
        if depth > 1:
            values = block(f"more{depth}", values)
        if depth + 1 == len(INK_WIDTHS):
            return values
        coarse = level(depth + 1, layer(f"down{depth}", _fold(_rectified(values)), INK_WIDTHS[depth + 1], 1, 1))
        return block(
            f"out{depth}", values + _unfold(layer(f"up{depth}", _rectified(coarse), 4 * values.shape[-1], 1, 1))
        )

    features = level(0, layer("stem", _fold(darkness), INK_WIDTHS[0], 3, 3))
    return _unfold(layer("head", _rectified(features), 4 * 2, 1, 1))


def lettering_network(layer: Layer, darkness: Array) -> Array:
    """Give the logits of `SYMBOLS` for lines of RGB text that are `LINE_PX` high, as line by frame by symbol."""
    values = _rectified(layer("stem", _fold(darkness), 16, 3, 3))
    values = _rectified(layer("strokes", _fold(values), 32, 3, 3))
    lines, height, frames, channels = values.shape
    values = layer("columns", values.swapaxes(1, 2).reshape(lines, 1, frames, height * channels), 96, 1, 3)
    for depth in range(3):
        values = values + layer(f"context{depth}", _rectified(values), 96, 1, 3)
    return layer("head", _rectified(values), len(SYMBOLS), 1, 1)[:, 0]


def _rectified(values: Array) -> Array:
    return np.maximum(values, 0) if isinstance(values, np.ndarray) else values.relu()


def _fold(values: Array) -> Array:
    """Make each square of four pixels one pixel with four times the channels."""
    batch, height, width, channels = values.shape
    squares = values.reshape(batch, height // 2, 2, width // 2, 2 * channels).swapaxes(2, 3)
    return squares.reshape(batch, height // 2, width // 2, 4 * channels)


def _unfold(values: Array) -> Array:
    batch, height, width, channels = values.shape
    squares = values.reshape(batch, height, width, 2, channels // 2).swapaxes(2, 3)
    return squares.reshape(batch, 2 * height, 2 * width, channels // 4)


@cache
def trained_layer(model: str) -> Layer:
    """Return the `Layer` of a shipped model, `ink` or `lettering`. It takes a batch of one."""
    with np.load(resource_path(f"models/{model}.npz")) as file:
        weights = {name: file[name].astype(np.float32) for name in file.files}

    def layer(name: str, values: Singles, outputs: int, height: int, width: int) -> Singles:
        (rows,) = values
        matrices, bias = weights[name].reshape(height, -1, outputs), weights[f"{name}.bias"]
        result = convolve(rows, matrices[height // 2], bias, False, None)
        if height > 1 and len(rows) > 1:
            result[1:] += convolve(rows[:-1], matrices[0], 0 * bias, False, None)
            result[:-1] += convolve(rows[1:], matrices[2], 0 * bias, False, None)
        return result[None]

    return layer
