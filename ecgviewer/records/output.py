"""Writing a file whole or not at all, and never in place of a record."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ecgviewer.records.record import Record, RecordError

CORRECTIONS_SUFFIX = ".ecgedits"


# The one way in which a file is written: whole, or not at all.


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` if the block ends well."""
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
    """Turns the system's errors into ours."""
    try:
        yield
    except OSError as error:
        raise RecordError(path, f"it cannot be written ({error.strerror or error})") from error


def keep_damaged(path: Path) -> None:
    path.rename(path.with_suffix(f".damaged-{uuid.uuid4().hex[:8]}{path.suffix}"))


# Output files that appear whole or not at all, and never in place of a record.


@contextmanager
def whole_file(path: Path, record: Record | None) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block ends well."""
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
    with whole_file(path, record) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        yield file
