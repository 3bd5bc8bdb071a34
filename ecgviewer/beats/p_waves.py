"""The table of a record's P waves. Light to import."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.columns import TimedColumns

PR_LIMITS_S = (0.07, 0.6)  # from the middle of a conducted P wave to its beat


@dataclass(frozen=True, eq=False)
class PWaves(TimedColumns):
    """Every P wave that the atrial network found, in time order, whether or not a beat follows it.

    `likeness` and `size` set each against the conducted P waves around it, and are NaN where there are none.
    """

    probability: NDArray[np.float16]
    likeness: NDArray[np.float16]  # the correlation of its shape with theirs, over all leads
    size: NDArray[np.float16]  # how much of their shape it holds: 1 if it is as tall, and 0 on a flat baseline
    pr_s: NDArray[np.float16]  # to the beat that the pass found after it; NaN if there was none to conduct to

    def shifted(self, offset: int) -> Self:
        return replace(self, sample=self.sample + offset)
