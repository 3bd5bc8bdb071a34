"""Records with a diagnosis and a patient: PTB-XL's, PTB's, or those of the user's own table of labels.

`resting_input` gives a classifier each record by the same path as in the viewer.
"""

import ast
import csv
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import MissingDatabaseError, Split, find_database, list_records
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Excerpt, Record, RecordError
from ecgviewer.records.text import read_text, split_rows
from ecgviewer.review.analysis import analyse_with
from ecgviewer.review.result import Analysis
from ecgviewer.review.twelve_lead_layout import RESTING_S

LABELS_FILE, OWN = "labels.csv", "own"
PTB_CLASSES = {
    "healthy control": "HC",
    "myocardial infarction": "MI",
    "cardiomyopathy": "CM",
    "hypertrophy": "HT",
    "bundle branch block": "BBB",
    "valvular heart disease": "VHD",
}
ORDER = ("NORM", "HC", "MI", "STTC", "CD", "HYP", "CM", "HT", "BBB", "VHD")  # in which classes are listed
# The headings that a user's table may have for each column.
_COLUMNS = {
    "record": ("record", "file"),
    "label": ("label", "labels", "class", "diagnosis"),
    "patient": ("patient", "patient_id"),
}

SOURCES = {
    "ptbdb": "PTB",
    "ptbxl": "PTB-XL",
    "mitdb": "MIT-BIH Arrhythmia",
    "svdb": "MIT-BIH Supraventricular",
    OWN: "your records",
}

Input = TypeVar("Input")


class CohortMember(NamedTuple):
    """One record of a cohort, with its patient and its diagnostic classes."""

    database: str
    path: Path
    patient: str
    classes: frozenset[str]
    split: Split = "train"
    statements: frozenset[str] = frozenset()


def class_order(names: set[str]) -> list[str]:
    """Sort class names: the known ones in their usual order, and then the others alphabetically."""
    return [name for name in ORDER if name in names] + sorted(names.difference(ORDER))


def ptbxl_members(data: Path) -> list[CohortMember]:
    """Return PTB-XL's records, classed as in Strodthoff et al. 2021.

    A record has the superclass of each of its diagnostic statements, whatever the statement's likelihood.
    """
    folder = find_database(data, "ptbxl")
    try:
        with (folder / "scp_statements.csv").open(encoding="utf-8", newline="") as table:
            superclass = {row[""]: row["diagnostic_class"] for row in csv.DictReader(table)}
        with (folder / "ptbxl_database.csv").open(encoding="utf-8", newline="") as table:
            rows = [(row["patient_id"], ast.literal_eval(row["scp_codes"])) for row in csv.DictReader(table)]
    except OSError as error:
        raise RecordError(error.filename, f"it cannot be read ({error.strerror})") from error
    return [
        CohortMember(
            "ptbxl",
            entry.header,
            f"ptbxl {patient}",
            frozenset(filter(None, map(superclass.get, codes))),
            entry.split,
            entry.statements,
        )
        for entry, (patient, codes) in zip(list_records(data, "ptbxl"), rows, strict=True)
    ]


def ptb_members(data: Path) -> list[CohortMember]:
    """Return the records of PTB whose reason for admission is one of Lu's six classes.

    PTB is too small to spare a test split, and is cross-validated.
    """
    members = []
    for entry in list_records(data, "ptbdb"):
        reason = re.search(r"reason for admission:(.*)", entry.header.read_text("latin-1").casefold())
        if name := PTB_CLASSES.get(reason[1].strip() if reason else ""):
            members.append(CohortMember("ptbdb", entry.header, entry.header.parent.name, frozenset({name})))
    return members


def as_lu_class(member: CohortMember) -> CohortMember:
    """Relabel a record of PTB-XL with the one of PTB's classes that it plainly has, or with none."""
    apart = member.classes - {"STTC"}
    holds = {
        "HC": member.classes == {"NORM"},
        "MI": apart == {"MI"},
        "HT": apart == {"HYP"},
        "BBB": member.classes == {"CD"} and not member.statements.isdisjoint({"CLBBB", "CRBBB"}),
    }
    return member._replace(classes=frozenset(name for name, true in holds.items() if true))


def database_or_own(data: Path, database: Callable[[Path], list[CohortMember]]) -> list[CohortMember]:
    """Return the cohort at `data`: a table of labels, a folder with the database, or else one with such a table."""
    if data.is_file():
        return own_members(data)
    try:
        return database(data)
    except MissingDatabaseError as error:
        if not (data / LABELS_FILE).is_file():
            raise MissingDatabaseError(data, f"{error.cause}, nor a {LABELS_FILE} of your own") from error
    return own_members(data / LABELS_FILE)


def own_members(table: Path) -> list[CohortMember]:
    """Read a user's table with the columns record, patient and label. Rows without a label are passed over."""
    heading, *rows = [row for row in split_rows(read_text(table)) if any(row)] or [[]]
    names = [name.casefold() for name in heading]
    columns = {
        role: next((names.index(name) for name in choices if name in names), None) for role, choices in _COLUMNS.items()
    }
    if lacking := [role for role, column in columns.items() if column is None]:
        raise RecordError(
            table, f"its first row must name the columns record, patient and label; it lacks {lacking[0]}"
        )
    members, spelling = [], {name.casefold(): name for name in ORDER}
    for row in rows:
        if any(row[len(heading) :]):
            raise RecordError(table, f"the row of {row[0]} has more cells than the first; part labels with ; or |")
        record, labels, patient = (
            row[column] if column < len(row) else "" for column in columns.values() if column is not None
        )
        if classes := frozenset(
            spelling.setdefault(name.casefold(), name) for part in re.split("[;|]", labels) if (name := part.strip())
        ):
            if not (record and patient):
                raise RecordError(table, f"a row with the label {labels} has no {'patient' if record else 'record'}")
            members.append(CohortMember(OWN, table.parent / record.replace("\\", "/"), patient.casefold(), classes))
    if not members:
        raise RecordError(table, "it has no labelled records")
    return members


def for_each(work: Callable[[CohortMember], Input], members: Sequence[CohortMember], jobs: int) -> list[Input]:
    """Do `work` on each member in `jobs` processes, with a progress bar, and return the results in order."""
    results = Parallel(jobs, return_as="generator")(map(delayed(work), members))
    return list(tqdm(results, total=len(members), unit="record", disable=None, leave=False))


def resting_input(extract: Callable[[Record, Analysis], Input], methods: Methods, member: CohortMember) -> Input:
    """Analyse a member's record, and return what `extract` takes from it.

    Of a record in a database only the first ten seconds count, since in PTB the length gives the class away.
    """
    record = open_record(member.path)
    length_s = LONGEST_RESTING_S if member.database == OWN else RESTING_S
    record = Excerpt(record, 0, min(record.samples, int(length_s * record.fs)))
    return extract(record, analyse_with(record, methods))


def describe_source(members: Sequence[CohortMember]) -> str:
    """Say in words whom a model learnt from, such as "616 patients of PTB and PTB-XL"."""
    names = " and ".join(SOURCES[name] for name in dict.fromkeys(member.database for member in members))
    return f"{len({member.patient for member in members}):,} patients of {names}"
