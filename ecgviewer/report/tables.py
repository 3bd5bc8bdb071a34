"""A record's figures as tables of text. The Summary view and the report both show these, so they cannot differ."""

from typing import Any, NamedTuple

import numpy as np

from ecgviewer.beats.pacemaker import paced_kinds
from ecgviewer.beats.table import SHOWN_CLASS_NAMES
from ecgviewer.findings.diagnosis.outcome import Declined, Suggestion, class_title
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.thresholds import USUAL, title_of, unit_of
from ecgviewer.records.record import Record
from ecgviewer.report import diagnosis_wording
from ecgviewer.report.lead_figures import LEAD_FIGURES, describe_reader_edits, lead_figures
from ecgviewer.report.wording import (
    NOT_MEASURED,
    describe_corrections,
    format_figure,
    format_share,
    format_time,
    with_unit,
)
from ecgviewer.review.hourly import Hour, hours, variability
from ecgviewer.review.result import Analysis

Row = tuple[str, ...]

RATES = {
    "heart_rate_min": "Lowest rate",
    "heart_rate": "Mean rate",
    "heart_rate_max": "Highest rate",
    "sinus_rate_min": "Lowest sinus",
    "sinus_rate_max": "Highest sinus",
}
INTERVALS = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc, Fridericia", "qtc_bazett_ms": "QTc, Bazett"}
AXES = {"p_axis_deg": "P axis", "qrs_axis_deg": "QRS axis", "t_axis_deg": "T axis"}
VARIABILITY = {
    "sdnn_ms": ("SDNN", "ms", 0),
    "sdann_ms": ("SDANN", "ms", 0),
    "rmssd_ms": ("RMSSD", "ms", 0),
    "pnn50_percent": ("pNN50", "%", 1),
    "sd1_ms": ("SD1", "ms", 0),
    "sd2_ms": ("SD2", "ms", 0),
    "lf_ms2": ("LF", "ms²", 0),
    "hf_ms2": ("HF", "ms²", 0),
    "lf_hf": ("LF / HF", "", 2),
}
HOUR_COLUMNS = (
    "From",
    "Minutes",
    "Beats",
    "Min",
    "Mean",
    "Max",
    "V",
    "Couplets",
    "VT",
    "S",
    "S runs",
    "Pauses",
    "AF %",
)
TOTAL = "Total"
SUMMED = ("read_s", "beats", "v_beats", "couplets", "vt", "s_beats", "s_runs", "pauses")
TIMED_RHYTHMS = {"vf": "VF", "asystole": "asystole", "vt": "VT", "av_block_3": "complete block"}
MOST_LEADS = 12
ANSWERS = {True: "Yes", False: "No", None: "Cannot tell"}


class Table(NamedTuple):
    """A table as text, ready to be drawn or shown."""

    title: str
    rows: list[Row]
    heading: Row = ()
    note: str = ""
    figures: bool = True  # after the first column, and set to the right


def beats_table(record: Record, analysis: Analysis) -> Table:
    """Tabulate the length, the time in each dangerous rhythm, the beats of each class and the AF burden."""
    total, rows = len(analysis.beats), [("Length", format_duration(record.duration_s))]
    rows.append(("Unreadable", format_duration(np.diff(analysis.unreadable).sum() / record.fs)))
    for code, name in TIMED_RHYTHMS.items():
        if total_s := sum(each.end_s - each.start_s for each in analysis.rhythms if each.code == code):
            rows.append((f"Time in {name}", format_duration(total_s)))
    rows.append(("Beats", f"{total:,}"))
    for label, name in SHOWN_CLASS_NAMES.items():
        if (count := len(analysis.class_samples[label])) or label in "SV":
            rows.append((f"{label}, {name}", f"{count:,} ({format_share(100 * count / max(total, 1))})"))
    for kind, own in paced_kinds(analysis.atrial_paced, analysis.beats.paced).items():
        if own.any():
            rows.append((f"{kind.capitalize()} pacing", format_share(100 * float(own.mean()))))
    rows.append(("Atrial fibrillation", format_share(analysis.measurements["af_percent"])))
    if analysis.measurements["flutter_percent"]:
        rows.append(("Atrial flutter", format_share(analysis.measurements["flutter_percent"])))
    return Table("Beats", list(rows), note=f"{describe_corrections(analysis)}.{pacing_caveat(analysis)}")


def pacing_caveat(analysis: Analysis) -> str:
    """Return a sentence to append for a paced rhythm, which evens out the intervals by which AF is found."""
    paced = any(finding.code == "paced" for finding in analysis.findings)
    return " AF is not judged reliably under pacing." if paced else ""


def resting_table(analysis: Analysis) -> Table:
    """Tabulate a resting ECG's rate, intervals and axes."""
    figures = analysis.measurements
    rows: list[Row] = [("Rate", with_unit(figures["heart_rate_bpm"], "bpm"))]
    rows += [(caption, with_unit(figures[name], "ms")) for name, caption in INTERVALS.items()]
    rows.append(("P / QRS / T axis", " / ".join(with_unit(figures[name], "°") for name in AXES)))
    return Table("Measurements", rows, note=describe_reader_edits(analysis))


def variability_table(analysis: Analysis) -> Table:
    """Tabulate heart rate variability."""
    figures = variability(analysis)
    rows: list[Row] = [
        (title, with_unit(figures[name], unit, decimals)) for name, (title, unit, decimals) in VARIABILITY.items()
    ]
    return Table("Variability", rows, note=f"Of {format_figure(figures['intervals'])} normal intervals.")


def hourly_table(record: Record, analysis: Analysis) -> Table:
    """Tabulate rates and events hour by hour, and their totals if there is more than one hour."""
    table = hours(record, analysis)
    rows = [_hour_row(format_time(record, hour.start_s), hour) for hour in table]
    if len(table) > 1:
        measured = analysis.measurements
        sums = {name: sum(getattr(hour, name) for hour in table) for name in SUMMED}
        rates = {f"{end}_bpm": measured[f"heart_rate_{end}_bpm"] for end in ("min", "max")}
        whole: dict[str, Any] = {"mean_bpm": measured["heart_rate_bpm"], "af_percent": measured["af_percent"], **rates}
        rows.append(_hour_row(TOTAL, table[0]._replace(**sums, **whole)))
    note = "Minutes are those that could be read; time in VF or a possible asystole is not counted as read."
    note += f" Rates are in bpm. SVT and AT count as S runs, and asystole as a pause.{pacing_caveat(analysis)}"
    return Table("Hour by hour", rows, HOUR_COLUMNS, note)


def _hour_row(caption: str, hour: Hour) -> Row:
    rates = hour.min_bpm, hour.mean_bpm, hour.max_bpm
    counts = hour.v_beats, hour.couplets, hour.vt, hour.s_beats, hour.s_runs, hour.pauses
    share = format_share(hour.af_percent).removesuffix(" %") if hour.af_percent != 0 else "0"
    return caption, *map(format_figure, (hour.read_s / 60, hour.beats, *rates, *counts)), share


def waves_table(resting_result: RestingResult, fs: float) -> Table:
    """Tabulate the amplitudes and durations of each lead's median beat."""
    leads = dict(list(lead_figures(resting_result, fs).items())[:MOST_LEADS])
    rows: list[Row] = [
        (title, *(format_figure(own[name], 2 if name.endswith("_mv") else 0) for own in leads.values()))
        for name, title in LEAD_FIGURES.items()
    ]
    note = f"The median of {resting_result.beats} beats, from the PR segment, with only mains filtered out."
    note += " Q and S are depths."
    return Table("Amplitudes and durations", rows if leads else [], ("", *leads), note)


def checklist_table(resting_result: RestingResult) -> Table:
    """Tabulate Munjal's ten rules and his verdict."""
    rows: list[Row] = [
        (check.rule, ", ".join(filter(None, [ANSWERS[check.met], check.detail])))
        for check in (*resting_result.checklist, resting_result.verdict)
    ]
    verdict = {True: "normal", False: "abnormal", None: NOT_MEASURED}[resting_result.verdict.met]
    note = f"Munjal's verdict, from the last row alone: {verdict}. Many healthy hearts miss a rule; go by the findings."
    return Table("The ten rules of a normal ECG", rows, note=note, figures=False)


def suggestion_table(outcome: Suggestion | Declined, analysis: Analysis) -> Table:
    """Tabulate the 12-lead classifier's probabilities, or say why it declined."""
    title = "Suggestion of the 12-lead classifier"
    if isinstance(outcome, Declined):
        return Table(title, [(diagnosis_wording.headline(outcome), "")], figures=False)
    rows: list[Row] = [
        (
            class_title(name),
            diagnosis_wording.format_probability(outcome.probabilities[name]),
            diagnosis_wording.accuracy(outcome.model, name),
            diagnosis_wording.describe_drivers(outcome, name) if name in diagnosis_wording.suggested(outcome) else "",
        )
        for name in diagnosis_wording.ranked(outcome.probabilities)
    ]
    note = " ".join(filter(None, ["Not a finding.", diagnosis_wording.disagreement(outcome, analysis.findings)]))
    note += f" {diagnosis_wording.SCOPE} {outcome.model.origin}; an ECG may be in several classes."
    note += f" The accuracy is from cross-validation.{diagnosis_wording.smallness(outcome.model)}"
    return Table(
        title, rows, ("Class", "Probability", "In unseen patients, from 50 %", "Driven by"), note, figures=False
    )


def caveat_tables(analysis: Analysis) -> list[Table]:
    """Tabulate the rules that were not checked and the thresholds that were changed, if there are any."""
    rules: dict[str, list[str]] = {}
    for rule, reason in analysis.unchecked:
        rules.setdefault(reason[0].upper() + reason[1:], []).append(rule)
    changed: list[Row] = [
        (title_of(name), f"{value:g} {unit_of(name)}, in place of {getattr(USUAL, name):g}")
        for name, value in analysis.thresholds.changed.items()
    ]
    tables = [
        Table("Not checked", [(f"{reason}:", "; ".join(own)) for reason, own in rules.items()], figures=False),
        Table("Thresholds changed", changed, figures=False),
    ]
    return [table for table in tables if table.rows]
