"""Mains by FastICA against a reference (Munjal 2013).

Departures: he measures the reference, and ours is made from the phase of the line in the lead itself. ICA leaves the
order and size of its components open, so the one that is least like the reference is taken for the ECG, and the others
are mixed back as the mains.
"""

import warnings

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from ecgviewer.cleaning.notch import carriers, find_line
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.dsp.arrays import Floats

DISTINCT = 0.05  # of a reference's size; at half the sampling rate its sine is nothing


def ica(stretch: Stretch) -> Floats:
    if (line := find_line(stretch)) is None or np.ptp(line.ripple) < 1e-9:
        return np.zeros_like(stretch.signal_mv)
    waves = np.column_stack([part for each in carriers(line, stretch) for part in (each.real, each.imag)])
    basis, sizes, _ = np.linalg.svd(waves, full_matrices=False)
    references = basis[:, sizes > DISTINCT * sizes[0]]
    separation = FastICA(whiten="unit-variance", whiten_solver="eigh", max_iter=60, random_state=0)
    with warnings.catch_warnings():
        # A sine and its cosine can turn into one another for ever, which does not affect the ECG's component.
        warnings.simplefilter("ignore", ConvergenceWarning)
        sources = separation.fit_transform(np.column_stack([line.ripple / np.linalg.norm(line.ripple), references]))
    sources[:, np.linalg.norm(references.T @ sources, axis=0).argmin()] = 0
    return references @ (references.T @ (sources @ separation.mixing_[0])) * np.linalg.norm(line.ripple)
