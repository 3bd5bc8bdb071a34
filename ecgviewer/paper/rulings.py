"""The rough direction and spacing of the grid's two sets of lines, from the picture's spectrum."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.plan import SQUARE_MM, UnreadableError

Shades = NDArray[np.float32]

# The search for the lines' directions. The limits are judgements of how askew a photograph may be.
MOST_TILT_DEG, MOST_SHEAR_DEG, SLANTED_SHEAR_DEG, STEP_DEG = 30, 3, 15, 0.2
FINENESS = 4  # samples of a ray to one bin of the spectrum
HARMONICS = 10  # of the 5 mm lines; the fifth and the tenth are those of the 1 mm lines
CLEAR = 2.5  # the least height of a grid's peak, over the valleys beside it; a judgement
NO_GRID = "no ECG grid was found on it, so it cannot be calibrated"


class Ruling(NamedTuple):
    """One of the grid's two sets of parallel lines."""

    wave: Floats  # cycles a pixel in x and y, of the coarsest lines that there are
    divided: bool  # into five, so that these are the 5 mm lines for certain


def find_rulings(shade: Shades, slanted: bool = False) -> tuple[Ruling, Ruling]:
    """Find the upright lines and the level ones in an image of darkness. Raises UnreadableError without a grid.

    If `slanted`, they may be far from square to one another, as in a photograph.
    """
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
    near = np.abs(tilts - joint) <= np.radians(SLANTED_SHEAR_DEG if slanted else MOST_SHEAR_DEG)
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

    # Hairlines have so many harmonics that a comb of every third can fit best.
    between = np.arange(1, 10) % 3 > 0
    thirds = teeth(best / 3, 9)
    if best / 3 > 3 and thirds[between].min() > 0.4 * thirds[2] and np.median(clearness(best / 3, 9)[between]) > CLEAR:
        best /= 3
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
