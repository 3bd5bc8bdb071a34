"""The shapes of many beats in one lead, and what they have in common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.records.record import Record
from ecgviewer.review.highpass import read_highpassed

# A shape runs from before the P wave to the end of the T wave at ordinary rates. The sizes here are judgements.
BEFORE_S, AFTER_S = 0.26, 0.46
COMPARED_S = (-0.12, 0.2)  # the QRS and what follows it at once; further out lie the neighbours' waves
SHAPE_FS = 180.0  # enough for a small picture of a beat
BLOCK_S = 600.0  # of the record, read at once
MEAN_BEATS = 60
LARGEST = 60_000  # about the most that half precision holds
# For `two_kinds`: the most beats that it learns from, its rounds, and the share that it ignores as outliers.
SPLIT_BEATS, SPLIT_ROUNDS, SPLIT_OUTLIERS = 4000, 12, 0.02

TIMES_S = np.arange(-round(BEFORE_S * SHAPE_FS), round(AFTER_S * SHAPE_FS) + 1) / SHAPE_FS
_COMPARED = slice(*np.searchsorted(TIMES_S, COMPARED_S))

Shapes = NDArray[np.float16]  # beat by time, in mV; a day of them takes 30 MB


@dataclass(frozen=True, eq=False)
class ShapeStatistics:
    """How alike the beats of a template are: their mean and SD at each of `TIMES_S`."""

    mean_mv: Floats
    deviation_mv: Floats
    distance_mv: Floats  # each member's RMS distance from the mean

    @property
    def spread_mv(self) -> float:
        """The RMS of the SD over the compared part of the beat."""
        return float(np.sqrt(np.mean(self.deviation_mv[_COMPARED] ** 2)))


def read_shapes(record: Record, lead: int, samples: Ints, checkpoint: Callable[[], None] = lambda: None) -> Shapes:
    """Cut the beats at these rising samples from one lead, as (beats, `TIMES_S`) in mV.

    Each is high-passed and about its own median, with zero for a gap. `checkpoint` may raise to stop the work.
    """
    shapes = np.empty((len(samples), len(TIMES_S)), np.float16)
    offsets = TIMES_S * record.fs
    done = 0
    while done < len(samples):
        checkpoint()
        batch = samples[done : np.searchsorted(samples, samples[done] + int(BLOCK_S * record.fs))]
        start, stop = int(batch[0] + offsets[0]) - 2, int(batch[-1] + offsets[-1]) + 3
        signal = np.nan_to_num(read_highpassed(record, start, stop, slice(lead, lead + 1))[0])
        left = np.floor(offsets)
        at, share = (batch - start)[:, np.newaxis] + left.astype(np.int64), offsets - left
        cut = signal[at] * (1 - share) + signal[at + 1] * share
        cut -= np.median(cut[:, ::4], axis=1, keepdims=True)
        shapes[done : done + len(batch)] = np.clip(cut, -LARGEST, LARGEST)
        done += len(batch)
    return shapes


def mean_shapes(record: Record, groups: list[Ints], checkpoint: Callable[[], None] = lambda: None) -> Floats:
    """Return the mean beat of each group of samples in every lead, as (groups, leads, `TIMES_S`) in mV.

    It is the mean of at most `MEAN_BEATS` of the group's beats, evenly spread.
    """
    few = [samples[:: -(-len(samples) // MEAN_BEATS)] for samples in groups]
    samples = np.unique(np.concatenate([np.empty(0, np.int64), *few]))
    means = np.empty((len(groups), len(record.leads), len(TIMES_S)))
    for lead in range(len(record.leads)):
        shapes = read_shapes(record, lead, samples, checkpoint)
        for number, own in enumerate(few):
            means[number, lead] = shapes[np.searchsorted(samples, own)].mean(axis=0, dtype=float)
    return means


def compare(shapes: Shapes) -> ShapeStatistics:
    """Measure the mean of the shapes, their spread, and each one's distance from the mean."""
    values = shapes.astype(np.float32)
    mean = values.mean(axis=0, dtype=float)
    values -= mean.astype(np.float32)
    values *= values
    distance = np.sqrt(values[:, _COMPARED].mean(axis=1, dtype=float))
    return ShapeStatistics(mean, np.sqrt(values.mean(axis=0, dtype=float)), distance)


def two_kinds(shapes: Shapes) -> Bools:
    """Split the shapes in two and flag the smaller group. It is two-means, started from their first principal axis."""
    values = shapes[:, _COMPARED].astype(np.float32)
    values -= values.mean(axis=1, keepdims=True)
    few = values[:: -(-len(values) // SPLIT_BEATS)]
    # A handful of artefacts would otherwise be the second group.
    distance = np.linalg.norm(few - np.median(few, axis=0), axis=1)
    few = few[distance <= np.quantile(distance, 1 - SPLIT_OUTLIERS, method="higher")]
    direction = np.linalg.svd(few - few.mean(axis=0), full_matrices=False)[2][0]
    threshold = few.mean(axis=0) @ direction
    for _ in range(SPLIT_ROUNDS):
        beyond = few @ direction > threshold
        if beyond.all() or not beyond.any():
            return np.zeros(len(values), bool)
        one, other = few[beyond].mean(axis=0), few[~beyond].mean(axis=0)
        direction = one - other
        threshold = (one + other) / 2 @ direction
    beyond = values @ direction > threshold
    return beyond if 2 * beyond.sum() <= len(beyond) else ~beyond
