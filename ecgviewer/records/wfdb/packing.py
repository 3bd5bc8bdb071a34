"""How each uncompressed WFDB format packs samples into bytes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Counts = NDArray[np.signedinteger]


@dataclass(frozen=True)
class Packing:
    bits: int  # the lowest value of this many bits marks an invalid sample
    bytes_needed: tuple[int, ...]  # for the first sample of a group, the first two, and so on
    unpack: Callable[[Bytes], Counts]  # takes whole groups

    @property
    def group_samples(self) -> int:
        return len(self.bytes_needed)

    @property
    def group_bytes(self) -> int:
        return self.bytes_needed[-1]

    def samples_in(self, n_bytes: int) -> int:
        groups, rest = divmod(max(n_bytes, 0), self.group_bytes)
        return groups * self.group_samples + sum(rest >= needed for needed in self.bytes_needed)


def _signed(values: Counts, bits: int) -> Counts:
    sign = 1 << (bits - 1)
    return ((values & (2 * sign - 1)) ^ sign) - sign


def _unpack_24(packed: Bytes) -> Counts:
    low, middle, high = packed.reshape(-1, 3).T.astype(np.int32)
    return _signed(low | middle << 8 | high << 16, 24)


def _unpack_212(packed: Bytes) -> Counts:
    first, shared, second = packed.reshape(-1, 3).T.astype(np.int32)
    return _signed(np.column_stack([first | (shared & 15) << 8, second | (shared >> 4) << 8]).ravel(), 12)


def _unpack_310(packed: Bytes) -> Counts:
    first, second = packed.view("<u2").reshape(-1, 2).T.astype(np.int32)
    return _signed(np.column_stack([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5]).ravel(), 10)


def _unpack_311(packed: Bytes) -> Counts:
    words = packed.view("<i4")
    return _signed(np.column_stack([words, words >> 10, words >> 20]).ravel(), 10)


PACKINGS = {
    8: Packing(8, (1,), lambda packed: packed.view(np.int8)),
    16: Packing(16, (2,), lambda packed: packed.view("<i2")),
    24: Packing(24, (3,), _unpack_24),
    32: Packing(32, (4,), lambda packed: packed.view("<i4")),
    61: Packing(16, (2,), lambda packed: packed.view(">i2")),
    80: Packing(8, (1,), lambda packed: packed.astype(np.int16) - 128),
    160: Packing(16, (2,), lambda packed: packed.view("<u2").astype(np.int32) - 32768),
    212: Packing(12, (2, 3), _unpack_212),
    310: Packing(10, (2, 4, 4), _unpack_310),
    311: Packing(10, (2, 3, 4), _unpack_311),
}
