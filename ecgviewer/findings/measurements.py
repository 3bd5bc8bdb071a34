"""What is measured from the table of beats: RR intervals, rates, trends and the record's summary figures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs, touches_spans
from ecgviewer.dsp.columns import Columns
from ecgviewer.findings.timeline import RHYTHMS, Timeline

Measurements = dict[str, float | None]  # None for whatever cannot be measured

RATE_WINDOW_S = 10.0
SINUS_EXTREMES = ("sinus_rate_min_bpm", "sinus_rate_max_bpm", "sinus_rate_min_at_s", "sinus_rate_max_at_s")
# The rest are judgements.
READABLE_SHARE = 0.7  # of that window, for it to have a rate
FEWEST_BIN_BEATS, MOST_BEATS_PER_S = 4, 4  # in a trend's bin
FEWEST_BEATS = 2
MEASURED_SHARE = 0.5  # of the usual beats must show a wave for its interval to be given
NORMAL_SHARE = 0.2  # of the beats must be N for those to be the usual ones
SHORTEST_PR_MS, SHORTEST_QTC_MS = 80, 300  # anything shorter is far more often a misplaced landmark than true
CLEAR_PERCENT = 60  # the quality from which a beat is clear of noise
NOISY_BEATS = 2  # in a window, for its rate to be left out of the extremes


@dataclass(frozen=True, eq=False)
class Intervals(Columns):
    """The RR intervals that can be trusted. Each beat has a row, for the interval that it ends."""

    time_s: Floats
    rr_s: Floats  # NaN for the first beat, and across unreadable time
    rate_bpm: Floats  # over the ten seconds around the interval; NaN where too little of them is readable

    def mean_rate_bpm(self, rows: slice = slice(None)) -> float | None:
        known = self.rr_s[rows][np.isfinite(self.rr_s[rows])]
        return float(60 / known.mean()) if len(known) else None

    def lasting_runs(self, marked: Bools, shortest_s: float) -> list[slice]:
        """Return the runs of marked intervals that last this long."""
        spans = runs(marked)
        lasting = self.time_s[spans[:, 1] - 1] - self.time_s[np.maximum(spans[:, 0] - 1, 0)] >= shortest_s
        return [slice(first, last) for first, last in spans[lasting].tolist()]


def find_intervals(beats: Beats, unreadable: Ints, fs: float) -> Intervals:
    """Measure the RR intervals and the rate. `unreadable` has rows of start and stop, in samples."""
    time_s = beats.sample / fs
    rr_s = np.diff(time_s, prepend=np.nan)
    rr_s[1:][touches_spans(beats.sample[:-1], beats.sample[1:], unreadable)] = np.nan
    known = np.isfinite(rr_s)
    middle_s = time_s - np.nan_to_num(rr_s) / 2
    first = np.searchsorted(time_s, middle_s - RATE_WINDOW_S / 2, "right")
    last = np.searchsorted(time_s, middle_s + RATE_WINDOW_S / 2, "right")
    last = np.maximum(last, np.arange(len(time_s)) + 1)
    # Summed in whole samples, so that rounding does not carry an edit's effect to the end of the record.
    count, total = np.append(0, np.cumsum(known)), np.append(0, np.cumsum(np.diff(beats.sample, prepend=0) * known))
    covered = total[last] - total[first]
    enough = known & (covered >= READABLE_SHARE * RATE_WINDOW_S * fs)
    rate_bpm = np.where(enough, 60 * fs * (count[last] - count[first]) / np.maximum(covered, 1), np.nan)
    return Intervals(time_s, rr_s, rate_bpm)


class Trend(NamedTuple):
    """Measurements of each beat, as medians over equal bins of time."""

    bin_s: float
    values: Floats  # series by bin; NaN where too few beats were measured

    @property
    def time_s(self) -> Floats:
        return (np.arange(self.values.shape[1]) + 0.5) * self.bin_s

    def coarsened(self, most_bins: int) -> "Trend":
        bins = self.values.shape[1]
        factor = -(-bins // most_bins)
        padded = np.pad(self.values, ((0, 0), (0, -bins % factor)), constant_values=np.nan)
        return Trend(self.bin_s * factor, _medians(padded.reshape(len(padded), -1, factor), 1))


def median_trend(time_s: Floats, values: Floats, bin_s: float, duration_s: float) -> Trend:
    """Take the medians of `values`, which are beat by series. The last bin also takes what is left of the record."""
    bins = np.minimum(time_s // bin_s, last := max(int(duration_s // bin_s), 1) - 1).astype(np.int64)
    place = np.arange(len(bins)) - np.searchsorted(bins, np.arange(last + 1))[bins]
    width = min(int(place.max(initial=0)) + 1, round(MOST_BEATS_PER_S * bin_s))
    table = np.full((values.shape[1], last + 1, width), np.nan, np.float32)
    table[:, bins, np.minimum(place, width - 1)] = values.T
    return Trend(bin_s, _medians(table, FEWEST_BIN_BEATS))


def _medians(table: NDArray[np.floating], fewest: int) -> Floats:
    """Along the last axis, without NaN. NumPy's own is ten times slower here."""
    ordered, count = np.sort(table, axis=-1), np.isfinite(table).sum(axis=-1, keepdims=True)
    middles = np.take_along_axis(ordered, np.concatenate([np.maximum(count - 1, 0), count], axis=-1) // 2, axis=-1)
    return np.where(count[..., 0] >= fewest, middles.mean(axis=-1, dtype=float), np.nan)


def fridericia_ms(qt_ms: Floats, rr_s: Floats) -> Floats:
    """Correct QT for the rate by the cube root of the RR interval (Fridericia 1920)."""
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
    """Return the rates and the median intervals of the usual beats, under the names that the JSON gives them."""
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


def burdens(beats: Beats, intervals: Intervals, in_af: Bools, in_flutter: Bools) -> Measurements:
    """Return the shares of V and S beats, and the shares of the readable time that AF and flutter fill."""
    readable_s = float(np.nansum(intervals.rr_s))
    if not readable_s:
        return dict.fromkeys(("v_percent", "s_percent", "af_percent", "flutter_percent"))
    return {
        "v_percent": round(100 * float(np.mean(beats.label == "V")), 2),
        "s_percent": round(100 * float(np.mean(beats.label == "S")), 2),
        "af_percent": round(100 * float(np.nansum(intervals.rr_s[in_af])) / readable_s, 2),
        "flutter_percent": round(100 * float(np.nansum(intervals.rr_s[in_flutter])) / readable_s, 2),
    }


def other_than_sinus(beats: Beats, timeline: Timeline) -> Bools:
    """Mark the beats in any rhythm but sinus, and those in a run of S beats."""
    early = beats.label == "S"
    in_run = early & (np.roll(early, 1) | np.roll(early, -1))
    return timeline.holds(beats.sample, *(code for code in RHYTHMS if code != "unreadable")) | in_run


def sinus_rates_bpm(intervals: Intervals, rates_bpm: Floats, other: Bools) -> Floats:
    """Return the `rates_bpm`, with NaN for each whose window holds a beat of any `other` rhythm than sinus."""
    # Each run of other beats rules out the windows that reach it, with the interval that follows it.
    spans = runs(other)
    firsts = np.searchsorted(intervals.time_s, intervals.time_s[spans[:, 0]] - RATE_WINDOW_S / 2)
    after_s = intervals.time_s[np.minimum(spans[:, 1], len(other) - 1)]
    lasts = np.searchsorted(intervals.time_s, after_s + RATE_WINDOW_S / 2, "right") + 1
    sinus_bpm = rates_bpm.copy()
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        sinus_bpm[first:last] = np.nan
    return sinus_bpm


def sinus_extremes(intervals: Intervals, rates_bpm: Floats, other: Bools) -> Measurements:
    """Return the lowest and highest of the `rates_bpm` whose window holds no beat of any `other` rhythm than sinus."""
    middles_s, sinus_bpm = intervals.time_s - intervals.rr_s / 2, sinus_rates_bpm(intervals, rates_bpm, other)
    if np.isnan(sinus_bpm).all():
        return dict.fromkeys(SINUS_EXTREMES)
    lowest, highest = np.nanargmin(sinus_bpm), np.nanargmax(sinus_bpm)
    figures = sinus_bpm[lowest], sinus_bpm[highest], middles_s[lowest], middles_s[highest]
    return {name: round(float(figure), 1) for name, figure in zip(SINUS_EXTREMES, figures, strict=True)}


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= max(FEWEST_BEATS, MEASURED_SHARE * len(values)) else None
