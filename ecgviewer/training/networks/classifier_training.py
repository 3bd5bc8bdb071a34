"""Fitting the two beat classifiers."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from ecgviewer.beats.classing.classifier import NETWORK_CLASSES, network_features
from ecgviewer.beats.classing.features import DETECTOR_FEATURES
from ecgviewer.beats.networks import Parameters
from ecgviewer.beats.papers.beat_features import KHANDAIT_CLASSES, khandait_features
from ecgviewer.databases.catalogue import KHANDAIT_RECORDS, SHARED_WITH_DS2, Entry, list_records
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import LAYERS, run_perceptrons, standardise
from ecgviewer.dsp.columns import join_columns
from ecgviewer.training.networks.beat_examples import (
    BeatExamples,
    Describe,
    LabelledBeats,
    describe_copy,
    episode_copies,
    holter_copies,
    recorded_noise,
    resting_copies,
    strips_of,
)

MEMBERS, WIDTHS = 6, (128, 64)  # the perceptrons in the committee, and their hidden layers
BATCH = 256
RATE, DECAY = 0.004, 0.05  # AdamW's first learning rate, and its weight decay
JITTER_SD = 0.9  # added to the features, so that no one of them is leant on
CROWD_BEATS = 150  # past this many of a class, a patient's further beats count for less
S_WEIGHT = 0.65  # the episodes make S beats commoner than they are
RESTING_SHARE, EPISODE_SHARE = 0.15, 0.25  # their weights, as shares of the Holter records'


def _patient(copies: Iterable[LabelledBeats], describe: Describe) -> BeatExamples:
    random = np.random.default_rng(0)
    return join_columns([describe_copy(part, describe) for copy in copies for part in (copy, *strips_of(copy, random))])


def _holter_entries(data: Path) -> list[Entry]:
    entries = [entry for database in ("mitdb", "svdb") for entry in list_records(data, database, "train", "validation")]
    return [entry for entry in entries if int(entry.name) != SHARED_WITH_DS2]


def train_classifier(data: Path, steps: int) -> Parameters:
    """Train the default classifier on mitdb and svdb, episodes spliced from them, and PTB-XL's plain records."""
    noise = recorded_noise(data)
    entries = _holter_entries(data)
    patients = [_patient(holter_copies(entry, noise), network_features) for entry in tqdm(entries, unit="record")]
    episodes = (copy for entry in tqdm(entries, unit="record") for copy in episode_copies(entry))
    resting = (
        copy for entry in tqdm(list_records(data, "ptbxl", "train"), unit="record") for copy in resting_copies(entry)
    )
    extras = [
        (EPISODE_SHARE, _patient(episodes, network_features)),
        (RESTING_SHARE, _patient(resting, network_features)),
    ]
    return fit_classifier(patients, extras, NETWORK_CLASSES, steps, DETECTOR_FEATURES)


def train_khandait(data: Path, steps: int) -> Parameters:
    """Train a classifier of N, V and other on Khandait's features, without the records that the paper scores."""
    noise, patients = recorded_noise(data), []
    for entry in tqdm([entry for entry in _holter_entries(data) if int(entry.name) not in KHANDAIT_RECORDS]):
        examples = _patient(holter_copies(entry, noise), lambda observations, _: khandait_features(observations))
        patients.append(
            BeatExamples(examples.features, np.where(np.isin(examples.labels, ["S", "F"]), "Q", examples.labels))
        )
    return fit_classifier(patients, [], KHANDAIT_CLASSES, steps)


def _weights(examples: BeatExamples, classes: str) -> Floats:
    weights = np.zeros(len(examples))
    for label in classes:
        own = examples.labels == label
        weights[own] = (1 + own.sum() / CROWD_BEATS) ** -0.35
    return weights


def fit_classifier(
    patients: list[BeatExamples],
    extras: list[tuple[float, BeatExamples]],
    classes: str,
    steps: int,
    detector_features: int = 0,
) -> Parameters:
    """Fit a committee of perceptrons to the `classes`, one letter each, and return its parameters.

    Each of the `extras` has a weight, as a share of the patients'. Half of the members never see the last
    `detector_features` features. Those come from a network that learnt from these same patients, so they look surer
    here than they will be on others.
    """
    weights = np.concatenate([_weights(patient, classes) for patient in patients])
    weights = np.concatenate(
        [weights, *(np.full(len(more), share * weights.sum() / len(more)) for share, more in extras)]
    )
    examples = join_columns([*patients, *(more for _, more in extras)])
    weights[examples.labels == "S"] *= S_WEIGHT
    targets = sum(place * (examples.labels == label) for place, label in enumerate(classes))
    random = np.random.default_rng(0)
    rows = random.choice(len(weights), (steps, MEMBERS, BATCH), p=weights / weights.sum())
    drawn = examples.features[rows[:100].ravel()]
    mean, sd = drawn.mean(axis=0), drawn.std(axis=0) + 1e-6
    fitted = _descend(
        standardise(examples.features, mean, sd), np.asarray(targets), rows, len(classes), detector_features
    )
    return fitted | {"mean": mean.astype(np.float32), "sd": sd.astype(np.float32)}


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
        weights[LAYERS[0]].data[::2, sizes[0] - detector_features :] = 0
    return {name: weight.detach().numpy() for name, weight in weights.items()}
