"""The default denoiser: in each band and at each moment, a mix of the trace, the beats like it, and nothing.

A small network sets the shares, which are never negative and add up to one. So it draws nothing of its own: where the
trace differs from its neighbours by more than the noise around explains, the trace stands. Where there are no
beats to compare with, any large wave stands: it may be ventricular fibrillation, which must not look like a pause.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import softmax

from ecgviewer.beats.parameters import load_parameters
from ecgviewer.cleaning.blend_input import BANDS, CHOICES, EDGES_HZ, FRAME_FS, blend_input, complex_height, slow_level
from ecgviewer.cleaning.likeness import find_likeness
from ecgviewer.cleaning.notch import notch
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.bands import split_bands
from ecgviewer.dsp.filters import lowpass
from ecgviewer.dsp.unet import FOLD, run_network

SHORTEST_S, MARGIN_S = 1.0, 2.5
BEATLESS_S, OWN_S = 2.0, 0.3
WAVES_HZ, WAVE_S, LARGE = 20.0, 0.5, 0.08  # the last is of the complexes' height


def neighbours(stretch: Stretch) -> Floats:
    signal_mv, fs, (before, after) = stretch.signal_mv, stretch.fs, stretch.context
    if len(signal_mv) < SHORTEST_S * fs:
        return signal_mv
    # The mains does not keep step with the beats, and the network has not learnt it.
    waves_mv = signal_mv - notch(replace(stretch, tuning=Tuning()))
    waves_mv -= (slow_mv := slow_level(waves_mv, fs))
    margin = round(MARGIN_S * fs)
    wanted = slice(max(before - margin, 0), min(len(signal_mv) - after + margin, len(signal_mv)))
    likeness = find_likeness(waves_mv, fs, stretch.beats.sample, wanted)
    bands = split_bands(np.array([waves_mv[wanted], likeness.broad, likeness.close]), fs, EDGES_HZ)
    inputs = blend_input(waves_mv[wanted], likeness, bands[0] - bands[1], fs, height := complex_height(waves_mv))
    logits = run_network(load_parameters("denoiser"), inputs[np.newaxis])[0]
    shares = softmax(logits.T.reshape(CHOICES, BANDS, -1), axis=0)[:-1].reshape(-1, len(logits))
    frames, mixed_mv = np.arange(bands.shape[-1]) * FRAME_FS / fs - (FOLD - 1) / (2 * FOLD), slow_mv[wanted].copy()
    for share, band in zip(shares, bands.reshape(len(shares), -1), strict=True):
        mixed_mv += np.interp(frames, np.arange(len(share)), share) * band
    taken_mv = lowpass(waves_mv[wanted] + slow_mv[wanted] - mixed_mv, fs, WAVES_HZ)
    large = 1 - 1 / (1 + (_size(taken_mv, fs) / (LARGE * height)) ** 4)
    mixed_mv += taken_mv * large * _beatless(stretch)[wanted]
    denoised_mv = signal_mv.copy()
    denoised_mv[wanted] += stretch.tuning.strength_percent / 100 * (mixed_mv - signal_mv[wanted])
    return denoised_mv


def _size(values: Floats, fs: float) -> Floats:
    return uniform_filter1d(maximum_filter1d(np.abs(values), round(WAVE_S * fs)), round(WAVE_S * fs / 2))


def _beatless(stretch: Stretch) -> Floats:
    """One inside a long interval, and zero around each beat."""
    fs, marks = stretch.fs, np.concatenate([[-np.inf], stretch.beats.sample, [np.inf]])
    samples = np.arange(len(stretch.signal_mv))
    following = np.searchsorted(marks, samples)
    since, until = samples - marks[following - 1], marks[following] - samples
    return np.minimum(np.minimum(since, until) / (OWN_S * fs), 1) * (since + until > BEATLESS_S * fs)
