"""What the atria do, whatever the ventricles do: a network finds every P wave, AF and atrial flutter."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import detrend, find_peaks
from scipy.special import expit

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS, beat_marks, distance_to_nearest, load_parameters, with_marks
from ecgviewer.beats.p_waves import PR_LIMITS_S, PWaves
from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.unet import run_network

# Faint P waves are kept, each with its probability, up to about 270 a minute.
LEAST_P_PROBABILITY, SHORTEST_PP_S = 0.3, 0.22
LARGEST_LOGIT = 8.0  # so that no one sample rules a step's mean
FLUTTER_BPM = (190, 360)  # a little wider than flutter's usual 240 to 340
# Flutter's rate is measured over this reach on each side, wherever its probability is above about 12 %.
FLUTTER_REACH_S, FLUTTER_LOGIT = 3.0, -2.0
BLANKED_S = (0.06, 0.1)  # around a beat: wholly, and partly
P_HALF_S, NEIGHBOURS_S = 0.08, 8.0  # a P wave's window, and how far off those that it is compared with may lie
MODEL_PROBABILITY = 0.5  # for a conducted P wave to be one of those
LEAST_NOISE_MV, LARGEST_SIZE = 0.003, 99.0


class AtrialOutput(NamedTuple):
    """The atrial network's findings: the P waves, and the other fields for each half-second step."""

    p_waves: PWaves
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
    return AtrialOutput(_describe_p_waves(grid, peaks, probability[peaks], beats), af, flutter, rate_bpm)


def _describe_p_waves(grid: NetworkGrid, peaks: Ints, probability: Floats, beats: Floats) -> PWaves:
    following = np.searchsorted(beats, peaks + PR_LIMITS_S[0] * NETWORK_FS)
    pr_s = (np.append(beats, np.inf)[following] - peaks) / NETWORK_FS
    conducted = (pr_s < PR_LIMITS_S[1]) & (np.diff(following, append=len(beats) + 1) > 0)
    likeness, size = _compare_p_waves(grid, peaks, conducted & (probability >= MODEL_PROBABILITY))
    columns = probability, likeness, size.clip(-LARGEST_SIZE, LARGEST_SIZE), np.where(conducted, pr_s, np.nan)
    samples = np.rint(grid.to_record(peaks.astype(float))).astype(np.int64)
    return PWaves(samples, *(column.astype(np.float16) for column in columns))


def _compare_p_waves(grid: NetworkGrid, peaks: Ints, models: Bools) -> tuple[Floats, Floats]:
    """Return each wave's likeness to the mean of the other `models` near it, and its size beside that mean.

    The network expects a P wave where the rhythm calls for one, and can mark one that is not there. This looks at the
    signal alone. A lead counts for less the more the models differ in it.
    """
    if len(peaks) == 0:
        return np.empty(0), np.empty(0)
    half, reach = round(P_HALF_S * NETWORK_FS), NEIGHBOURS_S * NETWORK_FS
    waves_mv = detrend(cut_windows(uniform_filter1d(grid.highpassed_mv * grid.live, 3), peaks, half, half))
    # Peak by peak, the share that each wave has in the mean.
    shares = ((np.abs(peaks[:, np.newaxis] - peaks) <= reach) & models & ~np.eye(len(peaks), dtype=bool)).astype(float)
    counts = shares.sum(axis=1)
    shares /= np.maximum(counts, 1)[:, np.newaxis]
    mean_mv = shares @ waves_mv
    own_power, mean_power, shared = (waves_mv**2).mean(-1), (mean_mv**2).mean(-1), (waves_mv * mean_mv).mean(-1)
    weights = 1 / (np.maximum(own_power @ shares.T - mean_power, 0) + LEAST_NOISE_MV**2)
    own_power, mean_power, shared = ((weights * each).sum(axis=0) for each in (own_power, mean_power, shared))
    shared[counts == 0] = np.nan
    return shared / np.sqrt(own_power * mean_power + 1e-12), shared / (mean_power + 1e-12)


def _flutter_rates_bpm(grid: NetworkGrid, beats: Floats, centres: Ints) -> Floats:
    """Return the strongest line in the spectrum of the slope between the complexes, with each lead counting alike."""
    between = np.interp(distance_to_nearest(beats, len(grid)) / NETWORK_FS, BLANKED_S, (0, 1)) * grid.live
    slopes, reach = np.gradient(grid.highpassed_mv, axis=1) * between, round(FLUTTER_REACH_S * NETWORK_FS)
    windows = cut_windows(slopes, centres, reach, reach) * np.hanning(2 * reach + 1)
    windows /= np.linalg.norm(windows, axis=-1, keepdims=True) + 1e-9
    rates_bpm = np.arange(*FLUTTER_BPM, 2.0)
    phase = 2 * np.pi * np.outer(np.arange(2 * reach + 1) / NETWORK_FS, rates_bpm / 60)
    return rates_bpm[((windows @ np.cos(phase)) ** 2 + (windows @ np.sin(phase)) ** 2).sum(axis=0).argmax(axis=1)]
