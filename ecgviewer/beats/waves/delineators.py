"""Landmarks by the chosen method, and the mark of each beat itself."""

import numpy as np
from scipy.ndimage import median_filter

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.papers.slope_walk import delineate_by_slope
from ecgviewer.beats.papers.wavelet_delineation import delineate_by_wavelet
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, Landmarks
from ecgviewer.dsp.arrays import Floats, Ints

PAPER_DELINEATORS = {"wavelet": delineate_by_wavelet, "slope": delineate_by_slope}
PEAK_REACH_S = 0.06  # about half a QRS
LEVEL_REACH_S = 0.14  # wide enough that the median is the baseline
POLARITY_BEATS = 15  # enough to outvote a few ectopic beats


def paper_landmarks(grid: NetworkGrid, samples: Ints, leads: Ints, delineator: str) -> Landmarks:
    """Return landmarks by one of `PAPER_DELINEATORS`. These read one lead, which `leads` gives for each beat.

    `samples` and the landmarks are sample numbers of the record.
    """
    native = grid.native
    landmarks: Landmarks = {}
    for lead in np.unique(leads).tolist():
        for name, at in PAPER_DELINEATORS[delineator](native.wave[lead], native.fs, samples - grid.origin).items():
            own = np.where((at == ABSENT) | native.dead[lead, at], ABSENT, at + grid.origin)
            landmarks[name] = np.where(leads == lead, own, landmarks.get(name, ABSENT))
    return landmarks


def main_leads(lead_weights: Floats) -> Ints:
    """Return for each beat the first lead that is about as clear as any. `lead_weights` are beat by lead."""
    smoothed = median_filter(lead_weights, (5, 1), mode="nearest") * (lead_weights > 0)
    return (smoothed >= 0.3 * smoothed.max(axis=1, keepdims=True)).argmax(axis=1)


def main_peaks(grid: NetworkGrid, beats: Floats, leads: Ints, landmarks: Landmarks) -> Ints:
    """Return the record's sample of each QRS's largest deflection in its main lead.

    `beats` are positions on the grid. The usual polarity is favoured, so that RR intervals do not jitter.
    """
    native, rows = grid.native, np.arange(len(beats))
    near = np.clip(np.rint(grid.to_record(beats)).astype(np.int64) - grid.origin, 0, len(native) - 1)
    reach, wide = native.count(PEAK_REACH_S), native.count(LEVEL_REACH_S)
    around = cut_windows(native.wave, near, wide, wide)[leads, rows]
    windows = around[:, wide - reach : wide + reach + 1] - np.sort(around, axis=1)[:, [wide]]  # less the median
    upright = median_filter(windows.max(axis=1) + 0.6 * windows.min(axis=1), POLARITY_BEATS, mode="nearest") > 0
    windows *= np.where(upright, 1, -1)[:, np.newaxis]
    peaks = near - reach + np.maximum(windows, -0.4 * windows).argmax(axis=1)
    peaks = np.clip(peaks, 0, len(native) - 1) + grid.origin
    on, off = landmarks["qrs_on"], landmarks["qrs_off"]
    return np.clip(peaks, on, np.where(off == ABSENT, peaks.max(initial=0), off))
