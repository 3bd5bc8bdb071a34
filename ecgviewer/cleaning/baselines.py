"""The methods that estimate baseline wander."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from ecgviewer.beats.manual import LocalAnalysis
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.waves.medians import pr_baseline
from ecgviewer.cleaning.like_beats import find_likeness
from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass, lowpass
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.records.record import ArrayRecord, Lead

# Baseline wander from the slow IMFs (Lu 2010).
#
# `late_imfs` drops them by number, as he does. But which IMF holds the wander depends on the rate, the window and the
# stop rule, so `slow_imfs` departs from him: IMFs are chosen by their frequency, moment by moment, since a mode can
# change IMF within a window; the threshold stays under the heart rate; and the result is smoothed, so that a mixed mode
# cannot take part of a beat with it.

LOWEST_WANDER_HZ = 0.2
SHARE_OF_HEART_RATE = 0.7
TRANSITION = 0.3  # of the threshold, on each side of it
FREQUENCY_SMOOTHING_S = 2.0
CANDIDATE_HZ = 3.0
SHORTEST_S = 1.5


def late_imfs(stretch: CleaningInput) -> Floats:
    """With too few IMFs, the last alone goes. Lu counts the residue as one."""
    return decompose(stretch.signal_mv, engine=stretch.engine, max_imfs=stretch.tuning.kept_imfs).residue


def slow_imfs(stretch: CleaningInput) -> Floats:
    signal_mv, fs, highest_hz = stretch.signal_mv, stretch.fs, stretch.tuning.wander_hz
    if len(signal_mv) < SHORTEST_S * fs:
        return np.full_like(signal_mv, np.median(signal_mv))
    limit_hz = float(np.clip(SHARE_OF_HEART_RATE * _beat_frequency_hz(signal_mv, fs), LOWEST_WANDER_HZ, highest_hz))
    imfs, residue = decompose(signal_mv, engine=stretch.engine)
    imfs = imfs[[mean_frequency_hz(imf, fs) < CANDIDATE_HZ for imf in imfs]]
    if len(imfs):
        _, frequency_hz = amplitude_and_frequency(imfs, fs, FREQUENCY_SMOOTHING_S)
        residue += (imfs * np.interp(frequency_hz / limit_hz, [1 - TRANSITION, 1 + TRANSITION], [1, 0])).sum(axis=0)
    baseline = lowpass(residue, fs, 2 * limit_hz, order=4)
    # Sifting can leave wander in a fast IMF, where no threshold finds it.
    return baseline + lowpass(signal_mv - baseline, fs, 0.6 * limit_hz, order=4)


def rough_beats(signal_mv: Floats, fs: float) -> Ints:
    """From the signal itself, so that the trace does not change once the beats are known."""
    size = np.abs(bandpass(signal_mv, fs, 8, 25))
    return find_peaks(size, height=0.5 * np.quantile(size, 0.995), distance=round(0.25 * fs))[0]


def _beat_frequency_hz(signal_mv: Floats, fs: float) -> float:
    peaks = rough_beats(signal_mv, fs)
    return fs / float(np.median(np.diff(peaks))) if len(peaks) > 1 else 0.0


# The default baseline: the slow IMFs, and then the wander that is as fast as the heart.
#
# No filter can tell the two apart. But once the mean of like beats is taken away, what is left is wander or an odd wave.
# An odd wave has faster parts too, and is passed over; and a steady baseline is given no fast wander at all.

FEWEST_BEATS = 4
FASTER_TIMES = 2.4  # the slow wander's limit
WAVE_BAND_HZ, WAVE_S, ODD_TIMES = (3.0, 12.0), 0.3, 3.0
LARGEST_SHARE = 0.5  # of the slow wander's RMS
PASSES = 3


def between_beats(stretch: CleaningInput) -> Floats:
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


# Baselines by medians (Khandait), by a high-pass filter (Lu's 2010 benchmark), and through the PR segments.
#
# Departure: the high-pass runs both ways, so it has no phase shift to bend the ST segment.

BEATLESS_HZ = 0.3


def running_medians(signal: Floats, fs: float, widths_s: tuple[float, float] = (0.2, 0.6)) -> Floats:
    for width_s in widths_s:
        half = round(width_s * fs / 2)
        signal = median_filter(np.pad(signal, half + 1, "symmetric"), 2 * half + 1)[half + 1 : -half - 1]
    return signal


def medians(stretch: CleaningInput) -> Floats:
    widths_s = stretch.tuning.short_median_ms / 1000, stretch.tuning.long_median_ms / 1000
    return running_medians(stretch.signal_mv, stretch.fs, widths_s)


def highpass(stretch: CleaningInput) -> Floats:
    """Padding gives the filter time to settle, however short the stretch."""
    signal_mv, cutoff_hz = stretch.signal_mv, stretch.tuning.highpass_hz
    padding = round(2 * stretch.fs / cutoff_hz)
    padded = np.pad(signal_mv - signal_mv.mean(), padding, "symmetric")
    return signal_mv.mean() + lowpass(padded, stretch.fs, cutoff_hz)[padding:-padding]


def pr_spline(stretch: CleaningInput) -> Floats:
    """It finds its own beats, so that the trace does not change once the record's are known."""
    signal_mv, fs = stretch.signal_mv, stretch.fs
    around = LocalAnalysis(ArrayRecord("", fs, signal_mv[np.newaxis], [Lead("")]), 0, len(signal_mv))
    if len(beats := around.find_beats()):
        onsets = around.mark(beats, NETWORK).landmarks[:, LANDMARKS.index("qrs_on")]
        if len(onsets := onsets[onsets != ABSENT]) > 1:
            return pr_baseline(signal_mv[np.newaxis], onsets, fs)[0]
    return lowpass(signal_mv, fs, BEATLESS_HZ)
