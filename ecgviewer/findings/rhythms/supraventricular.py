"""Narrow rhythms that are not sinus: runs of S beats, SVT, atrial tachycardia and junctional rhythm."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.lapses import Lapse, covered_by
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

RUN_BPM, SUSTAINED_S = 100, 30.0  # the usual definitions of a tachycardia and of a sustained one
# The rest are judgements.
SHORT_RUN_BEATS = 5  # a run of fewer is only information
ONSET_BEATS, SUDDEN_SHARE = 6, 0.75  # sinus rhythm does not shorten its interval by a quarter within a few beats
P_REACH_S = (0.45, 0.06)  # before a beat, where its P wave may lie
JUNCTIONAL_S, JUNCTIONAL_BEATS, MOST_P_SHARE = 10.0, 7, 0.15  # one P wave in seven beats may be a false one
INVERTED_P_MV = -0.05
FASTEST_INTERVALS = 3  # over which a run's fastest rate is taken, so that one misplaced mark does not set it
SLOWED_TIMES = 1.25  # an interval this many times a tachycardia's own is not part of it
# A tachycardia that stops for a few sinus beats has ended, and one missed beat does not end it.
SVT_LAPSE = Lapse(contrary_s=1.5, whole_s=20.0, beats=40)
S_RUN_LAPSE = Lapse(contrary_s=0.1, whole_s=5.0, beats=8)
JUNCTIONAL_LAPSE = Lapse(contrary_s=5.0, whole_s=30.0, beats=30)


def _find_supraventricular(series: BeatSeries, explained: Bools) -> Episodes:
    """Find regular, fast, conducted rhythms and runs of S beats. Beats that are `explained` already are left out."""
    thresholds, rr_s, explained, findings = series.thresholds, series.intervals.rr_s, explained.copy(), []
    mean_of_three_s = np.convolve(np.pad(np.nan_to_num(rr_s, nan=1.0), 1, "edge"), np.ones(3), "valid") / 3
    racing = (mean_of_three_s < 60 / thresholds.svt_bpm) & series.regular & series.conducted & ~explained
    slowed = series.clear & series.conducted & (rr_s > SLOWED_TIMES * 60 / thresholds.svt_bpm)
    for rows in _lasting_episodes(series, racing, thresholds.svt_s, SVT_LAPSE, slowed):
        sudden = _begins_suddenly(series, rows)
        if sudden or series.has_p[rows].mean() < 0.5:
            explained[max(rows.start - 1, 0) : rows.stop + 1] = True
            findings.append(_svt(series, rows, sudden))
    early = (series.beats.label == "S") & ~explained
    linked = np.append(False, early[1:] & early[:-1]) & (rr_s > 0)
    findings += [_s_run(series, rows) for rows in _s_runs(series, linked, explained)]
    return Episodes(findings, racing | linked)


def _lasting_episodes(series: BeatSeries, marked: Bools, least_s: float, lapse: Lapse, contrary: Bools) -> list[slice]:
    """Return the runs of marked intervals that last this long, alone or as pieces of half the length with a lapse."""
    joined = lapse.join(series.intervals, series.lasting_runs(marked, least_s / 2), contrary)
    return series.lasting_runs(covered_by(joined, len(series)), least_s)


def _s_runs(series: BeatSeries, linked: Bools, explained: Bools) -> list[slice]:
    """Return the fast runs of three S beats or more. A few beats of another class that keep the pace do not end one."""
    rr_s = series.intervals.rr_s
    pieces = [slice(first, last) for first, last in runs(linked).tolist() if last - first >= 2]
    pieces = [rows for rows in pieces if round(series.rate_bpm(rows)) > RUN_BPM]
    contrary = explained | np.isnan(rr_s)
    for rows in pieces:
        after = slice(rows.stop, rows.stop + S_RUN_LAPSE.beats)
        contrary[after] |= rr_s[after] > min(SLOWED_TIMES * rr_s[rows].mean(), 60 / RUN_BPM)
    return S_RUN_LAPSE.join(series.intervals, pieces, contrary)


def _rates(series: BeatSeries, rows: slice) -> dict[str, float]:
    """Return a run's mean rate, and its fastest over a few conducted beats that are clear of noise."""
    rr_s = np.where(series.clear[rows] & series.conducted[rows], series.intervals.rr_s[rows], np.nan)
    width, mean_bpm = min(FASTEST_INTERVALS, len(rr_s)), series.rate_bpm(rows)
    rates_bpm = 60 * width / np.convolve(rr_s, np.ones(width), "valid")
    return {"rate_bpm": mean_bpm, "fastest_bpm": float(np.nanmax(rates_bpm, initial=mean_bpm))}


def _begins_suddenly(series: BeatSeries, rows: slice) -> bool:
    rr_s = series.intervals.rr_s
    before_s = rr_s[max(rows.start - 2 * ONSET_BEATS, 1) : max(rows.start - 2, 1)]
    return len(before_s) >= 3 and bool(np.median(rr_s[rows][:ONSET_BEATS]) < SUDDEN_SHARE * np.median(before_s))


def _svt(series: BeatSeries, rows: slice, sudden: bool) -> Finding:
    return Finding(
        "atrial_tachycardia" if series.has_p[rows].mean() >= 0.5 else "svt",
        "abnormal" if sudden or series.resting else "borderline",
        *series.span_s(rows),
        {**_rates(series, rows), "qrs_ms": float(np.median(np.nan_to_num(series.qrs_ms[rows])))},
        {"least_bpm": series.thresholds.svt_bpm},
        certain=sudden,
        remarks=("sudden_onset",) if sudden else (),
    )


def _s_run(series: BeatSeries, rows: slice) -> Finding:
    (start_s, end_s), count = series.span_s(rows), rows.stop - rows.start + 1
    values = {"beats": count, **_rates(series, rows)}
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
    contrary = explained | (series.clear & (series.beats.label == "N") & (p_share >= 0.5))
    contrary |= series.clear & (series.intervals.rate_bpm > SLOWED_TIMES * thresholds.junctional_bpm) & series.conducted
    for rows in _lasting_episodes(series, candidates, JUNCTIONAL_S, JUNCTIONAL_LAPSE, contrary):
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows], nan=np.inf)))
        if qrs_ms < thresholds.wide_qrs_ms and rows.stop - rows.start >= 3:
            values, limits = (
                {"rate_bpm": series.rate_bpm(rows), "qrs_ms": qrs_ms},
                {"most_bpm": thresholds.junctional_bpm},
            )
            findings.append(Finding("junctional", "borderline", *series.span_s(rows), values, limits, certain=False))
    return Episodes(findings, candidates)


SUPRAVENTRICULAR = RhythmRule(_find_supraventricular, reach_beats=SVT_LAPSE.beats + 2 * ONSET_BEATS)
JUNCTIONAL = RhythmRule(_find_junctional, reach_beats=JUNCTIONAL_LAPSE.beats + JUNCTIONAL_BEATS)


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
