"""The agreement of two readings as tables, for the window, the terminal, a CSV and JSON."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.beats.marked import LANDMARK_TITLES
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.formats.own_csv import as_text
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import Record
from ecgviewer.report.wording import NOT_MEASURED, format_figure
from ecgviewer.review.annotating.agreement import Agreement, Counts, Differences
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.readings import Reading

FORMAT = 1


class Table(NamedTuple):
    """Cells of text. The first column names the rows."""

    head: tuple[str, ...]
    rows: list[tuple[str, ...]]


def reading_title(record: Record, reading: Reading) -> str:
    """Name a reading, with its lead, and with how much of it was marked blind."""
    blind, count = int(reading.beats.blind.sum()), len(reading.beats)
    remarks = [] if reading.lead == ALL_LEADS else [f"lead {record.leads[reading.lead].name}"]
    if blind:
        remarks.append("blind" if blind == count else f"{blind:,} of {count:,} beats blind")
    return f"{reading.name} ({', '.join(remarks)})" if remarks else reading.name


def summary_lines(record: Record, agreement: Agreement) -> list[str]:
    """Say what was compared, and whatever the tables could be misread without."""
    first, second = (reading_title(record, each) for each in (agreement.first, agreement.second))
    if len(agreement.covered) == 0:
        return [f"A is {first} and B is {second}. They have marked no time in common."]
    length = format_duration(float(np.diff(agreement.covered.clip(0, record.samples)).sum()) / record.fs)
    lines = [f"A is {first} and B is {second}, over the {length} that both cover."]
    if agreement.kappa is None:
        lines.append("Kappa needs paired beats of more than one class.")
    else:
        lines.append(f"Cohen's kappa of the paired beats' classes is {format_figure(agreement.kappa, 3)}.")
    lone = (agreement.first, agreement.first_rows), (agreement.second, agreement.second_rows)
    if skipping := [reading.name for reading, rows in lone if reading.partial and (rows < 0).any()]:
        lines.append(f"A beat that {' or '.join(skipping)} passed over counts as a disagreement.")
    if not agreement.landmarks:
        lines.append("No beat has landmarks from both.")
    return lines


def beat_table(agreement: Agreement) -> Table:
    rows: list[tuple[str, ...]] = []
    for name, counts in agreement.counts.items():
        shares = (format_figure(each, 2) for each in (counts.sensitivity_percent, counts.predictivity_percent))
        rows.append((name, *(f"{count:,}" for count in counts), *shares))
    return Table(("Beats", "A", "B", "Both", "Se, %", "+P, %"), rows)


def landmark_table(agreement: Agreement) -> Table:
    def signed(value_ms: float | None, decimals: int) -> str:
        return NOT_MEASURED if value_ms is None else f"{value_ms:+z.{decimals}f}".replace("-", "−")

    named = {LANDMARK_TITLES[name]: own for name, own in agreement.landmarks.items()} | agreement.intervals
    rows: list[tuple[str, ...]] = []
    for title, own in named.items():
        limits = " to ".join(signed(each, 0) for each in own.limits_ms) if own.limits_ms else NOT_MEASURED
        counts = (f"{count:,}" for count in (own.beyond, own.only_first, own.only_second))
        rows.append((title, f"{own.pairs:,}", signed(own.bias_ms, 1), format_figure(own.sd_ms, 1), limits, *counts))
    head = "B − A, ms", "Pairs", "Bias", "SD", "95 % limits", f"Over {agreement.tolerance_ms:g}", "Only A", "Only B"
    return Table(head, rows)


def agreement_text(record: Record, agreement: Agreement, listing: bool) -> str:
    """Return the tables for a terminal, and with `listing` a line for each disagreement."""
    parts = ["\n".join(summary_lines(record, agreement))]
    for head, rows in (beat_table(agreement), landmark_table(agreement)):
        widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
        lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in (head, *rows))
        parts += ["\n".join(lines)] if rows else []
    count = len(agreement.samples)
    listed = (f"{at / record.fs:10.3f} s  {agreement.describe(row)}" for row, at in enumerate(agreement.samples))
    parts.append("\n".join([f"{count:,} disagreement{'' if count == 1 else 's'}", *(listed if listing else ())]))
    return "\n\n".join(parts)


def described_agreement(record: Record, agreement: Agreement) -> dict[str, Any]:
    """Return the agreement for JSON. Other programs read it: add to it, but take nothing away."""

    def side(reading: Reading) -> dict[str, Any]:
        lead = None if reading.lead == ALL_LEADS else record.leads[reading.lead].name
        beats = reading.beats
        counts = {"beats": len(beats), "checked": int(beats.checked.sum()), "blind": int(beats.blind.sum())}
        return {"name": reading.name, "lead": lead, **counts}

    return {
        "format": FORMAT,
        "first": side(agreement.first),
        "second": side(agreement.second),
        "covered_s": (agreement.covered.clip(0, record.samples) / record.fs).round(3).tolist(),
        "tolerance_ms": agreement.tolerance_ms,
        "beats": {name.replace("All", "all"): _count_figures(own) for name, own in agreement.counts.items()},
        "kappa": _rounded(agreement.kappa),
        "landmarks": {name: _difference_figures(own) for name, own in agreement.landmarks.items()},
        "intervals": {name.lower(): _difference_figures(own) for name, own in agreement.intervals.items()},
        "disagreements": [
            {"time_s": round(at / record.fs, 3), "text": agreement.describe(row)}
            for row, at in enumerate(agreement.samples.tolist())
        ],
    }


def write_agreement(record: Record, agreement: Agreement, path: Path) -> None:
    """Write a CSV with a row for each figure, so that the files of many records can be joined."""
    described = described_agreement(record, agreement)
    figures = [("all", "kappa", described["kappa"]), ("all", "tolerance_ms", agreement.tolerance_ms)]
    for part in ("beats", "landmarks", "intervals"):
        figures += [(item, name, value) for item, own in described[part].items() for name, value in own.items()]
    lead = described["first"]["lead"] or described["second"]["lead"] or ""
    names = [as_text(each) for each in (record.name, agreement.first.name, agreement.second.name, lead)]
    with whole_text_file(path, record) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["record", "first", "second", "lead", "item", "figure", "value"])
        writer.writerows([*names, *figure] for figure in figures)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3) + 0


def _count_figures(counts: Counts) -> dict[str, float | None]:
    shares = {"se_percent": counts.sensitivity_percent, "ppv_percent": counts.predictivity_percent}
    return counts._asdict() | {name: _rounded(value) for name, value in shares.items()}


def _difference_figures(differences: Differences) -> dict[str, float | None]:
    return {name: _rounded(value) for name, value in differences._asdict().items()}
