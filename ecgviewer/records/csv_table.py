"""CSV as `ecgviewer clean` writes it: a time_s column, then one column a lead, in mV. A spreadsheet may resave it."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import choose_ecg, standard_names
from ecgviewer.records.record import MILLIVOLT, MOST_CHANNELS, UNCALIBRATED, ArrayRecord, Lead, Record, RecordError

TIME_COLUMN = "time_s"
UNCALIBRATED_SUFFIX = f" [{UNCALIBRATED}]"
FORMULA_STARTS = ("=", "+", "-", "@")
LARGEST_BYTES = 2_000_000_000
LONGEST_HEADING = 100_000
BLOCK_ROWS = 100_000

_EMPTY_CELL = re.compile(r"(?<=,)[ \t]*(?=,|$)")


def column_heading(lead: Lead) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    name = f"'{lead.name}" if lead.name.startswith(FORMULA_STARTS) else lead.name
    return name if lead.unit == MILLIVOLT else name + UNCALIBRATED_SUFFIX


def read_csv(path: Path) -> Record:
    if path.stat().st_size > LARGEST_BYTES:
        raise RecordError(path, f"it is larger than the limit of {LARGEST_BYTES // 10**9} GB for CSV")
    with path.open("rb") as raw:
        wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as file:
        first_line = file.readline(LONGEST_HEADING).replace("\0", "")
        separator = found[0] if (found := re.search("[,;\t]", first_line)) else ","
        headings = [cell.strip() for cell in next(csv.reader([first_line], delimiter=separator), [])]
        if not 2 <= len(headings) <= MOST_CHANNELS + 1 or headings[0].casefold() != TIME_COLUMN:
            raise RecordError(path, f"its first row must be {TIME_COLUMN} and then the lead names")
        # Where commas do not part the cells, they are decimal commas.
        as_plain = str.maketrans({",": ".", separator: ","})
        table = _read_rows(path, (line.translate(as_plain) for line in file), len(headings))
    while not headings[-1] and np.isnan(table[:, -1]).all():
        headings, table = headings[:-1], table[:, :-1]
    names = [name.removeprefix("'").removesuffix(UNCALIBRATED_SUFFIX) for name in headings[1:]]
    channels = choose_ecg(names, [MILLIVOLT] * len(names))
    if not channels:
        raise RecordError(path, f"it has no ECG column, only {', '.join(names) or TIME_COLUMN}")
    leads = [
        Lead(name, UNCALIBRATED if headings[1 + channel].endswith(UNCALIBRATED_SUFFIX) else MILLIVOLT)
        for name, channel in zip(standard_names([names[channel] for channel in channels]), channels, strict=True)
    ]
    others = [name for channel, name in enumerate(names) if channel not in channels]
    signals = table.T[1:][channels]
    signals[np.isinf(signals)] = np.nan
    warnings = [f"Left out as not ECG: {', '.join(others)}."] if others else []
    return ArrayRecord(path.stem, _rate_of(path, table[:, 0]), signals, leads, files=[path], warnings=warnings)


def _read_rows(path: Path, rows: Iterator[str], n_columns: int) -> Floats:
    blocks, number = [np.empty((0, n_columns))], 2
    while lines := list(islice(rows, BLOCK_ROWS)):
        try:
            blocks.append(_parse(lines, n_columns))
        except ValueError:
            for offset, line in enumerate(lines):
                try:
                    _parse([line], n_columns)
                except ValueError:
                    cause = f"line {number + offset} is not {n_columns} numbers: {line.strip()[:60]!r}"
                    raise RecordError(path, cause) from None
            raise RecordError(path, "a quotation mark is never closed") from None
        number += len(lines)
    return np.concatenate(blocks)


def _parse(lines: list[str], n_columns: int) -> Floats:
    rows = [_EMPTY_CELL.sub("nan", line.replace('""', "")) for line in lines if line.strip(', \t\n"')]
    if not rows:
        return np.empty((0, n_columns))
    table = np.loadtxt(rows, delimiter=",", quotechar='"', comments=None, ndmin=2)
    if table.shape[1] != n_columns:
        raise ValueError
    return table


def _rate_of(path: Path, time_s: Floats) -> float:
    """The roundest rate that the rounded times allow."""
    if len(time_s) < 2:
        raise RecordError(path, "it holds fewer than two samples")
    if not np.isfinite(time_s).all() or np.abs(time_s).max() > 1e12 or time_s[-1] - time_s[0] < 1e-9:
        raise RecordError(path, f"its {TIME_COLUMN} column does not rise")
    steps = np.arange(len(time_s))
    fs = float(steps[-1] / (time_s[-1] - time_s[0]))

    def worst_error_s(rate_hz: float) -> float:
        return float(np.abs(time_s - time_s[0] - steps / rate_hz).max())

    rounding_s = worst_error_s(fs)
    if rounding_s > 0.45 / fs:
        raise RecordError(path, f"its {TIME_COLUMN} column is not evenly spaced; a gap is rows with empty cells")
    rounded = (round(fs, decimals) for decimals in range(7))
    return next((rate for rate in rounded if rate and worst_error_s(rate) <= 1.5 * rounding_s + 1e-9), fs)
