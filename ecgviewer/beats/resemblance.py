"""What each beat resembles, kept for the second look at a run of V beats. Light to import."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Ints
from ecgviewer.dsp.columns import Columns


@dataclass(frozen=True, eq=False)
class Resemblance(Columns):
    """How each automatic beat's QRS compares with others. NaN means that there was nothing to compare it with.

    A distance is 0 between equal shapes, 1 between unrelated ones and 2 between opposite ones.
    """

    from_last: NDArray[np.float16]  # the distance from the beat before
    from_conducted: NDArray[np.float16]  # from the last beats that were surely conducted, however long ago
    in_plainest_lead: NDArray[np.float16]  # the same in the one lead where it is least, of those that can be read
    conducted_share: NDArray[np.float16]  # of the beats with this shape outside runs, those that were conducted

    @classmethod
    def unknown(cls, beats: int) -> "Resemblance":
        """Return a table that says nothing of this many beats."""
        return cls(*np.full((4, beats), np.nan, np.float16))

    def at(self, rows: Ints) -> "Resemblance":
        """Return these rows. One past the last stands for a beat that was added by hand, of which nothing is known."""
        return Resemblance(*(np.append(column, np.float16(np.nan)).take(rows) for column in vars(self).values()))
