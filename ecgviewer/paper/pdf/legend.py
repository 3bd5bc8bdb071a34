"""A drawn page's speed and gains: from its text, else from its calibration pulses, else the usual ones."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.paper.pdf.curves import DrawnPulse
from ecgviewer.paper.pdf.text import Phrase, folded
from ecgviewer.paper.plan import GAINS_MM_PER_MV, SPEEDS_MM_PER_S, USUAL_MM_PER_MV, USUAL_MM_PER_S, UnreadableError

_NUMBER = r"(?<![\d.])(\d{1,3}(?:[.,]\d{1,2})?)"
_SPEED = re.compile(rf"{_NUMBER} ?(mm|cm|мм) ?/ ?[s\u0441]")
_GAIN = re.compile(rf"(?:{_NUMBER} ?/ ?)?{_NUMBER} ?(mm|cm|мм) ?/ ?(?:1 ?)?(?:mv|мв)")
_CHEST = re.compile(r"chest|brust|precord|thora|torac|borst|brost|\bv1\b|\bv\b")
STANDARD_GAINS = (2.5, 5.0, 10.0, 20.0, 40.0)
PULSE_TOLERANCE = 0.04


class Stated(NamedTuple):
    """A speed or a gain that is printed, and where."""

    value: float
    phrase: Phrase
    for_chest: bool = False


class Legend(NamedTuple):
    """The speeds and gains that a page states, in the order of its text."""

    speeds: list[Stated]
    gains: list[Stated]


def read_legend(phrases: Sequence[Phrase]) -> Legend:
    """Find figures such as "25 mm/s", "10/5 mm/mV" and "Chest: 5 mm/mV". Impossible ones are left out."""
    speeds, gains = [], []
    for before, phrase in zip([None, *phrases], phrases, strict=False):
        text, start = folded(phrase.text), 0
        if before and abs(before.baseline - phrase.baseline) < 1 and "/" not in before.text and len(before.text) < 14:
            text = f"{folded(before.text)} {text}"  # a caption, or a figure that stands apart from its unit
        speeds += [Stated(_in_mm(*found), phrase) for found in _SPEED.findall(text)]
        for found in _GAIN.finditer(text):
            limb, gain, unit = found.groups()
            gains += [Stated(_in_mm(limb, unit), phrase)] if limb else []
            gains.append(Stated(_in_mm(gain, unit), phrase, bool(limb or _CHEST.search(text[start : found.start()]))))
            start = found.end()
    return Legend(
        [each for each in speeds if SPEEDS_MM_PER_S[0] <= each.value <= SPEEDS_MM_PER_S[1]],
        [each for each in gains if GAINS_MM_PER_MV[0] <= each.value <= GAINS_MM_PER_MV[1]],
    )


def _in_mm(number: str, unit: str) -> float:
    return float(number.replace(",", ".")) * (10 if unit == "cm" else 1)


def _standard_gain(height_mm: float) -> float | None:
    return next((gain for gain in STANDARD_GAINS if abs(height_mm / gain - 1) < PULSE_TOLERANCE), None)


def scale_by_pulses(pulses: Sequence[DrawnPulse], legend: Legend) -> float:
    """Return how much a page was enlarged, if its pulses have no standard height, and else 1."""
    height_mm = max((pulse.heights[0] for pulse in pulses), default=USUAL_MM_PER_MV)
    if any(abs(height_mm / gain - 1) < 0.015 for gain in (*STANDARD_GAINS, *(each.value for each in legend.gains))):
        return 1.0
    return height_mm / max((each.value for each in legend.gains), default=USUAL_MM_PER_MV)


def find_speed(legend: Legend, pulses: Sequence[DrawnPulse]) -> tuple[float, list[str]]:
    """Return the speed, with a note if it was assumed. Raises UnreadableError if the page states several."""
    stated = sorted({each.value for each in legend.speeds})
    if len(stated) > 1:
        raise UnreadableError(f"it has traces at {' and '.join(f'{each:g}' for each in stated)} mm/s")
    if stated:
        return stated[0], []
    if pulses and abs(np.median([pulse.width for pulse in pulses]) - 10) < 0.5:
        return 50.0, ["The calibration pulse is 10 mm wide, so 50 mm/s was assumed."]
    return USUAL_MM_PER_S, [f"No speed is printed as text, so {USUAL_MM_PER_S:g} mm/s was assumed."]


def find_gain(
    legend: Legend, pulses: Sequence[DrawnPulse], name: str, left: float, level: float
) -> tuple[float, list[str]]:
    """Return the gain of the lead that starts at this place, with notes. Raises UnreadableError if it is in doubt."""
    is_chest = name.startswith("V")
    values = list(dict.fromkeys(each.value for each in legend.gains))
    heights = {_standard_gain(height) for pulse in pulses for height in pulse.heights}
    if len(values) == 1 and (not pulses or heights == {_standard_gain(values[0])}):
        return values[0], []
    chest = {each.value for each in legend.gains if each.for_chest}
    limb = {each.value for each in legend.gains if not each.for_chest}
    if len(chest) == len(limb) == 1 and chest != limb:
        return (chest if is_chest else limb).pop(), []
    own = _pulse_gain(pulses, is_chest, left, level)
    if len(values) > 1 and len(legend.gains) > 2:  # one is printed beside each lead or column
        nearest = min(legend.gains, key=lambda each: np.hypot(each.phrase.left - left, each.phrase.middle - level))
        return nearest.value, ["The page states several gains; each lead was given the mm/mV printed nearest to it."]
    if own and len(heights) > 1:
        return own, ["The calibration pulses differ in height, and each lead's mm/mV was taken from its own."]
    if len(values) == 2:
        note = (
            f"The page states two gains: {values[0]:g} mm/mV was assumed for limb leads, {values[1]:g} for chest leads."
        )
        return values[is_chest], [note]
    if values:
        return values[0], [f"The legend's {values[0]:g} mm/mV was taken, but the calibration pulse has another height."]
    if own:
        return own, [] if own == USUAL_MM_PER_MV else [f"The calibration pulse gives {own:g} mm/mV."]
    if pulses:
        raise UnreadableError("it states no gain, and its calibration pulse has no standard height")
    return USUAL_MM_PER_MV, [f"Neither text nor a pulse gives the gain, so {USUAL_MM_PER_MV:g} mm/mV was assumed."]


def _pulse_gain(pulses: Sequence[DrawnPulse], is_chest: bool, left: float, level: float) -> float | None:
    """Return the gain by the last pulse before a lead in its row, or else by the first after it."""
    if not pulses:
        return None
    nearest = min(abs(pulse.foot - level) for pulse in pulses)
    row = sorted(pulse for pulse in pulses if abs(pulse.foot - level) < nearest + 3)
    pulse = next((each for each in reversed(row) if each.left < left + 5), row[0])
    return _standard_gain(pulse.heights[-1 if is_chest else 0])
