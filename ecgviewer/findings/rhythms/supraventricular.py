"""Narrow rhythms that are not sinus: runs of S beats, SVT, atrial tachycardia and junctional rhythm."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import Finding, Severity, format_duration
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.rhythms.beat_series import BeatSeries

RUN_BPM, SHORT_RUN_BEATS = 100, 5
SUSTAINED_S = 30.0
ONSET_BEATS, SUDDEN_SHARE = 6, 0.75  # of the interval before
P_REACH_S = (0.45, 0.06)  # before a beat
JUNCTIONAL_S, JUNCTIONAL_BEATS, MOST_P_SHARE = 10.0, 7, 0.15
INVERTED_P_MV = -0.05


def supraventricular_findings(series: BeatSeries, named: Bools) -> Iterator[Finding]:
    """Beats that another finding has `named` are left out."""
    thresholds, rr_s, named = series.thresholds, series.intervals.rr_s, named.copy()
    fast = uniform_filter1d(np.nan_to_num(rr_s, nan=1.0), 3, mode="nearest") < 60 / thresholds.svt_bpm
    for rows in series.spells(fast & series.even & series.conducted & ~named, thresholds.svt_s):
        sudden = _begins_suddenly(series, rows)
        if sudden or series.has_p[rows].mean() < 0.5:
            named[max(rows.start - 1, 0) : rows.stop + 1] = True
            yield _svt(series, rows, sudden)
    early = (series.beats.label == "S") & ~named
    for first, last in runs(early[1:] & early[:-1] & (rr_s[1:] > 0)).tolist():
        if last - first >= 2 and round(series.intervals.mean_rate_bpm(slice(first + 1, last + 1)) or 0) > RUN_BPM:
            yield _run(series, slice(first + 1, last + 1))


def _begins_suddenly(series: BeatSeries, rows: slice) -> bool:
    rr_s = series.intervals.rr_s
    before_s = rr_s[max(rows.start - 2 * ONSET_BEATS, 1) : max(rows.start - 2, 1)]
    return len(before_s) >= 3 and bool(np.median(rr_s[rows][:ONSET_BEATS]) < SUDDEN_SHARE * np.median(before_s))


def _svt(series: BeatSeries, rows: slice, sudden: bool) -> Finding:
    with_p, measured = series.has_p[rows].mean() >= 0.5, series.rate_and_length(rows)
    evidence = (
        f"A regular {measured}, {'with' if with_p else 'without'} P waves before a QRS of "
        f"{np.median(np.nan_to_num(series.qrs_ms[rows])):.0f} ms; threshold over {series.thresholds.svt_bpm:g} bpm. "
    )
    evidence += (
        "It begins suddenly." if sudden else "No sudden onset is seen: sinus tachycardia or flutter can look alike."
    )
    code, name = (
        ("atrial_tachycardia", "Atrial tachycardia") if with_p else ("svt", "SVT" if sudden else "Possible SVT")
    )
    severity: Severity = "abnormal" if sudden or series.resting else "borderline"
    return Finding(code, severity, *series.span_s(rows), f"{name}, {measured}", evidence)


def _run(series: BeatSeries, rows: slice) -> Finding:
    (start_s, end_s), count = series.span_s(rows), rows.stop - rows.start + 1
    evidence = f"{count} S beats in a row, {series.rate_and_length(rows)}; threshold 3 beats over {RUN_BPM} bpm"
    if end_s - start_s >= SUSTAINED_S:
        text = f"Atrial tachycardia, {series.rate_and_length(rows)}"
        return Finding("atrial_tachycardia", "abnormal", start_s, end_s, text, f"{evidence} for {SUSTAINED_S:g} s.")
    text = f"S run, {count} beats at {series.intervals.mean_rate_bpm(rows):.0f} bpm"
    severity: Severity = "borderline" if count >= SHORT_RUN_BEATS else "info"
    return Finding("sv_run", severity, start_s, end_s, text, f"{evidence}.", size=count)


def junctional_findings(series: BeatSeries, named: Bools) -> Iterator[Finding]:
    """Where neither network finds a P wave before the beats."""
    thresholds, beats = series.thresholds, series.beats
    first, last = (
        np.searchsorted(series.p_waves.sample, beats.sample - round(reach * series.fs)) for reach in P_REACH_S
    )
    p_share = uniform_filter1d((series.has_p | (last > first)).astype(float), JUNCTIONAL_BEATS, mode="mirror")
    slow = (
        series.even
        & (series.intervals.rr_s > 60 / thresholds.junctional_bpm)
        & series.conducted
        & series.clear
        & ~named
    )
    for rows in series.spells(slow & (p_share < MOST_P_SHARE), JUNCTIONAL_S):
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows], nan=np.inf)))
        if qrs_ms < thresholds.wide_qrs_ms and rows.stop - rows.start >= 3:
            start_s, end_s = series.span_s(rows)
            evidence = (
                f"A regular {series.rate_and_length(rows)} with a QRS of {qrs_ms:.0f} ms and no P waves; threshold under "
                f"{thresholds.junctional_bpm:g} bpm. Very small P waves can be missed."
            )
            text = f"Possible junctional rhythm, {format_duration(end_s - start_s)}"
            yield Finding("junctional", "borderline", start_s, end_s, text, evidence)


def ectopic_pacemaker(series: BeatSeries, ecg: RestingEcg) -> Iterator[Finding]:
    """On a resting ECG, a P wave that is inverted in II and aVF comes from low in the atria or from the junction."""
    rate_bpm, thresholds, leads = ecg.figure("heart_rate_bpm"), series.thresholds, ("II", "aVF")
    if not (ecg.waves.keys() >= set(leads) and all(ecg.waves[name].p_mv <= INVERTED_P_MV for name in leads)):
        return
    evidence = f"A regular {rate_bpm:.0f} bpm with inverted P waves: {ecg.quote('p_mv', leads)}; threshold"
    if series.even[1:].mean() < 0.5 or ecg.wide:
        return
    if rate_bpm < thresholds.junctional_bpm:
        text = f"Junctional or low atrial rhythm, {rate_bpm:.0f} bpm"
        yield ecg.finding(
            "junctional", "borderline", text, f"{evidence} under {thresholds.junctional_bpm:g} bpm.", leads
        )
    elif rate_bpm > RUN_BPM:
        text = f"Atrial tachycardia, {rate_bpm:.0f} bpm"
        yield ecg.finding("atrial_tachycardia", "abnormal", text, f"{evidence} over {RUN_BPM} bpm.", leads)
