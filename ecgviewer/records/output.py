"""Writing a file whole or not at all, and never in place of a record."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ecgviewer.records.record import Record, RecordError

CORRECTIONS_SUFFIX = ".ecgedits"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` if the block ends well, and is deleted otherwise."""
    scratch = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into a RecordError that says `path` cannot be written."""
    try:
        yield
    except OSError as error:
        raise RecordError(path, f"it cannot be written ({error.strerror or error})") from error


def keep_damaged(path: Path) -> None:
    """Rename a damaged file, so that a new one can be written without destroying it."""
    path.rename(path.with_suffix(f".damaged-{uuid.uuid4().hex[:8]}{path.suffix}"))


@contextmanager
def whole_file(path: Path, record: Record | None) -> Iterator[Path]:
    """Yield a scratch path as `replacing` does, for a file that the user named.

    Raises RecordError if `path` is one of the record's files, a file of corrections, or no ordinary file.
    """
    with writing(path):
        if path.is_dir():
            raise RecordError(path, "it is a folder; name a file to write")
        if path.exists():
            if record and any(source.exists() and path.samefile(source) for source in record.files):
                raise RecordError(path, "it is part of the record, which is never written to; choose another name")
            if path.suffix == CORRECTIONS_SUFFIX:
                raise RecordError(path, "it holds a record's corrections; choose another name")
            if not path.is_file():
                raise RecordError(path, "it is not an ordinary file; name a file to write")
        with replacing(path) as scratch:
            yield scratch


@contextmanager
def whole_text_file(path: Path, record: Record | None) -> Iterator[TextIO]:
    """Yield a UTF-8 text file, on the terms of `whole_file`."""
    with whole_file(path, record) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        yield file
