"""The CSV and JSON files of the command line. Other programs read them: add to them, but take nothing away."""

import csv
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import chain, repeat
from pathlib import Path
from typing import Any, TextIO

from ecgviewer.beats.table import ABSENT, LANDMARKS, UNGROUPED, Beats
from ecgviewer.beats.wfdb_marks import Note, rhythm_notes
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.interpretation import Interpretation
from ecgviewer.records.formats.own_csv import column_heading
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import Lead, Record
from ecgviewer.report.diagnosis_wording import described_diagnoses
from ecgviewer.report.lead_figures import described_bounds, lead_figures
from ecgviewer.report.reading_export import quality_notes, write_notes
from ecgviewer.report.signed_findings import as_signed
from ecgviewer.review.annotating.mark_book import STUDY, MarkBook
from ecgviewer.review.annotating.readings import rhythm_spans, with_marked_landmarks
from ecgviewer.review.beat_columns import beat_intervals_ms
from ecgviewer.review.diary import correlate
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.edits.named_periods import Period
from ecgviewer.review.result import Analysis
from ecgviewer.review.whole_record import lead_ranges

FINDINGS_FORMAT = 1
FINDING_FIELDS: tuple[str, ...] = ("code", "severity", "start_s", "end_s", "text", "evidence", "status", "leads")
FINDING_FIELDS += ("certain", "subtype", "values", "thresholds", "remarks")
FIRST_LANDMARKS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
LATER_LANDMARKS = ("t_on", "u_peak")
LEAD_LANDMARKS = (*LANDMARKS[:4], "q_peak", "r_peak", "s_peak", *LANDMARKS[4:])
LEAD_BLOCK_S = 240.0
BEATS_AT_ONCE = 2000  # ten days of beats as Python's numbers would take a gigabyte


def describe_record(record: Record) -> dict[str, Any]:
    """Return what `ecgviewer info --json` prints."""

    def figure(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 9)

    leads = [
        {**asdict(lead), "min": figure(low), "max": figure(high), "derived": lead not in record.leads}
        for lead, (low, high) in lead_ranges(record).items()
    ]
    fs = int(record.fs) if record.fs.is_integer() else record.fs
    return {
        "fs": fs,
        "samples": record.samples,
        "leads": leads,
        "start_date": record.start_date and record.start_date.isoformat(),
        "start_time": record.start_time and record.start_time.isoformat(),
        "patient": {"age_years": record.patient.age_years, "sex": record.patient.sex or None},
        "device_reading": asdict(record.device_reading) if record.device_reading else None,
        "annotations": len(record.annotations()),
        "origins": list(record.origins),
        "warnings": list(record.warnings),
    }


def write_analysis(
    record: Record,
    analysis: Analysis,
    folder: Path,
    per_lead: bool = False,
    warnings: Sequence[str] = (),
    models: Sequence[Path] = (),
    periods: Sequence[Period] = (),
    span: tuple[int, int] | None = None,
    book: MarkBook | None = None,
) -> None:
    """Write `STEM.beats.csv` and `STEM.findings.json` into a folder, and with `per_lead` `STEM.landmarks.csv` too.

    docs/command-line.md describes them. They appear whole or not at all. With a `span` of samples, they hold the beats,
    findings and figures of that part. `book` has the landmarks that the reader has set in single leads.
    """
    from ecgviewer.report.period_tables import measure_period
    from ecgviewer.report.serial.changes import comparison_of
    from ecgviewer.review.hourly import hours
    from ecgviewer.review.period_figures import all_variability, counts_of, part_of
    from ecgviewer.review.suggestions import suggest, vote_of_beats

    whole, analysis = analysis, part_of(analysis, *span) if span else analysis
    start_s, end_s = (at / record.fs for at in span or (0, record.samples))
    rhythms = [
        each._replace(start_s=max(each.start_s, start_s), end_s=min(each.end_s, end_s))
        for each in whole.rhythms
        if each.start_s < end_s and each.end_s > start_s
    ]
    with (
        whole_text_file(folder / f"{record.name}.beats.csv", record) as beats_file,
        whole_text_file(folder / f"{record.name}.findings.json", record) as findings_file,
    ):
        _write_beats(beats_file, analysis)
        quality, long = analysis.quality, record.duration_s > LONGEST_RESTING_S
        compared = comparison_of(record, analysis)
        document = {
            "format": FINDINGS_FORMAT,
            "measurements": analysis.measurements,
            "findings": _described(analysis.findings),
            "rejected_findings": _described(analysis.rejected),
            "rhythms": [_rounded(rhythm._asdict()) for rhythm in rhythms] if long else None,
            "interpretation": _described_interpretation(whole.interpretation) if whole.interpretation else None,
            "device_reading": asdict(record.device_reading) if record.device_reading else None,
            "not_checked": [each._asdict() for each in analysis.unchecked],
            "thresholds_changed": analysis.thresholds.changed,
            "patient": {"age_years": analysis.patient.age_years, "sex": analysis.patient.sex or None},
            "range_s": [round(start_s, 3), round(end_s, 3)] if span else None,
            "counts": counts_of(analysis),
            "hrv": all_variability(analysis),
            "periods": [measure_period(whole, period).described(record.fs) for period in periods],
            "hourly": [hour._asdict() for hour in hours(record, analysis, start_s, end_s)] if long else None,
            "resting": _described_resting(analysis.resting_result, record.fs) if analysis.resting_result else None,
            "comparison": {"text": compared.line, "warnings": compared.warnings} if compared else None,
            "notes": [{"time_s": round(sample / record.fs, 3), "text": text} for sample, text in analysis.notes],
            "diary": [_described_entry(whole, entry) for entry in analysis.diary],
            "corrections": {"beats": int(analysis.beats.corrected.sum()), "deleted": len(analysis.deleted)},
            "leads": [
                {
                    "name": lead.name,
                    "quality_percent": round(float(percent.mean()), 1),
                    "unreadable_s": (spans / record.fs).round(3).tolist(),
                }
                for lead, percent, spans in zip(record.leads, quality.percent, quality.unreadable, strict=True)
            ],
            **described_diagnoses(suggest(record, whole, models), vote_of_beats(record, whole, models)),
            "signed": analysis.signing.signed and analysis.signing.signed._asdict(),
            "signatures": [each._asdict() for each in analysis.signing.signatures],
            "origins": list(record.origins),
            "warnings": [*record.warnings, *analysis.warnings, *warnings],
        }
        document = document if span else as_signed(document, record, analysis, warnings)
        findings_file.write(json.dumps(document, indent=1, allow_nan=False) + "\n")
        if per_lead:
            with whole_text_file(folder / f"{record.name}.landmarks.csv", record) as landmarks_file:
                _write_lead_landmarks(landmarks_file, record, analysis, book or MarkBook())


def write_beats_csv(record: Record, analysis: Analysis, path: Path) -> None:
    """Write the table of beats as `ecgviewer analyze` does."""
    with whole_text_file(path, record) as file:
        _write_beats(file, analysis)


def _described(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [_rounded({name: getattr(each, name) for name in FINDING_FIELDS}) for each in findings]


def _rounded(value: Any) -> Any:
    """Return a value for JSON, with its numbers to three decimals and None for any that is not finite."""
    if isinstance(value, Mapping):
        return {name: _rounded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    if isinstance(value, float):
        return round(value, 3) if math.isfinite(value) else None
    return value


def _described_entry(analysis: Analysis, entry: DiaryEntry) -> dict[str, Any]:
    seen = correlate(analysis, entry.time_s)
    return {
        **entry._asdict(),
        "rhythm": seen.rhythm,
        "rate_bpm": seen.rate_bpm and round(seen.rate_bpm, 1),
        "event": _described([seen.event])[0] if seen.event else None,
    }


def _described_interpretation(interpretation: Interpretation) -> dict[str, Any]:
    return {
        "rhythm": interpretation.rhythm,
        "verdict": interpretation.verdict,
        "flutter_ratio": interpretation.flutter_ratio,
        "statements": [line.text for line in (*interpretation.statements, interpretation.verdict_statement)],
    }


def _described_resting(resting_result: RestingResult, fs: float) -> dict[str, Any]:
    return {
        "leads": {
            lead: {name: None if math.isnan(value) else round(value, 3) + 0 for name, value in own.items()}
            for lead, own in lead_figures(resting_result, fs).items()
        },
        "bounds_ms": described_bounds(resting_result, fs),
        "bounds_set_by_reader": list(resting_result.median.by_reader),
        "checklist": [check._asdict() for check in resting_result.checklist],
        "verdict": resting_result.verdict._asdict(),
    }


def _positions(samples: Ints) -> list[int | str]:
    return ["" if at == ABSENT else at for at in samples.tolist()]


def _tenths(values: Floats) -> list[str]:
    return ["" if math.isnan(value) else f"{value:.1f}" for value in values.tolist()]


def _write_beats(file: TextIO, analysis: Analysis) -> None:
    writer, intervals_ms = csv.writer(file, lineterminator="\n"), beat_intervals_ms(analysis)
    for first in range(0, max(len(analysis.beats), 1), BEATS_AT_ONCE):
        rows = slice(first, first + BEATS_AT_ONCE)
        own_ms = {name: values_ms[rows] for name, values_ms in intervals_ms.items()}
        columns = _beat_columns(analysis.beats[rows], own_ms, analysis.timeline.fs)
        if first == 0:
            writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _beat_columns(beats: Beats, intervals_ms: dict[str, Floats], fs: float) -> dict[str, Iterable[object]]:
    return {
        "sample": beats.sample.tolist(),
        "time_s": (f"{time_s:.4f}" for time_s in (beats.sample / fs).tolist()),
        "label": beats.label.tolist(),
        **{name: _positions(getattr(beats, name)) for name in (*FIRST_LANDMARKS, *LATER_LANDMARKS)},
        "confidence": (f"{confidence:.3f}" for confidence in beats.confidence.tolist()),
        "template": ("" if number == UNGROUPED else number for number in beats.template.tolist()),
        "corrected": beats.corrected.astype(int).tolist(),
        "paced": beats.paced.astype(int).tolist(),
        "followed": beats.followed.astype(int).tolist(),
        **{name: _tenths(values_ms) for name, values_ms in intervals_ms.items()},
    }


def _write_lead_landmarks(file: TextIO, record: Record, analysis: Analysis, book: MarkBook) -> None:
    from ecgviewer.review.detail_builder import lead_landmarks, lead_qrs_peaks

    writer, length = csv.writer(file, lineterminator="\n"), round(LEAD_BLOCK_S * record.fs)
    writer.writerow(["sample", "lead", *LEAD_LANDMARKS])
    for start in range(0, record.samples, length):
        rows_by_lead = []
        for row, lead in enumerate(record.leads):
            beats = lead_landmarks(record, row, start, start + length, analysis.beats, analysis.methods.delineator)
            beats = with_marked_landmarks(beats, book.of(STUDY, row), record.fs)
            marks = {name: getattr(beats, name) for name in LANDMARKS} | lead_qrs_peaks(record, row, beats)
            columns = (_positions(marks[name]) for name in LEAD_LANDMARKS)
            rows_by_lead.append(zip(beats.sample.tolist(), repeat(column_heading(Lead(lead.name))), *columns))
        writer.writerows(chain.from_iterable(zip(*rows_by_lead, strict=True)))


# Beats, unreadable time and notes as a WFDB annotation file.

EXTENSION = "ann"
LONGEST_NOTE = 255


def write_annotations(record: Record, analysis: Analysis, path: Path) -> None:
    """Write the beats, the rhythms, the unreadable time and the notes as a WFDB annotation file.

    A record that is in sinus rhythm wherever it is readable gets no rhythm labels.
    """
    beats, last, rhythms = analysis.beats, record.samples - 1, rhythm_spans(analysis.rhythms, record.fs)
    notes = rhythm_notes(rhythms) if rhythms.keys() - {"sinus", "unreadable"} else []
    notes += map(Note, beats.sample.tolist(), beats.label.tolist())
    notes += quality_notes(record, analysis.unreadable)
    for start, stop in analysis.vf.tolist():
        notes += [Note(start, "["), Note(min(stop, last), "]")]
    # The format has one byte a letter, and takes a note at sample 0 for a definition.
    for sample, text in analysis.notes:
        notes.append(Note(max(sample, 1), '"', text=text.encode("latin-1", "replace").decode("latin-1")[:LONGEST_NOTE]))
    write_notes(record, notes, path)
