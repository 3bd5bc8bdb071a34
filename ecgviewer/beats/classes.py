"""A cautious class for each beat, by rules on its shape and timing beside the beats around it.

Whatever the rules cannot settle is Q, and no beat is called F.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgviewer.beats.kinship import Kinship
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats, Ints

WIDE_QRS_S = 0.12
SAME_SHAPE = 0.8  # correlation with the usual beat
EARLY = 0.82  # of the usual interval
STEADY = 0.1  # median change of the intervals, as a share of the usual one
RHYTHM_BEATS = 15


def classify(kin: Kinship, landmarks: dict[str, Ints], fs: float) -> NDArray[np.str_]:
    bounded = (landmarks["qrs_on"] != ABSENT) & (landmarks["qrs_off"] != ABSENT)
    width_s = np.where(bounded, landmarks["qrs_off"] - landmarks["qrs_on"], WIDE_QRS_S * fs) / fs
    after_p = kin.averaging @ (landmarks["p_peak"] != ABSENT)
    usual_rr_s = _running_median((kin.rr_before_s + kin.rr_after_s) / 2)
    early = kin.rr_before_s < EARLY * usual_rr_s
    # In bigeminy the usual beat is no commoner than the other, but it is narrower, on time, and follows a P wave.
    merit = np.sqrt(kin.alike.sum(axis=1)) * (1 + after_p) * (2 - kin.averaging @ early) / np.maximum(width_s, 0.09)
    usual = np.where(kin.nearby, merit, -1).argmax(axis=1)
    likeness = kin.correlation[np.arange(len(usual)), usual]
    conducted = ((width_s[usual] < WIDE_QRS_S) | (after_p[usual] > 0.5)) & ~kin.restless
    wide = width_s >= np.maximum(WIDE_QRS_S, width_s[usual] + 0.02)
    steady = _running_median(np.abs(kin.rr_before_s / _running_median(kin.rr_before_s) - 1)) < STEADY

    labels = np.full(len(usual), "Q")
    same = (likeness >= SAME_SHAPE) & conducted & ~(wide & ~kin.alike[np.arange(len(usual)), usual])
    labels[same] = "N"
    labels[same & early & steady & (after_p[usual] > 0.5) & (kin.rr_after_s > 1.25 * kin.rr_before_s)] = "S"
    compensated = early & (kin.rr_after_s > usual_rr_s)
    labels[~same & bounded & (likeness < SAME_SHAPE) & (wide | (compensated & (width_s > 0.1)))] = "V"
    return labels


def _running_median(values: Floats) -> Floats:
    return ndimage.median_filter(values, min(RHYTHM_BEATS, len(values)), mode="mirror")
