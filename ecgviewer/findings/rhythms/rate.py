"""Bradycardia and tachycardia (Munjal 2013), over a whole resting ECG or as episodes of a long record."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.finding import SEVERITIES, Finding, Severity
from ecgviewer.findings.measurements import Intervals
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.lapses import Lapse
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

FEWEST_INTERVALS = 2
READABLE_SHARE = 0.5  # of a resting ECG, for its rate to be judged
# A rate that hovers around its threshold is one episode. Both are judgements.
SLOW_LAPSE = Lapse(contrary_s=30.0, whole_s=60.0, beats=60)
FAST_LAPSE = Lapse(contrary_s=30.0, whole_s=60.0, beats=90)


def resting_rate_findings(series: BeatSeries) -> Iterator[Finding]:
    """Judge a resting ECG's mean rate, as it is shown: 59.7 reads as 60, which is not under 60."""
    intervals, thresholds, span_s = _without_arrests(series), series.thresholds, (0.0, series.duration_s)
    mean_bpm = intervals.mean_rate_bpm()
    too_little = np.nansum(intervals.rr_s) < READABLE_SHARE * series.duration_s
    if mean_bpm is None or too_little or np.isfinite(intervals.rr_s).sum() < FEWEST_INTERVALS:
        return
    rate_bpm = round(mean_bpm)
    values = {"rate_bpm": rate_bpm}
    if rate_bpm < thresholds.slow_bpm:
        grades_bpm = thresholds.slow_bpm, thresholds.borderline_slow_bpm, thresholds.abnormal_slow_bpm
        grade = max(grade for grade, limit_bpm in enumerate(grades_bpm) if rate_bpm < limit_bpm)
        yield Finding("bradycardia", SEVERITIES[grade], *span_s, values, {"most_bpm": grades_bpm[grade]})
    elif rate_bpm > max(thresholds.fast_bpm, thresholds.abnormal_fast_bpm):
        yield Finding("tachycardia", "abnormal", *span_s, values, {"least_bpm": thresholds.abnormal_fast_bpm})
    elif rate_bpm > thresholds.fast_bpm:
        yield Finding("tachycardia", "borderline", *span_s, values, {"least_bpm": thresholds.fast_bpm})


def _find_bradycardias(series: BeatSeries) -> Episodes:
    """An episode is as severe as the lowest threshold that it stays under for long enough."""
    intervals, thresholds, findings = _without_arrests(series), series.thresholds, []
    grades_bpm = thresholds.long_slow_bpm, thresholds.borderline_long_slow_bpm, thresholds.abnormal_long_slow_bpm
    by_grade = [intervals.lasting_runs(intervals.rate_bpm < bpm, thresholds.long_slow_s) for bpm in grades_bpm]
    for rows in SLOW_LAPSE.join(intervals, by_grade[0], series.clear):
        within = [[inner for inner in level if rows.start <= inner.start < rows.stop] for level in by_grade]
        grade = max(grade for grade, level in enumerate(within) if level)
        slowest = min(within[grade], key=series.rate_bpm)
        start_s, end_s = series.span_s(slowest)
        findings.append(
            Finding(
                "bradycardia",
                SEVERITIES[grade],
                *series.span_s(rows),
                {
                    "rate_bpm": series.rate_bpm(rows),
                    "slowest_bpm": series.rate_bpm(slowest),
                    "slowest_s": end_s - start_s,
                },
                {"most_bpm": grades_bpm[grade], "least_s": thresholds.long_slow_s},
                "episode",
                remarks=() if slowest == rows else ("slower_within",),
            )
        )
    return Episodes(findings, intervals.rate_bpm < max(grades_bpm))


def _find_tachycardias(series: BeatSeries, atrial: Bools, explained: Bools) -> Episodes:
    """Find the long episodes, then the short, fast ones outside them. Beats that are `explained` are left out."""
    thresholds, intervals, reported, findings = series.thresholds, series.intervals, explained.copy(), []
    for least_bpm, least_s in (
        (thresholds.long_fast_bpm, thresholds.long_fast_s),
        (thresholds.svt_bpm, thresholds.svt_s),
    ):
        pieces = intervals.lasting_runs((intervals.rate_bpm > least_bpm) & ~reported, least_s)
        # A short, fast episode survives no longer a dip than it must itself last.
        lapse = FAST_LAPSE._replace(contrary_s=min(FAST_LAPSE.contrary_s, least_s))
        for rows in lapse.join(intervals, pieces, series.clear | reported):
            reported[rows] = True
            severity, remark = _grade_fast(series, rows, atrial)
            values, limits = {"rate_bpm": series.rate_bpm(rows)}, {"least_bpm": least_bpm, "least_s": least_s}
            span_s = series.span_s(rows)
            findings.append(Finding("tachycardia", severity, *span_s, values, limits, "episode", remarks=(remark,)))
    return Episodes(findings, intervals.rate_bpm > min(thresholds.long_fast_bpm, thresholds.svt_bpm))


BRADYCARDIA = RhythmRule(_find_bradycardias, reach_beats=SLOW_LAPSE.beats + 3)
TACHYCARDIA = RhythmRule(_find_tachycardias, reach_beats=FAST_LAPSE.beats + 3)


def _without_arrests(series: BeatSeries) -> Intervals:
    """An asystole is a finding of its own, and no slow rhythm."""
    intervals = series.intervals
    rr_s, rate_bpm = np.where(
        intervals.rr_s >= series.thresholds.asystole_s, np.nan, [intervals.rr_s, intervals.rate_bpm]
    )
    return Intervals(intervals.time_s, rr_s, rate_bpm)


def _grade_fast(series: BeatSeries, rows: slice, atrial: Bools) -> tuple[Severity, str]:
    if atrial[rows].mean() >= 0.5:
        return "borderline", "in_af_or_flutter"
    if series.has_p[rows].mean() >= 0.5:
        return "info", "with_p_waves"
    if series.conducted[rows].mean() >= 0.5:
        return "borderline", "no_p_waves"
    return "abnormal", "not_conducted"
