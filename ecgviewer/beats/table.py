"""The table of beats: one NumPy column for each property, one row for each beat, in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.columns import Columns, join_columns

ABSENT = -1
LANDMARKS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_on", "t_peak", "t_off", "u_peak")
P_LANDMARKS = LANDMARKS[:3]
WAVES = {"P": P_LANDMARKS, "QRS": LANDMARKS[3:5], "T": LANDMARKS[5:8], "U": LANDMARKS[8:]}
CLASS_NAMES = {"N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "paced or unknown"}
# The window and the report show paced beats as a class of their own. In a table they are Q.
PACED = "P"
SHOWN_CLASS_NAMES = {**{label: CLASS_NAMES[label] for label in "NSVF"}, PACED: "paced", "Q": "unknown"}
UNGROUPED = 0  # the template of beats that are like too few others
CERTAIN, SUREST_AUTOMATIC = 1.0, 0.999

Landmarks = dict[str, Ints]


@dataclass(frozen=True, eq=False)
class Beats(Columns):
    """Positions are sample numbers at the record's rate, and -1 where a wave is absent."""

    sample: Ints
    label: NDArray[np.str_]
    confidence: Floats  # that the label is right, from 0 to 1; only a person is certain
    template: Ints
    p_on: Ints
    p_peak: Ints
    p_off: Ints
    qrs_on: Ints
    qrs_off: Ints
    t_on: Ints
    t_peak: Ints
    t_off: Ints
    u_peak: Ints
    corrected: Bools  # by hand
    paced: Bools  # in the ventricle; such a beat is Q
    followed: Bools  # its class was inferred from the reader's answer about a like beat

    @property
    def shown_label(self) -> NDArray[np.str_]:
        """Each beat's letter in `SHOWN_CLASS_NAMES`."""
        return np.where(self.paced, PACED, self.label)

    def rows_between(self, start: float, stop: float, beyond: int = 0) -> slice:
        """The rows from sample `start` up to `stop`, and `beyond` more on each side."""
        first, last = np.searchsorted(self.sample, np.ceil([start, stop]).astype(np.int64)).tolist()
        return slice(max(first - beyond, 0), min(last + beyond, len(self)))

    def nearest_row(self, sample: float) -> int | None:
        """Return the row of the beat nearest to a sample, or None if there are no beats."""
        rows = self.rows_between(sample, sample, beyond=1)
        return rows.start + int(np.abs(self.sample[rows] - sample).argmin()) if len(self) else None

    def rows_at(self, samples: Ints) -> Ints:
        """The rows of those of the samples that are beats."""
        rows = np.searchsorted(self.sample, samples)
        return rows[np.append(self.sample, ABSENT)[rows] == samples]

    def shifted(self, offset: int) -> "Beats":
        """Return the beats with `offset` added to every position."""
        moved = {name: np.where((at := getattr(self, name)) == ABSENT, ABSENT, at + offset) for name in LANDMARKS}
        return replace(self, sample=self.sample + offset, **moved)

    def excerpt(self, start: int, stop: int) -> "Beats":
        """Return the beats from `start` up to `stop`, counted from `start`. Landmarks outside become absent."""
        own, inside = self[self.rows_between(start, stop)], {}
        for name in LANDMARKS:
            at = getattr(own, name)
            inside[name] = np.where((at >= start) & (at < stop), at, ABSENT)
        return replace(own, **inside).shifted(-start)

    def without(self, landmarks: Sequence[str], rows: Bools) -> "Beats":
        """Return the beats with these landmarks absent in the marked rows."""
        return replace(self, **{name: np.where(rows, ABSENT, getattr(self, name)) for name in landmarks})

    def interval_ms(self, first: str, last: str, fs: float) -> Floats:
        """The time from one landmark to another in each beat; NaN where either is absent."""
        start, stop = getattr(self, first), getattr(self, last)
        return np.where((start == ABSENT) | (stop == ABSENT), np.nan, (stop - start) * 1000 / fs)


def unclassed_beats(samples: Ints, landmarks: Landmarks) -> Beats:
    """Make a table of Q beats at these samples. Landmarks that are not given are absent."""
    count = len(samples)
    columns = {name: landmarks.get(name, np.full(count, ABSENT)) for name in LANDMARKS}
    return Beats(
        samples,
        np.full(count, "Q"),
        np.zeros(count),
        np.full(count, UNGROUPED),
        **columns,
        corrected=np.zeros(count, bool),
        paced=np.zeros(count, bool),
        followed=np.zeros(count, bool),
    )


NO_BEATS = unclassed_beats(np.empty(0, np.int64), {})


def join_beats(parts: Sequence[Beats]) -> Beats:
    """Join tables that follow one another in time."""
    return join_columns([NO_BEATS, *parts])
