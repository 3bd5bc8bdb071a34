"""The numbers and texts in a MAT file, by their own names, without those of the structures that hold them.

SciPy's reader is not used: one wrong byte in a file can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgviewer.records.channels import MOST_HELD_VALUES, read_bytes
from ecgviewer.records.record import RecordError

MOST_DEPTH, MOST_VARIABLES, MOST_UNPACKED_BYTES, LONGEST_TEXT = 4, 10_000, 2_000_000_000, 100_000
HEADER_BYTES, MATRIX, COMPRESSED = 128, 14, 15
CELL, STRUCTURE, TEXT, NUMERIC = 1, 2, 4, range(6, 16)
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_UTF_8 = 16
_OLD_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")

Variables = Iterator[tuple[str, NDArray[Any]]]


def read_variables(path: Path) -> dict[str, NDArray[Any]]:
    """Raises whatever a damaged file leads to."""
    head = read_bytes(path, 0, min(HEADER_BYTES, path.stat().st_size))
    if 0 in head[:4]:
        found = _level_4(memoryview(path.read_bytes()))
    elif head[124:] in (b"\0\2IM", b"\2\0MI"):
        found = _level_7_3(path)
    else:
        found = _level_5(path, memoryview(path.read_bytes())[HEADER_BYTES:], "<" if head[126:] == b"IM" else ">")
    return dict(islice(found, MOST_VARIABLES))


def _rows_as_texts(codes: NDArray[Any]) -> NDArray[Any]:
    rows = np.atleast_2d(codes).tolist() if 0 < codes.size < LONGEST_TEXT and codes.ndim <= 2 else []
    return np.array(["".join(chr(int(code)) for code in row) for row in rows], str)


def _level_4(content: memoryview) -> Variables:
    while len(content) > 20:
        kind, rows, columns, imaginary, letters = struct.unpack_from("<5I", content)
        values = np.frombuffer(content, "<" + _OLD_TYPES[kind // 10], rows * columns, 20 + letters)
        matrix, name = values.reshape(columns, rows).T, bytes(content[20 : 19 + letters]).decode("latin-1")
        yield name, _rows_as_texts(matrix) if kind % 10 == 1 else matrix
        content = content[20 + letters + values.nbytes * (1 + imaginary) :]


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """A small one has its length, its type and its bytes in eight."""
    while len(content) >= 8:
        kind, length = struct.unpack_from(f"{order}II", content)
        if kind >> 16:
            yield kind & 0xFFFF, content[4:8][: kind >> 16]
            length = 0
        elif length > len(content) - 8:
            raise ValueError("it ends within a variable")
        else:
            yield kind, content[8 : 8 + length]
        content = content[8 + length + (-length % 8 if kind != COMPRESSED else 0) :]


def _level_5(path: Path, content: memoryview, order: str) -> Variables:
    room = MOST_UNPACKED_BYTES
    for kind, body in islice(_elements(content, order), MOST_VARIABLES):
        if kind == COMPRESSED:
            length = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body[:4096], 8))[1]
            if (room := room - length) < 0:
                raise RecordError(path, f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")
            kind, body = next(_elements(memoryview(zlib.decompressobj().decompress(body, 8 + length)), order))
        if kind == MATRIX:
            yield from _matrix(body, order, "", MOST_DEPTH)


def _matrix(content: memoryview, order: str, name: str, depth: int) -> Variables:
    parts = _elements(content, order)
    if len(head := [body for _, body in islice(parts, 3)]) < 3 or depth == 0:
        return
    kind, name = struct.unpack_from(f"{order}I", head[0])[0] & 0xFF, name or bytes(head[2]).decode("latin-1")
    if kind == STRUCTURE:
        (_, width), (_, packed) = islice(parts, 2)
        step = struct.unpack(f"{order}I", width)[0]
        fields = (bytes(packed[at : at + step]).partition(b"\0")[0] for at in range(0, len(packed), step or 1))
        for field, (_, body) in zip(fields, parts, strict=False):
            yield from _matrix(body, order, field.decode("latin-1"), depth - 1)
    elif kind == CELL:
        cells = (
            value for _, body in islice(parts, MOST_VARIABLES) for _, value in _matrix(body, order, name, depth - 1)
        )
        yield name, np.array([text for cell in cells if cell.dtype.kind == "U" for text in cell.tolist()], str)
    elif kind == TEXT or kind in NUMERIC:
        shape, (storage, body) = np.frombuffer(head[1], f"{order}i4").tolist(), next(parts, (2, content[:0]))
        if storage == _UTF_8:
            values = np.array(list(map(ord, bytes(body[:LONGEST_TEXT]).decode(errors="replace"))))
        else:
            values = np.frombuffer(body, order + _TYPES[storage])
        if kind != TEXT or len(values) == math.prod(shape):
            matrix = values.reshape(shape, order="F")
            yield name, _rows_as_texts(matrix) if kind == TEXT else matrix


def _level_7_3(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r") as tree:
        found: dict[str, Any] = {}
        tree.visititems(lambda name, each: found.update({name: each}) if isinstance(each, h5py.Dataset) else None)
        # Such a file can name others to take its values from.
        held = {name: each for name, each in found.items() if not (each.external or each.is_virtual or name[0] == "#")}
        if sum(each.size or 0 for each in held.values()) > MOST_HELD_VALUES:
            raise RecordError(path, f"it claims more than the limit of {MOST_HELD_VALUES:,} values")
        for name, each in held.items():
            values = np.asarray(each[()]).T
            yield (
                name.rpartition("/")[2],
                _rows_as_texts(values) if each.attrs.get("MATLAB_class") == b"char" else values,
            )
