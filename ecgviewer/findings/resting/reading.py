"""The reading of a resting ECG once its rhythm is known: its median beat is measured, and then judged by the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from ecgviewer.beats.waves.medians import median_beat
from ecgviewer.beats.waves.t_ends import is_t_end_doubtful
from ecgviewer.dsp.arrays import Bools
from ecgviewer.findings.finding import Finding, Unchecked, Verdict
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.median_bounds import ReaderBounds, with_reader_bounds, with_reader_intervals
from ecgviewer.findings.resting import checklist, rules
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.resting.electrodes import limb_electrodes, spoils_limb_leads
from ecgviewer.findings.resting.learned import scale_obstacle, statement_probabilities
from ecgviewer.findings.resting.measuring import measure_ecg
from ecgviewer.findings.resting.sinus import ectopic_atrial_rhythm, sinus_arrhythmia
from ecgviewer.findings.resting.swaps import sample_waves
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.reach import run_rule
from ecgviewer.findings.rhythms.supraventricular import JUNCTIONAL, ectopic_pacemaker
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Record

FEWEST_MEDIAN_BEATS = 2
CLEAR_SHARE = 0.3  # of the beats, for the median to be taken from the clear ones alone
EXCLUSIVE = ("af", "atrial_flutter", "av_block_2", "av_block_3", "paced")  # however little of a resting ECG they fill
SHAPE = "The shape of the beat"


class JudgedRhythm(Protocol):
    """What the reading needs of the interpreter, which has applied the rhythm rules and gathers the findings."""

    record: Record
    patient: Patient
    series: BeatSeries
    sinus: Bools
    findings: list[Finding]
    measurements: Measurements
    verdicts: Sequence[Verdict]

    def add(self, findings: Iterable[Finding]) -> list[Finding]: ...

    def during(self, *codes: str) -> Bools: ...


class RestingOutcome(NamedTuple):
    """What the reading gives beside the findings that it has added."""

    measurements: Measurements
    unchecked: list[Unchecked]
    result: RestingResult | None


def read_resting_ecg(rhythm: JudgedRhythm, readable: Bools, bounds: ReaderBounds) -> RestingOutcome:
    """Derive a resting ECG's findings from its median beat, and add them to those of its `rhythm`.

    `readable` has one flag for each lead. Rules that need an unreadable lead are listed as not checked.
    """
    series, record, median = rhythm.series, rhythm.record, None
    if len(series):
        median = median_beat(record, series.beats[series.clear] if series.clear.mean() >= CLEAR_SHARE else series.beats)
    if median is None or len(median.beats) < FEWEST_MEDIAN_BEATS:
        return RestingOutcome(rhythm.measurements, [Unchecked(SHAPE, "too few beats are alike")], None)
    median = with_reader_bounds(median, bounds, record.fs)
    figures = with_reader_intervals(rhythm.measurements, median, record.fs)
    rhythms = {code for code in rules.NO_P_WAVES if rhythm.during(code).mean() >= 0.5}
    rhythms |= {each.code for each in rhythm.findings if each.code in EXCLUSIVE and each.status != "rejected"}
    # Beats that are paced in the atrium alone are conducted, so their shape is read as usual.
    if atrial_paced := any(each.code == "paced" and each.subtype == "atrial" for each in rhythm.findings):
        rhythms.discard("paced")
    with_p = not rhythms.intersection(rules.NO_P_WAVES)
    ecg, atrial_hump, beats_mv, marks = measure_ecg(
        series, median, record.leads, readable, figures, rhythm.patient, with_p
    )
    ecg = replace(ecg, true_scale=bool(ecg.waves) and not scale_obstacle(record, ecg.waves))
    doubtful = is_t_end_doubtful(median, readable, record.fs)
    ecg = replace(ecg, t_end_doubtful=doubtful, t_end_by_reader="t_off" in median.by_reader)
    conducted = median.beats.label[0] in "NS"
    if learned := conducted and ecg.has(*TWELVE_LEADS) and not is_child(ecg.patient) and ecg.true_scale:
        ecg = replace(ecg, sampled_mv=sample_waves(beats_mv, marks, record.fs))
    checks = checklist.checklist(ecg), checklist.verdict(ecg)
    result = RestingResult(ecg.waves, len(median.beats), *checks, median.beats, beats_mv, marks, atrial_hump, median)
    if with_p and "av_block_2" not in rhythms and not atrial_paced:
        found = rhythm.add(_pacemaker_findings(rhythm, ecg, atrial_hump))
        rhythms |= {each.code for each in found if each.status != "rejected"}
    if not (conducted or rhythms.intersection(rules.NOT_CONDUCTED)):
        return RestingOutcome(ecg.figures, [Unchecked(SHAPE, "too few beats are conducted")], result)
    if learned:
        probabilities = statement_probabilities(result, ecg.figures, record.fs)
        if {"p_on", "qrs_on"}.intersection(median.by_reader):
            del probabilities["av_block_1"]  # it only allows for the error of our own PR
        ecg = replace(ecg, probabilities=probabilities)
    result = result._replace(judged=replace(ecg, stated=frozenset(rhythms)))
    findings, unchecked = rules.apply_rules(ecg, rules.RULES, rhythms, rhythm.verdicts)
    if any(spoils_limb_leads(finding) and finding.status != "rejected" for finding in rhythm.add(findings)):
        ecg = rules.without_limb_leads(ecg)
        result = result._replace(waves=ecg.waves, checklist=checklist.checklist(ecg))
    return RestingOutcome(ecg.figures, unchecked, result)


def _pacemaker_findings(rhythm: JudgedRhythm, ecg: RestingEcg, atrial_hump: bool) -> list[Finding]:
    """Judge where the beats come from, in a rhythm that no other rule has claimed."""
    series = rhythm.series
    if not atrial_hump:
        return run_rule(JUNCTIONAL, series, (~rhythm.sinus,)).episodes.findings
    if ecg.has("I", "II", "V6") and any(map(spoils_limb_leads, limb_electrodes(ecg))):
        return list(sinus_arrhythmia(series, ecg))  # the P wave's direction says nothing
    return (
        list(ectopic_pacemaker(series, ecg)) or list(ectopic_atrial_rhythm(ecg)) or list(sinus_arrhythmia(series, ecg))
    )
