"""Gaussian process classification with a probit link, by expectation propagation.

The method is that of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), section 3.6. Departures:
the prior mean is not zero, and all sites are updated at once, with damping.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from ecgviewer.dsp.arrays import Floats

ROUNDS, DAMPING = 10, 0.6

Singles = NDArray[np.float32]


class Posterior(NamedTuple):
    """What the examples say.

    With `k` a point's prior covariance with each of them, its mean moves by `k @ weights`, and its variance falls by
    `k @ precision @ k`.
    """

    weights: Singles
    precision: Singles
    foresight: float  # the log probability of the answers, each given all the others


def tilt(mean: Floats, variance: Floats, sign: Floats | float) -> tuple[Floats, Floats]:
    """Return by how much an answer of +1 or -1 moves a latent value's mean, and lowers its variance.

    The first is for each unit of covariance with the answered point, and the second for each squared unit.
    """
    spread = np.sqrt(1 + variance)
    z = sign * mean / spread
    ratio = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
    return sign * ratio / spread, ratio * (z + ratio) / spread**2


def fit_posterior(covariance: Floats, prior_mean: Floats, signs: Floats) -> Posterior:
    """Fit the examples, given their prior covariance and mean. `signs` are +1 for yes and -1 for no."""
    site_precision, site_shift = np.zeros(len(signs)), np.zeros(len(signs))
    weights, precision = np.zeros(len(signs)), np.zeros((len(signs),) * 2)
    foresight = 0.0
    for _ in range(ROUNDS if len(signs) else 0):
        variance = np.diag(covariance) - ((covariance @ precision) * covariance).sum(axis=1)
        cavity_variance = 1 / (1 / variance - site_precision)
        cavity_mean = cavity_variance * (covariance @ weights / variance - site_shift)
        slope, curvature = tilt(prior_mean + cavity_mean, cavity_variance, signs)
        foresight = float(log_ndtr(signs * (prior_mean + cavity_mean) / np.sqrt(1 + cavity_variance)).sum())
        kept = 1 - cavity_variance * curvature
        site_precision += DAMPING * (curvature / kept - site_precision)
        site_shift += DAMPING * ((slope + cavity_mean * curvature) / kept - site_shift)
        roots = np.outer(np.sqrt(site_precision), np.sqrt(site_precision))
        precision = roots * np.linalg.inv(np.eye(len(signs)) + roots * covariance)
        weights = site_shift - precision @ (covariance @ site_shift)
    return Posterior(weights.astype(np.float32), precision.astype(np.float32), foresight)


def probability_of_yes(mean: Floats, variance: Floats | float) -> Floats:
    """Return the probability of a yes where the latent value has this mean and variance."""
    return ndtr(mean / np.sqrt(1 + variance))
