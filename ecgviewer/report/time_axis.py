"""The ticks of an axis of record time, which fall on round times of the record's clock."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.charts.scales import Scale, Ticks
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time

_STEPS_MIN = (1, 2, 5, 10, 30, 60, 120, 180, 240, 360, 720, 1440)
_STEPS_S = (0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 1, 2, 5, 10, 30, *(60 * minutes for minutes in _STEPS_MIN))


@dataclass(frozen=True, kw_only=True)
class TimeScale(Scale):
    """A chart's scale in seconds from the start of a record."""

    record: Record

    def ticks(self, length_px: float, apart_px: float) -> Ticks:
        return time_ticks(self.record, max(self.low, 0), self.high, max(length_px, 1) / (self.high - self.low))


def round_step_s(at_least_s: float) -> float:
    """Return the smallest round step of time for a grid or an axis that is at least this long."""
    return next((step for step in _STEPS_S if step >= at_least_s * 0.999), float(np.ceil(at_least_s / 86400) * 86400))


def round_times_s(record: Record, start_s: float, end_s: float, step_s: float) -> Floats:
    """Return the times, in seconds from the record's start, at which its clock shows a multiple of `step_s`."""
    offset_s = record.clock_offset_s
    first = np.ceil((start_s + offset_s) / step_s - 1e-6)
    last = np.floor((end_s + offset_s) / step_s)
    return np.arange(first, last + 1) * step_s - offset_s


def time_ticks(record: Record, start_s: float, end_s: float, px_per_s: float) -> Ticks:
    """Return the time in seconds and the label of each tick, spaced so that the labels do not touch."""
    letters = len(format_time(record, record.duration_s, 1 if px_per_s > 150 else 0))
    step_s = round_step_s((16 + 7 * letters) / px_per_s)
    # On a clock, seconds say nothing once the steps are minutes.
    if cut := -3 if step_s >= 60 and record.start_time else None:
        step_s = round_step_s(max((16 + 7 * (letters + cut)) / px_per_s, 60))
    decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
    times_s = round_times_s(record, start_s, min(end_s, record.duration_s), step_s).tolist()
    return [(time_s, format_time(record, time_s, decimals)[:cut]) for time_s in times_s]
