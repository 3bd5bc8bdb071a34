"""Beats lined up with the like beats around them. A few milliseconds' jitter would pass for a change of shape."""

import numpy as np

from ecgviewer.dsp.arrays import Floats

NEIGHBOURS = 6  # on each side
ALIKE = 0.08  # the distance at which a neighbour's say has fallen to a third
LARGEST_SHIFT = 1.5  # samples; beyond this a slope no longer tells the shift


def shifts_to_neighbours(shapes_mv: Floats, lead_weights: Floats) -> Floats:
    """By how many samples to move each beat. `shapes_mv` are beat by lead by time."""
    shapes = (shapes_mv - shapes_mv.mean(axis=-1, keepdims=True)) * np.sqrt(lead_weights)[..., np.newaxis]
    slopes = np.gradient(shapes, axis=-1)
    shifts, says = np.zeros(len(shapes)), np.ones(len(shapes))

    def dot(one: Floats, other: Floats) -> Floats:
        return np.einsum("blt,blt->b", one, other)

    energies = dot(shapes, shapes) + 1e-12
    for lag in range(1, NEIGHBOURS + 1):
        change, slope = shapes[lag:] - shapes[:-lag], (slopes[lag:] + slopes[:-lag]) / 2
        shift = np.clip(dot(change, slope) / (dot(slope, slope) + 1e-12), -LARGEST_SHIFT, LARGEST_SHIFT)
        change -= shift[:, np.newaxis, np.newaxis] * slope
        say = np.exp(-dot(change, change) / (energies[lag:] + energies[:-lag]) / ALIKE)
        shifts[:-lag] += say * shift
        shifts[lag:] -= say * shift
        says[:-lag] += say
        says[lag:] += say
    return shifts / says
