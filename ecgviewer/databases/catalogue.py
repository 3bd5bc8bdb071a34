"""The labelled databases: where each lies under a folder, its records, and which side of the split they are on."""

import ast
import csv
import re
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from ecgviewer.records.record import RecordError

Split = Literal["train", "validation", "test"]

# The usual training half of MIT-BIH Arrhythmia. The other half, DS2, is the rest without the paced records.
DS1 = (101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230)
PACED = (102, 104, 107, 217)
KHANDAIT_RECORDS = (100, 101, 103, 113, 115, 116, 123, 202, 220, 221, 234)  # those that the paper scores
SHARED_WITH_DS2 = 201  # the same patient as 202
DS1_LEFT_OUT = (118, 119, SHARED_WITH_DS2)  # the noise stress records are made from 118 and 119
AFDB_FS = 250.0
DEEPEST_FOLDER = 5  # how far below the data folder a database is sought
# A file that only this database has, and the names of its records.
_LAYOUTS = {
    "mitdb": ("101.atr", r"[12]\d\d"),
    "svdb": ("800.atr", r"8\d\d"),
    "nstdb": ("em.hea", r"11[89]e_?\d+"),
    "ludb": ("1.ii", r"\d+"),
    "qtdb": ("sel100.q1c", r"sele?\d+"),
    "cudb": ("cu01.atr", r"cu\d+"),
    "ptbxl": ("ptbxl_database.csv", r"\d+_hr"),
    "chapman": ("ConditionNames_SNOMED-CT.csv", r"JS\d+"),
    "cinc2017": ("REFERENCE.csv", r"A\d+"),
    "ptbdb": ("patient001/s0010_re.hea", r"s\d+\w+"),
    "afdb": ("04015.qrs", r"0\d{4}"),
    "ltafdb": ("01.atr", r"\d+"),
    "vfdb": ("418.atr", r"[46]\d\d"),
    "cinc2015": ("a103l.hea", r"[abtvf]\d+[ls]"),
    "cinc2011": ("RECORDS-unacceptable", r"\d+"),
}
# A second folder of the same database, which may lie beside the first.
_MORE_SUFFIX = "-more"
_NESTED = ("chapman", "cinc2017", "ptbdb")
# Chapman's SNOMED CT codes, as the statements of PTB-XL that mean the same.
_SNOMED = {
    "426783006": "SR",
    "426177001": "SBRAD",
    "427084000": "STACH",
    "427393009": "SARRH",
    "164889003": "AFIB",
    "164890007": "AFLT",
    "426761007": "SVTAC",
    "284470004": "PAC",
    "17338001": "PVC",
    "270492004": "1AVB",
    "233917008": "AVB",
    "164909002": "CLBBB",
    "59118001": "CRBBB",
}


class MissingDatabaseError(RecordError):
    """The data folder does not hold a database that was asked for."""


class Entry(NamedTuple):
    """One record of a database, with its side of the split and the diagnostic statements made of it."""

    database: str
    header: Path
    split: Split
    statements: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        """The record's name in its database, such as "100"."""
        return self.header.stem


@cache
def find_database(data: Path, database: str) -> Path:
    """Return the folder that holds a database, however PhysioNet's archive or mirror named and nested it."""
    if not data.is_dir():
        raise RecordError(data, "no such folder")
    marker, folders = _LAYOUTS[database][0], [data]
    for _ in range(DEEPEST_FOLDER + 1):
        if found := [folder for folder in folders if (folder / marker).is_file()]:
            return max(found, key=lambda folder: (database in folder.parts, "training" in folder.name))
        folders = [child for folder in folders for child in sorted(folder.iterdir()) if child.is_dir()]
    raise MissingDatabaseError(data, f"it does not hold the {database} database (no {marker} in it or below it)")


def list_records(data: Path, database: str, *splits: Split) -> list[Entry]:
    """Return a database's records on the given sides of the split, or all of them if no side is given."""
    folder = find_database(data, database)
    entries = _ptbxl_entries(folder) if database == "ptbxl" else _entries_in(folder, database)
    return [entry for entry in entries if not splits or entry.split in splits]


def more_strips(data: Path, *splits: Split) -> list[Entry]:
    """Return the further AF and noisy strips of cinc2017, if a folder of them lies beside it.

    They are not the natural mix of classes, so `list_records` leaves them out.
    """
    first = find_database(data, "cinc2017")
    folder = first.with_name(first.name + _MORE_SUFFIX)
    entries = _entries_in(folder, "cinc2017") if folder.is_dir() else []
    return [entry for entry in entries if not splits or entry.split in splits]


def _entries_in(folder: Path, database: str) -> list[Entry]:
    headers = folder.rglob("*.hea") if database in _NESTED else folder.glob("*.hea")
    named = sorted((h for h in headers if re.fullmatch(_LAYOUTS[database][1], h.stem)), key=_in_number_order)
    return [Entry(database, h, split_of(database, h.stem), _statements(database, folder, h)) for h in named]


def split_of(database: str, name: str) -> Split:
    """Return a record's side of the split, for any database but PTB-XL, whose table gives its folds.

    "validation" is for choosing settings, and "test" for the published figures. docs/accuracy.md lists the rules that
    were set with test records in view.
    """
    number = int(re.findall(r"\d+", name)[0])
    match database:
        case "mitdb":
            return "validation" if number in DS1_LEFT_OUT else "train" if number in DS1 else "test"
        case "svdb":
            return "test" if number % 4 == 1 else "validation" if number % 8 == 2 else "train"
        case "ludb":
            return "test" if number % 2 == 0 else "validation" if number % 16 == 1 else "train"
        case "cudb":
            return "train" if number % 2 else "test"
        case "qtdb":
            return _qtdb_split(name, number)
        case "chapman" | "cinc2017" | "cinc2011":
            return "test" if number % 4 < 2 else "train" if number % 4 == 2 else "validation"
        case "cinc2015":
            return "test" if number % 5 < 2 else "train"  # it has no patient numbers, so a patient may be on both sides
        case "vfdb":
            return "train"  # too few to split, so its figures are not those of new patients
        case "afdb" | "ltafdb":
            return "test" if number % 2 == 0 else "train"
    return "test"


def _qtdb_split(name: str, number: int) -> Split:
    """An excerpt goes with its parent record. Several e01 records share patients, so they stay together."""
    if name.startswith("sele01"):
        return "train"
    if not name.startswith("sele") and number // 100 in (1, 2, 8):
        return split_of("svdb" if number >= 800 else "mitdb", name)
    return "test" if number % 4 < 2 else "validation" if number % 8 == 2 else "train"


def _statements(database: str, folder: Path, header: Path) -> frozenset[str]:
    """Return what a database states of a record.

    Chapman's statements get PTB-XL's names. cinc2017 gives its own letter, with AFIB added for its A. cinc2015 gives
    the alarm and "True alarm" or "False alarm", and cinc2011 "acceptable" or "unacceptable".
    """
    if database == "chapman":
        stated = re.search(r"#\s*Dx:(.*)", header.read_text(encoding="utf-8", errors="replace"))
        return frozenset(_SNOMED.get(code, code) for code in re.findall(r"\d+", stated[1] if stated else ""))
    if database == "cinc2017":
        kind = _strip_kinds(folder).get(header.stem, "")
        return frozenset({kind, "AFIB"} if kind == "A" else {kind})
    if database == "cinc2015":
        kind, verdict = re.findall(r"(?m)^#\s*(.*\S)", header.read_text(encoding="utf-8", errors="replace"))[-2:]
        return frozenset({kind, verdict})
    if database == "cinc2011":
        unacceptable = header.stem in (folder / _LAYOUTS["cinc2011"][0]).read_text(encoding="utf-8").split()
        return frozenset({"unacceptable" if unacceptable else "acceptable"})
    return frozenset()


@cache
def _strip_kinds(folder: Path) -> dict[str, str]:
    with (folder / _LAYOUTS["cinc2017"][0]).open(encoding="utf-8", newline="") as table:
        return {row[0].rpartition("/")[2]: row[1] for row in csv.reader(table) if len(row) > 1}


def _in_number_order(header: Path) -> tuple[int, str]:
    return len(header.stem), header.stem


def _ptbxl_entries(folder: Path) -> list[Entry]:
    splits: dict[str, Split] = {"9": "validation", "10": "test"}
    with (folder / _LAYOUTS["ptbxl"][0]).open(encoding="utf-8", newline="") as table:
        return [
            Entry(
                "ptbxl",
                folder / f"{row['filename_hr']}.hea",
                splits.get(row["strat_fold"], "train"),
                frozenset(ast.literal_eval(row["scp_codes"])),
            )
            for row in csv.DictReader(table)
        ]
