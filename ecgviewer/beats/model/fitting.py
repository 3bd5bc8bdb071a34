"""Fitting the beat model to a lead: each beat's window, its starting values and its bounds."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.model.fits import (
    AMPLITUDE,
    LEFT_WIDTH,
    POSITION,
    SHARE_AFTER,
    SHARE_BEFORE,
    Fits,
    beat_windows,
    empty_fits,
)
from ecgviewer.beats.model.gaussians import LEVEL, N_WAVES, PER_WAVE, fit_waves
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.dsp.arrays import Floats

# The bounds on the widths (standard deviations) of P, Q, R, S and T are judgements from the waves' usual durations.
NARROWEST_S = np.array([0.008, 0.003, 0.003, 0.003, 0.015])


class _Search(NamedTuple):
    """Where a fit may look, and how hard."""

    signs: Floats  # of each wave's height, or 0 for either
    widest_s: Floats  # left and right; Q and S may trail further away from R than towards it
    level_freedom: float  # of the beat's height, around the level of its PR segment
    good_enough: float  # an R² at which no other start is tried
    clearly_better: float  # of the error so far, or a trifle of noise would decide which wave is which


FREE = _Search(
    np.zeros(N_WAVES), np.array([[0.06, 0.06], [0.05, 0.025], [0.06, 0.06], [0.03, 0.12], [0.2, 0.2]]), 0.1, 0.985, 0.85
)
# Fixed signs cost accuracy, which more room and a longer search win back. These were chosen on DS1.
NAMED = _Search(
    np.array([0, -1, 1, -1, 0]),
    np.array([[0.1, 0.1], [0.1, 0.06], [0.08, 0.12], [0.06, 0.2], [0.25, 0.25]]),
    0.2,
    0.995,
    0.97,
)


def fit_beats(signal_mv: Floats, fs: float, beats: Beats, named: bool = True) -> Fits:
    """Fit Lu's (2010) model to the beats of one lead, by bounded least squares from their landmarks.

    The signal has no gaps, and positions count from its first sample. A beat that is flat, or whose QRS an end of the
    signal cuts, gets no row. `named` is as for `fit_window`. `gaussians` lists the departures from Lu.
    """
    fits = empty_fits(len(beats))
    fits.sample[:] = beats.sample
    fits.start[:], fits.stop[:] = np.clip(beat_windows(beats.sample, fs), 0, len(signal_mv))
    # Times from here on are in seconds from the beat, with NaN for what is absent.
    marks = np.array([beats.p_peak, beats.qrs_on, beats.qrs_off, beats.t_peak]).T
    marks_s = np.where(marks == ABSENT, np.nan, (marks - beats.sample[:, np.newaxis]) / fs)
    margin = 0.06 * fs
    for row in np.flatnonzero((beats.sample - fits.start > margin) & (fits.stop - beats.sample > margin)):
        window = signal_mv[fits.start[row] : fits.stop[row]]
        if np.ptp(window) > 1e-6:
            first_s = (fits.start[row] - beats.sample[row]) / fs
            best, fits.r_squared[row] = fit_window(window, first_s, fs, marks_s[row], named)
            fits.waves[row], fits.level_mv[row] = best[:LEVEL].reshape(N_WAVES, PER_WAVE), best[LEVEL]
    return fits[np.isfinite(fits.r_squared)]


def fit_window(window: Floats, first_s: float, fs: float, marks_s: Floats, named: bool = False) -> tuple[Floats, float]:
    """Fit one beat, and return its flat vector of 21 parameters and its R².

    Times are in seconds from the beat, and `first_s` is that of the window's first sample. `marks_s` are the P peak,
    the QRS's onset and end, and the T peak, with NaN where one is absent.

    If `named`, the waves are true to their names: Q and S point down, and R up. Otherwise those three may point either
    way, as in Lu's thesis, which serves where only their sum or a trained classifier is wanted.
    """
    time_s = first_s + np.arange(len(window)) / fs
    p_s, on_s, off_s, t_s = marks_s
    on_s, off_s = max(np.fmin(on_s, -0.03), time_s[0]), min(np.fmax(off_s, 0.03), time_s[-1] - 0.01)
    level = float(np.interp(on_s, time_s, window))
    wave = window - level
    if not off_s < t_s < time_s[-1]:
        later = time_s >= min(off_s + 0.06, time_s[-1])
        t_s = time_s[later][np.abs(wave[later]).argmax()]
    has_p = time_s[0] < p_s < on_s
    spread = float(np.sum((window - window.mean()) ** 2))
    search = NAMED if named else FREE
    best, best_error = np.empty(0), np.inf
    for qrs_s in (_named_starts if named else _qrs_starts)(time_s, wave, on_s, off_s):
        positions_s = np.array([p_s if has_p else on_s - 0.06, *qrs_s, t_s])
        guess, low, high = _guess_and_bounds(time_s, wave, positions_s, on_s, off_s, has_p, search)
        guess[LEVEL], low[LEVEL], high[LEVEL] = level + search.level_freedom * np.ptp(window) * np.array([0, -1, 1])
        error = fit_waves(window, first_s, fs, guess, low, high)
        if error < search.clearly_better * best_error:
            best, best_error = guess, error
        if best_error < (1 - search.good_enough) * spread:
            break
    return best, 1 - best_error / spread if spread else np.nan


def _qrs_starts(time_s: Floats, wave: Floats, on_s: float, off_s: float) -> list[list[float]]:
    """Return first guesses at the times of Q, R and S: around the tallest wave, the deepest, and evenly spread."""
    inside = (time_s >= on_s) & (time_s <= off_s)
    time_s, wave = time_s[inside], wave[inside]
    up, down = int(wave.argmax()), int(wave.argmin())
    upright = wave[up] > -0.08 * wave[down] and 0 < up < len(wave) - 1
    starts = []
    for r, side in [(up, 1), (down, -1)] if upright else [(down, -1)]:
        q, s = int((side * wave[: r + 1]).argmin()), r + int((side * wave[r:]).argmin())
        starts.append([min(time_s[q], time_s[r] - 0.012), time_s[r], max(time_s[s], time_s[r] + 0.012)])
    return [*starts, [on_s + share * (off_s - on_s) for share in (0.25, 0.5, 0.75)]]


def _named_starts(time_s: Floats, wave: Floats, on_s: float, off_s: float) -> list[list[float]]:
    """As `_qrs_starts`, for an upright R: at the highest point, and at the highest on each side of the lowest."""
    inside = (time_s >= on_s) & (time_s <= off_s)
    time_s, wave = time_s[inside], wave[inside]
    up, down = int(wave.argmax()), int(wave.argmin())
    before, after = int(wave[: down + 1].argmax()), down + int(wave[down:].argmax())
    starts = []
    for r in dict.fromkeys([up, before, after]):
        q, s = int(wave[: r + 1].argmin()), r + int(wave[r:].argmin())
        starts.append([min(time_s[q], time_s[r] - 0.012), time_s[r], max(time_s[s], time_s[r] + 0.012)])
    close = [time_s[up] - 0.012, time_s[up], time_s[up] + 0.012]  # where Q and S can shape the flanks of a lone R
    return [*starts, [on_s + share * (off_s - on_s) for share in (0.25, 0.5, 0.75)], close]


def _guess_and_bounds(
    time_s: Floats, wave: Floats, positions_s: Floats, on_s: float, off_s: float, has_p: bool, search: _Search
) -> tuple[Floats, Floats, Floats]:
    flat = np.zeros((3, LEVEL + 1))
    guess, low, high = (row[:LEVEL].reshape(N_WAVES, PER_WAVE) for row in flat)
    positions_s = np.maximum.accumulate(positions_s + 1e-6 * np.arange(N_WAVES))
    guess[:, AMPLITUDE] = np.interp(positions_s, time_s, wave)
    high[:, AMPLITUDE] = 1.3 * np.ptp(wave)
    if not has_p:
        high[0, AMPLITUDE] = 0.0
    low[:, AMPLITUDE] = np.where(search.signs > 0, 0, -high[:, AMPLITUDE])
    high[search.signs < 0, AMPLITUDE] = 0.0
    # Each wave keeps to its own side of the midpoints between them, which keeps them in order.
    between_s = (positions_s[1:] + positions_s[:-1]) / 2
    guess[:, POSITION] = positions_s
    low[:, POSITION] = np.maximum([positions_s[0] - 0.04, *between_s], [-np.inf, on_s - 0.02, -np.inf, -np.inf, off_s])
    high[:, POSITION] = np.minimum([*between_s, time_s[-1]], [np.inf, np.inf, np.inf, off_s + 0.04, np.inf])
    high[:, POSITION] = np.maximum(high[:, POSITION], low[:, POSITION])
    qrs_width_s = (off_s - on_s) / 9
    guess[:, LEFT_WIDTH:] = np.array([0.022, 0.7 * qrs_width_s, qrs_width_s, qrs_width_s, 0.05])[:, np.newaxis]
    low[:, LEFT_WIDTH:] = np.maximum(NARROWEST_S, 0.5 * (time_s[1] - time_s[0]))[:, np.newaxis]
    high[:, LEFT_WIDTH:] = search.widest_s
    return np.clip(flat[0], flat[1], flat[2]), flat[1], flat[2]


def model_trace(fits: Fits, length: int, fs: float) -> Floats:
    """Draw all fitted waves as one trace in mV, without their levels. Each beat fades out, so that no step is left."""
    trace = np.zeros(length)
    for row in range(len(fits)):
        count = fits.stop[row] - fits.start[row]
        from_end = np.minimum(np.arange(count), np.arange(count)[::-1])
        fade = np.minimum(from_end / ((SHARE_BEFORE + SHARE_AFTER - 1) * count), 1)
        trace[fits.start[row] : fits.stop[row]] += fits.curves(row, fs).sum(axis=0) * fade
    return trace
