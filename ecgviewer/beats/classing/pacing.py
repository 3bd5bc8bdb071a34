"""The spike that opens a paced beat, as it shows in the beat's own shape even where it has been blurred.

A conducted beat turns most sharply in its middle. A paced one does so at its very start, and is slow from then on.
This holds too where a Holter recorder has blurred the spike to the width of an R wave.
"""

import numpy as np
from scipy.special import expit

from ecgviewer.beats.automatic import Halves
from ecgviewer.beats.strip import FilteredLeads, cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.filters import sample_at

# The times are judgements from how long a spike and a QRS last. A turn is the signal's distance from the mean of its
# values one lag before and after.
LAG_S = 0.005
BACKGROUND_S, EARLIEST_S, LATEST_S, REACH_S = 0.16, 0.04, 0.05, 0.16  # from the QRS's onset
SPIKE_S = 0.028  # the longest that a blurred spike lasts
QUIETEST_BEND_MV = 0.003  # a floor, so that a noiseless signal gives finite ratios
# A narrow QRS is also quiet after its R wave, so the less of it remains, the more the spike must stand out.
NARROW_REST_S, SHARPNESS_S = 0.03, 0.15
# An unblurred spike is 9 times sharper than what follows, 130 times sharper than what precedes, and at the onset.
PLAIN_SHARPNESS, PLAIN_PROMINENCE, PLAIN_DELAY_S = 2.2, 4.9, 0.028

# A beat's opening is its turns around the sharpest one, which may be either corner of a blurred spike.
OPENING_STEP_S, OPENING_STEPS, LARGEST_SHIFT_STEPS = 0.004, 8, 4
MOST_OPENING_LEADS, LARGEST_OPENING_MV = 3, 1e4  # so that a day's openings stay small, in half precision
MODELS = 200  # paced beats, evenly spread, from which the usual opening is learnt


def measure_spikes(filtered: FilteredLeads, onsets: Ints, ends: Ints, lead_weights: Floats) -> Floats:
    """Measure the sharpest turn near each QRS onset. `onsets` and `ends` are samples of `filtered`.

    The result has a row for each beat and four columns: the logarithms of the turn's ratios to later turns and to
    earlier ones, the seconds from it to the QRS's end, and the seconds from the onset to it.
    """
    lag, before = filtered.count(LAG_S), filtered.count(BACKGROUND_S)
    around = cut_windows(filtered.recorded, onsets, before + lag, filtered.count(REACH_S) + lag)
    bends = around[..., lag:-lag] - (around[..., : -2 * lag] + around[..., 2 * lag :]) / 2
    shares = lead_weights / (lead_weights.sum(axis=1, keepdims=True) + 1e-9)
    bend = np.sqrt(np.einsum("lbt,bl->bt", bends**2, shares) + QUIETEST_BEND_MV**2)
    first = before - filtered.count(EARLIEST_S)
    peak = first + bend[:, first : before + filtered.count(LATEST_S)].argmax(axis=1)
    height = bend[np.arange(len(peak)), peak]
    after = np.arange(bend.shape[1]) > (peak + filtered.count(SPIKE_S))[:, np.newaxis]
    ratios = height / [(bend * after).max(axis=1), np.quantile(bend[:, :first], 0.8, axis=1)]
    delay_s = (peak - before) / filtered.fs
    return np.column_stack([*np.log(ratios), (ends - onsets) / filtered.fs - delay_s, delay_s])


def paced_probability(spikes: Floats) -> Floats:
    """Return the probability that each beat is paced, from rows as `measure_spikes` gives them.

    Pass the means over like beats, since noise can give a single beat a spike.
    """
    sharpness, prominence, rest_s, delay_s = spikes.T
    blurred = np.maximum(sharpness, 0) * (rest_s - NARROW_REST_S) / SHARPNESS_S
    plain = np.min([sharpness / PLAIN_SHARPNESS, prominence / PLAIN_PROMINENCE, 2 - delay_s / PLAIN_DELAY_S], axis=0)
    return expit(12 * (np.maximum(blurred, 2 * plain - 1) - 1))


def measure_openings(filtered: FilteredLeads, turns: Ints) -> Halves:
    """Return the turns around each of these samples of `filtered`, beat by lead by time."""
    signals = filtered.recorded[:: -(-len(filtered.recorded) // MOST_OPENING_LEADS)]
    positions = np.add.outer(turns, np.arange(-OPENING_STEPS - 1, OPENING_STEPS + 2) * OPENING_STEP_S * filtered.fs)
    around = sample_at(signals, positions.ravel()).reshape(len(signals), *positions.shape).swapaxes(0, 1)
    return (-np.diff(around, 2) / 2).clip(-LARGEST_OPENING_MV, LARGEST_OPENING_MV).astype(np.float16)


def opening_distances(openings_mv: Halves, paced: Bools) -> Floats:
    """Return how far each opening is from the usual one of the `paced` beats, at the shift that suits it best.

    A distance is the energy of the difference, as a share of the usual opening's.
    """
    width = 2 * (OPENING_STEPS - LARGEST_SHIFT_STEPS) + 1
    shifted = np.lib.stride_tricks.sliding_window_view(openings_mv.astype(np.float32), width, axis=-1)
    models = shifted[np.flatnonzero(paced)[:: -(-paced.sum() // MODELS)]]  # beat by lead by shift by time
    # The most typical model sets the timing, and the others are lined up with it.
    centres = models[:, :, LARGEST_SHIFT_STEPS]
    typical = centres[np.abs(centres[:, np.newaxis] - centres).sum(axis=(1, 2, 3)).argmin()]
    shifts = ((models - typical[:, np.newaxis]) ** 2).sum(axis=(1, 3)).argmin(axis=1)
    usual = np.median(models[np.arange(len(models)), :, shifts], axis=0)
    energies = [((shifted[:, :, shift] - usual) ** 2).sum(axis=(1, 2)) for shift in range(shifted.shape[2])]
    return np.min(energies, axis=0) / ((usual**2).sum() + 1e-12)
