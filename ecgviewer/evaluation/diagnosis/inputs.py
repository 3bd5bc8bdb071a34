"""What the classifiers see of each record, by the same path as in the viewer."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.diagnosis.cohorts import OWN, Member
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.records.excerpt import Excerpt
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.review.analysis import analyse_with
from ecgviewer.review.lead_sheet import SHEET_S
from ecgviewer.review.result import Analysis

SOURCES = {
    "ptbdb": "PTB",
    "ptbxl": "PTB-XL",
    "mitdb": "MIT-BIH Arrhythmia",
    "svdb": "MIT-BIH Supraventricular",
    OWN: "your records",
}

Input = TypeVar("Input")


def for_each(work: Callable[[Member], Input], members: Sequence[Member], jobs: int) -> list[Input]:
    results = Parallel(jobs, return_as="generator")(map(delayed(work), members))
    return list(tqdm(results, total=len(members), unit="record", disable=None, leave=False))


def resting_input(extract: Callable[[Record, Analysis], Input], methods: Methods, member: Member) -> Input:
    """Of a record in a database only the first ten seconds count, since in PTB the length gives the class away."""
    record = open_record(member.path)
    length_s = LONGEST_RESTING_S if member.database == OWN else SHEET_S
    record = Excerpt(record, 0, min(record.samples, int(length_s * record.fs)))
    return extract(record, analyse_with(record, methods))


def describe_source(members: Sequence[Member]) -> str:
    names = " and ".join(SOURCES[name] for name in dict.fromkeys(member.database for member in members))
    return f"{len({member.patient for member in members}):,} patients of {names}"
