"""The learner's trainer finds the feature on which each patient's errors depend."""

import numpy as np
import pytest

pytest.importorskip("torch")

from ecgviewer.beats.networks import load_parameters
from ecgviewer.review.learning.wave_components import WAVE_OF_COMPONENT
from ecgviewer.training.networks.learner_training import Patient, fit_learner


def test_the_telling_feature_gets_the_largest_scale():
    random, classifier, patients = np.random.default_rng(0), load_parameters("classifier"), []
    for side in (1, -1, 1, -1):
        values = random.normal(size=(300, len(classifier["mean"])))
        classes = 1 * (side * values[:, 7] > 0) + 2 * (side * values[:, 20] > 0)  # N, S, V and F
        components = random.normal(size=(300, len(WAVE_OF_COMPONENT))).astype(np.float32) / 10
        features = classifier["mean"] + classifier["sd"] * values
        patients.append(Patient(features, components, np.arange(300.0), np.full((300, 4), 0.25), classes))
    fitted = fit_learner(patients, 60)
    assert (fitted["timing.features"].argmax(), fitted["shape.features"].argmax()) == (7, 20)
    assert {name: each.shape for name, each in fitted.items()} == {
        name: each.shape for name, each in load_parameters("learner").items()
    }
