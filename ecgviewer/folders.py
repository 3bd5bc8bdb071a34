"""Where the program's own files are, and where it keeps things for its user."""

import os
from pathlib import Path

import platformdirs


def resource_path(name: str) -> Path:
    """Return the path of a file that ships with the program."""
    return _shipped("resources") / name


def manual_folder() -> Path:
    """Return the folder of the manual's pages."""
    return _shipped("docs").resolve()


def _shipped(folder: str) -> Path:
    """The wheel holds such a folder inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def cache_folder() -> Path:
    """Return the user's folder for what can be computed or downloaded again. It may not exist yet."""
    return Path(os.environ.get("ECGVIEWER_USER_CACHE") or platformdirs.user_cache_dir("ecgviewer", appauthor=False))


def data_folder() -> Path:
    """Return the user's folder for what cannot be made again, such as mends and models. It may not exist yet."""
    return Path(os.environ.get("ECGVIEWER_USER_DATA") or platformdirs.user_data_dir("ecgviewer", appauthor=False))
