"""Beats with their landmarks, as one annotator or one file gives them. Light to import."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import ABSENT, LANDMARKS, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.columns import TimedColumns

LANDMARK_TITLES = {
    "p_on": "P onset",
    "p_peak": "P peak",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
    "t_on": "T onset",
    "t_peak": "T peak",
    "t_off": "T end",
    "u_peak": "U peak",
}
INTERVALS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
BEFORE_MARK = LANDMARKS.index("qrs_off")  # so many of the landmarks lie before the beat's mark


@dataclass(frozen=True, eq=False)
class MarkedBeats(TimedColumns):
    """A row for each beat, in time order. Positions are sample numbers, and -1 where a landmark is not marked."""

    label: NDArray[np.str_]
    landmarks: Ints  # beat by landmark, in the order of `LANDMARKS`
    checked: Bools  # a person has looked at the landmarks, and found them right
    blind: Bools  # marked with the automatic result hidden

    @property
    def delineated(self) -> Bools:
        """Whether each beat has any landmark."""
        return np.asarray((self.landmarks != ABSENT).any(axis=1))

    def at(self, name: str) -> Ints:
        """Return the column of one landmark."""
        return self.landmarks[:, LANDMARKS.index(name)]

    def interval_ms(self, first: str, last: str, fs: float) -> Floats:
        """The time from one landmark to another in each beat; NaN where either is not marked."""
        start, stop = self.at(first), self.at(last)
        return np.where((start == ABSENT) | (stop == ABSENT), np.nan, (stop - start) * 1000 / fs)

    def with_landmarks_of(self, other: "MarkedBeats", fs: float) -> Self:
        """Return these beats with the landmarks, and the flags, of those that `other` has too."""
        mine, theirs = pair_beats(self.sample, other.sample, fs)
        columns = {name: getattr(self, name).copy() for name in ("landmarks", "checked", "blind")}
        for name, column in columns.items():
            column[mine] = getattr(other, name)[theirs]
        return replace(self, **columns)

    def limits(self, row: int, name: str, samples: int) -> tuple[int, int]:
        """Return the first and last sample at which a landmark keeps its beat in order, in a record of `samples`."""
        place, marks, sample = LANDMARKS.index(name), self.landmarks[row].tolist(), int(self.sample[row])
        previous = int(self.sample[row - 1]) if row else -1
        following = int(self.sample[row + 1]) if row + 1 < len(self) else samples
        low, high = (previous + 1, sample) if place < BEFORE_MARK else (sample, following - 1)
        low = max([low, *marks[:place]])
        return low, max(min([high, *(at for at in marks[place + 1 :] if at != ABSENT)]), low)


def bare_beats(samples: Ints, labels: NDArray[np.str_]) -> MarkedBeats:
    """Make a table of beats that have no landmarks."""
    count = len(samples)
    return MarkedBeats(
        samples, labels, np.full((count, len(LANDMARKS)), ABSENT), np.zeros(count, bool), np.zeros(count, bool)
    )


def landmark_rows(beats: Beats) -> Ints:
    """Return the landmarks of a table of beats as one array, beat by landmark."""
    return np.column_stack([getattr(beats, name) for name in LANDMARKS])


def marked_beats(beats: Beats) -> MarkedBeats:
    """Return the places, classes and landmarks of a table of beats."""
    return replace(bare_beats(beats.sample, beats.label), landmarks=landmark_rows(beats))


def in_order(beats: MarkedBeats, samples: int) -> Bools:
    """Tell of each landmark whether it lies in the record, on its side of the mark, and after those before it."""
    marks, sample = beats.landmarks, beats.sample[:, np.newaxis]
    sided = np.where(np.arange(len(LANDMARKS)) < BEFORE_MARK, marks <= sample, marks >= sample)
    fitting = (marks >= 0) & (marks < samples) & sided
    return np.asarray(fitting & (marks == np.maximum.accumulate(np.where(fitting, marks, ABSENT), axis=1)))


NO_MARKS = bare_beats(np.empty(0, np.int64), np.empty(0, "U1"))
