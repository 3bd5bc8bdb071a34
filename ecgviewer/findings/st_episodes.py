"""The ST level over a long record, and the episodes in which it leaves the patient's own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, merge_spans, runs
from ecgviewer.findings.finding import Finding, Severity, format_duration
from ecgviewer.findings.measurements import Trend
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.record import Lead

OWN_QUANTILES = (0.25, 0.75)
HOLDING_SHARE, BRIDGED_S = 0.7, 30.0  # an episode goes on at this share of the threshold, and across such a lapse
URGENT_TIMES = 2


class _Excursion(NamedTuple):
    first: int
    last: int
    lead: int
    peak: int


def st_findings(trend: Trend, leads: Sequence[Lead], thresholds: Thresholds) -> Iterator[Finding]:
    """The own level is the usual one that is nearest to zero, so that a long episode does not become it."""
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
            size_mv, length = float(shift_mv[worst.lead, worst.peak]), format_duration((last - first) * trend.bin_s)
            evidence = (
                f"60 ms after J, {leads[worst.lead].name} reaches {trend.values[worst.lead, worst.peak]:+.2f} mV from "
                f"its own {own_mv[worst.lead]:+.2f} mV; threshold {thresholds.st_episode_mv:g} mV for "
                f"{thresholds.st_episode_s:g} s. A change of posture or rate can do the same."
            ).replace("-", "−")
            severity: Severity = (
                "urgent" if sign > 0 and size_mv >= URGENT_TIMES * thresholds.st_episode_mv else "abnormal"
            )
            text = f"ST {code[3:]}, {size_mv:.2f} mV for {length}"
            names = tuple(dict.fromkeys(leads[each.lead].name for each in (worst, *own)))
            span_s, peak_s = (first * trend.bin_s, last * trend.bin_s), worst.peak * trend.bin_s
            yield Finding(code, severity, *span_s, text, evidence, leads=names, size=size_mv, worst_s=peak_s)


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
