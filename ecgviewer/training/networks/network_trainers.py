"""Each model's training by name."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import torch

from ecgviewer.beats.networks import Parameters
from ecgviewer.training.networks.atria_training import atria_recipe, gather_stock
from ecgviewer.training.networks.classifier_training import train_classifier, train_khandait
from ecgviewer.training.networks.denoiser_training import denoiser_recipe, gather_examples
from ecgviewer.training.networks.detector_training import delineator_recipe, detector_recipe
from ecgviewer.training.networks.irregularity_training import irregularity_recipe
from ecgviewer.training.networks.optimising import fit_network

_TRAINERS: dict[str, tuple[Callable[[Path, int], Parameters], int]] = {
    "detector": (lambda data, steps: deque(fit_network(detector_recipe(data), steps), 1)[0], 26_000),
    "delineator": (lambda data, steps: deque(fit_network(delineator_recipe(data), steps), 1)[0], 30_000),
    "atria": (lambda data, steps: deque(fit_network(atria_recipe(gather_stock(data)), steps), 1)[0], 20_000),
    "irregularity": (lambda data, steps: deque(fit_network(irregularity_recipe(data), steps), 1)[0], 4000),
    "denoiser": (lambda data, steps: deque(fit_network(denoiser_recipe(gather_examples(data)), steps), 1)[0], 16_000),
    "classifier": (train_classifier, 4000),
    "khandait": (train_khandait, 4000),
}


def train(model: str, data: Path, steps: int | None, file: BinaryIO) -> None:
    # The layers are too small to gain from more threads, and one thread repeats its result.
    torch.set_num_threads(1)
    trainer, usual_steps = _TRAINERS[model]
    save_parameters(trainer(data, steps or usual_steps), file)


def save_parameters(parameters: Parameters, file: BinaryIO) -> None:
    np.savez_compressed(
        file, allow_pickle=False, **{name: array.astype(np.float16) for name, array in parameters.items()}
    )
