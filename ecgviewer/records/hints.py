"""What the user says of a file that does not state its rate or its unit."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import UNCALIBRATED, RecordError

PREVIEW_SAMPLES = 200_000
_NO_UNIT = (UNCALIBRATED, "au", "none", "counts")


@dataclass(frozen=True)
class Hints:
    fs: float | None = None
    unit: str | None = None  # such as "mV", "4.88uV" for each count, or "a.u."
    ask: bool = False  # someone is there: raise Unstated for a unit in doubt too, and UncheckedPage


NO_HINTS = Hints()


class Unstated(RecordError):
    """With what is needed to ask: the first values of a lead, and what is known."""

    def __init__(self, file: Path, preview: Floats, fs: float | None, unit: str | None, likely_unit: str) -> None:
        wanted = [flag for flag, known in [("--fs HZ", fs), ("--unit V, mV or uV", unit)] if known is None]
        lacking = " or ".join(what for what, known in [("its sampling rate", fs), ("its unit", unit)] if known is None)
        super().__init__(file, f"it does not state {lacking}; pass {' and '.join(wanted)}")
        self.preview, self.fs, self.unit, self.likely_unit = preview[:PREVIEW_SAMPLES], fs, unit, likely_unit


class UncheckedPage(RecordError):
    def __init__(self, file: Path) -> None:
        super().__init__(file, "what is read from paper is shown before it is used")


def scale_of(unit: str) -> float | None:
    """In mV for each stored 1, or None for uncalibrated. Raises ValueError for any other text."""
    if unit.strip().casefold() in _NO_UNIT:
        return None
    parts = re.fullmatch(r"\s*(\d*[.,]?\d+(?:e-?\d+)?)?(.*)", unit)
    scale = float((parts[1] or "1").replace(",", ".")) * (millivolts_per(parts[2]) or 0) if parts else 0
    if not 0 < scale < math.inf:
        raise ValueError(f"{unit!r} is not a unit such as V, mV, uV, 4.88uV or {UNCALIBRATED}")
    return scale
