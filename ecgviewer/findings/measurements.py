"""The record's summary figures. Whatever cannot be measured is None."""

import numpy as np

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.intervals import RATE_WINDOW_S, Intervals

Measurements = dict[str, float | None]

FEWEST_BEATS = 2
MEASURED_SHARE = 0.5  # of the usual beats must show a wave for its interval to be given
NORMAL_SHARE = 0.2
SHORTEST_PR_MS, SHORTEST_QTC_MS = 80, 300  # anything shorter is far more often a misplaced landmark than true
CLEAR_PERCENT, NOISY_BEATS = 60, 2


def fridericia_ms(qt_ms: Floats, rr_s: Floats) -> Floats:
    return qt_ms / np.cbrt(rr_s)


def cycle_s(intervals: Intervals) -> Floats:
    """The interval that QT is corrected for. QT follows the rate slowly, so one early beat must not count."""
    return np.where(np.isfinite(intervals.rate_bpm), 60 / intervals.rate_bpm, intervals.rr_s)


def measure(beats: Beats, intervals: Intervals, quality_percent: Floats, fs: float, resting: bool) -> Measurements:
    """Lowest and highest rate are beat to beat on a resting ECG, and over ten seconds on a long record.

    `quality_percent` is that of the best lead at each beat.
    """
    rates_bpm = 60 / intervals.rr_s if resting else _undisturbed(intervals, quality_percent)
    rates_bpm = rates_bpm[np.isfinite(rates_bpm)]
    normal = beats.label == "N"
    # Paced and other unclassed beats are the usual ones only where normal beats are rare.
    usual = normal if normal.sum() >= NORMAL_SHARE * len(beats) else beats.label == "Q"
    qt_ms = beats.interval_ms("qrs_on", "t_off", fs)[usual]
    rr_s = cycle_s(intervals)[usual]
    figures = {
        "heart_rate_bpm": intervals.mean_rate_bpm(),
        "heart_rate_min_bpm": rates_bpm.min() if len(rates_bpm) else None,
        "heart_rate_max_bpm": rates_bpm.max() if len(rates_bpm) else None,
        "pr_ms": _median(beats.interval_ms("p_on", "qrs_on", fs)[usual]),
        "qrs_ms": _median(beats.interval_ms("qrs_on", "qrs_off", fs)[usual]),
        "qt_ms": _median(qt_ms),
        "qtc_ms": _median(fridericia_ms(qt_ms, rr_s)),
        "qtc_bazett_ms": _median(qt_ms / np.sqrt(rr_s)),
    }
    if (figures["pr_ms"] or np.inf) < SHORTEST_PR_MS:
        figures["pr_ms"] = None
    if (figures["qtc_ms"] or np.inf) < SHORTEST_QTC_MS:
        figures |= dict.fromkeys(("qt_ms", "qtc_ms", "qtc_bazett_ms"))
    rounded = {name: None if value is None else round(float(value), 1) for name, value in figures.items()}
    return {"beats": len(beats), **rounded}


def _undisturbed(intervals: Intervals, quality_percent: Floats) -> Floats:
    """The rates away from noise, whose false and missed beats would set the record's extremes."""
    reach_s = np.array([[-RATE_WINDOW_S], [RATE_WINDOW_S]]) / 2
    first, last = np.searchsorted(intervals.time_s[quality_percent < CLEAR_PERCENT], intervals.time_s + reach_s)
    kept = last - first < NOISY_BEATS
    return intervals.rate_bpm[kept] if 2 * kept.sum() >= len(kept) else intervals.rate_bpm


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= max(FEWEST_BEATS, MEASURED_SHARE * len(values)) else None
