"""Where the program's own files are, and where it keeps things for its user."""

import os
from pathlib import Path

import platformdirs

# Where the files that ship with the program are.


def resource_path(name: str) -> Path:
    """The wheel holds the resources inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    inside = package / "resources"
    return (inside if inside.is_dir() else package.parent / "resources") / name


# Where the program keeps things for its user.


def cache_folder() -> Path:
    """For what can be computed again."""
    return Path(os.environ.get("ECGVIEWER_USER_CACHE") or platformdirs.user_cache_dir("ecgviewer", appauthor=False))


def data_folder() -> Path:
    return Path(os.environ.get("ECGVIEWER_USER_DATA") or platformdirs.user_data_dir("ecgviewer", appauthor=False))
