"""The ways in which a page may be printed and scanned, chosen from a seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Colour = tuple[int, int, int]
Choice = TypeVar("Choice")

# Rows, columns and rhythm strips.
LAYOUTS: dict[str, tuple[int, int, tuple[str, ...]]] = {
    "strip": (0, 1, ("II",)),
    "3x4": (3, 4, ()),
    "3x4+1": (3, 4, ("II",)),
    "3x4+3": (3, 4, ("V1", "II", "V5")),
    "6x2": (6, 2, ()),
    "6x2+1": (6, 2, ("II",)),
    "12x1": (12, 1, ()),
}
GRID_COLOURS: dict[str, Colour] = {
    "red": (235, 70, 70),
    "pink": (240, 160, 165),
    "orange": (240, 150, 80),
    "green": (80, 180, 110),
    "blue": (110, 160, 225),
    "grey": (150, 150, 150),
    "black": (30, 30, 30),
}


@dataclass(frozen=True)
class Style:
    layout: str = "3x4+1"
    dpi: float = 200
    mm_per_s: float = 25
    mm_per_mv: float = 10
    row_mm: float = 30
    grid: str = "lines"  # or dots (between 5 mm lines), all dots, coarse (5 mm only), none
    grid_colour: str = "red"
    pen_mm: float = 0.3
    pen_colour: Colour = (0, 0, 0)
    pulse: str = "left"  # or right, none
    seam: str = "plain"  # or gap, tick, joined
    labels: str = "above"  # or below, none
    heading: bool = True
    cabrera: bool = False
    at_once: bool = False  # every column shows the first seconds
    tilt_deg: float = 0
    turns: int = 0
    slant: float = 0  # how much narrower the top is than the bottom, as in a photograph
    blur_mm: float = 0
    shadow: float = 0
    noise: float = 0  # SD, of 255
    jpeg_quality: int | None = None
    seed: int = 0


def random_style(seed: int) -> Style:
    random = np.random.default_rng(seed)

    def pick(choices: Sequence[Choice]) -> Choice:
        return choices[int(random.integers(len(choices)))]

    layout, colour = list(LAYOUTS)[seed % len(LAYOUTS)], pick(list(GRID_COLOURS))
    rows = LAYOUTS[layout][0] + len(LAYOUTS[layout][2])
    return Style(
        layout=layout,
        dpi=random.uniform(200, 300),
        row_mm=random.uniform(*((16, 22) if rows > 7 else (23, 30) if rows > 4 else (28, 42))),
        grid=pick(["dots", "all dots"] if colour == "black" else ["lines"] * 5 + ["dots", "all dots", "coarse"]),
        grid_colour=colour,
        pen_mm=random.uniform(0.18, 0.45),
        pen_colour=pick([(0, 0, 0), (0, 0, 0), (45, 45, 50), (20, 30, 130)]),
        pulse=pick(["left", "left", "right", "none"]),
        seam=pick(["plain", "gap", "tick", "joined"]),
        labels=pick(["above", "above", "below", "below", "none"]),
        heading=pick([True, False]),
        tilt_deg=random.uniform(-5, 5),
        turns=pick([0] * 9 + [1, 3]),
        blur_mm=random.uniform(0, 0.08),
        shadow=random.uniform(0, 0.3),
        noise=random.uniform(2, 12),
        jpeg_quality=pick([None, None, 90, 75, 50]),
        seed=seed,
    )
