"""Every rule in its turn, each told what the earlier ones found, so that no two findings exclude one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgviewer.beats.table import P_LANDMARKS
from ecgviewer.beats.waves.medians import median_beat
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.finding import Finding, Unchecked
from ecgviewer.findings.measurements import Measurements, Trend, burdens, judged_rates_bpm, measure, median_trend
from ecgviewer.findings.resting import checklist, rules
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.resting.measuring import AXES, measure_ecg
from ecgviewer.findings.rhythms.af import atrial_findings
from ecgviewer.findings.rhythms.av_block import block_findings
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.burden import burden_findings
from ecgviewer.findings.rhythms.rate import resting_rate_findings, sustained_bradycardias, sustained_tachycardias
from ecgviewer.findings.rhythms.supraventricular import (
    ectopic_pacemaker,
    junctional_findings,
    supraventricular_findings,
)
from ecgviewer.findings.rhythms.ventricular import ventricular_findings
from ecgviewer.findings.st_episodes import st_findings
from ecgviewer.findings.verdicts import apply_verdicts
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import MILLIVOLT, Record

ST_BIN_S = 10.0
FASTEST_ST_BPM = 170  # beyond it, 60 ms after J is on the T wave
ST_QRS_LEEWAY_MS = 10  # a shifted ST segment blurs the end of the QRS
EXAMPLE_BEATS = 10
FEWEST_MEDIAN_BEATS = 2
EXCLUSIVE = ("af", "atrial_flutter", "av_block_2", "av_block_3", "paced")  # however little of a resting ECG they fill


@dataclass(eq=False)
class Reading:
    record: Record
    patient: Patient
    verdicts: Sequence[Finding]
    series: BeatSeries
    findings: list[Finding]
    unchecked: list[Unchecked]
    measurements: Measurements
    sinus: Bools  # outside fibrillation, flutter and AV block
    rate_bpm: Floats
    resting_result: RestingResult | None = None
    st_trend: Trend | None = None

    def add(self, *findings: Finding) -> list[Finding]:
        """With the reader's verdicts, since a rejected finding rules nothing out."""
        judged = apply_verdicts(findings, self.verdicts)
        self.findings += judged
        return judged

    def during(self, *codes: str) -> Bools:
        return self.series.during(finding for finding in self.findings if finding.code in codes)


def read_rhythm(
    record: Record, series: BeatSeries, patient: Patient, verdicts: Sequence[Finding], pinned: Bools
) -> Reading:
    """The `pinned` beats keep the P waves that they were given by hand."""
    rate_bpm = judged_rates_bpm(series.intervals, series.quality_percent, series.resting)
    reading = Reading(record, patient, verdicts, series, [], [], {}, np.ones(len(series.beats), bool), rate_bpm)
    if len(series.beats) > 1:
        atrial = series.during(reading.add(*atrial_findings(series)))
        reading.add(*block_findings(series, atrial, reading.during("af")))
        unrelated = atrial | reading.during("av_block_3")
        if unrelated.any():
            series = reading.series = replace(series, beats=series.beats.without(P_LANDMARKS, unrelated & ~pinned))
        reading.sinus = ~(unrelated | reading.during("av_block_2"))
        reading.add(*ventricular_findings(series), *burden_findings(series, atrial))
        reading.add(*supraventricular_findings(series, atrial | reading.during("vt")))
        if series.resting:
            reading.add(*resting_rate_findings(series))
        else:
            named = reading.during("vt", "svt") | (reading.during("atrial_tachycardia") & ~atrial)
            reading.add(*sustained_bradycardias(series), *sustained_tachycardias(series, atrial, named))
    reading.measurements = measure(series.beats, series.intervals, rate_bpm, series.fs)
    reading.measurements |= burdens(series.beats, series.intervals, reading.during("af")) | dict.fromkeys(AXES)
    return reading


def read_resting(reading: Reading, readable: Bools) -> None:
    """`readable` says of each lead whether it is."""
    series, record = reading.series, reading.record
    median = (
        median_beat(record, series.beats[series.clear] if series.clear.mean() >= 0.3 else series.beats)
        if len(series.beats)
        else None
    )
    if median is None or len(median.beats) < FEWEST_MEDIAN_BEATS:
        reading.unchecked.append(Unchecked("The shape of the beat", "too few beats are alike"))
        return
    rhythms = {code for code in rules.NO_P_WAVES if reading.during(code).mean() >= 0.5}
    rhythms |= {each.code for each in reading.findings if each.code in EXCLUSIVE and each.status != "rejected"}
    with_p = not rhythms.intersection(rules.NO_P_WAVES)
    ecg, atrial_hump, beats_mv, marks = measure_ecg(
        series, median, record.leads, readable, reading.measurements, reading.patient, with_p
    )
    if with_p and "av_block_2" not in rhythms:
        paced_by = ectopic_pacemaker(series, ecg) if atrial_hump else junctional_findings(series, ~reading.sinus)
        rhythms |= {each.code for each in reading.add(*paced_by) if each.status != "rejected"}
    reading.measurements = ecg.figures
    if median.beats.label[0] in "NS" or rhythms.intersection(rules.NOT_CONDUCTED):
        findings, reading.unchecked = rules.apply_rules(ecg, rules.RULES, rhythms)
        reading.add(*findings)
        if any(finding.code == "lead_reversal" for finding in findings):
            ecg = rules.without_limb_leads(ecg)
    else:
        reading.unchecked.append(Unchecked("The shape of the beat", "too few beats are conducted"))
    checks = checklist.checklist(ecg), checklist.verdict(ecg)
    reading.resting_result = RestingResult(ecg.waves, len(median.beats), *checks, median.beats, beats_mv, marks)


def read_long(reading: Reading, st_mv: Floats) -> None:
    """`st_mv` is beat by lead."""
    series, leads = reading.series, reading.record.leads
    if len(series.beats) < EXAMPLE_BEATS:
        return
    reading.add(*junctional_findings(series, ~reading.sinus))
    usual = (series.beats.label == "N") & series.clear
    ecg = RestingEcg((0.0, 0.0), reading.measurements, {}, {}, reading.patient, series.thresholds)
    conducted = np.mean(series.beats.label == "N") >= np.mean(series.beats.label == "Q")
    findings, reading.unchecked = rules.apply_rules(ecg, rules.INTERVAL_RULES, set() if conducted else {"paced"})
    reading.add(*(_with_example(reading, finding, usual) for finding in findings))
    calibrated = np.array([lead.unit == MILLIVOLT for lead in leads])
    rows = usual & ~reading.during("atrial_flutter", "vt") & ~(series.intervals.rate_bpm > FASTEST_ST_BPM)
    values = np.column_stack([np.where(calibrated, st_mv[rows], np.nan), series.qrs_ms[rows]])
    bin_s, levels = median_trend(series.intervals.time_s[rows], values, ST_BIN_S, series.duration_s)
    reading.st_trend = Trend(bin_s, levels[:-1])
    narrow = Trend(bin_s, np.where(levels[-1] < series.thresholds.wide_qrs_ms + ST_QRS_LEEWAY_MS, levels[:-1], np.nan))
    reading.add(*st_findings(narrow, leads, series.thresholds))
    if np.isfinite(narrow.values).any(axis=0).mean() < 0.5:
        reason = "under half of the time has clear, narrow, conducted beats"
        reading.unchecked.append(Unchecked("ST episodes", reason if calibrated.any() else "no lead is calibrated"))


def _with_example(reading: Reading, finding: Finding, usual: Bools) -> Finding:
    """A finding from the whole record's medians is shown on the beats that are most like them."""
    series, bounds = (
        reading.series,
        {"bbb": ("qrs_on", "qrs_off"), "long_qt": ("qrs_on", "t_off"), "short_qt": ("qrs_on", "t_off")},
    )
    values_ms = series.beats.interval_ms(*bounds.get(finding.code, ("p_on", "qrs_on")), series.fs)
    apart_ms = np.nan_to_num(np.abs(values_ms - np.nanmedian(values_ms)), nan=1e3) + 1e2 * ~usual
    apart_ms += 1e4 * ~reading.sinus * (finding.code not in bounds)
    first = int(np.convolve(apart_ms, np.ones(EXAMPLE_BEATS), "valid").argmin())
    start_s, end_s = series.span_s(slice(first + 1, first + EXAMPLE_BEATS))
    evidence = f"{finding.evidence} This is the median of the whole record."
    return replace(finding, start_s=start_s, end_s=end_s, evidence=evidence, general=True)
