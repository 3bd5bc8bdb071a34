"""Fitting the learner's two embeddings: which differences between beats matter, and how far an answer reaches.

Each step plays out a few reviews. Some of a patient's doubtful beats are answered by the reference, and the loss is how
improbable the Gaussian process then finds the reference's classes of that patient's other beats.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from tqdm import tqdm

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.classing.classifier import NETWORK_CLASSES
from ecgviewer.beats.classing.features import DETECTOR_FEATURES
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.networks import Parameters, load_parameters
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.databases.catalogue import SHARED_WITH_DS2, Entry, list_records
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import class_probabilities, standardise
from ecgviewer.records.opening import open_record
from ecgviewer.review.edits.following import NO_BEAT
from ecgviewer.review.learning.decisions import Decision, classes_of, labels_of
from ecgviewer.review.learning.embedding import kernel
from ecgviewer.review.learning.priors import LEARNT_FOR
from ecgviewer.review.learning.probit_gp import Singles
from ecgviewer.review.learning.wave_components import WAVE_OF_COMPONENT, WAVES, read_components
from ecgviewer.training.networks.beat_examples import BeatExamples
from ecgviewer.training.networks.classifier_training import fit_classifier

REVIEWS, RATE = 16, 0.05
ANSWERS, SCORED_BEATS = (3, 8, 16), 48  # in one review
ROUNDS, DAMPING = 3, 0.8  # of expectation propagation, which the gradient passes through
FOLDS, FOLD_STEPS = 3, 300
# Chosen questions tell more than the random ones played out here, so an answer should reach further than the fit says.
# These factors were chosen on whole reviews of the same patients, each left out of the fit.
FACTORS = {"features": 0.6, "waves": 0.6, "probit": 0.6, "variances": 2.0}
FEW_ERRORS = 30  # a patient's weight falls with the root of their errors and this, so that no few decide everything

Tensors = dict[str, torch.Tensor]


class Patient(NamedTuple):
    """One record's automatic beats, with the reference's class for each."""

    features: Floats
    components: Singles
    time_s: Floats
    probability: Floats  # beat by `NETWORK_CLASSES`
    classes: Ints


class _Case(NamedTuple):
    """One patient and one decision, with how the answered and the scored beats are drawn."""

    columns: tuple[Singles, ...]  # features, components, time, probit and sign of each beat
    asked: Floats  # cumulative probabilities
    scored: Floats
    weights: Singles  # that undo the way in which the scored beats are drawn


def train_learner(data: Path, steps: int) -> Parameters:
    """Train the embeddings on the patients of mitdb and svdb outside the test split."""
    entries = [entry for name in ("mitdb", "svdb") for entry in list_records(data, name, "train", "validation")]
    entries = [entry for entry in entries if int(entry.name) != SHARED_WITH_DS2]
    patients = [_patient(entry) for entry in tqdm(entries, unit="record")]
    return fit_learner([*patients, *as_strangers(patients)], steps)


def _patient(entry: Entry) -> Patient:
    record, truth = open_record(entry.header), read_beats(entry.header)
    automatic = find_beats(record, Methods())
    samples, labels = automatic.beats.sample, np.full(len(automatic.beats), NO_BEAT)
    true_rows, found_rows = pair_beats(truth.samples, samples, record.fs)
    labels[found_rows] = truth.labels[true_rows]
    features, probability = automatic.details.features.astype(float), automatic.details.class_probability.astype(float)
    return Patient(features, read_components(record, samples), samples / record.fs, probability, classes_of(labels))


def as_strangers(patients: list[Patient]) -> list[Patient]:
    """Return the patients with the probabilities of small classifiers that have not seen them.

    The shipped classifier learnt from these patients, so its errors on them are fewer and milder than on new ones.
    """
    strangers = []
    for fold in range(FOLDS):
        others = [each for number, each in enumerate(patients) if number % FOLDS != fold]
        examples = [BeatExamples(each.features, labels_of(each.classes)) for each in others]
        examples = [each[np.isin(each.labels, list(NETWORK_CLASSES))] for each in examples]
        fitted = fit_classifier(examples, [], NETWORK_CLASSES, FOLD_STEPS, DETECTOR_FEATURES)
        strangers += [
            each._replace(probability=class_probabilities(fitted, each.features)) for each in patients[fold::FOLDS]
        ]
    return strangers


def fit_learner(patients: list[Patient], steps: int) -> Parameters:
    """Fit each embedding's scales, and return them under names such as "shape.waves"."""
    parameters: Parameters = {}
    for name, decision in LEARNT_FOR.items():
        cases = [case for patient in patients if (case := _case(patient, decision))]
        parameters |= {f"{name}.{key}": FACTORS.get(key, 1) * value for key, value in _descend(cases, steps).items()}
    return parameters


def _case(patient: Patient, decision: Decision) -> _Case | None:
    classifier, signs = load_parameters("classifier"), decision.signs(patient.classes)
    if not signs.any():
        return None
    probits = decision.probits(patient.probability)
    features = standardise(patient.features, classifier["mean"], classifier["sd"])
    columns = [column[signs != 0] for column in (features, patient.components, patient.time_s, probits, signs)]
    probits, signs = probits[signs != 0], signs[signs != 0]

    def shares(sizes: Floats) -> Floats:
        return (sizes + 1e-9) / (sizes + 1e-9).sum()

    # Which beats are asked about must not depend on their true classes, as it does not in a review.
    asked, wrong = 0.8 * shares(np.exp(-(probits**2) / 2.5) + 0.01) + 0.2 * shares(probits > 0), probits * signs < 0
    scored = 0.4 * asked + 0.25 / len(signs) + 0.35 * shares(wrong)
    weights = (1 / scored / np.sqrt(wrong.sum() + FEW_ERRORS)).astype(np.float32)
    return _Case(tuple(column.astype(np.float32) for column in columns), asked.cumsum(), scored.cumsum(), weights)


def _reviews(cases: list[_Case], answers: int, random: np.random.Generator) -> list[torch.Tensor]:
    """Draw a batch. Each tensor is review by beat, with the answered beats first; the last has the others' weights."""
    reviews = []
    for number in random.integers(len(cases), size=REVIEWS):
        case = cases[number]
        asked, scored = (
            np.searchsorted(shares[:-1], random.random(count))
            for shares, count in [(case.asked, answers), (case.scored, SCORED_BEATS)]
        )
        rows = np.append(asked, scored)
        reviews.append([*(column[rows] for column in case.columns), case.weights[scored] * ~np.isin(scored, asked)])
    return [torch.from_numpy(np.stack(column)) for column in zip(*reviews, strict=True)]


def _descend(cases: list[_Case], steps: int) -> Parameters:
    first = {
        "features": [0.04] * cases[0].columns[0].shape[1],
        "waves": [0.5] * len(WAVES),
        "probit": [0.2],
        "variances": [0.2, 3.0, 0.5],
        "memory_s": [15.0],
        "slope": [2.0],
    }
    logarithms = {name: torch.tensor(values).log().requires_grad_() for name, values in first.items()}
    optimiser, random = torch.optim.Adam(logarithms.values(), RATE), np.random.default_rng(0)
    for step in range(steps):
        answers = int(random.choice(ANSWERS))
        scales = {name: value.exp() for name, value in logarithms.items()}
        torch.autograd.backward(_loss(scales, _reviews(cases, answers, random), answers))
        torch.nn.utils.clip_grad_norm_(list(logarithms.values()), 3.0)
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / steps)
        optimiser.step()
        optimiser.zero_grad()
    return {name: value.detach().exp().numpy() for name, value in logarithms.items()}


def _loss(scales: Tensors, batch: list[torch.Tensor], answers: int) -> torch.Tensor:
    features, components, time_s, probits, signs, weights = batch
    parts = components * scales["waves"][WAVE_OF_COMPONENT], probits[..., None] * scales["probit"]
    points = torch.cat([*parts, features * scales["features"]], dim=-1)
    squares = (points**2).sum(dim=-1)
    distance = (squares[:, :, None] + squares[:, None, :answers] - 2 * points @ points[:, :answers].mT).clamp(min=0)
    apart_s = (time_s[:, :, None] - time_s[:, None, :answers]).abs()
    covariance = kernel(distance, apart_s, scales["variances"], scales["memory_s"])
    prior_mean = probits * scales["slope"]
    shift, variance = _propagate(covariance, scales["variances"].sum(), prior_mean[:, :answers], signs[:, :answers])
    margins = signs * (prior_mean + shift) / (1 + variance).sqrt()
    return -(torch.special.log_ndtr(margins[:, answers:]) * weights).mean()


def _propagate(
    covariance: torch.Tensor, prior_variance: torch.Tensor, prior_mean: torch.Tensor, signs: torch.Tensor
) -> tuple[torch.Tensor, torch.Tensor]:
    """Do for a batch what `probit_gp.fit_posterior` does. Return each beat's shift of mean, and its variance."""
    count = signs.shape[1]
    own, site_precision, site_shift = covariance[:, :count], torch.zeros(signs.shape), torch.zeros(signs.shape)
    shift, variance = torch.zeros(covariance.shape[:2]), prior_variance.expand(covariance.shape[:2])
    for _ in range(ROUNDS):
        cavity_variance = 1 / (1 / variance[:, :count] - site_precision).clamp(min=1e-3)
        cavity_mean = cavity_variance * (shift[:, :count] / variance[:, :count] - site_shift)
        spread = (1 + cavity_variance).sqrt()
        z = signs * (prior_mean + cavity_mean) / spread
        ratio = (-(z**2) / 2 - torch.special.log_ndtr(z)).exp() / np.sqrt(2 * np.pi)
        slope, curvature = signs * ratio / spread, ratio * (z + ratio) / spread**2
        kept = 1 - cavity_variance * curvature
        site_precision = site_precision + DAMPING * (curvature / kept - site_precision)
        site_shift = site_shift + DAMPING * ((slope + cavity_mean * curvature) / kept - site_shift)
        system = torch.eye(count) + site_precision[..., None] * own
        precision = torch.linalg.solve(system, torch.diag_embed(site_precision))
        shift = (covariance @ (site_shift[..., None] - precision @ own @ site_shift[..., None]))[..., 0]
        variance = (prior_variance - ((covariance @ precision) * covariance).sum(dim=-1)).clamp(min=1e-3)
    return shift, variance
