"""From a path to a record. A reader is imported only when its format turns up."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from ecgviewer.records.file_watch import watching
from ecgviewer.records.formats.wfdb import WfdbRecord
from ecgviewer.records.formats.wfdb_header import read_header
from ecgviewer.records.hints import Hints, UncheckedPage, scale_of
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.text import encoding_of

HEADER_SUFFIXES = (".hea", ".HEA")
SIGNAL_SUFFIXES = (".dat", ".mat")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# By kind: the module and its reader, which for the last two takes the hints too.
_READERS = {
    "compressed": ("records.formats.ecgz", "CompressedRecord"),
    "edf": ("records.formats.edf", "open_edf"),
    "ishne": ("records.formats.ishne", "IshneRecord"),
    "kardia": ("records.formats.kardia", "open_kardia"),
    "dicom": ("records.formats.dicom", "open_dicom"),
    "scp": ("records.formats.scp", "open_scp"),
    "xml": ("records.formats.cart_xml", "open_xml"),
    "page": ("paper.reader", "open_page"),
    "matlab": ("records.formats.matlab", "open_matlab"),
    "text": ("records.formats.text_table", "open_table"),
}
_TAKING_HINTS = ("matlab", "text")
_REFUSALS = {
    "ishne annotations": "it holds annotations and no signal; open its record, and then File > Annotations",
    "archive": "it is a workbook or an archive; save it as CSV, or unpack it",
}

HEAD_BYTES = 1024
COMPRESSED_MARK = b"\x89ECGZ\r\n\x1a"
# How a file of each kind begins.
_MARKS = {
    "compressed": re.escape(COMPRESSED_MARK),
    "edf": rb"\xffBIOSEMI|0[ \0]{7}[^\n\r]{160}[ \d]\d\D[ \d]\d\D",
    "ishne": rb"ISHNE1\.0",
    "ishne annotations": rb"ANN  1\.0",
    "kardia": rb"ALIVE\0",
    "dicom": rb".{128}DICM|[\x02\x08]\0[\0-\x16]\0(?:UL|CS|UI|OB|DA|[\x04-\x40]\0\0\0)",
    "scp": rb".{16}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0\x01\0",
    "matlab": rb"MATLAB \d\.\d MAT|.{124}(?:\0[\x01\x02]IM|[\x01\x02]\0MI)",
    "page": rb"\x89PNG\r\n|\xff\xd8\xff[\xc0-\xfe]|II[*+]\0|MM\0[*+]|\s*%PDF-",
    "archive": rb"PK\x03\x04|\x1f\x8b\x08|\xd0\xcf\x11\xe0",
}


def open_record(path: str | os.PathLike[str], *, fs: float | None = None, unit: str | None = None) -> Record:
    """Open an ECG in any known format, told by its content. A WFDB record opens by any of its files, or by its name.

    `fs` and `unit` ("V", "mV", "uV") are for a table or MATLAB file that does not state them.
    Raises RecordError, with the file and the cause, for anything that cannot be used.
    """
    if unit is not None:
        scale_of(unit)
    return open_with(Path(path), Hints(fs, unit))


@watching
def open_with(file: Path, hints: Hints) -> Record:
    """Open a record as `open_record` does.

    With `hints.ask`, it raises Unstated or UncheckedPage to consult the user.
    """
    with _blaming(file):
        main_file, kind = _identify(file)
        if kind == "wfdb":
            return WfdbRecord(main_file)
        if kind in _REFUSALS:
            raise RecordError(file, _REFUSALS[kind])
        if kind == "page" and hints.ask:
            raise UncheckedPage(file)
        module, name = _READERS[kind]
        read = getattr(import_module(f"ecgviewer.{module}"), name)
        record: Record = read(main_file, hints) if kind in _TAKING_HINTS else read(main_file)
        return record


def find_main_file(file: Path) -> Path:
    """Return the file that a record is opened by and named after, such as the header of a WFDB signal file."""
    with _blaming(file):
        return _identify(file)[0]


def needs_numerics(file: Path) -> bool:
    """Say whether the file's reader imports SciPy, which is slow the first time."""
    with _blaming(file):
        return _identify(file)[1] in ("compressed", "page")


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
        raise RecordError(file, f"it cannot be read ({error.strerror or error})") from error
    except MemoryError as error:
        raise RecordError(file, "there is not enough memory to read it") from error


def _identify(file: Path) -> tuple[Path, str]:
    """Return the record's main file, and its kind."""
    ending = file.suffix.casefold()
    if ending not in (".hea", ".csv") or not file.is_file():
        for suffix in HEADER_SUFFIXES:
            by_name = Path(f"{file}{suffix}")
            if by_name.is_file():
                return by_name, "wfdb"
    if file.is_dir():
        raise RecordError(file, "it is a folder; choose a record inside it")
    if not file.is_file():
        raise RecordError(file, "it is not an ordinary file" if file.exists() else "no such file")
    if file.stat().st_size == 0:
        raise RecordError(file, "the file is empty")
    if ending == ".info" and file.with_suffix(".mat").is_file():
        return file.with_suffix(".mat"), "matlab"
    kind = kind_of(file)
    if kind == "text" and ending == ".hea":
        return file, "wfdb"
    # Bare samples can begin with any bytes, so a header that names the file has the first word.
    if ending in SIGNAL_SUFFIXES or (kind == "text" and ending not in TABLE_SUFFIXES):
        if header := _header_naming(file, thorough=kind == "text"):
            return header, "wfdb"
        if ending == ".dat" and kind == "text" and not _is_text(file):
            raise RecordError(file, "it is in no format that can be read, and no header (.hea) beside it names it")
    return file, kind


def _is_text(file: Path) -> bool:
    with file.open("rb") as opened:
        head = opened.read(4096)
    text = head.decode(encoding_of(head), "ignore").replace("\r", "\n")
    return "\n" in text and "".join(text.split()).isprintable()


def _header_naming(file: Path, thorough: bool) -> Path | None:
    # A signal file need not share its header's name: 12 leads in FLAC take NAME_1.dat and NAME_2.dat.
    headers = [
        each
        for each in file.parent.iterdir()
        if each.suffix in HEADER_SUFFIXES and (thorough or each.stem == file.stem)
    ]
    headers.sort(key=lambda header: (header.stem != file.stem, not file.stem.startswith(header.stem), header.name))
    for header in headers:
        try:
            if any(spec.file_name.casefold() == file.name.casefold() for spec in read_header(header).signals):
                return header
        except (RecordError, OSError):
            if header.stem == file.stem:
                raise
    return None


def kind_of(path: Path) -> str:
    """Tell a file's kind from its first bytes: a key of `_MARKS`, "xml", or "text" for anything else."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if kind := next((name for name, mark in _MARKS.items() if re.match(mark, head, re.DOTALL)), None):
        return kind
    if _is_old_matlab(head):
        return "matlab"
    return "xml" if re.match(r"\s*<[?!\w]", head.decode(encoding_of(head), "replace")) else "text"


def _is_old_matlab(head: bytes) -> bool:
    """Recognise a level 4 MAT file, which has no mark, by its first variable's type, shape and name."""
    if len(head) < 24:
        return False
    kind, rows, columns, imaginary, letters = struct.unpack_from("<5I", head)
    plain = kind in range(0, 52) and rows > 0 and columns > 0 and imaginary < 2 and 1 < letters <= 64
    return plain and bool(re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + letters]))
