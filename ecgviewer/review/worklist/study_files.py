"""Finds the files under a folder that are studies, by their names and without opening them as records."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ecgviewer.records.endings import ENDINGS
from ecgviewer.records.record import RecordError

MOST_STUDIES = 20_000
MOST_FILES = 500_000
MOST_PARTS = 20  # of the files that share a study's name; dotted names can make a whole folder seem to
_SUFFIXES = {f".{ending}" for endings in ENDINGS.values() for ending in endings.split()}
_OWN_OUTPUTS = (".beats.csv", ".landmarks.csv", ".periods.csv", ".findings.json")
_CORRECTIONS = ".ecgedits"
# The signal and notes of a WFDB or BrainVision record, which its header stands for.
_HEADERS, _PARTS = (".hea", ".vhdr"), (".dat", ".mat", ".eeg", ".txt")
# By ending, what stands near the start of one of our reports: the PDF's creator, the DICOM file's manufacturer and
# class, and the type of the FHIR resource. Opened as a study, a report's strips would be digitised.
_REPORT_MARKS = {
    ".pdf": ["ecgviewer ".encode("utf-16-be")],
    ".dcm": [b"ecgviewer", b"1.2.840.10008.5.1.4.1.1.104.1"],
    ".json": [b'{\n "resourceType": "DiagnosticReport",\n "contained": [\n  {\n   "resourceType": "Patient"'],
}


def find_studies(folder: Path, checkpoint: Callable[[], None] = lambda: None) -> dict[str, str]:
    """Return each study's file under the folder, with a stamp that changes whenever the study's files do.

    Hidden files and this program's own reports and tables are left out. Raises RecordError for a folder that cannot be
    listed, or that holds more than `MOST_STUDIES` studies or `MOST_FILES` files.
    """

    def refuse(error: OSError) -> None:
        if Path(error.filename) == folder:
            raise RecordError(folder, f"it cannot be listed ({error.strerror})") from error

    studies: dict[str, str] = {}
    file_count = 0
    for parent, folders, names in os.walk(folder, onerror=refuse):
        checkpoint()
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        file_count += len(names)
        if file_count <= MOST_FILES:
            studies |= _studies_in(Path(parent), sorted(name for name in names if not name.startswith(".")))
        if len(studies) > MOST_STUDIES or file_count > MOST_FILES:
            limits = f"more than {MOST_STUDIES:,} studies or {MOST_FILES:,} files"
            raise RecordError(folder, f"it holds {limits}; choose a folder inside it")
    return studies


def is_same_record(stamp: str, other: str) -> bool:
    """Tell whether two stamps of a study differ at most in its corrections."""
    return stamp.partition(" ")[0] == other.partition(" ")[0]


def _studies_in(folder: Path, names: list[str]) -> dict[str, str]:
    families = defaultdict[str, list[str]](list)
    for name in names:
        families[name.partition(".")[0]].append(name)
    headers = {Path(name).stem.casefold() for name in names if name.casefold().endswith(_HEADERS)}
    studies = {}
    for name in names:
        stem, suffix = Path(name).stem.casefold(), Path(name).suffix.casefold()
        is_part = suffix in _PARTS and (stem in headers or (suffix == ".dat" and bool(headers)))
        is_output = name.casefold().endswith(_OWN_OUTPUTS) or _is_own_report(folder / name)
        if suffix in _SUFFIXES and not (is_part or is_output):
            family = families[name.partition(".")[0]][:MOST_PARTS]
            edits = [each for each in family if _CORRECTIONS in each]
            own = [name, *(each for each in family if each not in edits)]
            studies[str(folder / name)] = f"{_stamp(folder, own)} {_stamp(folder, edits)}"
    return studies


def _is_own_report(file: Path) -> bool:
    with suppress(OSError):
        if (marks := _REPORT_MARKS.get(file.suffix.casefold())) and file.is_file():
            with file.open("rb") as opened:
                head = opened.read(2048)
            return all(mark in head for mark in marks)
    return False


def _stamp(folder: Path, names: list[str]) -> str:
    states = []
    for name in names:
        with suppress(OSError):
            status = (folder / name).stat()
            states.append((name, status.st_size, status.st_mtime_ns))
    return hashlib.sha256(ascii(states).encode()).hexdigest()[:16]
