"""The paper's speed and each lead's gain: from the legend, else from the calibration pulses, else the usual ones.

What a PDF's own text says of the leads and scales is found here too.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.paper.columns import PrintedLead
from ecgviewer.paper.ink import picture_points
from ecgviewer.paper.lettering import Label, Lettering
from ecgviewer.paper.picture import Word
from ecgviewer.paper.plan import (
    GAINS_MM_PER_MV,
    PX_PER_MM,
    SPEEDS_MM_PER_S,
    USUAL_MM_PER_MV,
    USUAL_MM_PER_S,
    Frame,
    monomials,
)
from ecgviewer.paper.pulses import Pulse
from ecgviewer.paper.rows import Row
from ecgviewer.records.leads import standard_names

_NUMBER = r"(?<![\d.,])(\d{1,3}(?:[.,]\d{1,2})?)"
_SPEED = re.compile(_NUMBER + r"\s?mm\s?/\s?s", re.IGNORECASE)
_GAIN = re.compile(rf"(?:{_NUMBER}/)?{_NUMBER}\s?mm\s?/\s?mV", re.IGNORECASE)
_LEAD = re.compile(r"((?:ML)?I{1,3}|-?aV[RLF]|V[1-9]R?)\*?", re.IGNORECASE)

STANDARD_GAINS = np.array([2.5, 5.0, 10.0, 20.0])  # mm/mV, as recorders offer them
PULSE_S = 0.2  # the usual width of the 1 mV calibration pulse
PULSE_TOLERANCE = 0.07  # the share by which a pulse may miss a standard size; a judgement, 0.7 mm in 10


class Legend(NamedTuple):
    """The speeds and gains that a PDF's text states."""

    speeds_mm_per_s: list[float]  # each once, in the order of the text
    gains_mm_per_mv: list[float]


def read_legend(words: Sequence[Word]) -> Legend:
    """Find figures such as "25 mm/s" and "10/5 mm/mV" among a PDF's words. Impossible ones are left out."""
    text = " ".join(" ".join(each.text for each in words).split())
    gains = [number for pair in _GAIN.findall(text) for number in pair if number]
    return Legend(_numbers(_SPEED.findall(text), SPEEDS_MM_PER_S), _numbers(gains, GAINS_MM_PER_MV))


def _numbers(texts: list[str], limits: tuple[float, float]) -> list[float]:
    numbers = dict.fromkeys(float(text.replace(",", ".")) for text in texts)
    return [number for number in numbers if limits[0] <= number <= limits[1]]


def lettering_of(words: Sequence[Word], frame: Frame, turns: int) -> Lettering:
    """Return the lead names and scales among a PDF's words, placed on the upright page."""
    return Lettering(_labels(words, frame, turns), *read_legend(words), [])


def _labels(words: Sequence[Word], frame: Frame, turns: int) -> list[Label]:
    matches = [(_LEAD.fullmatch(word.text.strip()), word) for word in words]
    labels = [(match[1], word) for match, word in matches if match]
    if not labels:
        return []
    shares = picture_points()
    back = np.linalg.lstsq(monomials(*frame.in_picture(*(shares * (frame.width_mm, frame.height_mm)).T).T), shares)[0]
    x, y = (monomials(*np.array([(each.across, each.down) for _, each in labels]).T) @ back).T
    x, y = x * frame.width_mm, y * frame.height_mm
    for turn in range(turns):
        x, y = y, (frame.height_mm if turn % 2 else frame.width_mm) - x
    return [
        Label(_standard_spelling(name), across * PX_PER_MM, down * PX_PER_MM)
        for (name, _), across, down in zip(labels, x, y, strict=True)
    ]


def _standard_spelling(name: str) -> str:
    sign = "-" if name.startswith("-") else ""
    return sign + standard_names([name.removeprefix("-")])[0]


class PageScales(NamedTuple):
    """The paper's speed and gains, with a note for the user on each thing that was assumed."""

    mm_per_s: float
    mm_per_mv: list[float]  # of each cell
    notes: list[str]


def find_scales(rows: Sequence[Row], cells: Sequence[PrintedLead], legend: Lettering) -> PageScales:
    """Choose the speed and each cell's gain. The legend comes first, then the pulses, then 25 mm/s and 10 mm/mV."""
    pulses = [pulse for row in rows for pulse in row.pulses]
    mm_per_s, speed_notes = _speed(pulses, legend.speeds_mm_per_s)
    mm_per_mv, gain_notes = _gains(rows, cells, legend.gains_mm_per_mv)
    if not (pulses or legend.speeds_mm_per_s or legend.gains_mm_per_mv):
        usual = f"{USUAL_MM_PER_S:g} mm/s and {USUAL_MM_PER_MV:g} mm/mV"
        return PageScales(mm_per_s, mm_per_mv, [f"No calibration pulse or legend was read, so {usual} were assumed."])
    return PageScales(mm_per_s, mm_per_mv, speed_notes + gain_notes)


def pulses_belie_grid(rows: Sequence[Row], legend: Lettering) -> bool:
    """Say whether the pulses agree on a height that is neither the legend's gain nor any standard one."""
    heights = [pulse.height_mm for row in rows for pulse in row.pulses]
    if len(heights) < 2 or np.ptp(heights) > 0.6 or len(legend.gains_mm_per_mv) != 1:
        return False
    height_mm = float(np.median(heights))
    return _standard_gain(height_mm) is None and abs(height_mm / legend.gains_mm_per_mv[0] - 1) > 2 * PULSE_TOLERANCE


def _speed(pulses: Sequence[Pulse], stated: list[float]) -> tuple[float, list[str]]:
    if len(stated) > 1:
        return stated[0], [f"The page states several speeds; {stated[0]:g} mm/s was assumed."]
    if stated:
        return stated[0], []
    speed = float(np.median([pulse.width_mm for pulse in pulses])) / PULSE_S if pulses else 0
    if abs(speed / USUAL_MM_PER_S - 1) < 1.5 * PULSE_TOLERANCE:
        return USUAL_MM_PER_S, []
    if abs(speed / (2 * USUAL_MM_PER_S) - 1) < PULSE_TOLERANCE:
        return 2 * USUAL_MM_PER_S, ["The calibration pulse is 10 mm wide, so 50 mm/s was assumed."]
    return USUAL_MM_PER_S, [f"Nothing that was read gives the speed, so {USUAL_MM_PER_S:g} mm/s was assumed."]


def _gains(rows: Sequence[Row], cells: Sequence[PrintedLead], stated: list[float]) -> tuple[list[float], list[str]]:
    heights = [pulse.height_mm for row in rows for pulse in row.pulses]
    if len(stated) == 1:
        differs = bool(heights) and abs(np.median(heights) / stated[0] - 1) > 2 * PULSE_TOLERANCE
        note = f"The legend's {stated[0]:g} mm/mV was taken, but the calibration pulse has another height."
        return [stated[0]] * len(cells), [note] if differs else []
    if len(stated) == 2:
        note = (
            f"The page states two gains: {stated[0]:g} mm/mV was assumed for limb leads, {stated[1]:g} for chest leads."
        )
        limb_gain, chest_gain = stated
        return [chest_gain if cell.name.startswith("V") else limb_gain for cell in cells], [note]
    if not heights:
        note = f"Nothing that was read gives the gain, so {USUAL_MM_PER_MV:g} mm/mV was assumed."
        return [USUAL_MM_PER_MV] * len(cells), [note]
    usual_mm = float(np.percentile(heights, 50, method="higher"))
    if (usual := _standard_gain(usual_mm)) is None:
        agreed = len(heights) > 1 and np.ptp(heights) < 0.4
        gain = round(usual_mm, 1) if agreed else USUAL_MM_PER_MV
        return [gain] * len(cells), [f"The calibration pulse is {usual_mm:.1f} mm high; {gain:g} mm/mV was assumed."]
    gains = []
    for cell in cells:
        before = [pulse for pulse in rows[cell.row].pulses if pulse.left < cell.column.right] or rows[cell.row].pulses
        gains.append((_standard_gain(before[-1].height_mm) if before else None) or usual)
    if set(gains) == {USUAL_MM_PER_MV}:
        return gains, []
    listed = " and ".join(f"{gain:g}" for gain in sorted(set(gains)))
    return gains, [f"The calibration pulses give {listed} mm/mV."]


def _standard_gain(height_mm: float) -> float | None:
    """Return the standard gain in mm/mV that a pulse of this height shows, or None."""
    near = STANDARD_GAINS[np.abs(height_mm - STANDARD_GAINS) < PULSE_TOLERANCE * STANDARD_GAINS + 0.15]
    return float(near[0]) if len(near) else None
