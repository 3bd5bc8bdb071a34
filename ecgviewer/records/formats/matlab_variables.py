"""The variables of a MATLAB file, of level 4, 5 or 7.3.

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

from ecgviewer.records.channels import read_bytes
from ecgviewer.records.formats.named_arrays import MOST_VARIABLES
from ecgviewer.records.record import RecordError

MOST_DEPTH, MOST_UNPACKED_BYTES, LONGEST_TEXT = 6, 2_000_000_000, 100_000
# From the level 5 format: the header's size, the types of elements, the classes of arrays, and the storage.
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
    """Return the numbers and texts in a MAT file by their paths, such as `ecg.data`, `rec(2).fs` or `trial{1}`.

    The texts of a cell array, or of one field in an array of structures, come as one array.

    A damaged file may raise anything, so call it within `blaming`.
    """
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
        matrix = values.reshape(columns, rows).T
        name = bytes(content[20 : 19 + letters]).decode("latin-1")
        yield name, _rows_as_texts(matrix) if kind % 10 == 1 else matrix
        content = content[20 + letters + values.nbytes * (1 + imaginary) :]


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield each data element's type and bytes. A small one packs its length, type and bytes into eight."""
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
            room -= length
            if room < 0:
                raise RecordError(path, f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")
            kind, body = next(_elements(memoryview(zlib.decompressobj().decompress(body, 8 + length)), order))
        if kind == MATRIX:
            yield from _matrix(body, order, "", MOST_DEPTH)


def _matrix(content: memoryview, order: str, name: str, depth: int) -> Variables:
    parts = _elements(content, order)
    if len(head := [body for _, body in islice(parts, 3)]) < 3 or depth == 0:
        return
    kind = struct.unpack_from(f"{order}I", head[0])[0] & 0xFF
    name = name or bytes(head[2]).decode("latin-1")
    if kind == STRUCTURE:
        (_, width), (_, packed) = islice(parts, 2)
        step = struct.unpack(f"{order}I", width)[0]
        fields = [bytes(packed[at : at + step]).partition(b"\0")[0] for at in range(0, len(packed), step or 1)]
        several = math.prod(np.frombuffer(head[1], f"{order}i4").tolist()) > 1
        texts: dict[str, list[str]] = {}
        for place, (_, body) in enumerate(islice(parts, MOST_VARIABLES if fields else 0)):
            field = fields[place % len(fields)].decode("latin-1")
            owner = f"{name}({place // len(fields) + 1})" if several else name
            for path, value in _matrix(body, order, f"{owner}.{field}", depth - 1):
                if several and value.dtype.kind == "U":
                    texts.setdefault(f"{name}.{field}", []).extend(value.tolist())
                yield path, value
        yield from ((path, np.array(own, str)) for path, own in texts.items())
    elif kind == CELL:
        bodies = enumerate(islice(parts, MOST_VARIABLES), 1)
        cells = (each for n, (_, body) in bodies for each in _matrix(body, order, f"{name}{{{n}}}", depth - 1))
        yield from _cell(name, cells)
    elif kind == TEXT or kind in NUMERIC:
        shape = np.frombuffer(head[1], f"{order}i4").tolist()
        storage, body = next(parts, (2, content[:0]))
        if storage == _UTF_8:
            values = np.array(list(map(ord, bytes(body[:LONGEST_TEXT]).decode(errors="replace"))))
        else:
            values = np.frombuffer(body, order + _TYPES[storage])
        if kind != TEXT or len(values) == math.prod(shape):
            matrix = values.reshape(shape, order="F")
            yield name, _rows_as_texts(matrix) if kind == TEXT else matrix


def _cell(name: str, cells: Variables) -> Variables:
    texts: list[str] = []
    for path, value in cells:
        if value.dtype.kind == "U" and path.endswith("}"):
            texts += value.tolist() or [""]
        else:
            yield path, value
    yield name, np.array(texts, str)


def _level_7_3(path: Path) -> Variables:
    import h5py

    from ecgviewer.records.formats.hdf5 import datasets_of

    def read(name: str, dataset: Any, depth: int) -> Variables:
        if "MATLAB_empty" in dataset.attrs:
            yield name, np.array([], str)
        elif h5py.check_ref_dtype(dataset.dtype) is None:
            values = np.asarray(dataset[()]).T
            yield name, _rows_as_texts(values) if dataset.attrs.get("MATLAB_class") in (b"char", "char") else values
        elif depth:
            # A cell refers to datasets in a hidden group. One that is referred to twice is read once.
            places = dict.fromkeys(tree[each].name[1:] for each in np.ravel(dataset[()])[:MOST_VARIABLES] if each)
            targets = enumerate((hidden.pop(place) for place in places if place in hidden), 1)
            yield from _cell(name, (each for n, own in targets for each in read(f"{name}{{{n}}}", own, depth - 1)))

    with h5py.File(path, "r") as tree:
        held = datasets_of(path, tree)
        hidden = {name: dataset for name, dataset in held.items() if name.startswith("#")}
        for name, dataset in held.items():
            if not name.startswith("#"):
                yield from read(name.replace("/", "."), dataset, MOST_DEPTH)
