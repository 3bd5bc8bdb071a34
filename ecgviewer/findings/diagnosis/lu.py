"""Lu's (2010) classifier: each beat's features to five discriminants, a one-against-one SVM, and a vote of the beats.

Departures: the discriminants are regularised, and the classes weigh the same however many beats they have.
"""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.discriminants import pairwise_winners, rbf_kernel
from ecgviewer.findings.diagnosis.lu_features import BeatFeatures
from ecgviewer.findings.diagnosis.outcome import Vote
from ecgviewer.findings.trained import Arrays, Model


def project(arrays: Arrays, features: Floats) -> Floats:
    scaled = (features - arrays["mean"]) @ arrays["transform"]
    if "centres" not in arrays:  # the thesis's comparison, without discriminants
        return scaled
    return rbf_kernel(scaled, arrays["centres"].astype(float), arrays["gammas"][0]) @ arrays["coefficients"]


def name_points(arrays: Arrays, points: Floats) -> Ints:
    """Each as a position among the model's classes."""
    margins = rbf_kernel(points, arrays["support"], arrays["gammas"][1]) @ arrays["duals"] + arrays["intercepts"]
    return pairwise_winners(margins, len(arrays["classes"]))


def vote(model: Model, beats: BeatFeatures) -> Vote:
    points = project(model.arrays, beats.values)
    shares = np.bincount(name_points(model.arrays, points), minlength=len(model.classes)) / len(points)
    return Vote(model, dict(zip(model.classes, shares.tolist(), strict=True)), beats.sample, points)
