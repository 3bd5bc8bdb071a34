"""Boosted trees for the beat classifier, as the plain arrays that `dsp.classifiers.run_trees` takes."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from ecgviewer.beats.networks import Parameters
from ecgviewer.dsp.arrays import Floats, Ints

ROUNDS, DEPTH, RATE = 60, 5, 0.15
FORKS = 2**DEPTH - 1


def fit_trees(values: Floats, targets: Ints) -> Parameters:
    """Fit one tree to each of three or more classes in each round. `values` are standardised features."""
    model = HistGradientBoostingClassifier(
        learning_rate=RATE,
        max_iter=ROUNDS,
        max_depth=DEPTH,
        min_samples_leaf=60,
        l2_regularization=5,
        max_features=0.2,
        max_bins=48,
        early_stopping=False,
        random_state=0,
    ).fit(values, targets)
    # scikit-learn has no public view of these trees, so a test holds ours to its predictions.
    trees = [_filled(tree.nodes) for trees in model._predictors for tree in trees]
    arrays = {
        f"trees.{name}": np.array(part, np.float32).reshape(ROUNDS, len(model.classes_), -1)
        for name, part in zip(("feature", "threshold", "leaf"), zip(*trees, strict=True), strict=True)
    }
    return arrays | {"trees.bias": model._baseline_prediction.astype(np.float32)}


def _filled(nodes: np.ndarray) -> tuple[Ints, Floats, Floats]:
    """Lay a tree out as a full one. A leaf that comes early stands for both of its own children."""
    rows = [0]
    for fork in range(FORKS):
        node = nodes[rows[fork]]
        rows += [rows[fork]] * 2 if node["is_leaf"] else [node["left"], node["right"]]
    forks = nodes[rows[:FORKS]]
    return forks["feature_idx"], forks["num_threshold"], nodes[rows[FORKS:]]["value"]
