"""The record's summary figures. Whatever cannot be measured is None."""

import numpy as np

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Floats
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


def judged_rates_bpm(intervals: Intervals, quality_percent: Floats, resting: bool) -> Floats:
    """What the lowest and highest rate are taken from: beat to beat at rest, over ten seconds on a long record.

    They leave out noise, whose false and missed beats would set the extremes.
    """
    if resting:
        return 60 / intervals.rr_s
    reach_s = np.array([[-RATE_WINDOW_S], [RATE_WINDOW_S]]) / 2
    first, last = np.searchsorted(intervals.time_s[quality_percent < CLEAR_PERCENT], intervals.time_s + reach_s)
    kept = last - first < NOISY_BEATS
    return np.where(kept, intervals.rate_bpm, np.nan) if 2 * kept.sum() >= len(kept) else intervals.rate_bpm


def measure(beats: Beats, intervals: Intervals, rates_bpm: Floats, fs: float) -> Measurements:
    middles_s = intervals.time_s - intervals.rr_s / 2
    rated = np.isfinite(rates_bpm).any()
    extremes = {"min": np.nanargmin(rates_bpm), "max": np.nanargmax(rates_bpm)} if rated else {}
    normal = beats.label == "N"
    # Paced and other unclassed beats are the usual ones only where normal beats are rare.
    usual = normal if normal.sum() >= NORMAL_SHARE * len(beats) else beats.label == "Q"
    qt_ms = beats.interval_ms("qrs_on", "t_off", fs)[usual]
    rr_s = cycle_s(intervals)[usual]
    figures = {
        "heart_rate_bpm": intervals.mean_rate_bpm(),
        **{
            f"heart_rate_{name}_{unit}": values[extremes[name]] if rated else None
            for unit, values in [("bpm", rates_bpm), ("at_s", middles_s)]
            for name in ("min", "max")
        },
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


def burdens(beats: Beats, intervals: Intervals, fibrillating: Bools) -> Measurements:
    """Of the beats, and for atrial fibrillation of the readable time."""
    readable_s = float(np.nansum(intervals.rr_s))
    if not readable_s:
        return dict.fromkeys(("v_percent", "s_percent", "af_percent"))
    return {
        "v_percent": round(100 * float(np.mean(beats.label == "V")), 2),
        "s_percent": round(100 * float(np.mean(beats.label == "S")), 2),
        "af_percent": round(100 * float(np.nansum(intervals.rr_s[fibrillating])) / readable_s, 2),
    }


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= max(FEWEST_BEATS, MEASURED_SHARE * len(values)) else None
