"""Baselines by medians (Khandait), by a high-pass filter (Lu's 2010 benchmark), and through the PR segments.

Departure: the high-pass runs both ways, so it has no phase shift to bend the ST segment.
"""

import numpy as np
from scipy.ndimage import median_filter

from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.placing import Surroundings
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.waves.medians import pr_baseline
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import lowpass
from ecgviewer.records.record import ArrayRecord, Lead

BEATLESS_HZ = 0.3


def running_medians(signal: Floats, fs: float, widths_s: tuple[float, float] = (0.2, 0.6)) -> Floats:
    for width_s in widths_s:
        half = round(width_s * fs / 2)
        signal = median_filter(np.pad(signal, half + 1, "symmetric"), 2 * half + 1)[half + 1 : -half - 1]
    return signal


def medians(stretch: Stretch) -> Floats:
    widths_s = stretch.tuning.short_median_ms / 1000, stretch.tuning.long_median_ms / 1000
    return running_medians(stretch.signal_mv, stretch.fs, widths_s)


def highpass(stretch: Stretch) -> Floats:
    """Padding gives the filter time to settle, however short the stretch."""
    signal_mv, cutoff_hz = stretch.signal_mv, stretch.tuning.highpass_hz
    padding = round(2 * stretch.fs / cutoff_hz)
    padded = np.pad(signal_mv - signal_mv.mean(), padding, "symmetric")
    return signal_mv.mean() + lowpass(padded, stretch.fs, cutoff_hz)[padding:-padding]


def pr_spline(stretch: Stretch) -> Floats:
    """It finds its own beats, so that the trace does not change once the record's are known."""
    signal_mv, fs = stretch.signal_mv, stretch.fs
    around = Surroundings(ArrayRecord("", fs, signal_mv[np.newaxis], [Lead("")]), 0, len(signal_mv))
    if len(beats := around.find_beats()):
        onsets = around.mark(beats, NETWORK).landmarks[:, LANDMARKS.index("qrs_on")]
        if len(onsets := onsets[onsets != ABSENT]) > 1:
            return pr_baseline(signal_mv[np.newaxis], onsets, fs)[0]
    return lowpass(signal_mv, fs, BEATLESS_HZ)
