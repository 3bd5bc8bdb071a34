"""Lu's (2010) beat model, five asymmetric Gaussians, and its compiled least-squares fit.

Departures: the sigmoid that blends a wave's halves is given a width in seconds, and a level is fitted beside the 20
parameters, since no baseline filter puts the isoelectric line at zero.
"""

import math

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel

BLEND_S = 0.0005
BLEND_REACH = 15.0  # blend widths, past which only one half counts
WAVE_REACH = 4.5  # wave widths, past which a wave is nothing
N_WAVES, PER_WAVE = 5, 4
LEVEL = N_WAVES * PER_WAVE  # where the level sits in a flat vector of parameters
MOST_STEPS = 60
CONVERGED = 2e-3  # of the squared error


@kernel
def _wave(offset: float, left: float, right: float) -> tuple[float, float, float, float]:
    """A wave of unit height, and its derivatives by position, left width and right width."""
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
def _linearise(signal: Floats, first_s: float, fs: float, guess: Floats, normal: Floats, pull: Floats) -> float:
    """The squared error at `guess`; fills in the lower half of J'J, and J'r. Only waves near a sample touch it."""
    normal.fill(0.0)
    pull.fill(0.0)
    columns, slopes = np.empty(LEVEL + 1, np.int64), np.empty(LEVEL + 1)
    error = 0.0
    for i in range(len(signal)):
        residual, count = signal[i] - guess[LEVEL], 0
        for at in range(0, LEVEL, PER_WAVE):
            offset = first_s + i / fs - guess[at + 1]
            if -WAVE_REACH * guess[at + 2] < offset < WAVE_REACH * guess[at + 3]:
                value, by_position, by_left, by_right = _wave(offset, guess[at + 2], guess[at + 3])
                residual -= guess[at] * value
                slopes[count], slopes[count + 1] = value, guess[at] * by_position
                slopes[count + 2], slopes[count + 3] = guess[at] * by_left, guess[at] * by_right
                for k in range(PER_WAVE):
                    columns[count + k] = at + k
                count += PER_WAVE
        columns[count], slopes[count] = LEVEL, 1.0
        error += residual * residual
        for a in range(count + 1):
            pull[columns[a]] += slopes[a] * residual
            for b in range(a + 1):
                normal[columns[a], columns[b]] += slopes[a] * slopes[b]
    return error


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
    normal, trial_normal, matrix = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    pull, trial_pull, step, trial, free = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    error, damping = _linearise(signal, first_s, fs, guess, normal, pull), 0.05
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
        trial_error = _linearise(signal, first_s, fs, trial, trial_normal, trial_pull)
        if trial_error < error:
            converged = error - trial_error < CONVERGED * error and damping < 0.05
            for a in range(n):
                guess[a] = trial[a]
            normal, trial_normal, pull, trial_pull = trial_normal, normal, trial_pull, pull
            error, damping = trial_error, max(damping / 4, 1e-7)
            if converged:
                break
        else:
            damping *= 5
            if damping > 1e5:
                break
    return error
