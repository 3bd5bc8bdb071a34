"""From a record's automatic result to what the learner believes before any answer."""

import numpy as np

from ecgviewer.beats.automatic import BeatDetails
from ecgviewer.beats.networks import Parameters, load_parameters
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.classifiers import class_probabilities
from ecgviewer.review.learning.belief import Prior
from ecgviewer.review.learning.decisions import (
    DECISIONS,
    LABELS,
    PREMATURE,
    SHAPE,
    TIMING,
    VENTRICULAR,
    classes_of,
)
from ecgviewer.review.learning.embedding import BLOCK_BEATS, embed
from ecgviewer.review.learning.probit_gp import Singles

# The decision that each embedding was learnt for.
LEARNT_FOR = {SHAPE: VENTRICULAR, TIMING: PREMATURE}
# These are judgements. The classifier's Q mostly means that it cannot tell, so a reader often gives another class.
UNKNOWN_PROBABILITY, PACED_PROBABILITY = 0.55, 0.9
MOST_OVERRULED_S = 0.3  # the probability of S at most, where the classifier's own rule for AF allowed none

N, S, Q, PACED = map(LABELS.index, "NSQP")


def make_prior(beats: Beats, details: BeatDetails, components: Singles, fs: float, learner: Parameters) -> Prior:
    """Make the prior of these automatic beats, of which there is at least one. `learner` has the learnt scales."""
    classifier, classes = load_parameters("classifier"), classes_of(beats.shown_label)
    probability = np.zeros((len(beats), len(LABELS)))
    probability[:, :Q] = _known_classes(details, classifier)
    for rare, share in [(Q, UNKNOWN_PROBABILITY), (PACED, PACED_PROBABILITY)]:
        probability[classes == rare] *= 1 - share
        probability[classes == rare, rare] = share
    embeddings = {}
    for name, decision in LEARNT_FOR.items():
        scales = {key.removeprefix(f"{name}."): value for key, value in learner.items() if key.startswith(f"{name}.")}
        probits = decision.probits(probability)
        embeddings[name] = embed(scales, classifier, details.features, components, probits, beats.sample / fs)
    all_probits = np.array([decision.probits(probability) for decision in DECISIONS], np.float32)
    return Prior(all_probits, beats.template * len(LABELS) + classes, embeddings)


def _known_classes(details: BeatDetails, classifier: Parameters) -> Floats:
    """Return the probabilities of N, S, V and F. What a rule of the classifier's made impossible becomes possible.

    Its rules allow no S in what looks like AF, and neither N nor S in what may be VT or is paced. The reader may know
    better, so the network's own vote is taken there.
    """
    probability = details.class_probability[:, :Q].astype(float)
    rest = (1 - probability.sum(axis=1)).clip(min=0)
    overruled = np.flatnonzero(probability[:, S] == 0)
    if details.features.shape[1] != len(classifier["mean"]):
        probability[:, N] += rest
        return probability
    for at in range(0, len(overruled), BLOCK_BEATS):
        rows = overruled[at : at + BLOCK_BEATS]
        votes = class_probabilities(classifier, details.features[rows].astype(np.float32))
        early = votes[:, S] / (votes[:, N] + votes[:, S] + 1e-12)
        early = np.where(probability[rows, N] > 0, early.clip(max=MOST_OVERRULED_S), early)
        conducted = probability[rows, N] + rest[rows]
        probability[rows, N], probability[rows, S] = conducted * (1 - early), conducted * early
    return probability
