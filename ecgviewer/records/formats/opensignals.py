"""PLUX's OpenSignals, for BITalino and biosignalsplux, as text or as HDF5."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, held_record
from ecgviewer.records.dates import date_of, time_of
from ecgviewer.records.formats.table_body import read_body
from ecgviewer.records.formats.table_layout import SPACES, TableLayout, find_separator
from ecgviewer.records.formats.table_values import NumberReader
from ecgviewer.records.hints import Hints, with_channels
from ecgviewer.records.record import MILLIVOLT, Details, Record, RecordError, with_gaps

# The mV across the whole range of the ECG sensors: the supply over the gain, from PLUX's data sheets.
BITALINO_MV, BIOSIGNALSPLUX_MV = 3300 / 1100, 3000 / 1019
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


class _Sensor(NamedTuple):
    kind: str
    label: str
    span_mv: float
    counts: float


def is_opensignals(head: Sequence[str]) -> bool:
    """Say whether a file's first lines are the header of PLUX's OpenSignals."""
    return len(head) > 2 and "OpenSignals" in head[0] and head[1].lstrip('"').startswith("#")


def read_opensignals(path: Path, head: Sequence[str], lines: Iterable[str], hints: Hints) -> Record:
    """Read an OpenSignals text file, in which the devices' columns stand side by side."""
    try:
        devices = sorted(json.loads(head[1].lstrip("# ")).values(), key=lambda device: device.get("position", 0))
        first, width, sensors = devices[0], 0, {}
        for device in devices:
            for place, (kind, label) in enumerate(zip(device["sensor"], device["label"], strict=True)):
                column = len(device["column"]) - len(device["label"]) + place
                bits = device["resolution"]
                sensors[width + column] = _sensor(
                    device, kind, label, bits[column if len(bits) == len(device["column"]) else place]
                )
            width += len(device["column"])
    except _DAMAGE as error:
        raise RecordError(path, "its OpenSignals header is damaged") from error
    layout = TableLayout(find_separator(head[3:]) or SPACES, 2, [], [""] * max(width, 1), [""] * width, [])
    body = read_body(path, lines, layout, {column: NumberReader() for column in (0, *sensors)})
    signals = [body.columns[column] for column in sensors]
    return _record(path, first, list(sensors.values()), signals, body.columns[0], hints, body.warnings)


def read_opensignals_tree(path: Path, tree: Any, held: Mapping[str, Any], hints: Hints) -> Record | None:
    """Read an open HDF5 file, whose datasets are `held`, or return None if it is not OpenSignals'."""
    devices = [name for name in held if name.endswith("/raw/nSeq")]
    if not devices:
        return None
    sensors, signals = [], []
    for device in (name.removesuffix("/raw/nSeq") for name in devices):
        about = _attributes(tree[device])
        raw = sorted((name for name in held if name.startswith(f"{device}/raw/channel_")), key=lambda n: (len(n), n))
        # BITalino lists the bits of its counter and digital lines before those of its channels.
        for name, bits in zip(raw, np.ravel(about["resolution"])[-len(raw) :], strict=True):
            own = _attributes(held[name])
            sensors.append(_sensor(about, own.get("sensor", "RAW"), own.get("label", ""), bits))
            signals.append(np.ravel(held[name][()]).astype(float))
    frames = np.ravel(held[devices[0]][()]).astype(float)
    return _record(path, _attributes(tree[devices[0]].parent.parent), sensors, signals, frames, hints, [])


def _attributes(item: Any) -> dict[str, Any]:
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in item.attrs.items()}


def _sensor(device: Mapping[str, Any], kind: str, label: str, bits: int) -> _Sensor:
    span_mv = BITALINO_MV if "bitalino" in device["device"].casefold() else BIOSIGNALSPLUX_MV
    return _Sensor(kind.upper(), str(label), span_mv, 2.0 ** int(bits))


def _record(
    path: Path,
    device: Mapping[str, Any],
    sensors: Sequence[_Sensor],
    signals: list[Floats],
    frames: Floats,
    hints: Hints,
    warnings: list[str],
) -> Record:
    """Make the record. `frames` is the device's count of its frames, which skips those that were dropped."""
    try:
        fs = float(device["sampling rate"])
        wraps = 16 if "bitalino" in device["device"].casefold() else 1 << 16
        date, clock = (
            [int(float(part)) for part in re.split("[-:]", device.get(key, "0-0-0"))] for key in ("date", "time")
        )
        details = Details(start_date=date_of(*date), start_time=time_of(*clock) if "time" in device else None)
    except _DAMAGE as error:
        raise RecordError(path, "its OpenSignals header is damaged") from error
    channels = []
    for place, sensor in enumerate(sensors):
        if not sensor.kind.startswith("ECG"):
            # Only a raw input can be an ECG, so any other sensor's name stands for its unit.
            raw = sensor.kind == "RAW"
            channels.append(
                Channel(sensor.label if raw else f"{sensor.kind} {sensor.label}", sensor.kind * (not raw), fs)
            )
            continue
        channels.append(Channel(sensor.label, MILLIVOLT, fs))
        if not device.get("convertedValues"):
            with np.errstate(all="ignore"):
                signals[place] = (signals[place] / sensor.counts - 0.5) * sensor.span_mv
    known = [place for place, channel in enumerate(channels) if channel.unit == MILLIVOLT]
    details["warnings"] = warnings
    record = held_record(path, channels, signals, with_channels(hints, known), "any", **details)
    steps = np.diff(np.nan_to_num(frames[: record.samples], posinf=0, neginf=0))
    lost = np.where(steps > 0, steps - 1, (steps - 1) % wraps)
    lost[steps == 0] = 0
    return with_gaps(record, np.arange(1, len(steps) + 1), lost) if 2 * (lost == 0).sum() > len(lost) else record
