"""The ST level over a long record, and the episodes in which it leaves the patient's own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Bools, Floats, merge_spans, runs
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import Trend, median_trend
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import Change
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.record import Lead

BIN_S = 10.0
QRS_LEEWAY_MS = 10  # a shifted ST segment blurs the end of the QRS
# The rest are judgements.
OWN_QUANTILES = (0.25, 0.75)
HOLDING_SHARE, BRIDGED_S = 0.7, 30.0  # an episode goes on at this share of the threshold, and across such a lapse
URGENT_TIMES = 2


class _Excursion(NamedTuple):
    first: int
    last: int
    lead: int
    peak: int


class StLevels(NamedTuple):
    """The medians over each ten seconds of the beats that were `measured`."""

    st_mv: Trend  # a series for each lead
    qrs_ms: Floats
    measured: Bools

    def of_narrow_beats(self, thresholds: Thresholds) -> Trend:
        """Return the ST level where the QRS is narrow, since a wide one shifts ST by itself."""
        narrow = self.qrs_ms < thresholds.wide_qrs_ms + QRS_LEEWAY_MS
        return Trend(BIN_S, np.where(narrow, self.st_mv.values, np.nan))


def measure_st(
    series: BeatSeries, st_mv: Floats, calibrated: Bools, measured: Bools, earlier: StLevels | None, change: Change
) -> StLevels:
    """Take the medians of `st_mv`, which is beat by lead, in the `calibrated` leads.

    The bins that the `change` to the beats leaves alone are copied from `earlier`.
    """
    time_s, bins = series.intervals.time_s, max(int(series.duration_s // BIN_S), 1)
    first, last, levels = 0, bins, np.empty((len(calibrated) + 1, bins))
    if earlier:
        rows = change.widened(earlier.measured, measured).rows(len(series))
        levels[:-1], levels[-1] = earlier.st_mv.values, earlier.qrs_ms
        if rows.start > 0:
            first = min(int(time_s[rows.start - 1] // BIN_S), bins - 1)
        if rows.stop < len(series):
            last = min(int(time_s[rows.stop] // BIN_S) + 1, bins)
    rows = slice(*np.searchsorted(time_s, [first * BIN_S, last * BIN_S if last < bins else np.inf]))
    own = measured[rows]
    values = np.column_stack([np.where(calibrated, st_mv[rows][own], np.nan), series[rows].qrs_ms[own]])
    levels[:, first:last] = median_trend(
        time_s[rows][own] - first * BIN_S, values, BIN_S, (last - first) * BIN_S
    ).values
    return StLevels(Trend(BIN_S, levels[:-1]), levels[-1], measured)


def st_findings(trend: Trend, leads: Sequence[Lead], thresholds: Thresholds) -> Iterator[Finding]:
    """Find the episodes in which the ST level of any lead leaves the patient's own.

    The own level is the usual one that is nearest to zero, so that a long episode does not become it.
    """
    own_mv = np.array([_own_level_mv(levels_mv) for levels_mv in trend.values])
    for code, sign in [("st_depression", -1), ("st_elevation", +1)]:
        # A depressed segment that comes back to zero is no elevation, nor the reverse.
        shift_mv = np.where(sign * trend.values >= thresholds.st_episode_mv / 2, sign * (trend.values.T - own_mv).T, 0)
        shift_mv[np.isnan(trend.values)] = np.nan
        found = [
            each
            for lead in range(len(leads))
            if leads[lead].name != "aVR"
            for each in _excursions(shift_mv, lead, trend.bin_s, thresholds)
        ]
        for first, last in merge_spans(np.array([each[:2] for each in found], np.int64)).tolist():
            own = [each for each in found if first <= each.first < last]
            worst = max(own, key=lambda each: shift_mv[each.lead, each.peak])
            shift = float(shift_mv[worst.lead, worst.peak])
            yield Finding(
                code,
                "urgent" if sign > 0 and shift >= URGENT_TIMES * thresholds.st_episode_mv else "abnormal",
                first * trend.bin_s,
                last * trend.bin_s,
                {
                    "shift_mv": shift,
                    "st_mv": float(trend.values[worst.lead, worst.peak]),
                    "own_mv": float(own_mv[worst.lead]),
                },
                {"least_mv": thresholds.st_episode_mv, "least_s": thresholds.st_episode_s},
                "episode",
                certain=False,  # a change of posture does the same, and nothing here can tell them apart
                leads=tuple(dict.fromkeys(leads[each.lead].name for each in (worst, *own))),
                worst_s=worst.peak * trend.bin_s,
            )


def _own_level_mv(levels_mv: Floats) -> float:
    known = levels_mv[np.isfinite(levels_mv)]
    return float(np.clip(0, *np.quantile(known, OWN_QUANTILES))) if len(known) else np.nan


def _excursions(shift_mv: Floats, lead: int, bin_s: float, thresholds: Thresholds) -> Iterator[_Excursion]:
    own_mv = np.nan_to_num(shift_mv[lead])
    spans = merge_spans(runs(own_mv >= HOLDING_SHARE * thresholds.st_episode_mv), round(BRIDGED_S / bin_s))
    for first, last in spans[np.diff(spans)[:, 0] * bin_s >= thresholds.st_episode_s].tolist():
        if (own_mv[first:last] >= thresholds.st_episode_mv).sum() * bin_s >= thresholds.st_episode_s:
            # The second highest, so that one odd stretch is not the example.
            yield _Excursion(first, last, lead, first + int(np.argsort(own_mv[first:last])[-2]))
