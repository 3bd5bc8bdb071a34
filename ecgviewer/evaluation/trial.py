"""One run of an evaluation: which records, by which methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry, MissingDatabaseError, Split, list_records
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.review.analysis import analyse_with
from ecgviewer.review.result import Analysis

# A quick run takes at most this many long records, or short ones, of each database.
QUICK_RECORDS = 4
QUICK_STRIPS = 24
LONG_DATABASES = ("mitdb", "svdb", "nstdb", "cudb", "afdb", "ltafdb", "vfdb")

Score = TypeVar("Score")
Item = TypeVar("Item")


def analysed(entry: Entry, methods: Methods) -> tuple[Record, Analysis]:
    """Open a database's record and analyse it."""
    record = open_record(entry.header)
    return record, analyse_with(record, methods)


@dataclass(frozen=True)
class Trial:
    """The settings of one evaluation: the data folder, the methods, the side of the split and how many processes."""

    data: Path
    methods: Methods
    split: Split = "test"
    quick: bool = False
    jobs: int = 1
    on_missing: Callable[[MissingDatabaseError], None] = lambda error: None
    models: tuple[Path, ...] = ()  # in place of the program's own
    quick_records: int = QUICK_RECORDS  # of each database of long records

    def entries(self, database: str, wanted: Callable[[Entry], bool] | None = None) -> list[Entry]:
        """Return the records on this side of the split, or else those `wanted`. A missing database has none."""
        entries = self.listed(lambda data: list_records(data, database))
        entries = [entry for entry in entries if (wanted(entry) if wanted else entry.split == self.split)]
        return self.sample(entries, self.quick_records if database in LONG_DATABASES else QUICK_STRIPS)

    def listed(self, lister: Callable[[Path], list[Item]]) -> list[Item]:
        """Call `lister` on the data folder. If its database is missing, tell `on_missing` and return nothing."""
        try:
            return lister(self.data)
        except MissingDatabaseError as error:
            self.on_missing(error)
            return []

    def sample(self, items: list[Item], most: int = QUICK_STRIPS) -> list[Item]:
        """Return all the items, or in a quick run at most `most`, evenly spread."""
        return items[:: max(-(-len(items) // most), 1)] if self.quick else items

    def score(self, scorer: Callable[[Entry, Methods], Score], entries: Sequence[Entry]) -> list[Score]:
        """Call `scorer` on each record in parallel, with a progress bar, and return the results in order."""
        scores = Parallel(self.jobs, return_as="generator")(delayed(scorer)(entry, self.methods) for entry in entries)
        return list(tqdm(scores, total=len(entries), unit="record", disable=None, leave=False))
