"""The default denoiser: in each band and at each moment, a mix of the trace, the beats like it, and nothing.

A small network sets the shares, which are never negative and add up to one. So it draws nothing of its own: where the
trace differs from its neighbours by more than the noise around explains, the trace stands. Where there are no
beats to compare with, any large wave stands: it may be ventricular fibrillation, which must not look like a pause.
So do a detected QRS, and the place where a blocked P wave would be.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d, uniform_filter1d
from scipy.special import softmax

from ecgviewer.beats.networks import Inputs, load_parameters
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT
from ecgviewer.cleaning.like_beats import QRS_BAND_HZ, QRS_HALF_S, LikeBeatMeans, like_beat_means, settled_marks
from ecgviewer.cleaning.mains import notch
from ecgviewer.cleaning.settings import CleaningInput, Tuning
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.filters import bandpass, lowpass, sample_at, split_bands
from ecgviewer.dsp.unet import FOLD, STRIDE, run_network

SHORTEST_S = 1.0  # a shorter stretch is left as it is
MARGIN_S = 2.5  # of context for the network, on each side
# The guard for VF, set on training records. In an RR interval over BEATLESS_S, and OWN_S clear of its beats, whatever
# was removed under WAVES_HZ is put back if its size over WAVE_S reaches the share LARGE of the complexes' height.
BEATLESS_S, OWN_S = 2.0, 0.3
WAVES_HZ, WAVE_S, LARGE = 20.0, 0.5, 0.08
# The guard for a blocked P wave. In an RR interval this many times those around, the trace under WAVES_HZ stands
# within P_REACH_S of where the next P wave was due.
DROPPED_TIMES, CYCLE_BEATS, P_REACH_S = 1.5, 4, 0.11
P_SHARE = 0.2  # of the beats must have a P wave for one to be due
ERASED_SHARE = 0.4  # of its height; a detected QRS that is left with less is put back

# The network's input and output. These are choices of design, and a change to any of them needs retraining.
BLEND_FS = 360.0
FRAME_FS = BLEND_FS / FOLD
EDGES_HZ = (1.2, 2.6, 5.5, 11.0, 22.0, 42.0, 80.0)  # about an octave apart
BANDS = len(EDGES_HZ) + 1
CHOICES = 4  # the trace, the broad mean, the close mean, and nothing
CHANNELS = 9  # four waves, and the features of each frame spread over five more
LEVEL_S = 2.5  # the width of the running median in `slow_level`
LEVEL_FS = 30.0
# The smoothing of each band's power, shorter for the faster bands.
POWER_S = (0.5, 0.3, 0.15, 0.08, 0.05, 0.04, 0.03, 0.03)
FLOOR_S = 5.0  # the noise floor is the median power over this time
FLOOR_FRAMES = 9  # frames between the points of that median
FAINTEST = 0.001  # of the complexes' height
# Atrial flutter is sought from 2.6 to 11 Hz, with cycles of 180 to 375 a minute, over 4 s.
FLUTTER_BANDS, FLUTTER_CYCLES_S, FLUTTER_S = slice(2, 4), (0.16, 0.33), 4.0


def neighbours(stretch: CleaningInput) -> Floats:
    """Denoise one lead, and return it in mV. It needs `stretch.beats`, and removes any mains line too."""
    signal_mv = stretch.signal_mv
    fs = stretch.fs
    before, after = stretch.context
    if len(signal_mv) < SHORTEST_S * fs:
        return signal_mv
    # The mains does not keep step with the beats, and the network has not learnt it.
    waves_mv = signal_mv - notch(replace(stretch, tuning=Tuning()))
    slow_mv = slow_level(waves_mv, fs)
    waves_mv -= slow_mv
    margin = round(MARGIN_S * fs)
    wanted = slice(max(before - margin, 0), min(len(signal_mv) - after + margin, len(signal_mv)))
    marks = settled_marks(waves_mv, fs, stretch.beats.sample)
    means = like_beat_means(waves_mv, fs, marks, wanted)
    bands = split_bands(np.array([waves_mv[wanted], means.broad, means.close]), fs, EDGES_HZ)
    height = complex_height(waves_mv)
    inputs = blend_input(waves_mv[wanted], means, bands[0] - bands[1], fs, height)
    logits = run_network(load_parameters("denoiser"), inputs[np.newaxis])[0]
    shares = softmax(np.ascontiguousarray(logits.T).reshape(CHOICES, BANDS, -1), axis=0)[:-1].reshape(-1, len(logits))
    frames = np.arange(bands.shape[-1]) * FRAME_FS / fs - (FOLD - 1) / (2 * FOLD)
    mixed_mv = slow_mv[wanted].copy()
    _add_shares(shares, frames, bands.reshape(len(shares), -1), mixed_mv)
    taken_mv = lowpass(waves_mv[wanted] + slow_mv[wanted] - mixed_mv, fs, WAVES_HZ)
    large = 1 - 1 / (1 + (_size(taken_mv, fs) / (LARGE * height)) ** 4)
    mixed_mv += taken_mv * np.maximum(large * _beatless(stretch)[wanted], _p_waves_due(stretch)[wanted])
    trace_mv = waves_mv[wanted] + slow_mv[wanted]
    mixed_mv += _erased_complexes(trace_mv, mixed_mv, marks - wanted.start, fs)
    denoised_mv = signal_mv.copy()
    denoised_mv[wanted] += stretch.tuning.strength_percent / 100 * (mixed_mv - signal_mv[wanted])
    return denoised_mv


@kernel
def _add_shares(shares: Floats, frames: Floats, bands: Floats, mixed: Floats) -> None:
    """Add each band times its share to `mixed`. A share is read between frames at each sample's place in `frames`."""
    last = shares.shape[1] - 1
    for at in range(len(mixed)):
        place = min(max(frames[at], 0.0), last)
        before, after, part = np.uint64(place), np.uint64(min(place + 1, last)), place - int(place)
        for row in range(len(shares)):
            mixed[at] += (shares[row, before] * (1 - part) + shares[row, after] * part) * bands[row, at]


def _size(values: Floats, fs: float) -> Floats:
    return uniform_filter1d(maximum_filter1d(np.abs(values), round(WAVE_S * fs)), round(WAVE_S * fs / 2))


def _beatless(stretch: CleaningInput) -> Floats:
    """Return a weight for each sample: one inside a long RR interval, and zero around each beat."""
    fs = stretch.fs
    marks = np.concatenate([[-np.inf], stretch.beats.sample, [np.inf]])
    samples = np.arange(len(stretch.signal_mv))
    following = np.searchsorted(marks, samples)
    since, until = samples - marks[following - 1], marks[following] - samples
    return np.minimum(np.minimum(since, until) / (OWN_S * fs), 1) * (since + until > BEATLESS_S * fs)


def _p_waves_due(stretch: CleaningInput) -> Floats:
    """Return a weight for each sample: one where the next P wave was due, in an interval that has dropped a beat."""
    beats, fs = stretch.beats, stretch.fs
    weights, intervals = np.zeros(len(stretch.signal_mv)), np.diff(beats.sample)
    has_p = beats.p_peak != ABSENT
    if has_p.sum() <= P_SHARE * len(beats):
        return weights
    p_peaks = np.where(has_p, beats.p_peak, beats.sample - np.median((beats.sample - beats.p_peak)[has_p]))
    for row in np.flatnonzero(intervals >= DROPPED_TIMES * minimum_filter1d(intervals, 2 * CYCLE_BEATS + 1)).tolist():
        cycle = np.quantile(intervals[max(row - CYCLE_BEATS, 0) : row + CYCLE_BEATS + 1], 0.4)
        if intervals[row] >= DROPPED_TIMES * cycle > 0:
            for due in np.arange(p_peaks[row] + cycle, beats.sample[row + 1] - 0.6 * cycle, cycle):
                weights = np.maximum(weights, _plateau(len(weights), due, P_REACH_S * fs))
    return weights


def _erased_complexes(trace_mv: Floats, mixed_mv: Floats, marks: Ints, fs: float) -> Floats:
    """Return what must be put back so that no detected beat is left far smaller than both the trace and other beats."""
    marks, half = marks[(marks >= 0) & (marks < len(trace_mv))], round(QRS_HALF_S * fs)
    restored_mv = np.zeros(len(trace_mv))
    if len(marks) == 0:
        return restored_mv
    bands_mv = bandpass(np.array([trace_mv, mixed_mv]), fs, *QRS_BAND_HZ)
    before_mv, after_mv = np.ptp(cut_windows(bands_mv, marks, half, half), axis=-1)
    taken_mv = trace_mv - mixed_mv
    for mark in marks[after_mv < ERASED_SHARE * np.minimum(before_mv, np.median(after_mv))].tolist():
        level_mv = np.median(cut_windows(taken_mv, np.array([mark]), 3 * half, 3 * half))
        restored_mv += (taken_mv - level_mv) * _plateau(len(taken_mv), mark, half)
    return restored_mv


def _plateau(length: int, middle: float, reach: float) -> Floats:
    """Return weights that are one within `reach` of the middle, and fade to zero over half as far again."""
    return np.clip(3 - 2 * np.abs(np.arange(length) - middle) / reach, 0, 1)


def slow_level(signal: Floats, fs: float) -> Floats:
    """Estimate the level between the beats by a smoothed running median. It is set aside during denoising."""
    step = max(int(fs / LEVEL_FS), 1)
    width = round(LEVEL_S * fs / step) | 1
    coarse = np.pad(uniform_filter1d(signal, step | 1)[::step], width, "symmetric")
    level = gaussian_filter1d(median_filter(coarse, width), width / 5)[width:-width]
    return np.interp(np.arange(len(signal)) / step, np.arange(len(level)), level)


def complex_height(signal: Floats) -> float:
    """Estimate the height of the QRS complexes, which is the unit of the network's input."""
    return float(np.quantile(np.abs(signal), 0.995)) + 1e-9


def blend_input(signal: Floats, means: LikeBeatMeans, rest_bands: Floats, fs: float, height: float) -> Inputs:
    """Build the network's input: (samples at `BLEND_FS`, `CHANNELS`), padded to a whole number of strides.

    `rest_bands` is (`BANDS`, samples): the bands of the signal less the broad mean. `height` is from `complex_height`.
    """
    length = -(-int(np.ceil(len(signal) * BLEND_FS / fs)) // STRIDE) * STRIDE
    positions = np.arange(length) * fs / BLEND_FS
    last = max(len(signal) - 1, 1)
    positions = last - np.abs(positions % (2 * last) - last)  # mirrored past the end
    frames = np.minimum(np.rint(positions[FOLD // 2 :: FOLD]).astype(np.int64), len(signal) - 1)
    rest_bands = rest_bands / height
    power = np.array(
        [
            uniform_filter1d(band**2, round(time_s * fs) | 1)[frames]
            for band, time_s in zip(rest_bands, POWER_S, strict=True)
        ]
    )
    power = power.clip(0) + FAINTEST**2
    floor = np.array([_floor(band) for band in power])
    waves = np.array([signal, means.broad, signal - means.broad, means.close - means.broad]) / height
    waves = sample_at(lowpass(waves, fs, 0.45 * BLEND_FS) if fs > BLEND_FS else waves, positions)
    waves[:2] /= 0.15
    waves[2:] /= np.repeat(np.sqrt(floor.sum(axis=0)), FOLD)
    atrial = rest_bands[FLUTTER_BANDS].sum(axis=0)[frames] / np.sqrt(power[FLUTTER_BANDS].sum(axis=0))
    features = [*np.log(power / floor) / 2, *(np.log(floor) / 4 + 2), np.log1p(means.support[frames]) - 2]
    packed = np.array([*features, *_periodicity(atrial)]).T.reshape(length, -1)
    return np.column_stack([np.arcsinh(waves.T), packed]).astype(np.float32)


def _floor(power: Floats) -> Floats:
    """Return the noise floor: the median power over the seconds around each frame."""
    width = round(FLOOR_S * FRAME_FS / FLOOR_FRAMES) | 1
    coarse = median_filter(np.pad(power[::FLOOR_FRAMES], width, "symmetric"), width)[width:-width]
    return np.interp(np.arange(len(power)) / FLOOR_FRAMES, np.arange(len(coarse)), coarse)


def _periodicity(values: Floats) -> Floats:
    """Score how well the values repeat after one, two and three cycles of flutter. Noise does not, however strong."""
    lags = np.arange(*(round(time_s * FRAME_FS) for time_s in FLUTTER_CYCLES_S))
    width = round(FLUTTER_S * FRAME_FS)
    reach = 3 * lags[-1]
    later = np.lib.stride_tricks.sliding_window_view(np.pad(values, (0, reach)), len(values))
    alike = uniform_filter1d(later[np.outer([1, 2, 3], lags)] * values, width, axis=-1)
    return 3 * alike.max(axis=1) / (uniform_filter1d(values**2, width).clip(0) + 1e-6) - 0.5
