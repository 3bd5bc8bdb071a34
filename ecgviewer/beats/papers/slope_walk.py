"""Landmarks by walking out from each peak until the slope turns (Munjal 2013, equations 5.1 to 5.7).

From R the walk goes down to Q and S, and on from those to the QRS onset and J. P and T are the extremes before and
after the QRS, and their edges are found by the same walk.

Departures:
- R, P and T are the largest deflections of either sign, not maxima, so that any lead will do.
- A walk also ends where the slope has all but gone, since a smooth signal may never turn. The thesis does this for J
  alone, with a tolerance k that it raises until J parts from T; here the tolerance is a share of the steepest slope.
- The walk goes on for as many steep limbs as the QRS has, not two: Q or S may be missing, and R notched.
- P and T are sought in a smoothed signal without its baseline, within the windows and above the least height of
  `delineation`, not in the whole beat.
- The thesis has no rule for the end of P, the edges of T or the peak of U; they follow its rules for P.
- The signal is resampled to 360 Hz, so that a step is the same time in every record.
"""

import numpy as np

from ecgviewer.beats.papers.delineation import DelineatorSteps, SearchWindows, WaveName, delineate_lead
from ecgviewer.beats.papers.working_rate import WORKING_FS, count
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.filters import lowpass

# The constants were tuned on lead II of the odd-numbered LUDB records.
R_REACH_S = 0.06
TURN_S = 0.02  # the longest that the signal takes to turn from one limb of the QRS into the next
# Shares of the QRS's steepest slope, before and after R: that which a further limb reaches, and that where one ends.
LIMB_SLOPE = (0.11, 0.1)
LEVEL_SLOPE = (0.04, 0.04)
SLOW_CUTOFF_HZ = 14.0
# The shares of a flank's steepest slope at the onset and at the end.
EDGE_SLOPE = {"p": (0.5, 0.6), "t": (0.35, 0.25), "u": (0.5, 0.5)}
SHOULDER = 0.75  # of a wave's height; a walk does not stop above it


def delineate_by_slope(signal_mv: Floats, fs: float, samples: Ints) -> dict[str, Ints]:
    """Delineate one lead by Munjal's walk. `samples` are sorted, and lie one in each QRS.

    Each landmark's name gets a sample number for each beat, or -1 where the wave is absent or cut off.
    """
    return delineate_lead(signal_mv, fs, samples, DelineatorSteps(_find_qrs, _smooth, _find_waves))


def _smooth(signal_mv: Floats) -> Floats:
    return lowpass(signal_mv, WORKING_FS, SLOW_CUTOFF_HZ)


def _find_qrs(signal_mv: Floats, centres: Ints, starts: Ints, stops: Ints) -> Ints:
    return _qrs_edges(signal_mv, centres, starts, stops, count(R_REACH_S), count(TURN_S))


@kernel
def _qrs_edges(signal_mv: Floats, centres: Ints, starts: Ints, stops: Ints, reach: int, turn: int) -> Ints:
    edges = np.empty((2, len(centres)), np.int64)
    for beat, centre in enumerate(centres):
        start, stop = starts[beat], stops[beat]
        first = max(centre - reach, start)
        near_mv = signal_mv[first : min(centre + reach, stop) + 1]
        r = first + int(np.argmax(np.abs(near_mv - np.median(signal_mv[start : stop + 1]))))
        steepest = np.abs(near_mv[1:] - near_mv[:-1]).max() if len(near_mv) > 1 else 0.0
        for side, bound in enumerate((start, stop)):
            edges[side, beat] = _walk_limbs(
                signal_mv, r, bound, turn, LIMB_SLOPE[side] * steepest, LEVEL_SLOPE[side] * steepest
            )
        edges[0, beat], edges[1, beat] = min(edges[0, beat], centre), max(edges[1, beat], centre)
    return edges


@kernel
def _walk_limbs(signal_mv: Floats, r: int, bound: int, turn: int, steep: float, level: float) -> int:
    """Walk from R towards the bound, limb after limb, and return the foot of the last."""
    step = 1 if bound > r else -1
    foot = at = r
    # R may be blunt, and there is always a limb beyond it.
    while at != bound and (foot == r or abs(at - foot) < turn):
        slope = signal_mv[at + step] - signal_mv[at]
        at += step
        if abs(slope) > steep:
            while at != bound and np.sign(slope) * (signal_mv[at + step] - signal_mv[at]) > level:
                at += step
            foot = at
    return foot


def _find_waves(smooth_mv: Floats, windows: SearchWindows, wave: WaveName) -> Ints:
    return _wave_marks(smooth_mv, *windows, *EDGE_SLOPE[wave])


@kernel
def _wave_marks(
    smooth_mv: Floats,
    starts: Ints,
    first_peaks: Ints,
    last_peaks: Ints,
    stops: Ints,
    smallest_mv: Floats,
    onset_share: float,
    end_share: float,
) -> Ints:
    marks = np.full((3, len(starts)), ABSENT, np.int64)
    for beat in range(len(starts)):
        start, stop = starts[beat], stops[beat]
        tallest, tallest_mv = ABSENT, smallest_mv[beat]
        for peak in range(first_peaks[beat], last_peaks[beat] + 1):
            rise_mv = smooth_mv[peak] - smooth_mv[peak - 1]
            if rise_mv * (smooth_mv[peak + 1] - smooth_mv[peak]) >= 0:
                continue
            # Height over the chord of the window, so that a shifted ST segment is not taken for a wave.
            chord_mv = smooth_mv[start] + (smooth_mv[stop] - smooth_mv[start]) * (peak - start) / (stop - start)
            height_mv = np.sign(rise_mv) * (smooth_mv[peak] - chord_mv)
            if height_mv > tallest_mv:
                tallest, tallest_mv = peak, height_mv
        if tallest != ABSENT:
            shoulder_mv = (1 - SHOULDER) * tallest_mv
            marks[0, beat] = _walk_down(smooth_mv, tallest, start, onset_share, shoulder_mv)
            marks[1, beat] = tallest
            marks[2, beat] = _walk_down(smooth_mv, tallest, stop, end_share, shoulder_mv)
    return marks


@kernel
def _walk_down(smooth_mv: Floats, peak: int, bound: int, share: float, shoulder_mv: float) -> int:
    """Walk from the peak towards the bound until, over the shoulder, the slope turns or is down to its share."""
    step = 1 if bound > peak else -1
    sign = np.sign(smooth_mv[peak] - smooth_mv[peak + step])
    steepest = 0.0
    for at in range(peak, bound, step):
        slope = sign * (smooth_mv[at] - smooth_mv[at + step])
        steepest = max(steepest, slope)
        if slope <= share * steepest and sign * (smooth_mv[peak] - smooth_mv[at]) > shoulder_mv:
            return at
    return bound
