"""The beat features of Khandait, Bawane and Limaye: 300 ms before R to 400 ms after, decimated and standardised.

Departures: the window is centred on the QRS's middle, in the clearest lead, and turned so that the beats around it
are upright. The paper names no classifier; ours is a perceptron, and its "other" is labelled Q.
"""

import numpy as np

from ecgviewer.beats.classing.evidence import QRS_PART, Evidence, shape_part
from ecgviewer.beats.classing.rhythm import FAR_BEATS, find_rhythm, running_quantile
from ecgviewer.beats.waves.delineators import main_leads
from ecgviewer.dsp.arrays import Floats

KHANDAIT_CLASSES = "NVQ"
WINDOW = shape_part(-0.3, 0.4)
DECIMATION = 2


def khandait_features(evidence: Evidence) -> Floats:
    shapes = evidence.shapes_mv[np.arange(len(evidence)), main_leads(evidence.lead_weights)].astype(float)
    upright = running_quantile(shapes[:, QRS_PART].max(axis=1) + shapes[:, QRS_PART].min(axis=1), 50, FAR_BEATS) >= 0
    window = shapes[:, WINDOW] * np.where(upright, 1, -1)[:, np.newaxis]
    points = window.shape[1] // DECIMATION
    window = window[:, : points * DECIMATION].reshape(len(window), points, DECIMATION).mean(axis=-1)
    window = (window - window.mean(axis=1, keepdims=True)) / (window.std(axis=1, keepdims=True) + 1e-9)
    rhythm = find_rhythm(evidence)
    return np.column_stack([window, rhythm.usual, rhythm.before - rhythm.usual, rhythm.after - rhythm.usual])
