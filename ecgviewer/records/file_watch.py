"""Noticing that a record's files have been replaced since it was opened."""

import hashlib
import os
import time
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Concatenate, NamedTuple, ParamSpec

from ecgviewer.records.record import ArrayRecord, Record, RecordError

Options = ParamSpec("Options")

MARK_BYTES, MARK_PLACES = 4096, 5
MOST_FILES_EACH_READ = 8  # a record of more segments is checked only every so often
CHECK_EVERY_S = 0.25
# On Windows `st_ctime` is the time of creation, and a copy over a file can bring back its time of change.
STATE_SHOWS_WRITES = os.name != "nt"


class ReplacedError(RecordError):
    """A file of an open record is no longer the one that was opened."""


class _FileState(NamedTuple):
    size: int
    modified_ns: int
    identity: tuple[int, ...]  # changes with any write, but also with a new mount or new permissions


def content_mark(path: Path) -> str:
    """Return a digest of a file's size and of a few parts of it, which is the same under any name."""
    size = path.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for place in range(MARK_PLACES):
            file.seek(max(size - MARK_BYTES, 0) * place // (MARK_PLACES - 1))
            digest.update(file.read(MARK_BYTES))
    return digest.hexdigest()[:32]


def _state_of(path: Path) -> _FileState | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _FileState(status.st_size, status.st_mtime_ns, (status.st_dev, status.st_ino, status.st_ctime_ns))


class FileWatch:
    """What some files were like when they were opened. One that is missing, as on a stick, is not replaced."""

    def __init__(self, source: str, paths: Iterable[Path]) -> None:
        self._source = source
        self._files = {path.absolute(): (state, content_mark(path)) for path in paths if (state := _state_of(path))}
        self._checked_at_s = 0.0

    def check(self) -> None:
        """Raise ReplacedError if a file has other contents than it had."""
        for path, (was, mark) in list(self._files.items()):
            now = _state_of(path)
            if now is None or (now == was and STATE_SHOWS_WRITES):
                continue
            try:
                same = content_mark(path) == mark
            except OSError:
                continue
            # The mark covers only a small file whole, so a larger one that was written to counts as changed.
            if not same or (now.modified_ns != was.modified_ns and now.size > MARK_BYTES * MARK_PLACES):
                raise ReplacedError(
                    self._source, f"{path.name} was changed or replaced while it was open; open it again"
                )
            self._files[path] = now, mark
        self._checked_at_s = time.monotonic()

    def after_read(self) -> None:
        """Check as often as is cheap."""
        if len(self._files) <= MOST_FILES_EACH_READ or time.monotonic() - self._checked_at_s > CHECK_EVERY_S:
            self.check()


def watching(opener: Callable[Concatenate[Path, Options], Record]) -> Callable[Concatenate[Path, Options], Record]:
    """Make a function that opens records give ones that refuse to read from a file that has been replaced."""

    @wraps(opener)
    def open_and_watch(file: Path, /, *arguments: Options.args, **options: Options.kwargs) -> Record:
        before = _state_of(file)
        record = opener(file, *arguments, **options)
        try:
            watch = FileWatch(record.source, record.files)
        except OSError as error:
            raise RecordError(file, f"it cannot be read ({error.strerror or error})") from error
        if before and (after := _state_of(file)) and before[:2] != after[:2]:
            raise ReplacedError(file, "it changed while it was being opened; wait until it is complete")
        record.check_files = watch.check  # type: ignore[method-assign]
        if not isinstance(record, ArrayRecord):  # what is in memory stays true to itself
            record.after_read = watch.after_read  # type: ignore[method-assign]
        return record

    return open_and_watch
