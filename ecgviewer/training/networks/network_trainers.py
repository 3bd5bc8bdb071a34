"""The training of each signal network and beat classifier, by name."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import torch

from ecgviewer.beats.networks import Parameters
from ecgviewer.training.networks.atria_training import atria_recipe, gather_material
from ecgviewer.training.networks.classifier_training import STEPS, train_classifier, train_khandait
from ecgviewer.training.networks.denoiser_training import denoiser_recipe, gather_examples
from ecgviewer.training.networks.detector_training import delineator_recipe, detector_recipe
from ecgviewer.training.networks.irregularity_training import irregularity_recipe
from ecgviewer.training.networks.learner_training import train_learner
from ecgviewer.training.networks.optimising import Recipe, fit_network
from ecgviewer.training.networks.picture_training import INK_STEPS, LETTERING_STEPS, train_ink, train_lettering
from ecgviewer.training.statement_training import train_statements


def _fitted(recipe: Recipe, steps: int) -> Parameters:
    *_, final = fit_network(recipe, steps)
    return final


# Each model's trainer, and the number of steps that it takes unless told otherwise.
_TRAINERS: dict[str, tuple[Callable[[Path, int], Parameters], int]] = {
    "detector": (lambda data, steps: _fitted(detector_recipe(data), steps), 26_000),
    "delineator": (lambda data, steps: _fitted(delineator_recipe(data), steps), 30_000),
    "atria": (lambda data, steps: _fitted(atria_recipe(gather_material(data)), steps), 20_000),
    "irregularity": (lambda data, steps: _fitted(irregularity_recipe(data), steps), 4000),
    "denoiser": (lambda data, steps: _fitted(denoiser_recipe(gather_examples(data)), steps), 16_000),
    "classifier": (train_classifier, STEPS),
    "khandait": (train_khandait, 4000),
    "learner": (train_learner, 300),
    "statements": (train_statements, 600),
    "ink": (train_ink, INK_STEPS),
    "lettering": (train_lettering, LETTERING_STEPS),
}


def train(model: str, data: Path, steps: int | None, file: BinaryIO) -> None:
    """Train the named model on the databases under `data`, and write it to `file`. Training is seeded."""
    # The layers are too small to gain from more threads, and one thread repeats its result.
    torch.set_num_threads(1)
    trainer, usual_steps = _TRAINERS[model]
    save_parameters(trainer(data, steps or usual_steps), file)


def save_parameters(parameters: Parameters, file: BinaryIO) -> None:
    """Write parameters as a compressed .npz file, at half precision."""
    np.savez_compressed(
        file, allow_pickle=False, **{name: array.astype(np.float16) for name, array in parameters.items()}
    )
