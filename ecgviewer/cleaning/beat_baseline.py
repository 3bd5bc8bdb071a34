"""The default baseline: the slow IMFs, and then the wander that is as fast as the heart.

No filter can tell the two apart. But once the mean of like beats is taken away, what is left is wander or an odd wave.
An odd wave has faster parts too, and is passed over; and a steady baseline is given no fast wander at all.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ecgviewer.cleaning.emd_baseline import rough_beats, slow_imfs
from ecgviewer.cleaning.likeness import find_likeness
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import bandpass, lowpass

FEWEST_BEATS = 4
FASTER_TIMES = 2.4  # the slow wander's limit
WAVE_BAND_HZ, WAVE_S, ODD_TIMES = (3.0, 12.0), 0.3, 3.0
LARGEST_SHARE = 0.5  # of the slow wander's RMS
PASSES = 3


def between_beats(stretch: Stretch) -> Floats:
    fs, baseline_mv = stretch.fs, slow_imfs(stretch)
    if len(marks := rough_beats(stretch.signal_mv, fs)) < FEWEST_BEATS:
        return baseline_mv
    rest_mv = stretch.signal_mv - baseline_mv
    rest_mv -= np.median(rest_mv)
    rest_mv -= find_likeness(rest_mv, fs, marks, slice(0, len(rest_mv))).broad
    waves_mv = maximum_filter1d(np.abs(bandpass(rest_mv, fs, *WAVE_BAND_HZ)), round(WAVE_S * fs))
    plain = 1 / (1 + (waves_mv / (ODD_TIMES * np.median(waves_mv) + 1e-12)) ** 4)
    fast_mv, cutoff_hz = np.zeros_like(rest_mv), FASTER_TIMES * stretch.tuning.wander_hz
    for _ in range(PASSES):
        fast_mv = lowpass(fast_mv + plain * (rest_mv - fast_mv), fs, cutoff_hz, order=3)
    largest_mv = LARGEST_SHARE * baseline_mv.std() + 1e-12
    return baseline_mv + largest_mv * np.tanh(fast_mv / largest_mv)
