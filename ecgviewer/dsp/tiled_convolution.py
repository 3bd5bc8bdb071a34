"""A network's layer in one compiled pass: the convolution, its bias, the rectifier and the skip connection.

The layers are so narrow that BLAS spends much of its time in repacking them. Here a tile of the result stays in the
processor's registers, as LLVM vectors, which numba cannot be told to use in any other way.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ecgviewer.dsp.compiled import kernel

Singles = NDArray[np.float32]

TILE_FRAMES, LANES = 6, 8
# A tile's sums must fit in the registers. AVX2 has sixteen of eight lanes, and AVX-512 thirty-two of sixteen.
WIDEST_TILE = 6 * LANES if binding.get_host_cpu_features().get("avx512f") else 2 * LANES


def _tile_of(columns: int) -> Any:
    """Build a function that sets `TILE_FRAMES` by `columns` results. It takes addresses, and the sizes of rows."""
    single, flags = ir.FloatType(), ("contract",)
    vectors = {
        column: ir.VectorType(single, min(2 * LANES, columns - column)) for column in range(0, columns, 2 * LANES)
    }

    def generate(_context: Any, code: Any, _signature: Any, arguments: list[Any]) -> None:
        values, matrix, bias, result, skip, channels, depth, width, floor = arguments

        def at(address: Any, offset: Any, kind: Any) -> Any:
            return code.bitcast(code.gep(code.inttoptr(address, single.as_pointer()), [offset]), kind.as_pointer())

        def place(row: Any, column: int) -> Any:
            return code.add(code.mul(row, width), width.type(column))

        def spread(value: Any, vector: Any) -> Any:
            one = code.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
            return code.shuffle_vector(one, one, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None))

        sums = {
            (frame, column): cgutils.alloca_once_value(code, code.load(at(bias, width.type(column), vector), align=4))
            for frame in range(TILE_FRAMES)
            for column, vector in vectors.items()
        }
        with cgutils.for_range(code, depth) as loop:
            weights = {
                column: code.load(at(matrix, place(loop.index, column), vector), align=4)
                for column, vector in vectors.items()
            }
            for (frame, column), total in sums.items():
                value = code.load(at(values, code.add(code.mul(width.type(frame), channels), loop.index), single))
                product = code.fmul(spread(value, vectors[column]), weights[column], flags=flags)
                code.store(code.fadd(code.load(total), product, flags=flags), total)
        for (frame, column), total in sums.items():
            offset, vector, found = place(width.type(frame), column), vectors[column], code.load(total)
            least = spread(floor, vector)
            code.store(code.select(code.fcmp_ordered("<", found, least), least, found), total)
            with code.if_then(code.icmp_unsigned("!=", skip, skip.type(0))):
                code.store(code.fadd(code.load(total), code.load(at(skip, offset, vector), align=4)), total)
            code.store(code.load(total), at(result, offset, vector), align=4)

    @intrinsic
    def tile(_typing, values, matrix, bias, result, skip, channels, depth, width, floor):  # type: ignore[no-untyped-def]
        return types.void(*[types.intp] * 8, types.float32), generate

    return tile


_tile_8, _tile_16, _tile_24, _tile_32, _tile_40, _tile_48 = (_tile_of(count * LANES) for count in range(1, 7))


@kernel
def convolve_in_tiles(
    values: Singles, matrix: Singles, bias: Singles, floor: float, skip: Singles, result: Singles
) -> None:
    """Fill `result`. The arrays are series by frame by channel, and `skip` is either empty or shaped like `result`."""
    (series, frames, channels), (depth, width) = values.shape, matrix.shape
    reach = depth // channels // 2
    tiled = frames - 2 * reach >= TILE_FRAMES and width >= LANES
    starts = [np.intp(each) for each in (values.ctypes.data, matrix.ctypes.data, bias.ctypes.data, result.ctypes.data)]
    flat, by_column = values.ravel(), matrix.T.copy() if reach or not tiled else matrix
    for row in range(series):
        # The last tile each way is moved back over the one before, so that none passes an end.
        for wanted in range(reach, frames - reach if tiled else 0, TILE_FRAMES):
            frame, column = row * frames + min(wanted, frames - reach - TILE_FRAMES), 0
            source = starts[0] + 4 * (frame - reach) * channels
            while column < width:
                column = min(column, width - LANES)
                columns = min((width - column) // LANES * LANES, WIDEST_TILE)
                weights, biases, place = starts[1] + 4 * column, starts[2] + 4 * column, 4 * (frame * width + column)
                added = np.intp(skip.ctypes.data) + place if skip.size else 0
                tile = (source, weights, biases, starts[3] + place, added, channels, depth, width, floor)
                if columns == 8:
                    _tile_8(*tile)
                elif columns == 16:
                    _tile_16(*tile)
                elif columns == 24:
                    _tile_24(*tile)
                elif columns == 32:
                    _tile_32(*tile)
                elif columns == 40:
                    _tile_40(*tile)
                else:
                    _tile_48(*tile)
                column += columns
        for frame in range(frames):
            if tiled and reach <= frame < frames - reach:
                continue
            first, stop = max(frame - reach, 0), min(frame + reach + 1, frames)
            inputs = flat[(row * frames + first) * channels : (row * frames + stop) * channels]
            skipped = (first - frame + reach) * channels
            for column in range(width):
                total, factors = bias[column], by_column[column, skipped:]
                for at in range(len(inputs)):
                    total += inputs[at] * factors[at]
                total = floor if total < floor else total
                result[row, frame, column] = total + skip[row, frame, column] if skip.size else total
