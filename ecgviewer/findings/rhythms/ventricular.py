"""Ventricular beats in runs and patterns, and a wide, fast rhythm of any class."""

import re
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, runs
from ecgviewer.findings.case import Case
from ecgviewer.findings.finding import Finding, Severity, format_duration

LONGEST_LINK_S = 2.0  # between the beats of a run
COUPLED_S = 1.0
BRIDGED_BEATS, FLANK_BEATS = 3, 5
SURE_CONFIDENCE = 0.7
UNKNOWN_RUN_BEATS, WIDE_BPM, WIDE_S = 8, 130, 8.0
WIDER_MS = 10, 25  # than the threshold, and than the patient's usual QRS
# A pattern that starts with plain letters is searched for several times faster.
PATTERNS = {"bigeminy": (rb"NVNVNV(?:NV)*", "second"), "trigeminy": (rb"NNVNNVNNV(?:NNV)*", "third")}


def ventricular_findings(case: Case) -> Iterator[Finding]:
    label, rr_s = case.beats.label, case.intervals.rr_s
    ventricular, named = label == "V", np.zeros(len(label), bool)
    odd = _bridged(case, ventricular | (label == "F") | ((label == "Q") & ~case.paced))
    for first, last in (runs(odd[1:] & odd[:-1] & (rr_s[1:] < LONGEST_LINK_S)) + np.array([0, 1])).tolist():
        if last - first == 2:  # by far the commonest
            if ventricular[first] and ventricular[first + 1] and rr_s[first + 1] < COUPLED_S:
                yield _couplet(case, first + 1)
            continue
        own = first + np.flatnonzero(ventricular[first:last])
        if len(own) >= max(3, (last - first) / 2):
            first, last = int(own[0]), int(own[-1]) + 1
        elif last - first < UNKNOWN_RUN_BEATS or 60 / rr_s[first + 1 : last].mean() < WIDE_BPM:
            pairs = own[1:][(np.diff(own) == 1) & (rr_s[own[1:]] < COUPLED_S)]
            yield from (_couplet(case, row) for row in pairs.tolist())
            continue
        named[first:last] = True
        yield _run(case, first, last, len(own) < (last - first) / 2)
    yield from _wide_tachycardias(case, named)
    yield from _patterns(case, ventricular)


def _bridged(case: Case, odd: Bools) -> Bools:
    """A beat or two of another class, at the same racing rate, do not end a long run."""
    spans, result = runs(odd), odd.copy()
    long = np.diff(spans)[:, 0] >= FLANK_BEATS
    for place in np.flatnonzero(long[:-1] & long[1:] & (spans[1:, 0] - spans[:-1, 1] <= BRIDGED_BEATS)).tolist():
        first, last = spans[place, 1], spans[place + 1, 0]
        racing = (case.intervals.rr_s[first : last + 1] < 60 / WIDE_BPM).all()
        result[first:last] = racing and (case.beats.confidence[first:last] < CERTAIN).all()
    return result


def _doubt(case: Case, first: int, last: int) -> str:
    clear, confidence = case.clear[first:last].tolist(), case.beats.confidence[first:last].tolist()
    if not all(clear):
        return " The signal is noisy here." * (fmean(clear) < 0.7)
    return " The class of these beats is doubtful." * (fmean(confidence) < SURE_CONFIDENCE)


def _couplet(case: Case, row: int) -> Finding:
    rate_bpm, doubt = 60 / float(case.intervals.rr_s[row]), _doubt(case, row - 1, row + 1)
    text = f"{'Possible couplet' if doubt else 'Couplet'}, {rate_bpm:.0f} bpm"
    evidence = f"Two V beats {60_000 / rate_bpm:.0f} ms apart; threshold under {1000 * COUPLED_S:.0f} ms.{doubt}"
    severity: Severity = "info" if doubt else "borderline"
    return Finding("couplet", severity, *case.span_s(slice(row, row + 1)), text, evidence, size=rate_bpm)


def _run(case: Case, first: int, last: int, unknown: bool) -> Finding:
    rows, limits, count = slice(first + 1, last), case.limits, last - first
    (start_s, end_s), rate_bpm = case.span_s(rows), round(case.intervals.mean_rate_bpm(rows) or 0)
    doubt = " Most are of unknown class." if unknown else _doubt(case, first, last)
    length = f"{count} beats" if end_s - start_s < 10 else format_duration(end_s - start_s)
    measured = f"{count} {'V ' * (not unknown)}beats in a row at {rate_bpm} bpm, for {format_duration(end_s - start_s)}"
    if rate_bpm <= limits.vt_bpm:
        evidence = f"{measured}; threshold 3 beats, and VT over {limits.vt_bpm:g} bpm.{doubt}"
        text = f"{'Possible ventricular' if doubt else 'Ventricular'} rhythm, {length} at {rate_bpm} bpm"
        severity: Severity = "abnormal" if end_s - start_s >= WIDE_S and not doubt else "borderline"
        return Finding("ventricular_rhythm", severity, start_s, end_s, text, evidence)
    evidence = (
        f"{measured}; threshold 3 beats over {limits.vt_bpm:g} bpm, sustained beyond {limits.sustained_vt_s:g} s."
    )
    text = f"{'Possible ' * bool(doubt)}VT, {length} at {rate_bpm} bpm"
    return Finding("vt", _vt_severity(case, end_s - start_s), start_s, end_s, text, evidence + doubt, size=count)


def _vt_severity(case: Case, length_s: float) -> Severity:
    """Nothing says that one which fills a resting ECG has ended."""
    return "urgent" if length_s > min(case.limits.sustained_vt_s, 0.7 * case.duration_s) else "abnormal"


def _wide_tachycardias(case: Case, named: Bools) -> Iterator[Finding]:
    """A ventricular rhythm that goes on for long enough is taken for the usual beat, so its class is no guide."""
    racing = case.even & (case.intervals.rr_s < 60 / WIDE_BPM) & ~named & ~case.paced
    slower_ms = case.qrs_ms[~racing & case.conducted & np.isfinite(case.qrs_ms)]
    limit_ms = case.limits.wide_qrs_ms + WIDER_MS[0]
    if len(slower_ms) >= 2 * FLANK_BEATS:
        limit_ms = max(limit_ms, float(np.median(slower_ms)) + WIDER_MS[1])
    for rows in case.spells(racing, WIDE_S):
        qrs_ms = float(np.median(np.nan_to_num(case.qrs_ms[rows])))
        vouched = (case.beats.confidence[rows] == CERTAIN).mean() >= 0.5
        if qrs_ms >= limit_ms and case.has_p[rows].mean() < 0.5 and not vouched:
            start_s, end_s = case.span_s(rows)
            evidence = (
                f"A regular {case.rate_and_length(rows)}, without P waves and with a QRS of {qrs_ms:.0f} ms; threshold "
                f"{WIDE_BPM} bpm and {limit_ms:.0f} ms. It may instead be supraventricular, with a bundle branch block."
            )
            text, severity = f"Possible VT, {case.rate_and_length(rows)}", _vt_severity(case, end_s - start_s)
            yield Finding("vt", severity, start_s, end_s, text, evidence, size=rows.stop - rows.start)


def _patterns(case: Case, ventricular: Bools) -> Iterator[Finding]:
    letters = np.full(len(ventricular), ord("-"), np.uint8)
    letters[case.conducted], letters[ventricular & ~np.append(ventricular[1:], False)] = ord("N"), ord("V")
    letters[1:][np.isnan(case.intervals.rr_s[1:])] = ord("-")
    for code, (pattern, nth) in PATTERNS.items():
        for match in re.finditer(pattern, letters.tobytes()):
            count, (start_s, end_s) = match[0].count(b"V"), case.span_s(slice(match.start() + 1, match.end()))
            text = f"{code.capitalize()}, {format_duration(end_s - start_s)}"
            evidence = f"Every {nth} beat is V, {count} times running; threshold 3."
            yield Finding(code, "borderline", start_s, end_s, text, evidence)
