"""Mending the limb leads by their own arithmetic.

Any two limb leads give the other four, so wherever three or more were printed at one time, each can be set right by the
others. A lead is trusted less where it is steep, since a slip of a pixel in time is then a large error, and hardly at
all where it ran into another trace or was lost.
"""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Bools, Floats, bridge_gaps, runs
from ecgviewer.paper.lead_relations import LIMB_WEIGHTS

# Judgements of a digitised lead's errors: in height, in time, and in height where it is in doubt.
ERROR_MV, ERROR_S, DOUBTFUL_MV = 0.01, 0.002, 2.0
BASELINE_S = 0.6  # each lead has its own baseline, so differences that last longer are left alone
MOST_CHANGE = 0.3  # of the leads' RMS; with more, they are not the leads that they are named as


def mend_limb_leads(leads_mv: Mapping[str, Floats], doubtful: Mapping[str, Bools], fs: float) -> dict[str, Floats]:
    """Return the leads with the limb leads brought into agreement.

    `doubtful` flags the samples of each lead that were printed but could not be read well. They may be NaN. A lead
    that it lacks is left as it is.
    """
    names = [name for name in leads_mv if name in LIMB_WEIGHTS and name in doubtful]
    if len(names) < 3:
        return dict(leads_mv)
    signals_mv, doubts = np.array([leads_mv[name] for name in names]), np.array([doubtful[name] for name in names])
    weights = np.array([LIMB_WEIGHTS[name] for name in names])
    printed = np.isfinite(signals_mv) | doubts
    for shown in np.unique(printed.T, axis=0):
        for start, stop in runs((shown == printed.T).all(axis=1)):
            part = np.s_[shown, start:stop]
            if shown.sum() >= 3 and stop - start > BASELINE_S * fs and np.isfinite(signals_mv[part]).any(axis=1).all():
                signals_mv[part] = _agreed(signals_mv[part], doubts[part], weights[shown], fs)
    return dict(leads_mv) | dict(zip(names, signals_mv, strict=True))


def _agreed(read_mv: Floats, doubts: Bools, weights: Floats, fs: float) -> Floats:
    """Fit leads I and II to simultaneous limb leads by weighted least squares, and return the leads that follow."""
    whole_mv = np.array([bridge_gaps(lead) for lead in read_mv])
    left_mv = whole_mv - weights @ np.linalg.pinv(weights) @ whole_mv
    baselines_mv = np.array([ndimage.median_filter(lead, round(BASELINE_S * fs) | 1) for lead in left_mv])
    level_mv = whole_mv - baselines_mv
    slopes = ndimage.maximum_filter1d(np.abs(np.gradient(level_mv, axis=1)) * fs, round(0.03 * fs), axis=1)
    expected = ERROR_MV**2 + (ERROR_S * slopes) ** 2 + DOUBTFUL_MV**2 * doubts
    # Among four or more, the one that is wrong stands out. They start as equals, since a clipped tip is not steep.
    variances = expected if len(weights) == 3 else 1 + DOUBTFUL_MV**2 * doubts
    for _ in range(1 if len(weights) == 3 else 6):
        normal = np.einsum("lt,la,lb->tab", 1 / variances, weights, weights)
        fitted_mv = weights @ np.linalg.solve(normal, ((level_mv / variances).T @ weights)[..., None])[..., 0].T
        variances = expected + (fitted_mv - level_mv) ** 2
    change_mv = np.where(doubts, 0, fitted_mv - level_mv)
    if np.sum(change_mv**2) > MOST_CHANGE**2 * level_mv.var(axis=1).sum() * level_mv.shape[1]:
        return read_mv
    return np.where(np.isfinite(read_mv).sum(axis=0) >= 2, fitted_mv + baselines_mv, read_mv)
