"""What traces say about one another: which are limb leads, which are one lead, and which beat together.

Signals here have a sample for each column of the page, point upwards, and are zero where nothing was read.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps
from ecgviewer.paper.plan import PX_PER_MM
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import Lead

# A judgement: over this `agreement`, two traces were recorded at the same time.
LEAST_AGREEMENT = 0.4
# Each limb lead as a sum of I and II.
LIMB_WEIGHTS = {"I": np.array([1.0, 0]), "II": np.array([0, 1.0])}
LIMB_WEIGHTS |= derive_limb_leads([Lead("I"), Lead("II")], np.eye(2))
LIMB_WEIGHTS["-aVR"] = -LIMB_WEIGHTS["aVR"]


def waves_of(y_px: Floats) -> Floats:
    """Turn a trace's heights on the page into a signal: smoothed, pointing upwards, and without its baseline."""
    smooth = ndimage.gaussian_filter1d(-bridge_gaps(y_px), 2, mode="nearest")
    return np.where(np.isnan(y_px), 0, smooth - ndimage.median_filter(smooth, 15 * PX_PER_MM + 1, mode="reflect"))


def limb_misfit(names: Sequence[str], waves: Floats, slip_px: int = 0) -> float | None:
    """Return the share of the limb leads that Einthoven's and Goldberger's equations leave unexplained.

    `waves` has a row for each name. The result is None with under three limb leads, since any two fit. `slip_px` is
    how far the last of them is first moved to the right, with the others in proportion.
    """
    limbs = [row for row, name in enumerate(names) if name in LIMB_WEIGHTS]
    if len(limbs) < 3:
        return None
    weights = np.array([LIMB_WEIGHTS[names[row]] for row in limbs])
    waves = np.array([np.roll(waves[row], round(slip_px * at / (len(limbs) - 1))) for at, row in enumerate(limbs)])
    left = waves - weights @ np.linalg.pinv(weights) @ waves
    left -= ndimage.uniform_filter1d(left, 8 * PX_PER_MM)  # each lead's baseline was taken on its own
    waves = waves - ndimage.uniform_filter1d(waves, 8 * PX_PER_MM)
    return float(np.abs(left).sum() / (np.abs(waves).sum() + 1e-9) * np.sqrt(len(limbs) / (len(limbs) - 2)))


def difference(one: Floats, other: Floats) -> float:
    """Return the absolute difference of two signals over their mean size: 0 if they are equal, and at most 2."""
    return float(2 * np.abs(one - other).sum() / (np.abs(one).sum() + np.abs(other).sum() + 1e-9))


def activity(waves: Floats) -> Floats:
    """Return the smoothed curvature, summed over the rows. It is high in each QRS."""
    bends = np.abs(ndimage.gaussian_filter1d(np.atleast_2d(waves), 2, order=2))
    return ndimage.gaussian_filter1d(bends.sum(axis=0), 0.6 * PX_PER_MM)


def agreement(one: Floats, other: Floats) -> float:
    """Return the correlation of two signals, over the length of the shorter."""
    length = min(len(one), len(other))
    one = one[:length] - one[:length].mean()
    other = other[:length] - other[:length].mean()
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-9))


def beats_of(waves: Floats) -> Ints:
    """Return the column of each QRS, roughly."""
    busy = activity(waves)
    return signal.find_peaks(busy, height=0.5 * np.percentile(busy, 98), distance=6 * PX_PER_MM)[0]


def median_beat(waves: Floats) -> Floats | None:
    """Return each row's median beat, 3 mm to either side of the QRS, or None if there is no whole beat."""
    reach = 3 * PX_PER_MM
    beats = [at for at in beats_of(waves) if reach <= at < waves.shape[1] - reach]
    return np.median([waves[:, at - reach : at + reach] for at in beats], axis=0) if beats else None


def forwardness(waves: Floats) -> float:
    """Score from -1 to 1 whether time runs to the right.

    A T wave outweighs a P wave, so an upright page has more after each QRS than before it.
    """
    beats = beats_of(waves)
    if len(beats) < 3:
        return 0.0
    interval = float(np.median(np.diff(beats)))
    lags = np.arange(round(min(2 * PX_PER_MM, 0.2 * interval)), round(min(10 * PX_PER_MM, 0.48 * interval)))
    beats = beats[(beats > lags[-1]) & (beats < waves.shape[1] - lags[-1] - 1)]
    after, before = (float(np.abs(waves[:, beats[:, None] + side * lags]).sum()) for side in (1, -1))
    return (after - before) / (after + before + 1e-9)
