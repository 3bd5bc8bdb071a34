"""The rate and unit of a table or a matrix that may state neither, and what the user says of them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import LARGEST_VALUE, Channel, held_record
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, Details, Record, RecordError

PREVIEW_SAMPLES = 200_000
_NO_UNIT = (UNCALIBRATED, "au", "none", "counts")

PLAUSIBLE_MV = (0.02, 30.0)  # the height of the tallest lead; a judgement, far wider than real ECGs
SAME_RATE = 0.002  # rates that differ by less than this share differ only by rounding


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. The file's own word comes first."""

    fs: float | None = None
    unit: str | None = None  # such as "mV", "4.88uV" for each count, or "a.u."
    ask: bool = False  # someone is there: raise Unstated for a unit in doubt too, and UncheckedPage


NO_HINTS = Hints()


class Unstated(RecordError):
    """A file does not state its rate or its unit. This carries what is known, and a lead's first values to show."""

    def __init__(self, file: Path, preview: Floats, fs: float | None, unit: str | None, likely_unit: str) -> None:
        wanted = [flag for flag, known in [("--fs HZ", fs), ("--unit V, mV or uV", unit)] if known is None]
        lacking = " or ".join(what for what, known in [("its sampling rate", fs), ("its unit", unit)] if known is None)
        super().__init__(file, f"it does not state {lacking}; pass {' and '.join(wanted)}")
        self.preview = preview[:PREVIEW_SAMPLES]
        self.fs = fs
        self.unit = unit
        self.likely_unit = likely_unit


class UncheckedPage(RecordError):
    """The file is a page of paper, which the window shows to the user before it is opened."""

    def __init__(self, file: Path) -> None:
        super().__init__(file, "what is read from paper is shown before it is used")


def scale_of(unit: str) -> float | None:
    """Return the mV that one stored count stands for, or None for uncalibrated. Raises ValueError for other text."""
    if unit.strip().casefold() in _NO_UNIT:
        return None
    parts = re.fullmatch(r"\s*(\d*[.,]?\d+(?:e-?\d+)?)?(.*)", unit)
    scale = float((parts[1] or "1").replace(",", ".")) * (millivolts_per(parts[2]) or 0) if parts else 0
    if not 0 < scale < math.inf:
        raise ValueError(f"{unit!r} is not a unit such as V, mV, uV, 4.88uV or {UNCALIBRATED}")
    return scale


def likely_unit(signals: Sequence[Floats]) -> str:
    """Guess V, mV or µV from the size of the values. It is only a guess: they could be any recorder's counts."""
    height = 0.0
    for signal in signals:
        head = signal[:PREVIEW_SAMPLES]
        known = head[np.abs(head) < LARGEST_VALUE]
        if len(known):
            height = max(height, float(np.ptp(np.quantile(known, [0.002, 0.998]))))
    if height == 0 or PLAUSIBLE_MV[0] <= height <= PLAUSIBLE_MV[1]:
        return MILLIVOLT
    return "V" if height < PLAUSIBLE_MV[0] else "µV"


def scaled_record(
    path: Path,
    names: Sequence[str],
    units: Sequence[str],
    signals: Sequence[Floats],
    fs: float | None,
    hints: Hints,
    usual: str = "",
    **details: Unpack[Details],
) -> Record:
    """Make a record from signals whose rate or unit may have to come from the `hints`.

    An empty unit is one that is not stated. `usual` says why values that look like mV may be taken for it: "form" where
    the file's form implies it, "custom" where that is only the custom, and "" where they may not. Raises Unstated
    without a rate, or without a unit if someone is there to ask.
    """
    warnings = list(details.get("warnings", ()))
    likely = likely_unit([each for each, own in zip(signals, units, strict=True) if not own])
    if fs and hints.fs and abs(hints.fs / fs - 1) > SAME_RATE:
        warnings.append(f"It states a rate of {fs:g} Hz, so the {hints.fs:g} Hz that was given is not used.")
    if all(units) and hints.unit and any(millivolts_per(unit) != scale_of(hints.unit) for unit in units):
        warnings.append(f"It states its unit, so the {hints.unit} that was given is not used.")
    fs = fs or hints.fs
    plausible = likely == MILLIVOLT
    unit = units[0] if all(units) else hints.unit or (MILLIVOLT if usual == "form" and plausible else None)
    if fs is None or (unit is None and hints.ask):
        raise Unstated(path, signals[0], fs, unit, likely)
    if unit is None:
        unit = MILLIVOLT if usual and plausible else UNCALIBRATED
        outcome = (
            "Its values look like mV, and are taken for that" if unit == MILLIVOLT else "It gets no voltage findings"
        )
        warnings.append(f"It does not state its unit; pass --unit V, mV or uV. {outcome}.")
    scale = None if all(units) else scale_of(unit)
    channels = [Channel(name, own or (MILLIVOLT if scale else ""), fs) for name, own in zip(names, units, strict=True)]
    with np.errstate(over="ignore"):
        scaled = [signal if own or not scale else signal * scale for signal, own in zip(signals, units, strict=True)]
    details["warnings"] = warnings
    return held_record(path, channels, scaled, **details)
