"""What the user says of a file: its rate, its unit and its channels. The questions that ask for them are here too."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import MILLIVOLT, UNCALIBRATED, RecordError
from ecgviewer.records.signal_look import Look

_NO_UNIT = (UNCALIBRATED, "au", "none", "counts")
PLAUSIBLE_MV = (0.02, 30.0)  # the height of the tallest lead; a judgement, far wider than real ECGs


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. For the rate and the unit, the file's own word comes first."""

    fs: float | None = None
    unit: str | None = None  # such as "mV", "4.88uV" for each count, or "a.u."
    ask: bool = False  # someone is there, so what is in doubt raises Unstated, SeveralRecords or UncheckedPage
    channels: tuple[str, ...] = ()  # the leads: each a name or a number, with "=NAME" after it to rename it
    choose: bool = False  # with `ask`: raise Unstated even if nothing is in doubt


NO_HINTS = Hints()


class Offer(NamedTuple):
    """One of a file's channels, as it is shown to someone who chooses among them."""

    name: str
    unit: str  # empty if it is not stated, or cannot be right
    fs: float  # zero if it is not stated
    preview: Floats  # its first seconds, in its own unit
    look: Look
    lead: str  # the name that it would have as a lead


class Unstated(RecordError):
    """A file leaves its rate, its unit or its ECG channels in doubt. This carries all that a dialog needs to ask."""

    def __init__(
        self, file: Path, cause: str, offers: Sequence[Offer], chosen: Sequence[int], given: Hints, likely_unit: str
    ) -> None:
        super().__init__(file, cause)
        self.offers = offers
        self.chosen = chosen  # the positions of the offers that would be the leads
        self.given = given
        self.likely_unit = likely_unit


class SeveralRecords(RecordError):
    """An archive holds several records. Each opens by the archive's path with its own name after it."""

    def __init__(self, file: Path, names: Sequence[str]) -> None:
        super().__init__(file, f"it holds {len(names):,} records; name one, as in {file.name}/{names[0]}")
        self.names = names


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


def channel_list(channels: str | Sequence[str | int] | None) -> tuple[str, ...]:
    """Return `Hints.channels` from a text with commas, or from names and numbers. Raises ValueError if it is empty."""
    if channels is None:
        return ()
    names = tuple(str(each).strip() for each in (channels.split(",") if isinstance(channels, str) else channels))
    if not names or not all(names):
        raise ValueError(f"{channels!r} is not a list of channels, such as II,V1")
    return names


def with_channels(hints: Hints, places: Sequence[int]) -> Hints:
    """Return the hints with the channels at these positions chosen, unless the user has chosen.

    It is for a format that says which channels are ECGs in another way than by their names.
    """
    return hints if hints.channels else replace(hints, channels=tuple(f"#{place + 1}" for place in places))


def likely_unit(height: float) -> str:
    """Guess V, mV or µV from the height of the tallest lead. It is only a guess: it could be any recorder's counts."""
    if height == 0 or PLAUSIBLE_MV[0] <= height <= PLAUSIBLE_MV[1]:
        return MILLIVOLT
    return "V" if height < PLAUSIBLE_MV[0] else "µV"
