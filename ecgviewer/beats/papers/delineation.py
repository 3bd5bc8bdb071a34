"""What the delineators share: where each wave is looked for, and against which baseline.

Neither paper says so much. Each delineator brings its own way of finding a QRS's edges and a slow wave's marks.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ecgviewer.beats.papers.working_rate import WORKING_FS, convert_samples, count, is_blank, to_working_rate
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Floats, Ints

MARKS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_on", "t_peak", "t_off", "u_peak")
# The windows are generous bounds on the usual intervals. The delineators' constants were tuned on lead II of the
# odd-numbered LUDB records.
QRS_REACH_S = 0.16
END_GUARD_S = 0.02  # an edge this near an end of the signal may be the end's doing
LONE_RR_S, LONGEST_RR_S = 1.0, 1.5
SHORTEST_ST_S = 0.06  # from the end of the QRS to the peak of T
T_PEAK_S, T_END_S = 0.48, 0.65  # the latest after QRS onset at 60 bpm; they scale with the root of RR
T_PEAK_SHARE = 0.7  # of the interval, whose rest is the next P wave's
P_PEAK_S, P_ONSET_S = (0.3, 0.03), 0.38  # before QRS onset
U_PEAK_S, U_END_S = (0.03, 0.2), 0.3  # after the end of T
SMALLEST_P, SMALLEST_T, SMALLEST_U = 0.025, 0.025, 0.025  # of the QRS's range
NOISE_RATIO = 6.0  # of a wave's height to the median size of what smoothing removes
NOISE_REACH_S = 0.4
FLAT_MV = 1e-6  # a range that is only rounding error

WaveName = Literal["p", "t", "u"]


class SearchWindows(NamedTuple):
    """Where each beat's wave may start, peak and end, bounds included, and the least height that it may have."""

    start: Ints
    first_peak: Ints
    last_peak: Ints
    stop: Ints
    smallest_mv: Floats


class DelineatorSteps(NamedTuple):
    """The steps of a delineator, all at the working rate."""

    # From the signal, a sample in each QRS and the bounds around it, to rows of onsets and ends.
    find_qrs: Callable[[Floats, Ints, Ints, Ints], Ints]
    smooth: Callable[[Floats], Floats]
    # From the smoothed signal, without baseline and QRS, to rows of onsets, peaks and ends.
    find_waves: Callable[[Floats, SearchWindows, WaveName], Ints]


def delineate_lead(signal_mv: Floats, fs: float, samples: Ints, steps: DelineatorSteps) -> dict[str, Ints]:
    """Delineate one lead with a paper's steps. `samples` are sorted, and lie one in each QRS.

    Each name in `MARKS` gets a sample number for each beat, or -1 where the wave is absent or cut off.
    """
    marks = {name: np.full(len(samples), ABSENT, np.int64) for name in MARKS}
    if len(samples) == 0 or is_blank(signal_mv, fs):
        return marks
    working_mv = to_working_rate(np.ascontiguousarray(signal_mv, np.float64), fs)
    centres, rows = np.unique(convert_samples(samples, fs, WORKING_FS, len(working_mv)), return_inverse=True)
    for name, at in _find_marks(working_mv, centres, steps).items():
        marks[name] = np.where(at == ABSENT, ABSENT, convert_samples(at, WORKING_FS, fs, len(signal_mv)))[rows]
    return marks


def _find_marks(signal_mv: Floats, centres: Ints, steps: DelineatorSteps) -> dict[str, Ints]:
    last, reach = len(signal_mv) - 1, count(QRS_REACH_S)
    halfway = (centres[1:] + centres[:-1]) // 2
    starts = np.maximum(centres - reach, np.append(0, halfway + 1))
    on, off = steps.find_qrs(signal_mv, centres, starts, np.minimum(centres + reach, np.append(halfway, last)))

    slow_mv = _without_qrs(signal_mv - _baseline(signal_mv, on), on, off)
    smooth_mv = steps.smooth(slow_mv)
    qrs_mv = np.ptp(cut_windows(signal_mv, centres, reach // 2, reach // 2), axis=1)
    noise_mv = np.median(cut_windows(np.abs(slow_mv - smooth_mv), centres, *[count(NOISE_REACH_S)] * 2), axis=1)

    def find(wave: WaveName, start: Ints, first_peak: Ints, last_peak: Ints, stop: Ints, smallest: float) -> Ints:
        smallest_mv = np.maximum(smallest * qrs_mv, NOISE_RATIO * noise_mv)
        windows = SearchWindows(
            start, np.maximum(first_peak, start + 1), np.minimum(last_peak, stop - 1), stop, smallest_mv
        )
        return steps.find_waves(smooth_mv, windows, wave)

    rr = np.append(np.diff(on), on[-1] - on[-2]) if len(on) > 1 else np.array([count(LONE_RR_S)])
    rr = np.minimum(rr, count(LONGEST_RR_S))
    scale, next_on = np.sqrt(rr * WORKING_FS), np.append(on[1:], last)
    latest_peak = on + np.minimum(T_PEAK_S * scale, T_PEAK_SHARE * rr).astype(np.int64)
    latest_end = np.minimum(on + (T_END_S * scale).astype(np.int64), next_on)
    t_on, t_peak, t_off = find("t", off, off + count(SHORTEST_ST_S), latest_peak, latest_end, SMALLEST_T)

    ended = np.maximum(t_off, off)
    earliest = np.maximum(on - count(P_ONSET_S), np.append(0, ended[:-1]))
    p_on, p_peak, p_off = find("p", earliest, on - count(P_PEAK_S[0]), on - count(P_PEAK_S[1]), on, SMALLEST_P)

    next_wave = np.append(np.where(p_on == ABSENT, on, p_on)[1:], last)
    u_stop = np.where(t_off == ABSENT, ended, np.minimum(ended + count(U_END_S), next_wave))
    _, u_peak, u_off = find("u", ended, ended + count(U_PEAK_S[0]), ended + count(U_PEAK_S[1]), u_stop, SMALLEST_U)

    guard = count(END_GUARD_S)
    for edge, wave_marks in ((p_on, (p_peak, p_off)), (on, ()), (off, ()), (t_off, (t_on, t_peak)), (u_off, (u_peak,))):
        unseen = (edge < guard) | (edge > last - guard) | (qrs_mv < FLAT_MV)
        for mark in (edge, *wave_marks):
            mark[unseen] = ABSENT
    return dict(zip(MARKS, (p_on, p_peak, p_off, on, off, t_on, t_peak, t_off, u_peak), strict=True))


def _baseline(signal_mv: Floats, qrs_on: Ints) -> Floats:
    """A spline through the QRS onsets, which unlike a filter leaves ST and T as they are. Its ends are straight."""
    # An onset at the very start may lie inside a QRS that began earlier.
    knots = qrs_on[qrs_on >= count(END_GUARD_S)]
    if len(knots) < 2:
        return np.full(len(signal_mv), signal_mv[knots[0]] if len(knots) else np.median(signal_mv))
    spline = CubicSpline(knots, signal_mv[knots], bc_type="natural")
    before, after = np.arange(-knots[0], 0), np.arange(len(signal_mv) - knots[-1])
    return np.concatenate(
        [
            signal_mv[knots[0]] + spline(knots[0], 1) * before,
            spline(np.arange(knots[0], knots[-1])),
            signal_mv[knots[-1]] + spline(knots[-1], 1) * after,
        ]
    )


def _without_qrs(signal_mv: Floats, on: Ints, off: Ints) -> Floats:
    """Replace each QRS by a straight line, since smoothing would spread it over P and T."""
    bridged_mv = signal_mv.copy()
    widths = off - on
    steps = np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths)
    slopes = (signal_mv[off] - signal_mv[on]) / np.maximum(widths, 1)
    bridged_mv[np.repeat(on, widths) + steps] = np.repeat(signal_mv[on], widths) + steps * np.repeat(slopes, widths)
    return bridged_mv
