"""The step after the rules: it withholds what a false signal, scale or rate would make false, and doubts the noisy."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.detecting.quality import Quality
from ecgviewer.dsp.arrays import merge_spans, subtract_spans
from ecgviewer.findings.catalogue import KINDS, resting_words
from ecgviewer.findings.finding import Finding, Unchecked
from ecgviewer.findings.interpreter import Interpreter
from ecgviewer.findings.resting.measuring import AXES
from ecgviewer.findings.timeline import Timeline
from ecgviewer.findings.trust.plausibility import Examination, no_ecg, wrong_rate, wrong_scale
from ecgviewer.findings.trust.poor_signal import doubted, poor_quality

DEADLY = ("vf", "asystole", "vt", "av_block_3")
BEATLESS = ("vf", "asystole", "pause", "unreadable")
# Of the findings about the beat's shape, these need no voltage. Any other is withheld where the scale is wrong.
# fmt: off
SCALE_FREE = (
    "av_block_1", "borderline_pr", "bbb", "lbbb", "rbbb", "ilbbb", "irbbb", "preexcitation", "long_qt", "short_qt",
    "long_st", "lae", "lead_reversal", "ectopic_atrial", "sinus_arrhythmia",
)
# fmt: on
NEED_VOLTAGE = tuple(code for code in resting_words.KINDS if code not in SCALE_FREE)
# These need no clock. Any other is withheld where the sampling rate is wrong.
RATE_FREE = ("unreadable", "wrong_scale", "lead_reversal", "left_axis", "right_axis", "low_voltage", "lvh")


def judge_trust(interpreter: Interpreter, seen: Examination, quality: Quality) -> None:
    """Add the findings about the signal itself, and withhold or doubt the others accordingly. Call it after every rule.

    A reader who rejects such a finding gets back all that it withheld.
    """
    series = interpreter.series
    if false := _standing(interpreter.add(no_ecg(seen.traits, series, interpreter.findings, seen.record.recorded_s))):
        _withhold_everything(interpreter, false)
        return
    if _standing(interpreter.add(wrong_scale(seen, series))):
        _withhold_voltages(interpreter)
    if _standing(interpreter.add(wrong_rate(series, interpreter.patient))):
        _withhold_times(interpreter)
    if series.resting:
        spans_s = [(each.start_s, each.end_s) for each in interpreter.findings if each.code in BEATLESS]
        beatless = merge_spans(np.rint(np.reshape(spans_s, (-1, 2)) * series.fs).astype(np.int64))
        interpreter.add(poor_quality(seen, quality, beatless))
    interpreter.findings = doubted(interpreter.findings, series, quality, seen.record.leads)


def _standing(findings: list[Finding]) -> Finding | None:
    return next((finding for finding in findings if finding.status != "rejected"), None)


def _withhold_everything(interpreter: Interpreter, false: Finding) -> None:
    """Where it may be an ECG after all, an arrest or a VT that fills it stays, as possible."""
    deadly = [] if false.certain else _deadly(interpreter)
    interpreter.findings = [false, *deadly, *(each for each in interpreter.findings if each.code == "unreadable")]
    interpreter.unchecked = [Unchecked("Every other rule" if deadly else "Every rule", "the signal looks like no ECG")]
    interpreter.resting_result = interpreter.st_levels = None
    _forget_rhythm(interpreter, ("beats",))


def _withhold_voltages(interpreter: Interpreter) -> None:
    interpreter.findings = [finding for finding in interpreter.findings if finding.code not in NEED_VOLTAGE]
    interpreter.measurements |= dict.fromkeys(AXES)
    interpreter.st_levels = None
    # The rules have listed themselves if they were given no calibrated lead.
    if interpreter.resting_result and interpreter.resting_result.waves:
        interpreter.unchecked += [Unchecked(KINDS[code], "the scale cannot be right") for code in NEED_VOLTAGE]


def _withhold_times(interpreter: Interpreter) -> None:
    """A heart can be that slow or that fast, if seldom, so a deadly rhythm stays, as possible."""
    kept = [finding for finding in interpreter.findings if finding.code in (*RATE_FREE, "wrong_rate")]
    interpreter.findings = kept + _deadly(interpreter)
    rules = ("Rate and rhythm", "PR, QRS and QT", "ST segment, T waves and Q waves")
    interpreter.unchecked += [Unchecked(rule, "the sampling rate may be wrong") for rule in rules]
    interpreter.resting_result = interpreter.st_levels = None
    _forget_rhythm(interpreter, ("beats", *AXES))


def _deadly(interpreter: Interpreter) -> list[Finding]:
    """Return, as possible, the deadly rhythms that are urgent or that fill half of the record."""
    half_s = interpreter.series.duration_s / 2
    return [
        replace(finding, certain=False)
        for finding in interpreter.findings
        if finding.code in DEADLY and (finding.severity == "urgent" or finding.length_s >= half_s)
    ]


def _forget_rhythm(interpreter: Interpreter, kept_figures: tuple[str, ...]) -> None:
    """Blank the measurements, the rates and the variability, and make all but a deadly rhythm unreadable."""
    figures = interpreter.measurements
    interpreter.measurements = {name: value if name in kept_figures else None for name, value in figures.items()}
    interpreter.sinus = np.zeros_like(interpreter.sinus)
    interpreter.rate_bpm = np.full_like(interpreter.rate_bpm, np.nan)
    whole = Timeline(interpreter.timeline.fs, interpreter.timeline.samples)
    stated = whole.with_findings(finding for finding in interpreter.findings if finding.code in DEADLY)
    rest = np.array([[0, whole.samples]])
    for spans in stated.episodes.values():
        rest = subtract_spans(rest, spans)
    interpreter.timeline = stated.with_spans("unreadable", rest)
