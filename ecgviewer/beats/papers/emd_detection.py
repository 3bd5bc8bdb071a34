"""QRS detection in the first three IMFs (Mandkan and Singla, method I).

Departures:
- The signal is resampled to 360 Hz and band-passed, since a clean ECG has its P and T waves in the first IMFs too.
- Each 5 s segment is decomposed with a margin, which takes the end effects.
- The paper gives neither threshold. The soft one is each IMF's median size, which leaves the beats of a fast rhythm
  standing; the adaptive one is that of `peaks`, with its rule for P and T waves.
- An interval is long beside the median of those around it, not the segment's mean, which the interval itself raises.
- The leakage layer is searched at one threshold, not three, and its find must show in the verification layer.
- Of two peaks within the refractory period, the larger in the detection layer stays, not that in the leakage layer.
"""

import numpy as np
from scipy import ndimage

from ecgviewer.beats.papers.peaks import adaptive_threshold, fill_long_intervals, peaks_above, search_above
from ecgviewer.beats.papers.rate import WORKING_FS, count, detect_at_working_rate
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass

QRS_BAND_HZ = (7.0, 30.0)
SEGMENT_S, MARGIN_S = 5.0, 0.25
SIFTINGS, SIFTING_TOLERANCE = 10, 0.2
QRS_IMFS, SLOW_IMFS = 3, 2
AGREEMENT_S = 0.02  # between the layers' maxima


def detect_by_emd(signal: Floats, fs: float) -> Ints:
    return detect_at_working_rate(signal, fs, _find_qrs)


def _find_qrs(signal: Floats) -> Ints:
    detection, verification, leakage = np.abs(_layers(bandpass(signal, WORKING_FS, *QRS_BAND_HZ)))
    threshold = adaptive_threshold(detection)
    verified = ndimage.maximum_filter1d(verification, 2 * count(AGREEMENT_S) + 1) > threshold / 2
    searches = [
        search_above(detection, threshold / 2),
        search_above(leakage, np.where(verified, adaptive_threshold(leakage) / 2, np.inf)),
    ]
    return fill_long_intervals(peaks_above(detection, threshold), searches)


def _layers(signal: Floats) -> Floats:
    """The detection, verification and leakage layers, as rows."""
    length, margin = count(SEGMENT_S), count(MARGIN_S)
    layers = np.empty((3, len(signal)))
    for start in range(0, len(signal), length):
        origin = max(start - margin, 0)
        segment = _segment_layers(signal[origin : start + length + margin])
        layers[:, start : start + length] = segment[:, start - origin : start - origin + length]
    return layers


def _segment_layers(segment: Floats) -> Floats:
    imfs = decompose(segment, siftings=SIFTINGS, tolerance=SIFTING_TOLERANCE).imfs
    fast = imfs[:QRS_IMFS]
    noise = np.median(np.abs(fast), axis=1, keepdims=True)
    detection = (fast - np.clip(fast, -noise, noise)).sum(axis=0)
    verification = detection + imfs[QRS_IMFS : QRS_IMFS + 1].sum(axis=0)
    return np.array([detection, verification, segment - imfs[-SLOW_IMFS:].sum(axis=0)])
