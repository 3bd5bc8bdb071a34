"""Ventricular beats in runs and patterns, and a wide, fast rhythm of any class."""

import re
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.finding import Finding, Severity, format_duration
from ecgviewer.findings.rhythms.beat_series import BeatSeries

LONGEST_LINK_S = 2.0  # between the beats of a run
COUPLED_S = 1.0
BRIDGED_BEATS, FLANK_BEATS = 3, 5
SURE_CONFIDENCE = 0.7
UNKNOWN_RUN_BEATS, WIDE_BPM, WIDE_S = 8, 130, 8.0
WIDER_MS = 10, 25  # than the threshold, and than the patient's usual QRS
# A pattern that starts with plain letters is searched for several times faster.
PATTERNS = {"bigeminy": (rb"NVNVNV(?:NV)*", "second"), "trigeminy": (rb"NNVNNVNNV(?:NNV)*", "third")}


def ventricular_findings(series: BeatSeries) -> Iterator[Finding]:
    label, rr_s = series.beats.label, series.intervals.rr_s
    ventricular, named = label == "V", np.zeros(len(label), bool)
    odd = _bridged(series, ventricular | (label == "F") | ((label == "Q") & ~series.paced))
    for first, last in (runs(odd[1:] & odd[:-1] & (rr_s[1:] < LONGEST_LINK_S)) + np.array([0, 1])).tolist():
        if last - first == 2:  # by far the commonest
            if ventricular[first] and ventricular[first + 1] and rr_s[first + 1] < COUPLED_S:
                yield _couplet(series, first + 1)
            continue
        own = first + np.flatnonzero(ventricular[first:last])
        if len(own) >= max(3, (last - first) / 2):
            first, last = int(own[0]), int(own[-1]) + 1
        elif last - first < UNKNOWN_RUN_BEATS or 60 / rr_s[first + 1 : last].mean() < WIDE_BPM:
            pairs = own[1:][(np.diff(own) == 1) & (rr_s[own[1:]] < COUPLED_S)]
            yield from (_couplet(series, row) for row in pairs.tolist())
            continue
        named[first:last] = True
        yield _run(series, first, last, len(own) < (last - first) / 2)
    yield from _wide_tachycardias(series, named)
    yield from _patterns(series, ventricular)


def _bridged(series: BeatSeries, odd: Bools) -> Bools:
    """A beat or two of another class, at the same racing rate, do not end a long run."""
    spans, result = runs(odd), odd.copy()
    long = np.diff(spans)[:, 0] >= FLANK_BEATS
    for place in np.flatnonzero(long[:-1] & long[1:] & (spans[1:, 0] - spans[:-1, 1] <= BRIDGED_BEATS)).tolist():
        first, last = spans[place, 1], spans[place + 1, 0]
        racing = (series.intervals.rr_s[first : last + 1] < 60 / WIDE_BPM).all()
        result[first:last] = racing and (series.beats.confidence[first:last] < CERTAIN).all()
    return result


def _doubt(series: BeatSeries, first: int, last: int) -> str:
    clear, confidence = series.clear[first:last].tolist(), series.beats.confidence[first:last].tolist()
    if not all(clear):
        return " The signal is noisy here." * (fmean(clear) < 0.7)
    return " The class of these beats is doubtful." * (fmean(confidence) < SURE_CONFIDENCE)


def _couplet(series: BeatSeries, row: int) -> Finding:
    rate_bpm, doubt = 60 / float(series.intervals.rr_s[row]), _doubt(series, row - 1, row + 1)
    text = f"{'Possible couplet' if doubt else 'Couplet'}, {rate_bpm:.0f} bpm"
    evidence = f"Two V beats {60_000 / rate_bpm:.0f} ms apart; threshold under {1000 * COUPLED_S:.0f} ms.{doubt}"
    severity: Severity = "info" if doubt else "borderline"
    return Finding("couplet", severity, *series.span_s(slice(row, row + 1)), text, evidence, size=rate_bpm)


def _run(series: BeatSeries, first: int, last: int, unknown: bool) -> Finding:
    rows, thresholds, count = slice(first + 1, last), series.thresholds, last - first
    (start_s, end_s), rate_bpm = series.span_s(rows), round(series.intervals.mean_rate_bpm(rows) or 0)
    doubt = " Most are of unknown class." if unknown else _doubt(series, first, last)
    length = f"{count} beats" if end_s - start_s < 10 else format_duration(end_s - start_s)
    measured = f"{count} {'V ' * (not unknown)}beats in a row at {rate_bpm} bpm, for {format_duration(end_s - start_s)}"
    if rate_bpm <= thresholds.vt_bpm:
        evidence = f"{measured}; threshold 3 beats, and VT over {thresholds.vt_bpm:g} bpm.{doubt}"
        text = f"{'Possible ventricular' if doubt else 'Ventricular'} rhythm, {length} at {rate_bpm} bpm"
        severity: Severity = "abnormal" if end_s - start_s >= WIDE_S and not doubt else "borderline"
        return Finding("ventricular_rhythm", severity, start_s, end_s, text, evidence)
    evidence = f"{measured}; threshold 3 beats over {thresholds.vt_bpm:g} bpm, sustained beyond {thresholds.sustained_vt_s:g} s."
    text = f"{'Possible ' * bool(doubt)}VT, {length} at {rate_bpm} bpm"
    return Finding("vt", _vt_severity(series, end_s - start_s), start_s, end_s, text, evidence + doubt, size=count)


def _vt_severity(series: BeatSeries, length_s: float) -> Severity:
    """Nothing says that one which fills a resting ECG has ended."""
    return "urgent" if length_s > min(series.thresholds.sustained_vt_s, 0.7 * series.duration_s) else "abnormal"


def _wide_tachycardias(series: BeatSeries, named: Bools) -> Iterator[Finding]:
    """A ventricular rhythm that goes on for long enough is taken for the usual beat, so its class is no guide."""
    racing = series.even & (series.intervals.rr_s < 60 / WIDE_BPM) & ~named & ~series.paced
    slower_ms = series.qrs_ms[~racing & series.conducted & np.isfinite(series.qrs_ms)]
    limit_ms = series.thresholds.wide_qrs_ms + WIDER_MS[0]
    if len(slower_ms) >= 2 * FLANK_BEATS:
        limit_ms = max(limit_ms, float(np.median(slower_ms)) + WIDER_MS[1])
    for rows in series.spells(racing, WIDE_S):
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows])))
        vouched = (series.beats.confidence[rows] == CERTAIN).mean() >= 0.5
        if qrs_ms >= limit_ms and series.has_p[rows].mean() < 0.5 and not vouched:
            start_s, end_s = series.span_s(rows)
            evidence = (
                f"A regular {series.rate_and_length(rows)}, without P waves and with a QRS of {qrs_ms:.0f} ms; threshold "
                f"{WIDE_BPM} bpm and {limit_ms:.0f} ms. It may instead be supraventricular, with a bundle branch block."
            )
            text, severity = f"Possible VT, {series.rate_and_length(rows)}", _vt_severity(series, end_s - start_s)
            yield Finding("vt", severity, start_s, end_s, text, evidence, size=rows.stop - rows.start)


def _patterns(series: BeatSeries, ventricular: Bools) -> Iterator[Finding]:
    letters = np.full(len(ventricular), ord("-"), np.uint8)
    letters[series.conducted], letters[ventricular & ~np.append(ventricular[1:], False)] = ord("N"), ord("V")
    letters[1:][np.isnan(series.intervals.rr_s[1:])] = ord("-")
    for code, (pattern, nth) in PATTERNS.items():
        for match in re.finditer(pattern, letters.tobytes()):
            count, (start_s, end_s) = match[0].count(b"V"), series.span_s(slice(match.start() + 1, match.end()))
            text = f"{code.capitalize()}, {format_duration(end_s - start_s)}"
            evidence = f"Every {nth} beat is V, {count} times running; threshold 3."
            yield Finding(code, "borderline", start_s, end_s, text, evidence)
