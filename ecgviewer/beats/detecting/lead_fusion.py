"""Beats by one of the papers' detectors: the clearest lead's, with its holes filled from the other leads.

A detector finds "beats" in any noise, so detections count only where they stand out or resemble one another. The papers
read one clean lead, so these rules and their constants are ours.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgviewer.beats.strip import FilteredLeads, cut_windows, unit_rows
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs

# The papers' QRS detectors by name. Each takes one lead without gaps and its rate, and gives sample numbers.

# A detector takes one lead without gaps and its rate, and gives sample numbers.
Detector = Callable[[Floats, float], Ints]

# The least rate and length that Pan and Tompkins's detector is given.
LOWEST_DETECTION_FS = 100.0
LEARNING_S = 3.0

REFRACTORY_S = 0.19  # just under the usual 200 ms
PEAK_REACH_S = 0.06  # about half a QRS
SHAPE_REACH_S = 0.16  # takes in a wide QRS
BACKGROUND_REACH_S = 1.0  # about a beat on each side
SILENCE_REACH_S = 2.5  # holds a beat even in a slow rhythm
NEIGHBOURS = 4  # on each side, so that a beat finds its like in bigeminy or trigeminy
# Each pair is the value that says nothing for a beat, and the value that settles it.
PROMINENCE = (6.0, 12.0)
LIKENESS = (0.86, 0.96)
CREDIBLE = 0.5  # the least mean credibility, from 0 to 1, of the voting beats
VOTING_BEATS = 7
RHYTHM_BEATS = 15
HOLE_RATIO = 1.5  # of the usual interval
LONGEST_USUAL_RR_S = 1.5
P_WAVE_S, T_WAVE_S = 0.3, 0.34  # how far from their QRS they may peak
DWARFED, RIPPLE = 3.0, 10.0  # how many times taller the wave nearby is
SMALLEST_QRS_MV = 0.015  # in the QRS band
MISSED_HEIGHT, MISSED_SLOPE = 0.4, 0.3  # of the usual beat's


def pan_tompkins(signal: Floats, fs: float, backend: str = "c") -> Ints:
    """Pan and Tompkins 1985, in sleepecg's zero-phase form.

    Its 5-30 Hz filter needs a high enough rate and its thresholds a few seconds to learn from, so a slow signal is
    interpolated and a short one extended.
    """
    from sleepecg.heartbeats import detect_heartbeats

    if len(signal) < 2 or np.ptp(signal) == 0:
        return np.empty(0, np.int64)
    factor = int(np.ceil(LOWEST_DETECTION_FS / fs))
    dense = np.interp(np.arange(len(signal) * factor) / factor, np.arange(len(signal)), signal)
    dense = np.pad(dense, (0, max(round(LEARNING_S * fs * factor) - len(dense), 0)), "edge")
    found = detect_heartbeats(dense, fs * factor, backend).astype(np.int64) // factor
    return found[found < len(signal)]


def wavelet(signal: Floats, fs: float) -> Ints:
    """Khandait, Bawane and Limaye: the db4 transform of the squared signal.

    `papers.qrs_detectors` lists the departures.
    """
    from ecgviewer.beats.papers.qrs_detectors import detect_by_wavelet

    return detect_by_wavelet(signal, fs)


def emd(signal: Floats, fs: float) -> Ints:
    """Mandkan and Singla: the modulus maxima of the first three IMFs.

    `papers.qrs_detectors` lists the departures.
    """
    from ecgviewer.beats.papers.qrs_detectors import detect_by_emd

    return detect_by_emd(signal, fs)


def hilbert(signal: Floats, fs: float) -> Ints:
    """Mandkan and Singla: the peaks of the Hilbert envelope.

    `papers.qrs_detectors` lists the departures.
    """
    from ecgviewer.beats.papers.qrs_detectors import detect_by_hilbert

    return detect_by_hilbert(signal, fs)


DETECTORS: dict[str, Detector] = {"pan-tompkins": pan_tompkins, "wavelet": wavelet, "emd": emd, "hilbert": hilbert}


@dataclass(frozen=True, eq=False)
class _LeadDetections:
    """One lead's detections, which of them are believed, and how clear the lead is as a whole."""

    samples: Ints
    prominence: Floats
    readable: Bools
    clarity: float


def detect_beats(filtered: FilteredLeads, detector: Detector) -> Ints:
    """Run a one-lead detector on every lead, and return the beats as sorted samples of `filtered`."""
    leads = [_detect_in_lead(filtered, lead, detector) for lead in range(len(filtered.wave))]
    leads.sort(key=lambda found: -found.clarity)
    beats = leads[0].samples[leads[0].readable]
    for other in leads[1:]:
        beats = np.union1d(beats, _missed_beats(filtered, beats, other))
    return beats


def _detect_in_lead(filtered: FilteredLeads, lead: int, detector: Detector) -> _LeadDetections:
    # Detectors expect the tallest wave to point up.
    upright = filtered.wave[lead] * (1 if np.dot(filtered.qrs_band[lead] ** 2, filtered.qrs_band[lead]) >= 0 else -1)
    tallest = ndimage.maximum_filter1d(np.abs(filtered.qrs_band[lead]), filtered.count(2 * SILENCE_REACH_S))
    found = []
    for start, stop in runs(~filtered.dead[lead]):
        samples = start + detector(upright[start:stop], filtered.fs)
        # Twice, since noise may first move to a P wave.
        samples = _move_to_qrs(filtered, lead, _move_to_qrs(filtered, lead, samples))
        found.append(_search_back(filtered, lead, _without_ripples(filtered, lead, samples, tallest)))
    samples = np.concatenate([np.empty(0, np.int64), *found])
    if len(samples) == 0:
        return _LeadDetections(samples, np.empty(0), np.empty(0, bool), 0.0)
    samples = _snap_to_peaks(filtered, lead, samples)
    prominence, likeness = _prominence(filtered, lead, samples), _likeness(filtered, lead, samples)
    credibility = np.maximum(np.interp(prominence, PROMINENCE, (0, 1)), np.interp(likeness, LIKENESS, (0, 1)))
    height = size_near(np.abs(filtered.qrs_band[lead]), samples, filtered.count(PEAK_REACH_S))
    readable = _vote(credibility, height * DWARFED < tallest[samples]) & (height > SMALLEST_QRS_MV)
    # Small detections among tall ones are P waves, T waves or noise, however alike they are.
    clarity = credibility.mean() ** 2 * np.log1p(np.quantile(prominence, 0.1)) * np.sqrt(np.quantile(height, 0.05))
    clarity *= 1 - filtered.dead[lead].mean()
    return _LeadDetections(samples, prominence, readable, float(clarity))


def _vote(credibility: Floats, dwarfed: Bools) -> Bools:
    """Detections stand or fall with those around them. The ripples found in a silence have no vote."""
    voters = (credibility > 0) | ~dwarfed
    around = ndimage.uniform_filter1d(credibility[voters], VOTING_BEATS, mode="mirror")
    believed = (around >= CREDIBLE) | ((credibility[voters] == 1) & (around >= 0.7 * CREDIBLE))
    for first, last in runs(believed):
        # Noise has lucky streaks.
        if last - first < min(VOTING_BEATS, len(believed) / 2):
            believed[first:last] = False
    readable = np.zeros(len(voters), bool)
    readable[voters] = believed
    return readable


def _move_to_qrs(filtered: FilteredLeads, lead: int, samples: Ints) -> Ints:
    """A detection that a wave close by dwarfs is that beat's P or T, and belongs on its QRS."""
    size, before = np.abs(filtered.qrs_band[lead]), filtered.count(T_WAVE_S)
    around = cut_windows(size, samples, before, filtered.count(P_WAVE_S))
    dwarfed = around.max(axis=1) > DWARFED * size_near(size, samples, filtered.count(PEAK_REACH_S))
    return _spaced(filtered, np.where(dwarfed, samples - before + around.argmax(axis=1), samples))


def _without_ripples(filtered: FilteredLeads, lead: int, samples: Ints, tallest: Floats) -> Ints:
    """In a long interval a detector lowers its threshold until it finds something."""
    height = size_near(np.abs(filtered.qrs_band[lead]), samples, filtered.count(PEAK_REACH_S))
    ripple = height * RIPPLE < tallest[samples]
    ripple[ripple] = _prominence(filtered, lead, samples[ripple]) < PROMINENCE[1]
    return samples[~ripple]


def _spaced(filtered: FilteredLeads, samples: Ints) -> Ints:
    ordered = np.unique(np.clip(samples, 0, len(filtered) - 1))
    return ordered[np.diff(ordered, prepend=-filtered.fs) >= REFRACTORY_S * filtered.fs]


def _snap_to_peaks(filtered: FilteredLeads, lead: int, samples: Ints) -> Ints:
    """Move each detection to its largest deflection, favouring the lead's usual polarity so that RR does not jitter."""
    reach = filtered.count(PEAK_REACH_S)
    windows = cut_windows(filtered.shape_band[lead], samples, reach, reach)
    usual = 1.0 if np.median(windows.max(axis=1) + 0.6 * windows.min(axis=1)) > 0 else -1.0
    peaks = np.maximum(usual * windows, -0.4 * usual * windows).argmax(axis=1)
    return _spaced(filtered, samples - reach + peaks)


def _prominence(filtered: FilteredLeads, lead: int, samples: Ints) -> Floats:
    """Return each QRS's height over that of the signal around it."""
    size = np.abs(filtered.qrs_band[lead])
    reach, step = filtered.count(BACKGROUND_REACH_S), filtered.count(0.015)
    sides = cut_windows(size[::step], samples // step, reach // step, reach // step)
    # The noisier side decides, or the edge of a burst of noise would stand out against the calm beside it.
    background = np.maximum(np.median(sides[:, : reach // step], axis=1), np.median(sides[:, reach // step :], axis=1))
    return size_near(size, samples, filtered.count(PEAK_REACH_S)) / np.maximum(background, 1e-6)


def size_near(size: Floats, samples: Ints, reach: int) -> Floats:
    """Return the largest value within `reach` samples of each of `samples`."""
    return cut_windows(size, samples, reach, reach).max(axis=-1)


def _likeness(filtered: FilteredLeads, lead: int, samples: Ints) -> Floats:
    """Return each detection's best correlation with another nearby."""
    reach = filtered.count(SHAPE_REACH_S)
    shapes = unit_rows(cut_windows(filtered.shape_band[lead], samples, reach, reach))
    best = np.zeros(len(samples))
    for lag in range(1, min(NEIGHBOURS + 1, len(samples))):
        correlation = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:], best[:-lag] = np.maximum(best[lag:], correlation), np.maximum(best[:-lag], correlation)
    return best


def _usual_rr(samples: Ints) -> Floats:
    """For each of two or more beats, the shorter of the usual intervals around it."""
    rr = np.diff(samples).astype(float)
    return ndimage.percentile_filter(np.append(rr, rr[-1]), 35, min(RHYTHM_BEATS, len(samples)), mode="mirror")


def _search_back(filtered: FilteredLeads, lead: int, samples: Ints) -> Ints:
    """Add the tall, slow complexes that lie in long intervals: detectors that go by slope miss ventricular beats."""
    if len(samples) < 3:
        return samples
    reach = filtered.count(PEAK_REACH_S)
    height, slope = np.abs(filtered.shape_band[lead]), np.abs(filtered.qrs_band[lead])
    usual_height = ndimage.median_filter(size_near(height, samples, reach), RHYTHM_BEATS, mode="mirror")
    usual_slope = ndimage.median_filter(size_near(slope, samples, reach), RHYTHM_BEATS, mode="mirror")
    longest = np.minimum(HOLE_RATIO * _usual_rr(samples), LONGEST_USUAL_RR_S * filtered.fs)
    holes = [(i, samples[i], samples[i + 1]) for i in np.flatnonzero(np.diff(samples) > longest[:-1])]
    added = []
    while holes:
        i, before, after = holes.pop()
        first, last = before + filtered.count(T_WAVE_S), after - filtered.count(REFRACTORY_S)
        if after - before <= longest[i] or last - first < 3:
            continue
        peak = first + int(slope[first:last].argmax())
        tall = height[max(peak - reach, 0) : peak + reach].max() > MISSED_HEIGHT * usual_height[i]
        if tall and slope[peak] > MISSED_SLOPE * usual_slope[i] and first < peak < last - 1:
            added.append(peak)
            holes += [(i, before, peak), (i, peak, after)]
    return np.union1d(samples, np.array(added, np.int64))


def _missed_beats(filtered: FilteredLeads, beats: Ints, other: _LeadDetections) -> Ints:
    """Return the other lead's readable beats that fall in holes between `beats`."""
    if len(beats) < 2:
        return other.samples[other.readable & ~np.any(np.abs(other.samples - beats[:, None]) < filtered.fs, axis=0)]
    bounds = np.concatenate([[-filtered.fs], beats, [len(filtered) + filtered.fs]])
    following = np.searchsorted(beats, other.samples)
    usual_rr = np.minimum(_usual_rr(beats)[np.maximum(following - 1, 0)], LONGEST_USUAL_RR_S * filtered.fs)
    since, until = other.samples - bounds[following], bounds[following + 1] - other.samples
    clear = (since > T_WAVE_S * filtered.fs) & (until > REFRACTORY_S * filtered.fs)
    hole = (since + until) / usual_rr
    # A single beat that the clearer lead did not see must stand out by itself.
    believed = other.readable & ((other.prominence > PROMINENCE[0]) | (hole > 2 * HOLE_RATIO))
    return other.samples[believed & clear & (hole > HOLE_RATIO)]
