import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

torch = pytest.importorskip("torch")

from ecgviewer.beats.networks import load_parameters
from ecgviewer.dsp.classifiers import class_probabilities, run_trees
from ecgviewer.dsp.unet import FOLD, layer_shapes, run_network
from ecgviewer.training.networks.batches import delineator_batch, detector_batch
from ecgviewer.training.networks.beat_examples import BeatExamples
from ecgviewer.training.networks.boosting import fit_trees
from ecgviewer.training.networks.classifier_training import fit_classifier
from ecgviewer.training.networks.corruption import Noises
from ecgviewer.training.networks.optimising import TORCH, Recipe, fit_network
from ecgviewer.training.networks.sources import synthetic_source


@pytest.mark.parametrize(("model", "channels"), [("detector", 2), ("delineator", 3)])
def test_numpy_runs_what_pytorch_trains(model, channels):
    inputs = np.random.default_rng(0).normal(size=(3, 640, channels)).astype(np.float32)
    weights = load_parameters(model)
    theirs = run_network({name: torch.tensor(array) for name, array in weights.items()}, torch.tensor(inputs), TORCH)
    for one, other in zip(run_network(weights, inputs), theirs, strict=True):
        np.testing.assert_allclose(one, other.numpy(), atol=1e-3)


@pytest.mark.parametrize(
    ("draw", "channels", "outputs", "per_sample"), [(detector_batch, 2, 4, 1), (delineator_batch, 3, 3, 2)]
)
def test_a_network_learns_from_its_examples(draw, channels, outputs, per_sample):
    random, pool = np.random.default_rng(0), [(1.0, [synthetic_source(seed) for seed in range(8)])]
    noises = Noises({name: random.normal(size=(2, 9000)) for name in ("em", "ma", "bw")})
    shapes = layer_shapes(channels, (16,) * 5, outputs * per_sample * FOLD)
    *_, weights = fit_network(Recipe(shapes, lambda: draw(pool, noises, random, 4, 2), (1.0, 0, 0, 0)[:outputs]), 300)
    batch = draw(pool, noises, random, 24, 2)
    logits, truth = run_network(weights, batch.inputs)[0].reshape(batch.targets.shape)[..., 0], batch.targets[..., 0]
    assert np.mean(logits[truth == 1] > np.quantile(logits[truth == 0], 0.9)) > 0.7
    assert np.float32(1e-38) / np.float32(100) > 0  # tiny numbers are no longer flushed to zero


def test_a_classifier_learns_a_rule_that_is_no_straight_line():
    features = np.random.default_rng(0).normal(5, 2, size=(3000, 2))
    labels = np.where((features[:, 0] > 5) == (features[:, 1] > 5), "N", "V")
    weights = fit_classifier([BeatExamples(features[:2000], labels[:2000])], [], "NV", 200)
    assert np.mean((class_probabilities(weights, features[2000:])[:, 0] > 0.5) == (labels[2000:] == "N")) > 0.93


def test_numpy_runs_the_trees_that_scikit_learn_fits(monkeypatch):
    values = np.random.default_rng(0).normal(size=(1500, 5)).astype(np.float32)
    targets = (values[:, 0] > 0).astype(int) + (values[:, 1] * values[:, 2] > 0.3)
    models, fit = [], HistGradientBoostingClassifier.fit
    monkeypatch.setattr(HistGradientBoostingClassifier, "fit", lambda *given: models.append(fit(*given)) or models[0])
    logits = run_trees(fit_trees(values, targets), values)
    np.testing.assert_allclose(logits, models[0].decision_function(values), atol=1e-4)
    assert np.mean(logits.argmax(axis=1) == targets) > 0.85
