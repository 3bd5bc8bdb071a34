"""From a file's channels, with their own names, units and rates, to the leads of a record."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import choose_ecg, is_named_as_ecg, millivolts_per, standard_names
from ecgviewer.records.record import (
    MILLIVOLT,
    MOST_CHANNELS,
    UNCALIBRATED,
    ArrayRecord,
    Details,
    Lead,
    Record,
    RecordError,
    check_limits,
)

MOST_HELD_VALUES = 400_000_000  # of a format that is read whole
LARGEST_VALUE = 1e12  # past this a number is damage, and would overflow the analysis
MOST_LISTED = 12  # names in one message


class Channel(NamedTuple):
    """One signal as its file describes it, which may or may not be an ECG."""

    name: str
    unit: str
    fs: float


class ChosenLeads(NamedTuple):
    """The channels that become a record's leads: their positions in the file, and each one's factor to mV."""

    places: list[int]
    leads: list[Lead]
    scales: list[float]
    fs: float  # of the first lead, and so of the record
    warnings: list[str]


def listed(names: Sequence[str]) -> str:
    """Join names for a message, cutting a long name or a long list short."""
    shown = [name[:40] or "unnamed" for name in names[:MOST_LISTED]]
    return ", ".join(shown) + (f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else "")


def check_channel_count(file: Path, count: int) -> None:
    """Raise RecordError for more channels than the limit."""
    if count > MOST_CHANNELS:
        raise RecordError(file, f"it has {count:,} channels; the limit is {MOST_CHANNELS}")


def check_size(file: Path, most_bytes: int, kind: str) -> None:
    """Raise RecordError for a file over `most_bytes`. `kind` names its format in the message."""
    if file.stat().st_size > most_bytes:
        raise RecordError(file, f"it is larger than the limit of {most_bytes // 10**6:,} MB for {kind}")


def choose_leads(file: Path, channels: Sequence[Channel], all_ecg: bool = False) -> ChosenLeads:
    """Pick a file's ECG channels and give them standard names. Raises RecordError if there are none.

    `all_ecg` is for a format that holds nothing else, so that every channel is kept whatever its name.
    """
    check_channel_count(file, len(channels))
    names = [channel.name for channel in channels]
    places = list(range(len(names))) if all_ecg else choose_ecg(names, [channel.unit for channel in channels])
    if not places:
        raise RecordError(file, f"it has no ECG channel, only {listed(names)}" if names else "it holds no signal")
    chosen = [channels[place] for place in places]
    scales = [millivolts_per(channel.unit) for channel in chosen]
    fs = chosen[0].fs
    check_limits(file, fs, 1)
    titles = standard_names([channel.name for channel in chosen])
    leads = [Lead(name, MILLIVOLT if scale else UNCALIBRATED) for name, scale in zip(titles, scales, strict=True)]
    warnings = []
    if unscaled := [lead.name for lead in leads if lead.unit != MILLIVOLT]:
        warnings.append(f"Uncalibrated, with heights that are not in mV: {listed(unscaled)}.")
    for name, channel in zip(titles, chosen, strict=True):
        if channel.fs != fs:
            warnings.append(f"{name} is stored at {channel.fs:g} Hz and read at {fs:g} Hz.")
    if others := [name for place, name in enumerate(names) if place not in places]:
        warnings.append(f"Left out as not ECG: {listed(others)}.")
    if not all_ecg and len(names) > 1 and any(names) and not is_named_as_ecg(chosen[0].name):
        warnings.append(f"No channel is named as an ECG, so these are taken for one: {listed(titles)}.")
    return ChosenLeads(places, leads, [scale or 1.0 for scale in scales], fs, warnings)


def to_rate(values: Floats, have: float, want: float) -> Floats:
    """Resample one signal, by means if `want` divides `have` and else by linear interpolation.

    Only their ratio matters, so they may be rates or samples in a frame.
    """
    if have == want or len(values) == 0:
        return values
    if have % want == 0:
        return values[: len(values) - len(values) % int(have // want)].reshape(-1, int(have // want)).mean(axis=1)
    return np.interp(np.arange(round(len(values) * want / have)) * have / want, np.arange(len(values)), values)


def held_record(
    file: Path, channels: Sequence[Channel], signals: Sequence[Floats], all_ecg: bool = True, **details: Unpack[Details]
) -> Record:
    """Make a record in memory from a file that is read whole.

    `signals` has an array for each channel, in that channel's own unit and rate. A lead that ends early has a gap
    there.
    """
    choice = choose_leads(file, channels, all_ecg)
    for place in choice.places:
        check_limits(file, channels[place].fs, 1)
    length = max(round(len(signals[place]) * choice.fs / channels[place].fs) for place in choice.places)
    if length * len(choice.places) > MOST_HELD_VALUES:
        raise RecordError(file, f"it holds more than the limit of {MOST_HELD_VALUES:,} values for its format")
    table = np.full((len(choice.places), length), np.nan)
    for row, place, scale in zip(table, choice.places, choice.scales, strict=True):
        values = np.where(np.abs(signals[place]) < LARGEST_VALUE, signals[place], np.nan)
        values = to_rate(values * scale, channels[place].fs, choice.fs)
        row[: len(values)] = values
    details["files"] = [file, *details.get("files", ())]
    details["warnings"] = [*details.get("warnings", ()), *choice.warnings]
    return ArrayRecord(file.stem, choice.fs, table, choice.leads, **details)


def read_bytes(file: Path, start: int, count: int) -> bytes:
    """Read exactly `count` bytes, or raise RecordError. No file stays open between reads, so threads share nothing."""
    try:
        with file.open("rb") as opened:
            opened.seek(start)
            content = opened.read(count)
    except OSError as error:
        raise RecordError(file, f"it cannot be read ({error.strerror})") from error
    if len(content) < count:
        raise RecordError(file, "it ends early, or has become shorter since it was opened")
    return content
