"""MATLAB files: PhysioNet's with their .info, and any other by the names and shapes of its variables."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import MOST_HELD_VALUES, Channel, check_channel_count, check_size, held_record, listed
from ecgviewer.records.devices.libraries import blaming
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import choose_ecg, millivolts_per
from ecgviewer.records.matlab.variables import read_variables
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.scales import scaled_record
from ecgviewer.records.tables.timing import UnevenError, rate_and_gaps
from ecgviewer.records.text import read_text

MOST_BYTES, FEWEST_SAMPLES = 2_000_000_000, 20
INVALID = -32768
_RATE = re.compile(r"fs|sr|s?freq(uency)?|s?rate|fsamp(le)?|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?|fs_hz|hz")
_TIME = re.compile(r"t|tm|times?|time_?(s|ms|stamps?)|t_s")
_SIGNAL = re.compile(r".*(ecg|ekg).*|val|sig(nal)?s?|data")
_NAMES = re.compile(r"(lead|channel|sig(nal)?)_?(s|names?|labels?)|labels?")
_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t(\S+)\t(\S+)\t(\S*)", re.MULTILINE)


def open_matlab(path: Path, hints: Hints) -> Record:
    check_size(path, MOST_BYTES, "a MATLAB file")
    with blaming(path, "a MATLAB file"):
        variables = read_variables(path)
    arrays = {
        name: _as_rows(path, own)
        for name, value in variables.items()
        if (own := value.squeeze()).dtype.kind in "iuf"
        and own.ndim <= 2
        and max(own.shape, default=0) >= FEWEST_SAMPLES
    }
    times = [arrays.pop(name)[0] for name in list(arrays) if _TIME.fullmatch(name.casefold())]
    if not arrays:
        raise RecordError(path, f"it holds no signal, only {listed(list(variables)) or 'nothing'}")
    main = max(arrays, key=lambda name: (bool(_SIGNAL.fullmatch(name.casefold())), arrays[name].size))
    check_channel_count(path, len(arrays[main]))
    if info := next((each for end in (".info", ".INFO") if (each := path.with_suffix(end)).is_file()), None):
        return _with_info(path, info, arrays[main])
    alike = {name: own[0] for name, own in arrays.items() if own.shape == (1, arrays[main].shape[1])}
    names, signals = (
        (list(alike), list(alike.values())) if main in alike else (_texts(variables, _NAMES), list(arrays[main]))
    )
    names = names if len(names) == len(signals) else [""] * len(signals)
    if len(signals) > 1 and (signals[0][1:] > signals[0][:-1]).all():
        times, names, signals = [signals[0]], names[1:], signals[1:]
    if not (places := choose_ecg(names, [""] * len(names))):
        raise RecordError(path, f"it has no ECG channel, only {listed(names)}")
    units = [unit if millivolts_per(unit) else "" for unit in _texts(variables, re.compile("units?"))]
    units = units if len(units) == len(names) else (units[:1] or [""]) * len(names)
    age, sex = _number(variables, re.compile("age")), "".join(_texts(variables, re.compile("sex|gender"))[:1])
    return scaled_record(
        path,
        [names[place] for place in places],
        [units[place] for place in places],
        [np.where(signals[place] == INVALID, np.nan, signals[place]) for place in places],
        _number(variables, _RATE) or _rate_of(times, len(signals[0])),
        hints,
        patient=described_patient("", "", None if age is None else int(age), sex),
    )


def _as_rows(path: Path, values: Any) -> Floats:
    if values.size > MOST_HELD_VALUES:
        raise RecordError(path, f"it holds more than the limit of {MOST_HELD_VALUES:,} values")
    with np.errstate(invalid="ignore"):
        return np.atleast_2d(values if values.shape[0] <= values.shape[-1] else values.T).astype(float)


def _number(variables: dict[str, Any], pattern: re.Pattern[str]) -> float | None:
    values = (value for name, value in variables.items() if pattern.fullmatch(name.casefold()))
    return next(
        (
            float(each.item())
            for each in values
            if each.size == 1 and each.dtype.kind in "iuf" and np.isfinite(each).all()
        ),
        None,
    )


def _texts(variables: dict[str, Any], pattern: re.Pattern[str]) -> list[str]:
    values = (value.ravel().tolist() for name, value in variables.items() if pattern.fullmatch(name.casefold()))
    return next(([text.strip() for text in each] for each in values if all(isinstance(text, str) for text in each)), [])


def _rate_of(times: list[Floats], length: int) -> float | None:
    try:
        timing = rate_and_gaps(times[0], None) if times and len(times[0]) == length else None
    except UnevenError:
        return None
    return timing.fs if timing and len(timing.breaks) == 0 else None


def _with_info(path: Path, info: Path, counts: Floats) -> Record:
    text = read_text(info)
    rate, rows = re.search(r"Sampling frequency:\s*([\d.]+)", text), _INFO_ROW.findall(text)
    try:
        fs, scales = float(rate[1] if rate else ""), [(float(gain), float(base)) for _, gain, base, _ in rows]
        signals = [
            np.where(row == INVALID, np.nan, (row - base) / (gain or 1))
            for row, (gain, base) in zip(counts, scales, strict=True)
        ]
    except ValueError:
        raise RecordError(path, f"{info.name} does not give the rate and scales of its {len(counts)} signals") from None
    channels = [
        Channel(name, unit if gain else "", fs) for (name, *_, unit), (gain, _) in zip(rows, scales, strict=True)
    ]
    return held_record(path, channels, signals, all_ecg=False, files=[info])
