"""From a path to a record. A reader is imported only when its format turns up."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from ecgviewer.records.channels import ChosenRecord
from ecgviewer.records.companions import names_file
from ecgviewer.records.file_kinds import is_text, kind_of, unread_format
from ecgviewer.records.file_watch import watching
from ecgviewer.records.formats.wfdb_header import read_header
from ecgviewer.records.hints import Hints, UncheckedPage, Unstated, channel_list, scale_of
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.remembered_hints import recalling

HEADER_SUFFIXES = (".hea", ".HEA")
SIGNAL_SUFFIXES = (".dat", ".mat")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# By the ending of a file that only goes with a record, the endings that the record's main file may have.
MAIN_SUFFIXES = {
    ".info": (".mat",),
    ".inf": (".txt", ".TXT"),
    ".json": (".tsv.gz", ".tsv"),
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
}
MOST_NESTING = 2  # of archives within archives, as BIDS has gzip files in a zip file
# By kind: the module and its reader. These formats hold nothing but leads, whose rate they state.
_READERS = {
    "compressed": ("records.formats.ecgz", "CompressedRecord"),
    "ishne": ("records.formats.ishne", "IshneRecord"),
    "kardia": ("records.formats.kardia", "open_kardia"),
    "scp": ("records.formats.scp", "open_scp"),
    "xml": ("records.formats.cart_xml", "open_xml"),
    "page": ("paper.reader", "open_page"),
}
# These readers take the hints too.
_HINTED_READERS = {
    "study": ("records.formats.ecgstudy", "open_study"),
    "wfdb": ("records.formats.wfdb", "WfdbRecord"),
    "edf": ("records.formats.edf", "open_edf"),
    "dicom": ("records.formats.dicom", "open_dicom"),
    "matlab": ("records.formats.matlab", "open_matlab"),
    "biopac": ("records.formats.biopac", "open_biopac"),
    "brainvision": ("records.formats.brainvision", "BrainVisionRecord"),
    "hdf5": ("records.formats.hdf5", "open_hdf5"),
    "json": ("records.formats.fhir", "open_json"),
    "numpy": ("records.formats.numpy_files", "open_numpy"),
    "sound": ("records.formats.sound", "open_sound"),
    "workbook": ("records.formats.workbook", "open_workbook"),
    "text": ("records.formats.text_table", "open_table"),
}
_REFUSALS = {
    "ishne annotations": "it holds annotations and no signal; open its record, and then File > Annotations",
    "odd scp": "it is SCP-ECG in a form that breaks the standard, as Heal Force's recorders write; print it to a PDF",
    "document": "it is an office document that is not read; save a table as xlsx or CSV, and a page as a PDF",
}


def open_record(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    channels: str | Sequence[str | int] | None = None,
) -> Record:
    """Open an ECG in any known format, told by its content. A WFDB record opens by any of its files, or by its name.

    `fs` and `unit` ("V", "mV", "uV") are for a file that does not state them. `channels` are those to take as the
    leads, each by its name or its number from 1, and with "=II" after it to call it II. A record in a zip file opens as
    "archive.zip/name". Raises RecordError, with the file and the cause, for anything that cannot be used.
    """
    if unit is not None:
        scale_of(unit)
    return open_with(Path(path), Hints(fs, unit, channels=channel_list(channels)))


@recalling
@watching
def open_with(file: Path, hints: Hints) -> Record:
    """Open a record as `open_record` does.

    With `hints.ask`, it raises Unstated, SeveralRecords or UncheckedPage to consult the user.
    """
    record = _open(file, hints, MOST_NESTING)
    record.opened_as = file, replace(hints, ask=False, choose=False)
    return record


def _open(file: Path, hints: Hints, nesting: int) -> Record:
    with _blaming(file):
        main_file, kind = _identify(file)
        if kind == "study" and nesting < MOST_NESTING:
            raise RecordError(file, "it is a whole study, which opens with its corrections only if it is unpacked")
        if kind not in ("zip", "gzip"):
            return open_kind(kind, main_file, hints)
        if not nesting:
            raise RecordError(file, "it holds archives within archives; unpack it")
        from ecgviewer.records.formats.archive import open_gzip, open_zip

        open_inner = partial(_open, nesting=nesting - 1)
        if kind == "gzip":
            return open_gzip(main_file, hints, open_inner)
        archive = _archive_around(file) or file
        return open_zip(archive, "/".join(file.relative_to(archive).parts), hints, open_inner)


def open_kind(kind: str, file: Path, hints: Hints) -> Record:
    """Open a file with the reader of its kind, which is one that `file_kinds.kind_of` names, or "wfdb"."""
    if kind in _REFUSALS:
        raise RecordError(file, _REFUSALS[kind])
    if kind == "text" and (unread := unread_format(file)):
        raise RecordError(file, f"it is {unread}")
    if kind == "page" and hints.ask and not hints.choose:
        raise UncheckedPage(file)
    module, name = (_READERS | _HINTED_READERS)[kind]
    read = getattr(import_module(f"ecgviewer.{module}"), name)
    record: Record = read(file, hints) if kind in _HINTED_READERS else read(file)
    return ChosenRecord(record, hints) if kind in _READERS and (hints.channels or hints.choose) else record


def find_main_file(file: Path) -> Path:
    """Return the file that a record is opened by and named after, such as the header of a WFDB signal file."""
    with _blaming(file):
        return _identify(file)[0]


def needs_numerics(file: Path) -> bool:
    """Say whether the file's reader may import SciPy, which is slow the first time."""
    with _blaming(file):
        return _identify(file)[1] in ("compressed", "page", "zip", "gzip", "dicom")


@contextmanager
def _blaming(file: Path) -> Iterator[None]:
    try:
        yield
    except Unstated as question:
        question.args = (file, question.cause)  # it is answered by opening the same path again
        raise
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
    if _archive_around(file):
        return file, "zip"
    if not file.is_file():
        raise RecordError(file, "it is not an ordinary file" if file.exists() else "no such file")
    if file.stat().st_size == 0:
        raise RecordError(file, "the file is empty")
    for main_file in (file.with_name(file.stem + suffix) for suffix in MAIN_SUFFIXES.get(ending, ())):
        if main_file.is_file() and (ending != ".json" or file.stem.endswith("_physio")):
            return main_file, kind_of(main_file)
    kind = kind_of(file)
    if kind == "text" and ending == ".hea":
        return file, "wfdb"
    # Bare samples can begin with any bytes, so a header that names the file has the first word.
    if ending in SIGNAL_SUFFIXES or (kind == "text" and ending not in TABLE_SUFFIXES):
        if header := _header_naming(file, thorough=kind == "text"):
            return header, "wfdb"
        if ending == ".dat" and kind == "text" and not is_text(file):
            raise RecordError(file, "it is in no format that can be read, and no header (.hea) beside it names it")
    return file, kind


def _archive_around(file: Path) -> Path | None:
    """Return the zip file that a path leads into, if it does."""
    outer = None if file.exists() else next((each for each in file.parents if each.exists()), None)
    return outer if outer and outer.is_file() and kind_of(outer) == "zip" else None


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
            parsed = read_header(header)
            if any(names_file(header, spec.file_name, parsed.name, file) for spec in parsed.signals):
                return header
        except (RecordError, OSError):
            if header.stem == file.stem:
                raise
    return None
