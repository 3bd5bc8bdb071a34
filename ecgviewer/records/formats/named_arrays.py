"""A record from arrays that have nothing but names and shapes, as MATLAB, NumPy, HDF5 and JSON files hold them.

A variable's name is its whole path, such as `ecg.data`. A signal takes its rate, unit and lead names from the nearest
variables of the usual names, and never from a structure that holds another signal.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channel_picking import listed
from ecgviewer.records.channels import ASSUMED_FS, LARGEST_VALUE, Channel, check_value_count, held_record
from ecgviewer.records.formats.table_layout import SECONDS_PER
from ecgviewer.records.formats.table_values import SAME_RATE_SHARE, UnevenError, rate_and_gaps
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import is_surely_ecg, millivolts_per, possible_ecg
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS, MOST_CHANNELS, Record, RecordError
from ecgviewer.records.signal_look import Look, look_of, window_spans

MOST_BYTES, MOST_VARIABLES, FEWEST_SAMPLES = 2_000_000_000, 10_000, 20
MOST_ARRAYS, MOST_LOOKED_AT = 300, 16  # the largest arrays that are considered, and the rows of each that are judged
INVALID = -32768  # the count of a missing sample in PhysioNet's files
# The usual names of the variables. Biopac has "isi", Spike2 "interval" and "title", and ecg-kit "desc".
_RATE = r"fs|sr|sfreq|srate|fsamp(le)?|sampl(e|ing)[_ ]?(rate|freq(uency)?)(_?hz)?|fs_hz"
_VAGUE_RATE = r"freq(uency)?|rate|hz"  # these may be the heart's or the mains', so they come second
_INTERVAL = r"isi|dt|(sampl(e|ing)_?)?(interval|period)"
_TIME = r"t|tm|times?|time_?(s|ms|stamps?)|t_s"
_NAMES = r"(lead|chan(nel)?|ch|sig(nal)?)_?(s|names?|labels?)|labels?|desc|titles?"
_UNITS = r"units?"
_WRITTEN = r" *([0-9]+(?:\.[0-9]+)?) *(?:[Hh]z)? *"  # a number that is stored as text
_SIGNAL = r"val(ues)?|sig(nal)?s?|data|samples|trial|raw|wave(form)?|volt(age)?s?|[vxy]"


@dataclass(frozen=True, eq=False)
class _Array:
    """A variable that may be a signal, with a channel for each of its rows."""

    name: str
    channels: list[Channel]
    rows: Floats
    two_rates: tuple[float, float] | None  # the stated one and that of the times, if they disagree


def fields_of(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    """Yield an array under its name, or each field of a structured one under the field's."""
    if values.dtype.names is None:
        yield name, values
    for field in values.dtype.names or ():
        yield f"{name}.{field}".lstrip("."), values[field]


def as_rows(path: Path, values: Any) -> Floats:
    """Return a vector or a matrix with a row for each channel, since a signal has more samples than channels."""
    check_value_count(path, values.size)
    with np.errstate(invalid="ignore"):
        rows = np.atleast_2d(values if values.shape[0] <= values.shape[-1] else values.T).astype(float)
        rows[(rows == INVALID) | ~(np.abs(rows) < 1e20)] = np.nan
    return rows


def signal_arrays(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Return the vectors and matrices of numbers that are long enough to be signals or times, the largest first."""
    squeezed = {name: value.squeeze() for name, value in variables.items() if value.dtype.kind in "iuf"}
    fit = [name for name, own in squeezed.items() if own.ndim <= 2 and max(own.shape, default=0) >= FEWEST_SAMPLES]
    return {name: squeezed[name] for name in sorted(fit, key=lambda name: -squeezed[name].size) if squeezed[name].size}


def record_of_arrays(path: Path, variables: Mapping[str, Any], hints: Hints) -> Record:
    """Make a record of the array that is most likely the ECG, with any vectors of its length and rate."""
    long = signal_arrays(variables)
    names = [name for name in long if not re.fullmatch(_TIME, _parts(name)[-1])][:MOST_ARRAYS]
    if not names:
        for name, value in variables.items():
            if value.dtype.kind in "iuf" and value.squeeze().ndim > 2:
                shape = f"{name[:40]} is {' × '.join(map(str, value.shape))}".strip()
                raise RecordError(path, f"its array {shape}, as a set of records is; save one record on its own")
        raise RecordError(path, f"it holds no signal, only {listed(list(variables)) or 'nothing'}")
    finder = _Finder(variables, names)
    arrays = [_describe(name, as_rows(path, long[name]), finder) for name in variables if name in names]
    main = max(arrays, key=_rank)
    if len(main.rows) == 1:
        alike = [each for each in arrays if each.rows.shape == main.rows.shape]
        chosen = [each for each in alike if each.channels[0].fs == main.channels[0].fs]
    else:
        chosen = [main]
    if hints.channels or hints.choose:
        chosen += [each for each in arrays if each not in chosen and len(each.rows) <= MOST_CHANNELS]
    channels = [channel for each in chosen for channel in each.channels]
    all_leads = bool(re.search("ecg|ekg", main.name.casefold())) and not any(each.name for each in channels)
    age = finder.numbers(main.name, "age")
    return held_record(
        path,
        channels,
        [row for each in chosen for row in each.rows],
        hints,
        "ecg" if all_leads else "any",
        "ask",
        main.two_rates,
        patient=described_patient(
            "", "", int(age[0]) if age else None, "".join(finder.texts(main.name, "sex|gender")[:1])
        ),
    )


def _parts(name: str) -> list[str]:
    """Split a path, without the number of a cell at its end."""
    return re.sub(r"\{\d+\}$", "", name).casefold().split(".")


class _Finder:
    """Finds the variables that speak of a signal."""

    def __init__(self, variables: Mapping[str, Any], signals: list[str]) -> None:
        self._variables = [(_parts(name), value) for name, value in variables.items()]
        self._occupied = {tuple(parts[:n]) for parts in map(_parts, signals) for n in range(1, len(parts) + 1)}

    def find(self, signal: str, pattern: str) -> list[Any]:
        """Return the values whose names fit, the nearest first. `ecg_fs` is nearer to `ecg` than `fs` is."""
        own, found = _parts(signal), []
        plain = re.compile(pattern)
        tagged = re.compile(rf"{re.escape(own[-1])}_?({pattern})|({pattern})_?{re.escape(own[-1])}")
        for parts, value in self._variables:
            # One structure may have all the rates, each under its signal's name: `samplingrate.ecg`.
            if len(parts) > 1 and parts[-1] in own and plain.fullmatch(parts[-2]):
                found.append(((True, 0, False), value))
            elif (is_tagged := bool(own[-1] and tagged.fullmatch(parts[-1]))) or plain.fullmatch(parts[-1]):
                scope = parts[:-1]
                shared = next((n for n, (a, b) in enumerate(zip(scope, own, strict=False)) if a != b), None)
                if shared is None or tuple(scope[: shared + 1]) not in self._occupied:
                    nearness = len(scope) if shared is None else shared
                    found.append(((is_tagged, nearness, shared is None), value))
        return [value for _, value in sorted(found, key=lambda pair: pair[0], reverse=True)]

    def numbers(self, signal: str, pattern: str, count: int = 1) -> list[float]:
        """Return the nearest `count` finite numbers, which may be stored as one. The list is empty without any."""
        for stored in self.find(signal, pattern):
            written = stored.dtype.kind == "U" and stored.size == 1 and re.fullmatch(_WRITTEN, stored.item())
            value = np.array(float(written[1])) if written else stored
            if value.dtype.kind in "iuf" and value.size in (1, count) and np.isfinite(value).all():
                return np.resize(value.astype(float), count).tolist()
        return []

    def texts(self, signal: str, pattern: str, counts: tuple[int, ...] = (1,)) -> list[str]:
        fitting = (each for each in self.find(signal, pattern) if each.dtype.kind == "U" and each.size in counts)
        return [text.strip() for text in np.ravel(next(fitting, ())).tolist()]


def _describe(name: str, rows: Floats, finder: _Finder) -> _Array:
    count = len(rows)
    labels = finder.texts(name, _NAMES, (count,))
    if count == 1 and not labels:
        # A "name" may as well be the patient's, so it counts only if it tells what kind of signal this is.
        said = finder.texts(name, "name|type")
        labels = [text for text in said if is_surely_ecg(text) or not possible_ecg([text], [""])]
    if count == 1 and not (labels and re.fullmatch(_SIGNAL, _parts(name)[-1])):
        scope, _, leaf = name.rpartition(".")
        labels = [scope.rpartition(".")[2] if scope and re.fullmatch(_SIGNAL, _parts(name)[-1]) else leaf]
    units = finder.texts(name, _UNITS, (1, count))
    units = units if len(units) == count else (units or [""]) * count
    labels = labels or [""] * count
    if (gains := finder.numbers(name, "gain", count)) and (zeros := finder.numbers(name, "adczero", count)):
        rows = (rows - np.c_[zeros]) / np.c_[[gain or 1 for gain in gains]]
    times = [
        each.ravel() for each in finder.find(name, _TIME) if each.dtype.kind in "iuf" and each.size == rows.shape[1]
    ]
    if count > 1 and (rows[0, 1:] > rows[0, :-1]).all():
        times, rows, labels, units = [rows[0]], rows[1:], labels[1:], units[1:]
    rates = (finder.numbers(name, _RATE, count) or finder.numbers(name, _VAGUE_RATE, count))[-len(rows) :]
    timed_fs = _rate_of(times)
    if not rates and (interval := finder.numbers(name, _INTERVAL)) and interval[0] > 0:
        unit = "".join(finder.texts(name, "isi_units")).casefold()
        fs = round(1 / (interval[0] * SECONDS_PER.get(unit, 1)), 6)
        rates = [fs] * len(rows) if fs >= LOWEST_FS or unit else []
    two_rates = None
    if rates and rates[0] and timed_fs and abs(timed_fs / rates[0] - 1) > SAME_RATE_SHARE:
        two_rates = rates[0], timed_fs
    # One unit for all says nothing of which channel is which, unless it is a voltage.
    units = units if len(set(units)) > 1 or millivolts_per(units[0]) else [""] * len(rows)
    channels = [Channel(labels[n], units[n], rates[n] if rates else timed_fs) for n in range(len(rows))]
    return _Array(name, channels, rows, two_rates)


def _rate_of(times: list[Floats]) -> float | None:
    try:
        timing = rate_and_gaps(times[0].astype(float), None) if times else None
    except UnevenError:
        return None
    return timing.fs if timing and len(timing.breaks) == 0 else None


def _rank(array: _Array) -> tuple[bool, bool, bool, bool, int]:
    """Order arrays by how likely they are to be the ECG: by their names, then by their looks, then by their size."""
    names, units, _ = zip(*array.channels, strict=True)
    possible = possible_ecg(names, units) if possible_ecg([array.name], [""]) or any(names) else []
    named = any(is_surely_ecg(names[place] or array.name) for place in possible)
    fs = min(max(array.channels[0].fs or ASSUMED_FS, LOWEST_FS), HIGHEST_FS)
    spans = window_spans(array.rows.shape[1], fs)
    beats = any(
        look_of([array.rows[place, start:stop].clip(-LARGEST_VALUE, LARGEST_VALUE) for start, stop in spans], fs)
        == Look.ECG
        for place in possible[:MOST_LOOKED_AT]
    )
    usual = bool(re.fullmatch(_SIGNAL, _parts(array.name)[-1]))
    return named, beats and not named, bool(possible), usual, array.rows.size
