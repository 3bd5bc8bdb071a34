"""The marks that are kept beside a record's corrected beats. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ecgviewer.beats.marked import NO_MARKS, MarkedBeats

STUDY = ""  # in place of an annotator's name: the corrected record itself
ALL_LEADS = -1  # in place of a lead's number


@dataclass(frozen=True, eq=False)
class MarkBook:
    """A table of marks for each annotator and lead.

    An annotator's beats and classes are those of their table for `ALL_LEADS`, and a lead's table adds the landmarks
    that they marked in that lead alone. The study has its beats elsewhere: its table for `ALL_LEADS` only holds the
    landmarks as they were when they were checked.
    """

    tables: Mapping[tuple[str, int], MarkedBeats] = field(default_factory=dict)

    @property
    def annotators(self) -> list[str]:
        """The names of those who have marked anything, in alphabetical order."""
        return sorted({name for name, _ in self.tables} - {STUDY}, key=str.casefold)

    def of(self, annotator: str, lead: int = ALL_LEADS) -> MarkedBeats:
        return self.tables.get((annotator, lead), NO_MARKS)

    def leads_of(self, annotator: str) -> list[int]:
        """Return the leads in which this annotator has marked landmarks of that lead alone."""
        return sorted(lead for name, lead in self.tables if name == annotator and lead != ALL_LEADS)

    def with_table(self, annotator: str, lead: int, table: MarkedBeats) -> "MarkBook":
        tables = {**self.tables, (annotator, lead): table}
        return MarkBook({key: each for key, each in tables.items() if len(each)})
