"""Ventricular beats in runs and patterns, and a wide, fast rhythm of any class."""

import re
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule

# These are judgements, checked on the training records of mitdb and svdb.
LONGEST_LINK_S = 2.0  # between the beats of a run
COUPLED_S = 1.0  # between those of a couplet
BRIDGED_BEATS, FLANK_BEATS = 3, 5  # so many other beats do not end a run that has so many on each side
SURE_CONFIDENCE, CLEAR_SHARE = 0.7, 0.7
UNKNOWN_RUN_BEATS = 8  # for a fast run of unclassed beats to count
WIDE_BPM, WIDE_S = 130, 8.0
OVER_THRESHOLD_MS, OVER_USUAL_MS = 10, 25  # how much wider a wide tachycardia's QRS must be
# A pattern that starts with plain letters is searched for several times faster.
PATTERNS = {"bigeminy": rb"NVNVNV(?:NV)*", "trigeminy": rb"NNVNNVNNV(?:NNV)*"}


def _find_ventricular(series: BeatSeries) -> Episodes:
    """Find couplets, runs, bigeminy and trigeminy."""
    label = series.beats.label
    ventricular = label == "V"
    ectopic = _bridged(series, ventricular | (label == "F") | ((label == "Q") & ~series.paced))
    return Episodes([*_runs(series, ectopic, ventricular), *_patterns(series, ventricular)], ectopic)


VENTRICULAR = RhythmRule(_find_ventricular, reach_beats=BRIDGED_BEATS + FLANK_BEATS + 2)


def _runs(series: BeatSeries, ectopic: Bools, ventricular: Bools) -> Iterator[Finding]:
    rr_s = series.intervals.rr_s
    linked = ectopic[1:] & ectopic[:-1] & (rr_s[1:] < LONGEST_LINK_S)
    for first, last in (runs(linked) + np.array([0, 1])).tolist():
        if last - first == 2:  # by far the commonest
            if ventricular[first] and ventricular[first + 1] and rr_s[first + 1] < COUPLED_S:
                yield _couplet(series, first + 1)
            continue
        own = first + np.flatnonzero(ventricular[first:last])
        if len(own) >= max(3, (last - first) / 2):
            yield _run(series, int(own[0]), int(own[-1]) + 1, unknown=False)
        elif last - first >= UNKNOWN_RUN_BEATS and 60 / rr_s[first + 1 : last].mean() >= WIDE_BPM:
            yield _run(series, first, last, unknown=True)
        else:
            pairs = own[1:][(np.diff(own) == 1) & (rr_s[own[1:]] < COUPLED_S)]
            yield from (_couplet(series, row) for row in pairs.tolist())


def _bridged(series: BeatSeries, ectopic: Bools) -> Bools:
    """A beat or two of another class, at the same racing rate, do not end a long run."""
    spans, result = runs(ectopic), ectopic.copy()
    long = np.diff(spans)[:, 0] >= FLANK_BEATS
    for place in np.flatnonzero(long[:-1] & long[1:] & (spans[1:, 0] - spans[:-1, 1] <= BRIDGED_BEATS)).tolist():
        first, last = spans[place, 1], spans[place + 1, 0]
        racing = (series.intervals.rr_s[first : last + 1] < 60 / WIDE_BPM).all()
        result[first:last] = racing and (series.beats.confidence[first:last] < CERTAIN).all()
    return result


def _doubts(series: BeatSeries, first: int, last: int) -> tuple[str, ...]:
    """Return the remarks that make a run only possible."""
    clear, confidence = series.clear[first:last].tolist(), series.beats.confidence[first:last].tolist()
    if not all(clear):
        return ("noisy",) if fmean(clear) < CLEAR_SHARE else ()
    return ("doubtful_class",) if fmean(confidence) < SURE_CONFIDENCE else ()


def _couplet(series: BeatSeries, row: int) -> Finding:
    rate_bpm, doubts = 60 / float(series.intervals.rr_s[row]), _doubts(series, row - 1, row + 1)
    return Finding(
        "couplet",
        "info" if doubts else "borderline",
        *series.span_s(slice(row, row + 1)),
        {"rate_bpm": rate_bpm, "interval_ms": 60_000 / rate_bpm},
        {"most_ms": 1000 * COUPLED_S},
        certain=not doubts,
        remarks=doubts,
    )


def _run(series: BeatSeries, first: int, last: int, unknown: bool) -> Finding:
    rows, thresholds = slice(first + 1, last), series.thresholds
    (start_s, end_s), rate_bpm = series.span_s(rows), round(series.rate_bpm(rows))
    doubts = ("unknown_class",) if unknown else _doubts(series, first, last)
    if rate_bpm > thresholds.vt_bpm:
        code, severity = "vt", _vt_severity(series, end_s - start_s)
    else:
        code, severity = "ventricular_rhythm", "abnormal" if end_s - start_s >= WIDE_S and not doubts else "borderline"
    values = {"beats": last - first, "rate_bpm": rate_bpm}
    limits = {"vt_bpm": thresholds.vt_bpm, "sustained_vt_s": thresholds.sustained_vt_s}
    return Finding(code, severity, start_s, end_s, values, limits, certain=not doubts, remarks=doubts)


def _vt_severity(series: BeatSeries, length_s: float) -> Severity:
    """Nothing says that one which fills a resting ECG has ended."""
    return "urgent" if length_s > min(series.thresholds.sustained_vt_s, 0.7 * series.duration_s) else "abnormal"


def wide_tachycardias(series: BeatSeries, explained: Bools) -> Iterator[Finding]:
    """Find a regular, wide, fast rhythm without P waves among the beats that no ventricular run has `explained`.

    A ventricular rhythm that goes on for long enough is taken for the usual beat, so its class is no guide. Its width
    is judged beside that of the whole record's slower beats, so this rule reaches everywhere.
    """
    racing = series.regular & (series.intervals.rr_s < 60 / WIDE_BPM) & ~explained & ~series.paced
    if not (episodes := series.lasting_runs(racing, WIDE_S)):
        return
    slower_ms = series.qrs_ms[~racing & series.conducted & np.isfinite(series.qrs_ms)]
    limit_ms = series.thresholds.wide_qrs_ms + OVER_THRESHOLD_MS
    if len(slower_ms) >= 2 * FLANK_BEATS:
        limit_ms = max(limit_ms, float(np.median(slower_ms)) + OVER_USUAL_MS)
    for rows in episodes:
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows])))
        vouched = (series.beats.confidence[rows] == CERTAIN).mean() >= 0.5
        if qrs_ms >= limit_ms and series.has_p[rows].mean() < 0.5 and not vouched:
            start_s, end_s = series.span_s(rows)
            values = {"beats": rows.stop - rows.start + 1, "rate_bpm": series.rate_bpm(rows), "qrs_ms": qrs_ms}
            limits, severity = {"least_bpm": WIDE_BPM, "least_qrs_ms": limit_ms}, _vt_severity(series, end_s - start_s)
            yield Finding("vt", severity, start_s, end_s, values, limits, "wide_complex", certain=False)


def _patterns(series: BeatSeries, ventricular: Bools) -> Iterator[Finding]:
    letters = np.full(len(ventricular), ord("-"), np.uint8)
    letters[series.conducted] = ord("N")
    letters[ventricular & ~np.append(ventricular[1:], False)] = ord("V")
    letters[1:][np.isnan(series.intervals.rr_s[1:])] = ord("-")
    for code, pattern in PATTERNS.items():
        for match in re.finditer(pattern, letters.tobytes()):
            span_s = series.span_s(slice(match.start() + 1, match.end()))
            yield Finding(code, "borderline", *span_s, {"v_beats": match[0].count(b"V")})
