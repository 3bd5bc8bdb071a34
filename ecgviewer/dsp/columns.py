"""Tables held as one array for each column."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """Every field of a subclass is an array whose first axis runs along the rows."""

    def __len__(self) -> int:
        return len(getattr(self, _names(self)[0]))

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, name)[rows] for name in _names(self)))


@dataclass(frozen=True, eq=False)
class TimedColumns(Columns):
    """A table whose rows are in the order of their samples."""

    sample: Ints

    def between(self, start: int, stop: int) -> Self:
        """Return the rows from sample `start` up to `stop`."""
        return self[slice(*np.searchsorted(self.sample, [start, stop]))]


def _names(table: Columns) -> list[str]:
    return list(table.__dataclass_fields__)  # several times quicker than `dataclasses.fields`


Table = TypeVar("Table", bound=Columns)


def join_columns(parts: Sequence[Table]) -> Table:
    """Join tables of one kind, row after row."""
    names = _names(parts[0])
    return type(parts[0])(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class GrowingTable(Generic[Table]):
    """A table that rows are added to. Joining many parts at the end would hold a long record's rows twice."""

    def __init__(self, expected_rows: int = 0) -> None:
        self._expected_rows = expected_rows
        self._room: Table | None = None
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, rows: Table) -> None:
        """Put rows after the last. The first rows given set each column's type."""
        count = self._count + len(rows)
        if self._room is None or count > len(self._room):
            # Room that is never written to takes no memory.
            like, earlier = (self._room, self.rows) if self._room is not None else (rows, rows[:0])
            size = max(2 * count, self._expected_rows)
            self._room = type(rows)(*(np.empty((size, *each.shape[1:]), each.dtype) for each in _columns(like)))
            _copy_rows(earlier, self._room, 0)
        _copy_rows(rows, self._room, self._count)
        self._count = count

    @property
    def rows(self) -> Table:
        """The rows so far, which later ones leave as they are. `add` must have been called."""
        assert self._room is not None
        return self._room[: self._count]


def _columns(table: Columns) -> list[NDArray[Any]]:
    return [getattr(table, name) for name in _names(table)]


def _copy_rows(source: Columns, target: Columns, first: int) -> None:
    for column, room in zip(_columns(source), _columns(target), strict=True):
        room[first : first + len(column)] = column
