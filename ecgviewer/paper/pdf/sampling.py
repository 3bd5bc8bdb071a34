"""From the points of drawn traces to leads in millivolts."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline, PchipInterpolator

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.digitising import FS, RegionTrace
from ecgviewer.records.leads import standard_names, upright

SMOOTH_FS = 200.0  # below this rate a spline would ring around each QRS
JOIN_S = 0.03  # parts of a lead that are no further apart are one line
LEAST_PITCH_MV, MOST_MISS_MV = 0.5, 0.15  # of the distance between rows, and of a join from a multiple of it
LONGEST_STEP_MM = 1.5  # after a longer step, a row's next stroke starts after a gap


class Piece(NamedTuple):
    """What one region holds of a lead. Its zero is the page's top edge, and NaN marks a gap."""

    name: str
    time_s: Floats
    signal_mv: Floats


def piece_of(trace: RegionTrace, mm_per_s: float) -> Piece:
    """Scale a trace by its region and the paper's speed."""
    region = trace.region
    name, sign = upright(region.name)
    signal_mv = -sign * trace.y_mm / region.mm_per_mv
    return Piece(standard_names([name])[0], region.start_s + (trace.x_mm - region.left_mm) / mm_per_s, signal_mv)


def sampled(piece: Piece, time_s: Floats) -> Floats:
    """Return a piece's signal at these times, level past its ends and across its gaps."""
    known = np.isfinite(piece.signal_mv)
    return np.interp(time_s, piece.time_s[known], piece.signal_mv[known])


def bare_waves(signal_mv: Floats) -> Floats:
    """Take the baseline and the finest detail out of signals at `FS`, so that they can be compared."""
    smooth = ndimage.gaussian_filter1d(signal_mv, 0.006 * FS, mode="nearest")
    return smooth - ndimage.gaussian_filter1d(smooth, 0.15 * FS, mode="nearest")


def sample_leads(pieces: Sequence[Piece]) -> dict[str, Floats]:
    """Join the pieces of each lead and sample them at `FS`. Where two overlap, the longer counts."""
    end_s = max(piece.time_s[-1] + float(np.median(np.diff(piece.time_s))) for piece in pieces)
    end_s = max(round(end_s), 1) if abs(end_s - round(end_s)) < JOIN_S else end_s
    leads = {piece.name: np.full(round(end_s * FS), np.nan) for piece in pieces}
    for line in sorted(_lines(pieces), key=lambda each: each.time_s[-1] - each.time_s[0]):
        lead, known = leads[line.name], np.isfinite(line.signal_mv)
        values = np.full(len(lead), np.nan)
        for part in np.split(np.arange(len(known)), np.flatnonzero(~known)):
            part = part[known[part]]
            time_s, signal_mv = line.time_s[part], line.signal_mv[part]
            rising = np.diff(np.maximum.accumulate(time_s), prepend=-np.inf) > 1e-6
            if rising.sum() > 3:
                first = max(int(np.ceil(time_s[0] * FS - 0.5)), 0)
                last = len(lead) if time_s[-1] > end_s - JOIN_S else int(time_s[-1] * FS + 0.5) + 1
                wanted_s = np.clip(np.arange(first, last) / FS, time_s[0], time_s[-1])
                values[first:last] = _interpolated(time_s[rising], signal_mv[rising], wanted_s)
        if (filled := np.isfinite(values)).any():
            lead[filled] = values[filled] - np.median(values[filled])
    return leads


def _interpolated(time_s: Floats, signal_mv: Floats, wanted_s: Floats) -> Floats:
    steps_s = np.diff(time_s)
    usual_s = np.median(steps_s)
    if steps_s.max() > 2.5 * usual_s or steps_s.min() < 0.4 * usual_s:  # only the corners of the line were kept
        return np.interp(wanted_s, time_s, signal_mv)
    return (CubicSpline if usual_s < 1 / SMOOTH_FS else PchipInterpolator)(time_s, signal_mv)(wanted_s)


def _lines(pieces: Sequence[Piece]) -> list[Piece]:
    """Join each piece to the one of its lead that ends as it starts, at the height at which that one was heading."""
    lines: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda each: each.time_s[0]):
        for line in lines:
            if line[-1].name == piece.name and abs(piece.time_s[0] - line[-1].time_s[-1]) < JOIN_S:
                line.append(piece)
                break
        else:
            lines.append([piece])
    steps = np.array([_step(*pair) for line in lines for pair in pairwise(line)]).reshape(-1, 2)
    steps_mv = iter(_by_pitch(*steps.T))
    joined = []
    for line in lines:
        shifts_mv = np.cumsum([0, *(next(steps_mv) for _ in line[1:])])
        signal_mv = np.hstack([each.signal_mv - shift_mv for each, shift_mv in zip(line, shifts_mv, strict=True)])
        joined.append(Piece(line[0].name, np.hstack([each.time_s for each in line]), signal_mv))
    return joined


def _step(last: Piece, piece: Piece) -> tuple[float, float]:
    """Return how much higher a piece starts than the last was heading, and how unsure that is, both in mV."""
    gap_s = max(piece.time_s[0] - last.time_s[-1], 0)
    reach_s = max(gap_s, 1 / FS) * np.arange(6)
    before, after = sampled(last, last.time_s[-1] - reach_s[::-1]), sampled(piece, piece.time_s[0] + reach_s)
    share = gap_s / reach_s[1]
    rise_mv = share * (before[-1] - before[-2] + after[1] - after[0]) / 2
    return after[0] - before[-1] - rise_mv, share * np.abs(np.diff([before, after], 2)).mean() + 1e-3


def _by_pitch(steps_mv: Floats, doubts_mv: Floats) -> Floats:
    """Make the steps between rows multiples of one distance where they nearly are, so that errors do not add up."""
    large = np.abs(steps_mv) > LEAST_PITCH_MV
    if large.any():
        counts = np.round(steps_mv / np.abs(steps_mv[large]).min())
        weights = counts / doubts_mv**2
        fitted_mv = counts * (weights @ steps_mv) / (weights @ counts)
    else:
        fitted_mv = np.zeros(len(steps_mv))
    fits = np.abs(fitted_mv - steps_mv) < np.minimum(6 * doubts_mv + 0.03, MOST_MISS_MV + doubts_mv)
    return np.where(fits, fitted_mv, steps_mv)
