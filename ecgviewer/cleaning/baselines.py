"""The methods that estimate baseline wander. Each returns the baseline, in mV, for the caller to subtract."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from ecgviewer.beats.manual import LocalAnalysis
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.beats.waves.medians import pr_baseline
from ecgviewer.cleaning.like_beats import like_beat_means
from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass, lowpass
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.records.record import ArrayRecord, Lead

# For `slow_imfs`. These are judgements: the limit of wander must stay under the beat's own frequency, even at 30 bpm.
LOWEST_WANDER_HZ = 0.2
SHARE_OF_HEART_RATE = 0.7
TRANSITION = 0.3  # an IMF fades out over this share of the limit, on each side of it
FREQUENCY_SMOOTHING_S = 2.0
CANDIDATE_HZ = 3.0  # an IMF that is faster on average is never wander
SHORTEST_S = 1.5  # a shorter stretch has its median for a baseline

# For `between_beats`. These are judgements too; docs/accuracy-cleaning.md scores the result.
FEWEST_BEATS = 4
FASTER_TIMES = 2.4  # fast wander reaches this multiple of the slow wander's limit: 1.44 Hz by default
WAVE_BAND_HZ = (3.0, 12.0)  # where a wave of the heart has power, and wander has little
WAVE_S = 0.3
ODD_TIMES = 3.0  # this multiple of the median size in that band marks an odd wave
LARGEST_SHARE = 0.5  # the most fast wander, as a share of the slow wander's RMS
PASSES = 3

BEATLESS_HZ = 0.3  # the low-pass that stands in for `pr_spline` without beats; a judgement, under any heart rate


def late_imfs(stretch: CleaningInput) -> Floats:
    """Take for the baseline all that follows the first `kept_imfs` IMFs, as Lu (2010) does.

    With too few IMFs, the residue alone is the baseline; Lu counts it as the last IMF.
    """
    return decompose(stretch.signal_mv, engine=stretch.engine, max_imfs=stretch.tuning.kept_imfs).residue


def slow_imfs(stretch: CleaningInput) -> Floats:
    """Take for the baseline the IMFs that are slower than `wander_hz` (after Lu 2010).

    Lu drops IMFs by number, but which one holds the wander depends on the rate, the window and the stop rule. So there
    are three departures. IMFs are chosen by their frequency, moment by moment, since a mode can change IMF within a
    window. The limit stays under the heart rate. And the result is smoothed, so that a mixed mode cannot take part of a
    beat with it.
    """
    signal_mv = stretch.signal_mv
    fs = stretch.fs
    highest_hz = stretch.tuning.wander_hz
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
    """Return the sample of each QRS, roughly.

    The analysis is not asked, so that the trace does not change once the record's beats are known.
    """
    size = np.abs(bandpass(signal_mv, fs, 8, 25))
    return find_peaks(size, height=0.5 * np.quantile(size, 0.995), distance=round(0.25 * fs))[0]


def _beat_frequency_hz(signal_mv: Floats, fs: float) -> float:
    peaks = rough_beats(signal_mv, fs)
    return fs / float(np.median(np.diff(peaks))) if len(peaks) > 1 else 0.0


def between_beats(stretch: CleaningInput) -> Floats:
    """Estimate the default baseline: `slow_imfs`, and then the wander that is as fast as the heart.

    No filter can tell such wander from the ECG. But once the mean of like beats is taken away, what is left is wander
    or an odd wave. An odd wave has faster parts too, and is passed over. A record with no slow wander is given no fast
    wander either.
    """
    fs, baseline_mv = stretch.fs, slow_imfs(stretch)
    marks = rough_beats(stretch.signal_mv, fs)
    if len(marks) < FEWEST_BEATS:
        return baseline_mv
    rest_mv = stretch.signal_mv - baseline_mv
    rest_mv -= np.median(rest_mv)
    rest_mv -= like_beat_means(rest_mv, fs, marks, slice(0, len(rest_mv)), close=False).broad
    waves_mv = maximum_filter1d(np.abs(bandpass(rest_mv, fs, *WAVE_BAND_HZ)), round(WAVE_S * fs))
    plain = 1 / (1 + (waves_mv / (ODD_TIMES * np.median(waves_mv) + 1e-12)) ** 4)
    fast_mv = np.zeros_like(rest_mv)
    cutoff_hz = FASTER_TIMES * stretch.tuning.wander_hz
    for _ in range(PASSES):
        fast_mv = lowpass(fast_mv + plain * (rest_mv - fast_mv), fs, cutoff_hz, order=3)
    largest_mv = LARGEST_SHARE * baseline_mv.std() + 1e-12
    return baseline_mv + largest_mv * np.tanh(fast_mv / largest_mv)


def running_medians(signal: Floats, fs: float, widths_s: tuple[float, float] = (0.2, 0.6)) -> Floats:
    """Apply median filters of these widths in turn. The defaults are Khandait's."""
    for width_s in widths_s:
        half = round(width_s * fs / 2)
        signal = median_filter(np.pad(signal, half + 1, "symmetric"), 2 * half + 1)[half + 1 : -half - 1]
    return signal


def medians(stretch: CleaningInput) -> Floats:
    """Estimate the baseline by two running medians (Khandait). They take part of an ST shift for baseline."""
    widths_s = stretch.tuning.short_median_ms / 1000, stretch.tuning.long_median_ms / 1000
    return running_medians(stretch.signal_mv, stretch.fs, widths_s)


def highpass(stretch: CleaningInput) -> Floats:
    """Return what a high-pass filter at `highpass_hz` removes, which is Lu's (2010) benchmark.

    Departure: it runs both ways, so it has no phase shift to bend the ST segment. Padding gives it time to settle,
    however short the stretch.
    """
    signal_mv, cutoff_hz = stretch.signal_mv, stretch.tuning.highpass_hz
    padding = round(2 * stretch.fs / cutoff_hz)
    padded = np.pad(signal_mv - signal_mv.mean(), padding, "symmetric")
    return signal_mv.mean() + lowpass(padded, stretch.fs, cutoff_hz)[padding:-padding]


def pr_spline(stretch: CleaningInput) -> Floats:
    """Estimate the baseline as a spline through the PR segments, as the measurements do.

    It finds its own beats, so that the trace does not change once the record's are known.
    """
    signal_mv, fs = stretch.signal_mv, stretch.fs
    around = LocalAnalysis(ArrayRecord("", fs, signal_mv[np.newaxis], [Lead("")]), 0, len(signal_mv))
    if len(beats := around.find_beats()):
        onsets = around.mark(beats, NETWORK).landmarks[:, LANDMARKS.index("qrs_on")]
        onsets = onsets[onsets != ABSENT]
        if len(onsets) > 1:
            return pr_baseline(signal_mv[np.newaxis], onsets, fs)[0]
    return lowpass(signal_mv, fs, BEATLESS_HZ)
