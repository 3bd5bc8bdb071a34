"""What the signal does where there are no beats, measured against the size of the latest beats.

This is what tells a pause from noise or a lost signal, and P waves in a standstill from beats.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import percentile_filter

from ecgviewer.beats.detection import PEAK_REACH_S, size_near
from ecgviewer.beats.strip import Strip, cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.compiled import kernel

CELL_S = 0.1
FAINT = 0.25  # of a lead's usual QRS
QUIET = 0.35
SMALLEST_LEAD = 0.4  # of the tallest lead; a lead with smaller beats is mostly noise, and is judged as if this tall
LARGEST_P_MV = 0.15  # in the QRS band
SPIKE_PROMINENCE = 22.0
QUIETEST_BEND_MV = 0.0005
RESTLESS = 0.1  # of the usual QRS, for waves that never stop, as in fibrillation
RESTLESS_CELLS = 11

Cells = NDArray[np.uint8]


class Activity(IntEnum):
    DEAD = 0  # no lead has a signal
    QUIET = 1  # a live baseline, with P waves at most
    ACTIVE = 2  # anything else


def cell_samples(fs: float) -> int:
    return round(CELL_S * fs)


@kernel
def _follow_heights(heights: Floats, rescued: Bools, usual: Floats, kept: Bools, history: Floats) -> None:
    """Drop beats that are faint in every lead. `usual` falls fast and rises slowly, to follow the smaller beats."""
    for beat in range(len(heights)):
        kept[beat] = rescued[beat]
        tallest = 0.0
        for height in usual:
            tallest = max(tallest, height)
        for lead in range(len(usual)):
            if heights[beat, lead] > FAINT * max(usual[lead], SMALLEST_LEAD * tallest):
                kept[beat] = True
        for lead in range(len(usual)):
            height = heights[beat, lead]
            if kept[beat] and height > 0:
                share = 1.0 if usual[lead] == 0 else 0.2 if height < usual[lead] else 0.03
                usual[lead] += share * (height - usual[lead])
            history[beat, lead] = usual[lead]


class BeatSize:
    """The usual height of the QRS in each lead, carried along the record."""

    def __init__(self, calibrated: Bools) -> None:
        self._usual = np.zeros(len(calibrated))
        self._largest_p = np.where(calibrated, LARGEST_P_MV, np.inf)[:, np.newaxis]

    def review(self, strip: Strip, samples: Ints, core: slice) -> tuple[Ints, Cells]:
        """The detections that are beats, and the activity in each cell of the core."""
        reach = strip.count(PEAK_REACH_S)
        size = np.abs(strip.qrs_band)
        heights = size_near(size, samples, reach) * ~strip.dead[:, samples]
        rescued = np.logical_or.reduce((heights > self._largest_p) | _spiked(strip, samples))
        kept, history = np.empty(len(samples), bool), np.empty((len(samples) + 1, len(self._usual)))
        history[0] = self._usual
        _follow_heights(np.ascontiguousarray(heights.T), rescued, self._usual.copy(), kept, history[1:])
        # The next strip begins as far before the core's end as this one reaches beyond it.
        self._usual = history[np.searchsorted(samples, 2 * core.stop - len(strip))]
        starts = np.arange(core.start, core.stop, cell_samples(strip.fs))
        return samples[kept], self._activity(
            strip, size, starts, core.stop, history[np.searchsorted(samples, starts)].T
        )

    def _activity(self, strip: Strip, size: Floats, starts: Ints, stop: int, usual: Floats) -> Cells:
        scale = np.maximum(usual, SMALLEST_LEAD * usual.max(axis=0))
        peaks = np.maximum.reduceat(size[:, :stop], starts, axis=1)
        swell = np.maximum.reduceat(np.abs(strip.shape_band[:, :stop]), starts, axis=1)
        swell = np.array([percentile_filter(lead, 30, RESTLESS_CELLS) for lead in swell])
        calm = (peaks < np.minimum(QUIET * scale, self._largest_p)) & (
            swell < np.minimum(RESTLESS * scale, self._largest_p / 3)
        )
        still = np.logical_or.reduceat(strip.still[:, :stop], starts, axis=1)
        cells = np.full(len(starts), Activity.ACTIVE, np.uint8)
        cells[(calm | still).all(axis=0) & ~still.all(axis=0)] = Activity.QUIET
        cells[np.logical_or.reduceat(strip.dead[:, :stop].all(axis=0), starts)] = Activity.DEAD
        return cells


def _spiked(strip: Strip, samples: Ints) -> Bools:
    """Lead by beat: whether a detection has a QRS's sharp, lone turn, as it still does after a drop in gain."""
    lag, step = strip.count(0.008), strip.count(0.02)
    bend = np.abs(strip.wave - (np.roll(strip.wave, lag, axis=1) + np.roll(strip.wave, -lag, axis=1)) / 2)
    noise = np.median(cut_windows(bend[:, ::step], samples // step, 25, 25), axis=-1)
    return size_near(bend, samples, strip.count(PEAK_REACH_S)) > SPIKE_PROMINENCE * np.maximum(noise, QUIETEST_BEND_MV)
