"""Every rule in its turn. Each is told by the timeline what the earlier ones found, so none contradicts another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.beats.automatic import Detections
from ecgviewer.beats.table import P_LANDMARKS
from ecgviewer.dsp.arrays import Bools, Floats, Ints, subtract_spans
from ecgviewer.findings.extremes import longest_interval, trusted_rates_bpm
from ecgviewer.findings.finding import STATED, Finding, Unchecked, Verdict, apply_verdicts
from ecgviewer.findings.measurements import (
    SINUS_EXTREMES,
    Measurements,
    Trend,
    burdens,
    judged_rates_bpm,
    measure,
    other_than_sinus,
    sinus_extremes,
)
from ecgviewer.findings.median_bounds import ReaderBounds
from ecgviewer.findings.resting import rules
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.children import thresholds_for_age
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.findings.resting.measuring import AXES
from ecgviewer.findings.resting.reading import read_resting_ecg
from ecgviewer.findings.rhythms.af import AF_AND_FLUTTER, irregularity_logit
from ecgviewer.findings.rhythms.av_block import AV_BLOCK
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.burden import burden_findings
from ecgviewer.findings.rhythms.paced_rhythm import Pacing, fault_findings, find_pacing, paced_findings
from ecgviewer.findings.rhythms.rate import BRADYCARDIA, TACHYCARDIA, resting_rate_findings
from ecgviewer.findings.rhythms.reach import Change, Column, RhythmRule, RuleRun, rerun_rule, run_rule
from ecgviewer.findings.rhythms.stated import UNDERLYING, StatedRhythms, cut_findings, with_stated
from ecgviewer.findings.rhythms.supraventricular import JUNCTIONAL, SUPRAVENTRICULAR
from ecgviewer.findings.rhythms.ventricular import VENTRICULAR, wide_tachycardias
from ecgviewer.findings.st_episodes import StLevels, measure_st, st_findings
from ecgviewer.findings.timeline import RHYTHMS, Timeline
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import MILLIVOLT, Record

FASTEST_ST_BPM = 170  # beyond it, 60 ms after J is on the T wave
INTO_VF_S = 10.0  # a VT whose beats are lost this soon before VF has not ended; a judgement
EXAMPLE_BEATS = 10
# The interval that a finding of the whole record is about. For the others it is PR.
EXAMPLE_INTERVALS = {"bbb": ("qrs_on", "qrs_off"), "long_qt": ("qrs_on", "t_off"), "short_qt": ("qrs_on", "t_off")}


class Interpreter:
    """Gathers one record's findings, timeline and measurements, stage by stage.

    Call `judge_pacing`, `judge_rhythm`, and then `judge_resting` or `judge_long`. After an edit, `reuse` first names
    the interpreter of the earlier beats, and each rhythm rule then runs only as far as the edit can reach.
    """

    def __init__(
        self,
        record: Record,
        series: BeatSeries,
        timeline: Timeline,
        patient: Patient,
        verdicts: Sequence[Verdict],
        stated: StatedRhythms | None = None,
    ) -> None:
        self.record, self.patient = record, patient
        self.series = series  # its beats lose their P waves where those have nothing to do with them
        self._stated = stated or StatedRhythms()
        self.timeline = timeline
        for code in self._stated.spans.keys() & RHYTHMS:
            self.timeline = self.timeline.with_spans(code, self._stated.spans[code])
        self.findings: list[Finding] = []
        self.unchecked: list[Unchecked] = []
        self.measurements: Measurements = {}
        self.sinus: Bools = np.ones(len(series), bool)  # outside AF, flutter and AV block
        self.p_unrelated: Bools = np.zeros(len(series), bool)  # in AF, flutter or complete block
        self.rate_bpm = judged_rates_bpm(series.intervals, series.quality_percent, series.resting)
        if not series.resting:
            self.rate_bpm = trusted_rates_bpm(self.rate_bpm, series.intervals, verdicts)
        self.resting_result: RestingResult | None = None
        self.st_levels: StLevels | None = None
        self.atrial_paced: Bools = np.zeros(len(series), bool)
        self._paced_percent: float | None = None
        self.verdicts = verdicts
        self._runs: dict[RhythmRule, RuleRun] = {}
        self._earlier_runs: dict[RhythmRule, RuleRun] = {}
        self._earlier_st: StLevels | None = None
        self._change = Change(0, 0)

    def reuse(self, earlier: "Interpreter", change: Change) -> None:
        """Keep the `earlier` results that the `change` to the beats cannot reach. The thresholds must be the same."""
        old, new = earlier.series.intervals, self.series.intervals
        self._change = change.widened(old.rr_s, new.rr_s).widened(old.rate_bpm, new.rate_bpm)
        self._earlier_runs, self._earlier_st = dict(earlier._runs), earlier.st_levels

    def add(self, findings: Iterable[Finding]) -> list[Finding]:
        """Take in findings, and return them with the reader's verdicts. A rejected one rules nothing out.

        An episode is cut back to the time whose rhythm the reader has not stated.
        """
        verdicts = self.verdicts
        if self._stated:
            findings, verdicts = cut_findings(findings, verdicts, self._stated, self.series)
        judged = apply_verdicts(list(findings), verdicts)
        self.findings += judged
        self.timeline = self.timeline.with_findings(judged)
        return judged

    def during(self, *codes: str) -> Bools:
        """Tell of each beat whether the timeline so far has it in any of these rhythms."""
        return self.timeline.holds(self.series.beats.sample, *codes)

    def judge_pacing(self, spikes: Detections, lost: Ints) -> Pacing:
        """Find what is paced, and any faults of the pacemaker outside the `lost` time."""
        pacing = find_pacing(self.series, spikes)
        stated = self.add(paced_findings(self.series, pacing))
        if all(finding.status != "rejected" for finding in stated):
            stretches = pacing.stretches
            if self._stated:
                stretches = subtract_spans(stretches, self._stated.of(*UNDERLYING))
            self.timeline = self.timeline.with_spans("paced", stretches)
        known = bool(stated) or self.patient.pacemaker == "yes"
        self.add(fault_findings(self.series, pacing, lost, known))
        self.atrial_paced, self._paced_percent = pacing.atrial, pacing.percent
        return pacing

    def judge_rhythm(self, pinned: Bools) -> None:
        """Apply the rules for a record of any length. The `pinned` beats keep the P waves that a person gave them."""
        if len(self.series) > 1:
            self._judge_rhythm(pinned)
        series = self.series
        self.measurements = measure(series.beats, series.intervals, self.rate_bpm, series.fs)
        self.measurements |= burdens(series.beats, series.intervals, self.during("af"), self.during("atrial_flutter"))
        self.measurements |= longest_interval(series.intervals, self.verdicts)
        self.measurements["paced_percent"] = self._paced_percent
        self.measurements |= dict.fromkeys((*AXES, *SINUS_EXTREMES))

    def judge_resting(self, readable: Bools, bounds: ReaderBounds) -> None:
        """Derive a resting ECG's findings from its median beat. `readable` has one flag for each lead."""
        self.measurements, unchecked, self.resting_result = read_resting_ecg(self, readable, bounds)
        self.unchecked += unchecked

    def judge_long(self, st_mv: Floats) -> None:
        """Derive a long record's intervals and ST episodes. `st_mv` is the ST level, beat by lead."""
        series, leads = self.series, self.record.leads
        if len(series) < EXAMPLE_BEATS:
            return
        self._apply(JUNCTIONAL, ~self.sinus | self.atrial_paced)
        normal = series.beats.label == "N"
        usual = normal & series.clear
        ecg = RestingEcg((0.0, 0.0), self.measurements, {}, {}, self.patient, series.thresholds)
        rhythms = set() if normal.sum() >= np.sum(series.beats.label == "Q") else {"paced"}
        findings, self.unchecked = rules.apply_rules(ecg, rules.INTERVAL_RULES, rhythms)
        self.add(self._with_example(finding, usual) for finding in findings)

        calibrated = np.array([lead.unit == MILLIVOLT for lead in leads])
        measured = usual & ~self.during("atrial_flutter", "vt") & ~(series.intervals.rate_bpm > FASTEST_ST_BPM)
        self.st_levels = measure_st(series, st_mv, calibrated, measured, self._earlier_st, self._change)
        self._earlier_st = None
        narrow = self.st_levels.of_narrow_beats(series.thresholds)
        self.add(st_findings(narrow, leads, series.thresholds))
        if np.isfinite(narrow.values).any(axis=0).mean() < 0.5:
            reason = "under half of the time has clear, narrow, conducted beats"
            self.unchecked.append(Unchecked("ST episodes", reason if calibrated.any() else "no lead is calibrated"))

    def judge_arrests(self, findings: Iterable[Finding]) -> None:
        """Take in the pauses, asystole and VF. VF that the reader rejected has no beats to read, so it is not sinus."""
        rejected_s = [(vf.start_s, vf.end_s) for vf in self.add(findings) if (vf.code, vf.status) == ("vf", "rejected")]
        if rejected_s:
            spans = np.rint(np.array(rejected_s) * self.series.fs).astype(np.int64)
            self.timeline = self.timeline.with_spans("unreadable", spans)

    def add_stated(self) -> None:
        """Add a finding for each episode that the reader has stated. Call it once every rule has run."""
        if self._stated:
            self.findings = with_stated(self.findings, self._stated, self.series)

    def judge_vt_into_vf(self) -> None:
        """Make each VT that runs into VF urgent. Call it once the arrests have been added."""
        episodes = [each for each in self.findings if each.code == "vf" and each.status != "rejected"]
        others, graver = [], []
        for finding in self.findings:
            reached = (vf for vf in episodes if finding.start_s < vf.start_s <= finding.end_s + INTO_VF_S)
            if finding.code == "vt" and (vf := next(reached, None)):
                remarks = ("into_vf",) if vf.certain else ("into_vf", "vf_possible")
                urgent = replace(finding, severity="urgent", remarks=finding.remarks + remarks)
                if STATED in finding.remarks:
                    others.append(urgent)
                else:
                    # The verdicts are applied afresh, since one on the milder finding must not pass to this.
                    graver.append(urgent.without_verdict())
            else:
                others.append(finding)
        self.findings = others
        self.add(graver)

    def measure_sinus_rate(self) -> None:
        """Add a long record's extremes of sinus rate. Call it last, when the timeline is complete."""
        if not self.series.resting:
            other = other_than_sinus(self.series.beats, self.timeline)
            self.measurements |= sinus_extremes(self.series.intervals, self.rate_bpm, other)

    @property
    def st_trend(self) -> Trend | None:
        return self.st_levels.st_mv if self.st_levels else None

    def _judge_rhythm(self, pinned: Bools) -> None:
        intervals = self.series.intervals
        self._apply(AF_AND_FLUTTER, irregularity_logit(intervals.time_s, intervals.rr_s))
        atrial = self.during("af", "atrial_flutter", "atrial_tachycardia")
        self._apply(AV_BLOCK, atrial, self.during("af"))
        self.p_unrelated = atrial | self.during("av_block_3")
        self.sinus = ~(self.p_unrelated | self.during("av_block_2"))
        if self.p_unrelated.any():
            self.series = replace(self.series, beats=self.series.beats.without(P_LANDMARKS, self.p_unrelated & ~pinned))
        series = self.series

        # A run that the reader rejected must not come back as a wide tachycardia.
        stated = Timeline(series.fs, self.timeline.samples).with_findings(self._run(VENTRICULAR, self.during("af")))
        self.add(self._runs[VENTRICULAR].episodes.findings)
        self.add(wide_tachycardias(series, stated.holds(series.beats.sample, "vt", "ventricular_rhythm")))
        self.add(burden_findings(series, atrial))
        self._apply(SUPRAVENTRICULAR, atrial | self.during("vt"))
        if series.resting:
            for_age = thresholds_for_age(series.thresholds, self.patient)
            self.add(resting_rate_findings(replace(series, thresholds=for_age)))
        else:
            self._apply(BRADYCARDIA)
            self._apply(TACHYCARDIA, atrial, self.during("vt", "svt") | (self.during("atrial_tachycardia") & ~atrial))

    def _apply(self, rule: RhythmRule, *columns: Column) -> list[Finding]:
        return self.add(self._run(rule, *columns))

    def _run(self, rule: RhythmRule, *columns: Column) -> list[Finding]:
        """A resting ECG is judged whole, so nothing of an earlier run is kept."""
        earlier = self._earlier_runs.pop(rule, None)
        if earlier and not self.series.resting:
            self._runs[rule] = rerun_rule(rule, self.series, columns, earlier, self._change)
        else:
            self._runs[rule] = run_rule(rule, self.series, columns)
        return self._runs[rule].episodes.findings

    def _with_example(self, finding: Finding, usual: Bools) -> Finding:
        """A finding from the whole record's medians is shown on the beats that are most like them."""
        bounds = EXAMPLE_INTERVALS.get(finding.code)
        values_ms = self.series.beats.interval_ms(*(bounds or ("p_on", "qrs_on")), self.series.fs)
        apart_ms = np.nan_to_num(np.abs(values_ms - np.nanmedian(values_ms)), nan=1e3) + 1e2 * ~usual
        if bounds is None:
            apart_ms += 1e4 * ~self.sinus
        first = int(np.convolve(apart_ms, np.ones(EXAMPLE_BEATS), "valid").argmin())
        start_s, end_s = self.series.span_s(slice(first + 1, first + EXAMPLE_BEATS))
        return replace(finding, start_s=start_s, end_s=end_s, remarks=(*finding.remarks, "record_median"), general=True)
