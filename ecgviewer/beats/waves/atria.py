"""What the atria do, whatever the ventricles do: a network finds every P wave, AF and atrial flutter."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks
from scipy.special import expit

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS, beat_marks, distance_to_nearest, load_parameters, with_marks
from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.unet import run_network

# Faint P waves are kept, each with its probability, up to about 270 a minute.
LEAST_P_PROBABILITY, SHORTEST_PP_S = 0.3, 0.22
LARGEST_LOGIT = 8.0  # so that no one sample rules a step's mean
FLUTTER_BPM = (190, 360)  # a little wider than flutter's usual 240 to 340
# Flutter's rate is measured over this reach on each side, wherever its probability is above about 12 %.
FLUTTER_REACH_S, FLUTTER_LOGIT = 3.0, -2.0
BLANKED_S = (0.06, 0.1)  # around a beat: wholly, and partly


class AtrialOutput(NamedTuple):
    """The atrial network's findings: the first two fields for each P wave, and the others for each half-second step."""

    p_sample: Ints
    p_probability: Floats
    af_logit: Floats
    flutter_logit: Floats
    flutter_bpm: Floats  # NaN where flutter is unlikely


def analyse_atria(grid: NetworkGrid, beats: Floats, steps: Ints) -> AtrialOutput:
    """Run the atrial network on a grid.

    `beats`, and the bounds of the `steps`, are positions on the grid. The P waves come back as samples of the record.
    """
    seen = grid.live.any(axis=0)
    inputs = with_marks(grid.channels, beat_marks(beats, len(grid)) * seen)
    logits = run_network(load_parameters("atria"), inputs)[0].reshape(len(grid), -1).T.astype(float)
    probability = uniform_filter1d(expit(logits[0]), 3) * seen
    peaks = find_peaks(probability, height=LEAST_P_PROBABILITY, distance=SHORTEST_PP_S * NETWORK_FS)[0]
    sums = np.add.reduceat(np.clip(logits[1:], -LARGEST_LOGIT, LARGEST_LOGIT), steps, axis=1)[:, :-1]
    af, flutter = sums / np.maximum(np.diff(steps), 1)
    rate_bpm, suspect = np.full(len(flutter), np.nan), flutter > FLUTTER_LOGIT
    if suspect.any():
        rate_bpm[suspect] = _flutter_rates_bpm(grid, beats, steps[:-1][suspect])
    return AtrialOutput(
        np.rint(grid.to_record(peaks.astype(float))).astype(np.int64), probability[peaks], af, flutter, rate_bpm
    )


def _flutter_rates_bpm(grid: NetworkGrid, beats: Floats, centres: Ints) -> Floats:
    """Return the strongest line in the spectrum of the slope between the complexes, with each lead counting alike."""
    between = np.interp(distance_to_nearest(beats, len(grid)) / NETWORK_FS, BLANKED_S, (0, 1)) * grid.live
    slopes, reach = np.gradient(grid.highpassed_mv, axis=1) * between, round(FLUTTER_REACH_S * NETWORK_FS)
    windows = cut_windows(slopes, centres, reach, reach) * np.hanning(2 * reach + 1)
    windows /= np.linalg.norm(windows, axis=-1, keepdims=True) + 1e-9
    rates_bpm = np.arange(*FLUTTER_BPM, 2.0)
    phase = 2 * np.pi * np.outer(np.arange(2 * reach + 1) / NETWORK_FS, rates_bpm / 60)
    return rates_bpm[((windows @ np.cos(phase)) ** 2 + (windows @ np.sin(phase)) ** 2).sum(axis=0).argmax(axis=1)]
