"""The beat features of Khandait, Bawane and Limaye: 300 ms before R to 400 ms after, decimated and standardised.

Departures: the window is centred on the QRS's middle, in the clearest lead, and turned so that the beats around it
are upright. The paper names no classifier; ours is a perceptron, and its "other" is labelled Q.
"""

import numpy as np

from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations, shape_part
from ecgviewer.beats.classing.timing import FAR_BEATS, measure_timing, running_quantile
from ecgviewer.beats.waves.delineators import main_leads
from ecgviewer.dsp.arrays import Floats

KHANDAIT_CLASSES = "NVQ"
WINDOW = shape_part(-0.3, 0.4)
DECIMATION = 2  # leaves about 44 samples; the paper uses 21 to 63


def khandait_features(observations: BeatObservations) -> Floats:
    """Return a row for each beat: its standardised window, its usual RR interval, and its own two beside that."""
    shapes = observations.shapes_mv[np.arange(len(observations)), main_leads(observations.lead_weights)].astype(float)
    upright = running_quantile(shapes[:, QRS_PART].max(axis=1) + shapes[:, QRS_PART].min(axis=1), 50, FAR_BEATS) >= 0
    window = shapes[:, WINDOW] * np.where(upright, 1, -1)[:, np.newaxis]
    points = window.shape[1] // DECIMATION
    window = window[:, : points * DECIMATION].reshape(len(window), points, DECIMATION).mean(axis=-1)
    window = (window - window.mean(axis=1, keepdims=True)) / (window.std(axis=1, keepdims=True) + 1e-9)
    timing = measure_timing(observations)
    return np.column_stack([window, timing.usual, timing.before - timing.usual, timing.after - timing.usual])
