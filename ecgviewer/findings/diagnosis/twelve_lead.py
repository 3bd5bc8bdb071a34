"""The default classifier: gradient-boosted trees for each class, with the calibration folded into their leaves."""

import numpy as np
from scipy.special import expit

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.trees import credit_features
from ecgviewer.findings.diagnosis.outcome import PARTS, Suggestion
from ecgviewer.findings.trained import Model
from ecgviewer.records.record import RecordError


def classify(model: Model, features: Floats, parts: Ints) -> Suggestion:
    arrays, chances, credits = model.arrays, {}, {}
    if arrays["feature"].min() < 0 or arrays["feature"].max() >= len(features):
        raise RecordError(model.path, "it is damaged (it asks for a feature that does not exist)")
    for row, name in enumerate(model.classes):
        root, credit = credit_features(arrays["feature"][row], arrays["threshold"][row], arrays["value"][row], features)
        # No surer than its patients allow, by Laplace's rule of succession.
        doubt = (
            1 / (max(arrays["patients"][row], 0) + 2),
            1 / (max(arrays["patients"].sum() - arrays["patients"][row], 0) + 2),
        )
        chances[name] = float(np.clip(expit(arrays["intercept"][row] + root + credit.sum()), doubt[1], 1 - doubt[0]))
        credits[name] = np.bincount(parts, credit, len(PARTS)).astype(float)
    return Suggestion(model, chances, credits)
