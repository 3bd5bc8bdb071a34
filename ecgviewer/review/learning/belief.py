"""What is believed of every beat, given the classifier's probabilities and the reader's answers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.review.learning.decisions import (
    DECISIONS,
    PREMATURE,
    Decision,
    class_probability,
    decided_classes,
)
from ecgviewer.review.learning.embedding import BLOCK_BEATS, Embedding
from ecgviewer.review.learning.probit_gp import Posterior, Singles, fit_posterior, probability_of_yes

# Once a beat is found to be of a rare class, about so many of its template and class are expected to be so too, up to
# this share of them. Both are judgements.
RARE_BEATS, MOST_RARE_SHARE = 20, 0.2
# The classifier is about right for most patients and far out for a few. So the prior variance is multiplied by the
# one of these factors that best foresees the answers, less a penalty for each step up.
WIDENINGS, WIDENING_PENALTY = (1.0, 3.0, 9.0), 1.0
NEVER = -50.0  # a latent mean at which no evidence makes a yes


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of a record's automatic beats before any answer."""

    probits: Singles  # decision by beat
    groups: Ints  # beats of one template and one automatic class share a number
    embeddings: dict[str, Embedding]


class Examples(NamedTuple):
    """The beats that a person has classed, as rows of the automatic beats."""

    rows: Ints
    classes: Ints


@dataclass(frozen=True, eq=False)
class Latent:
    """One decision's Gaussian process, given the examples that come to it. A yes is likelier where it is above zero."""

    embedding: Embedding
    rows: Ints  # of the examples
    posterior: Posterior
    mean: Singles  # of every beat

    def variance(self, rows: Ints) -> Floats:
        """Return the variance that is left at these beats."""
        variance = np.full(len(rows), self.embedding.variance)
        for at in range(0, len(rows), BLOCK_BEATS):
            shared = self.embedding.covariance(rows[at : at + BLOCK_BEATS], self.rows)
            variance[at : at + BLOCK_BEATS] -= np.einsum("be,be->b", shared @ self.posterior.precision, shared)
        return variance.clip(min=0)

    def covariance(self, rows: Ints, others: Ints) -> Singles:
        """Return the covariance that is left between each of `rows` and each of `others`."""
        own, theirs = (self.embedding.covariance(each, self.rows) for each in (rows, others))
        return self.embedding.covariance(rows, others) - own @ (self.posterior.precision @ theirs.T)


@dataclass(frozen=True, eq=False)
class Belief:
    """A latent for each of `DECISIONS`, or None for a rare class of which there is no sign in the record."""

    latents: tuple[Latent | None, ...]
    count: int  # of beats

    def classes(self) -> Ints:
        """Return each beat's class, by the likelier outcome of every decision."""
        never = np.zeros(self.count, bool)
        return decided_classes(np.array([latent.mean > 0 if latent else never for latent in self.latents]))

    def probability(self, rows: Ints) -> Floats:
        """Return the probabilities of these beats, beat by class."""
        never = np.zeros(len(rows))
        yes = [
            probability_of_yes(each.mean[rows].astype(float), each.variance(rows)) if each else never
            for each in self.latents
        ]
        return class_probability(np.array(yes))


def believe(prior: Prior, examples: Examples, in_af: Bools) -> Belief:
    """Condition every decision on the examples.

    Beats that are `in_af` are not S. They are no evidence about S elsewhere, unless the classifier took them for it.
    """
    latents = []
    for decision, probits in zip(DECISIONS, prior.probits, strict=True):
        signs = decision.signs(examples.classes)
        if decision is PREMATURE:
            signs[in_af[examples.rows] & (probits[examples.rows] < 0)] = 0
        latent = _condition(prior, decision, probits, examples.rows[signs != 0], signs[signs != 0])
        if latent and decision is PREMATURE:
            latent.mean[in_af] = NEVER
        latents.append(latent)
    return Belief(tuple(latents), len(in_af))


def _condition(prior: Prior, decision: Decision, probits: Singles, rows: Ints, signs: Ints) -> Latent | None:
    embedding = prior.embeddings[decision.likeness]
    if decision.rare:
        if not ((signs > 0).any() or (probits > 0).any()):
            return None
        sizes = np.bincount(prior.groups).clip(min=1)
        share = RARE_BEATS * np.bincount(prior.groups[rows[signs > 0]], minlength=len(sizes)) / sizes
        probits = np.maximum(probits, ndtri(share.clip(max=MOST_RARE_SHARE))[prior.groups])
    mean = (embedding.slope * probits).astype(np.float32)
    covariance = embedding.covariance(rows, rows).astype(float)
    fits = [fit_posterior(factor * covariance, mean[rows].astype(float), signs.astype(float)) for factor in WIDENINGS]
    best = int(np.argmax([fit.foresight - WIDENING_PENALTY * step for step, fit in enumerate(fits)]))
    embedding, posterior = replace(embedding, variances=embedding.variances * WIDENINGS[best]), fits[best]
    if len(rows):
        mean += embedding.weighted_sum(rows, posterior.weights)
    return Latent(embedding, rows, posterior, mean)
