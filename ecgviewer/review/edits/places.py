"""Which file holds a record's corrections: one beside it, or one in the user's data folder."""

import hashlib
import os
import time
from functools import lru_cache
from pathlib import Path
from typing import Any

from ecgviewer.folders import cache_folder, data_folder
from ecgviewer.records.output import CORRECTIONS_SUFFIX
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.store import transaction

FINGERPRINT_LETTERS = 12
LONGEST_STEM_BYTES = 180  # leaves room for the endings of a journal and of a file kept aside
SETTLED_S = 3.0  # FAT keeps a folder's time of change to two seconds


class Places:
    """The signal's fingerprint is in each name, so that another record of the same name has another file."""

    def __init__(self, record: Record, fingerprint: str) -> None:
        self._main_file = record.files[0].absolute() if record.files else None
        self.folder = self._main_file.parent.resolve() if self._main_file else None
        folder_key = hashlib.sha256(os.fsencode(self.folder or "")).hexdigest()[:8]
        self._ending = f".{fingerprint[:FINGERPRINT_LETTERS]}{CORRECTIONS_SUFFIX}"
        self._stem = (
            os.fsencode(record.name)[:LONGEST_STEM_BYTES].decode(errors="ignore") if self.folder else "built-in"
        )
        self.private = data_folder() / "corrections" / f"{self._stem}.{folder_key}{self._ending}"
        self.beside = self.folder / f"{self._stem}{self._ending}" if self.folder else None
        if self.folder and self.folder.is_relative_to(cache_folder().resolve()):
            self.beside = None  # the cache may be deleted at any time

    def existing(self, thorough: bool) -> Path | None:
        """The file changed last. A `thorough` look also finds one left behind by a rename or a move."""
        found = [path for path in (self.beside, self.private) if path and os.path.isfile(path)]  # noqa: PTH113
        if not found and thorough and self.folder:
            found = self._of_renamed_record(self.folder) or self._of_moved_folder()
        if len(found) > 1:
            found.sort(key=lambda path: _about(path).get("changed", float("inf")))
        return found[-1] if found else None

    def writable(self, current: Path | None) -> Path:
        path = current or self.beside or self.private
        return path if can_write(path) else self.private

    def _of_renamed_record(self, folder: Path) -> list[Path]:
        """A copy of a record that is still there has corrections of its own."""
        stems = [name.removesuffix(self._ending) for name in _names_in(folder) if name.endswith(self._ending)]
        suffix = self._main_file.suffix if self._main_file else ""
        return [folder / f"{stem}{self._ending}" for stem in stems if not (folder / f"{stem}{suffix}").exists()]

    def _of_moved_folder(self) -> list[Path]:
        folder = self.private.parent
        paths = [folder / name for name in _names_in(folder) if name.endswith(self._ending)]
        origins = {path: _about(path).get("folder") for path in paths if path.name.startswith(f"{self._stem}.")}
        return [path for path, origin in origins.items() if origin and not os.path.isdir(origin)]  # noqa: PTH112


def can_write(path: Path) -> bool:
    """SQLite needs the folder too, for its journal."""
    return os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not os.access(path, os.F_OK))


def _names_in(folder: Path) -> list[str]:
    """List a folder's files of corrections. Opening each of its 2,000 records must not list it 2,000 times."""
    try:
        status = folder.stat()
        if time.time() - status.st_mtime < SETTLED_S:
            return _listing.__wrapped__(folder, ())
        return _listing(folder, (status.st_ino, status.st_mtime_ns, status.st_ctime_ns))
    except OSError:
        return []


@lru_cache(maxsize=16)
def _listing(folder: Path, _state: tuple[int, ...]) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if path.name.endswith(CORRECTIONS_SUFFIX))


def _about(path: Path) -> dict[str, Any]:
    try:
        with transaction(path) as store:
            return store.about
    except RecordError:
        return {}
