"""A network's layer in one compiled pass: the convolution, its bias, the rectifier and the skip connection.

The layers are so narrow that BLAS spends much of its time in repacking them. Here a tile of the result stays in the
processor's registers, as LLVM vectors, which numba cannot be told to use in any other way.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ecgviewer.dsp.compiled import kernel

Singles = NDArray[np.float32]

TILE_FRAMES, LANES = 6, 8  # two vectors a frame leave four of AVX2's sixteen registers free


def _tile_of(lanes: int) -> Any:
    """Build a function that sets `TILE_FRAMES` by `lanes` results. It takes addresses, and the sizes of their rows."""
    single, vector = ir.FloatType(), ir.VectorType(ir.FloatType(), lanes)
    flags, first_lane = ("contract",), ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)

    def generate(_context: Any, code: Any, _signature: Any, arguments: list[Any]) -> None:
        values, matrix, bias, result, skip, channels, depth, width, floor = arguments

        def at(address: Any, offset: Any, kind: Any = vector) -> Any:
            return code.bitcast(code.gep(code.inttoptr(address, single.as_pointer()), [offset]), kind.as_pointer())

        def spread(value: Any) -> Any:
            one = code.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
            return code.shuffle_vector(one, one, first_lane)

        frames = [width.type(frame) for frame in range(TILE_FRAMES)]
        sums = [cgutils.alloca_once_value(code, code.load(at(bias, frames[0]), align=4)) for _ in frames]
        with cgutils.for_range(code, depth) as loop:
            weights = code.load(at(matrix, code.mul(loop.index, width)), align=4)
            for frame, total in zip(frames, sums, strict=True):
                value = spread(code.load(at(values, code.add(code.mul(frame, channels), loop.index), single)))
                code.store(code.fadd(code.load(total), code.fmul(value, weights, flags=flags), flags=flags), total)
        for frame, total in zip(frames, sums, strict=True):
            offset, found = code.mul(frame, width), code.load(total)
            code.store(code.select(code.fcmp_ordered("<", found, spread(floor)), spread(floor), found), total)
            with code.if_then(code.icmp_unsigned("!=", skip, skip.type(0))):
                code.store(code.fadd(code.load(total), code.load(at(skip, offset), align=4)), total)
            code.store(code.load(total), at(result, offset), align=4)

    @intrinsic
    def tile(_typing, values, matrix, bias, result, skip, channels, depth, width, floor):  # type: ignore[no-untyped-def]
        return types.void(*[types.intp] * 8, types.float32), generate

    return tile


_wide_tile, _narrow_tile = _tile_of(2 * LANES), _tile_of(LANES)


@kernel
def convolve_in_tiles(
    values: Singles, matrix: Singles, bias: Singles, floor: float, skip: Singles, result: Singles
) -> None:
    """Fill `result`. The arrays are series by frame by channel, and `skip` is either empty or shaped like `result`."""
    (series, frames, channels), (depth, width) = values.shape, matrix.shape
    reach = depth // channels // 2
    tiled = frames - 2 * reach >= TILE_FRAMES and width >= LANES
    starts = [np.intp(each) for each in (values.ctypes.data, matrix.ctypes.data, bias.ctypes.data, result.ctypes.data)]
    for row in range(series):
        # The last tile each way is moved back over the one before, so that none passes an end.
        for wanted in range(reach, frames - reach if tiled else 0, TILE_FRAMES):
            frame, column = row * frames + min(wanted, frames - reach - TILE_FRAMES), 0
            source = starts[0] + 4 * (frame - reach) * channels
            while column < width:
                wide, column = width - column >= 2 * LANES, min(column, width - LANES)
                weights, biases, place = starts[1] + 4 * column, starts[2] + 4 * column, 4 * (frame * width + column)
                added = np.intp(skip.ctypes.data) + place if skip.size else 0
                if wide:
                    _wide_tile(source, weights, biases, starts[3] + place, added, channels, depth, width, floor)
                else:
                    _narrow_tile(source, weights, biases, starts[3] + place, added, channels, depth, width, floor)
                column += 2 * LANES if wide else LANES
        for frame in range(frames):
            if tiled and reach <= frame < frames - reach:
                continue
            for column in range(width):
                total = bias[column]
                for near in range(max(frame - reach, 0), min(frame + reach + 1, frames)):
                    for channel in range(channels):
                        total += (
                            values[row, near, channel] * matrix[(near - frame + reach) * channels + channel, column]
                        )
                total = floor if total < floor else total
                result[row, frame, column] = total + skip[row, frame, column] if skip.size else total
