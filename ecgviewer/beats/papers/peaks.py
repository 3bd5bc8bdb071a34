"""The adaptive threshold that the papers leave open: from a QRS-enhanced signal's size to beats.

Everything here is at the working rate.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from ecgviewer.beats.papers.rate import count
from ecgviewer.dsp.arrays import Floats, Ints

REFRACTORY_S = 0.2
BLOCK_S = 0.5
BEAT_BLOCKS = 5  # hold a beat even at 25 bpm
LEVEL_BLOCKS = 17  # outvote an artefact
LOWEST_LEVEL = 0.15  # of the whole signal's, so that the threshold does not sink into the noise of a pause
THRESHOLD = 0.3  # of the level
P_WAVE_S, T_WAVE_S = 0.3, 0.38  # how far from their QRS they may peak
P_SIZE, T_SIZE = 0.4, 0.55  # the most they reach, as a share of their QRS
LONG_RR = 1.5  # of the usual interval
RHYTHM_BEATS = 9

Search = Callable[[int, int], int | None]


def adaptive_threshold(size: Floats) -> Floats:
    """For each sample, a share of the usual height of the beats around it."""
    starts = np.arange(0, len(size), count(BLOCK_S))
    tallest = ndimage.maximum_filter1d(np.maximum.reduceat(size, starts), BEAT_BLOCKS)
    level = _running_median(tallest, LEVEL_BLOCKS)
    level = np.maximum(level, LOWEST_LEVEL * np.median(level))
    return THRESHOLD * np.interp(np.arange(len(size)), starts + count(BLOCK_S / 2), level)


def _running_median(values: Floats, width: int) -> Floats:
    return ndimage.median_filter(values, min(width, len(values)), mode="mirror")


def peaks_above(size: Floats, threshold: Floats) -> Ints:
    """The maxima above the threshold that are neither refractory to a larger one nor its P or T wave."""
    peaks = find_peaks(size, height=threshold, distance=count(REFRACTORY_S))[0].astype(np.int64)
    heights, gaps = size[peaks], np.diff(peaks)
    kept = np.ones(len(peaks), bool)
    kept[1:] &= (gaps > count(T_WAVE_S)) | (heights[1:] > T_SIZE * heights[:-1])
    kept[:-1] &= (gaps > count(P_WAVE_S)) | (heights[:-1] > P_SIZE * heights[1:])
    return peaks[kept]


def search_above(size: Floats, threshold: Floats) -> Search:
    """A search for the largest maximum between two samples that clears the threshold."""
    peaks = find_peaks(size, height=threshold)[0]

    def search(start: int, stop: int) -> int | None:
        first, last = np.searchsorted(peaks, [start, stop])
        return int(peaks[first + size[peaks[first:last]].argmax()]) if first < last else None

    return search


def fill_long_intervals(beats: Ints, searches: Sequence[Search]) -> Ints:
    """Add to each long interval what the first successful search finds there, until none is long or none succeeds."""
    if len(beats) < 3:
        return beats
    rr = np.diff(beats).astype(float)
    longest = LONG_RR * _running_median(rr, RHYTHM_BEATS)
    intervals = [(beats[i], beats[i + 1], longest[i]) for i in np.flatnonzero(rr > longest)]
    added = []
    while intervals:
        before, after, limit = intervals.pop()
        if after - before <= limit:
            continue
        for search in searches:
            if (beat := search(before + count(T_WAVE_S), after - count(P_WAVE_S))) is not None:
                added.append(beat)
                intervals += [(before, beat, limit), (beat, after, limit)]
                break
    return np.union1d(beats, np.array(added, np.int64))


def pick_beats(size: Floats) -> Ints:
    """The peaks above the threshold, and in long intervals those above half of it."""
    threshold = adaptive_threshold(size)
    return fill_long_intervals(peaks_above(size, threshold), [search_above(size, threshold / 2)])
