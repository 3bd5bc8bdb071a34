"""A second folder of PTB-XL's records, whose table has subclasses in place of the diagnostic statements.

Its `_lr` records are the 100 Hz edition. Its `_scaled` records were filtered and scaled lead by lead, so that only
their rhythm and timing can be trusted.
"""

import csv
from pathlib import Path

from ecgviewer.databases.catalogue import Split, find_database
from ecgviewer.databases.cohorts import LABELS_FILE, CohortMember, ptbxl_members

FOLDER_SUFFIX, SCALED_SUFFIX = "-more", "_scaled"
_SPLITS: dict[str, Split] = {"9": "validation", "10": "test"}
_SUBCLASSES = {
    "NORM": "NORM",
    "MI": "AMI IMI LMI PMI",
    "STTC": "STTC NST ISC ISCA ISCI",
    "CD": "LAFB/LPFB IRBBB ILBBB CLBBB CRBBB AVB IVCD WPW",
    "HYP": "LVH RVH LAO/LAE RAO/RAE SEHYP",
}
_SUPERCLASS = {subclass: name for name, own in _SUBCLASSES.items() for subclass in own.split()}
# The abbreviations of the 2020 challenge that tell apart what a subclass joins.
_CHALLENGE = {"LAnFB": "LAFB", "LPFB": "LPFB", "IAVB": "1AVB"}


def all_ptbxl_members(data: Path) -> list[CohortMember]:
    """Return PTB-XL's records, and those of the second folder if it lies beside the first."""
    first = find_database(data, "ptbxl")
    folder = first.with_name(first.name + FOLDER_SUFFIX)
    if not (folder / LABELS_FILE).is_file():
        return ptbxl_members(data)
    with (folder / LABELS_FILE).open(encoding="utf-8", newline="") as table:
        return ptbxl_members(data) + [_member(folder, row) for row in csv.DictReader(table)]


def has_true_voltages(member: CohortMember) -> bool:
    """Tell whether a record's amplitudes are as they were recorded."""
    return not member.path.stem.endswith(SCALED_SUFFIX)


def _member(folder: Path, row: dict[str, str]) -> CohortMember:
    statements = {name for column in ("subclass", "form", "rhythm") for name in row[column].split(";") if name}
    statements |= {_CHALLENGE[name] for name in row["challenge_dx"].split(";") if name in _CHALLENGE}
    return CohortMember(
        "ptbxl",
        folder / f"{row['record']}.hea",
        f"ptbxl {float(row['patient_id'])}",  # as the first folder's table writes it
        frozenset(_SUPERCLASS[name] for name in row["subclass"].split(";") if name),
        _SPLITS.get(row["strat_fold"], "train"),
        frozenset(statements),
    )
