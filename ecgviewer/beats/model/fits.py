"""The fitted models of a run of beats, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ecgviewer.dsp.arrays import Bools, Floats, Ints

WAVE_NAMES = ("P", "Q", "R", "S", "T")
AMPLITUDE, POSITION, LEFT_WIDTH, RIGHT_WIDTH = range(4)
SHARE_BEFORE, SHARE_AFTER = 0.45, 0.6  # of the intervals on each side (Lu 2010)
LONGEST_RR_S = 1.4  # a beat is not drawn out to fill a pause


@dataclass(frozen=True, eq=False)
class Fits:
    """The fitted model of each beat, over its window from sample `start` up to `stop`."""

    sample: Ints  # of the beat
    start: Ints
    stop: Ints
    waves: Floats  # beat by wave by parameter: mV, then seconds, positions counted from `sample`
    level_mv: Floats
    r_squared: Floats

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, rows: Bools | Ints) -> "Fits":
        return Fits(*(getattr(self, field.name)[rows] for field in fields(self)))

    def curves(self, row: int, fs: float) -> Floats:
        """Return one beat's five waves over its window, wave by sample in mV, without the level."""
        from ecgviewer.beats.model.gaussians import draw_waves

        curves = np.empty((len(WAVE_NAMES), self.stop[row] - self.start[row]))
        draw_waves(self.waves[row], (self.start[row] - self.sample[row]) / fs, fs, curves)
        return curves


def beat_windows(samples: Ints, fs: float) -> tuple[Ints, Ints]:
    """Return the start and stop of each beat's window, in samples. They may lie outside the signal."""
    rr = np.minimum(np.diff(samples), LONGEST_RR_S * fs)
    padded = np.pad(rr, 1, "edge") if len(rr) else np.full(len(samples) + 1, fs)
    starts = samples - (SHARE_BEFORE * padded[:-1]).astype(np.int64)
    stops = samples + (SHARE_AFTER * padded[1:]).astype(np.int64)
    return starts, stops


def empty_fits(count: int = 0) -> Fits:
    """Return `count` rows to fill in, each with an R² of NaN."""
    sample, start, stop = np.zeros((3, count), np.int64)
    return Fits(sample, start, stop, np.zeros((count, len(WAVE_NAMES), 4)), np.zeros(count), np.full(count, np.nan))


def join_fits(parts: Sequence[Fits]) -> Fits:
    """Concatenate the fits of any number of parts, even none."""
    return Fits(*(np.concatenate([getattr(p, field.name) for p in (empty_fits(), *parts)]) for field in fields(Fits)))
