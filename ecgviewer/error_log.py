"""The log of unexpected errors. It holds no message and no name of a file, since either could name a patient."""

import datetime as dt
import platform
import traceback
from contextlib import suppress
from pathlib import Path, PurePath

from ecgviewer.folders import data_folder

MOST_BYTES = 1_000_000  # past this the log is set aside, and a new one begun
MOST_CAUSES = 5  # errors that are followed along a chain


def log_path() -> Path:
    """Return where the log is, whether or not it exists yet."""
    return data_folder() / "errors.log"


def describe(error: BaseException) -> str:
    """List the versions in use, and where in the code each error of the chain arose."""
    from importlib.metadata import PackageNotFoundError, version

    lines = [f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"]
    for name in ("ecgviewer", "numpy", "PySide6_Essentials"):
        with suppress(PackageNotFoundError):
            lines[0] += f", {name} {version(name)}"
    cause: BaseException | None = error
    for _ in range(MOST_CAUSES):
        if cause is None:
            break
        frames = traceback.extract_tb(cause.__traceback__)
        lines += [
            f"{type(cause).__name__} in",
            *(f"  {_module(each.filename)}:{each.lineno} {each.name}" for each in frames),
        ]
        cause = cause.__cause__ or cause.__context__
    return "\n".join(lines)


def _module(file: str) -> str:
    """Shorten a source file's path by the folders above its package, which name the user."""
    parts = PurePath(file).parts
    roots = [place for place, part in enumerate(parts) if part in ("site-packages", "ecgviewer")]
    return "/".join(parts[roots[-1] + 1 :] if roots else parts[-1:])


def log_error(error: BaseException) -> str:
    """Add the error to the log, and return the entry whether or not it could be written."""
    entry, path = describe(error), log_path()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {entry}\n\n")
    return entry
