"""A page's letters as phrases, and the phrases that stand beside or below one another.

The order in which a PDF stores its text says little: a cart writes all its captions first and the figures later. So
phrases are put together by where they stand.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ecgviewer.paper.pdf.contents import Letter, PageContents, turned

# In heights of the type: the gap that parts two words, and the gap that parts two phrases.
WORD_GAP, PHRASE_GAP = 0.14, 0.8
LONGEST_REPEAT = 12  # more of one letter in a row is a rule of dots, or a grid that is set as type
LONGEST_PHRASE, MOST_PHRASES = 300, 1000
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2212\xad", "-") | {"º": "°", "˚": "°"})


class Phrase(NamedTuple):
    """Words that stand together on a line, in mm from the top left corner of the upright page."""

    text: str
    left: float
    right: float
    baseline: float
    height: float

    @property
    def middle(self) -> float:
        """The height on the page of the middle of a capital."""
        return self.baseline - 0.3 * self.height


def upright_turns(contents: PageContents) -> int | None:
    """Return the quarter turns that set most of the page's text upright, or None if it has none."""
    counts = Counter(letter.turns for letter in _written(contents.letters) if letter.text.isalnum())
    return counts.most_common(1)[0][0] if counts else None


def find_phrases(contents: PageContents, turns: int) -> list[Phrase]:
    """Return the phrases that are upright after these turns, line by line and from left to right."""
    letters = [letter for letter in _written(contents.letters) if letter.turns == turns]
    if not letters:
        return []
    places = np.array([(each.origin, each.box[:2], each.box[2:]) for each in letters])
    pieces = [
        Phrase(letter.text.translate(_DASHES), min(one[0], other[0]), max(one[0], other[0]), y, abs(one[1] - other[1]))
        for letter, ((_, y), one, other) in zip(letters, turned(places, contents.size_mm, turns).tolist(), strict=True)
    ]
    lines: list[list[Phrase]] = []
    for run in sorted(_joined(pieces), key=lambda each: each.baseline):
        if lines and run.baseline - lines[-1][0].baseline < 0.3 * min(run.height, lines[-1][0].height):
            lines[-1].append(run)
        else:
            lines.append([run])
    phrases = [phrase for line in lines for phrase in _joined(sorted(line, key=lambda each: each.left))]
    return [
        each._replace(text=" ".join(unicodedata.normalize("NFKC", each.text).split())[:LONGEST_PHRASE])
        for each in phrases[:MOST_PHRASES]
    ]


def _written(letters: Sequence[Letter]) -> Iterator[Letter]:
    for text, group in groupby(letters, key=lambda each: each.text):
        run = list(group)
        if (len(run) <= LONGEST_REPEAT or text == ".") and (text.isprintable() or text.isspace() or text == "\xad"):
            yield from run


def _joined(pieces: Sequence[Phrase]) -> list[Phrase]:
    """Join each piece to the one before it, if it follows closely on the same line."""
    joined: list[Phrase] = []
    spaced = False
    for piece in pieces:
        if piece.text.isspace():
            spaced = True
            continue
        last = joined[-1] if joined else None
        height = max(piece.height, last.height, 0.1) if last else 1
        gap = (piece.left - last.right) / height if last else 0
        if last and abs(piece.baseline - last.baseline) < 0.3 * height and -0.7 < gap < PHRASE_GAP:
            text = last.text + (" " if spaced or gap > WORD_GAP else "") + piece.text
            joined[-1] = Phrase(text, last.left, max(piece.right, last.right), last.baseline, height)
        else:
            joined.append(piece)
        spaced = False
    return joined


def beside(phrases: Sequence[Phrase], phrase: Phrase, reach: float = 12) -> list[Phrase]:
    """Return the phrases to the right of one on its line, up to a gap of `reach` times the height of its type."""
    found = [phrase]
    line = (each for each in phrases if abs(each.baseline - phrase.baseline) < 0.4 * phrase.height)
    for each in sorted(line, key=lambda each: each.left):
        if each.left > phrase.left and each.left - found[-1].right < reach * phrase.height:
            found.append(each)
    return found[1:]


def below(phrases: Sequence[Phrase], phrase: Phrase, reach: float = 2.4) -> Phrase | None:
    """Return the phrase that starts under one, within `reach` times the height of its type."""
    return next(
        (
            each
            for each in phrases
            if 0.5 < (each.baseline - phrase.baseline) / max(phrase.height, each.height, 0.1) < reach
            and abs(each.left - phrase.left) < phrase.height
        ),
        None,
    )


def folded(text: str) -> str:
    """Return the text in small letters without accents, letter for letter, so that places in it stay the same."""
    return "".join(unicodedata.normalize("NFD", letter)[0].lower()[0] for letter in text)


def captioned(phrases: Sequence[Phrase], captions: str) -> Iterator[str]:
    """Yield the texts that may be the value of a caption: what follows it, or else what stands beside and below it.

    `captions` is a pattern for folded text. A caption starts its phrase, or else has a colon after it.
    """
    pattern = re.compile(rf"(?:^|(?<=[ (])(?=(?:{captions})\.? ?:))(?:{captions})(?![a-z])[.: #]*")
    for phrase in phrases:
        if found := pattern.search(folded(phrase.text)):
            if rest := phrase.text[found.end() :]:
                yield rest
            else:
                yield from (each.text for each in (*beside(phrases, phrase)[:1], below(phrases, phrase)) if each)
