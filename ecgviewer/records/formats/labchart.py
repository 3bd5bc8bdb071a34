"""ADInstruments' LabChart, exported as text or for MATLAB. Both hold blocks: one for each time that recording began."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import NO_SIGNAL, Channel, check_channel_count, check_value_count, held_record
from ecgviewer.records.dates import start_at
from ecgviewer.records.formats.table_body import read_body
from ecgviewer.records.formats.table_layout import SECONDS_PER, SPACES, TableLayout, find_separator, split_lines
from ecgviewer.records.formats.table_values import (
    DAY_S,
    CellReader,
    NumberReader,
    bare,
    clean_line,
    is_number,
    is_value,
    own_samples,
    rates_in_doubt,
)
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import LONGEST_GAPS_DAYS, Details, Record, RecordError, with_gaps

EXCEL_EPOCH, MATLAB_DAYS_BEFORE_IT = dt.datetime(1899, 12, 30), 693_960
MOST_BLOCKS, SAMPLED_LINES = 2000, 50
UNKNOWN_GAP_S = 2.0  # is put between blocks whose times are not known, so that no interval is measured across them
_FIELD = re.compile(r'"?([A-Z][A-Za-z]+)="?(?:[\t,; ]|$)')
_COMMENT = re.compile(r"[\t,; ]*\"?#.*")


class _Block(NamedTuple):
    channels: list[Channel]
    signals: list[Floats]
    days: float  # its start, as a spreadsheet counts them; NaN if it is not known
    two_rates: tuple[float, float] | None = None  # those of its interval and its times, if they disagree


def is_labchart(head: Sequence[str]) -> bool:
    """Say whether a file's first lines are a LabChart block's header."""
    keys = {found[1] for line in head[:20] if (found := _FIELD.match(line))}
    return "Interval" in keys and bool(keys & {"ChannelTitle", "Range", "ExcelDateTime", "TimeFormat"})


def read_labchart_text(path: Path, lines: Iterable[str], hints: Hints) -> Record:
    """Read a text export, with or without its columns of time. The time between its blocks is a gap."""
    blocks: list[_Block] = []
    warnings: list[str] = []
    fields: dict[str, str] = {}
    filled = (line for line in map(clean_line, lines) if line.strip(' \t,;"'))
    for is_header, group in groupby(filled, lambda line: "=" in line[:20] and bool(_FIELD.match(line))):
        if is_header:
            fields = {
                key.strip('"'): rest.removeprefix('"') for key, _, rest in (each.partition("=") for each in group)
            }
        elif fields:
            try:
                blocks.append(_text_block(path, fields, group, warnings))
            except (ValueError, LookupError, ZeroDivisionError):
                raise RecordError(path, "its LabChart header is damaged, or does not fit its columns") from None
            _check_blocks(path, blocks)
    return _joined(path, blocks, hints, warnings)


def _cells(fields: dict[str, str], key: str) -> list[str]:
    """Split a line of the header. Where spaces have replaced the tabs, a title or a range may hold one too."""
    separator, text = fields["Interval"][0], fields.get(key, "")
    if separator != SPACES:
        return [bare(cell) for cell in text.rstrip(f"{separator} ").split(separator)[1:]]
    if key == "Range":
        return re.findall(r"[0-9][^ ]* [^ 0-9][^ ]*", text)
    return [bare(cell) for cell in re.findall(r'"[^"]*"|[^ ]+' + "(?: [^ ]+)*" * ("  " in text), text)]


def _first_channel(rows: list[list[str]], spare: int, fs: float, dated: bool) -> int:
    """Return the column of the first channel, in rows that have `spare` more values than there are channels.

    The time and the date stand before the channels, and event markers after them.
    """
    if spare > 0:
        return (
            spare if dated else 1 + sum(bool(re.search(r"[0-9][-/:.][0-9]+[-/:.]", cell)) for cell in rows[0][1:spare])
        )
    # A computed channel, such as the heart rate, is empty at first, and so hides that there is a column of times.
    if spare == 0 and not rows[0][-1].strip() and all(is_number(row[0]) for row in rows):
        return int(np.allclose(np.diff(NumberReader()([row[0] for row in rows])), 1 / fs, rtol=1e-3, atol=0))
    return 0


def _text_block(path: Path, fields: dict[str, str], lines: Iterator[str], warnings: list[str]) -> _Block:
    interval, unit = re.findall(r"([0-9][0-9.,]*(?:e-?[0-9]+)?) *([^\W\d]*)", fields["Interval"], re.IGNORECASE)[0]
    fs = round(1 / (float(interval.rstrip(",").replace(",", ".")) * SECONDS_PER[unit.casefold() or "s"]), 6)
    # A comment follows the values of its row.
    rest = (_COMMENT.sub("", line) if "#" in line else line for line in lines)
    first = list(islice(rest, SAMPLED_LINES))
    separator = fields["Interval"][0]
    if separator not in first[0] and " " in first[0].strip():
        separator = find_separator(first)
    rows = list(split_lines(first, separator))
    if len(rows) < 2 or not any(map(is_value, rows[0])):
        raise ValueError
    # "NaN" is a value too, but a remark is not.
    width = max(n for row in rows for n, cell in enumerate(row, 1) if is_value(cell) or cell.strip() == "NaN")
    ranges = [cell.partition(" ")[2] for cell in _cells(fields, "Range")]
    names = _cells(fields, "ChannelTitle") or [""] * (len(ranges) or max(width - 1, 1))
    check_channel_count(path, len(names))
    named_units = _cells(fields, "UnitName")
    units = [
        next((own[place] for own in (named_units, ranges) if own[place:] and own[place] not in ("", "*")), "")
        for place in range(len(names))
    ]
    start = _first_channel(rows, width - len(names), fs, any(_cells(fields, "DateFormat")))
    places = range(start, start + len(names))
    blank = [""] * max(width, places.stop)
    readers: dict[int, CellReader] = {place: NumberReader() for place in places}
    if timed := start > 0 and is_number(rows[0][0]):
        readers[0] = NumberReader(lenient=True)
    try:
        body = read_body(path, chain(first, rest), TableLayout(separator, 0, [], blank, blank, []), readers)
    except RecordError as error:
        raise RecordError(path, re.sub(r"^line (\S+)", r"row \1 of a block", error.cause)) from error
    warnings += ["A block ends in a row that is cut short or is text, which is left out."] * bool(body.warnings)
    two_rates = None
    if timed:
        # The times may be in seconds, whatever the interval is in.
        doubts = [rates_in_doubt(fs, len(body.lines), body.columns[0] * unit_s) for unit_s in (1, 1e-3, 60)]
        two_rates = doubts[0] if all(doubts) else None
    channels, signals = [], []
    for name, unit, place in zip(names, units, places, strict=True):
        values, every = own_samples(body.columns[place])
        channels.append(Channel(name, unit, fs / every))
        signals.append(values)
    # Too few digits of the serial date would give a false time of day.
    serial = re.match(r"[0-9][.,][0-9]{9,}e\+?0*4|[0-9]{5}[.,][0-9]{5,}", "".join(_cells(fields, "ExcelDateTime")[:1]))
    return _Block(channels, signals, float(serial[0].replace(",", ".")) if serial else np.nan, two_rates)


def read_labchart_matlab(path: Path, variables: Mapping[str, Any], hints: Hints) -> Record | None:
    """Read a MATLAB export from its variables, or return None if they are not LabChart's.

    `data` has every channel of every block end to end, and the other matrices have a row for each channel and a column
    for each block. The older export has variables of its own for each block.
    """
    if "data_block1" in variables:
        return _joined(path, list(_numbered_blocks(path, variables)), hints, [])
    if not {"data", "datastart", "dataend", "samplerate"} <= set(variables):
        return None
    data, starts = np.ravel(variables["data"]), np.atleast_2d(variables["datastart"])
    check_channel_count(path, len(starts))
    titles = _texts(variables, "titles") or [""] * len(starts)
    unit_names = _texts(variables, "unittext")

    def figure(name: str, channel: int, block: int, otherwise: float) -> float:
        return float(np.reshape(variables[name], starts.shape)[channel, block]) if name in variables else otherwise

    blocks: list[_Block] = []
    for block in range(starts.shape[1]):
        channels, signals = [], []
        for channel, title in enumerate(titles):
            start, unit = int(starts[channel, block]), int(figure("unittextmap", channel, block, 0))
            values = data[start - 1 : int(figure("dataend", channel, block, 0))] if start > 0 else NO_SIGNAL
            values = (values + figure("scaleoffset", channel, block, 0)) * figure("scaleunits", channel, block, 1)
            fs = figure("samplerate", channel, block, 0)
            channels.append(Channel(title, unit_names[unit - 1] if unit > 0 else "", fs))
            signals.append(values.astype(float))
        times = np.ravel(variables.get("blocktimes", ()))
        blocks.append(_Block(channels, signals, times[block] - MATLAB_DAYS_BEFORE_IT if len(times) else np.nan))
        _check_blocks(path, blocks)
    return _joined(path, blocks, hints, [])


def _numbered_blocks(path: Path, variables: Mapping[str, Any]) -> Iterator[_Block]:
    for number in range(1, MOST_BLOCKS):
        if (data := variables.get(f"data_block{number}")) is None:
            return
        check_channel_count(path, len(data))
        times_s = np.ravel(variables[f"ticktimes_block{number}"])
        fs = round(float((len(times_s) - 1) / (times_s[-1] - times_s[0])), 3)
        titles, units = (_texts(variables, f"{kind}_block{number}") or [""] * len(data) for kind in ("titles", "units"))
        channels = [Channel(title, unit, fs) for title, unit in zip(titles, units, strict=True)]
        yield _Block(channels, list(data.astype(float)), np.nan)


def _texts(variables: Mapping[str, Any], name: str) -> list[str]:
    return [str(text).strip() for text in np.ravel(variables.get(name, ()))]


def _check_blocks(path: Path, blocks: list[_Block]) -> None:
    if len(blocks) > MOST_BLOCKS:
        raise RecordError(path, f"it has more than the limit of {MOST_BLOCKS:,} blocks")
    check_value_count(path, sum(len(signal) for block in blocks for signal in block.signals))


def _joined(path: Path, blocks: list[_Block], hints: Hints, warnings: list[str]) -> Record:
    """Join the blocks that were recorded as the longest was, in the units of that one."""

    def settings(block: _Block) -> list[object]:
        return [(each.name, each.fs, bool(millivolts_per(each.unit)) or each.unit) for each in block.channels]

    def length_s(block: _Block) -> float:
        pairs = zip(block.channels, block.signals, strict=True)
        return max((len(signal) / each.fs for each, signal in pairs if each.fs), default=0)

    if not blocks:
        raise RecordError(path, "it holds no samples")
    longest = max(blocks, key=length_s)
    kept = [block for block in blocks if settings(block) == settings(longest)]
    if len(kept) < len(blocks):
        left_out = f"{len(blocks) - len(kept)} of its {len(blocks)} blocks"
        warnings.append(f"Left out for having other channels or another rate than the longest: {left_out}.")
    signals = []
    for place, channel in enumerate(longest.channels):
        factors = [
            (millivolts_per(each.channels[place].unit) or 1) / (millivolts_per(channel.unit) or 1) for each in kept
        ]
        with np.errstate(all="ignore"):
            signals.append(np.concatenate([each.signals[place] * f for each, f in zip(kept, factors, strict=True)]))
    dated = 0 < kept[0].days < 100_000
    details = (
        start_at(EXCEL_EPOCH + dt.timedelta(milliseconds=round(kept[0].days * DAY_S * 1e3))) if dated else Details()
    )
    lengths_s = np.array([length_s(block) for block in kept[:-1]])
    if longest.two_rates and hints.fs:
        lengths_s *= longest.two_rates[0] / hints.fs
    gaps_s = np.diff([block.days for block in kept]) * DAY_S - lengths_s
    if not ((gaps_s > -UNKNOWN_GAP_S).all() and gaps_s.sum() < LONGEST_GAPS_DAYS * DAY_S):
        gaps_s[:] = UNKNOWN_GAP_S
        warnings.append(
            f"The time between its {len(kept)} blocks is not kept; each gap is shown as {UNKNOWN_GAP_S:g} s."
        )
    details["warnings"] = list(dict.fromkeys(warnings))
    record = held_record(path, longest.channels, signals, hints, "any", "ask", longest.two_rates, **details)
    breaks = np.rint(np.cumsum(lengths_s) * record.fs).astype(np.int64).clip(max=record.samples)
    return with_gaps(record, breaks, gaps_s.clip(0) * record.fs)
