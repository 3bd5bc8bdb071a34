"""The lead names, speed and gain that are printed in a picture. No other text is read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage, special

from ecgviewer.dsp.arrays import runs
from ecgviewer.paper.ink import Ink
from ecgviewer.paper.networks import LINE_PX, LINE_STRIDE, SYMBOLS, lettering_network, trained_layer
from ecgviewer.paper.plan import PX_PER_MM

# Judgements, from the sizes of print on ECGs.
HEIGHT_MM = (1.2, 8.0)
WIDEST_SPACE_MM = 2.6  # within a phrase
MOST_PHRASES = 300
SURE = 0.6  # a letter that the network gives a lower probability counts as unknown

_NAME = r"I{1,3}|-?aV[RLF]|V[1-9]R?"
_LABEL = re.compile(rf"(?:Lead)?({_NAME})[.?]?")
_NAMED_IN_TEXT = re.compile(rf"Lead({_NAME})(?![IV])")
# Only the scales that recorders offer are taken, since the spaces between numbers are not read.
_SPEED = re.compile(r"(12\.5|25|50)(?:\.0+)?mm/s")
_GAIN = re.compile(r"(?:(10|20)(?:\.0)?/)?(2\.5|10|20|5)(?:\.0+)?mm/mV")


class Label(NamedTuple):
    """A lead's name on the upright page, with its left edge and its middle's height in pixels."""

    name: str
    x: float
    y: float


class Lettering(NamedTuple):
    """What a page's text says of its leads and scales."""

    labels: list[Label]
    speeds_mm_per_s: list[float]  # each once, in the order of the text
    gains_mm_per_mv: list[float]
    mentioned: list[str]  # leads that running text names, as in "25 mm/s, Lead I"


def read_lettering(ink: Ink) -> Lettering:
    """Spell each phrase on an upright page, and keep those that are lead names or scales."""
    phrases = [(_spelt(ink.page, box), box) for box in list(_phrases(ink))[:MOST_PHRASES]]
    labels = [
        Label(found[1], left, (top + bottom) / 2)
        for phrase, (left, top, _, bottom) in phrases
        if (found := _LABEL.fullmatch(phrase)) and phrase not in ("I?", "II?")
    ]
    text = " ".join(phrase for phrase, _ in phrases)
    gains = [gain for pair in _GAIN.findall(text) for gain in pair if gain]
    return Lettering(
        labels,
        list(dict.fromkeys(map(float, _SPEED.findall(text)))),
        list(dict.fromkeys(map(float, gains))),
        list(dict.fromkeys(_NAMED_IN_TEXT.findall(text))),
    )


def _phrases(ink: Ink) -> Iterator[tuple[int, int, int, int]]:
    """Yield the box of each run of letters, from the top down, as left, top, right and bottom."""
    joined = ndimage.maximum_filter1d(ink.text[::2, ::2], round(WIDEST_SPACE_MM * PX_PER_MM / 2), axis=1)
    pieces = ndimage.label(joined)[0]
    for down, across in ndimage.find_objects(pieces):
        top, left = 2 * down.start, 2 * across.start
        letters = ink.text[top : 2 * down.stop, left : 2 * across.stop]
        counts = letters.sum(axis=1)
        # Lines that touch are parted where there is least ink.
        tall = len(counts) > 4.5 * PX_PER_MM
        for first, last in runs(counts > (0.08 * counts.max() if tall else 0)).tolist():
            if HEIGHT_MM[0] <= (last - first) / PX_PER_MM <= HEIGHT_MM[1]:
                columns = np.flatnonzero(letters[first:last].any(axis=0))
                yield left + int(columns[0]), top + first, left + int(columns[-1]) + 1, top + last


def _spelt(page: Image.Image, box: tuple[int, int, int, int]) -> str:
    left, top, right, bottom = box
    margin = round((bottom - top) / 4)
    line = Image.new("RGB", (right - left + 2 * margin, bottom - top + 2 * margin), "white")
    line.paste(page, (margin - left, margin - top))
    width = round(line.width * LINE_PX / line.height)
    darkness = np.zeros((1, LINE_PX, (width // LINE_STRIDE + 5) * LINE_STRIDE, 3), np.float32)
    darkness[0, :, :width] = 1 - np.asarray(line.resize((width, LINE_PX), Image.Resampling.BILINEAR)) / 255
    chances = special.softmax(lettering_network(trained_layer("lettering"), darkness)[0], axis=-1)
    best = chances.argmax(axis=-1)
    letters = []
    for frames in np.split(np.arange(len(best)), np.flatnonzero(np.diff(best)) + 1):
        if symbol := best[frames[0]]:
            # A letter may be shared between frames, so it competes only with the other letters.
            sure = (chances[frames, symbol] / chances[frames, 1:].sum(axis=-1)).max() >= SURE
            letters.append(SYMBOLS[symbol] if sure else "?")
    return "".join(letters)
