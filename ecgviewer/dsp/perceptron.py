"""A committee of small multilayer perceptrons, which gives the chance of each class."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import softmax

from ecgviewer.dsp.arrays import Floats

LAYERS = ("first", "second", "last")
FURTHEST_SD = 5.0  # beyond what training saw, a feature counts no further


def standardise(features: Floats, mean: Any, sd: Any) -> Any:
    return np.clip((features - mean) / sd, -FURTHEST_SD, FURTHEST_SD).astype(np.float32)


def run_perceptrons(weights: Mapping[str, Any], values: Any) -> Any:
    """Member by row by class, as logarithms. The arrays are NumPy's or PyTorch's."""
    for layer in LAYERS:
        values = values @ weights[layer] + weights[f"{layer}.bias"]
        values = values if layer == LAYERS[-1] else values.clip(min=0)
    return values


def class_chances(weights: Mapping[str, Any], features: Floats) -> Floats:
    odds = run_perceptrons(weights, standardise(features, weights["mean"], weights["sd"]))
    return softmax(odds.astype(float), axis=-1).mean(axis=0)
