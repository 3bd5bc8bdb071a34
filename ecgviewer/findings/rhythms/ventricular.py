"""Ventricular beats in runs and patterns, and a wide, fast rhythm of any class."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.rhythms import vt_mimics
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import Episodes, RhythmRule
from ecgviewer.findings.rhythms.run_members import (
    CLEAN_PERCENT,
    FLANK_BEATS,
    FOREIGN,
    REACH_BEATS,
    UNLIKE,
    find_members,
)

# These are judgements, checked on the training records of mitdb and svdb.
COUPLED_S = 1.0  # between the beats of a couplet
FOREIGN_RUN_BEATS = 5  # for a run to count by its shape, though only one of its beats is V
UNKNOWN_RUN_BEATS = 8  # for a fast run of unclassed beats to count
UNIFORM_BEATS = 8  # from this length, a run of one shape shows which marks lie on its beats
BARELY_FAST = 1.05  # of the threshold, which the jitter of three marks can reach
WIDE_BPM, WIDE_S = 130, 8.0
OVER_THRESHOLD_MS, OVER_USUAL_MS = 10, 25  # how much wider a wide tachycardia's QRS must be
# A pattern that starts with plain letters is searched for several times faster.
PATTERNS = {"bigeminy": rb"NVNVNV(?:NV)*", "trigeminy": rb"NNVNNVNNV(?:NNV)*"}


def _find_ventricular(series: BeatSeries, af: Bools) -> Episodes:
    """Find couplets, runs, bigeminy and trigeminy."""
    ventricular, (linked, joined, candidates) = series.beats.label == "V", find_members(series)
    chains, findings, in_run = runs(linked) - np.array([1, 0]), [], np.zeros(len(series), bool)
    for first, last in chains[np.diff(chains)[:, 0] >= 3].tolist():
        if run := _run_within(series, slice(first, last), ventricular, joined):
            rows, unknown = run
            in_run[rows] = True
            findings += [_run(series, part, af, unknown) for part in _parts_by_rate(series, rows)]
    single = ventricular & ~in_run
    second = 1 + np.flatnonzero(single[1:] & single[:-1] & (series.intervals.rr_s[1:] < COUPLED_S))
    return Episodes([*findings, *_couplets(series, second), *_patterns(series, ventricular)], candidates)


VENTRICULAR = RhythmRule(_find_ventricular, REACH_BEATS)


def _run_within(series: BeatSeries, chain: slice, ventricular: Bools, joined: Bools) -> tuple[slice, bool] | None:
    """Return the rows of the run in a chain of linked beats, and whether its beats are mostly of unknown class."""
    own = chain.start + np.flatnonzero(ventricular[chain] | joined[chain])
    count, v_beats = chain.stop - chain.start, ventricular[chain].sum()
    rows = slice(int(own[0]), int(own[-1]) + 1) if len(own) else chain
    if len(own) >= count / 2 and (v_beats >= 3 or (v_beats and _is_borne_out(series, rows, ventricular))):
        return rows, False
    if count >= UNKNOWN_RUN_BEATS and joined[chain].mean() < 0.5 and series.rate_bpm(_intervals(chain)) >= WIDE_BPM:
        return chain, True
    return (rows, False) if (np.convolve(ventricular[chain], np.ones(3)) == 3).any() else None


def _is_borne_out(series: BeatSeries, rows: slice, ventricular: Bools) -> bool:
    """Whether one or two V beats and the doubtful beats beside them make a fast run, which needs a clean signal."""
    count, confidence, limit_bpm = rows.stop - rows.start, series.beats.confidence[rows], series.thresholds.vt_bpm
    if count < 3 or series.quality_percent[rows].mean() < CLEAN_PERCENT:
        return False
    if (confidence[~ventricular[rows]] == CERTAIN).any():
        return False
    rates = _rates(series, rows)
    if np.sum(confidence[ventricular[rows]] >= vt_mimics.SURE_CONFIDENCE) == 2 and rates["rate_bpm"] > limit_bpm:
        return True
    foreign = np.sum(series.resemblance.from_conducted[rows] > UNLIKE) >= FOREIGN_RUN_BEATS
    return bool(foreign and rates["fastest_bpm"] > limit_bpm)


def _intervals(rows: slice) -> slice:
    return slice(rows.start + 1, rows.stop)


def _triplet_rates_bpm(series: BeatSeries, rows: slice) -> Floats:
    """Return the rate of every three beats in a row, or zero where it is not known.

    In a run of one shape, a mark on something else would double the rate, so such marks are left out.
    """
    rr_s, unlike = series.intervals.rr_s[_intervals(rows)], series.resemblance.from_last[_intervals(rows)] > UNLIKE
    if len(rr_s) >= UNIFORM_BEATS and unlike.mean() < 0.25:
        rr_s = np.where(unlike, np.nan, rr_s)
    return np.rint(np.nan_to_num(120 / (rr_s[1:] + rr_s[:-1])))


def _rates(series: BeatSeries, rows: slice) -> dict[str, int]:
    rate_bpm = round(series.rate_bpm(_intervals(rows)))
    return {"rate_bpm": rate_bpm, "fastest_bpm": int(_triplet_rates_bpm(series, rows).max(initial=rate_bpm))}


def _parts_by_rate(series: BeatSeries, rows: slice) -> list[slice]:
    """Cut a run where it stays slow for long, so that a burst of VT does not make VT of a long ventricular rhythm."""
    time_s, limit_bpm = series.intervals.time_s[rows], series.thresholds.vt_bpm
    if time_s[-1] - time_s[0] < WIDE_S:
        return [rows]
    slow = runs(np.convolve(_triplet_rates_bpm(series, rows) > limit_bpm, np.ones(3)) == 0)
    cuts = {0, len(time_s)}
    for first, last in slow[time_s[slow[:, 1] - 1] - time_s[slow[:, 0]] >= WIDE_S].tolist():
        if last - first >= 3 and series.rate_bpm(slice(rows.start + first + 1, rows.start + last)) <= limit_bpm:
            cuts |= {first, last}
    return [slice(rows.start + first, rows.start + last) for first, last in pairwise(sorted(cuts))]


def _couplets(series: BeatSeries, second: Ints) -> Iterator[Finding]:
    """State the couplets that end at these rows, but for those whose beats both have a conducted shape."""
    pairs = np.array([second - 1, second])
    confidence, resemblance = series.beats.confidence[pairs], series.resemblance[pairs]
    automatic = confidence < CERTAIN
    reasons = {
        "noisy": (series.quality_percent[pairs] < CLEAN_PERCENT) & automatic,
        "doubtful_class": confidence < vt_mimics.SURE_CONFIDENCE,
        "near_conducted": vt_mimics.near_conducted(resemblance) & automatic,
    }
    doubted = np.array([each.any(axis=0) for each in reasons.values()])
    remarks = [(name,) for name in reasons]
    for place in np.flatnonzero(~(vt_mimics.has_conducted_shape(resemblance) & automatic).all(axis=0)).tolist():
        row = int(second[place])
        rr_s = float(series.intervals.rr_s[row])
        doubts = remarks[doubted[:, place].argmax()] if doubted[:, place].any() else ()
        yield Finding(
            "couplet",
            "info" if doubts else "borderline",
            *series.span_s(slice(row, row + 1)),
            {"rate_bpm": 60 / rr_s, "interval_ms": 1000 * rr_s},
            {"most_ms": 1000 * COUPLED_S},
            certain=not doubts,
            remarks=doubts,
        )


def _run(series: BeatSeries, rows: slice, af: Bools, unknown: bool) -> Finding:
    (start_s, end_s), thresholds = series.span_s(_intervals(rows)), series.thresholds
    v_beats, length_s = int(np.sum(series.beats.label[rows] == "V")), end_s - start_s
    values = {"beats": rows.stop - rows.start, "v_beats": v_beats, **_rates(series, rows)}
    limits = {"vt_bpm": thresholds.vt_bpm, "sustained_vt_s": thresholds.sustained_vt_s}
    mimic = vt_mimics.explanation(series, rows, af)
    # Once a VT is long and fast, its shape passes for the usual one and parts of its T waves for P waves.
    unproven = mimic in ("conducted_shape", "p_waves") and length_s >= WIDE_S and values["rate_bpm"] >= WIDE_BPM
    if mimic and not unproven:
        grade: Severity = "info" if mimic in ("marching", "noise") else "borderline"
        return Finding("vt_mimic", grade, start_s, end_s, values, subtype=mimic, certain=False)
    doubts = ("unknown_class",) if unknown else vt_mimics.doubts(series, rows, af)
    doubts = ("may_be_conducted",) if unproven else doubts
    severity: Severity
    if values["rate_bpm"] > thresholds.vt_bpm:
        code, severity = "vt", _vt_severity(series, length_s)
    elif values["fastest_bpm"] > thresholds.vt_bpm:
        code, severity = "vt", "abnormal"
        doubts = doubts or (("barely_fast",) if values["fastest_bpm"] <= BARELY_FAST * thresholds.vt_bpm else ())
    else:
        code, severity = "ventricular_rhythm", "abnormal" if length_s >= WIDE_S else "borderline"
        doubts = doubts or (("uneven",) if vt_mimics.may_hide_beats(series, rows) else ())
    return Finding(code, severity, start_s, end_s, values, limits, certain=not doubts, remarks=doubts)


def _vt_severity(series: BeatSeries, length_s: float) -> Severity:
    """Nothing says that one which fills a resting ECG has ended."""
    return "urgent" if length_s > min(series.thresholds.sustained_vt_s, 0.7 * series.duration_s) else "abnormal"


def wide_tachycardias(series: BeatSeries, explained: Bools) -> Iterator[Finding]:
    """Find a regular, wide, fast rhythm without P waves among the beats that no ventricular run has `explained`.

    A ventricular rhythm that goes on for long enough is taken for the usual beat, so its class is no guide. Its width
    is judged beside that of the whole record's slower beats, so this rule reaches everywhere. One that opens
    with a shape quite unlike the conducted one need only be wide.
    """
    racing = series.regular & (series.intervals.rr_s < 60 / WIDE_BPM) & ~explained & ~series.paced
    if not (episodes := series.lasting_runs(racing, WIDE_S)):
        return
    slower_ms = series.qrs_ms[~racing & series.conducted & np.isfinite(series.qrs_ms)]
    plainly_wide_ms = series.thresholds.wide_qrs_ms + OVER_THRESHOLD_MS
    if len(slower_ms) >= 2 * FLANK_BEATS:
        plainly_wide_ms = max(plainly_wide_ms, float(np.median(slower_ms)) + OVER_USUAL_MS)
    for rows in episodes:
        opening = series.resemblance.from_conducted[max(rows.start - FLANK_BEATS, 0) : rows.start + FLANK_BEATS]
        limit_ms = series.thresholds.wide_qrs_ms if np.sum(opening > FOREIGN) >= 3 else plainly_wide_ms
        qrs_ms = float(np.median(np.nan_to_num(series.qrs_ms[rows])))
        vouched = (series.beats.confidence[rows] == CERTAIN).mean() >= 0.5
        if qrs_ms >= limit_ms and series.has_p[rows].mean() < 0.5 and not vouched:
            rates = _rates(series, slice(rows.start - 1, rows.stop))
            start_s, end_s = series.span_s(rows)
            values = {"beats": rows.stop - rows.start + 1, **rates, "qrs_ms": qrs_ms}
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
