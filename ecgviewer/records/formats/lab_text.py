"""Text whose columns a header of the maker's own, or a file beside it, describes.

These are Biopac's AcqKnowledge, OpenBCI, the electrophysiology systems of Bard (LabSystem Pro) and GE (Prucka
CardioLab), and BIDS physiological recordings.
"""

import datetime as dt
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channel_picking import Holds
from ecgviewer.records.channels import NO_SIGNAL, Channel, check_channel_count, held_record
from ecgviewer.records.dates import start_at, start_in, time_of
from ecgviewer.records.formats.table_body import read_body, signal_readers
from ecgviewer.records.formats.table_layout import (
    SECONDS_PER,
    SPACES,
    TableColumn,
    TableLayout,
    find_separator,
    is_time_name,
    split_lines,
    stated_rate,
)
from ecgviewer.records.formats.table_values import NumberReader, bare, is_number
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import MILLIVOLT, Details, Record, RecordError, with_gaps
from ecgviewer.records.text import read_text

BARD_FULL_SCALE = 32768  # the count that stands for a channel's range
OPENBCI_RAIL_UV = 187_000.0  # a Cyton's input is at the end of its range
SAME_RATE_SHARE = 0.01
_SAMPLE_INTERVAL = re.compile(r"([0-9]*[.,]?[0-9]+(?:e-?[0-9]+)?) *(msec|sec|usec)/sample", re.IGNORECASE)


@dataclass
class Description:
    """What a header says of the table that follows its `skipped` lines."""

    skipped: int
    separator: str
    width: int
    columns: list[TableColumn]  # those of the signals
    fs: float | None
    scales: dict[int, float] = field(default_factory=dict)  # by column, from a stored value to its unit
    claimed: int = 0  # the rows that the header says there are
    time: TableColumn | None = None  # a second source of the rate
    counter: int | None = None  # a column that counts the samples and wraps round
    rail: float = np.inf  # values of this size are off the scale
    holds: Holds = "any"
    details: Details = field(default_factory=Details)


def describe(path: Path, head: Sequence[str]) -> Description | None:
    """Describe a table by its first lines or by the file beside it, or return None if it is none of these formats."""
    formats = {
        "AcqKnowledge": _acqknowledge,
        "OpenBCI": _openbci,
        "LabSystem Pro": _bard,
        "CardioLab": _prucka,
        "BIDS": _bids,
    }
    for name, read in formats.items():
        try:
            if described := read(path, head):
                return described
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, StopIteration, RecursionError):
            raise RecordError(path, f"its {name} header is damaged, or does not fit its columns") from None
    return None


def read_described(path: Path, lines: Iterable[str], described: Description, hints: Hints) -> Record:
    """Read the table that `described` tells of."""
    check_channel_count(path, len(described.columns))
    if not described.columns:
        raise RecordError(path, "it holds no signal")
    blank = [""] * described.width
    readers = signal_readers(path, described.columns, hints)
    for place in (described.counter, described.time.place if described.time else None):
        if place is not None:
            readers[place] = NumberReader(lenient=True)
    body = read_body(path, lines, TableLayout(described.separator, described.skipped, [], blank, blank, []), readers)
    fs, rows, warnings = described.fs, len(body.lines), list(body.warnings)
    channels, signals = [], []
    for column in described.columns:
        values = body.columns.get(column.place, NO_SIGNAL)
        with np.errstate(all="ignore"):
            values = np.where(np.abs(values) < described.rail, values * described.scales.get(column.place, 1), np.nan)
        known = np.flatnonzero(np.isfinite(values))
        # A slower channel has a value in every nth row only.
        every = int(known[1] - known[0]) if len(known) > 2 and np.ptp(np.diff(known)) == 0 else 1
        channels.append(Channel(column.name, column.unit, fs and fs / every))
        signals.append(values[known[0] :: every] if every > 1 else values)
    if (claimed := described.claimed) > rows:
        warnings.append(f"It ends early: its header claims {claimed:,} samples, and it holds {rows:,}.")
    if fs and described.time:
        warnings += _rate_doubts(fs, body.columns[described.time.place] * (described.time.unit_s or 1))
    described.details["warnings"] = warnings
    record = held_record(path, channels, signals, hints, described.holds, "ask", **described.details)
    if described.counter is None or record.samples != rows:
        return record
    return with_gaps(record, np.arange(1, rows), _lost(body.columns[described.counter]))


def _rate_doubts(fs: float, times_s: Floats) -> list[str]:
    with np.errstate(all="ignore"):
        own_fs = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    if not np.isfinite(own_fs) or abs(own_fs / fs - 1) < SAME_RATE_SHARE:
        return []
    return [f"It states a rate of {fs:g} Hz, which is used, but its times give {own_fs:.5g} Hz."]


def _lost(counter: Floats) -> Floats:
    """Return the samples lost after each row, by a counter that wraps round. With a daisy board it steps by two."""
    counts = np.nan_to_num(counter, posinf=0, neginf=0).clip(0, 1 << 32)
    steps = np.diff(counts)
    step = float(np.median(steps))
    if step <= 0 or (steps == step).mean() < 0.5:
        return np.zeros(len(steps))
    # A board may begin again at 0 or at 1, so only a step forwards is surely a loss, or a wrap from short of the end.
    wrapped = counts.max() - counts[:-1] + counts[1:] - counts[1:].min() + step
    return np.where(steps > 0, steps / step - 1, np.where(steps < -counts.max() / 2, wrapped / step - 1, 0)).clip(0)


def _cells(line: str, separator: str) -> list[str]:
    cells = [bare(cell) for cell in (line.split() if separator == SPACES else line.split(separator or "\n"))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _title(line: str) -> str:
    return line.strip(' \t,;"')


def _acqknowledge(_: Path, head: Sequence[str]) -> Description | None:
    """After the interval and the count of channels come each one's name and unit, headings, and a row of counts."""
    filled = [(number, line) for number, line in enumerate(head) if _title(line)]
    at = next((place for place, (_, line) in enumerate(filled[:10]) if _SAMPLE_INTERVAL.search(line)), None)
    if at is None or not (
        count := re.match(r"(\d+) channels?", _title("".join(f[1] for f in filled[at + 1 : at + 2])))
    ):
        return None
    interval = _SAMPLE_INTERVAL.findall(filled[at][1])[0]
    fs = round(1 / (float(interval[0].replace(",", ".")) * SECONDS_PER[interval[1].casefold()]), 6)
    first = filled[at + 1][0] + 1
    # A unit may be an empty line, so the lines count as they stand unless the whole file is double spaced.
    texts = list(enumerate(head))[first:] if _title(head[first]) else filled[at + 2 :]
    total = int(count[1])
    pairs = [(_title(texts[2 * n][1]), _title(texts[2 * n + 1][1])) for n in range(total)]
    rest = [(number, line) for number, line in texts[2 * total :] if _title(line)]
    separator = find_separator([line for _, line in rest[2:]])
    headings = [] if is_number(_cells(rest[0][1], separator)[-1]) else _cells(rest.pop(0)[1], separator)
    timed = len(_cells(rest[1][1], separator)) > total or len(headings) > total
    claims = [re.fullmatch(r"(\d+)( samples)?", cell) for cell in _cells(rest[0][1], separator)[-total:]]
    claimed = 0
    if headings and all(claim and int(claim[1]) > 0 for claim in claims):
        claimed = max(int(claim[1]) for claim in claims if claim)
        rest.pop(0)
    columns = [TableColumn(place, name, unit) for place, (name, unit) in enumerate(pairs, timed)]
    unit = {"millisec": "ms", "microsec": "us"}.get(name := "".join(headings[:1]).casefold(), name)
    time = TableColumn(0, "", unit) if timed and unit in SECONDS_PER else None
    recorded = start_in(next((line for line in head[:first] if "Recording on" in line), ""))
    return Description(rest[0][0], separator, total + timed, columns, fs, claimed=claimed, time=time, details=recorded)


def _openbci(_: Path, head: Sequence[str]) -> Description | None:
    """Its stamps are made as packets arrive, so the rate is the title's and the sample counter shows what was lost."""
    if not any(_title(line).startswith("%OpenBCI") for line in head[:5]):
        return None
    titles = [line for line in head if _title(line).startswith("%")]
    rest = [(number, line) for number, line in enumerate(head) if _title(line)[:1] not in ("", "%")]
    separator = find_separator([line for _, line in rest])
    headings = [] if is_number(_cells(rest[0][1], separator)[0]) else _cells(rest.pop(0)[1], separator)
    cells = _cells(rest[len(rest) // 2][1], separator)
    if headings:
        names = {place: name for place, name in enumerate(headings) if re.match("EXG|EEG|ECG", name)}
    else:
        # Three columns of the accelerometer follow the channels, and then the stamps.
        stated = re.search(r"Number of channels\D+(\d+)", "\n".join(titles))
        numbers = sum(is_number(cell) and abs(float(cell.replace(",", "."))) < 1e9 for cell in cells)
        count = int(stated[1]) if stated else numbers - 4 if numbers > 4 else numbers - 1
        names = {place: f"Channel {place}" for place in range(1, min(count + 1, len(cells)))}
    columns = [TableColumn(place, name.replace("EEG ", "EXG "), "µV") for place, name in names.items()]
    stamp = _cells(rest[0][1], separator)[-1]
    details = start_in(stamp if "-" in stamp[1:5] else "") or _clock_in(stamp)
    described = Description(rest[0][0], separator, max(len(cells), len(headings)), columns, stated_rate(titles))
    described.counter, described.rail, described.holds, described.details = 0, OPENBCI_RAIL_UV, "eeg", details
    return described


def _clock_in(text: str) -> Details:
    found = re.search(r"(\d\d?):(\d\d):(\d\d)", text)
    return Details(start_time=time_of(*map(int, found.groups()))) if found else Details()


def _bard(_: Path, head: Sequence[str]) -> Description | None:
    """Each channel has a label and a range, which 16 bits span either side of zero."""
    lines = [_title(line) for line in head]
    if "[Header]" not in lines[:5] or not any(line.startswith("Channels exported") for line in lines):
        return None
    skipped = lines.index("[Data]") + 1
    text = "\n".join(lines[:skipped])
    columns, scales = [], {}
    for place, part in enumerate(re.split(r"^Channel #.*", text, flags=re.MULTILINE)[1:]):
        size, unit = re.findall(r"^Range: *([0-9.]+) *(\S*)", part, re.MULTILINE)[0]
        columns.append(TableColumn(place, re.findall(r"^Label:(.*)", part, re.MULTILINE)[0].strip(), unit))
        scales[place] = float(size) / BARD_FULL_SCALE
    described = Description(
        skipped, find_separator(head[skipped:]), len(columns), columns, stated_rate(lines[:skipped])
    )
    described.scales = scales
    described.claimed = max(map(int, re.findall(r"Samples per channel: *(\d+)", text)), default=0)
    described.details = _clock_in("".join(re.findall(r"Start time:.*", text)))
    return described


def _beside(path: Path, *endings: str) -> Path | None:
    return next((each for each in map(path.with_suffix, endings) if each != path and each.is_file()), None)


def _prucka(path: Path, head: Sequence[str]) -> Description | None:
    """The `.inf` lists the channels. The text is in mV, after a first column that counts or times the rows."""
    if not (info := _beside(path, ".inf", ".INF")) or "Sampling Rate" not in (text := read_text(info)):
        return None
    fields = {key.strip(): value.strip() for key, value in re.findall(r"^([^=\n]+)=(.*)", text, re.MULTILINE)}
    labels = re.findall(r"^[ \t]*\d+[ \t]+(\S[^=\r\n]*?)[ \t\r]*$", text.partition("Channel Label")[2], re.MULTILINE)
    separator = find_separator(head)
    width = Counter(len(_cells(line, separator)) for line in head if line.strip()).most_common(1)[0][0]
    if width - len(labels) not in (0, 1):
        raise ValueError
    columns = [TableColumn(place, name, MILLIVOLT) for place, name in enumerate(labels, width - len(labels))]
    details = Details(files=[info], patient=described_patient(fields.get("Patient", ""), "", None, ""))
    with suppress(ValueError):
        details |= start_at(dt.datetime.strptime(fields.get("Start Time", ""), "%m/%d/%Y %I:%M:%S %p"))
    fs = float(re.findall(r"[0-9.]+", fields["Data Sampling Rate"])[0])
    claimed = int(fields.get("Points for Each Channel", 0))
    return Description(0, separator, width, columns, fs, claimed=claimed, details=details)


def _bids(path: Path, head: Sequence[str]) -> Description | None:
    """The table has no headings. A JSON file of the same name has the rate, the columns and their units."""
    if not (sidecar := _beside(path, ".json")) or '"SamplingFrequency"' not in (text := read_text(sidecar)):
        return None
    about = json.loads(text)
    names = [str(name) for name in about["Columns"]]
    separator = find_separator(head)
    first = next(split_lines([head[0]], separator))
    if len(first) != len(names):
        raise ValueError
    columns = []
    for place, name in enumerate(names):
        own = about.get(name, {})
        # BIDS calls a pulse wave "cardiac" too, so the column's own description decides where there is one.
        said = f"{own.get('LongName', '')} {own.get('Description', '')} {own.get('MeasureType', '')}"
        is_ecg = re.search("ecg|ekg|electrocardio", said, re.IGNORECASE) and name == "cardiac"
        unit = str(own.get("Units", ""))
        if not is_time_name(name):
            columns.append(
                TableColumn(place, "ECG" if is_ecg else name, "" if is_ecg and not millivolts_per(unit) else unit)
            )
    skipped = int([bare(cell) for cell in first] == names)
    fs = float(about["SamplingFrequency"])
    return Description(skipped, separator, len(names), columns, fs, details=Details(files=[sidecar]))
