"""Landmarks by the chosen method, and the mark of each beat itself."""

import numpy as np
from scipy.ndimage import median_filter

from ecgviewer.beats.grid import Grid
from ecgviewer.beats.papers.slope_walk import delineate_by_slope
from ecgviewer.beats.papers.wavelet_delineation import delineate_by_wavelet
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, Landmarks
from ecgviewer.dsp.arrays import Floats, Ints

PAPER_DELINEATORS = {"wavelet": delineate_by_wavelet, "slope": delineate_by_slope}
PEAK_REACH_S = 0.06
LEVEL_REACH_S = 0.14
POLARITY_BEATS = 15


def paper_landmarks(grid: Grid, samples: Ints, leads: Ints, delineator: str) -> Landmarks:
    """The papers' methods read one lead, which `leads` gives for each beat."""
    native, landmarks = grid.native, dict[str, Ints]()
    for lead in np.unique(leads).tolist():
        for name, at in PAPER_DELINEATORS[delineator](native.wave[lead], native.fs, samples - grid.origin).items():
            own = np.where((at == ABSENT) | native.dead[lead, at], ABSENT, at + grid.origin)
            landmarks[name] = np.where(leads == lead, own, landmarks.get(name, ABSENT))
    return landmarks


def main_leads(lead_weights: Floats) -> Ints:
    """For each beat, the first lead that is about as clear as any."""
    steady = median_filter(lead_weights, (5, 1), mode="nearest") * (lead_weights > 0)
    return (steady >= 0.3 * steady.max(axis=1, keepdims=True)).argmax(axis=1)


def main_peaks(grid: Grid, beats: Floats, leads: Ints, landmarks: Landmarks) -> Ints:
    """The record's sample of each QRS's largest deflection, favouring the usual polarity so that RR does not jitter."""
    native, rows = grid.native, np.arange(len(beats))
    near = np.clip(np.rint(grid.to_record(beats)).astype(np.int64) - grid.origin, 0, len(native) - 1)
    reach, wide = native.count(PEAK_REACH_S), native.count(LEVEL_REACH_S)
    around = cut_windows(native.wave, near, wide, wide)[leads, rows]
    windows = around[:, wide - reach : wide + reach + 1] - np.median(around, axis=1, keepdims=True)
    upright = median_filter(windows.max(axis=1) + 0.6 * windows.min(axis=1), POLARITY_BEATS, mode="nearest") > 0
    windows *= np.where(upright, 1, -1)[:, np.newaxis]
    peaks = near - reach + np.maximum(windows, -0.4 * windows).argmax(axis=1)
    peaks = np.clip(peaks, 0, len(native) - 1) + grid.origin
    on, off = landmarks["qrs_on"], landmarks["qrs_off"]
    return np.clip(peaks, on, np.where(off == ABSENT, peaks.max(initial=0), off))
