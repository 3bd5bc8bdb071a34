"""Calibration pulses: a level top on two upright legs."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import runs
from ecgviewer.paper.ink import INKED, Ink
from ecgviewer.paper.plan import PX_PER_MM, USUAL_MM_PER_MV
from ecgviewer.paper.tracing import InkPath, darkest_along

# The range of a pulse's size. It takes in 200 ms at 12.5 to 50 mm/s, and 1 mV at 2.5 to 20 mm/mV.
WIDTH_MM, HEIGHT_MM = (1.8, 11.0), (2.2, 23.0)
LEG_REACH_PX = 7  # how far beside the top a leg is sought; a judgement, a little over a thick pen's width


class Pulse(NamedTuple):
    """A calibration pulse on the page. `top` is in pixels too."""

    left: int  # the centres of its legs, in pixels
    right: int
    top: float
    height_mm: float

    @property
    def width_mm(self) -> float:
        """The distance between the legs."""
        return (self.right - self.left) / PX_PER_MM


def find_pulses(ink: Ink, ink_path: InkPath, radius: float) -> list[Pulse]:
    """Find the calibration pulses along a row's path. `radius` is the pen's, in pixels."""
    thin = ink_path.bottom - ink_path.top < 2 * radius + 3
    centre = np.where(thin, (ink_path.top + ink_path.bottom) / 2, -100.0)
    level = thin & (ndimage.maximum_filter1d(centre, 3) - ndimage.minimum_filter1d(centre, 3) < 1.5)
    usual_level = np.median(darkest_along(ink, ink_path)[ink_path.long])
    pulses = []
    for start, stop in runs(ndimage.binary_closing(level, np.ones(4, bool))):
        if not PX_PER_MM <= stop - start <= WIDTH_MM[1] * PX_PER_MM:
            continue
        low, top, high = np.percentile(centre[start:stop], [15, 50, 85])
        if high - low > 2.5 or top < 0:
            continue
        left, left_px = _leg(ink, ink_path.left + start - LEG_REACH_PX, top)
        right, right_px = _leg(ink, ink_path.left + stop - 1, top)
        # A bold leg on a line of the grid can be taken for that line. The path's drop to either foot still shows it.
        feet = [ink_path.part(at, at + 3).middle for at in (left - LEG_REACH_PX - 2, right + LEG_REACH_PX)]
        drops_px = np.concatenate(feet) - top
        if len(drops_px) == 6 and np.abs(drops_px - USUAL_MM_PER_MV * PX_PER_MM).max() < 5:
            left_px = right_px = float(drops_px.mean()) + radius
        pulse = Pulse(left, right, float(top), (min(left_px, right_px) - radius) / PX_PER_MM)
        if HEIGHT_MM[0] < pulse.height_mm < HEIGHT_MM[1] and WIDTH_MM[0] < pulse.width_mm < WIDTH_MM[1]:
            inside = ink.level[
                round(top + radius + 3) : round(top + 0.8 * min(left_px, right_px)), left + 5 : right - 4
            ]
            # Half the gain would follow from a leg that is cut short, or from what is left of a dark grid.
            even = abs(left_px - right_px) < 0.25 * max(left_px, right_px)
            dark = (
                np.median(ink.level[max(round(top) - 2, 0) : round(top) + 2, left:right].max(axis=0))
                > 0.7 * usual_level
            )
            if even and dark and inside.size and np.mean(inside >= INKED) < 0.25:
                pulses.append(pulse)
    return pulses


def _leg(ink: Ink, first: int, top: float) -> tuple[int, float]:
    """Return the column, from `first` on, in which unbroken ink reaches furthest down from the top, and how far."""
    first, row = max(first, 0), round(top)
    band = ink.level[row : row + round(1.2 * HEIGHT_MM[1] * PX_PER_MM), first : first + LEG_REACH_PX + 1]
    if min(band.shape) < 2:
        return first, 0.0
    inked = ndimage.maximum_filter1d(band, 3, axis=1) >= INKED
    # A black grid takes its own lines out of the leg.
    whole = ndimage.binary_closing(np.pad(inked, ((6, 6), (0, 0))), np.ones((6, 1), bool))[6:]
    whole[:3] = True
    length = int(np.argmin(whole, axis=0).max())
    weights = band[:length].sum(axis=0) + 1e-9
    return first + round(float(np.average(np.arange(len(weights)), weights=weights))), row + length - top - 0.5
