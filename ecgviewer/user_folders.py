"""Where the program keeps things for its user."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """For what can be computed again."""
    return Path(os.environ.get("ECGVIEWER_USER_CACHE") or platformdirs.user_cache_dir("ecgviewer", appauthor=False))


def data_folder() -> Path:
    return Path(os.environ.get("ECGVIEWER_USER_DATA") or platformdirs.user_data_dir("ecgviewer", appauthor=False))
