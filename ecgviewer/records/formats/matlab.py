"""MATLAB files: their variables, and the record that those hold.

SciPy's reader is not used: one wrong byte in a file can crash the process.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import (
    MOST_HELD_VALUES,
    Channel,
    check_channel_count,
    check_size,
    held_record,
    listed,
    read_bytes,
)
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.table_values import UnevenError, rate_and_gaps
from ecgviewer.records.hints import Hints, scaled_record
from ecgviewer.records.leads import choose_ecg, millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.text import read_text

MOST_DEPTH, MOST_VARIABLES, MOST_UNPACKED_BYTES, LONGEST_TEXT = 4, 10_000, 2_000_000_000, 100_000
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

MOST_BYTES, FEWEST_SAMPLES = 2_000_000_000, 20
INVALID = -32768  # the count of a missing sample in PhysioNet's files
# The usual names of the variables that hold the rate, the times, the signal and the lead names.
_RATE = re.compile(r"fs|sr|s?freq(uency)?|s?rate|fsamp(le)?|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?|fs_hz|hz")
_TIME = re.compile(r"t|tm|times?|time_?(s|ms|stamps?)|t_s")
_SIGNAL = re.compile(r".*(ecg|ekg).*|val|sig(nal)?s?|data")
_NAMES = re.compile(r"(lead|channel|sig(nal)?)_?(s|names?|labels?)|labels?")
_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t(\S+)\t(\S+)\t(\S*)", re.MULTILINE)


def read_variables(path: Path) -> dict[str, NDArray[Any]]:
    """Return the numbers and texts in a MAT file by their own names, without those of the structures that hold them.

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
        fields = (bytes(packed[at : at + step]).partition(b"\0")[0] for at in range(0, len(packed), step or 1))
        for field, (_, body) in zip(fields, parts, strict=False):
            yield from _matrix(body, order, field.decode("latin-1"), depth - 1)
    elif kind == CELL:
        cells = (
            value for _, body in islice(parts, MOST_VARIABLES) for _, value in _matrix(body, order, name, depth - 1)
        )
        yield name, np.array([text for cell in cells if cell.dtype.kind == "U" for text in cell.tolist()], str)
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


def _level_7_3(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r") as tree:
        found: dict[str, Any] = {}

        def collect(name: str, item: object) -> None:
            if isinstance(item, h5py.Dataset):
                found[name] = item

        tree.visititems(collect)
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


def open_matlab(path: Path, hints: Hints) -> Record:
    """Open a MAT file: PhysioNet's by the `.info` beside it, and any other by the names and shapes of its variables."""
    check_size(path, MOST_BYTES, "a MATLAB file")
    with blaming(path, "a MATLAB file"):
        variables = read_variables(path)
    arrays = {}
    for name, value in variables.items():
        matrix = value.squeeze()
        if matrix.dtype.kind in "iuf" and matrix.ndim <= 2 and max(matrix.shape, default=0) >= FEWEST_SAMPLES:
            arrays[name] = _as_rows(path, matrix)
    times = [arrays.pop(name)[0] for name in list(arrays) if _TIME.fullmatch(name.casefold())]
    if not arrays:
        raise RecordError(path, f"it holds no signal, only {listed(list(variables)) or 'nothing'}")
    main = max(arrays, key=lambda name: (bool(_SIGNAL.fullmatch(name.casefold())), arrays[name].size))
    check_channel_count(path, len(arrays[main]))
    for info in (path.with_suffix(".info"), path.with_suffix(".INFO")):
        if info.is_file():
            return _with_info(path, info, arrays[main])
    alike = {name: own[0] for name, own in arrays.items() if own.shape == (1, arrays[main].shape[1])}
    if main in alike:
        names, signals = list(alike), list(alike.values())
    else:
        names, signals = _texts(variables, _NAMES), list(arrays[main])
    names = names if len(names) == len(signals) else [""] * len(signals)
    if len(signals) > 1 and (signals[0][1:] > signals[0][:-1]).all():
        times = [signals[0]]
        names = names[1:]
        signals = signals[1:]
    if not (places := choose_ecg(names, [""] * len(names))):
        raise RecordError(path, f"it has no ECG channel, only {listed(names)}")
    units = [unit if millivolts_per(unit) else "" for unit in _texts(variables, re.compile("units?"))]
    units = units if len(units) == len(names) else (units[:1] or [""]) * len(names)
    age = _number(variables, re.compile("age"))
    sex = "".join(_texts(variables, re.compile("sex|gender"))[:1])
    return scaled_record(
        path,
        [names[place] for place in places],
        [units[place] for place in places],
        [np.where(signals[place] == INVALID, np.nan, signals[place]) for place in places],
        _number(variables, _RATE) or _rate_of(times, len(signals[0])),
        hints,
        patient=described_patient("", "", None if age is None else int(age), sex),
    )


def _as_rows(path: Path, values: Any) -> Floats:
    if values.size > MOST_HELD_VALUES:
        raise RecordError(path, f"it holds more than the limit of {MOST_HELD_VALUES:,} values")
    with np.errstate(invalid="ignore"):
        return np.atleast_2d(values if values.shape[0] <= values.shape[-1] else values.T).astype(float)


def _number(variables: dict[str, Any], pattern: re.Pattern[str]) -> float | None:
    values = (value for name, value in variables.items() if pattern.fullmatch(name.casefold()))
    return next(
        (
            float(each.item())
            for each in values
            if each.size == 1 and each.dtype.kind in "iuf" and np.isfinite(each).all()
        ),
        None,
    )


def _texts(variables: dict[str, Any], pattern: re.Pattern[str]) -> list[str]:
    values = (value.ravel().tolist() for name, value in variables.items() if pattern.fullmatch(name.casefold()))
    return next(([text.strip() for text in each] for each in values if all(isinstance(text, str) for text in each)), [])


def _rate_of(times: list[Floats], length: int) -> float | None:
    try:
        timing = rate_and_gaps(times[0], None) if times and len(times[0]) == length else None
    except UnevenError:
        return None
    return timing.fs if timing and len(timing.breaks) == 0 else None


def _with_info(path: Path, info: Path, counts: Floats) -> Record:
    text = read_text(info)
    rate = re.search(r"Sampling frequency:\s*([\d.]+)", text)
    rows = _INFO_ROW.findall(text)
    try:
        fs = float(rate[1] if rate else "")
        scales = [(float(gain), float(base)) for _, gain, base, _ in rows]
        signals = [
            np.where(row == INVALID, np.nan, (row - base) / (gain or 1))
            for row, (gain, base) in zip(counts, scales, strict=True)
        ]
    except ValueError:
        raise RecordError(path, f"{info.name} does not give the rate and scales of its {len(counts)} signals") from None
    channels = [
        Channel(name, unit if gain else "", fs) for (name, *_, unit), (gain, _) in zip(rows, scales, strict=True)
    ]
    return held_record(path, channels, signals, all_ecg=False, files=[info])
