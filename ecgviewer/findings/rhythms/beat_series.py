"""All that the rhythm rules may look at, with one row for each beat."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.automatic import AtrialActivity, Detections
from ecgviewer.beats.table import ABSENT, CERTAIN, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding, format_duration
from ecgviewer.findings.measurements import Intervals
from ecgviewer.findings.thresholds import Thresholds

CLEAR_PERCENT = 60
NEAR_BEATS = 7
EVEN_CHANGE = 0.035  # from one interval to the next, as a share
JITTER_S = 0.008


@dataclass(frozen=True, eq=False)
class BeatSeries:
    fs: float
    duration_s: float
    thresholds: Thresholds
    beats: Beats
    intervals: Intervals
    p_waves: Detections
    atria: AtrialActivity
    step: Ints  # of the signs, at each beat
    quality_percent: Floats  # of the best lead
    paced: Bools

    @property
    def resting(self) -> bool:
        return self.duration_s <= LONGEST_RESTING_S

    @cached_property
    def conducted(self) -> Bools:
        return (self.beats.label == "N") | (self.beats.label == "S")

    @cached_property
    def clear(self) -> Bools:
        return (self.quality_percent >= CLEAR_PERCENT) | (self.beats.confidence == CERTAIN)

    @cached_property
    def has_p(self) -> Bools:
        return self.beats.p_peak != ABSENT

    @cached_property
    def qrs_ms(self) -> Floats:
        return self.beats.interval_ms("qrs_on", "qrs_off", self.fs)

    @cached_property
    def even(self) -> Bools:
        """Whether the rhythm around each interval is regular."""
        rr_s = self.intervals.rr_s
        change = (np.abs(np.diff(rr_s, prepend=np.nan)) - JITTER_S) / rr_s
        change[1:2] = change[2:3] if len(change) > 2 else np.nan
        return (uniform_filter1d(change < EVEN_CHANGE, NEAR_BEATS, output=float, mode="mirror") > 0.5) & (rr_s > 0)

    def during(self, findings: Iterable[Finding]) -> Bools:
        """The beats within any of those that the reader has not rejected."""
        spans_s = [(each.start_s, each.end_s) for each in findings if each.status != "rejected"]
        spans = np.rint(np.reshape(spans_s, (-1, 2)) * self.fs).astype(np.int64) + np.array([0, 1])
        marked = np.zeros(len(self.beats), bool)
        for first, last in np.searchsorted(self.beats.sample, spans).tolist():
            marked[first:last] = True
        return marked

    def span_s(self, rows: slice) -> tuple[float, float]:
        """Of these intervals: from the beat before the first to the last."""
        return float(self.intervals.time_s[max(rows.start - 1, 0)]), float(self.intervals.time_s[rows.stop - 1])

    def rate_and_length(self, rows: slice) -> str:
        start_s, end_s = self.span_s(rows)
        return f"{self.intervals.mean_rate_bpm(rows) or 0:.0f} bpm for {format_duration(end_s - start_s)}"

    def spells(self, marked: Bools, shortest_s: float) -> list[slice]:
        """Runs of marked intervals that last. One that fills most of a resting ECG lasts, however short that is."""
        return self.intervals.spells(marked, min(shortest_s, self.duration_s / 2) if self.resting else shortest_s)
