"""Which leads of a resting ECG are poor, and which findings of any record rest on poor signal.

The limits are on the detector's quality, in percent. They were set on the training strips of cinc2017 and cinc2011.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.beats.detecting.quality import Quality
from ecgviewer.beats.table import CERTAIN
from ecgviewer.dsp.arrays import Bools, Floats, Ints, touches_spans
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.trust.plausibility import Examination
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Lead

POOR_LEAD_PERCENT = 58  # a lead under this is poor, however good the others are
GOOD_PERCENT = 78  # the best lead must reach this for a finding to be certain
LARGEST_SWING_MV = 11.0  # more is an electrode that moved or came off
CONTEXT_BEATS = 2  # on each side of a finding
NEVER_DOUBTED = ("unreadable", "poor_quality", "no_ecg", "wrong_scale", "wrong_rate")
LIMB_LEADS = TWELVE_LEADS[:6]


def poor_quality(seen: Examination, quality: Quality, beatless: Ints) -> Iterator[Finding]:
    """Name the poor leads of a resting ECG. The `beatless` spans, which have findings of their own, do not count."""
    record = seen.record
    starts = np.arange(quality.percent.shape[1]) * quality.step_samples
    beating = ~touches_spans(starts, starts + quality.step_samples, beatless)
    if not beating.any():
        return
    # A printout has each lead for only a part of the time.
    counted = seen.present[:, np.minimum(starts + quality.step_samples // 2, record.samples - 1)] & beating
    means = (quality.percent * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    least_percent = GOOD_PERCENT if means.max() < GOOD_PERCENT else POOR_LEAD_PERCENT
    swinging = (seen.ranges_mv > LARGEST_SWING_MV) & (seen.ranges_mv > 3 * np.median([0, *seen.heights_mv]))
    poor = (means < least_percent) | swinging
    if poor.any():
        values = {"quality_percent": float(means[poor].min()), "swing_mv": float(seen.ranges_mv.max())}
        limits = {"least_percent": least_percent, "most_mv": LARGEST_SWING_MV}
        flags = {"noisy": (means < least_percent).any(), "swinging": swinging.any(), "every_lead": poor.all()}
        remarks = tuple(name for name, holds in flags.items() if holds)
        leads = tuple(lead.name for lead, own in zip(record.leads, poor, strict=True) if own)
        yield Finding(
            "poor_quality", "info", 0.0, record.duration_s, values, limits, remarks=remarks, leads=leads, general=True
        )


def doubted(findings: Sequence[Finding], series: BeatSeries, quality: Quality, leads: Sequence[Lead]) -> list[Finding]:
    """Return the findings, with each that rests on poor signal made possible and given the remark "poor_signal".

    A finding rests on the best lead at the beats in and around it, and on the leads that it names. What the reader has
    confirmed or made by hand stands.
    """
    result = list(findings)
    rows = [row for row, finding in enumerate(findings) if _open_to_doubt(finding)]
    if not rows or len(series) == 0:
        return result
    spans_s = np.array([(findings[row].start_s, findings[row].end_s) for row in rows])
    poor_leads = {name for finding in findings if finding.code == "poor_quality" for name in finding.leads}
    for row, noisy in zip(rows, _among_poor_beats(spans_s, series).tolist(), strict=True):
        finding = findings[row]
        if noisy or (finding.leads and _in_poor_leads(finding, quality, leads, poor_leads, series.fs)):
            result[row] = replace(finding, certain=False, remarks=(*finding.remarks, "poor_signal"))
    return result


def _open_to_doubt(finding: Finding) -> bool:
    by_reader = finding.status == "confirmed" or "by_hand" in finding.remarks
    return finding.certain and not by_reader and finding.code not in NEVER_DOUBTED


def _among_poor_beats(spans_s: Floats, series: BeatSeries) -> Bools:
    percents = np.where(series.beats.confidence == CERTAIN, 100, series.quality_percent)
    bounds = np.searchsorted(series.intervals.time_s, spans_s) + np.array([-CONTEXT_BEATS, CONTEXT_BEATS + 1])
    first, last = bounds.clip(0, len(series)).T
    totals = np.append(0, np.cumsum(percents))
    return totals[last] - totals[first] < GOOD_PERCENT * (last - first)


def _in_poor_leads(finding: Finding, quality: Quality, leads: Sequence[Lead], poor: set[str], fs: float) -> bool:
    """Tell whether half of a finding's leads are poor. A derived limb lead is as poor as those it comes from."""
    names = [lead.name for lead in leads]
    steps = slice(
        int(finding.start_s * fs) // quality.step_samples, int(finding.end_s * fs) // quality.step_samples + 1
    )

    def is_poor(name: str) -> bool:
        if name not in names:
            return name in LIMB_LEADS and not poor.isdisjoint(LIMB_LEADS)
        percents = quality.percent[names.index(name), steps]
        return name in poor or bool(percents.sum() < POOR_LEAD_PERCENT * np.count_nonzero(percents))

    return 2 * sum(map(is_poor, finding.leads)) >= len(finding.leads)
