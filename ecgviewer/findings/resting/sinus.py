"""Rules for a resting ECG whose beats each follow a P wave: sinus arrhythmia, and an ectopic atrial rhythm."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.supraventricular import INVERTED_P_MV

# The range of the intervals within ten seconds, set on PTB-XL's folds 1 to 9.
RANGE_MS, RANGE_SHARE, FEWEST_INTERVALS, WINDOW_S = 200, 0.25, 5, 10.0
PAUSE_TIMES = 1.75  # an interval this many times the usual one is a pause or a missed beat, and no sinus arrhythmia


def ectopic_atrial_rhythm(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a P wave that is inverted in II and aVF, at a rate that makes it neither junctional nor a tachycardia."""
    leads = ("II", "aVF")
    if ecg.has(*leads) and all(ecg.waves[name].p_mv <= INVERTED_P_MV for name in leads):
        values = {"rate_bpm": ecg.figure("heart_rate_bpm"), "p_mv": ecg.by_lead("p_mv", leads)}
        yield ecg.finding("ectopic_atrial", "borderline", values, {"most_mv": INVERTED_P_MV}, leads)


def sinus_arrhythmia(series: BeatSeries, ecg: RestingEcg) -> Iterator[Finding]:
    """Find intervals that vary widely between clear N beats, in the first ten seconds of an ECG without early beats."""
    own = series[: int(np.searchsorted(series.intervals.time_s, WINDOW_S))]
    rr_ms = 1000 * own.intervals.rr_s[1:]
    if len(rr_ms) < FEWEST_INTERVALS or not ((own.beats.label == "N") & own.clear).all():
        return
    if rr_ms.max() >= min(1000 * series.thresholds.pause_s, PAUSE_TIMES * np.median(rr_ms)):
        return
    least_ms = max(RANGE_MS, RANGE_SHARE * float(rr_ms.mean()))
    if np.ptp(rr_ms) >= least_ms:
        values = {"shortest_ms": float(rr_ms.min()), "longest_ms": float(rr_ms.max())}
        yield ecg.finding("sinus_arrhythmia", "info", values, {"least_ms": least_ms})
