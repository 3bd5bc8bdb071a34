"""The figures of a Holter report's tables, as numbers and findings.

Couplets, runs, pauses and episodes are the analysis's own findings. So the tables agree with the list of findings and
with the hourly table, and what the reader has rejected is not counted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.pacemaker import paced_kinds
from ecgviewer.beats.table import UNGROUPED
from ecgviewer.dsp.arrays import Bools, Ints, runs
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.rhythms.ventricular import COUPLED_S
from ecgviewer.records.record import Record
from ecgviewer.report.wording import DAY_S
from ecgviewer.review.hourly import HOUR_S, variability
from ecgviewer.review.result import Analysis

NIGHT_HOURS = (22, 6)  # by the recorder's clock
# A template counts as a shape if it has this share of the V beats, so that a few noisy beats make none.
SHAPE_SHARE = 0.05
WIDE_MARGIN_MS = 10  # about the error of one beat's QRS duration
LEAST_SINUS_SHARE = 0.01  # of the beats
V_RUNS = ("vt", "ventricular_rhythm")
S_TACHYCARDIAS = ("svt", "atrial_tachycardia")
PACING_FAULTS = ("failure_to_capture", "failure_to_sense")


class Episodes(tuple[Finding, ...]):
    """The findings of one kind, in time order."""

    @property
    def possible(self) -> int:
        """How many of them are not certain, and not confirmed by the reader either."""
        return sum(map(is_doubted, self))

    @property
    def total_s(self) -> float:
        """Their time in all."""
        return sum(each.length_s for each in self)

    @property
    def longest(self) -> Finding | None:
        """Of runs the one with the most beats, and of other episodes the one that lasts longest.

        Among runs of as many beats, a certain one goes before a possible one, and then the faster.
        """
        if all(each.code in (*V_RUNS, "sv_run") for each in self):
            return max(
                self, key=lambda each: (each.values["beats"], not is_doubted(each), -each.length_s), default=None
            )
        return max(self, key=lambda each: each.length_s)

    @property
    def fastest(self) -> Finding | None:
        """The one with the highest mean rate."""
        return max(self, key=lambda each: each.values.get("rate_bpm", 0), default=None)

    def where(self, holds: Callable[[Finding], bool]) -> "Episodes":
        """Return those of which this holds."""
        return Episodes(filter(holds, self))


class Rates(NamedTuple):
    """The rate over some part of a record. The lowest and highest are over ten seconds."""

    lowest_bpm: float | None
    mean_bpm: float | None
    highest_bpm: float | None


class TimeBeyond(NamedTuple):
    """The share of the time in which the rate over ten seconds is beyond a limit, whatever the rhythm."""

    limit_bpm: float
    percent: float | None


class Ectopy(NamedTuple):
    """The ventricular or the supraventricular beats, and how they are grouped."""

    beats: int
    percent: float | None  # of all beats
    singles: int
    couplets: int
    runs: Episodes  # of three beats or more
    other_beats: int  # in groups that are no finding: too slow, doubted by the rules, or rejected by the reader


class AtrialRhythm(NamedTuple):
    """AF or flutter."""

    percent: float | None  # of the analysed time
    episodes: Episodes
    rates: Rates


class HolterFigures(NamedTuple):
    """All that the first page of a Holter report states."""

    recorded_s: float
    analysed_s: float
    assessed: bool  # False if no rhythm could be read, so that the lack of a finding does not mean "none"
    measurements: Measurements
    day: Rates | None  # None without a clock
    night: Rates | None
    slow: TimeBeyond
    fast: TimeBeyond
    ventricular: Ectopy
    shapes: int  # of the V beats
    supraventricular: Ectopy
    af: AtrialRhythm
    flutter: AtrialRhythm
    has_pacemaker: bool
    paced_percent: dict[str, float]  # of all beats, by chamber; only those that are paced at all
    p_waves_judged: bool  # False if AF or flutter leaves too little time in which a blocked P wave could show
    wide_percent: float  # of the clear N beats are wide, as in a bundle branch block that comes and goes
    st_assessed: bool
    variability: Measurements
    findings: Episodes

    def of(self, *codes: str) -> Episodes:
        """Return the findings that have any of these codes."""
        return self.findings.where(lambda each: each.code in codes)


def is_doubted(finding: Finding) -> bool:
    """Tell whether a finding is only possible, and the reader has not confirmed it."""
    return not finding.certain and finding.status != "confirmed"


def has_pacemaker(analysis: Analysis) -> bool:
    """Tell whether a pacemaker is stated or a paced rhythm is found. Without either, spikes are mostly artefact."""
    return analysis.patient.pacemaker == "yes" or any(each.code == "paced" for each in analysis.findings)


def holter_figures(record: Record, analysis: Analysis) -> HolterFigures:
    """Gather the figures of a long record's report."""
    findings = Episodes(sorted(analysis.findings, key=lambda each: each.start_s))
    measured, night = analysis.measurements, _at_night(record, analysis)
    kinds = paced_kinds(analysis.atrial_paced, analysis.beats.paced)
    slow_bpm, fast_bpm = analysis.thresholds.slow_bpm, analysis.thresholds.fast_bpm

    def atrial(code: str, share: str) -> AtrialRhythm:
        during = analysis.timeline.holds(analysis.beats.sample, code)
        return AtrialRhythm(measured[share], findings.where(lambda each: each.code == code), _rates(analysis, during))

    return HolterFigures(
        recorded_s=record.duration_s,
        analysed_s=(analysis.analysed_samples - int(np.diff(analysis.unreadable).sum())) / record.fs,
        assessed=measured["heart_rate_bpm"] is not None,
        measurements=measured,
        day=_rates(analysis, ~night) if record.start_time else None,
        night=_rates(analysis, night) if record.start_time else None,
        slow=TimeBeyond(slow_bpm, _percent_of_time(analysis, analysis.rate_bpm < slow_bpm)),
        fast=TimeBeyond(fast_bpm, _percent_of_time(analysis, analysis.rate_bpm > fast_bpm)),
        ventricular=_ventricular(analysis, findings),
        shapes=_shapes(analysis),
        supraventricular=_supraventricular(analysis, findings),
        af=atrial("af", "af_percent"),
        flutter=atrial("atrial_flutter", "flutter_percent"),
        has_pacemaker=has_pacemaker(analysis),
        paced_percent={kind: 100 * float(own.mean()) for kind, own in kinds.items() if own.any()},
        p_waves_judged=bool(analysis.sinus.sum() > LEAST_SINUS_SHARE * len(analysis.beats)),
        wide_percent=_wide_percent(analysis, record.fs),
        st_assessed=analysis.st_trend is not None and all(rule != "ST episodes" for rule, _ in analysis.unchecked),
        variability=variability(analysis),
        findings=findings,
    )


def _wide_percent(analysis: Analysis, fs: float) -> float:
    qrs_ms = analysis.beats.interval_ms("qrs_on", "qrs_off", fs)[(analysis.beats.label == "N") & analysis.clear]
    return 100 * float(np.mean(qrs_ms >= analysis.thresholds.wide_qrs_ms + WIDE_MARGIN_MS)) if len(qrs_ms) else 0.0


def _at_night(record: Record, analysis: Analysis) -> Bools:
    hour = (analysis.intervals.time_s + record.clock_offset_s) % DAY_S / HOUR_S
    return (hour >= NIGHT_HOURS[0]) | (hour < NIGHT_HOURS[1])


def _rates(analysis: Analysis, marked: Bools) -> Rates:
    rr_s, rates_bpm = analysis.intervals.rr_s[marked], analysis.rate_bpm[marked]
    if analysis.measurements["heart_rate_bpm"] is None or not np.isfinite(rr_s).any():
        return Rates(None, None, None)
    mean_bpm = 60 / float(np.nanmean(rr_s))
    if not np.isfinite(rates_bpm).any():
        return Rates(None, mean_bpm, None)
    # Ten seconds reach beyond a brief episode, so its own mean can lie outside their range.
    return Rates(min(float(np.nanmin(rates_bpm)), mean_bpm), mean_bpm, max(float(np.nanmax(rates_bpm)), mean_bpm))


def _percent_of_time(analysis: Analysis, marked: Bools) -> float | None:
    rr_s = np.where(np.isfinite(analysis.rate_bpm), np.nan_to_num(analysis.intervals.rr_s), 0)
    if analysis.measurements["heart_rate_bpm"] is None or not rr_s.any():
        return None
    return 100 * float(rr_s[marked].sum() / rr_s.sum())


def _ventricular(analysis: Analysis, findings: Episodes) -> Ectopy:
    own = analysis.beats.label == "V"
    couplets = findings.where(lambda each: each.code == "couplet")
    in_runs = findings.where(lambda each: each.code in V_RUNS)
    rest = own & ~_within(analysis, Episodes(couplets + in_runs))
    sizes = _group_sizes(rest, analysis.intervals.rr_s < COUPLED_S)
    singles = int(np.sum(sizes == 1))
    percent = analysis.measurements["v_percent"]
    return Ectopy(int(own.sum()), percent, singles, len(couplets), in_runs, int(rest.sum()) - singles)


def _supraventricular(analysis: Analysis, findings: Episodes) -> Ectopy:
    own = analysis.beats.label == "S"
    in_runs = findings.where(lambda each: each.code in ("sv_run", *S_TACHYCARDIAS))
    sizes = _group_sizes(own & ~_within(analysis, in_runs), np.isfinite(analysis.intervals.rr_s))
    singles, couplets = int(np.sum(sizes == 1)), int(np.sum(sizes == 2))
    percent = analysis.measurements["s_percent"]
    return Ectopy(int(own.sum()), percent, singles, couplets, in_runs, int(sizes[sizes > 2].sum()))


def _within(analysis: Analysis, findings: Episodes) -> Bools:
    """Mark the beats of these findings, each of which begins and ends on a beat."""
    marked = np.zeros(len(analysis.beats), bool)
    spans_s = np.reshape([(each.start_s, each.end_s) for each in findings], (-1, 2)) + np.array([-1e-6, 1e-6])
    for first, last in np.searchsorted(analysis.intervals.time_s, spans_s).tolist():
        marked[first:last] = True
    return marked


def _group_sizes(marked: Bools, follows_closely: Bools) -> Ints:
    """Return the number of beats in each group of marked beats that follow one another closely."""
    linked = marked & np.append(False, marked[:-1])[: len(marked)] & follows_closely
    sizes = np.diff(runs(linked))[:, 0] + 1
    return np.append(sizes, np.ones(int(marked.sum() - sizes.sum()), int))


def _shapes(analysis: Analysis) -> int:
    templates = analysis.beats.template[analysis.beats.label == "V"]
    counts = np.bincount(templates[templates != UNGROUPED])
    return int(np.sum(counts >= max(SHAPE_SHARE * len(templates), 1)))
