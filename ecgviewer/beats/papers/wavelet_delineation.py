"""Delineation in db4 reconstructions (Khandait, Bawane and Limaye): the QRS at a fine scale, then P and T.

Departures:
- The paper gives the order of the steps but no rules. Here a wave is its slopes in a reconstruction, and it starts and
  ends where the outermost slope has fallen to a share of its steepest.
- The signal is resampled to 360 Hz, the rate for which the paper chose its levels, and the transform is stationary.
- The signal is not squared, which would hide small waves.
- The zero line is a spline through the QRS onsets, because the paper's median filters alter ST and T.
- The search windows and the least height of a wave are those of `delineation`. The paper has no U wave.
"""

import numpy as np

from ecgviewer.beats.papers.delineation import DelineatorSteps, SearchWindows, WaveName, delineate_lead
from ecgviewer.beats.papers.working_rate import approximation, count
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

# The constants were tuned on lead II of the odd-numbered LUDB records.
QRS_LEVEL, SLOW_LEVEL = 2, 4  # under 45 Hz and under 11 Hz
STEEPEST_REACH_S = 0.06
# Before and after the steepest slope: the share of it that belongs to the QRS, and the longest lull within the QRS.
QRS_SLOPE = (0.05, 0.07)
QRS_LULL_S = (0.01, 0.014)
NOISE_RATIO = 2.5  # of a slope of the QRS to the median slope around it
NOISE_REACH_S = 0.3
FLANK_S = {"p": 0.07, "t": 0.1, "u": 0.1}  # how far from its peak a wave is steepest, at most
# The shares of a flank's steepest slope at the onset and at the end.
EDGE_SLOPE = {"p": (0.6, 0.8), "t": (0.35, 0.35), "u": (0.5, 0.5)}


def delineate_by_wavelet(signal_mv: Floats, fs: float, samples: Ints) -> dict[str, Ints]:
    """Delineate one lead by Khandait's wavelets. `samples` are sorted, and lie one in each QRS.

    Each landmark's name gets a sample number for each beat, or -1 where the wave is absent or cut off.
    """
    return delineate_lead(signal_mv, fs, samples, DelineatorSteps(_find_qrs, _smooth, _find_waves))


def _smooth(signal_mv: Floats) -> Floats:
    return approximation(signal_mv, SLOW_LEVEL)


def _find_qrs(signal_mv: Floats, centres: Ints, starts: Ints, stops: Ints) -> Ints:
    steepness = np.abs(np.gradient(approximation(signal_mv, QRS_LEVEL)))
    reaches = count(STEEPEST_REACH_S), count(NOISE_REACH_S)
    return np.array(
        [
            _qrs_edges(steepness, centres, bounds, share, count(lull_s), *reaches)
            for bounds, share, lull_s in zip((starts, stops), QRS_SLOPE, QRS_LULL_S, strict=True)
        ]
    )


@kernel
def _qrs_edges(
    steepness: Floats, centres: Ints, bounds: Ints, share: float, lull: int, reach: int, noise_reach: int
) -> Ints:
    """From each centre towards its bound, the sample after the last steep one that no lull parts from the rest."""
    edges = centres.copy()
    for beat, centre in enumerate(centres):
        step = 1 if bounds[beat] > centre else -1
        steepest = steepness[max(centre - reach, 0) : centre + reach + 1].max()
        noise = np.median(steepness[max(centre - noise_reach, 0) : centre + noise_reach + 1])
        # In a fast rhythm the median slope is signal, not noise, so it may at most double the threshold.
        steep = min(max(share * steepest, NOISE_RATIO * noise), 2 * share * steepest)
        # The centre may lie on a blunt peak, so the first lull may be longer.
        patience = 2 * lull
        for i in range(centre, bounds[beat], step):
            if steepness[i] > steep:
                edges[beat] = i + step
                patience = lull if abs(i - centre) > lull else 2 * lull
            elif abs(i - edges[beat]) >= patience:
                break
    return edges


def _find_waves(smooth_mv: Floats, windows: SearchWindows, wave: WaveName) -> Ints:
    return _wave_marks(smooth_mv, np.gradient(smooth_mv), *windows, count(FLANK_S[wave]), *EDGE_SLOPE[wave])


@kernel
def _wave_marks(
    smooth_mv: Floats,
    slope: Floats,
    starts: Ints,
    first_peaks: Ints,
    last_peaks: Ints,
    stops: Ints,
    smallest_mv: Floats,
    flank: int,
    onset_share: float,
    end_share: float,
) -> Ints:
    """The peak is the zero crossing of the slope that has the tallest pair of flanks."""
    marks = np.full((3, len(starts)), ABSENT, np.int64)
    for beat in range(len(starts)):
        tallest_mv = smallest_mv[beat]
        for peak in range(first_peaks[beat], last_peaks[beat] + 1):
            rise_mv = smooth_mv[peak] - smooth_mv[peak - 1]
            if rise_mv * (smooth_mv[peak + 1] - smooth_mv[peak]) >= 0:
                continue
            sign = np.sign(rise_mv)
            first, last = max(peak - flank, starts[beat]), min(peak + flank, stops[beat])
            before_mv = (sign * (smooth_mv[peak] - smooth_mv[first:peak])).max()
            after_mv = (sign * (smooth_mv[peak] - smooth_mv[peak + 1 : last + 1])).max()
            # The dip between two waves has flanks too, but does not stand out from the zero line.
            height_mv = min(np.sqrt(before_mv * after_mv), sign * smooth_mv[peak] + min(before_mv, after_mv))
            if height_mv > tallest_mv:
                tallest_mv = height_mv
                rising = first + int(np.argmax(sign * slope[first:peak]))
                falling = peak + 1 + int(np.argmin(sign * slope[peak + 1 : last + 1]))
                marks[0, beat] = _flank_edge(slope, rising, starts[beat], onset_share)
                marks[1, beat] = peak
                marks[2, beat] = _flank_edge(slope, falling, stops[beat], end_share)
    return marks


@kernel
def _flank_edge(slope: Floats, steepest: int, bound: int, share: float) -> int:
    """The first sample from the steepest towards the bound at which the slope is down to its share."""
    for i in range(steepest, bound, 1 if bound > steepest else -1):
        if slope[i] * slope[steepest] <= share * slope[steepest] ** 2:
            return i
    return bound
