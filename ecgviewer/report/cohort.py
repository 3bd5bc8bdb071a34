"""Many records in one table."""

import csv
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.measurements import Measurements
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.tables.plain import as_text
from ecgviewer.report.output import whole_text_file
from ecgviewer.review.result import Analysis

FIGURES = {
    "heart_rate_bpm": "Rate, bpm",
    "pr_ms": "PR, ms",
    "qrs_ms": "QRS, ms",
    "qt_ms": "QT, ms",
    "qtc_ms": "QTc, ms",
}


class Member(NamedTuple):
    files: tuple[Path, ...]
    duration_s: float
    measurements: Measurements
    severities: dict[str, str]  # the gravest of each code


def member_of(record: Record, analysis: Analysis) -> Member:
    mildest_first = sorted(analysis.findings, key=lambda each: SEVERITIES.index(each.severity))
    return Member(
        record.files, record.duration_s, analysis.measurements, {each.code: each.severity for each in mildest_first}
    )


def cohort_text(members: Sequence[Member], failures: int) -> str:
    rows = [("Measurement", "Records", "Median", "Quartiles")]
    for name, title in FIGURES.items():
        if values := [value for each in members if (value := each.measurements[name]) is not None]:
            low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
            rows.append((title, f"{len(values):,}", f"{median:.0f}", f"{low:.0f} to {high:.0f}"))
    counts = Counter(pair for each in members for pair in each.severities.items())
    rows += [("", "", "", ""), ("Finding", "Records", "Share", "Severity")] * bool(counts)
    for (code, severity), count in sorted(
        counts.items(), key=lambda each: (-SEVERITIES.index(each[0][1]), -each[1], each[0])
    ):
        rows.append((code, f"{count:,}", f"{100 * count / len(members):.1f} %", severity))
    lines = (f"{name:24}{count:>8}{middle:>9}  {last}".rstrip() for name, count, middle, last in rows)
    return "\n".join([f"{len(members):,} analysed, {failures:,} failed", "", *lines])


def write_cohort(members: Sequence[Member], errors: Sequence[tuple[Path, str]], path: Path) -> None:
    """A row for each record, and then for each file that failed."""
    sources = [*(file for each in members for file in each.files), *(file for file, _ in errors)]
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise RecordError(path, "it is part of a record, which is never written to; choose another name")
    with whole_text_file(path, None) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["file", "duration_s", "beats", *FIGURES, *SEVERITIES[::-1], "error"])
        for each in members:
            codes = (
                " ".join(sorted(code for code, own in each.severities.items() if own == severity))
                for severity in SEVERITIES[::-1]
            )
            figures = (each.measurements[name] for name in ("beats", *FIGURES))
            writer.writerow([_name(each.files[0]), round(each.duration_s, 3), *figures, *codes, ""])
        writer.writerows(
            [_name(source), *[""] * (2 + len(FIGURES) + len(SEVERITIES)), _name(error)] for source, error in errors
        )


def _name(text: Path | str) -> str:
    return as_text(str(text).encode(errors="replace").decode())
