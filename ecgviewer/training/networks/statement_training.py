"""Fitting the statement network to what PTB-XL's cardiologists stated."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.networks import Parameters
from ecgviewer.databases.cohorts import CohortMember, for_each, resting_input
from ecgviewer.databases.cross_validation import patient_folds
from ecgviewer.databases.ptbxl_more import all_ptbxl_members, has_true_voltages
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.classifiers import LAYERS, run_perceptrons, standardise
from ecgviewer.findings.resting.learned import STATEMENTS, statement_features
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Record
from ecgviewer.review.result import Analysis

MEMBERS, WIDTHS = 8, (64, 48)  # the perceptrons in the committee, and their hidden layers
BATCH = 96
RATE, DECAY = 0.003, 0.5  # AdamW's first learning rate, and its weight decay
JITTER_SD = 0.9  # added to the features, so that no one of them is leant on
# The classes and the statements of PTB-XL that each output stands for. "abnormal" is any class but NORM.
CLASSES = {"infarct": "MI", "st_t": "STTC", "conduction": "CD", "hypertrophy": "HYP"}
STATED = {
    "anterior": "AMI ASMI ALMI INJAS INJAL",
    "inferior": "IMI ILMI IPMI IPLMI INJIN INJIL",
    "lateral": "LMI ALMI ILMI IPLMI INJAL INJIL INJLA",
    "lbbb": "CLBBB ILBBB",
    "rbbb": "CRBBB",
    "right_delay": "CRBBB IRBBB",
    "lafb": "LAFB",
    "lvh": "LVH",
    "av_block_1": "1AVB",
}


def train_statements(data: Path, steps: int) -> Parameters:
    """Train on folds 1 to 9 of PTB-XL, without the records whose voltages are lost."""
    members = [each for each in all_ptbxl_members(data) if each.split != "test" and has_true_voltages(each)]
    inputs = for_each(partial(resting_input, _features, Methods()), members, 1)
    kept = [(member, own) for member, own in zip(members, inputs, strict=True) if member.classes and own is not None]
    return fit_statements(np.array([own for _, own in kept]), [member for member, _ in kept], steps)[0]


def _features(record: Record, analysis: Analysis) -> Floats | None:
    result = analysis.resting_result
    if result is None or result.usual.label[0] not in "NS" or not result.waves.keys() >= set(TWELVE_LEADS):
        return None
    return statement_features(result, analysis.measurements, record.fs)


def targets_of(member: CohortMember) -> list[bool]:
    """Tell of each of the `STATEMENTS` whether it is true of a record."""
    true = {name: own in member.classes for name, own in CLASSES.items()}
    true["abnormal"] = any(true.values())
    true |= {name: not member.statements.isdisjoint(own.split()) for name, own in STATED.items()}
    return [true[name] for name in STATEMENTS]


def fit_statements(features: Floats, members: Sequence[CohortMember], steps: int) -> tuple[Parameters, Floats]:
    """Fit the committee, and return its parameters and each record's logits from a perceptron that never saw it.

    Each perceptron leaves out another share of the patients. The rules' limits are set on those held-out logits.
    """
    targets = np.array([targets_of(member) for member in members], np.float32)
    folds = patient_folds(np.array([member.patient for member in members]), targets[:, 0].astype(int), MEMBERS)
    mean, sd = features.mean(axis=0), features.std(axis=0) + 1e-3
    values, random = standardise(features, mean, sd), np.random.default_rng(0)
    rows = np.stack([random.choice(np.flatnonzero(folds != fold), (steps, BATCH)) for fold in range(MEMBERS)], axis=1)
    fitted = _descend(values, targets, rows)
    held_out = run_perceptrons(fitted, values)[folds, np.arange(len(values))]
    return fitted | {"mean": mean.astype(np.float32), "sd": sd.astype(np.float32)}, held_out


def _descend(features: np.ndarray, targets: np.ndarray, batches: Ints) -> Parameters:
    torch.manual_seed(0)
    sizes, weights = (features.shape[1], *WIDTHS, targets.shape[1]), {}
    for layer, inputs, outputs in zip(LAYERS, sizes, sizes[1:], strict=False):
        weights[layer] = (torch.randn(MEMBERS, inputs, outputs) * 0.7 / inputs**0.5).requires_grad_()
        weights[f"{layer}.bias"] = torch.zeros(MEMBERS, 1, outputs, requires_grad=True)
    optimiser = torch.optim.AdamW(weights.values(), RATE, weight_decay=DECAY, fused=True)
    for step, rows in enumerate(batches):
        values = torch.from_numpy(features[rows]) + JITTER_SD * torch.randn(BATCH, sizes[0])
        loss = functional.binary_cross_entropy_with_logits(
            run_perceptrons(weights, values), torch.from_numpy(targets[rows])
        )
        torch.autograd.backward(loss)
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / len(batches))
        optimiser.step()
        optimiser.zero_grad()
    return {name: weight.detach().numpy() for name, weight in weights.items()}
