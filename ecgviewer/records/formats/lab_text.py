"""Text whose columns a header of the maker's own, or a file beside it, describes.

These are Biopac's AcqKnowledge, OpenBCI and its BrainFlow files, the electrophysiology systems of Bard (LabSystem Pro)
and GE (Prucka CardioLab), and BIDS physiological recordings.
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
from ecgviewer.records.formats.table_values import (
    UNIX_YEARS_S,
    NumberReader,
    bare,
    is_number,
    own_samples,
    rates_in_doubt,
)
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import MILLIVOLT, Details, Record, RecordError, with_gaps
from ecgviewer.records.text import read_text

BARD_FULL_SCALE = 32768  # the count that stands for a channel's range
OPENBCI_RAIL_UV = 187_000.0  # a Cyton's input is at the end of its range
OPENBCI_BURST_S = 1.0  # how late its stamps can be; a judgement
# By the count of columns that BrainFlow writes: the channels and the rate of a Ganglion, a Cyton, and one with a daisy.
BRAINFLOW_BOARDS = {15: (4, 200.0), 24: (8, 250.0), 32: (16, 125.0)}
BIDS_LEVELS = 4  # of folders, from a recording's up to the dataset's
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
    counts: dict[int, int] = field(default_factory=dict)  # by column, the samples that the header says it has
    time: TableColumn | None = None  # a second source of the rate
    slack_s: float = 0.0  # by which its times may be off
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
        "BrainFlow": _brainflow,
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
    held = [body.columns[each.place] for each in described.columns if each.place in readers]
    if described.counter is not None and not any(values[0] for values in held):
        for values in held:
            values[0] = np.nan  # a board's first row may be zeros, far from the signal's offset
    for column in described.columns:
        values = body.columns.get(column.place, NO_SIGNAL)
        with np.errstate(all="ignore"):
            values = np.where(np.abs(values) < described.rail, values * described.scales.get(column.place, 1), np.nan)
        values, every = _packed(values, described.counts.get(column.place, 0)) or own_samples(values)
        channels.append(Channel(column.name, column.unit, fs and fs / every))
        signals.append(values)
    if (claimed := described.claimed) > rows:
        warnings.append(f"It ends early: its header claims {claimed:,} samples, and it holds {rows:,}.")
    lost = np.zeros(rows - 1) if described.counter is None else _lost(body.columns[described.counter])
    two_rates = None
    if fs and described.time:
        times_s = body.columns[described.time.place] * (described.time.unit_s or 1)
        two_rates = rates_in_doubt(fs, rows + round(lost.sum()), times_s, described.slack_s)
    described.details["warnings"] = warnings
    record = held_record(path, channels, signals, hints, described.holds, "ask", two_rates, **described.details)
    return with_gaps(record, np.arange(1, rows), lost) if lost.any() and record.samples == rows else record


def _packed(values: Floats, count: int) -> tuple[Floats, int] | None:
    """Return a slower channel whose `count` samples fill only the top of its column, and the rows to each sample."""
    if not 0 < count < len(values) or np.isfinite(values[count:]).any():
        return None
    every = 2 ** round(np.log2(len(values) / count))  # Biopac divides its rate by powers of two
    return (values[:count], every) if every > 1 and abs(len(values) / every - count) <= 1 else None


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


def _count_in(cell: str) -> int:
    """Return a count of samples, however a spreadsheet has written it, or else zero."""
    found = re.fullmatch(r"([1-9][0-9]*)([.,]0)?|[1-9][0-9]{0,2}([' ][0-9]{3})+", cell)
    return int(found[1] or re.sub("[^0-9]", "", cell)) if found else 0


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

    def above(line: str) -> list[str]:
        """Split the headings or the counts, which spaces may part whatever parts the values."""
        return _cells(line.replace(" samples", ""), separator if separator and separator in line else SPACES)

    headings = [] if is_number(above(rest[0][1])[-1]) else above(rest.pop(0)[1])
    timed = len(_cells(rest[1][1], separator)) > total or len(headings) > total
    claims = [_count_in(cell) for cell in above(rest[0][1])[-total:]]
    counts = {}
    # The row of counts has no time, even where a spreadsheet has spoilt its numbers.
    if headings and (all(claims) or (timed and not above(rest[0][1])[0])):
        counts = dict(enumerate(claims, timed))
        rest.pop(0)
    columns = [TableColumn(place, name, unit) for place, (name, unit) in enumerate(pairs, timed)]
    unit = {"millisec": "ms", "microsec": "us"}.get(name := "".join(headings[:1]).casefold(), name)
    time = TableColumn(0, "", unit) if timed and unit in SECONDS_PER else None
    recorded = start_in(next((line for line in head[:first] if "Recording on" in line), ""))
    described = Description(rest[0][0], separator, total + timed, columns, fs, time=time, details=recorded)
    described.counts, described.claimed = counts, max(counts.values(), default=0)
    return described


def _openbci(_: Path, head: Sequence[str]) -> Description | None:
    """Its stamps are made as packets arrive, so the rate is the title's and the sample counter shows what was lost."""
    if not any(_title(line).startswith("%OpenBCI") for line in head[:5]):
        return None
    titles = [line for line in head if _title(line).startswith("%")]
    rest = [(number, line) for number, line in enumerate(head) if _title(line)[:1] not in ("", "%")]
    rest = [(number, line) for number, line in rest if number > head.index(titles[0])]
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
    width = max(len(cells), len(headings))
    described = Description(rest[0][0], separator, width, columns, stated_rate(titles), details=details)
    _add_board_traits(described, cells)
    if headings:
        described.counter = next((place for place, name in enumerate(headings) if "index" in name.casefold()), None)
    return described


def _brainflow(_: Path, head: Sequence[str]) -> Description | None:
    """It has no header. A counter comes first, then the channels in µV, and a Unix time last but one."""
    first = "".join(head[:1])
    separator = next((each for each in "\t;" if each in first), ",")
    cells = _cells(first, separator)
    if len(cells) not in BRAINFLOW_BOARDS or not all(map(is_number, cells)):
        return None
    try:
        counter = NumberReader()([_cells(line, separator)[0] for line in head[:50] if line.strip()])
        stamp_s = float(NumberReader()([cells[-2]])[0])
    except (ValueError, IndexError):
        return None
    if not (np.isin(counter, range(256)).all() and counter.any() and UNIX_YEARS_S[0] < stamp_s < UNIX_YEARS_S[1]):
        return None
    count, fs = BRAINFLOW_BOARDS[len(cells)]
    columns = [TableColumn(place + 1, f"EXG Channel {place}", "µV") for place in range(count)]
    start = start_at(dt.datetime.fromtimestamp(stamp_s, dt.UTC))
    described = Description(0, separator, len(cells), columns, fs, details=start)
    _add_board_traits(described, cells)
    return described


def _add_board_traits(described: Description, cells: Sequence[str]) -> None:
    """Add what all of OpenBCI's files share. `cells` are those of one row, in which a Unix time is sought."""
    described.counter, described.rail, described.holds, described.slack_s = 0, OPENBCI_RAIL_UV, "eeg", OPENBCI_BURST_S
    for place, cell in enumerate(cells):
        for unit in ("s", "ms") if is_number(cell) and place > len(described.columns) else ():
            if UNIX_YEARS_S[0] < float(cell.replace(",", ".")) * SECONDS_PER[unit] < UNIX_YEARS_S[1]:
                described.time = TableColumn(place, "", unit)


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
        label = re.findall(r"^Label:(.*)", part, re.MULTILINE)[0].strip()
        columns.append(TableColumn(place, label, unit.replace("v", "V")))
        scales[place] = float(size) / BARD_FULL_SCALE
    described = Description(
        skipped, find_separator(head[skipped:]), len(columns), columns, stated_rate(lines[:skipped])
    )
    described.scales, described.holds = scales, "catheters"
    described.claimed = max(map(int, re.findall(r"Samples per channel: *(\d+)", text)), default=0)
    described.details = _clock_in("".join(re.findall(r"Start time:.*", text)))
    return described


def _beside(path: Path, *endings: str) -> Path | None:
    return next((each for each in map(path.with_suffix, endings) if each != path and each.is_file()), None)


def _prucka(path: Path, head: Sequence[str]) -> Description | None:
    """The `.inf` lists the channels. The text is in mV, after a first column that counts or times the rows."""
    if path.suffix.casefold() == ".inf" and any("Channel Label" in line for line in head):
        raise RecordError(path, "it describes a CardioLab recording, whose samples must lie beside it as text (.txt)")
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
    return Description(0, separator, width, columns, fs, claimed=claimed, holds="catheters", details=details)


def bids_sidecar(path: Path) -> Path | None:
    """Return the JSON file that describes a table: that of the same name, or else the one that BIDS lets it inherit.

    That one lies beside it or in a folder above, and has only some of the parts of its name: `task-rest_physio.json`.
    """
    parts = set(path.name.partition(".")[0].split("_"))
    if (own := _beside(path, ".json")) or "physio" not in parts:
        return own
    for folder in path.absolute().parents[:BIDS_LEVELS]:
        if fitting := [each for each in folder.glob("*physio.json") if set(each.stem.split("_")) <= parts]:
            return max(fitting, key=lambda each: len(each.name))
        if not re.match("sub-|ses-", folder.name) and not re.match("sub-|ses-", folder.parent.name):
            break  # this is the dataset's own folder
    return None


def _bids(path: Path, head: Sequence[str]) -> Description | None:
    """The table has no headings. A JSON file has the rate, the columns and their units."""
    if not (sidecar := bids_sidecar(path)) or '"SamplingFrequency"' not in (text := read_text(sidecar)):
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
