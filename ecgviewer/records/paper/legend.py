"""What a PDF's text says of the scales and the leads."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.records.leads import standard_names
from ecgviewer.records.paper.picture import Word
from ecgviewer.records.paper.plan import GAINS_MM_PER_MV, SPEEDS_MM_PER_S, Frame, monomials
from ecgviewer.records.paper.straighten import picture_points

_NUMBER = r"(?<![\d.,])(\d{1,3}(?:[.,]\d{1,2})?)"
_SPEED = re.compile(_NUMBER + r"\s?mm\s?/\s?s", re.IGNORECASE)
_GAIN = re.compile(rf"(?:{_NUMBER}/)?{_NUMBER}\s?mm\s?/\s?mV", re.IGNORECASE)
_LEAD = re.compile(r"((?:ML)?I{1,3}|-?aV[RLF]|V[1-9]R?)\*?", re.IGNORECASE)
SAME_LINE_MM, NEAR_ROW_MM = 4, 18


class Legend(NamedTuple):
    speeds_mm_per_s: list[float]  # each once, in the order of the text
    gains_mm_per_mv: list[float]


def read_legend(words: Sequence[Word]) -> Legend:
    text = " ".join(" ".join(each.text for each in words).split())
    gains = [number for pair in _GAIN.findall(text) for number in pair if number]
    return Legend(_numbers(_SPEED.findall(text), SPEEDS_MM_PER_S), _numbers(gains, GAINS_MM_PER_MV))


def _numbers(texts: list[str], limits: tuple[float, float]) -> list[float]:
    numbers = dict.fromkeys(float(text.replace(",", ".")) for text in texts)
    return [number for number in numbers if limits[0] <= number <= limits[1]]


def lines_of_labels(words: Sequence[Word], frame: Frame, turns: int, levels_mm: Sequence[float]) -> list[list[str]]:
    """The names of leads near the rows at these levels, line by line and from left to right."""
    labels = [(found[1], each) for each in words if (found := _LEAD.fullmatch(each.text.strip()))]
    if not labels:
        return []
    shares = picture_points()
    back = np.linalg.lstsq(monomials(*frame.in_picture(*(shares * (frame.width_mm, frame.height_mm)).T).T), shares)[0]
    x, y = (monomials(*np.array([(each.across, each.down) for _, each in labels]).T) @ back).T
    x, y = x * frame.width_mm, y * frame.height_mm
    for turn in range(turns):
        x, y = y, (frame.height_mm if turn % 2 else frame.width_mm) - x
    near = np.abs(y[:, None] - levels_mm).min(axis=1) < NEAR_ROW_MM
    downwards = np.flatnonzero(near)[np.argsort(y[near])]
    lines = np.split(downwards, np.flatnonzero(np.diff(y[downwards]) > SAME_LINE_MM) + 1)
    return [[_spelt(labels[index][0]) for index in line[np.argsort(x[line])]] for line in lines if len(line)]


def _spelt(name: str) -> str:
    return "-" * name.startswith("-") + standard_names([name.removeprefix("-")])[0]
