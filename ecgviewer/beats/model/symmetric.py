"""The beat model with symmetric Gaussians (McSharry 2003), which Lu's (2010) asymmetric ones are held against."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ecgviewer.beats.model.fits import AMPLITUDE, LEFT_WIDTH, POSITION, Fits
from ecgviewer.beats.model.fitting import NAMED, NARROWEST_S
from ecgviewer.dsp.arrays import Floats

SHIFT_S = np.array([0.06, 0.02, 0.02, 0.06, 0.1])  # how far each wave may move from its asymmetric twin
MOST_EVALUATIONS = 60


def fit_symmetric(signal_mv: Floats, fs: float, fit: Fits) -> Fits:
    """Fit one beat again with a single width for each wave. `fit` has one row, the asymmetric fit to start from."""
    window, waves = signal_mv[fit.start[0] : fit.stop[0]], fit.waves[0]
    reach_mv = 1.3 * np.ptp(window) * (waves[:, AMPLITUDE] != 0) + 1e-9
    low = [np.where(NAMED.signs > 0, 0, -reach_mv), waves[:, POSITION] - SHIFT_S, NARROWEST_S, [-np.inf]]
    high = [np.where(NAMED.signs < 0, 0, reach_mv), waves[:, POSITION] + SHIFT_S, NAMED.widest_s.max(axis=1), [np.inf]]
    bounds = np.concatenate(low), np.concatenate(high)
    guess = np.concatenate([waves[:, AMPLITUDE], waves[:, POSITION], waves[:, LEFT_WIDTH:].mean(axis=1), fit.level_mv])

    def as_fit(values: Floats) -> Fits:
        return replace(fit, waves=values[:-1].reshape(3, -1)[[0, 1, 2, 2]].T[np.newaxis].copy(), level_mv=values[-1:])

    def errors(values: Floats) -> Floats:
        return as_fit(values).curves(0, fs).sum(axis=0) + values[-1] - window

    best = least_squares(errors, np.clip(guess, *bounds), bounds=bounds, x_scale="jac", max_nfev=MOST_EVALUATIONS)
    return replace(as_fit(best.x), r_squared=np.array([1 - np.mean(best.fun**2) / window.var()]))
