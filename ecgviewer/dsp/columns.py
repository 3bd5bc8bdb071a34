"""Tables held as one array for each column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self, TypeVar

import numpy as np

from ecgviewer.dsp.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """Every field of a subclass is an array whose first axis runs along the rows."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


Table = TypeVar("Table", bound=Columns)


def join_columns(parts: Sequence[Table]) -> Table:
    """Join tables of one kind, row after row."""
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
