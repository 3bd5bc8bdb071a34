"""Part of a labelled record, as it is or spliced into a rhythm that the databases seldom show."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.training.networks.sources import SOURCE_FS, Source

STEP = SOURCE_FS / NETWORK_FS  # samples of a source to one of an example


class SplicePath(NamedTuple):
    """Where in the source each sample of an example comes from."""

    positions: Floats
    joints: Ints  # samples that do not follow from the one before
    beats: Floats  # in the example
    rows: Ints  # of those beats in the source


def log_uniform(random: Generator, low: float, high: float) -> float:
    """Draw a number between two bounds, uniformly in its logarithm."""
    return float(low * (high / low) ** random.random())


def _path(source: Source, pieces: list[Floats], length: int, skip: int = 0) -> SplicePath:
    beats, rows, starts = [], [], np.cumsum([0, *map(len, pieces)]) - skip
    for piece, start in zip(pieces, starts, strict=False):
        inside = np.arange(*np.searchsorted(source.beats, piece[[0, -1]]))
        rows.append(inside)
        beats.append(start + np.interp(source.beats[inside], piece, np.arange(len(piece))))
    at = np.concatenate(beats)
    seen = (at >= 0) & (at < length)
    joints = starts[(starts > 0) & (starts < length)]
    return SplicePath(np.concatenate(pieces)[skip : skip + length], joints, at[seen], np.concatenate(rows)[seen])


def as_recorded(source: Source, random: Generator, length: int, centre: float, most_change: float) -> SplicePath:
    """Take `length` samples around `centre`, slowed or quickened by a factor of up to `most_change`."""
    step = STEP * log_uniform(random, 1 / most_change, most_change)
    return _path(source, [centre + (np.arange(length) - length * random.uniform(0.3, 0.7)) * step], length)


def racing(source: Source, random: Generator, length: int) -> SplicePath:
    """Splice one kind of beat at 110 to 270 bpm, each cut short by the next."""
    ventricular = np.flatnonzero(source.labels == "V")
    wide = len(ventricular) > 0 and random.random() < 0.5
    row = random.choice(ventricular) if wide else random.integers(len(source.beats))
    interval_s, spread = log_uniform(random, 0.26 if wide else 0.22, 0.55), random.choice([0.01, 0.03, 0.2])
    step, lead_share = STEP * random.uniform(0.9, 1.35), random.uniform(0.22, 0.35)
    pieces: list[Floats] = []
    while sum(map(len, pieces)) < length + NETWORK_FS:
        count = round(max(interval_s * np.exp(spread * random.standard_normal()), 0.21) * NETWORK_FS)
        before = max(lead_share * interval_s, 0.075) * NETWORK_FS
        beat = source.beats[row if wide else (row + random.integers(3)) % len(source.beats)]
        pieces.append(beat + (np.arange(count) - before + random.random()) * step)
    return _path(source, pieces, length, int(random.integers(round(NETWORK_FS))))


def halting(source: Source, random: Generator, length: int, row: int) -> SplicePath:
    """Splice the beats from `row` on with their diastole drawn out, and some blocked after the P wave or missing."""
    step, rest_s = STEP * random.uniform(0.85, 1.15), random.choice([0.0, 0.2, 0.6, 1.0, 1.6])
    blocked, irregular = random.choice([0.0, 0.0, 0.3, 0.6, 1.0]), random.random() < 0.3
    pieces: list[Floats] = []
    while sum(map(len, pieces)) < length + 2 * NETWORK_FS:
        row = row if 0 < row < len(source.beats) - 1 else 1
        previous, beat, following = source.beats[row - 1 : row + 2]
        start = beat - min(0.36 * (beat - previous), 0.4 * SOURCE_FS)
        stop = min(following - min(0.36 * (following - beat), 0.4 * SOURCE_FS), beat + SOURCE_FS)
        rest = round(rest_s * NETWORK_FS * (2 * random.random() if irregular else 1))
        if random.random() < blocked:
            rest += round((stop - beat) / step) + (round(5 * NETWORK_FS) if random.random() < 0.1 else 0)
            stop = beat - 0.085 * SOURCE_FS
        piece = np.arange(start, max(stop, start + step), step)
        pieces.append(np.concatenate([piece, np.full(rest, piece[-1])]))
        row += 1
    return _path(source, pieces, length, int(random.integers(round(2 * NETWORK_FS))))
