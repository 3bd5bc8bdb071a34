"""Tables of scores, as Markdown or JSON, and the figures that set findings against what a database states."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgviewer.databases.cross_validation import resampled_patients
from ecgviewer.dsp.arrays import Ints, merge_spans
from ecgviewer.review.result import Analysis

Cell = str | int | float | None
Row = dict[str, Cell]


@dataclass(frozen=True)
class ScoreTable:
    """A titled table with rows for single records, then pooled rows. A row maps column names to cells."""

    title: str
    records: list[Row]
    pooled: list[Row]


def percent(part: float, whole: float, digits: int = 2) -> float | None:
    """Return a rounded percentage, or None, an empty cell, if the whole is zero."""
    return round(100 * float(part / whole), digits) if whole else None


def percent_interval(parts: Sequence[float], wholes: Sequence[float]) -> str | None:
    """Return the 95 % interval of a pooled percentage, such as "91 to 97", from one part and whole for each patient."""
    counts = np.array([parts, wholes], float)
    if not counts[1].sum():
        return None
    sums = np.array([counts[:, rows].sum(axis=1) for rows in resampled_patients(np.arange(len(parts)))])
    shares = 100 * sums[sums[:, 1] > 0, 0] / sums[sums[:, 1] > 0, 1]
    return "{:.0f} to {:.0f}".format(*np.quantile(shares, [0.025, 0.975]))


def as_json(tables: Sequence[ScoreTable]) -> str:
    """Write tables as one JSON object, keyed by their titles."""
    return json.dumps({table.title: {"records": table.records, "pooled": table.pooled} for table in tables}, indent=1)


def as_markdown(tables: Sequence[ScoreTable]) -> str:
    """Write tables as Markdown, each under its title."""
    return "\n\n".join(f"### {table.title}\n\n{_grid([*table.records, *table.pooled])}" for table in tables)


def _grid(rows: list[Row]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [[name, *_texts([row.get(name) for row in rows])] for name in names]
    widths = [max(map(len, column)) for column in columns]
    lines = [
        [text.ljust(width) for text, width in zip(line, widths, strict=True)] for line in zip(*columns, strict=True)
    ]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _texts(cells: list[Cell]) -> list[str]:
    """Format a column's cells, giving its numbers the same number of decimals."""
    digits = max((len(str(cell).partition(".")[2]) for cell in cells if isinstance(cell, float)), default=0)
    return ["" if cell is None else f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell) for cell in cells]


def spans_of(analysis: Analysis, code: str, fs: float) -> Ints:
    """Return the findings with this code as merged rows of start and stop, in samples."""
    spans_s = [(finding.start_s, finding.end_s) for finding in analysis.findings if finding.code == code]
    return merge_spans(np.rint(np.reshape(spans_s, (-1, 2)) * fs).astype(np.int64))


def statement_figures(true: Sequence[bool], found: Sequence[bool]) -> Row:
    """Return Se, Sp, +P and F1, given for each record whether a statement is true and whether it was found."""
    stated, called = sum(true), sum(found)
    right = sum(one and other for one, other in zip(true, found, strict=True))
    return {
        "stated": stated,
        "Se %": percent(right, stated, 1),
        "Sp %": percent(len(true) - stated - called + right, len(true) - stated, 1),
        "+P %": percent(right, called, 1),
        "F1": round(2 * right / (stated + called), 3) if stated else None,
    }
