"""The overall bounds of P, QRS and T that the reader has set on a resting ECG's median beat, and what they change."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecgviewer.beats.pairing import MATCH_S, nearest_rows
from ecgviewer.findings.measurements import Measurements

if TYPE_CHECKING:
    from ecgviewer.beats.waves.medians import MedianBeat

BOUND_NAMES = {"p_on": "P onset", "p_off": "P end", "qrs_on": "QRS onset", "qrs_off": "QRS end", "t_off": "T end"}
INTERVALS = {"pr_ms": ("p_on", "qrs_on"), "qrs_ms": ("qrs_on", "qrs_off"), "qt_ms": ("qrs_on", "t_off")}
# The other landmarks, each with the bounds that it must lie between.
_INNER = {"p_peak": ("p_on", "p_off"), "t_on": ("qrs_off", "t_off"), "t_peak": ("qrs_off", "t_off")}


class ReaderBounds(NamedTuple):
    """The bounds that the reader has set. They are tied to the record's time, so they outlast a new analysis."""

    middles: tuple[int, ...] = ()  # the samples on which the beats of the median were then aligned
    offsets: Mapping[str, int] = {}  # samples from that place, by the keys of `BOUND_NAMES`


NO_BOUNDS = ReaderBounds()


def with_reader_bounds(median: "MedianBeat", bounds: ReaderBounds, fs: float) -> "MedianBeat":
    """Return the median beat with the reader's bounds in place of its own.

    They lapse if it is now made of other beats altogether, or if they no longer leave its bounds in order.
    """
    if not (bounds.offsets and bounds.middles):
        return median
    then = np.array(bounds.middles)
    shifts = then - median.middles[nearest_rows(median.middles, then)]
    if not len(shifts := shifts[np.abs(shifts) <= MATCH_S * fs]):
        return median
    middle = median.middle + round(np.median(shifts))
    own = {name: middle + bounds.offsets[name] for name in BOUND_NAMES if name in bounds.offsets}
    marks = median.landmarks | own
    ordered = [0, *(marks[name] for name in BOUND_NAMES if name in marks), median.signals_mv.shape[1] - 1]
    if ordered[1:-1] != sorted(ordered[1:-1]) or not all(0 <= at <= ordered[-1] for at in own.values()):
        return median
    for name, (first, last) in _INNER.items():
        if name in marks and not marks.get(first, -np.inf) <= marks[name] < marks.get(last, np.inf):
            del marks[name]
    if marks.get("u_peak", np.inf) <= own.get("t_off", -1):
        del marks["u_peak"]
    median = replace(median, landmarks=marks, by_reader=tuple(own))
    return median.levelled(fs) if "qrs_on" in own else median


def with_reader_intervals(figures: Measurements, median: "MedianBeat", fs: float) -> Measurements:
    """Return the figures with each interval that has a bound of the reader's measured between the median's bounds."""
    marks = median.landmarks
    own: dict[str, float] = {
        name: (marks[last] - marks[first]) * 1000 / fs
        for name, (first, last) in INTERVALS.items()
        if marks.keys() >= {first, last} and {first, last}.intersection(median.by_reader)
    }
    if "qt_ms" in own and (rate_bpm := figures["heart_rate_bpm"]):
        # The correction for rate stays what it was, so that a step of QT is a like step of QTc.
        qt_ms, qtc_ms = figures["qt_ms"], figures["qtc_ms"]
        rr_s = (qt_ms / qtc_ms) ** 3 if qt_ms and qtc_ms else 60 / rate_bpm
        own |= {"qtc_ms": own["qt_ms"] / rr_s ** (1 / 3), "qtc_bazett_ms": own["qt_ms"] / rr_s**0.5}
    return figures | {name: round(ms, 1) for name, ms in own.items()}
