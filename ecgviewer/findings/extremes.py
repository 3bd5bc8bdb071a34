"""A long record's fastest and slowest rates and its longest intervals, without those that the reader has rejected."""

from collections.abc import Iterable

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.findings.finding import Verdict
from ecgviewer.findings.measurements import RATE_WINDOW_S, Intervals, Measurements

RATE_CODES = ("fastest", "slowest", "fastest_sinus", "slowest_sinus")  # as verdicts name them
INTERVAL_CODES = ("longest", "pause", "asystole")  # to reject one of these is to say that its interval is false


def latest_verdicts(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Return the confirmations and rejections that no later verdict on the same event has replaced."""
    latest = {(each.code, each.start_s, each.end_s): each for each in verdicts if each.status != "added"}
    return [each for each in latest.values() if each.status != "automatic"]


def middles_s(intervals: Intervals) -> Floats:
    """Return the middle of each interval, or its beat's time where the interval is not known."""
    return intervals.time_s - np.nan_to_num(intervals.rr_s) / 2


def trusted_rates_bpm(rates_bpm: Floats, intervals: Intervals, verdicts: Iterable[Verdict]) -> Floats:
    """Return the ten-second rates, with NaN for each whose window reaches a rejected rate, interval or pause."""
    return _blanked(rates_bpm, intervals, verdicts, (*RATE_CODES, *INTERVAL_CODES), RATE_WINDOW_S / 2)


def trusted_intervals_s(intervals: Intervals, verdicts: Iterable[Verdict]) -> Floats:
    """Return the RR intervals, with NaN for each that was rejected as the longest or as a pause."""
    return _blanked(intervals.rr_s, intervals, verdicts, INTERVAL_CODES, 0.0)


def longest_interval(intervals: Intervals, verdicts: Iterable[Verdict]) -> Measurements:
    """Return the longest RR interval that has not been rejected, and the time of its middle."""
    rr_s = trusted_intervals_s(intervals, verdicts)
    if np.isnan(rr_s).all():
        return {"longest_rr_s": None, "longest_rr_at_s": None}
    row = np.nanargmax(rr_s)
    at_s = intervals.time_s[row] - rr_s[row] / 2
    return {"longest_rr_s": round(float(rr_s[row]), 3), "longest_rr_at_s": round(float(at_s), 1)}


def leading_rows(values: Floats, time_s: Floats, count: int, apart_s: float) -> Ints:
    """Return the rows of the largest values, largest first. None lies within `apart_s` of an earlier one."""
    left, rows = np.nan_to_num(values, nan=-np.inf), list[int]()
    while len(rows) < count and len(left) and np.isfinite(left[row := int(left.argmax())]):
        rows.append(row)
        left[_rows_between(time_s, time_s[row] - apart_s, time_s[row] + apart_s)] = -np.inf
    return np.array(rows, np.int64)


def _blanked(
    values: Floats, intervals: Intervals, verdicts: Iterable[Verdict], codes: tuple[str, ...], reach_s: float
) -> Floats:
    rejected = [each for each in latest_verdicts(verdicts) if each.code in codes and each.status == "rejected"]
    if not rejected:
        return values
    result, time_s = values.copy(), middles_s(intervals)
    for each in rejected:
        result[_rows_between(time_s, each.start_s - reach_s, each.end_s + reach_s)] = np.nan
    return result


def _rows_between(time_s: Floats, first_s: float, last_s: float) -> slice:
    """Both ends are included, whatever rounding did to them."""
    return slice(*np.searchsorted(time_s, [first_s - 1e-6, last_s + 1e-6]).tolist())
