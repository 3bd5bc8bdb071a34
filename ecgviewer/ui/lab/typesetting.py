r"""Sets a formula in type, from a small part of TeX's notation.

`_` and `^` lower and raise the next character or `{group}`, and `\frac{a}{b}` and `\sqrt{a}` are as in TeX. Symbols and
Greek letters are written as themselves, and spaces count. A lone letter is italic, and a word such as `exp` upright.
"""

import re
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

TOKEN = re.compile(r"\\[a-z]+|d(?=[tz]\b)|[A-Za-z]+|.")
SCRIPT_SHARE, FRACTION_SHARE, LARGE_SHARE = 0.72, 0.92, 1.35  # of the size of the type around
AXIS = 0.32  # the height of a fraction's bar, in sizes of the type
LARGE = "Σ∫"


class Box(NamedTuple):
    """Set type, in pixels from the left end of its baseline."""

    width: float = 0.0
    ascent: float = 0.0
    descent: float = 0.0
    texts: tuple[tuple[QPointF, QFont, str], ...] = ()
    rules: tuple[QLineF, ...] = ()

    @property
    def height(self) -> float:
        return self.ascent + self.descent

    def holding(self, other: "Box", x: float, y: float = 0.0) -> "Box":
        """Return this box with another placed in it, `x` to the right and `y` down."""
        by = QPointF(x, y)
        return Box(
            max(self.width, x + other.width),
            max(self.ascent, other.ascent - y),
            max(self.descent, other.descent + y),
            self.texts + tuple((at + by, font, text) for at, font, text in other.texts),
            self.rules + tuple(rule.translated(by) for rule in other.rules),
        )

    def paint(self, painter: QPainter, top_left: QPointF, colour: str, weight_px: float) -> None:
        origin = top_left + QPointF(0, self.ascent)
        painter.setPen(QPen(QColor(colour), weight_px))
        for at, font, text in self.texts:
            painter.setFont(font)
            painter.drawText(origin + at, text)
        for rule in self.rules:
            painter.drawLine(rule.translated(origin))


@lru_cache(maxsize=64)
def typeset(formula: str, size_px: float) -> Box:
    """Lay a formula out in type of this size."""
    return _row(deque(TOKEN.findall(formula)), size_px)


def _row(tokens: deque[str], size: float, closing: str = "}") -> Box:
    """Set tokens up to the end, or to the bracket that closes this group."""
    row = Box()
    while tokens and tokens[0] != closing:
        base = _atom(tokens, size)
        left = row.width + base.width
        row = row.holding(base, row.width)
        while tokens and tokens[0] in ("_", "^"):
            down = tokens.popleft() == "_"
            row = row.holding(_atom(tokens, SCRIPT_SHARE * size), left, size * (0.26 if down else -0.4))
    if tokens:
        tokens.popleft()
    return row


def _atom(tokens: deque[str], size: float) -> Box:
    token = tokens.popleft()
    if token == "{":
        return _row(tokens, size)
    if token == "(":
        inner = _row(tokens, size, ")")
        own_size = max(size, 0.8 * inner.height) if inner.rules else size  # they grow around a fraction
        box = _letters("(", size, own_size)
        box = box.holding(inner, box.width)
        return box.holding(_letters(")", size, own_size), box.width)
    if token == r"\frac":
        above, below = (_atom(tokens, FRACTION_SHARE * size) for _ in range(2))
        width, bar, gap = max(above.width, below.width) + 0.3 * size, -AXIS * size, 0.12 * size
        box = Box(width + 0.1 * size, rules=(QLineF(0.1 * size, bar, width, bar),))
        box = box.holding(above, (box.width - above.width) / 2, bar - gap - above.descent)
        return box.holding(below, (box.width - below.width) / 2, bar + gap + below.ascent)
    if token == r"\sqrt":
        inner = _atom(tokens, size)
        top, foot, left = -inner.ascent - 0.1 * size, inner.descent, 0.6 * size
        corners = [(0, -0.3 * size), (0.13 * size, -0.38 * size), (0.32 * size, foot), (left - 0.06 * size, top)]
        ends = [*corners[1:], (left + inner.width, top)]
        rules = tuple(QLineF(QPointF(*start), QPointF(*end)) for start, end in zip(corners, ends, strict=True))
        return Box(0, -top, foot, rules=rules).holding(inner, left)
    if token.startswith("\\"):
        raise ValueError(f"unknown command {token} in a formula")
    return _letters(token, size, size * (LARGE_SHARE if token in LARGE else 1))


def _letters(token: str, size: float, own_size: float) -> Box:
    """Set a word or a sign at its own size, centred on a line of type of `size`."""
    font = QFont()
    font.setFamilies(["Cambria", "STIX Two Text", "DejaVu Serif", "Times New Roman"])
    font.setStyleHint(QFont.StyleHint.Serif)
    font.setPixelSize(max(round(own_size), 1))
    font.setItalic(len(token) == 1 and token.isalpha() and token not in "ΣΔ")
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that it is as wide in a file as on screen
    drop = 0.36 * (own_size - size)
    width = QFontMetricsF(font).horizontalAdvance(token) + (0.05 * size if font.italic() else 0)
    return Box(width, 0.8 * own_size - drop, 0.22 * own_size + drop, ((QPointF(0, drop), font, token),))
