"""NumPy's `.npy` and `.npz`. An array of objects is a pickle, which can run code, and is never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from ecgviewer.records.channels import check_size, check_value_count
from ecgviewer.records.formats.archive import check_unpacked_size
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.named_arrays import MOST_BYTES, MOST_VARIABLES, fields_of, record_of_arrays
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import Record, RecordError


def open_numpy(path: Path, hints: Hints) -> Record:
    """Open one array, or an `.npz` of several by their names and shapes."""
    check_size(path, MOST_BYTES, "a NumPy file")
    with blaming(path, "a NumPy file"):
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                with zipfile.ZipFile(file) as archive:
                    members = archive.infolist()[:MOST_VARIABLES]
                    check_unpacked_size(path, sum(each.file_size for each in members))
                    arrays = {
                        each.filename.removesuffix(".npy"): _array(path, archive.open(each), each.file_size)
                        for each in members
                    }
            else:
                arrays = {"": _array(path, file, path.stat().st_size)}
        variables = dict(field for name, own in arrays.items() if own is not None for field in fields_of(name, own))
        if not variables:
            raise RecordError(path, "it is a NumPy file of Python objects, which are never loaded; save plain arrays")
        return record_of_arrays(path, variables, hints)


def _array(path: Path, file: IO[bytes], size: int) -> Any:
    """Read an array once its header is known to claim no more than is there. It is None for one of objects."""
    file.seek(0)
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, _, kind = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)
    if kind.hasobject:
        return None
    check_value_count(path, math.prod(shape))
    if math.prod(shape) * kind.itemsize > size:
        raise ValueError("it is cut short")
    file.seek(0)
    values = np.lib.format.read_array(file, allow_pickle=False)
    return values.astype(str) if kind.kind == "S" else values
