"""The grid of the ECG paper, and the frame in which it is square.

`perspective` makes a photograph roughly square, and `rulings` gives the rough direction and spacing of the two sets of
lines. Their phase all over the picture then gives the frame exactly.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft, ndimage

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.ink import around_grid, picture_points
from ecgviewer.paper.perspective import rectify
from ecgviewer.paper.plan import POWERS, SQUARE_MM, Frame, UnreadableError, monomials
from ecgviewer.paper.rulings import NO_GRID, Ruling, Shades, find_rulings

Phasors = NDArray[np.complex128]

# Under 61 dpi a page is refused, and under 127 it gets a warning. Judgements: a pixel is then 17 and 8 ms.
FEWEST_PX_PER_MM, COARSE_PX_PER_MM = 2.4, 5.0
MOST_STRETCH = 3.0  # between the sides of a square; plotting programs seldom keep them equal
COHERENT = 0.85  # over this coherence, from 0 to 1, the phase is trusted without unwrapping; a judgement
NEAR_PEAK = 0.005  # the share by which the spectrum's peak may correct the lines' frequency; a judgement
LAGS = (1, 4)  # cells over which the phase's slope is taken


class PaperGrid(NamedTuple):
    """The measured grid of a page, with notes for the user on what was assumed."""

    frame: Frame
    notes: tuple[str, ...]


class _Fit(NamedTuple):
    """A polynomial through the phase of one set of lines, and how well it fits, from 0 to 1."""

    cubic: Floats  # the count of lines, from shares of the picture
    coherence: float


def find_grid(image: Image.Image, stated_px_per_mm: float | None) -> PaperGrid:
    """Measure the grid of an evenly lit picture.

    `stated_px_per_mm` only helps to tell 1 mm squares from 5 mm ones. Raises UnreadableError for a page that is blank,
    has no grid, or has too few pixels.
    """
    grey = np.asarray(image.convert("L"))
    if np.ptp(np.percentile(grey[::2, ::2], [0.02, 99])) < 6:
        raise UnreadableError("the page is blank")
    # Clipped, so that a faint grid is not outweighed by the traces and the text.
    shade = np.minimum(255 - grey, max(255 - int(np.percentile(grey[::3, ::3], 6)), 40)).astype(np.float32)
    if rectified := rectify(shade):
        with suppress(UnreadableError):
            places_mm, notes = _measure(rectified.shade, rectified.magnified, None, curled=True)
            frame = Frame.through(rectified.in_picture(picture_points()), places_mm)
            return PaperGrid(around_grid(image, frame), notes)
    places_mm, notes = _measure(shade, 1.0, stated_px_per_mm)
    return PaperGrid(around_grid(image, Frame.through(picture_points(), places_mm)), notes)


def _measure(
    shade: Shades, magnified: float, stated_px_per_mm: float | None, curled: bool = False
) -> tuple[Floats, tuple[str, ...]]:
    """Return where the `picture_points` of an image lie on the paper, in mm, with notes on what was assumed.

    `magnified` is its pixels to one of the file's. A photograph's paper may be `curled`.
    """
    rulings = find_rulings(shade)
    steps_mm, notes = _steps_mm(rulings, magnified, max(shade.shape), stated_px_per_mm)
    px_per_mm = [1 / np.hypot(*ruling.wave) / step_mm for ruling, step_mm in zip(rulings, steps_mm, strict=True)]
    if max(px_per_mm) > MOST_STRETCH * min(px_per_mm):
        raise UnreadableError(NO_GRID)
    shares, places_mm = picture_points(), []
    for ruling, step_mm, scale in zip(rulings, steps_mm, px_per_mm, strict=True):
        cell_px = round(SQUARE_MM * scale)
        if min(shade.shape) < 3 * cell_px:
            raise UnreadableError(NO_GRID)
        fit = _fit(shade, ruling.wave, cell_px, curled)
        if step_mm == SQUARE_MM and scale > 3:  # a harmonic is more exact, and less disturbed by the traces
            harmonic = SQUARE_MM if ruling.divided else 3
            fine = _fit(shade, ruling.wave * harmonic, cell_px, curled)
            if fine.coherence > fit.coherence - 0.02:
                fit = _Fit(fine.cubic / harmonic, fine.coherence)
        places_mm.append(monomials(*shares.T) @ fit.cubic * step_mm)
    coarsest = min(px_per_mm) / magnified
    if coarsest < FEWEST_PX_PER_MM:
        raise UnreadableError(
            f"by its grid it has {25.4 * coarsest:.0f} dpi, and a trace needs {25.4 * FEWEST_PX_PER_MM:.0f}"
        )
    if coarsest < COARSE_PX_PER_MM:
        notes += (f"The picture has only {25.4 * coarsest:.0f} dpi, so small waves and intervals are rough.",)
    return np.column_stack(places_mm), notes


def _steps_mm(
    rulings: tuple[Ruling, Ruling], magnified: float, longest_px: int, stated_px_per_mm: float | None
) -> tuple[list[int], tuple[str, ...]]:
    """Decide whether each ruling's lines are 1 or 5 mm apart."""
    periods_px = [float(1 / np.hypot(*ruling.wave)) for ruling in rulings]
    notes: tuple[str, ...] = ()
    if divided := [period for period, ruling in zip(periods_px, rulings, strict=True) if ruling.divided]:
        square_px = divided[0]
    else:
        square_px = max(periods_px)
        own_px = square_px / magnified
        fine = own_px < SQUARE_MM * FEWEST_PX_PER_MM or (longest_px / square_px > 110 and own_px < 26)
        if stated_px_per_mm and stated_px_per_mm > 4.5:  # not the 72 or 96 dpi that programs write for want of any
            stated_mm = square_px / stated_px_per_mm
            fine = (fine or abs(stated_mm - 1) < 0.03) and abs(stated_mm - 5) > 0.15
        notes = (f"The grid has squares of one size, which were taken as {1 if fine else SQUARE_MM} mm.",)
        square_px *= SQUARE_MM if fine else 1
    return [
        SQUARE_MM if ruling.divided or period > square_px / np.sqrt(SQUARE_MM) else 1
        for period, ruling in zip(periods_px, rulings, strict=True)
    ], notes


def _fit(shade: Shades, wave: Floats, cell_px: int, curled: bool) -> _Fit:
    """Fit a plane to the lines' phase, or a cubic where that follows a bent or slanted page much better."""
    phasors = _demodulate(shade, wave, cell_px)
    height, width = shade.shape
    x, y = np.meshgrid(
        *[(np.arange(n) + 0.5) * cell_px / px for n, px in zip(phasors.shape[::-1], (width, height), strict=True)]
    )
    terms = monomials(x, y)
    flat, bent = (
        _fit_phase(phasors, terms[..., :count], float(np.hypot(*wave)) * cell_px) for count in (3, len(POWERS))
    )
    best = bent if bent.coherence > 0.8 and 1 - bent.coherence < 0.5 * (0.97 - flat.coherence) else flat
    if curled and (grown := _grown(phasors, terms, bent.cubic)).coherence > max(best.coherence + 0.02, 0.6):
        best = grown
    cubic = np.pad(best.cubic, (0, len(POWERS) - len(best.cubic)))
    cubic[1:3] += wave * (width, height)
    return _Fit(cubic, best.coherence)


def _demodulate(shade: Shades, wave: Floats, cell_px: int) -> Phasors:
    """Return the lines' phase in each cell of the picture, as a complex number of size up to 1."""
    rows, columns = shade.shape[0] // cell_px, shade.shape[1] // cell_px
    across = np.exp(-2j * np.pi * wave[0] * np.arange(columns * cell_px)).reshape(columns, cell_px)
    down = np.exp(-2j * np.pi * wave[1] * np.arange(rows * cell_px)).reshape(rows, cell_px)
    cells = shade[: rows * cell_px, : columns * cell_px].reshape(-1, columns, cell_px)
    real, imaginary = (np.einsum("ycx,cx->yc", cells, part.astype(np.float32)) for part in (across.real, across.imag))
    # Less the cell's mean, which would leak through since a cell is not a whole number of periods.
    means = cells.mean(axis=2).reshape(rows, cell_px, columns).mean(axis=1)
    lines = real + 1j * imaginary - np.repeat(means, cell_px, axis=0) * across.sum(axis=1)
    phasors = ndimage.gaussian_filter(np.einsum("ryc,ry->rc", lines.reshape(rows, cell_px, columns), down), 0.7)
    usual = np.percentile(np.abs(phasors), 90) + 1e-9
    return phasors / np.maximum(np.abs(phasors), usual)


def _fit_phase(phasors: Phasors, terms: Floats, cycles_per_cell: float) -> _Fit:
    """Fit the `terms` to the phase.

    Its slope is fitted first: that needs no unwrapping, and survives panels that each start their grid anew.
    """
    count = terms.shape[-1]
    cubic, left = np.zeros(count), phasors
    for lag in LAGS:
        pairs = [(np.s_[:, lag:], np.s_[:, :-lag]), (np.s_[lag:, :], np.s_[:-lag, :])]
        steps = np.concatenate([(left[a] * left[b].conj()).ravel() for a, b in pairs])
        slopes = np.concatenate([(terms[a] - terms[b]).reshape(-1, count) for a, b in pairs])
        cubic = cubic + _robust_fit(slopes, np.angle(steps) / (2 * np.pi), np.abs(steps) ** 2)
        left = phasors * np.exp(-2j * np.pi * (terms @ cubic))
    total = np.sum(np.abs(left) ** 2) + 1e-9
    # The spectrum's peak is more exact than the slopes, if the grid is all of one piece.
    peaks = np.abs(fft.fft2(left * np.abs(left), [8 * size for size in left.shape])) / total
    down, across = (fft.fftfreq(size) for size in peaks.shape)
    peaks *= np.hypot(down[:, None], across) < NEAR_PEAK * cycles_per_cell
    if peaks.max() > 0.7:
        row, column = np.unravel_index(peaks.argmax(), peaks.shape)
        cubic[1:3] += across[column] / (2 * terms[0, 0, 1]), down[row] / (2 * terms[0, 0, 2])  # half a cell each
        left = phasors * np.exp(-2j * np.pi * (terms @ cubic))
    first = _Fit(cubic, float(abs(np.sum(left * np.abs(left))) / total))
    left = left * np.exp(-1j * np.angle(np.sum(left * np.abs(left))))
    rest = _robust_fit(terms.reshape(-1, count), np.angle(left).ravel() / (2 * np.pi), np.abs(left).ravel() ** 2)
    left = left * np.exp(-2j * np.pi * (terms @ rest))
    coherence = float(abs(np.sum(left * np.abs(left))) / total)
    sure = coherence > COHERENT and first.coherence > 0.7
    slight = coherence > 0.5 and np.ptp(terms @ rest) < 0.35
    return _Fit(cubic + rest, coherence) if sure or slight else first


def _grown(phasors: Phasors, terms: Floats, cubic: Floats) -> _Fit:
    """Refit the cubic over a patch that grows from the middle of the grid, so that the phase needs no unwrapping."""
    terms, phasors = terms.reshape(-1, terms.shape[-1]), phasors.ravel()
    trust = np.abs(phasors) ** 2 + 1e-9
    away = np.linalg.norm(terms[:, 1:3] - np.average(terms[:, 1:3], axis=0, weights=trust), axis=1)
    left = phasors * np.exp(-2j * np.pi * (terms @ cubic))
    cubic = cubic + np.eye(len(cubic))[0] * np.angle(left[away < 0.1].sum()) / (2 * np.pi)
    for reach, count in zip((0.12, 0.18, 0.25, 0.32, 0.4, 0.5, 0.6, 1), (3, 6, 6, 10, 10, 10, 10, 10), strict=True):
        near = away < reach
        cycles = np.angle(phasors[near] * np.exp(-2j * np.pi * (terms[near] @ cubic))) / (2 * np.pi)
        cubic[:count] += _robust_fit(terms[near, :count], cycles, trust[near])
    left = phasors * np.exp(-2j * np.pi * (terms @ cubic))
    return _Fit(cubic, float(abs(np.sum(left * np.abs(left))) / trust.sum()))


def _robust_fit(terms: Floats, cycles: Floats, trust: Floats) -> Floats:
    """Solve for nearly the least absolute deviations, by reweighted least squares."""
    weights = trust
    ridge = 1e-7 * np.eye(terms.shape[1])
    for _ in range(12):
        solution = np.linalg.solve(terms.T * weights @ terms + ridge, terms.T * weights @ cycles)
        weights = trust / np.maximum(np.abs(cycles - terms @ solution), 0.002)
    return solution.astype(float)
