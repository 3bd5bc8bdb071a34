"""QRS detection at the peaks of the normalised signal's Hilbert envelope (Mandkan and Singla).

Departures:
- The paper looks for the top of one beat's envelope. A whole record needs a decision rule: the one in `peaks`.
- The signal is band-passed first, or wander and T waves would rule the envelope.
- It is not rectified: the envelope has no sign as it is, and rectifying would only add ripple.
"""

import numpy as np
from scipy import fft
from scipy.signal import hilbert

from ecgviewer.beats.papers.peaks import pick_beats
from ecgviewer.beats.papers.rate import WORKING_FS, count, detect_at_working_rate
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.filters import bandpass

QRS_BAND_HZ = (8.0, 25.0)
PADDING_S = 0.5  # the transform is circular, and a beat at one end must not show at the other


def detect_by_hilbert(signal: Floats, fs: float) -> Ints:
    return detect_at_working_rate(signal, fs, _find_qrs)


def _find_qrs(signal: Floats) -> Ints:
    analytic = hilbert(bandpass(signal, WORKING_FS, *QRS_BAND_HZ), fft.next_fast_len(len(signal) + count(PADDING_S)))
    return pick_beats(np.abs(analytic[: len(signal)]))
