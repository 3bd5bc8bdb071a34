"""Which files hold a record's corrections: one beside it, one in the user's data folder, and any left behind."""

import hashlib
import os
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from ecgviewer.folders import cache_folder, data_folder
from ecgviewer.records.file_watch import content_mark
from ecgviewer.records.output import CORRECTIONS_SUFFIX
from ecgviewer.records.record import RecordError
from ecgviewer.review.edits.store import transaction

FINGERPRINT_LETTERS = 12
LONGEST_STEM_BYTES = 180  # leaves room for the endings of a journal and of a file kept aside
LONGEST_ENDING = 12
SETTLED_S = 3.0  # FAT keeps a folder's time of change to two seconds
# Corrections from before they named their record's ending may be those of a file with any of these.
RECORD_ENDINGS = ".hea .edf .bdf .rec .ecg .dcm .xml .scp .atc .mat .ecgz .ecgstudy .csv .tsv .txt"

About = Mapping[str, Any]


class Places:
    """The files of the record that `main_file` opens, or of a built-in record if that is None.

    `name` is the record's, if that is not its file's stem, as in an archive.

    The signal's fingerprint is in each name, so that another record of the same name has another file. A copy in
    another format can have both the name and the signal, so each file also says which ending its record has.
    """

    def __init__(self, main_file: Path | None, fingerprint: str, name: str = "") -> None:
        self._main_file = main_file.absolute() if main_file else None
        self.folder = self._main_file.parent.resolve() if self._main_file else None
        self._folder_key = hashlib.sha256(os.fsencode(self.folder or "")).hexdigest()[:8]
        self._tail = f".{fingerprint[:FINGERPRINT_LETTERS]}{CORRECTIONS_SUFFIX}"
        stem = (name or main_file.stem) if main_file else "built-in"
        self._ending = main_file.suffix[:LONGEST_ENDING] if main_file else ""
        self._stem = os.fsencode(stem)[:LONGEST_STEM_BYTES].decode(errors="ignore")
        self._private_folder = data_folder() / "corrections"
        # The cache may be deleted at any time.
        self._in_cache = bool(self.folder and self.folder.is_relative_to(cache_folder().resolve()))
        self._chosen: dict[Path, Path] = {}

    @property
    def beside(self) -> Path | None:
        return self._own(self.folder, self._tail) if self.folder and not self._in_cache else None

    @property
    def private(self) -> Path:
        return self._own(self._private_folder, f".{self._folder_key}{self._tail}")

    def writable(self) -> Path:
        """Return the file that the next edit goes to."""
        beside = self.beside
        return beside if beside and can_write(beside) else self.private

    def for_a_copy(self) -> Path:
        """Return a file that no other record can own, where it travels with the record if it has to."""
        name = f"{self._stem}{self._ending}"
        if self.folder:
            alike = (self.folder / each for each in _names_in(self.folder) if each.endswith(self._tail))
            if any(self._is_of_this_format(read_about(path)) for path in alike):
                return self.folder / f"{name}{self._tail}"
        return self._private_folder / f"{name}.{self._folder_key}{self._tail}"

    def ownership(self, path: Path, about: About) -> dict[str, object]:
        """Return the entries by which the file at `path`, which so far has `about`, says whose it is."""
        entries: dict[str, object] = {}
        if path.parent != self.folder:
            entries["folder"] = os.fsencode(self.folder or "")
        # An older file that two records share stays shared, or one of them would lose its edits.
        if self._main_file and (not about or "ending" in about or not self._has_namesake(self._stem)):
            entries |= {"ending": os.fsencode(self._ending), "file": self._mark}
        return entries

    def of_renamed_record(self) -> list[Path]:
        """Return the file of this signal whose record has left the folder. A copy of one that is there gets none."""
        if self.folder is None:
            return []
        found = []
        for name in _names_in(self.folder):
            if name.endswith(self._tail) and self._is_of_this_format(about := read_about(self.folder / name)):
                stem, ending = name.removesuffix(self._tail), _ending_in(about)
                if ending is None:
                    gone = not self._has_namesake(stem) and not self._exists(f"{stem}{self._ending}")
                else:
                    gone = not self._exists(f"{stem.removesuffix(ending)}{ending}")
                if gone and about.get("steps", 1):
                    found.append((about.get("changed", 0), self.folder / name))
        return [max(found)[1]] if found else []

    def of_moved_folder(self) -> list[Path]:
        """Return the files in the data folder that are of this record, in a folder which is no longer there."""
        if self.folder is None:
            return []
        named = self._named(self._private_folder, rf"\.[0-9a-f]{{8}}{re.escape(self._tail)}")
        return [path for path, about in named if about.get("folder") and not os.path.isdir(about["folder"])]  # noqa: PTH112

    def of_any_signal(self) -> list[tuple[Path, About]]:
        """Return the files of whichever signals this record's file has held, the one changed last at the end."""
        if self.folder is None:
            return []
        tail = rf"\.[0-9a-f]{{{FINGERPRINT_LETTERS}}}{re.escape(CORRECTIONS_SUFFIX)}"
        named = [*self._named(self.folder, tail), *self._named(self._private_folder, rf"\.{self._folder_key}{tail}")]
        own = [(path, about) for path, about in named if "ending" in about or not self._has_namesake(self._stem)]
        return sorted(own, key=lambda each: str(each[1].get("changed", "")))

    @cached_property
    def _mark(self) -> str:
        with suppress(OSError):
            return content_mark(self._main_file) if self._main_file else ""
        return ""

    def _own(self, folder: Path, tail: str) -> Path:
        """The name has the record's ending in it only where another record of its name came first."""
        if folder not in self._chosen:
            usual, distinct = folder / f"{self._stem}{tail}", folder / f"{self._stem}{self._ending}{tail}"
            if os.path.isfile(distinct):  # noqa: PTH113
                self._chosen[folder] = distinct
            elif os.path.isfile(usual) and (about := read_about(usual)):  # noqa: PTH113
                self._chosen[folder] = usual if self._is_own(about) else distinct
            else:
                return usual
        return self._chosen[folder]

    def _is_own(self, about: About) -> bool:
        """Of a file that has this record's stem. A record whose ending alone was changed keeps its corrections."""
        ending = _ending_in(about)
        if ending is None or ending.casefold() == self._ending.casefold():
            return True
        return bool(self.folder and self._is_of_this_format(about)) and not self._exists(f"{self._stem}{ending}")

    def _is_of_this_format(self, about: About) -> bool:
        ending = _ending_in(about)
        return ending is None or ending.casefold() == self._ending.casefold() or about.get("file") == self._mark

    def _has_namesake(self, stem: str) -> bool:
        """Tell whether a record with this stem and another ending than this record's lies in the folder."""
        endings = [each for each in RECORD_ENDINGS.split() if each != self._ending.casefold()]
        if self._ending.casefold() == ".hea" and stem == self._stem:
            endings.remove(".mat")  # its own signal file
        return any(self._exists(f"{stem}{each}") or self._exists(f"{stem}{each.upper()}") for each in endings)

    def _exists(self, name: str) -> bool:
        return self.folder is not None and os.path.exists(self.folder / name)  # noqa: PTH110

    def _named(self, folder: Path, tail_pattern: str) -> Iterator[tuple[Path, About]]:
        names = [name for name in _names_in(folder) if name.startswith(self._stem)]
        for name in names:
            if re.fullmatch(f"({re.escape(self._ending)})?{tail_pattern}", name.removeprefix(self._stem)):
                about = read_about(folder / name)
                if self._is_own(about):
                    yield folder / name, about


def can_write(path: Path) -> bool:
    """SQLite needs the folder too, for its journal."""
    return os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not os.access(path, os.F_OK))


def read_about(path: Path) -> About:
    """Return what a file of corrections says of itself, or nothing if it cannot be read."""
    try:
        with transaction(path) as store:
            return store.about
    except RecordError:
        return {}


def _ending_in(about: About) -> str | None:
    return os.fsdecode(about["ending"]) if isinstance(about.get("ending"), bytes) else None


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
    return sorted(name for name in os.listdir(folder) if name.endswith(CORRECTIONS_SUFFIX))  # noqa: PTH208
