"""The table of beats: one NumPy column for each property, one row for each beat, in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Floats, Ints

ABSENT = -1
LANDMARKS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
CLASS_NAMES = {"N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "paced or unknown"}


@dataclass(frozen=True, eq=False)
class Beats:
    """Positions are sample numbers at the record's rate, and -1 where a wave is absent."""

    sample: Ints
    label: NDArray[np.str_]
    p_on: Ints
    p_peak: Ints
    p_off: Ints
    qrs_on: Ints
    qrs_off: Ints
    t_peak: Ints
    t_off: Ints

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Beats":
        return Beats(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def rows_between(self, start: float, stop: float, beyond: int = 0) -> slice:
        """The rows from sample `start` up to `stop`, and `beyond` more on each side."""
        first, last = np.searchsorted(self.sample, np.ceil([start, stop]).astype(np.int64)).tolist()
        return slice(max(first - beyond, 0), min(last + beyond, len(self)))

    def nearest_row(self, sample: float) -> int | None:
        rows = self.rows_between(sample, sample, beyond=1)
        return rows.start + int(np.abs(self.sample[rows] - sample).argmin()) if len(self) else None

    def shifted(self, offset: int) -> "Beats":
        moved = {name: np.where((at := getattr(self, name)) == ABSENT, ABSENT, at + offset) for name in LANDMARKS}
        return Beats(self.sample + offset, self.label, **moved)

    def interval_ms(self, first: str, last: str, fs: float) -> Floats:
        """The time from one landmark to another in each beat; NaN where either is absent."""
        start, stop = getattr(self, first), getattr(self, last)
        return np.where((start == ABSENT) | (stop == ABSENT), np.nan, (stop - start) * 1000 / fs)


NO_BEATS = Beats(np.empty(0, np.int64), np.empty(0, "U1"), *(np.empty(0, np.int64) for _ in LANDMARKS))


def join_beats(parts: Sequence[Beats]) -> Beats:
    names = [field.name for field in fields(Beats)]
    return Beats(**{name: np.concatenate([getattr(part, name) for part in (NO_BEATS, *parts)]) for name in names})
