"""A network's layer: the convolution, its bias, the rectifier and the skip connection."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Engine = Callable[[Singles, Singles, Singles, float, Singles, Singles], None]


def convolve(values: Singles, matrix: Singles, bias: Singles, rectify: bool, skip: Singles | None) -> Singles:
    """Apply one layer: convolve along the frames, add the bias, rectify if asked, and add `skip` if given.

    Arrays end in frame and channel, and count as zero past their ends. `matrix` has a row for each tap and input
    channel, with an odd number of taps, and a column for each output channel.
    """
    *outer, frames, channels = values.shape
    shape = (*outer, frames, matrix.shape[1])
    if (
        len(matrix) % (2 * channels) != channels
        or bias.shape != shape[-1:]
        or (skip is not None and skip.shape != shape)
    ):
        raise ValueError("a layer does not fit its input")  # the tiles check no bounds
    result = np.empty(shape, np.float32)
    arrays = [values.reshape(-1, frames, channels), matrix, bias]
    added = np.empty((0, 0, 0)) if skip is None else skip.reshape(-1, *shape[-2:])
    values, matrix, bias, added = (np.ascontiguousarray(each, np.float32) for each in (*arrays, added))
    chosen_engine()(values, matrix, bias, 0.0 if rectify else -np.inf, added, result.reshape(-1, *shape[-2:]))
    return result


def convolve_by_numpy(
    values: Singles, matrix: Singles, bias: Singles, floor: float, skip: Singles, result: Singles
) -> None:
    """Fill `result`. The arrays are series by frame by channel, and `skip` is either empty or shaped like `result`."""
    _, frames, channels = values.shape
    taps = matrix.reshape(-1, channels, matrix.shape[1])
    padded = np.pad(values, [(0, 0), (len(taps) // 2, len(taps) // 2), (0, 0)])
    result[:] = bias
    for tap, weights in enumerate(taps):
        result += padded[:, tap : tap + frames] @ weights
    np.maximum(result, floor, out=result)
    if skip.size:
        result += skip


@cache
def chosen_engine() -> Engine:
    """Return the compiled engine, or NumPy's slower one if the other does not compile or gives a wrong result.

    The compiled one leans on numba's internals, which any release of numba may change.
    """
    random = np.random.default_rng(0)
    values, matrix, bias, skip = (
        random.standard_normal(shape, np.float32) for shape in [(2, 17, 3), (9, 27), (27,), (2, 17, 27)]
    )
    found, expected = np.empty_like(skip), np.empty_like(skip)
    convolve_by_numpy(values, matrix, bias, 0.0, skip, expected)
    try:
        from ecgviewer.dsp.tiled_convolution import convolve_in_tiles

        convolve_in_tiles(values, matrix, bias, 0.0, skip, found)
        if not np.allclose(found, expected, atol=1e-4):
            raise ArithmeticError("the result is wrong")
    except Exception as error:  # a changed internal can raise anything
        warnings.warn(f"the networks run slowly with this numba ({type(error).__name__})", RuntimeWarning, stacklevel=1)
        return convolve_by_numpy
    return convolve_in_tiles
