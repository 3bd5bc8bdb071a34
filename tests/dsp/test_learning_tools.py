"""Entropy, trees and discriminants, against other implementations and known answers."""

import EntropyHub
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ecgviewer.dsp.classifiers import credit_features, fit_discriminants, pairwise_winners, rbf_kernel
from ecgviewer.dsp.entropy import multiscale_entropy, sample_entropy
from tests.builders import synthetic


@pytest.mark.parametrize("kind", ["noise", "ecg", "ties"])
def test_multiscale_entropy_is_entropyhubs(kind):
    noise = np.random.default_rng(0).normal(size=1201)
    signal = {"noise": noise, "ecg": synthetic(duration_s=4).record.read()[0], "ties": np.rint(8 * noise)}[kind]
    method = EntropyHub.MSobject("SampEn", m=2, r=0.15 * signal.std())
    np.testing.assert_allclose(multiscale_entropy(signal, 5), EntropyHub.MSEn(signal, method, Scales=5)[0], rtol=1e-9)


def test_sample_entropy_of_known_signals():
    assert sample_entropy(np.tile([0.0, 1, 2], 50), 0.1) == 0
    # Two uniform samples lie within r of each other with a probability of 2r − r².
    assert sample_entropy(np.random.default_rng(0).random(6000), 0.1) == pytest.approx(-np.log(0.19), abs=0.02)
    assert np.isnan(sample_entropy(np.arange(50.0), 0.1))


def test_a_trees_credit_goes_to_the_features_on_the_path():
    feature, threshold = np.array([[2, 0, 1]]), np.array([[0.5, 0.0, 0.0]])
    value = np.array([[1.0, 0, 2, -1, 1, 1.5, 7]])
    root, credit = credit_features(feature, threshold, value, np.array([9.0, 3, 0.6]))
    assert (root, credit.tolist()) == (1, [0, 5, 1])


def test_discriminants_with_a_linear_kernel_span_fishers():
    classes = np.repeat([0, 1, 2], 40)
    rows = np.random.default_rng(0).normal(size=(120, 5)) + np.eye(5)[classes] * [3, 2, 1, 0, 0]
    rows -= rows.mean(axis=0)
    points = rows @ rows.T @ fit_discriminants(rows @ rows.T, classes, np.arange(120), 1e-4, 5).coefficients
    fishers = LinearDiscriminantAnalysis().fit_transform(rows, classes)
    assert [abs(np.corrcoef(*pair)[0, 1]) for pair in zip(points.T, fishers.T, strict=True)] == pytest.approx(
        [1, 1], abs=1e-3
    )


def test_a_group_that_is_left_out_cannot_place_itself():
    """Labels that mean nothing are learnt by heart, and say nothing of another group."""
    random, groups = np.random.default_rng(0), np.repeat(np.arange(80), 3)
    rows, classes = random.normal(size=(80, 30))[groups] + random.normal(0, 0.01, (240, 30)), groups % 2
    kernel = rbf_kernel(rows, rows, 0.05)
    coefficients, held_out = fit_discriminants(kernel, classes, groups, 0.01, 5)
    learnt, unseen = (abs(np.corrcoef(points[:, 0], classes)[0, 1]) for points in (kernel @ coefficients, held_out))
    assert (learnt > 0.99, unseen < 0.3) == (True, True)


def test_the_class_that_wins_most_pairs_is_named():
    assert pairwise_winners(np.array([[1.0, 1, -1], [-1, 1, 1], [1, -1, -1]]), 3).tolist() == [0, 1, 2]
