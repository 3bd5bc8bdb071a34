"""From a path to a record."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecgviewer.records.csv_table import read_csv
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.wfdb.header import read_header
from ecgviewer.records.wfdb.reader import WfdbRecord

HEADER_SUFFIXES = (".hea", ".HEA")


def open_record(path: str | os.PathLike[str]) -> Record:
    """Open a WFDB record by its header, its signal file or its name, or a CSV file that `clean` wrote.

    Raises RecordError, with the file and the cause, for anything that cannot be used.
    """
    file = Path(path)
    main_file = find_main_file(file)
    with _blaming(file):
        return read_csv(main_file) if main_file.suffix.casefold() == ".csv" else WfdbRecord(main_file)


def find_main_file(file: Path) -> Path:
    """The file that a record is opened by, and named after."""
    with _blaming(file):
        if file.suffix.casefold() in (".hea", ".csv") and file.is_file():
            _refuse_empty(file)
            return file
        return _find_header(file)


@contextmanager
def _blaming(file: Path) -> Iterator[None]:
    try:
        yield
    except RecordError as error:
        # The fault may lie in a file that the user did not name.
        if Path(error.args[0]) == file:
            raise
        raise RecordError(file, f"{Path(error.args[0]).name}: {error.cause}") from error
    except OSError as error:
        raise RecordError(file, f"it cannot be read ({error.strerror})") from error


def _refuse_empty(file: Path) -> None:
    if file.stat().st_size == 0:
        raise RecordError(file, "the file is empty")


def _find_header(file: Path) -> Path:
    for suffix in HEADER_SUFFIXES:
        if (by_name := Path(f"{file}{suffix}")).is_file():
            return by_name
    if file.is_dir():
        raise RecordError(file, "it is a folder; choose a record inside it")
    if not file.is_file():
        raise RecordError(file, "no such file")
    _refuse_empty(file)
    # A signal file need not share its header's name: 12 leads in FLAC take NAME_1.dat and NAME_2.dat.
    headers = [sibling for sibling in file.parent.iterdir() if sibling.suffix in HEADER_SUFFIXES]
    headers.sort(key=lambda header: (header.stem != file.stem, not file.stem.startswith(header.stem), header.name))
    for header in headers:
        try:
            if any(spec.file_name.casefold() == file.name.casefold() for spec in read_header(header).signals):
                return header
        except (RecordError, OSError):
            if header.stem == file.stem:
                raise
    raise RecordError(file, "it is not a WFDB header or CSV file, and no header (.hea) beside it names it")
