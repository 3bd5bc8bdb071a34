"""The intervals of each beat, as the CSV, the data frame and the window give them."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.measurements import RATE_WINDOW_S, cycle_s, fridericia_ms
from ecgviewer.review.result import Analysis


def beat_intervals_ms(analysis: Analysis) -> dict[str, Floats]:
    """Return RR, PR, QRS, QT and QTc by Fridericia for each beat, and the mean RR that its QTc uses. NaN is absent."""
    beats, fs = analysis.beats, analysis.timeline.fs
    qt_ms, mean_rr_s = beats.interval_ms("qrs_on", "t_off", fs), cycle_s(analysis.intervals)
    return {
        "rr_ms": 1000 * analysis.intervals.rr_s,
        "pr_ms": beats.interval_ms("p_on", "qrs_on", fs),
        "qrs_ms": beats.interval_ms("qrs_on", "qrs_off", fs),
        "qt_ms": qt_ms,
        "qtc_ms": fridericia_ms(qt_ms, mean_rr_s),
        "qtc_rr_ms": np.where(np.isfinite(qt_ms), 1000 * mean_rr_s, np.nan),
    }


def describe_cycle(analysis: Analysis, row: int) -> str:
    """Say which RR a beat's QT is corrected for, since that is seldom the beat's own."""
    intervals = analysis.intervals[row : row + 1]
    which = f"the {RATE_WINDOW_S:g}\N{NBSP}s mean" if np.isfinite(intervals.rate_bpm[0]) else "its own"
    return f"{which} RR of\N{NBSP}{1000 * cycle_s(intervals)[0]:,.0f}"
