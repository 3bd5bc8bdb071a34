"""The papers' QRS detectors: by EMD and by the Hilbert envelope (Mandkan and Singla), and by wavelets (Khandait).

Each takes one lead without gaps and its rate, and returns the beats' sample numbers. Each makes a signal in which the
QRS stands out, at the working rate. The papers leave the decision rule open, so all share `adaptive_threshold` and
`peaks_above`, whose constants are judgements from the usual timing and size of the waves.

The functions named `…_stages` do the work, and return their intermediate signals with the beats, for the lab to show.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from scipy.signal import find_peaks, hilbert

from ecgviewer.beats.papers.working_rate import WORKING_FS, approximation, count, detect_at_working_rate
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.filters import bandpass

REFRACTORY_S = 0.2
BLOCK_S = 0.5
BEAT_BLOCKS = 5  # hold a beat even at 25 bpm
LEVEL_BLOCKS = 17  # outvote an artefact
LOWEST_LEVEL = 0.15  # of the whole signal's, so that the threshold does not sink into the noise of a pause
THRESHOLD = 0.3  # of the level
P_WAVE_S, T_WAVE_S = 0.3, 0.38  # how far from their QRS they may peak
P_SIZE, T_SIZE = 0.4, 0.55  # the most they reach, as a share of their QRS
LONG_RR = 1.5  # of the usual interval, as in Mandkan and Singla
RHYTHM_BEATS = 9

Search = Callable[[int, int], int | None]

# For the EMD detector. The segment's length and the counts of IMFs are the paper's.
EMD_BAND_HZ = (7.0, 30.0)
SEGMENT_S, MARGIN_S = 5.0, 0.25
SIFTINGS, SIFTING_TOLERANCE = 10, 0.2
QRS_IMFS, SLOW_IMFS = 3, 2
AGREEMENT_S = 0.02  # between the layers' maxima

# For the Hilbert detector.
HILBERT_BAND_HZ = (8.0, 25.0)
PADDING_S = 0.5  # the transform is circular, and a beat at one end must not show at the other

# For the wavelet detector. The medians and the levels are the paper's.
BASELINE_MEDIANS_S = (0.2, 0.6)
QRS_LEVEL, DEEPEST_LEVEL = 3, 5


class Decision(NamedTuple):
    """How a detector chose its beats."""

    size: Floats  # the signal in which the QRS stands out
    threshold: Floats
    first_found: Ints  # the beats that passed the threshold
    beats: Ints  # with those that the search-back added


class EmdStages(NamedTuple):
    """The EMD detector's signals."""

    band: Floats
    imfs: Floats  # the first three, as rows
    detection: Floats
    verification: Floats
    leakage: Floats
    decision: Decision


class HilbertStages(NamedTuple):
    """The Hilbert detector's signals."""

    band: Floats
    transform: Floats
    decision: Decision


class WaveletStages(NamedTuple):
    """The wavelet detector's signals."""

    baseline: Floats
    squared: Floats
    fine: Floats  # the approximation of `squared` at `QRS_LEVEL`
    coarse: Floats  # and at `DEEPEST_LEVEL`
    decision: Decision


def adaptive_threshold(size: Floats) -> Floats:
    """Return a threshold for each sample: a share of the usual height of the beats around it."""
    starts = np.arange(0, len(size), count(BLOCK_S))
    tallest = ndimage.maximum_filter1d(np.maximum.reduceat(size, starts), BEAT_BLOCKS)
    level = _running_median(tallest, LEVEL_BLOCKS)
    level = np.maximum(level, LOWEST_LEVEL * np.median(level))
    return THRESHOLD * np.interp(np.arange(len(size)), starts + count(BLOCK_S / 2), level)


def _running_median(values: Floats, width: int) -> Floats:
    return ndimage.median_filter(values, min(width, len(values)), mode="mirror")


def peaks_above(size: Floats, threshold: Floats) -> Ints:
    """Return the maxima above the threshold that are neither refractory to a larger one nor its P or T wave."""
    peaks = find_peaks(size, height=threshold, distance=count(REFRACTORY_S))[0].astype(np.int64)
    heights, gaps = size[peaks], np.diff(peaks)
    kept = np.ones(len(peaks), bool)
    kept[1:] &= (gaps > count(T_WAVE_S)) | (heights[1:] > T_SIZE * heights[:-1])
    kept[:-1] &= (gaps > count(P_WAVE_S)) | (heights[:-1] > P_SIZE * heights[1:])
    return peaks[kept]


def search_above(size: Floats, threshold: Floats) -> Search:
    """Return a function that finds the largest maximum above the threshold between two samples, or None."""
    peaks = find_peaks(size, height=threshold)[0]

    def search(start: int, stop: int) -> int | None:
        first, last = np.searchsorted(peaks, [start, stop])
        return int(peaks[first + size[peaks[first:last]].argmax()]) if first < last else None

    return search


def fill_long_intervals(beats: Ints, searches: Sequence[Search]) -> Ints:
    """Add to each long interval what the first successful search finds there, until none is long or none succeeds."""
    if len(beats) < 3:
        return beats
    rr = np.diff(beats).astype(float)
    longest = LONG_RR * _running_median(rr, RHYTHM_BEATS)
    intervals = [(beats[i], beats[i + 1], longest[i]) for i in np.flatnonzero(rr > longest)]
    added = []
    while intervals:
        before, after, limit = intervals.pop()
        if after - before <= limit:
            continue
        for search in searches:
            if (beat := search(before + count(T_WAVE_S), after - count(P_WAVE_S))) is not None:
                added.append(beat)
                intervals += [(before, beat, limit), (beat, after, limit)]
                break
    return np.union1d(beats, np.array(added, np.int64))


def decide(size: Floats) -> Decision:
    """Take the peaks above the adaptive threshold, and in long intervals those above half of it."""
    threshold = adaptive_threshold(size)
    first_found = peaks_above(size, threshold)
    return Decision(size, threshold, first_found, fill_long_intervals(first_found, [search_above(size, threshold / 2)]))


def detect_by_emd(signal: Floats, fs: float) -> Ints:
    """Detect beats in the first three IMFs (Mandkan and Singla, method I).

    Departures:
    - The signal is resampled to 360 Hz and band-passed, since a clean ECG has its P and T waves in the first IMFs too.
    - Each 5 s segment is decomposed with a margin, which takes the end effects.
    - The paper gives neither threshold. The soft one is each IMF's median size, which leaves the beats of a fast
      rhythm standing; the adaptive one is `adaptive_threshold`, with a rule for P and T waves.
    - An interval is long beside the median of those around it, not the segment's mean, which it raises itself.
    - The leakage layer is searched at one threshold, not three, and its find must show in the verification layer.
    - Of two peaks within the refractory period, the larger in the detection layer stays, not in the leakage layer.
    """
    return detect_at_working_rate(signal, fs, lambda working: emd_stages(working).decision.beats)


def emd_stages(signal: Floats) -> EmdStages:
    """Run the EMD detector on a signal as `working_rate.normalised` gives it."""
    band = bandpass(signal, WORKING_FS, *EMD_BAND_HZ)
    layers = _layers(band)
    detection, verification, leakage = np.abs(layers[:3])
    threshold = adaptive_threshold(detection)
    verified = ndimage.maximum_filter1d(verification, 2 * count(AGREEMENT_S) + 1) > threshold / 2
    searches = [
        search_above(detection, threshold / 2),
        search_above(leakage, np.where(verified, adaptive_threshold(leakage) / 2, np.inf)),
    ]
    first_found = peaks_above(detection, threshold)
    decision = Decision(detection, threshold, first_found, fill_long_intervals(first_found, searches))
    return EmdStages(band, layers[3:], layers[0], layers[1], layers[2], decision)


def _layers(signal: Floats) -> Floats:
    """The detection, verification and leakage layers, and then the IMFs that make the first, as rows."""
    length, margin = count(SEGMENT_S), count(MARGIN_S)
    layers = np.empty((3 + QRS_IMFS, len(signal)))
    for start in range(0, len(signal), length):
        origin = max(start - margin, 0)
        segment = _segment_layers(signal[origin : start + length + margin])
        layers[:, start : start + length] = segment[:, start - origin : start - origin + length]
    return layers


def _segment_layers(segment: Floats) -> Floats:
    imfs = decompose(segment, siftings=SIFTINGS, tolerance=SIFTING_TOLERANCE).imfs
    fast = imfs[:QRS_IMFS]
    noise = np.median(np.abs(fast), axis=1, keepdims=True)
    detection = (fast - np.clip(fast, -noise, noise)).sum(axis=0)
    verification = detection + imfs[QRS_IMFS : QRS_IMFS + 1].sum(axis=0)
    leakage = segment - imfs[-SLOW_IMFS:].sum(axis=0)
    return np.vstack([detection, verification, leakage, fast, np.zeros((QRS_IMFS - len(fast), len(segment)))])


def detect_by_hilbert(signal: Floats, fs: float) -> Ints:
    """Detect beats at the peaks of the normalised signal's Hilbert envelope (Mandkan and Singla).

    Departures:
    - The paper looks for the top of one beat's envelope. A whole record needs a decision rule: that of `decide`.
    - The signal is band-passed first, or wander and T waves would rule the envelope.
    - It is not rectified: the envelope has no sign as it is, and rectifying would only add ripple.
    """
    return detect_at_working_rate(signal, fs, lambda working: hilbert_stages(working).decision.beats)


def hilbert_stages(signal: Floats) -> HilbertStages:
    """Run the Hilbert detector on a signal as `working_rate.normalised` gives it."""
    band = bandpass(signal, WORKING_FS, *HILBERT_BAND_HZ)
    analytic = hilbert(band, fft.next_fast_len(len(signal) + count(PADDING_S)))[: len(signal)]
    return HilbertStages(band, analytic.imag, decide(np.abs(analytic)))


def detect_by_wavelet(signal: Floats, fs: float) -> Ints:
    """Detect beats in the wavelet transform of the squared signal (Khandait, Bawane and Limaye).

    Departures:
    - The signal is resampled to 360 Hz, the rate for which the paper chose its levels.
    - The transform is stationary, not decimated.
    - The level 5 approximation is taken out of the level 3 reconstruction, where tall T waves would pass for beats.
    - The paper gives no decision rule. `decide` is applied to the square root of the reconstruction, so that
      small beats survive beside large ones.
    """
    return detect_at_working_rate(signal, fs, lambda working: wavelet_stages(working).decision.beats)


def wavelet_stages(signal: Floats) -> WaveletStages:
    """Run the wavelet detector on a signal as `working_rate.normalised` gives it."""
    baseline = signal
    for width_s in BASELINE_MEDIANS_S:
        baseline = ndimage.median_filter(baseline, min(count(width_s) | 1, len(signal)), mode="mirror")
    squared = (signal - baseline) ** 2
    fine, coarse = approximation(squared, QRS_LEVEL), approximation(squared, DEEPEST_LEVEL)
    return WaveletStages(baseline, squared, fine, coarse, decide(np.sqrt(np.maximum(fine - coarse, 0))))
