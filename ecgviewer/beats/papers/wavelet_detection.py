"""QRS detection in the wavelet transform of the squared signal (Khandait, Bawane and Limaye).

Departures:
- The signal is resampled to 360 Hz, the rate for which the paper chose its levels.
- The transform is stationary, not decimated.
- The level 5 approximation is taken out of the level 3 reconstruction, where tall T waves would pass for beats.
- The paper gives no decision rule. The one in `peaks` is applied to the square root of the reconstruction, so that
  small beats survive beside large ones.
"""

import numpy as np
from scipy import ndimage

from ecgviewer.beats.papers.levels import approximation
from ecgviewer.beats.papers.peaks import pick_beats
from ecgviewer.beats.papers.rate import count, detect_at_working_rate
from ecgviewer.dsp.arrays import Floats, Ints

BASELINE_MEDIANS_S = (0.2, 0.6)
QRS_LEVEL, DEEPEST_LEVEL = 3, 5


def detect_by_wavelet(signal: Floats, fs: float) -> Ints:
    return detect_at_working_rate(signal, fs, _find_qrs)


def _find_qrs(signal: Floats) -> Ints:
    baseline = signal
    for width_s in BASELINE_MEDIANS_S:
        baseline = ndimage.median_filter(baseline, min(count(width_s) | 1, len(signal)), mode="mirror")
    squared = (signal - baseline) ** 2
    reconstruction = approximation(squared, QRS_LEVEL) - approximation(squared, DEEPEST_LEVEL)
    return pick_beats(np.sqrt(np.maximum(reconstruction, 0)))
