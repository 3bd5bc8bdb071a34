"""How a page is read: where it lies in the picture, its scales, and a region for each lead."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Floats

Pixels = NDArray[np.uint8]

PX_PER_MM = 10  # of the straightened page
SQUARE_MM = 5
USUAL_MM_PER_S, USUAL_MM_PER_MV = 25.0, 10.0
# The limits of what a legend, a user or a stored plan may state. They are wide of anything in use.
SPEEDS_MM_PER_S, GAINS_MM_PER_MV = (5.0, 200.0), (1.0, 100.0)
LARGEST_PAGE_MM2, LONGEST_PAGE_MM = 500_000, 3000
MOST_REGIONS, LATEST_START_S = 64, 3600.0
# The powers of x and y in the ten terms of a cubic.
POWERS = tuple((across, degree - across) for degree in range(4) for across in range(degree, -1, -1))


class UnreadableError(Exception):
    """The page is refused. The message is the cause."""


def monomials(x: Floats, y: Floats) -> Floats:
    """Return the ten terms of a cubic at each point, along a new last axis."""
    return np.stack([x**across * y**down for across, down in POWERS], axis=-1)


@dataclass(frozen=True)
class Frame:
    """Where the straight page lies in the picture.

    `across` and `down` are the coefficients of two cubics, from shares of the page's width and height to shares of the
    picture's.
    """

    width_mm: float
    height_mm: float
    across: tuple[float, ...]
    down: tuple[float, ...]

    def in_picture(self, x_mm: Floats, y_mm: Floats) -> Floats:
        """Map places on the straight page to shares of the picture, with x and y along a new last axis."""
        return monomials(x_mm / self.width_mm, y_mm / self.height_mm) @ np.array([self.across, self.down]).T

    @staticmethod
    def through(shares: Floats, places_mm: Floats) -> "Frame":
        """Fit the frame that takes these points of the picture to these places, and just holds them all."""
        places_mm = places_mm - places_mm.min(axis=0)
        size_mm = np.maximum(np.ceil(places_mm.max(axis=0)), 1)
        across, down = np.linalg.lstsq(monomials(*(places_mm / size_mm).T), shares)[0].T.tolist()
        return Frame(float(size_mm[0]), float(size_mm[1]), tuple(across), tuple(down))


@dataclass(frozen=True)
class Region:
    """The box around one printed lead, in mm from the top left corner of the straightened and turned page."""

    name: str
    left_mm: float
    right_mm: float
    top_mm: float
    bottom_mm: float
    level_mm: float  # of the traces that enter the region, the one that stays nearest to this height is read
    start_s: float = 0.0  # the time of the left edge
    mm_per_mv: float = USUAL_MM_PER_MV


@dataclass(frozen=True)
class Plan:
    """All that is needed to digitise a page. It is found unaided, and the user may mend it."""

    frame: Frame
    turns: int = 0  # quarter turns anticlockwise, after straightening
    mm_per_s: float = USUAL_MM_PER_S
    regions: tuple[Region, ...] = ()
