"""A record over time: its hourly table, its QTc trend and its heart rate variability, worked out when asked for."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.measurements import SHORTEST_QTC_MS, Measurements, Trend, cycle_s, fridericia_ms, median_trend
from ecgviewer.findings.variability import heart_rate_variability
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis

HOUR_S = 3600
QTC_BIN_S = 30.0
MISSED_BEAT_TIMES, NEAR_BEATS = 1.75, 9  # of the intervals around
COUNTED = {
    "couplets": ("couplet",),
    "vt": ("vt",),
    "s_runs": ("sv_run", "svt", "atrial_tachycardia"),
    "pauses": ("pause", "asystole"),
}


class Hour(NamedTuple):
    """One row of the hourly table."""

    start_s: float
    read_s: float  # between beats, outside unreadable time
    beats: int
    min_bpm: float | None
    mean_bpm: float | None
    max_bpm: float | None
    v_beats: int
    s_beats: int
    couplets: int
    vt: int
    s_runs: int
    pauses: int
    af_percent: float | None


def hour_starts_s(record: Record, analysis: Analysis) -> Floats:
    """Return the start of each row of the hourly table: the record's own, and then each full hour."""
    end_s = analysis.analysed_samples / record.fs
    return np.append(0.0, np.arange(HOUR_S - record.clock_offset_s % HOUR_S, end_s - 1, HOUR_S))


def hours(record: Record, analysis: Analysis, first_s: float = 0.0, last_s: float = np.inf) -> list[Hour]:
    """Return the hourly table, by the clock where the record has one. An event counts in the hour of its start.

    Only the hours that reach between `first_s` and `last_s` have a row.
    """
    edges_s, intervals = np.append(hour_starts_s(record, analysis), np.inf), analysis.intervals
    events = {
        name: np.histogram([each.start_s for each in analysis.findings if each.code in codes], edges_s)[0].tolist()
        for name, codes in COUNTED.items()
    }
    table = []
    for place, bounds in enumerate(pairwise(np.searchsorted(intervals.time_s, edges_s).tolist())):
        if edges_s[place] >= last_s or edges_s[place + 1] <= first_s:
            continue
        rows = slice(*bounds)
        rr_s, labels, rates_bpm = intervals.rr_s[rows], analysis.beats.label[rows], analysis.rate_bpm[rows]
        read_s, mean_bpm, rated = float(np.nansum(rr_s)), intervals.mean_rate_bpm(rows), np.isfinite(rates_bpm).any()
        af_s = float(np.nansum(rr_s[analysis.af[rows]]))
        table.append(
            Hour(
                start_s=float(edges_s[place]),
                read_s=round(read_s, 1),
                beats=len(labels),
                min_bpm=round(float(np.nanmin(rates_bpm)), 1) if rated else None,
                mean_bpm=mean_bpm and round(mean_bpm, 1),
                max_bpm=round(float(np.nanmax(rates_bpm)), 1) if rated else None,
                v_beats=int((labels == "V").sum()),
                s_beats=int((labels == "S").sum()),
                **{name: counts[place] for name, counts in events.items()},
                af_percent=round(100 * af_s / read_s, 2) if read_s else None,
            )
        )
    return table


def qtc_trend(record: Record, analysis: Analysis) -> Trend:
    """Return QTc over time, in ms by Fridericia, of the normal beats where the signal is clear."""
    beats, intervals = analysis.beats, analysis.intervals
    qtc_ms = fridericia_ms(beats.interval_ms("qrs_on", "t_off", record.fs), cycle_s(intervals))
    rows = (beats.label == "N") & analysis.clear & (qtc_ms >= SHORTEST_QTC_MS)
    return median_trend(intervals.time_s[rows], qtc_ms[rows, np.newaxis], QTC_BIN_S, record.duration_s)


def normal_intervals_ms(analysis: Analysis) -> Floats:
    """Return each interval between two clear N beats in sinus rhythm, and NaN for others, pauses and missed beats."""
    from scipy.ndimage import median_filter  # the window imports this module before it needs SciPy

    normal, rr_s = (analysis.beats.label == "N") & analysis.sinus & analysis.clear, analysis.intervals.rr_s
    near_s = median_filter(np.nan_to_num(rr_s, nan=1.0), NEAR_BEATS, mode="mirror")
    plausible = rr_s < np.minimum(MISSED_BEAT_TIMES * near_s, analysis.thresholds.pause_s)
    return np.where(normal & np.roll(normal, 1) & plausible, 1000 * rr_s, np.nan)


def variability(analysis: Analysis) -> Measurements:
    """Return heart rate variability over the record's normal intervals."""
    return heart_rate_variability(analysis.intervals.time_s, normal_intervals_ms(analysis))
