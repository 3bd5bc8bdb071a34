"""The CSV and JSON files of the command line. Other programs read them: add to them, but take nothing away."""

import csv
import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ecgviewer.beats.table import ABSENT, LANDMARKS, Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.csv_table import TIME_COLUMN, column_heading
from ecgviewer.records.record import Record
from ecgviewer.report.output import whole_text_file
from ecgviewer.review.result import Analysis
from ecgviewer.review.whole_record import lead_ranges

FINDINGS_FORMAT = 1


def describe_record(record: Record) -> dict[str, Any]:
    def figure(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 9)

    leads = [
        {**asdict(lead), "min": figure(low), "max": figure(high), "derived": lead not in record.leads}
        for lead, (low, high) in lead_ranges(record).items()
    ]
    fs = int(record.fs) if record.fs.is_integer() else record.fs
    return {"fs": fs, "samples": record.samples, "leads": leads, "warnings": list(record.warnings)}


def write_analysis(record: Record, analysis: Analysis, folder: Path) -> None:
    with (
        whole_text_file(folder / f"{record.name}.beats.csv", record) as beats_file,
        whole_text_file(folder / f"{record.name}.findings.json", record) as findings_file,
    ):
        _write_beats(beats_file, analysis.beats, record.fs)
        findings = [
            {**asdict(finding), "start_s": round(finding.start_s, 3), "end_s": round(finding.end_s, 3)}
            for finding in analysis.findings
        ]
        document = {
            "format": FINDINGS_FORMAT,
            "measurements": analysis.measurements,
            "findings": findings,
            "diagnosis": {"ptbxl": None, "ptb": None},
            "warnings": record.warnings,
        }
        findings_file.write(json.dumps(document, indent=1, allow_nan=False) + "\n")


def _write_beats(file: TextIO, beats: Beats, fs: float) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["sample", "time_s", "label", *LANDMARKS])
    landmarks = (["" if at == ABSENT else at for at in getattr(beats, name).tolist()] for name in LANDMARKS)
    times_s = (f"{time_s:.4f}" for time_s in (beats.sample / fs).tolist())
    writer.writerows(zip(beats.sample.tolist(), times_s, beats.label.tolist(), *landmarks, strict=True))


def write_signal_csv(record: Record, blocks: Iterable[Floats], path: Path) -> None:
    row = "%.6f" + ",%.6f" * len(record.leads) + "\n"
    with whole_text_file(path, record) as file:
        csv.writer(file, lineterminator="\n").writerow([TIME_COLUMN, *map(column_heading, record.leads)])
        start = 0
        for block in blocks:
            count = block.shape[1]
            table = np.column_stack([np.arange(start, start + count) / record.fs, block.T])
            file.write((row * count % tuple(table.ravel().tolist())).replace("nan", ""))
            start += count
