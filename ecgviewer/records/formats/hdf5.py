"""HDF5 files: OpenSignals', or any other by the names and shapes of its datasets. MATLAB 7.3 is HDF5 too."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ecgviewer.records.channels import check_size, check_value_count
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.named_arrays import MOST_BYTES, MOST_VARIABLES, fields_of, record_of_arrays
from ecgviewer.records.formats.opensignals import read_opensignals_tree
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import Record


def datasets_of(path: Path, tree: Any) -> dict[str, Any]:
    """Return an open file's datasets by their paths. Raises RecordError if they claim too many values."""
    found: dict[str, Any] = {}

    def collect(name: str, item: Any) -> bool | None:
        # A dataset can name other files to take its values from, and those are never opened.
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
            found[name] = item
        return len(found) >= MOST_VARIABLES or None

    tree.visititems(collect)
    check_value_count(path, sum((each.size or 0) * max(each.dtype.itemsize / 8, 1) for each in found.values()))
    return found


def open_hdf5(path: Path, hints: Hints) -> Record:
    """Open an HDF5 file. A rate, unit or list of names may be a dataset or an attribute."""
    check_size(path, MOST_BYTES, "HDF5")
    with blaming(path, "HDF5"), h5py.File(path, "r") as tree:
        held = datasets_of(path, tree)
        return read_opensignals_tree(path, tree, held, hints) or record_of_arrays(
            path, dict(islice(_variables(held), MOST_VARIABLES)), hints
        )


def _variables(held: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, dataset in held.items():
        if dataset.size:
            yield from fields_of(name.replace("/", "."), _plain(dataset[()]))
        for item in (dataset.file, dataset.parent, dataset):
            for key, value in item.attrs.items():
                yield f"{item.name}/{key}".strip("/").replace("/", "."), _plain(value)


def _plain(value: Any) -> Any:
    values = np.asarray(value)
    if values.dtype.kind not in "OS":
        return values
    return np.array([each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in values.flat])
