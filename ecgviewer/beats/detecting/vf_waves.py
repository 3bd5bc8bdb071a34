"""A second look at what the detector's network takes for VF, by the shape of the waves in each lead.

VF never rests on a baseline, and no QRS marches through it. Tremor and movement leave the QRS complexes in place, where
they show above the frequencies of the artefact.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ecgviewer.beats.detecting.network_detection import DetectorOutput, pick_beats, sustained_vf_probability
from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.beats.strip import FilteredLeads, cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs
from ecgviewer.dsp.filters import bandpass

STEP, HALF_WINDOW = 64, 256  # samples of the grid: a window of 4 s, twice a second
# On the network's sustained probability: worth a look, flutter if the waves agree, VF, and VF beyond doubt.
SUSPECT, FLUTTER, LIKELY, SURE = 0.15, 0.5, 0.8, 0.9
EXTENDING = 0.4  # an episode reaches as far as the momentary probability is above this
EXTENT_STEPS = 7
# The kurtosis of a sine wave is 1.5, of VF 2 to 3.5, and of complexes on a baseline 5 or more.
SINE_KURTOSIS, RESTLESS_KURTOSIS, RESTING_KURTOSIS = 2.3, 3.6, 5.0
SLOWEST_FLUTTER_HZ, FASTEST_VT_HZ = 2.9, 3.9  # about 175 and 235 a minute
FLUTTER_STEPS, LAPSE_STEPS = 13, 5  # with their windows, flutter lasts about 10 s
# A briefer gap is flutter if it lasts this long, next to two V beats this close, in a lead this clean.
SHORTEST_BRIEF_S, RUN_RR_S, CLEAN_QUALITY = 2.0, 0.5, 0.75
SMALLEST_COARSE_MV = 0.15  # RMS; smaller waves may be tremor
LARGEST_TREMOR_MV = 0.3
SHARP_BAND_HZ, SPIKE_BAND_HZ = (14.0, 35.0), (28.0, 45.0)
SPIKE_SHARE = 0.53  # of the sharp band's peak in the spike band; a pacing spike has more, and a QRS less
MARCHING_RR_S = (0.36, 1.6)
# Sharp complexes march if they stand out and come evenly, or if they stand out far, as they must in AF.
MARCHING_KURTOSIS, MARCHING_CORRELATION, LONE_KURTOSIS, LONE_BURSTS = 5.5, 0.45, 11.0, 3
MARCHING_STEPS = 9
BLUNT_KURTOSIS = 4.5  # in the sharp band, with no hint of a QRS


class VfMarks(NamedTuple):
    """One flag for each sample of a grid."""

    found: Bools  # VF or ventricular flutter
    sure: Bools  # coarse, faster than VT, and in every lead


class _Waves(NamedTuple):
    """The shape of the signal around each step. Arrays are lead by step, and NaN or False where a lead is dead."""

    kurtosis: Floats
    sharp_kurtosis: Floats
    rms_mv: Floats
    frequency_hz: Floats
    marching: Bools  # sharp complexes, of any kind
    spikes: Bools  # they are as brief as pacing spikes, which go on through VF


def find_vf(leads: FilteredLeads, first: int, detector_output: DetectorOutput) -> VfMarks:
    """Mark VF in leads on the networks' grid, which begin `first` of its samples after the record's start."""
    centres = np.arange(-first % STEP, len(leads), STEP)
    probability = sustained_vf_probability(detector_output)[centres]
    beats = pick_beats(detector_output)
    counts = np.searchsorted(beats, centres + HALF_WINDOW) - np.searchsorted(beats, centres - HALF_WINDOW)
    racing = counts >= SLOWEST_FLUTTER_HZ * 2 * HALF_WINDOW / NETWORK_FS
    brief = _brief_flutter(detector_output, beats)
    if not ((probability > FLUTTER).any() or racing.any() or brief.any()):
        return VfMarks(*np.zeros((2, len(leads)), bool))
    waves = _measure_waves(leads, centres, _widened((probability > SUSPECT) | racing, MARCHING_STEPS))
    # A recorder can blunt pacing spikes until they pass for QRS complexes, so large waves in every lead stay suspect.
    slight = (waves.rms_mv < LARGEST_TREMOR_MV) | (waves.kurtosis > RESTING_KURTOSIS)
    beating = _in_any_lead(_mostly(waves.marching & ~waves.spikes & slight, MARCHING_STEPS))
    restless = _in_any_lead(waves.kurtosis < RESTING_KURTOSIS) & ~beating
    coarse = waves.rms_mv > SMALLEST_COARSE_MV
    fast = _in_any_lead(coarse & (waves.frequency_hz > FASTEST_VT_HZ))
    everywhere = ~_in_any_lead(waves.kurtosis > RESTLESS_KURTOSIS) & ~beating

    # The network counts the waves of flutter as beats, as it should those of VT.
    sine = _in_any_lead(coarse & (waves.kurtosis < SINE_KURTOSIS) & (waves.frequency_hz > SLOWEST_FLUTTER_HZ))
    lasting = minimum_filter1d(_mostly(sine & everywhere, LAPSE_STEPS), FLUTTER_STEPS, mode="constant")
    sine = _widened(lasting, FLUTTER_STEPS // 2)
    flutter = sine & (_widened(probability > FLUTTER, EXTENT_STEPS) | _mostly(fast, FLUTTER_STEPS))

    near = _widened((probability > LIKELY) & restless, EXTENT_STEPS) & ~beating
    blunt = ~_in_any_lead(waves.marching | (waves.sharp_kurtosis > BLUNT_KURTOSIS))
    sure = (probability > SURE) & fast & everywhere & _mostly(blunt, MARCHING_STEPS)
    step = ((np.arange(len(leads)) - centres[0] + STEP // 2) // STEP).clip(0, len(centres) - 1)
    found = (near[step] & (detector_output.vf_probability > EXTENDING)) | flutter[step]
    shaped = everywhere & _in_any_lead(coarse & (waves.frequency_hz > SLOWEST_FLUTTER_HZ))
    for start, stop in runs(brief).tolist():
        found[start:stop] |= shaped[step[(start + stop) // 2]]
    return VfMarks(found, found & sure[step])


def _brief_flutter(detector_output: DetectorOutput, beats: Ints) -> Bools:
    """Mark the gaps in a fast ventricular run that look like VF in a clean lead. They would count as unreadable."""
    marked = np.zeros(len(detector_output.vf_probability), bool)
    intervals_s = np.diff(beats) / NETWORK_FS
    for row in np.flatnonzero(intervals_s >= SHORTEST_BRIEF_S).tolist():
        gap = slice(beats[row], beats[row + 1])
        beside = [each for each in (row - 1, row + 1) if 0 <= each < len(intervals_s) and intervals_s[each] < RUN_RR_S]
        marked[gap] = (
            any(detector_output.ventricular_logit[beats[each : each + 2]].min() > 0 for each in beside)
            and detector_output.vf_probability[gap].mean() > FLUTTER
            and detector_output.quality[:, gap].mean(axis=1).max() > CLEAN_QUALITY
        )
    return marked


def _in_any_lead(marked: Bools) -> Bools:
    return np.logical_or.reduce(marked)


def _widened(marked: Bools, steps: int) -> Bools:
    return maximum_filter1d(marked, 2 * steps + 1)


def _mostly(marked: Bools, steps: int) -> Bools:
    return uniform_filter1d(marked, steps, output=float) > 0.5


def _measure_waves(leads: FilteredLeads, centres: Ints, wanted: Bools) -> _Waves:
    """Only the `wanted` steps are measured, which in most records are few."""
    shape = len(leads.wave), len(centres)
    waves = _Waves(*np.full((4, *shape), np.nan), *np.zeros((2, *shape), bool))
    for lead, signal_mv in enumerate(leads.wave):
        own = wanted & (cut_windows(leads.dead[lead], centres, HALF_WINDOW, HALF_WINDOW).mean(axis=1) < 0.5)
        bands = [leads.shape_band[lead], *(bandpass(signal_mv, leads.fs, *hz) for hz in (SHARP_BAND_HZ, SPIKE_BAND_HZ))]
        slow, sharp, spike = (cut_windows(band, centres[own], HALF_WINDOW, HALF_WINDOW - 1) for band in bands)
        spectrum = np.abs(np.fft.rfft(slow * np.hanning(2 * HALF_WINDOW)))
        waves.kurtosis[lead, own], waves.rms_mv[lead, own] = _kurtosis(slow), slow.std(axis=1)
        waves.frequency_hz[lead, own] = spectrum.argmax(axis=1) * leads.fs / (2 * HALF_WINDOW)
        waves.sharp_kurtosis[lead, own], waves.marching[lead, own] = _kurtosis(sharp), _marching(sharp)
        waves.spikes[lead, own] = np.abs(spike).max(axis=1) > SPIKE_SHARE * np.abs(sharp).max(axis=1)
    return waves


def _kurtosis(windows: Floats) -> Floats:
    power = windows**2
    return (power**2).mean(axis=1) / (power.mean(axis=1) ** 2 + 1e-30)


def _marching(sharp: Floats) -> Bools:
    """Tell of each window whether its sharp complexes come as a heart's do. A lone jolt does not."""
    envelope = uniform_filter1d(np.abs(sharp), round(0.1 * NETWORK_FS) | 1)
    high = envelope > 0.6 * envelope.max(axis=1, keepdims=True)
    bursts = (high[:, 1:] & ~high[:, :-1]).sum(axis=1)
    envelope -= envelope.mean(axis=1, keepdims=True)
    correlation = np.fft.irfft(np.abs(np.fft.rfft(envelope, 4 * HALF_WINDOW)) ** 2)
    shortest, longest = (round(rr_s * NETWORK_FS) for rr_s in MARCHING_RR_S)
    at_rr = correlation[:, shortest:longest].max(axis=1)
    # The steep strokes of flutter come evenly too, but sooner than a heart's beats.
    sooner = correlation[:, shortest // 2 : shortest].max(axis=1)
    even = at_rr > np.maximum(MARCHING_CORRELATION * correlation[:, 0], sooner)
    kurtosis = _kurtosis(sharp)
    return (even & (kurtosis > MARCHING_KURTOSIS)) | ((kurtosis > LONE_KURTOSIS) & (bursts >= LONE_BURSTS))
