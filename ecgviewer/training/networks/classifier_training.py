"""Fitting the two beat classifiers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from ecgviewer.beats.classing.classifier import NETWORK_CLASSES, network_features
from ecgviewer.beats.classing.features import DETECTOR_FEATURES
from ecgviewer.beats.networks import Parameters
from ecgviewer.beats.papers.beat_features import KHANDAIT_CLASSES, khandait_features
from ecgviewer.databases.catalogue import KHANDAIT_RECORDS, SHARED_WITH_DS2, Entry, list_records
from ecgviewer.databases.cross_validation import FOLDS
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import LAYERS, run_perceptrons, standardise
from ecgviewer.dsp.columns import join_columns
from ecgviewer.training.networks.beat_examples import (
    VERSIONS,
    BeatExamples,
    Describe,
    aberrant_copies,
    describe_copies,
    episode_copies,
    holter_copy,
    recorded_noises,
    resting_copies,
)
from ecgviewer.training.networks.boosting import fit_trees

MEMBERS, WIDTHS = 6, (64, 32)  # the perceptrons in the committee, and their hidden layers
HEARING_MEMBERS = 2  # those that hear the detector's guesses
STEPS, BATCH = 1500, 256
TREE_BEATS = 60_000  # how many examples the trees learn from
RATE, DECAY = 0.006, 0.05  # AdamW's first learning rate, and its weight decay
JITTER_SD = 0.9  # added to the features, so that no one of them is leant on
CROWD_BEATS = 150  # past this many of a class, a patient's further beats count for less
ECTOPIC_DRAWS = 4.0  # ectopic beats are drawn so many times too often, which the last biases then undo
# What a class's probability is multiplied by. The episodes make S beats too common, and few patients have F beats.
PRIORS = {"S": 0.65, "V": 1.4, "F": 3.0}
EPISODE_SHARE, ABERRANT_SHARE, RESTING_SHARE = 0.15, 0.05, 0.1  # their weights, as shares of the Holter records'


class PatientExamples(NamedTuple):
    """All the examples that come from one Holter record, so that a fold can leave them out together."""

    holter: BeatExamples
    episodes: list[BeatExamples]
    aberrant: list[BeatExamples]


def _holter_entries(data: Path) -> list[Entry]:
    return [entry for database in ("mitdb", "svdb") for entry in list_records(data, database, "train", "validation")]


def _learnt_from(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if int(entry.name) != SHARED_WITH_DS2]


def _holter_examples(entry: Entry, noises: dict[str, Floats], describe: Describe) -> BeatExamples:
    return join_columns(describe_copies((holter_copy(entry, version, noises) for version in VERSIONS), describe))


def _gather(data: Path) -> tuple[dict[Entry, PatientExamples], list[BeatExamples]]:
    """Return the default classifier's examples: each Holter patient's, and those of PTB-XL."""
    noises = recorded_noises(data)
    patients = {
        entry: PatientExamples(
            _holter_examples(entry, noises, network_features),
            describe_copies(episode_copies(entry), network_features),
            describe_copies(aberrant_copies(entry), network_features),
        )
        for entry in tqdm(_learnt_from(_holter_entries(data)), unit="record")
    }
    entries = tqdm(list_records(data, "ptbxl", "train"), unit="record")
    return patients, describe_copies((copy for entry in entries for copy in resting_copies(entry)), network_features)


def _fit_default(patients: list[PatientExamples], resting: list[BeatExamples], steps: int) -> Parameters:
    extras = [
        (EPISODE_SHARE, join_columns([part for patient in patients for part in patient.episodes])),
        (ABERRANT_SHARE, join_columns([part for patient in patients for part in patient.aberrant])),
        (RESTING_SHARE, join_columns(resting)),
    ]
    holter = [patient.holter for patient in patients]
    parameters = fit_classifier(holter, extras, NETWORK_CLASSES, steps, DETECTOR_FEATURES, with_trees=True)
    return _with_priors(parameters, [PRIORS.get(label, 1) for label in NETWORK_CLASSES])


def _with_priors(parameters: Parameters, factors: list[float]) -> Parameters:
    """Return a classifier whose probabilities are multiplied by these factors, one for each class."""
    biases = {f"{LAYERS[-1]}.bias", "trees.bias"} & set(parameters)
    return parameters | {name: parameters[name] + np.log(factors).astype(np.float32) for name in biases}


def train_classifier(data: Path, steps: int) -> Parameters:
    """Train the default classifier on mitdb and svdb, episodes spliced from them, and PTB-XL's plain records."""
    patients, resting = _gather(data)
    return _fit_default(list(patients.values()), resting, steps)


def fold_classifiers(data: Path) -> Iterator[tuple[list[Entry], Parameters]]:
    """Yield each fold of the Holter patients outside the test split, with a default classifier trained without it."""
    torch.set_num_threads(1)
    entries, (patients, resting) = _holter_entries(data), _gather(data)
    for fold in range(FOLDS):
        held_out = entries[fold::FOLDS]
        others = [examples for entry, examples in patients.items() if entry not in held_out]
        yield held_out, _fit_default(others, resting, STEPS)


def train_khandait(data: Path, steps: int) -> Parameters:
    """Train a classifier of N, V and other on Khandait's features, without the records that the paper scores."""
    noises, patients = recorded_noises(data), []
    entries = [entry for entry in _learnt_from(_holter_entries(data)) if int(entry.name) not in KHANDAIT_RECORDS]
    for entry in tqdm(entries, unit="record"):
        examples = _holter_examples(entry, noises, lambda observations, _: khandait_features(observations))
        patients.append(
            BeatExamples(examples.features, np.where(np.isin(examples.labels, ["S", "F"]), "Q", examples.labels))
        )
    return fit_classifier(patients, [], KHANDAIT_CLASSES, steps)


def _weights(examples: BeatExamples, classes: str) -> Floats:
    weights = np.zeros(len(examples))
    for label in classes:
        own = examples.labels == label
        weights[own] = (1 + own.sum() / CROWD_BEATS) ** -0.2
    return weights


def fit_classifier(
    patients: list[BeatExamples],
    extras: list[tuple[float, BeatExamples]],
    classes: str,
    steps: int,
    detector_features: int = 0,
    with_trees: bool = False,
) -> Parameters:
    """Fit a committee of perceptrons to the `classes`, one letter each with N first, and return its parameters.

    Each of the `extras` has a weight, as a share of the patients'. The trees and most members never see the last
    `detector_features` features. Those come from a network that learnt from these same patients, so they look surer
    here than they will be on others.
    """
    weights = np.concatenate([_weights(patient, classes) for patient in patients])
    weights = np.concatenate(
        [weights, *(np.full(len(more), share * weights.sum() / len(more)) for share, more in extras)]
    )
    examples = join_columns([*patients, *(more for _, more in extras)])
    weights[examples.labels != classes[0]] *= ECTOPIC_DRAWS
    targets = np.argmax([examples.labels == label for label in classes], axis=0)
    random = np.random.default_rng(0)
    rows = random.choice(len(weights), (steps, MEMBERS, BATCH), p=weights / weights.sum())
    drawn = examples.features[rows[:100].ravel()].astype(float)
    mean, sd = drawn.mean(axis=0), drawn.std(axis=0) + 1e-6
    values = standardise(examples.features, mean, sd)
    fitted = _descend(values, targets, rows, len(classes), detector_features)
    if with_trees:
        some = rows.ravel()[:TREE_BEATS]
        fitted |= fit_trees(values[some, : values.shape[1] - detector_features], targets[some])
    fitted |= {"mean": mean.astype(np.float32), "sd": sd.astype(np.float32)}
    return _with_priors(fitted, [ECTOPIC_DRAWS] + [1] * (len(classes) - 1))


def _descend(features: np.ndarray, targets: Ints, batches: Ints, classes: int, detector_features: int) -> Parameters:
    torch.manual_seed(0)
    sizes, weights = (features.shape[1], *WIDTHS, classes), {}
    for layer, inputs, outputs in zip(LAYERS, sizes, sizes[1:], strict=False):
        weights[layer] = (torch.randn(MEMBERS, inputs, outputs) * 0.7 / inputs**0.5).requires_grad_()
        weights[f"{layer}.bias"] = torch.zeros(MEMBERS, 1, outputs, requires_grad=True)
    optimiser = torch.optim.AdamW(weights.values(), RATE, weight_decay=DECAY, fused=True)
    for step, rows in enumerate(batches):
        values = torch.from_numpy(features[rows])
        # Half of the rows stay as they are, or the confidence would be too low for clean beats.
        values[:, ::2] += JITTER_SD * torch.randn(values[:, ::2].shape)
        logits = run_perceptrons(weights, values).flatten(0, 1)
        torch.autograd.backward(functional.cross_entropy(logits, torch.from_numpy(targets[rows].ravel())))
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / len(batches))
        optimiser.step()
        optimiser.zero_grad()
        weights[LAYERS[0]].data[HEARING_MEMBERS:, sizes[0] - detector_features :] = 0
    return {name: weight.detach().numpy() for name, weight in weights.items()}
