"""A class and a confidence for each beat, from its shape, its timing and the patient's other beats."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Generic

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from ecgviewer.beats.automatic import Halves
from ecgviewer.beats.classing.features import class_features
from ecgviewer.beats.classing.observations import BeatObservations
from ecgviewer.beats.classing.pacing import paced_probability
from ecgviewer.beats.classing.similarity import BeatSimilarity, measure_similarity
from ecgviewer.beats.classing.templates import NO_SHAPE
from ecgviewer.beats.classing.timing import BeatTiming, measure_timing, running_mean
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.networks import Parameters, load_parameters
from ecgviewer.beats.papers.beat_features import KHANDAIT_CLASSES, khandait_features
from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.dsp.classifiers import class_probabilities, tree_probabilities
from ecgviewer.dsp.columns import Columns, GrowingTable, Table, join_columns

NETWORK_CLASSES = "NSVF"
V_COLUMN = NETWORK_CLASSES.index("V")
LEAST_CONFIDENCE = 0.4  # a beat with no class this probable is labelled Q
# A wide rhythm faster than about 165 bpm without P waves may be VT, and so may one in which the detector sees a little
# VF. The limits are judgements that err towards V.
RACING_RR_S, WIDE_QRS_S = 0.36, 0.13
VF_PROBABILITY = 0.15
# This share of a beat's logit of being V is the mean over so many beats of its shape. Cross-validation chose both.
POOLED_SHARE, POOLED_BEATS = 0.5, 21
SUREST = 1e-4  # no beat's probability counts as nearer than this to 0 or 1, so that none outvotes the rest

# Every beat of a block is compared with every other, so blocks are kept small. The context on each side is more than
# the 64 beats that a comparison reaches.
BLOCK_BEATS = 256
CONTEXT_BEATS = 80


@dataclass(frozen=True, eq=False)
class BeatClasses(Columns):
    """A classifier's verdict on each beat. The confidence is the probability of the likeliest class."""

    label: NDArray[np.str_]
    confidence: Floats
    in_af: Bools
    paced_probability: Floats
    probability: Halves  # beat by class, in the order of `CLASS_NAMES`
    features: Halves  # beat by feature


NO_CLASSES = BeatClasses(
    np.empty(0, "U1"),
    np.empty(0),
    np.empty(0, bool),
    np.empty(0),
    np.empty((0, len(CLASS_NAMES)), np.float16),
    np.empty((0, 0), np.float16),
)


def _halves(values: Floats) -> Halves:
    largest = np.finfo(np.float16).max
    return np.clip(values, -largest, largest).astype(np.float16)


def _compare(observations: BeatObservations, history: Floats) -> tuple[Floats, BeatTiming, BeatSimilarity]:
    timing = measure_timing(observations)
    similarity = measure_similarity(observations, timing.earliness)
    return np.column_stack(list(class_features(observations, history, timing, similarity).values())), timing, similarity


def network_features(observations: BeatObservations, history: Floats) -> Floats:
    """Return the default classifier's input, beat by feature. `history` is that of `Templates.add`."""
    return _compare(observations, history)[0]


def pool_by_shape(ventricular: Floats, shapes: Floats) -> Floats:
    """Draw each beat's probability of V towards that of the beats with the same number in `shapes`.

    Beats of one shape start in the same part of the heart.
    """
    logits = logit(ventricular.clip(SUREST, 1 - SUREST))
    for shape in np.unique(shapes[shapes != NO_SHAPE]):
        own = logits[shapes == shape]
        logits[shapes == shape] += POOLED_SHARE * (running_mean(own, np.ones(len(own)), POOLED_BEATS) - own)
    return expit(logits)


def _vote(parameters: Parameters, features: Floats, shapes: Floats) -> Floats:
    """Return the probabilities, beat by `NETWORK_CLASSES`.

    The trees have half of the say in whether a beat is V. They have none among the other classes, as they take a long
    supraventricular tachycardia for sinus rhythm.
    """
    votes = class_probabilities(parameters, features) + 1e-12
    ventricular = pool_by_shape((votes + tree_probabilities(parameters, features))[:, V_COLUMN] / 2, shapes)
    votes[:, V_COLUMN] = 0
    votes *= ((1 - ventricular) / votes.sum(axis=1))[:, np.newaxis]
    votes[:, V_COLUMN] = ventricular
    return votes


def classify_by_network(
    observations: BeatObservations, history: Floats, parameters: Parameters | None = None
) -> BeatClasses:
    """Label consecutive beats N, S, V, F or Q with the default classifier.

    Perceptrons and boosted trees vote, by the shipped `parameters` unless others are given, and beats of one shape pool
    their votes.

    `history` has a row for each beat, from `Templates.add`. Rules then amend the vote: no beat is S in AF, none is N or
    S in what may be VT, and a doubtful beat is Q. Paced beats are relabelled by a later step.
    """
    features, timing, similarity = _compare(observations, history)
    normal, early, ventricular, fusion = _vote(parameters or load_parameters("classifier"), features, history[:, 3]).T
    # In atrial fibrillation every beat is early or late, and none is a premature atrial beat.
    normal, early = normal + early * timing.in_af, early * ~timing.in_af
    # Nothing that may be a ventricular tachycardia is passed as conducted.
    racing = (timing.usual < np.log(RACING_RR_S)) & (timing.p_share < 0.5)
    wide = similarity.among_like(observations.qrs_s) > WIDE_QRS_S
    conducted = ~((racing & wide) | (observations.vf_probability > VF_PROBABILITY))
    paced = paced_probability(similarity.among_like(observations.spike))
    known = np.array([normal * conducted, early * conducted, ventricular, fusion])
    probabilities = np.vstack([known, 1 - known.sum(axis=0)])
    label = np.array([*NETWORK_CLASSES, "Q"])[probabilities.argmax(axis=0)]
    confidence = probabilities.max(axis=0)
    label[confidence < LEAST_CONFIDENCE] = "Q"
    return BeatClasses(label, confidence, timing.in_af, paced, _halves(probabilities.T), _halves(features))


def classify_by_khandait(observations: BeatObservations, history: Floats) -> BeatClasses:
    """Label consecutive beats N, V or Q ("other") from the features of Khandait, Bawane and Limaye.

    `papers.beat_features` lists the departures. `history` is unused, and is taken so that the classifiers are called
    alike.
    """
    features = khandait_features(observations)
    probabilities = class_probabilities(load_parameters("khandait"), features)
    label = np.array(list(KHANDAIT_CLASSES))[probabilities.argmax(axis=1)]
    timing = measure_timing(observations)
    paced = paced_probability(measure_similarity(observations, timing.earliness).among_like(observations.spike))
    by_class = np.zeros((len(label), len(CLASS_NAMES)))
    by_class[:, [list(CLASS_NAMES).index(name) for name in KHANDAIT_CLASSES]] = probabilities
    return BeatClasses(label, probabilities.max(axis=1), timing.in_af, paced, _halves(by_class), _halves(features))


CLASSIFIERS = {NETWORK: classify_by_network, "khandait": classify_by_khandait}


class BlockwiseRunner(Generic[Table]):
    """Runs work that needs each beat's neighbours in overlapping blocks, so that its memory stays bounded.

    Blocks are counted from the record's first beat, so the result does not depend on how many beats come at once.
    With a `pool`, the blocks are worked on in its threads.
    """

    def __init__(
        self, work: Callable[[BeatObservations, Floats], Table], pool: Executor | None = None, expected_beats: int = 0
    ) -> None:
        self._work, self._pool = work, pool
        self._done, self._pending = GrowingTable[Table](expected_beats), deque[Future[Table]]()
        self._held: tuple[BeatObservations, Floats] | None = None

    def add(self, observations: BeatObservations, history: Floats) -> None:
        """Take the next beats in time order, and work on every block that they complete."""
        if self._held:
            held_observations, held_history = self._held
            observations = join_columns([held_observations, observations])
            history = np.concatenate([held_history, history])
        while len(observations) >= (reach := self._lead_in + BLOCK_BEATS + CONTEXT_BEATS):
            self._start(observations[:reach], history[:reach], slice(self._lead_in, -CONTEXT_BEATS))
            observations, history = observations[reach - 2 * CONTEXT_BEATS :], history[reach - 2 * CONTEXT_BEATS :]
        self._held = observations, history

    def result(self, final: bool = False) -> Table:
        """Return a row for every beat so far. `add` must have been given at least one beat.

        With `final`, which spares a copy of the table, the runner cannot be used again.
        """
        assert self._held
        last = self._work(*self._held)[self._lead_in :]
        self._collect(wait=True)
        if final:
            self._done.add(last)
            self._held = None
            return self._done.rows
        return join_columns([self._done.rows, last]) if len(self._done) else last

    def _start(self, observations: BeatObservations, history: Floats, own: slice) -> None:
        if self._pool:
            self._pending.append(self._pool.submit(lambda: self._work(observations, history)[own]))
            self._collect(wait=False)
        else:
            self._done.add(self._work(observations, history)[own])

    def _collect(self, wait: bool) -> None:
        while self._pending and (wait or self._pending[0].done()):
            self._done.add(self._pending.popleft().result())

    @property
    def _lead_in(self) -> int:
        return CONTEXT_BEATS if len(self._done) or self._pending else 0
