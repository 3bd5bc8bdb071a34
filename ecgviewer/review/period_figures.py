"""The figures of any part of a record: its rates, counts, intervals and heart rate variability."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.extremes import longest_interval
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import Measurements, burdens, measure, other_than_sinus, sinus_extremes
from ecgviewer.findings.nonlinear_variability import nonlinear_variability
from ecgviewer.review.hourly import COUNTED, normal_intervals_ms, variability
from ecgviewer.review.result import Analysis

_PER_BEAT = ("sinus", "af", "p_unrelated", "atrial_paced", "clear", "rate_bpm")


def part_of(analysis: Analysis, start: int, stop: int) -> Analysis:
    """Return the beats from sample `start` up to `stop`, measured by themselves, with the findings that touch them.

    Times stay those of the record, and each beat keeps the class that its neighbours outside helped to give it. A
    figure that is withheld for the whole record, as for a wrong scale, is withheld for its parts.
    """
    if start <= 0 and stop >= analysis.timeline.samples:
        return analysis
    fs, rows = analysis.timeline.fs, analysis.beats.rows_between(start, stop)
    beats, intervals = analysis.beats[rows], analysis.intervals[rows]
    # The first beat's interval begins before the part.
    intervals = replace(intervals, rr_s=np.where(np.arange(len(beats)) > 0, intervals.rr_s, np.nan))
    columns = {name: getattr(analysis, name)[rows] for name in _PER_BEAT}
    rates_bpm = columns["rate_bpm"] = np.where(np.isfinite(intervals.rr_s), columns["rate_bpm"], np.nan)
    in_flutter, paced = analysis.timeline.holds(beats.sample, "atrial_flutter"), beats.paced | columns["atrial_paced"]
    figures = measure(beats, intervals, rates_bpm, fs) | burdens(beats, intervals, columns["af"], in_flutter)
    figures |= longest_interval(intervals, analysis.verdicts)
    figures |= sinus_extremes(intervals, rates_bpm, other_than_sinus(beats, analysis.timeline))
    figures["paced_percent"] = round(100 * float(paced.mean()), 2) if len(beats) else None
    given = analysis.measurements
    # A long record has no PR if most of it is AF, but its sinus parts have one.
    kept = {"pr_ms"} if given["qrs_ms"] is not None and analysis.resting_result is None else set()

    def touching(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return tuple(
            each for each in findings if each.general or (each.start_s * fs < stop and each.end_s * fs > start)
        )

    def clipped(spans: Ints) -> Ints:
        inside = spans.clip(start, stop)
        return inside[inside[:, 0] < inside[:, 1]]

    return replace(
        analysis,
        beats=beats,
        intervals=intervals,
        measurements={name: figures.get(name) if given[name] is not None or name in kept else None for name in given},
        findings=touching(analysis.findings),
        rejected=touching(analysis.rejected),
        unreadable=clipped(analysis.unreadable),
        vf=clipped(analysis.vf),
        notes=tuple(note for note in analysis.notes if start <= note.sample < stop),
        diary=tuple(entry for entry in analysis.diary if start <= entry.time_s * fs < stop),
        deleted=analysis.deleted[(analysis.deleted >= start) & (analysis.deleted < stop)],
        **columns,
    )


def counts_of(analysis: Analysis) -> Measurements:
    """Return the beats of each class, the events of the hourly table, and the unreadable time in seconds.

    For a signal that is no ECG, or whose rate cannot be measured, the beats are not counted.
    """
    counted, labels = analysis.measurements["heart_rate_bpm"] is not None, analysis.beats.label
    return {
        **{f"{label.lower()}_beats": int((labels == label).sum()) if counted else None for label in CLASS_NAMES},
        **{name: sum(each.code in codes for each in analysis.findings) for name, codes in COUNTED.items()},
        "unreadable_s": round(float(np.diff(analysis.unreadable).sum()) / analysis.timeline.fs, 1),
    }


def all_variability(analysis: Analysis) -> Measurements:
    """Return every measure of heart rate variability, under the names that the JSON gives them."""
    return variability(analysis) | nonlinear_variability(normal_intervals_ms(analysis))
