"""The intervals between beats that can be trusted, and the heart rate that follows from them."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs, touches_spans

RATE_WINDOW_S = 10.0
READABLE_SHARE = 0.7  # of a window, for it to have a rate


@dataclass(frozen=True, eq=False)
class Intervals:
    """One row for each beat, for the interval that it ends."""

    time_s: Floats
    rr_s: Floats  # NaN for the first beat, and across unreadable time
    rate_bpm: Floats  # over the ten seconds around the interval; NaN where too little of them is readable

    def mean_rate_bpm(self, rows: slice = slice(None)) -> float | None:
        known = self.rr_s[rows][np.isfinite(self.rr_s[rows])]
        return float(60 / known.mean()) if len(known) else None

    def spells(self, marked: Bools, shortest_s: float) -> list[slice]:
        """The runs of marked intervals that last this long."""
        spans = runs(marked)
        lasting = self.time_s[spans[:, 1] - 1] - self.time_s[np.maximum(spans[:, 0] - 1, 0)] >= shortest_s
        return [slice(first, last) for first, last in spans[lasting].tolist()]


def find_intervals(beats: Beats, unreadable: Ints, fs: float) -> Intervals:
    time_s = beats.sample / fs
    rr_s = np.diff(time_s, prepend=np.nan)
    rr_s[1:][touches_spans(beats.sample[:-1], beats.sample[1:], unreadable)] = np.nan
    known = np.isfinite(rr_s)
    middle_s = time_s - np.nan_to_num(rr_s) / 2
    first = np.searchsorted(time_s, middle_s - RATE_WINDOW_S / 2, "right")
    last = np.searchsorted(time_s, middle_s + RATE_WINDOW_S / 2, "right")
    last = np.maximum(last, np.arange(len(time_s)) + 1)
    count, total_s = np.append(0, np.cumsum(known)), np.append(0, np.nancumsum(rr_s))
    covered_s = total_s[last] - total_s[first]
    enough = known & (covered_s >= READABLE_SHARE * RATE_WINDOW_S)
    rate_bpm = np.where(enough, 60 * (count[last] - count[first]) / np.maximum(covered_s, 1e-9), np.nan)
    return Intervals(time_s, rr_s, rate_bpm)
