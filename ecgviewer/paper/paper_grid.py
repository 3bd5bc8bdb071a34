"""The grid of the ECG paper, and the frame in which it is square.

The picture's spectrum gives the rough direction and spacing of the two sets of lines. Their phase all over the picture
then gives the frame exactly.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft, ndimage

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.ink import picture_points
from ecgviewer.paper.plan import POWERS, SQUARE_MM, Frame, UnreadableError, monomials

Shades = NDArray[np.float32]

# The search for the lines' directions. The limits are judgements of how askew a photograph may be.
MOST_TILT_DEG, MOST_SHEAR_DEG, STEP_DEG = 30, 3, 0.2
FINENESS = 4  # samples of a ray to one bin of the spectrum
HARMONICS = 10  # of the 5 mm lines; the fifth and the tenth are those of the 1 mm lines
CLEAR = 2.5  # the least height of a grid's peak, over the valleys beside it; a judgement
NO_GRID = "no ECG grid was found on it, so it cannot be calibrated"

Phasors = NDArray[np.complex128]

# Under 69 dpi a page is refused, and under 127 it gets a warning. Judgements: a pixel is then 15 and 8 ms.
FEWEST_PX_PER_MM, COARSE_PX_PER_MM = 2.7, 5.0
MOST_STRETCH = 3.0  # between the sides of a square; plotting programs seldom keep them equal
COHERENT = 0.85  # over this coherence, from 0 to 1, the phase is trusted without unwrapping; a judgement
NEAR_PEAK = 0.005  # the share by which the spectrum's peak may correct the lines' frequency; a judgement
LAGS = (1, 4)  # cells over which the phase's slope is taken


class Ruling(NamedTuple):
    """One of the grid's two sets of parallel lines."""

    wave: Floats  # cycles a pixel in x and y, of the coarsest lines that there are
    divided: bool  # into five, so that these are the 5 mm lines for certain


def find_rulings(shade: Shades) -> tuple[Ruling, Ruling]:
    """Find the upright lines and the level ones in an image of darkness. Raises UnreadableError without a grid."""
    spectrum = _mean_spectrum(shade)
    size = len(spectrum)
    bins = np.arange(size // 2 * FINENESS) / FINENESS
    tilts = np.radians(np.arange(-MOST_TILT_DEG, MOST_TILT_DEG + STEP_DEG / 2, STEP_DEG))
    strengths = []
    for quarter in (0, np.pi / 2):
        rays = _rays(spectrum, tilts + quarter, bins[4 * FINENESS :: 2])
        peaks = rays - ndimage.grey_opening(rays, (1, 11))
        strengths.append(np.sum(peaks**1.5, axis=1))
    joint = tilts[np.argmax(strengths[0] * strengths[1])]
    near = np.abs(tilts - joint) <= np.radians(MOST_SHEAR_DEG)
    angles = np.array([tilts[np.argmax(strength * near)] for strength in strengths]) + np.array([0, np.pi / 2])
    rays = _rays(spectrum, angles, bins)
    rulings = []
    for angle, ray, best in zip(angles, rays, _best_combs(bins, rays), strict=True):
        fundamental, divided = _coarsest(bins, ray, best)
        rulings.append(Ruling(fundamental / size * np.array([np.cos(angle), np.sin(angle)]), divided))
    # Rows of traces or of text can pass for bold lines, but only in one direction.
    finest = max(np.hypot(*ruling.wave) for ruling in rulings)
    upright, level = (
        Ruling(wave * SQUARE_MM, False) if divided and 3.5 * np.hypot(*wave) < finest else Ruling(wave, divided)
        for wave, divided in rulings
    )
    return upright, level


def _mean_spectrum(shade: Shades) -> Floats:
    """Return the amplitude spectrum averaged over tiles, within which a photograph's perspective matters little."""
    size = fft.next_fast_len(int(np.clip(max(shade.shape) / 3.5, 320, 1280)), real=True)
    height, width = min(size, shade.shape[0]), min(size, shade.shape[1])
    window = np.outer(np.hanning(height), np.hanning(width)).astype(np.float32)
    power = np.zeros((size, size))
    for top in np.linspace(0, shade.shape[0] - height, round(1.5 * shade.shape[0] / height), dtype=int):
        for left in np.linspace(0, shade.shape[1] - width, round(1.5 * shade.shape[1] / width), dtype=int):
            tile = shade[top : top + height, left : left + width]
            power += np.abs(fft.fft2((tile - tile.mean()) * window, (size, size))) ** 2
    # The floor keeps rounding in a clean drawing from counting as peaks.
    return fft.fftshift(np.sqrt(power + 1e-6 * power.max() + 1e-12))


def _rays(spectrum: Floats, angles: Floats, bins: Floats) -> Floats:
    places = [len(spectrum) // 2 + np.outer(part(angles), bins) for part in (np.sin, np.cos)]
    return ndimage.map_coordinates(spectrum, places, order=1, mode="nearest")


def _teeth(bins: Floats, ray: Floats, fundamental: Floats | float, count: int, shift: float = 0.0) -> Floats:
    """Sample a ray of the spectrum at the first `count` harmonics, or between them with a `shift` of a half."""
    return np.interp(np.multiply.outer(fundamental, np.arange(1, count + 1) + shift), bins, ray, right=np.nan)


def _best_combs(bins: Floats, rays: Floats) -> Floats:
    """Return each ray's fundamental. A regular heart makes a comb too, so one that both rays share is preferred."""
    candidates = np.geomspace(3.2, bins[-1] / 1.55, 3000)
    scores = np.empty((len(rays), len(candidates)))
    for score, ray in zip(scores, np.sqrt(rays), strict=True):
        before, teeth, after = (_teeth(bins, ray, candidates, HARMONICS, shift) for shift in (-0.5, 0, 0.5))
        score[:] = np.nansum(teeth - np.fmax(before, after), axis=1)
    shares = scores / np.maximum(scores.max(axis=1, keepdims=True), 1e-9)
    if (both := shares.min(axis=0)).max() > 0.6:
        shares *= np.abs(candidates / candidates[both.argmax()] - 1) < 0.03
    return candidates[shares.argmax(axis=1)]


def _coarsest(bins: Floats, ray: Floats, best: float) -> tuple[float, bool]:
    """Return the frequency of the coarsest lines, and whether finer lines divide their squares into five."""
    teeth = partial(_teeth, bins, ray)

    def clearness(fundamental: float, count: int) -> Floats:
        valleys = (teeth(fundamental, count, -0.5) + teeth(fundamental, count, 0.5)) / 2
        return np.nan_to_num(teeth(fundamental, count) / valleys)

    # Lines that fall unevenly on the pixels put weak peaks between the true ones.
    heights = teeth(best, HARMONICS)
    if np.median(heights[:6:2] / heights[1:6:2]) < 0.45 or heights[9] > 2.5 * max(heights[4], heights[8]):
        best *= 2
    if np.sort(clearness(best, 5))[-1] < CLEAR:
        raise UnreadableError(NO_GRID)
    fourth, fifth, sixth = teeth(best, 6)[3:]
    if fifth > 1.2 * np.fmax(fourth, sixth) and np.median(clearness(best, 4)) > 1.5:
        return best, True
    if best / SQUARE_MM > 3 and np.median(clearness(best / SQUARE_MM, 4)) > 1.7:
        return best / SQUARE_MM, True
    return best, False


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
    rulings = find_rulings(shade)
    steps_mm, notes = _steps_mm(rulings, max(image.size), stated_px_per_mm)
    px_per_mm = [1 / np.hypot(*ruling.wave) / step_mm for ruling, step_mm in zip(rulings, steps_mm, strict=True)]
    if max(px_per_mm) > MOST_STRETCH * min(px_per_mm):
        raise UnreadableError(NO_GRID)
    shares, places_mm = picture_points(), []
    for ruling, step_mm, scale in zip(rulings, steps_mm, px_per_mm, strict=True):
        cell_px = round(SQUARE_MM * scale)
        if min(image.size) < 3 * cell_px:
            raise UnreadableError(NO_GRID)
        fit = _fit(shade, ruling.wave, cell_px)
        if step_mm == SQUARE_MM and scale > 3:  # a harmonic is more exact, and less disturbed by the traces
            harmonic = SQUARE_MM if ruling.divided else 3
            fine = _fit(shade, ruling.wave * harmonic, cell_px)
            if fine.coherence > fit.coherence - 0.02:
                fit = _Fit(fine.cubic / harmonic, fine.coherence)
        places_mm.append(monomials(*shares.T) @ fit.cubic * step_mm)
    if min(px_per_mm) < FEWEST_PX_PER_MM:
        raise UnreadableError(
            f"by its grid it has {25.4 * min(px_per_mm):.0f} dpi, and a trace needs {25.4 * FEWEST_PX_PER_MM:.0f}"
        )
    if min(px_per_mm) < COARSE_PX_PER_MM:
        notes += (f"The picture has only {25.4 * min(px_per_mm):.0f} dpi, so small waves and intervals are rough.",)
    return PaperGrid(Frame.through(shares, np.column_stack(places_mm)), notes)


def _steps_mm(
    rulings: tuple[Ruling, Ruling], longest_px: int, stated_px_per_mm: float | None
) -> tuple[list[int], tuple[str, ...]]:
    """Decide whether each ruling's lines are 1 or 5 mm apart."""
    periods_px = [float(1 / np.hypot(*ruling.wave)) for ruling in rulings]
    notes: tuple[str, ...] = ()
    if divided := [period for period, ruling in zip(periods_px, rulings, strict=True) if ruling.divided]:
        square_px = divided[0]
    else:
        square_px = max(periods_px)
        fine = square_px < SQUARE_MM * FEWEST_PX_PER_MM or (longest_px / square_px > 110 and square_px < 26)
        if stated_px_per_mm and stated_px_per_mm > 4.5:  # not the 72 or 96 dpi that programs write for want of any
            stated_mm = square_px / stated_px_per_mm
            fine = (fine or abs(stated_mm - 1) < 0.03) and abs(stated_mm - 5) > 0.15
        notes = (f"The grid has squares of one size, which were taken as {1 if fine else SQUARE_MM} mm.",)
        square_px *= SQUARE_MM if fine else 1
    return [
        SQUARE_MM if ruling.divided or period > square_px / np.sqrt(SQUARE_MM) else 1
        for period, ruling in zip(periods_px, rulings, strict=True)
    ], notes


def _fit(shade: Shades, wave: Floats, cell_px: int) -> _Fit:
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


def _robust_fit(terms: Floats, cycles: Floats, trust: Floats) -> Floats:
    """Solve for nearly the least absolute deviations, by reweighted least squares."""
    weights = trust
    ridge = 1e-7 * np.eye(terms.shape[1])
    for _ in range(12):
        solution = np.linalg.solve(terms.T * weights @ terms + ridge, terms.T * weights @ cycles)
        weights = trust / np.maximum(np.abs(cycles - terms @ solution), 0.002)
    return solution.astype(float)
