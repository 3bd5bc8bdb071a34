"""The annotations of an EDF+ or ISHNE file, which may be a record's own or a file apart."""

from pathlib import Path

from ecgviewer.records.file_kinds import kind_of
from ecgviewer.records.formats import edf_header as edf
from ecgviewer.records.formats.edf_header import read_header
from ecgviewer.records.formats.ishne import read_ishne_annotations
from ecgviewer.records.record import Annotation, Record, RecordError


def read_annotations(record: Record, path: Path) -> list[Annotation] | None:
    """Read the annotations in an EDF+ or ISHNE file. Return None for a file of any other kind."""
    if record.annotated and path in record.files:
        return record.annotations()
    try:
        kind = kind_of(path) if path.is_file() else ""
        if kind == "edf":
            return edf.read_annotations(read_header(path))
        return read_ishne_annotations(path) if kind == "ishne annotations" else None
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
