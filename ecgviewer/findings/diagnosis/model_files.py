"""The models that a user may train and load: which one is in use, and its file. docs/stored-files.md describes that."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecgviewer.folders import data_folder, resource_path
from ecgviewer.records.record import RecordError

FORMAT = 2  # its 12-lead classifier may ask for more features than the 647 of format 1
MOST_BYTES = 200_000_000  # unpacked, so that a small file cannot fill the memory
FEWEST_PATIENTS = 5  # of a class, for its accuracy to be worth stating
TITLES = {"diagnosis": "12-lead classifier", "lu": "Lu's classifier", "entropy": "Entropy monitor"}
SCORES = ("AUC", "Se", "Sp", "+P")
TEXTS, WHOLE_NUMBERS = ("kind", "source", "classes"), ("format", "patients", "feature", "map_classes")
# Each array's dimensions: a number, or a letter that stands for the same size wherever it occurs.
_COMMON = {"format": "", "kind": "", "source": "", "classes": "c", "patients": "c", "scores": "c 4"}
_SHAPES = {
    "diagnosis": {"feature": "c t 15", "threshold": "c t 15", "value": "c t 31", "intercept": "c"},
    "lu": {
        **{"mean": "41", "transform": "41 41", "centres": "n 41", "coefficients": "n d", "gammas": "2"},
        **{"support": "s d", "duals": "s p", "intercepts": "p", "map_points": "n d", "map_classes": "n"},
    },
    "entropy": {"weights": "5", "bias": "", "mean": "5", "covariance": "5 5", "limit": "", "alarms": "2 2"},
}
_MAY_BE_UNKNOWN = ("scores", "alarms")
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, MemoryError, RuntimeError, zipfile.error, zlib.error)

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class DiagnosisModel:
    """A trained model's checked arrays, and the file that they came from."""

    arrays: Arrays
    path: Path

    @property
    def kind(self) -> str:
        """Which model this is, as a key of `TITLES`."""
        return str(self.arrays["kind"])

    @property
    def classes(self) -> list[str]:
        """The names of the classes, in the order of the arrays' rows."""
        return self.arrays["classes"].tolist()

    @property
    def origin(self) -> str:
        """A phrase for the user that says whose model this is and what it learnt from."""
        whose = "Trained" if self.path == shipped_path(self.kind) else "Your own model, trained"
        return f"{whose} on {self.arrays['source']}"

    def scores(self, name: str) -> dict[str, float] | None:
        """Return a class's `SCORES` in cross-validation with patients apart, or None if it had too few patients."""
        row = self.classes.index(name)
        known = self.arrays["patients"][row] >= FEWEST_PATIENTS
        return dict(zip(SCORES, self.arrays["scores"][row].tolist(), strict=True)) if known else None


def shipped_path(kind: str) -> Path:
    """Return the file of the model that comes with the program."""
    return resource_path(f"models/{kind}.npz")


def own_path(kind: str) -> Path:
    """Return where the user's own model is kept, whether or not there is one."""
    return data_folder() / "models" / f"{kind}.npz"


def model_in_use(kind: str, given: Sequence[Path] = ()) -> DiagnosisModel:
    """Return the first model of this kind among those `given`, or else the user's own, or else the program's."""
    chosen = next((model for model in map(read_model, given) if model.kind == kind), None)
    model = chosen or read_model(own_path(kind) if own_path(kind).exists() else shipped_path(kind))
    if model.kind != kind:
        raise RecordError(model.path, f"it is a model for {model.kind}, not for {kind}")
    return model


def write_model(arrays: Arrays, file: BinaryIO) -> None:
    """Write a model's arrays as a compressed .npz file, marked with the format's version."""
    np.savez_compressed(file, allow_pickle=False, format=np.array(FORMAT), **arrays)


def read_model(path: Path) -> DiagnosisModel:
    """Read and check a model, or raise `RecordError`. The result is cached until the file changes."""
    try:
        return _read(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror or error})") from error
    except _DAMAGE as error:
        cause = f"it is not a model from `ecgviewer train` ({', '.join(TITLES)}), or is damaged"
        raise RecordError(path, cause) from error


@lru_cache(maxsize=8)
def _read(path: Path, _changed_ns: int) -> DiagnosisModel:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise RecordError(path, f"it is larger than the limit of {MOST_BYTES // 10**6} MB for a model")
    with np.load(path, allow_pickle=False) as stored:
        if int(stored["format"]) > FORMAT:
            raise RecordError(path, "it was written by a newer version of ecgviewer")
        return DiagnosisModel(checked(dict(stored)), path)


def checked(stored: Arrays) -> Arrays:
    """Return a model's arrays at full precision, or raise `ValueError` if they do not fit together."""
    arrays = {}
    sizes: dict[str, int] = {}
    for name, shape in (_COMMON | _SHAPES[str(stored["kind"])]).items():
        array = arrays[name] = stored[name].astype(str if name in TEXTS else int if name in WHOLE_NUMBERS else float)
        for letter, size in zip(shape.split(), array.shape, strict=True):
            if size == 0 or size != (int(letter) if letter.isdecimal() else sizes.setdefault(letter, size)):
                raise ValueError(name)
        if name not in (*TEXTS, *_MAY_BE_UNKNOWN) and not np.isfinite(array).all():
            raise ValueError(name)
    if "p" in sizes and 2 * sizes["p"] != sizes["c"] * (sizes["c"] - 1):
        raise ValueError("duals")
    if arrays["kind"] == "entropy" and arrays["classes"].tolist() != ["normal", "abnormal"]:
        raise ValueError("classes")
    return arrays
