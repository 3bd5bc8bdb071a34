"""Which beat's answer is expected to mend the most, and how many beats are likely to be wrong still.

Both are estimated from a sample of the beats, drawn by their doubt, so a day costs little more than half an hour.
"""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.review.learning.belief import Belief, Latent
from ecgviewer.review.learning.decisions import DECISIONS, LABELS
from ecgviewer.review.learning.probit_gp import probability_of_yes, tilt

SAMPLED_BEATS, CANDIDATES = 1000, 160
# Of the most that any candidate would mend. One that only makes beats surer would end the review while much is wrong.
LEAST_MENDED_SHARE = 0.25
LEAST_DOUBT = 1e-3  # so that any beat may be sampled


class Choice(NamedTuple):
    """The beat to ask about, as a row of the automatic beats, with two expected counts of beats."""

    row: int
    mended: float  # by its answer
    wrong: float  # in the whole record, now


def choose(belief: Belief, shown: Ints, free: Bools, skipped: Bools) -> Choice | None:
    """Choose among the `free` beats that are not `skipped`, or return None if there are none.

    `shown` has the class that each beat has now. For each candidate, and each outcome of each decision, the sample's
    probabilities are updated as that answer would update them.
    """
    if not (free & ~skipped).any():
        return None
    doubt = _rough_doubt(belief, shown) * free
    rows, weights = _draw(doubt, SAMPLED_BEATS)
    candidates = _draw(doubt * ~skipped, CANDIDATES)[0]
    probability, own_probability = belief.probability(rows), belief.probability(candidates)
    mended = 1 - own_probability[np.arange(len(candidates)), shown[candidates]]
    settled = mended.copy()
    for decision, latent in zip(DECISIONS, belief.latents, strict=True):
        if latent:
            reached = decision.signs(np.arange(len(LABELS))) != 0
            gains = _gains(latent, rows, weights * probability[:, reached].sum(axis=1), candidates)
            gains *= own_probability[:, reached].sum(axis=1)
            mended, settled = mended + gains[0], settled + gains[1]
    best = int(((mended + settled) * (mended >= LEAST_MENDED_SHARE * mended.max())).argmax())
    wrong = weights @ (1 - probability[np.arange(len(rows)), shown[rows]])
    return Choice(int(candidates[best]), float(mended[best]), float(wrong))


def _rough_doubt(belief: Belief, shown: Ints) -> Floats:
    """Return a number that grows with each beat's probability of being wrong. It needs no variances, so it is quick."""
    doubt = np.full(belief.count, LEAST_DOUBT)
    for decision, latent in zip(DECISIONS, belief.latents, strict=True):
        if latent:
            signs = decision.signs(shown)
            margin = (signs * latent.mean).clip(min=0)
            doubt += (signs != 0) * np.exp(-(margin**2) / (2 + 2 * latent.embedding.variance))
    return doubt


def _draw(sizes: Floats, count: int) -> tuple[Ints, Floats]:
    """Sample rows in proportion to their sizes, at even steps. Return them, and how many rows each stands for."""
    total = np.cumsum(sizes)
    step = total[-1] / count
    rows = np.unique(np.searchsorted(total, (np.arange(count) + 0.5) * step))
    return rows, np.maximum(step / sizes[rows], 1)


def _gains(latent: Latent, rows: Ints, weights: Floats, candidates: Ints) -> Floats:
    """Return two rows, with a column for each candidate: the expected fall in wrong decisions, and in p (1 - p).

    The second also counts the beats that an answer would make surer without turning them.
    """
    mean, variance = latent.mean[rows, np.newaxis].astype(float), latent.variance(rows)[:, np.newaxis]
    own_mean, own_variance = latent.mean[candidates].astype(float), latent.variance(candidates)
    covariance = latent.covariance(rows, candidates)
    now = probability_of_yes(mean, variance)
    counted = weights[:, np.newaxis] * (rows[:, np.newaxis] != candidates)
    gains = np.zeros((2, len(candidates)))
    for sign in (1.0, -1.0):
        shift, narrowing = tilt(own_mean, own_variance, sign)
        then = probability_of_yes(mean + covariance * shift, (variance - covariance**2 * narrowing).clip(min=0))
        turned = np.abs(2 * then - 1) * ((then > 0.5) != (now > 0.5))
        falls = [np.einsum("bc,bc->c", counted, each) for each in (turned, (then - now) ** 2)]
        gains += probability_of_yes(sign * own_mean, own_variance) * np.array(falls)
    return gains
