"""The tangent method for the end of the T wave (Lepeschkin and Surawicz, Circulation 6:378, 1952), in one lead."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.marked import MarkedBeats
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats

FIT_S = 0.016  # a line is fitted this far to each side of a point, since one sample's slope is mostly noise
PR_LEVEL_S = 0.02  # the baseline is the median of so long before the QRS onset
USUAL_ONSET_S = 0.06  # before the beat's mark, where no onset is marked
PEAK_SEARCH_S = (0.12, 0.48)  # after the beat's mark, where no T peak is marked
LIMB_S = 0.16  # after the T peak, where the steepest point is sought


class Tangent(NamedTuple):
    """A line that touches the T wave, and the baseline that it is drawn to. Places are in samples of the record."""

    touch: int
    touch_mv: float
    slope_mv: float  # a sample
    level_mv: float

    @property
    def crossing(self) -> float | None:
        """Where the line meets the baseline, or None if it leads away from it."""
        heading = (self.level_mv - self.touch_mv) * self.slope_mv
        return self.touch + (self.level_mv - self.touch_mv) / self.slope_mv if heading > 0 else None


def find_tangent(
    signal_mv: Floats,
    origin: int,
    beat: MarkedBeats,
    fs: float,
    touch: int | None = None,
    level_mv: float | None = None,
) -> Tangent | None:
    """Return the tangent to one beat's T wave, in an unfiltered signal that starts at sample `origin`.

    By default it touches the steepest point of the return from the T peak, and the baseline is the PR segment's level.
    None means that the signal is missing there.
    """
    half, sample = max(round(FIT_S * fs), 1), int(beat.sample[0]) - origin
    onset, peak = (int(beat.at(name)[0]) for name in ("qrs_on", "t_peak"))
    offsets = np.arange(-half, half + 1)
    values_mv = np.convolve(signal_mv, np.ones(len(offsets)) / len(offsets), "same")
    slopes_mv = np.convolve(signal_mv, -offsets / (offsets**2).sum(), "same")
    if level_mv is None:
        end = sample - round(USUAL_ONSET_S * fs) if onset == ABSENT else onset - origin
        before_mv = signal_mv[max(end - round(PR_LEVEL_S * fs), 0) : max(end + 1, 0)]
        if not np.isfinite(before_mv).any():
            return None
        level_mv = float(np.nanmedian(before_mv))
    if touch is None:
        first, last = (sample + round(at_s * fs) for at_s in PEAK_SEARCH_S)
        heights_mv = np.nan_to_num(np.abs(values_mv[first:last] - level_mv))
        peak = first + int(heights_mv.argmax()) if peak == ABSENT and len(heights_mv) else peak - origin
        if not 0 <= peak < len(signal_mv) - half:
            return None
        limb_mv = slopes_mv[peak : min(peak + round(LIMB_S * fs), len(signal_mv) - half)]
        touch = origin + peak + int(np.nan_to_num(limb_mv * np.sign(level_mv - values_mv[peak])).argmax())
    at = touch - origin
    if not (half <= at < len(signal_mv) - half and np.isfinite(values_mv[at])):
        return None
    return Tangent(touch, float(values_mv[at]), float(slopes_mv[at]), level_mv)
