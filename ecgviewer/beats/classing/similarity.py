"""How each beat compares with those around it: which are like it, and what the patient's usual beat is there."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit

from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations, Shapes
from ecgviewer.dsp.arrays import Floats

# About a minute on each side, so that the usual beat follows a change of posture.
REACH_BEATS = 64
NEAR_BEATS = 16  # a beat this far away counts half
ALIKE = 0.07  # the distance at which likeness has fallen to a third


@dataclass(frozen=True, eq=False)
class BeatSimilarity:
    """The likeness of consecutive beats to one another. Square arrays have a row and a column for each beat."""

    nearness: Shapes  # a weight that falls with the count of beats between two; zero for a beat and itself
    likeness: Shapes  # a weight for being both near and of the same QRS shape; each row sums to one
    share: Floats  # of the beats around that are like this one
    typicality: Floats  # how well a beat stands for the patient's usual one
    lead_weights: Floats  # beat by lead

    def among_like(self, values: Floats) -> Floats:
        """Return for each beat the mean of `values` over itself and the like beats around it."""
        return (self.likeness @ values.astype(np.float32)).astype(float)

    def around(self, values: Floats, weights: Floats) -> Floats:
        """Return the weighted mean of the values of the other beats nearby. A lone beat keeps its own."""
        weighted = (values * weights).astype(np.float32)
        return (self.nearness @ weighted + 1e-9 * values) / (self.nearness @ weights.astype(np.float32) + 1e-9)

    def usual_shapes(self, shapes_mv: Shapes, weights: Floats) -> Shapes:
        """Return the weighted mean shape of the other beats nearby, beat by lead by time."""
        by_lead = (weights[:, np.newaxis] * self.lead_weights).astype(np.float32)[..., np.newaxis]
        sums, totals = (self.nearness @ each.reshape(len(each), -1) for each in (shapes_mv * by_lead, by_lead))
        usual_mv = (sums.reshape(shapes_mv.shape) + 1e-9 * shapes_mv) / (totals.reshape(by_lead.shape) + 1e-9)
        return usual_mv.astype(np.float32, copy=False)

    def across_leads(self, values: Floats) -> Floats:
        """Reduce `values`, which are beat by lead, to a weighted mean for each beat."""
        return (values * self.lead_weights).sum(axis=1) / self.lead_weights.sum(axis=1)


@lru_cache(maxsize=4)
def _nearness(count: int) -> Shapes:
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    return (((apart > 0) & (apart <= REACH_BEATS)) / (1 + (apart / NEAR_BEATS) ** 2)).astype(np.float32)


def centred(shapes_mv: Shapes | Floats, part: slice) -> Floats:
    """Return a part of each shape with its mean removed."""
    return shapes_mv[..., part] - shapes_mv[..., part].mean(axis=-1, keepdims=True)


def measure_similarity(observations: BeatObservations, earliness: Floats) -> BeatSimilarity:
    """Compare every beat's QRS with those around it, and judge how typical of the patient each beat is.

    `earliness` is 0 for a beat on time or late, and 1 for one that is plainly early.
    """
    nearness, shapes = _nearness(len(observations)), centred(observations.shapes_mv, QRS_PART)
    energies = (shapes**2).sum(axis=-1) + np.float32(1e-12)
    # A small lead has a say, but less than a tall one.
    sizes = ((nearness @ np.sqrt(energies) + np.sqrt(energies)) ** 0.5).astype(float)
    weights = observations.lead_weights * sizes / sizes.max(axis=1, keepdims=True) + 1e-9
    roots = np.sqrt(weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    agreement = np.zeros_like(nearness)
    for lead in range(shapes.shape[1]):
        weighted = shapes[:, lead] * roots[:, [lead]]
        agreement += 2 * (weighted @ weighted.T) / np.add.outer(energies[:, lead], energies[:, lead])
    distance = 1 - agreement / (roots @ roots.T)
    alike = np.exp(np.maximum(distance / np.float32(-ALIKE), -20)) * nearness
    total = alike.sum(axis=1)
    share = total / (nearness.sum(axis=1) + 1e-9)
    alike[np.diag_indices_from(alike)] = 0.3
    likeness = alike / (total + np.float32(0.3))[:, np.newaxis]
    # In bigeminy the usual beat is no commoner than the other, but it is on time and does not look ventricular.
    conducted = 1 - likeness @ expit(observations.ventricular_logit).astype(np.float32)
    typicality = (share + 1e-3) * (conducted**3 + 1e-4) * (1.1 - likeness @ earliness.astype(np.float32)) ** 2
    return BeatSimilarity(nearness, likeness, share.astype(float), typicality.astype(float), weights)
