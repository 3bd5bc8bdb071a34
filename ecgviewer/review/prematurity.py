"""How early each beat comes, against the rhythm around it. It does not depend on which beats are N and which S, so it
holds still while beats are relabelled by it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.review.result import Analysis

AROUND_BEATS = 6  # on each side


def prematurity_percent(rr_s: Floats, rows: Ints) -> Floats:
    """Return by what percentage the interval before each of these beats is shorter than the usual one around it.

    A late beat's is negative, and it is NaN where the interval is not known. The usual interval is the median of the
    means of two intervals in a row, since an early beat and its pause roughly cancel, even in bigeminy.
    """
    if len(rr_s) == 0:
        return np.empty(0)
    pairs_s = np.pad((rr_s[:-1] + rr_s[1:]) / 2, (AROUND_BEATS, AROUND_BEATS + 1), constant_values=np.nan)
    around_s = np.sort(sliding_window_view(pairs_s, 2 * AROUND_BEATS + 1)[rows], axis=1)  # NaN comes last
    usual_s = around_s[np.arange(len(rows)), np.isfinite(around_s).sum(axis=1) // 2]
    return 100 * (1 - rr_s[rows] / usual_s)


def telling_percent(analysis: Analysis, rows: Ints) -> Floats:
    """Return the prematurity of these beats, with NaN where it says nothing of where a beat began.

    That is so in AF, flutter and complete block. It is also so for an N or S beat soon after a V or F beat, since the
    sinus beat that follows an interpolated V has a short interval and yet is on time.
    """
    percents, labels = prematurity_percent(analysis.intervals.rr_s, rows), analysis.beats.label
    after_v = np.isin(labels[rows], ["N", "S"]) & np.isin(labels[np.maximum(rows - 1, 0)], ["V", "F"])
    return np.where(analysis.p_unrelated[rows] | (after_v & (percents > 0)), np.nan, percents)
