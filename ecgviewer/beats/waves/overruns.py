"""A check on the network's ends of T waves: one is not over while a clear lead is still hurrying back to its level."""

import numpy as np

from ecgviewer.beats.network_input import NETWORK_FS
from ecgviewer.beats.waves.edges import OFF, ON
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.resampling import sample_at

REACH_S = 0.056
POINTS = 24
CLEAR_LEAD = 0.7
SMALLEST_RETURN_MV, RETURN_SHARE = 0.15, 0.3  # of the wave's height
RETURNED = 0.9


def settled_ends(steady_mv: Floats, waves: Floats, lead_weights: Floats) -> Floats:
    """Each wave's end, moved on where much of a lead's way back comes after it, as in a biphasic wave."""
    steps = np.linspace(0, 1, POINTS)
    after = waves[:, [OFF]] + steps * REACH_S * NETWORK_FS
    positions = np.hstack([waves[:, [ON]] + steps * (waves[:, [OFF]] - waves[:, [ON]]), after])
    values = sample_at(steady_mv, positions.ravel()).reshape(len(steady_mv), *positions.shape)
    left_mv = (values[..., POINTS:] - values[..., :1]) * np.sign(values[..., [POINTS]] - values[..., :1])
    returned_mv = left_mv[..., :1] - np.maximum(left_mv, 0)
    most_mv = returned_mv.max(axis=-1)
    late = most_mv > np.maximum(RETURN_SHARE * np.ptp(values[..., :POINTS], axis=-1), SMALLEST_RETURN_MV)
    # A trace that swings on past its level is the next wave.
    late &= (np.abs(left_mv[..., -1]) < most_mv / 2) & (lead_weights.T > CLEAR_LEAD)
    settled = (returned_mv >= RETURNED * most_mv[..., np.newaxis]).argmax(axis=-1)
    return after[np.arange(len(waves)), (settled * late).max(axis=0)]
