"""The rhythms that the reader has stated, and how they take the place of what the rules found there.

There are two layers. The underlying rhythm is sinus, AF, flutter or another that can last. A ventricular rhythm or AV
block lies on top of it, so that AF goes on under a run of VT, and calling an hour AF does not hide the VT in it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans
from ecgviewer.findings.finding import SAME_EVENT_SHARE, STATED, Finding, Severity, Verdict
from ecgviewer.findings.timeline import ATRIAL, SINUS

if TYPE_CHECKING:
    from ecgviewer.findings.rhythms.beat_series import BeatSeries

CONDUCTED = "conducted"  # in the upper layer: there is no ventricular rhythm and no block here
AUTOMATIC = "automatic"  # takes back whatever was stated, in both layers
UNDERLYING = (SINUS, "af", "atrial_flutter", "svt", "atrial_tachycardia", "junctional", "paced")
ON_TOP = ("vt", "ventricular_rhythm", "vf", "av_block_2", "av_block_3")
_LAYERS = (UNDERLYING, (*ON_TOP, CONDUCTED))
SHORTEST_REMNANT_S, FEWEST_RUN_BEATS = 2.0, 3  # of an episode that has been cut; a run may be shorter
RATED_SHARE = 0.5  # of an episode must lie between known beats for it to have a rate; a judgement
_RUNS = ("vt", "ventricular_rhythm", "vt_mimic", "sv_run")
_SEVERITIES: dict[str, Severity] = {
    "vf": "urgent",
    "av_block_3": "urgent",
    "junctional": "borderline",
    "paced": "info",
}
_NO_SPANS = np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class StatedRhythms:
    """By code, the spans that the reader has given a rhythm. Those of one layer do not overlap."""

    spans: Mapping[str, Ints] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.spans)

    def of(self, *codes: str) -> Ints:
        """Return the time that has any of these rhythms, as sorted, disjoint spans."""
        return merge_spans(np.vstack([_NO_SPANS, *(self.spans.get(code, _NO_SPANS) for code in codes)]))

    def with_rhythm(self, code: str, spans: Ints) -> "StatedRhythms":
        """Return the statements with these spans given a rhythm, in place of any other of its layer."""
        spans, result = merge_spans(spans), dict(self.spans)
        for other in result:
            if code == AUTOMATIC or any(code in layer and other in layer for layer in _LAYERS):
                result[other] = subtract_spans(result[other], spans)
        if code != AUTOMATIC:
            result[code] = merge_spans(np.vstack([result.get(code, _NO_SPANS), spans]))
        return StatedRhythms({other: own for other, own in result.items() if len(own)})

    def excerpt(self, start: int, stop: int) -> "StatedRhythms":
        """Return what is stated from `start` up to `stop`, counted from `start`."""
        clipped = {code: own.clip(start, stop) - start for code, own in self.spans.items()}
        inside = {code: own[own[:, 0] < own[:, 1]] for code, own in clipped.items()}
        return StatedRhythms({code: own for code, own in inside.items() if len(own)})

    def overruling(self, finding: Finding) -> Ints:
        """Return the time in which an automatic finding of this kind gives way to the reader's word."""
        code = finding.code
        if finding.general or code == "vf":  # VF is settled in the cells, before any rule runs
            return _NO_SPANS
        if code in UNDERLYING:
            return self.of(*UNDERLYING)
        if code == "sv_run":
            return self.of("svt", "atrial_tachycardia")
        # The beats of a run that was overruled are no longer V, so V beats there are the reader's later word.
        if code == "couplet" or finding.values.get("v_beats", 0) >= FEWEST_RUN_BEATS:
            return self.of("vt", "ventricular_rhythm") if code in (*_RUNS, "couplet") else _NO_SPANS
        return self.of(*ON_TOP, CONDUCTED) if code in (*ON_TOP, "vt_mimic") else _NO_SPANS


def cut_findings(
    findings: Iterable[Finding], verdicts: Sequence[Verdict], stated: StatedRhythms, series: "BeatSeries"
) -> tuple[list[Finding], list[Verdict]]:
    """Return what is left of automatic findings outside the time that the reader has stated, and the verdicts.

    A verdict on the whole of an episode that has since been cut becomes one on each of its remnants.
    """
    result, passed_on = list[Finding](), [[verdict] for verdict in verdicts]
    for finding in findings:
        own = np.rint(np.array([[finding.start_s, finding.end_s]]) * series.fs).astype(np.int64)
        overruling = stated.overruling(finding)
        if not np.any((overruling[:, 0] < own[0, 1]) & (overruling[:, 1] > own[0, 0])):
            result.append(finding)
            continue
        pieces = (_remnant(finding, span, series) for span in subtract_spans(own, overruling).tolist())
        remnants = [each for each in pieces if each]
        result += remnants
        for place, verdict in enumerate(verdicts):
            closest = max([SAME_EVENT_SHARE, *(_shared(verdict, each) for each in remnants)])
            if verdict.code == finding.code and _shared(verdict, finding) >= closest:
                passed_on[place] += [verdict._replace(start_s=each.start_s, end_s=each.end_s) for each in remnants]
    return result, [verdict for own_verdicts in passed_on for verdict in own_verdicts]


def with_stated(findings: Sequence[Finding], stated: StatedRhythms, series: "BeatSeries") -> list[Finding]:
    """Return the findings with one more for each stated episode. It takes in certain episodes of its kind beside it."""
    result, fs = list(findings), series.fs
    for code in stated.spans.keys() - {SINUS, CONDUCTED}:
        own = stated.spans[code]
        standing = [each for each in result if each.code == code and each.status != "rejected" and not each.general]
        like = [each for each in standing if each.certain or code == "vf"]
        like_spans = np.rint(np.reshape([(each.start_s, each.end_s) for each in like], (-1, 2)) * fs).astype(np.int64)
        for start, stop in merge_spans(np.vstack([own, like_spans])).tolist():
            if np.any((own[:, 0] >= start) & (own[:, 1] <= stop)):
                joined = {
                    id(like[row]) for row in np.flatnonzero((like_spans >= start).all(1) & (like_spans <= stop).all(1))
                }
                result = [each for each in result if id(each) not in joined]
                result.append(_stated_finding(code, start, stop, series))
    return sorted(result, key=lambda each: each.code if STATED in each.remarks else "")


def _stated_finding(code: str, start: int, stop: int, series: "BeatSeries") -> Finding:
    start_s, end_s = start / series.fs, stop / series.fs
    severity = _severity(code, end_s - start_s, series)
    values = _figures(series, start, stop)
    return Finding(code, severity, start_s, end_s, values, remarks=(STATED, "by_hand"), status="confirmed")


def _severity(code: str, length_s: float, series: "BeatSeries") -> Severity:
    """Grade an episode by its length, as the rules do."""
    thresholds = series.thresholds
    if code == "vt" and length_s > min(thresholds.sustained_vt_s, 0.7 * series.duration_s):
        return "urgent"
    if code in ATRIAL and length_s < min(thresholds.af_s, 0.7 * series.duration_s):
        return "borderline"
    return _SEVERITIES.get(code, "abnormal")


def _figures(series: "BeatSeries", start: int, stop: int) -> dict[str, Any]:
    """Return the count of the beats in a span, both ends included, and their rates. A rate of zero is not known."""
    rows = series.beats.rows_between(start, stop + 1)
    between = slice(rows.start + 1, rows.stop)
    rr_s, rate_bpm = series.intervals.rr_s[between], round(series.rate_bpm(between))
    if np.nansum(rr_s) < RATED_SHARE * (stop - start) / series.fs:
        rr_s, rate_bpm = rr_s[:0], 0
    fastest_bpm = round(float(np.nanmax(120 / (rr_s[1:] + rr_s[:-1]), initial=rate_bpm)))
    return {"beats": rows.stop - rows.start, "rate_bpm": rate_bpm, "fastest_bpm": fastest_bpm}


def _remnant(finding: Finding, span: list[int], series: "BeatSeries") -> Finding | None:
    """Return a part of an episode with its own figures, or None if it is too short to be an episode."""
    (start, stop), fs = span, series.fs
    start_s, end_s, figures = start / fs, stop / fs, _figures(series, start, stop)
    if figures["beats"] < FEWEST_RUN_BEATS if finding.code in _RUNS else end_s - start_s < SHORTEST_REMNANT_S:
        return None
    values = {name: figures.get(name, value) for name, value in finding.values.items()}
    if "v_beats" in values:
        values["v_beats"] = int(np.sum(series.beats.label[series.beats.rows_between(start, stop + 1)] == "V"))
    severity, limits = finding.severity, finding.thresholds
    if finding.code in (*ATRIAL, "vt"):
        severity = _severity(finding.code, end_s - start_s, series)
    if finding.code in ATRIAL and severity == "borderline":
        limits = {**limits, "least_s": min(series.thresholds.brief_af_s, SHORTEST_REMNANT_S)}
    return replace(
        finding,
        severity=severity,
        start_s=start_s,
        end_s=end_s,
        values=values,
        thresholds=limits,
        remarks=tuple(remark for remark in finding.remarks if remark != "throughout"),
        worst_s=finding.worst_s if finding.worst_s is not None and start_s <= finding.worst_s <= end_s else None,
    )


def _shared(verdict: Verdict, finding: Finding) -> float:
    """Return the share of the time that either covers which both do."""
    both_s = min(verdict.end_s, finding.end_s) - max(verdict.start_s, finding.start_s)
    return both_s / max(max(verdict.end_s, finding.end_s) - min(verdict.start_s, finding.start_s), 1e-9)
