"""Round steps of time for grids and axes."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time

_STEPS_MIN = (1, 2, 5, 10, 30, 60, 120, 180, 360, 720, 1440)
_STEPS_S = (0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 1, 2, 5, 10, 30, *(60 * minutes for minutes in _STEPS_MIN))


def round_step_s(at_least_s: float) -> float:
    return next((step for step in _STEPS_S if step >= at_least_s * 0.999), float(np.ceil(at_least_s / 86400) * 86400))


def round_times_s(record: Record, start_s: float, end_s: float, step_s: float) -> Floats:
    """Times from the record's start that are round on its clock."""
    offset_s = record.clock_offset_s
    first, last = np.ceil((start_s + offset_s) / step_s - 1e-6), np.floor((end_s + offset_s) / step_s)
    return np.arange(first, last + 1) * step_s - offset_s


def time_ticks(record: Record, start_s: float, end_s: float, px_per_s: float) -> list[tuple[float, str]]:
    step_s = round_step_s((16 + 7 * len(format_time(record, record.duration_s, int(px_per_s > 150)))) / px_per_s)
    decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
    times_s = round_times_s(record, start_s, min(end_s, record.duration_s), step_s).tolist()
    # On a clock, seconds say nothing once the steps are minutes.
    cut = -3 if step_s >= 60 and record.start_time else None
    return [(time_s, format_time(record, time_s, decimals)[:cut]) for time_s in times_s]
