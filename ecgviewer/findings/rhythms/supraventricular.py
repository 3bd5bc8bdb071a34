"""Narrow rhythms that are not sinus: runs of S beats, SVT, atrial tachycardia and junctional rhythm."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

RUN_BPM, SUSTAINED_S = 100, 30.0  # the usual definitions of a tachycardia and of a sustained one
# The rest are judgements.
SHORT_RUN_BEATS = 5  # a run of fewer is only information
ONSET_BEATS, SUDDEN_SHARE = 6, 0.75  # sinus rhythm does not shorten its interval by a quarter within a few beats
P_REACH_S = (0.45, 0.06)  # before a beat, where its P wave may lie
JUNCTIONAL_S, JUNCTIONAL_BEATS, MOST_P_SHARE = 10.0, 7, 0.15  # one P wave in seven beats may be a false one
INVERTED_P_MV = -0.05


def _find_supraventricular(series: BeatSeries, explained: Bools) -> Episodes:
    """Find regular, fast, conducted rhythms and runs of S beats. Beats that are `explained` already are left out."""
    thresholds, rr_s, explained, findings = series.thresholds, series.intervals.rr_s, explained.copy(), []
    mean_of_three_s = np.convolve(np.pad(np.nan_to_num(rr_s, nan=1.0), 1, "edge"), np.ones(3), "valid") / 3
    racing = (mean_of_three_s < 60 / thresholds.svt_bpm) & series.regular & series.conducted & ~explained
    for rows in series.lasting_runs(racing, thresholds.svt_s):
        sudden = _begins_suddenly(series, rows)
        if sudden or series.has_p[rows].mean() < 0.5:
            explained[max(rows.start - 1, 0) : rows.stop + 1] = True
            findings.append(_svt(series, rows, sudden))
    early = (series.beats.label == "S") & ~explained
    linked = early[1:] & early[:-1] & (rr_s[1:] > 0)
    for first, last in runs(linked).tolist():
        rows = slice(first + 1, last + 1)
        if last - first >= 2 and round(series.rate_bpm(rows)) > RUN_BPM:
            findings.append(_s_run(series, rows))
    return Episodes(findings, racing | np.append(False, linked))


def _begins_suddenly(series: BeatSeries, rows: slice) -> bool:
    rr_s = series.intervals.rr_s
    before_s = rr_s[max(rows.start - 2 * ONSET_BEATS, 1) : max(rows.start - 2, 1)]
    return len(before_s) >= 3 and bool(np.median(rr_s[rows][:ONSET_BEATS]) < SUDDEN_SHARE * np.median(before_s))


def _svt(series: BeatSeries, rows: slice, sudden: bool) -> Finding:
    return Finding(
        "atrial_tachycardia" if series.has_p[rows].mean() >= 0.5 else "svt",
        "abnormal" if sudden or series.resting else "borderline",
        *series.span_s(rows),
        {"rate_bpm": series.rate_bpm(rows), "qrs_ms": float(np.median(np.nan_to_num(series.qrs_ms[rows])))},
        {"least_bpm": series.thresholds.svt_bpm},
        certain=sudden,
        remarks=("sudden_onset",) if sudden else (),
    )


def _s_run(series: BeatSeries, rows: slice) -> Finding:
    (start_s, end_s), count = series.span_s(rows), rows.stop - rows.start + 1
    values = {"beats": count, "rate_bpm": series.rate_bpm(rows)}
    if end_s - start_s >= SUSTAINED_S:
        limits = {"least_bpm": RUN_BPM, "least_s": SUSTAINED_S}
        return Finding("atrial_tachycardia", "abnormal", start_s, end_s, values, limits, "s_run")
    severity: Severity = "borderline" if count >= SHORT_RUN_BEATS else "info"
    return Finding("sv_run", severity, start_s, end_s, values, {"least_bpm": RUN_BPM})


def _find_junctional(series: BeatSeries, explained: Bools) -> Episodes:
    """Find a slow, regular, narrow rhythm before whose beats neither network finds a P wave."""
    thresholds, samples, findings = series.thresholds, series.beats.sample, []
    first, last = (np.searchsorted(series.p_waves.sample, samples - round(reach * series.fs)) for reach in P_REACH_S)
    p_share = uniform_filter1d((series.has_p | (last > first)).astype(float), JUNCTIONAL_BEATS, mode="mirror")
    slow = series.regular & (series.intervals.rr_s > 60 / thresholds.junctional_bpm)
    candidates = slow & series.conducted & series.clear & ~explained & (p_share < MOST_P_SHARE)
    for rows in series.lasting_runs(candidates, JUNCTIONAL_S):
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows], nan=np.inf)))
        if qrs_ms < thresholds.wide_qrs_ms and rows.stop - rows.start >= 3:
            values, limits = (
                {"rate_bpm": series.rate_bpm(rows), "qrs_ms": qrs_ms},
                {"most_bpm": thresholds.junctional_bpm},
            )
            findings.append(Finding("junctional", "borderline", *series.span_s(rows), values, limits, certain=False))
    return Episodes(findings, candidates)


SUPRAVENTRICULAR = RhythmRule(_find_supraventricular, reach_beats=2 * ONSET_BEATS + 2)
JUNCTIONAL = RhythmRule(_find_junctional, reach_beats=JUNCTIONAL_BEATS + 2)


def ectopic_pacemaker(series: BeatSeries, ecg: RestingEcg) -> Iterator[Finding]:
    """Find a resting ECG's P wave inverted in II and aVF, which comes from low in the atria or from the junction."""
    rate_bpm, junctional_bpm, leads = ecg.figure("heart_rate_bpm"), series.thresholds.junctional_bpm, ("II", "aVF")
    inverted = all(name in ecg.waves and ecg.waves[name].p_mv <= INVERTED_P_MV for name in leads)
    if not inverted or series.regular[1:].mean() < 0.5 or ecg.wide:
        return
    values = {"rate_bpm": rate_bpm, "p_mv": ecg.by_lead("p_mv", leads)}
    if rate_bpm < junctional_bpm:
        yield ecg.finding("junctional", "borderline", values, {"most_bpm": junctional_bpm}, leads, subtype="inverted_p")
    elif rate_bpm > RUN_BPM:
        yield ecg.finding("atrial_tachycardia", "abnormal", values, {"least_bpm": RUN_BPM}, leads, subtype="inverted_p")
