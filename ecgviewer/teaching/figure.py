"""A figure as data. Colours are named by their role, and the window's theme gives them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats

Colour = Literal["trace", "faint", "upper", "lower", "mean", "result", "P", "Q", "R", "S", "T"]


class Curve(NamedTuple):
    """A line or a set of dots in a panel. A `label` puts it in the legend."""

    x: Floats
    y: Floats  # NaN breaks it
    colour: Colour = "trace"
    label: str = ""
    weight: float = 1.0
    dots: bool = False


class Panel(NamedTuple):
    """One plot. Its `height` is relative to the others in its column."""

    title: str
    curves: Sequence[Curve] = ()
    height: float = 1.0
    x_title: str = ""  # without one it has no axis of its own
    timed: bool = True  # it follows the zoom
    compact: bool = False  # its title is beside it, and it has no scale
    log: bool = False
    y_range: tuple[float, float] | None = None
    image: Floats | None = None  # from 0 to 1, with the lowest row first; it fills the y range and the first curve's x
    note: str = ""  # beside a compact panel, in place of a scale; it may break at its newline
    square: bool = False  # as wide as it is high


class Figure(NamedTuple):
    """Columns of panels, under a title, a caption, a formula and its numbers. `widths` are relative."""

    title: str
    caption: str
    columns: Sequence[Sequence[Panel]] = ()
    widths: Sequence[float] = (1, 1, 1)
    formula: str = ""  # in the notation of `ui.lab.typesetting`
    numbers: str = ""


def level(x: Floats, value: float, colour: Colour, label: str = "") -> Curve:
    """Make a horizontal line across `x`. With a value of NaN it only adds to the legend."""
    return Curve(x[[0, -1]], np.array([value, value]), colour, label)


def with_axis(panels: Sequence[Panel]) -> list[Panel]:
    """Give the last of the panels a time axis."""
    return [*panels[:-1], panels[-1]._replace(x_title="s")]
