"""Results kept in the user's cache folder. Whatever goes wrong with it, they are only computed again."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.methods import Methods
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.folders import cache_folder, resource_path
from ecgviewer.records.output import replacing
from ecgviewer.records.record import Record

MOST_BYTES = 1 << 30
PACKAGES = ("dsp", "records", "paper", "beats", "review")
LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets", "sleepecg")


def load_automatic(record: Record, fingerprint: str, methods: Methods) -> AutomaticResult | None:
    """Return the cached result of this signal, these methods and this very program, if there is one."""
    arrays = load_arrays(_analysis_key(record, fingerprint, methods))
    if arrays is None:
        return None
    return AutomaticResult.from_arrays(arrays, methods, record.samples)


def store_automatic(record: Record, fingerprint: str, automatic: AutomaticResult) -> None:
    """Cache a whole record's result, but not a resting ECG's, which is analysed as quickly as it is looked up."""
    if record.duration_s > LONGEST_RESTING_S:
        record.check_files()  # a result that is partly another file's must not be kept under this fingerprint
        store_arrays(_analysis_key(record, fingerprint, automatic.methods), automatic.to_arrays())


def load_arrays(key: object) -> dict[str, Any] | None:
    """Return the arrays stored under the key, or None if they are missing or damaged."""
    path = _path(key)
    try:
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive) if str(archive["names"]).split() == archive.files[:-1] else None
    except Exception:  # a damaged archive can raise nearly anything
        return None
    with suppress(OSError):
        os.utime(path)
    return arrays and {name: array for name, array in arrays.items() if name != "names"}


def store_arrays(key: object, arrays: dict[str, Any]) -> None:
    """Store arrays under any key with a stable `ascii` form, and drop the oldest entries beyond `MOST_BYTES`."""
    path = _path(key)
    with suppress(OSError):
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays, names=" ".join(arrays))
        _drop_oldest(path.parent)


def _path(key: object) -> Path:
    return cache_folder() / "results" / f"{hashlib.sha256(ascii((key, _program())).encode()).hexdigest()[:32]}.npz"


def _analysis_key(record: Record, fingerprint: str, methods: Methods) -> object:
    return "analysis", fingerprint, record.leads, methods


@cache
def _program() -> str:
    """Changes with the code, the models and the libraries that the results come from."""
    digest = hashlib.sha256(ascii([version(library) for library in LIBRARIES]).encode())
    root = Path(__file__).parents[1]
    sources = [root / "__init__.py", *(path for package in PACKAGES for path in (root / package).rglob("*.py"))]
    for path in [*sorted(sources), *sorted(resource_path("models").glob("*.npz"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _drop_oldest(folder: Path) -> None:
    total = 0
    for status, path in sorted(((path.stat(), path) for path in folder.iterdir()), key=lambda one: -one[0].st_mtime):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink()
