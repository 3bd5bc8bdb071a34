"""How well each lead can be read, over time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Floats, Ints, merge_spans, runs, touches_spans

STEP_CELLS = 5
UNREADABLE_PERCENT, RECOVERED_PERCENT = 28, 42
SHORTEST_STEPS, BRIDGED_STEPS = 3, 4

Percents = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Quality:
    """Each lead's quality in steps of half a second, and the time in which it cannot be read."""

    percent: Percents  # lead by step: 0 for no signal or noise alone, 100 for a clean ECG
    step_samples: int
    unreadable: tuple[Ints, ...]  # for each lead, rows of first and last sample


def coarse_quality(quality: Floats) -> Percents:
    """Average the detector's quality, cell by lead from 0 to 1, into percents, step by lead."""
    starts = np.arange(0, len(quality), STEP_CELLS)
    counts = np.diff(starts, append=len(quality))[:, np.newaxis]
    return np.rint(100 * np.add.reduceat(quality, starts) / counts).astype(np.uint8)


def describe_quality(percent: Percents, step_samples: int, beatless: Ints, samples: int) -> Quality:
    """Find where each lead is unreadable, from its `percent` (step by lead) over a record of `samples`.

    A lead is never called unreadable for showing no beats in the `beatless` spans, where the heart has none.
    """
    silent = np.zeros(len(percent), bool)
    for start, stop in beatless.tolist():
        silent[start // step_samples : -(-stop // step_samples)] = True
    unreadable = []
    for lead in percent.T:
        poor = runs((lead < RECOVERED_PERCENT) & ~silent)
        spans = merge_spans(poor[touches_spans(poor[:, 0], poor[:, 1], runs(lead < UNREADABLE_PERCENT))], BRIDGED_STEPS)
        unreadable.append(np.minimum(spans[spans[:, 1] - spans[:, 0] >= SHORTEST_STEPS] * step_samples, samples))
    return Quality(percent.T, step_samples, tuple(unreadable))
