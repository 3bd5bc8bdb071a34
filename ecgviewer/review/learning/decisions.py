"""A beat's class as a path through yes-or-no decisions, and what the classifier believes of each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.review.edits.following import NO_BEAT

LABELS = f"NSVFQP{NO_BEAT}"  # a class is its place in here; the first five are in the classifier's order
LEAST_PROBABILITY = 2e-4  # the classifier is never taken to be surer than this

SHAPE, TIMING = "shape", "timing"


class Decision(NamedTuple):
    """One fork on the way to a class. Beats of the labels in neither `yes` nor `no` have left the path before it."""

    yes: str
    no: str
    likeness: str  # which embedding says what beats are alike for this decision
    rare: bool = False  # most records have no such beat, and the classifier gives no useful probability of it

    def signs(self, classes: Ints) -> Ints:
        """Return for each class +1 for a yes, -1 for a no, and 0 if it does not come to this decision."""
        return np.array([(label in self.yes) - (label in self.no) for label in LABELS])[classes]

    def probits(self, probability: Floats) -> Floats:
        """Turn probabilities, beat by class, into the probit of a yes, given that a beat comes this far."""
        yes, no = (probability[:, [LABELS.index(label) for label in side]].sum(axis=1) for side in (self.yes, self.no))
        return ndtri((yes + LEAST_PROBABILITY) / (yes + no + 2 * LEAST_PROBABILITY))


VENTRICULAR, PREMATURE = Decision("VF", "NS", SHAPE), Decision("S", "N", TIMING)
# Each comes after those that lead to it.
DECISIONS = (
    Decision(NO_BEAT, "NSVFQP", SHAPE, rare=True),
    Decision("P", "NSVFQ", SHAPE, rare=True),
    Decision("Q", "NSVF", SHAPE, rare=True),
    VENTRICULAR,
    Decision("F", "V", SHAPE),
    PREMATURE,
)
_PATHS = np.array([decision.signs(np.arange(len(LABELS))) for decision in DECISIONS])  # decision by class


def classes_of(labels: NDArray[np.str_]) -> Ints:
    """Return the place in `LABELS` of each letter."""
    places = np.zeros(128, np.int64)
    places[[ord(label) for label in LABELS]] = np.arange(len(LABELS))
    return places[np.ascontiguousarray(labels, "U1").view(np.uint32)]


def labels_of(classes: Ints) -> NDArray[np.str_]:
    """Return the letter of each class."""
    return np.array(list(LABELS))[classes]


def class_probability(yes: Floats) -> Floats:
    """Turn the probabilities of a yes, decision by beat, into those of the classes, beat by class."""
    probability = np.ones((yes.shape[1], len(LABELS)))
    for path, own in zip(_PATHS, yes, strict=True):
        probability[:, path > 0] *= own[:, np.newaxis]
        probability[:, path < 0] *= 1 - own[:, np.newaxis]
    return probability


def decided_classes(yes: Bools) -> Ints:
    """Return the class that each beat comes to, given the outcomes, decision by beat."""
    false, paced, unknown, ventricular, fusion, premature = yes
    outcomes = [false, paced, unknown, ventricular & fusion, ventricular, premature]
    return np.select(outcomes, [LABELS.index(label) for label in f"{NO_BEAT}PQFVS"], LABELS.index("N"))


def nearness(answer: int) -> Ints:
    """Return for each class how many decisions it shares with the answer's, before their paths part."""
    path = _PATHS[_PATHS[:, answer] != 0]
    return np.cumprod(path == path[:, [answer]], axis=0).sum(axis=0)
