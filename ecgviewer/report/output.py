"""Output files that appear whole or not at all, and never in place of a record."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.replacing import replacing, writing
from ecgviewer.review.edits.places import SUFFIX as CORRECTIONS_SUFFIX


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
