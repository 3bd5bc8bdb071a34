"""Lu's (2010) beat model, five asymmetric Gaussians, and its compiled least-squares fit.

Departures: the sigmoid that blends a wave's halves is given a width in seconds, and a level is fitted beside the 20
parameters, since no baseline filter puts the isoelectric line at zero.
"""

import math

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel

BLEND_S = 0.0005  # narrow beside any wave; Lu gives the sigmoid's steepness no unit
BLEND_REACH = 15.0  # blend widths, past which only one half counts
WAVE_REACH = 4.5  # wave widths, past which a wave is nothing
N_WAVES, PER_WAVE = 5, 4
LEVEL = N_WAVES * PER_WAVE  # where the level sits in a flat vector of parameters
MOST_STEPS = 60  # a cap on the time that one beat may take
CONVERGED = 2e-3  # a step that gains less than this share of the squared error ends the fit


@kernel
def _wave(offset: float, left: float, right: float) -> tuple[float, float, float, float]:
    """Return a wave of unit height at `offset`, and its derivatives by position, left width and right width."""
    if abs(offset) > BLEND_REACH * BLEND_S:
        width = left if offset < 0 else right
        value = math.exp(-0.5 * (offset / width) ** 2)
        by_position = value * offset / width**2
        by_width = by_position * offset / width
        return (value, by_position, by_width, 0.0) if offset < 0 else (value, by_position, 0.0, by_width)
    share = 1 / (1 + math.exp(-offset / BLEND_S))
    rising, falling = math.exp(-0.5 * (offset / left) ** 2), math.exp(-0.5 * (offset / right) ** 2)
    by_left, by_right = (1 - share) * rising * offset / left**2, share * falling * offset / right**2
    by_position = by_left + by_right - (falling - rising) * share * (1 - share) / BLEND_S
    return (1 - share) * rising + share * falling, by_position, by_left * offset / left, by_right * offset / right


@kernel
def draw_waves(waves: Floats, first_s: float, fs: float, curves: Floats) -> None:
    """Fill a row of `curves` for each row of amplitude, position, left width and right width."""
    for w in range(len(waves)):
        for i in range(curves.shape[1]):
            offset = first_s + i / fs - waves[w, 1]
            within = -WAVE_REACH * waves[w, 2] < offset < WAVE_REACH * waves[w, 3]
            curves[w, i] = waves[w, 0] * _wave(offset, waves[w, 2], waves[w, 3])[0] if within else 0.0


@kernel
def _flank(slopes: Floats, side: int, start: int, stop: int, offset: float, step: float, wave: Floats) -> None:
    """As `_wave`, away from the blend. At even steps a Gaussian follows from two products a sample, with no exp."""
    height, width = wave[0], wave[side]
    bend = 1 / width**2
    value, ratio = math.exp(-0.5 * bend * offset**2), math.exp(-bend * step * (offset + 0.5 * step))
    shrink, per_width = math.exp(-bend * step**2), 1 / width
    for i in range(start, stop):
        by_position = height * bend * value * offset
        slopes[0, i], slopes[1, i] = value, by_position
        slopes[side, i], slopes[5 - side, i] = by_position * offset * per_width, 0.0
        value, ratio, offset = value * ratio, ratio * shrink, offset + step


@kernel
def _evaluate(
    signal: Floats, first_s: float, fs: float, guess: Floats, slopes: Floats, spans: Ints, residuals: Floats
) -> float:
    """Return the squared error at `guess`, and fill in each wave's span of samples and its four slopes there."""
    for i in range(len(signal)):
        residuals[i] = signal[i] - guess[LEVEL]
    for w in range(N_WAVES):
        wave, own = guess[w * PER_WAVE : (w + 1) * PER_WAVE], slopes[w]
        centre, blend = (wave[1] - first_s) * fs, BLEND_REACH * BLEND_S * fs
        start = min(max(math.floor(centre - WAVE_REACH * wave[2] * fs) + 1, 0), len(signal))
        stop = min(max(math.ceil(centre + WAVE_REACH * wave[3] * fs), start), len(signal))
        risen = min(max(math.ceil(centre - blend), start), stop)
        falling = min(max(math.floor(centre + blend) + 1, risen), stop)
        _flank(own, 2, start, risen, (start - centre) / fs, 1 / fs, wave)
        for i in range(risen, falling):
            own[0, i], by_position, by_left, by_right = _wave((i - centre) / fs, wave[2], wave[3])
            own[1, i], own[2, i], own[3, i] = wave[0] * by_position, wave[0] * by_left, wave[0] * by_right
        _flank(own, 3, falling, stop, (falling - centre) / fs, 1 / fs, wave)
        for i in range(start, stop):
            residuals[i] -= wave[0] * own[0, i]
        spans[w, 0], spans[w, 1] = start, stop
    error = 0.0
    for i in range(len(signal)):
        error += residuals[i] ** 2
    return error


@kernel
def _products(slopes: Floats, other: Floats, start: int, stop: int, sums: Floats, at: int) -> None:
    """Each of a wave's four slopes times `other`, summed over a span, goes to `sums` from `at` on."""
    first = second = third = fourth = 0.0
    for i in range(np.uint64(start), np.uint64(max(start, stop))):  # unsigned, or the loop is not vectorised
        first, second = first + slopes[0, i] * other[i], second + slopes[1, i] * other[i]
        third, fourth = third + slopes[2, i] * other[i], fourth + slopes[3, i] * other[i]
    sums[at], sums[at + 1], sums[at + 2], sums[at + 3] = first, second, third, fourth


@kernel
def _linearise(slopes: Floats, spans: Ints, residuals: Floats, ones: Floats, normal: Floats, pull: Floats) -> None:
    """Fills in the lower half of J'J, and J'r. Two waves meet only where their spans overlap."""
    normal[LEVEL, LEVEL], pull[LEVEL] = len(residuals), residuals.sum()
    for w in range(N_WAVES):
        own, start, stop = slopes[w], spans[w, 0], spans[w, 1]
        _products(own, residuals, start, stop, pull, w * PER_WAVE)
        _products(own, ones, start, stop, normal[LEVEL], w * PER_WAVE)
        for later in range(w, N_WAVES):
            first, last = max(start, spans[later, 0]), min(stop, spans[later, 1])
            for k in range(PER_WAVE):
                _products(own, slopes[later, k], first, last, normal[later * PER_WAVE + k], w * PER_WAVE)


@kernel
def _solve(matrix: Floats, vector: Floats) -> None:
    """Cholesky in place on the lower half; `vector` becomes the solution."""
    n = len(vector)
    for a in range(n):
        for b in range(a + 1):
            total = matrix[a, b]
            for k in range(b):
                total -= matrix[a, k] * matrix[b, k]
            matrix[a, b] = math.sqrt(max(total, 1e-30)) if a == b else total / matrix[b, b]
        for k in range(a):
            vector[a] -= matrix[a, k] * vector[k]
        vector[a] /= matrix[a, a]
    for a in range(n - 1, -1, -1):
        for k in range(a + 1, n):
            vector[a] -= matrix[k, a] * vector[k]
        vector[a] /= matrix[a, a]


@kernel
def fit_waves(signal: Floats, first_s: float, fs: float, guess: Floats, low: Floats, high: Floats) -> float:
    """Improve `guess` in place by Levenberg-Marquardt within the bounds, and return the squared error."""
    n = LEVEL + 1
    normal, matrix, pull, step = np.empty((n, n)), np.empty((n, n)), np.empty(n), np.empty(n)
    trial, free, residuals, ones = np.empty(n), np.empty(n), np.empty(len(signal)), np.ones(len(signal))
    slopes, spans = np.empty((N_WAVES, PER_WAVE, len(signal))), np.empty((N_WAVES, 2), np.int64)
    error, damping = _evaluate(signal, first_s, fs, guess, slopes, spans, residuals), 0.05
    _linearise(slopes, spans, residuals, ones, normal, pull)
    for _ in range(MOST_STEPS):
        for a in range(n):
            held = (guess[a] <= low[a] and pull[a] <= 0) or (guess[a] >= high[a] and pull[a] >= 0)
            free[a] = 0.0 if held else 1.0
            step[a] = pull[a] * free[a]
            for b in range(a):
                matrix[a, b] = normal[a, b] * free[a] * free[b]
            matrix[a, a] = (
                normal[a, a] * (1 + damping) + damping * 0.01 * error / (high[a] - low[a] + 1e-9) ** 2 + 1e-12
            )
        _solve(matrix, step)
        for a in range(n):
            trial[a] = min(max(guess[a] + step[a], low[a]), high[a])
        trial_error = _evaluate(signal, first_s, fs, trial, slopes, spans, residuals)
        if trial_error < error:
            converged = error - trial_error < CONVERGED * error and damping < 0.05
            for a in range(n):
                guess[a] = trial[a]
            error, damping = trial_error, max(damping / 4, 1e-7)
            if converged:
                break
            _linearise(slopes, spans, residuals, ones, normal, pull)
        else:
            damping *= 5
            if damping > 1e5:
                break
    return error
