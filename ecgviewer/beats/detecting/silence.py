"""Stretches without beats, read from the cells: a silence of the heart, certain or suspected, VF, or unreadable."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.detecting.activity import CELL_S, Activity, Cells, cell_samples
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, runs, subtract_spans, touches_spans

LONGEST_UNCHECKED_S = 2.0
AFTER_BEAT_S = 0.6  # the beat's own ST and T
BEFORE_BEAT_S = 0.3
SLIVER_S = 0.3
ONE_EPISODE_S, FRINGE_S = 5.0, 2.0  # of VF
SURE_VF_S = 4.0  # in all, for an episode to be certain
LONE_SILENCE_S = 6.0  # long enough to count even when noise or a gap comes between it and the beats


class Silences(NamedTuple):
    """Rows of first and last sample."""

    quiet: Ints
    suspect: Ints  # possible pauses and asystole
    vf: Ints
    unreadable: Ints
    vf_sure: Bools  # one flag for each row of `vf`


class Gap(NamedTuple):
    """The time between two beats, or between a beat and an end of the record."""

    beats_before: int
    start: int  # the sample of the beat
    stop: int
    first: int  # the first sample that is clear of the beat's own waves
    last: int

    def cells(self, cell: int) -> slice:
        """Return the cells, of this many samples each, that are clear of both beats."""
        return slice(self.first // cell, -(-self.last // cell))


def find_gaps(beats: Ints, fs: float, samples: int) -> list[Gap]:
    """Return the gaps that are long enough to need explaining, in the first `samples` of a record."""
    bounds = np.concatenate([[0], beats, [samples]])
    gaps = []
    for index in np.flatnonzero((np.diff(bounds) >= LONGEST_UNCHECKED_S * fs) | (len(beats) == 0)).tolist():
        start, stop = int(bounds[index]), int(bounds[index + 1])
        first = start + round(AFTER_BEAT_S * fs) if index > 0 else start
        last = stop - round(BEFORE_BEAT_S * fs) if index < len(beats) else stop
        gaps.append(Gap(index, start, stop, first, last))
    return gaps


def is_vf(cells: Cells) -> Bools:
    """Tell of each cell whether it is in VF, sure or not."""
    return (cells == Activity.VF.value) | (cells == Activity.SURE_VF.value)  # NumPy would widen the cells for an enum


def explain_silences(beats: Ints, cells: Cells, fs: float, samples: int) -> Silences:
    """`cells` cover the first `samples` of the record. Quiet before the first beat is never the heart's."""
    cell, sliver = cell_samples(fs), SLIVER_S * fs
    silent: dict[Activity, list[tuple[int, int]]] = {Activity.QUIET: [], Activity.SUSPECT: []}
    lost = (cells == Activity.DEAD.value) | (cells == Activity.NOISE.value)
    unreadable = [(start * cell, min(stop * cell, samples)) for start, stop in runs(lost)]
    for gap in find_gaps(beats, fs, samples):
        own = gap.cells(cell)
        unreadable.append((gap.first, gap.last))
        for activity, found in silent.items():
            marked = cells[own] == activity.value
            if not marked.any() or (activity == Activity.QUIET and gap.beats_before == 0):
                continue
            least_s = LONE_SILENCE_S if activity == Activity.QUIET and not marked.all() else LONGEST_UNCHECKED_S
            for left, right in ((runs(marked) + own.start) * cell).tolist():
                left = gap.start if left <= gap.first + sliver else left
                right = gap.stop if right >= gap.last - sliver else right
                if right - left >= least_s * fs:
                    found.append((left, right))
    quiet, suspect, spans = (np.array(each, np.int64).reshape(-1, 2) for each in (*silent.values(), unreadable))
    vf = merge_spans(np.minimum(runs(is_vf(cells)) * cell, samples), round(ONE_EPISODE_S * fs))
    spans = subtract_spans(merge_spans(spans[spans[:, 0] < spans[:, 1]]), merge_spans(np.vstack([vf, quiet, suspect])))
    fringe = touches_spans(spans[:, 0] - 1, spans[:, 1] + 1, vf) & (spans[:, 1] - spans[:, 0] < FRINGE_S * fs)
    vf, spans = merge_spans(np.vstack([vf, spans[fringe]])), spans[~fringe]
    sure_s = [CELL_S * np.sum(cells[start:stop] == Activity.SURE_VF.value) for start, stop in (vf // cell).tolist()]
    return Silences(quiet, suspect, vf, spans, np.array(sure_s) >= SURE_VF_S)
