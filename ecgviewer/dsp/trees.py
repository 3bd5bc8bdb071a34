"""Sums of decision trees held as arrays. Every tree is full: the children of node n are 2n + 1 and 2n + 2."""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints


def credit_features(feature: Ints, threshold: Floats, value: Floats, row: Floats) -> tuple[float, Floats]:
    """The sum at the roots, and what each feature adds to it on the way to the leaves (Saabas 2014).

    The arrays are tree by node. `value` has the leaves too, and at a fork the mean of the leaves below.
    """
    trees, node, credit = np.arange(len(feature)), np.zeros(len(feature), np.int64), np.zeros(len(row))
    for _ in range(feature.shape[1].bit_length()):
        asked = feature[trees, node]
        child = 2 * node + 1 + (row[asked].astype(np.float32) > threshold[trees, node])
        np.add.at(credit, asked, value[trees, child] - value[trees, node])
        node = child
    return float(value[:, 0].sum()), credit
