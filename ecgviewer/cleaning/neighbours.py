"""The default denoiser: in each band and at each moment, a mix of the trace, the beats like it, and nothing.

A small network sets the shares, which are never negative and add up to one. So it draws nothing of its own: where the
trace differs from its neighbours by more than the noise around explains, the trace stands.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ecgviewer.beats.parameters import load_parameters
from ecgviewer.cleaning.blend_input import BANDS, CHOICES, EDGES_HZ, FRAME_FS, blend_input, complex_height, slow_level
from ecgviewer.cleaning.likeness import find_likeness
from ecgviewer.cleaning.notch import notch
from ecgviewer.cleaning.stretch import Stretch
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.bands import split_bands
from ecgviewer.dsp.unet import FOLD, run_network

SHORTEST_S, MARGIN_S = 1.0, 2.5


def neighbours(stretch: Stretch) -> Floats:
    signal_mv, fs, (before, after) = stretch.signal_mv, stretch.fs, stretch.context
    if len(signal_mv) < SHORTEST_S * fs:
        return signal_mv
    # The mains does not keep step with the beats, and the network has not learnt it.
    waves_mv = signal_mv - notch(replace(stretch, tuning=Tuning()))
    waves_mv -= (level_mv := slow_level(waves_mv, fs))
    margin = round(MARGIN_S * fs)
    wanted = slice(max(before - margin, 0), min(len(signal_mv) - after + margin, len(signal_mv)))
    likeness = find_likeness(waves_mv, fs, stretch.beats.sample, wanted)
    bands = split_bands(np.array([waves_mv[wanted], likeness.broad, likeness.close]), fs, EDGES_HZ)
    inputs = blend_input(waves_mv[wanted], likeness, bands[0] - bands[1], fs, complex_height(waves_mv))
    logits = run_network(load_parameters("denoiser"), inputs[np.newaxis])[0]
    shares = softmax(logits.T.reshape(CHOICES, BANDS, -1), axis=0)[:-1].reshape(-1, len(logits))
    frames, mixed_mv = np.arange(bands.shape[-1]) * FRAME_FS / fs - (FOLD - 1) / (2 * FOLD), level_mv[wanted]
    for share, band in zip(shares, bands.reshape(len(shares), -1), strict=True):
        mixed_mv += np.interp(frames, np.arange(len(share)), share) * band
    denoised_mv = signal_mv.copy()
    denoised_mv[wanted] += stretch.tuning.strength_percent / 100 * (mixed_mv - signal_mv[wanted])
    return denoised_mv
