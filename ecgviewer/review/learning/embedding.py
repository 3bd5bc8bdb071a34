"""Where each beat lies in a space in which near beats share their class, and the covariance that follows from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgviewer.beats.automatic import Halves
from ecgviewer.beats.networks import Parameters
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import standardise
from ecgviewer.review.learning.probit_gp import Singles
from ecgviewer.review.learning.wave_components import WAVE_OF_COMPONENT

DIMENSIONS = 40
BLOCK_BEATS = 4096  # worked on at once, which bounds the memory
SAMPLED_BEATS = 4000  # from which the axes are found


def kernel(squared_distance: Any, apart_s: Any, variances: Any, memory_s: Any) -> Any:
    """Return the prior covariance of beats at these distances and times apart, as NumPy's arrays or PyTorch's.

    The three `variances` are of what all of a patient's beats share, what like beats share, and what like beats share
    only for about `memory_s`.
    """
    return variances[0] + (variances[1] + variances[2] * memory_s / (memory_s + apart_s)) / (1 + squared_distance)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A record's beats as points, by one of the learner's two notions of likeness."""

    points: Singles  # beat by dimension
    squares: Singles  # of each point's length
    time_s: Singles
    variances: Singles  # as `kernel` takes them
    memory_s: np.float32
    slope: float  # from the classifier's probit to the prior mean of a latent value

    @property
    def variance(self) -> float:
        """The prior variance of any beat's latent value."""
        return float(self.variances.sum())

    def covariance(self, rows: Ints | slice, others: Ints) -> Singles:
        """Return the prior covariance of each of the beats in `rows` with each of the `others`."""
        squared = self.points[rows] @ (-2 * self.points[others].T)
        squared += self.squares[rows, np.newaxis]
        squared += self.squares[others]
        apart_s = np.abs(self.time_s[rows, np.newaxis] - self.time_s[others])
        return kernel(np.maximum(squared, 0, out=squared), apart_s, self.variances, self.memory_s)

    def weighted_sum(self, others: Ints, weights: Singles) -> Singles:
        """Return every beat's covariance with the `others` times their weights, without holding the whole matrix."""
        blocks = range(0, len(self.points), BLOCK_BEATS)
        return np.concatenate([self.covariance(slice(at, at + BLOCK_BEATS), others) @ weights for at in blocks])


def embed(
    scales: Parameters, classifier: Parameters, features: Halves, components: Singles, probits: Floats, time_s: Floats
) -> Embedding:
    """Place beats by the classifier's features, their waves' components and the classifier's probit.

    `scales` are one embedding's learnt parameters. The scaled inputs are reduced to their leading principal components.
    The features of another classifier are not those that the scales were learnt for, and are left out.
    """

    def inputs(rows: slice) -> Singles:
        parts = [components[rows] * scales["waves"][WAVE_OF_COMPONENT], probits[rows, np.newaxis] * scales["probit"]]
        if features.shape[1] == len(scales["features"]):
            values = standardise(features[rows].astype(np.float32), classifier["mean"], classifier["sd"])
            parts.append(np.nan_to_num(values) * scales["features"])
        return np.hstack(parts, dtype=np.float32)

    few = inputs(slice(None, None, max(len(time_s) // SAMPLED_BEATS, 1)))
    centre = few.mean(axis=0)
    axes = np.linalg.eigh((few - centre).T @ (few - centre))[1][:, -DIMENSIONS:]
    blocks = range(0, len(time_s), BLOCK_BEATS)
    points = np.concatenate([(inputs(slice(at, at + BLOCK_BEATS)) - centre) @ axes for at in blocks])
    squares, memory_s, slope = np.einsum("bd,bd->b", points, points), scales["memory_s"][0], float(scales["slope"][0])
    return Embedding(points, squares, time_s.astype(np.float32), scales["variances"], memory_s, slope)
