"""The beats of a record with their intervals and quality, as the rhythm rules see them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.automatic import AtrialActivity
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import ABSENT, CERTAIN, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.findings.measurements import CLEAR_PERCENT, Intervals
from ecgviewer.findings.thresholds import Thresholds

# A rhythm is regular where most of this many intervals change by less than this share, beyond the marks' own jitter.
# Sinus rhythm and escape rhythms pass, and conducted AF does not. All three are judgements.
REGULAR_BEATS, REGULAR_CHANGE, JITTER_S = 7, 0.035, 0.008


@dataclass(frozen=True, eq=False)
class BeatSeries:
    """Every array has a row for each beat. `p_waves` and `atria` are those of the whole record."""

    fs: float
    duration_s: float
    thresholds: Thresholds
    p_waves: PWaves
    atria: AtrialActivity
    beats: Beats
    resemblance: Resemblance
    intervals: Intervals
    step: Ints  # the beat's row in `atria`
    quality_percent: Floats  # of the best lead
    paced: Bools

    def __len__(self) -> int:
        return len(self.beats)

    def __getitem__(self, rows: slice) -> "BeatSeries":
        return replace(
            self,
            beats=self.beats[rows],
            resemblance=self.resemblance[rows],
            intervals=self.intervals[rows],
            step=self.step[rows],
            quality_percent=self.quality_percent[rows],
            paced=self.paced[rows],
        )

    @property
    def resting(self) -> bool:
        return self.duration_s <= LONGEST_RESTING_S

    @cached_property
    def conducted(self) -> Bools:
        return (self.beats.label == "N") | (self.beats.label == "S")

    @cached_property
    def clear(self) -> Bools:
        """Whether each beat is free of noise, or a person vouches for it."""
        return (self.quality_percent >= CLEAR_PERCENT) | (self.beats.confidence == CERTAIN)

    @cached_property
    def has_p(self) -> Bools:
        return self.beats.p_peak != ABSENT

    @cached_property
    def qrs_ms(self) -> Floats:
        return self.beats.interval_ms("qrs_on", "qrs_off", self.fs)

    @cached_property
    def regular(self) -> Bools:
        """Whether the rhythm around each interval is regular."""
        rr_s = self.intervals.rr_s
        change = (np.abs(np.diff(rr_s, prepend=np.nan)) - JITTER_S) / rr_s
        change[1:2] = change[2:3] if len(change) > 2 else np.nan
        share = uniform_filter1d(change < REGULAR_CHANGE, REGULAR_BEATS, output=float, mode="mirror")
        return (share > 0.5) & (rr_s > 0)

    def span_s(self, rows: slice) -> tuple[float, float]:
        """Return the time that these intervals cover: from the beat before the first to the last."""
        return float(self.intervals.time_s[max(rows.start - 1, 0)]), float(self.intervals.time_s[rows.stop - 1])

    def rate_bpm(self, rows: slice) -> float:
        """Return the mean rate over these intervals, or zero if none of them is known."""
        return self.intervals.mean_rate_bpm(rows) or 0.0

    def lasting_runs(self, marked: Bools, shortest_s: float) -> list[slice]:
        """Return the runs of marked intervals that last this long, or that fill half of a resting ECG."""
        if self.resting:
            shortest_s = min(shortest_s, self.duration_s / 2)
        return self.intervals.lasting_runs(marked, shortest_s)
