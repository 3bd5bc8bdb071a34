"""Munjal's ten rules of a normal ECG (2013, 4.5), and his verdict from the mean RR, PR and QRS.

They are as printed, and many healthy hearts miss one. They give no findings.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import isnan
from typing import TYPE_CHECKING, NamedTuple

from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.phrasing import listed
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import LIMB_LEADS, RestingEcg, why_lacking
from ecgviewer.findings.resting.infarcts import LEAST_Q_MV
from ecgviewer.records.leads import TWELVE_LEADS

if TYPE_CHECKING:
    from ecgviewer.beats.waves.medians import MedianBeat

NARROW_QRS_MS = 110
UPRIGHT = ("I", "II", "V2", "V3", "V4", "V5", "V6")
PLAIN_QRS_MV, PLAIN_T_MV = 0.2, 0.05  # anything smaller has no direction


class Check(NamedTuple):
    """One rule of the checklist, and whether the ECG meets it."""

    rule: str
    met: bool | None  # None if it cannot be told
    detail: str


def checklist(ecg: RestingEcg) -> list[Check]:
    """Apply Munjal's ten rules of a normal ECG."""
    thresholds, pr_ms, qrs_ms = ecg.thresholds, ecg.figure("pr_ms"), ecg.figure("qrs_ms")

    def each(rule: str, leads: Sequence[str], test: Callable[[Waves], bool], needs: str = "r_mv") -> Check:
        present = [name for name in leads if name in ecg.waves]
        if any(isnan(getattr(ecg.waves[name], needs)) for name in present):
            return Check(rule, None, f"no {needs[0].upper()} wave was found")
        if failing := [name for name in present if not test(ecg.waves[name])]:
            return Check(rule, False, f"not in {listed(failing)}")
        return Check(rule, True, "") if len(present) == len(leads) else Check(rule, None, why_lacking(ecg, [leads]))

    def concordant(waves: Waves) -> bool:
        return abs(waves.net_mv) < PLAIN_QRS_MV or abs(waves.t_mv) < PLAIN_T_MV or waves.net_mv * waves.t_mv > 0

    def level(waves: Waves) -> bool:
        return -thresholds.st_depression_mv < round(waves.j_mv, 2) < thresholds.st_elevation_mv

    def without_q(waves: Waves) -> bool:
        return waves.q_ms < thresholds.q_wave_ms or waves.q_mv < LEAST_Q_MV

    return [
        _within(
            f"PR is {thresholds.short_pr_ms:g} to {thresholds.long_pr_ms:g} ms",
            pr_ms,
            thresholds.short_pr_ms,
            thresholds.long_pr_ms,
        ),
        _within(f"QRS is at most {NARROW_QRS_MS} ms", qrs_ms, 0, NARROW_QRS_MS),
        each("QRS is upright in I and II", ("I", "II"), lambda waves: waves.net_mv > 0),
        each("QRS and T point the same way in the limb leads", LIMB_LEADS, concordant, "t_mv"),
        each(
            "All waves are negative in aVR", ("aVR",), lambda w: w.net_mv < 0 and w.t_mv < 0 and not w.p_mv > 0, "t_mv"
        ),
        _progression(ecg),
        each(
            "ST starts level, except in V1 and V2",
            [name for name in TWELVE_LEADS if name not in ("V1", "V2", "aVR")],
            level,
        ),
        each("P is upright in I, II and V2 to V6", UPRIGHT, lambda waves: waves.p_mv > 0, "p_mv"),
        each(f"No Q of {thresholds.q_wave_ms:g} ms in I, II and V2 to V6", UPRIGHT, without_q),
        each("T is upright in I, II and V2 to V6", UPRIGHT, lambda waves: waves.t_mv > 0, "t_mv"),
    ]


def verdict(ecg: RestingEcg) -> Check:
    """Give Munjal's verdict, which is from the rate, PR and QRS alone."""
    thresholds = ecg.thresholds
    parts = {
        "rate": (ecg.figure("heart_rate_bpm"), thresholds.slow_bpm, thresholds.fast_bpm),
        "PR": (ecg.figure("pr_ms"), thresholds.short_pr_ms, thresholds.long_pr_ms),
        "QRS": (ecg.figure("qrs_ms"), 0, thresholds.wide_qrs_ms - 1),
    }
    met, rule = {name: _within("", *part).met for name, part in parts.items()}, "Rate, PR and QRS are normal"
    if outside := [name for name in met if met[name] is False]:
        return Check(rule, False, f"{listed(outside)} beyond the limits")
    unknown = [name for name in met if met[name] is None]
    return Check(rule, None, f"{listed(unknown)} not measured") if unknown else Check(rule, True, "")


def _within(rule: str, value: float, lowest: float, highest: float) -> Check:
    return (
        Check(rule, None, "not measured")
        if isnan(value)
        else Check(rule, lowest <= value <= highest, f"{value:.0f} ms")
    )


def _progression(ecg: RestingEcg) -> Check:
    rule, leads = "R grows from V1 to V4", ("V1", "V2", "V3", "V4")
    if not ecg.waves.keys() >= set(leads):
        return Check(rule, None, why_lacking(ecg, [leads]))
    stalls = [after for before, after in pairwise(leads) if ecg.waves[after].r_mv <= ecg.waves[before].r_mv]
    return Check(rule, not stalls, f"not in {listed(stalls)}" if stalls else "")


class RestingResult(NamedTuple):
    """What a resting ECG gives beside its findings: its median beats, their amplitudes and the checklist."""

    waves: dict[str, Waves]
    beats: int  # in the median
    checklist: list[Check]
    verdict: Check
    usual: Beats  # those beats
    beats_mv: dict[str, Floats]  # each lead's median
    marks: dict[str, int]  # its landmarks
    has_p: bool  # whether anything like a P wave precedes the QRS
    median: "MedianBeat"  # of the leads as they are stored, with the bounds that the reader has set
    judged: RestingEcg | None = None  # as the rules were given it, with the codes of its rhythm
