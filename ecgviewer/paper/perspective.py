"""The perspective of a photograph, from how the grid's direction and spacing change from tile to tile."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import fft, ndimage, optimize

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.plan import UnreadableError
from ecgviewer.paper.rulings import HARMONICS, Shades, find_rulings

TILES, SMALLEST_TILE_PX = 8, 112  # along the longer side; on A4 a tile is about 35 mm
SEEDS = ((0.5, 0.5), (0.5, 0.3), (0.7, 0.65), (0.3, 0.65))  # where the grid is first sought, in shares down and across
# Judgements. From one tile to the next the lines may change by these shares of their spacing and of a radian.
_CHANGES = np.add.outer(1 + np.linspace(-0.08, 0.08, 33), 1j * np.linspace(-0.07, 0.07, 29)).ravel()
LEAST_CLEARNESS = 0.4  # of the grid in a tile, against the seed's
FEWEST_TILES = 6
SLIGHT = 0.012  # a change of scale across the grid that needs no correction here, since the phase's fit can follow it
# What is kept around the tiles that hold grid: the first of these that the perspective does not spread too far.
MARGINS_TILES = (3.0, 1.5)

Tile = tuple[int, int]


class Rectified(NamedTuple):
    """A picture's darkness as seen from straight in front."""

    shade: Shades
    to_picture: Floats  # the homography from shares of `shade` to shares of the picture
    magnified: float  # its pixels to one of the picture's, in the middle of the grid

    def in_picture(self, shares: Floats) -> Floats:
        """Map points, (points, 2), from shares of `shade` to shares of the picture."""
        return _mapped(self.to_picture, shares)


def rectify(shade: Shades) -> Rectified | None:
    """Take the perspective out of an image of darkness. Return None if it has too little, or too little grid."""
    shrink = max(round(max(shade.shape) / 2000), 1)
    image = Image.fromarray(shade).reduce(shrink)
    tiles = _Tiles(np.asarray(image))
    found: dict[Tile, Floats] = {}
    for seed, waves in tiles.seeds():
        if seed not in found:
            found = max(found, tiles.followed(seed, waves), key=len)
        if len(found) > 0.4 * tiles.count:
            break
    if len(found) < FEWEST_TILES:
        return None
    middles = np.array([tiles.middle(tile) for tile in found])
    centre, reach = middles.mean(axis=0), max(image.size)
    linear, vanishing = _fit((middles - centre) / reach, np.array(list(found.values())))
    if np.ptp((middles - centre) / reach @ vanishing) < SLIGHT / 2:
        return None
    # A coarse picture is enlarged, or its 1 mm lines would be lost in the resampling.
    magnified = 1.5 if reach < 1400 else 1.0
    forward = np.eye(3)
    forward[:2, :2] = linear / np.linalg.norm(linear, axis=1, keepdims=True) * magnified
    forward[2, :2] = vanishing / reach
    forward[:, 2] -= forward[:, :2] @ centre
    for margin in MARGINS_TILES:
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * margin * tiles.size
        kept = _mapped(forward, (middles[:, None] + corners).reshape(-1, 2).clip(0, image.size))
        size = np.ceil(np.ptp(kept, axis=0))
        if 0 < size.prod() < 2.5 * magnified**2 * image.width * image.height:
            break
    else:
        return None
    back = np.linalg.inv(forward) @ np.array([[1, 0, kept[:, 0].min()], [0, 1, kept[:, 1].min()], [0, 0, 1]])
    back /= back[2, 2]
    image_size = np.array(shade.shape[::-1]) / shrink
    flat = image.transform(
        tuple(size.astype(int).tolist()), Image.Transform.PERSPECTIVE, back.ravel()[:8], Image.Resampling.BICUBIC
    )
    return Rectified(np.asarray(flat), np.diag([*1 / image_size, 1]) @ back @ np.diag([*size, 1]), magnified / shrink)


def _mapped(homography: Floats, points: Floats) -> Floats:
    projected = points @ homography[:, :2].T + homography[:, 2]
    return projected[:, :2] / projected[:, 2:]


def _fit(places: Floats, waves: Floats) -> tuple[Floats, Floats]:
    """Fit the homography whose gradients at the places are the waves, which are (places, ruling, x and y).

    It counts `linear @ place / (1 + vanishing @ place)` lines. Return `linear` and `vanishing`.
    """
    usual = np.median(waves, axis=0)
    sizes = np.linalg.norm(usual, axis=1, keepdims=True)

    def misfits(terms: Floats) -> Floats:
        linear, vanishing = terms[:4].reshape(2, 2), terms[4:]
        depth = (1 + places @ vanishing)[:, None, None]
        return ((linear - (places @ linear.T)[..., None] / depth * vanishing) / depth - waves / sizes).ravel()

    terms = optimize.least_squares(misfits, np.r_[(usual / sizes).ravel(), 0, 0], loss="soft_l1", f_scale=0.005).x
    return terms[:4].reshape(2, 2), terms[4:]


class _Tiles:
    """Overlapping squares of a picture, in each of which the grid is nearly even."""

    def __init__(self, shade: Shades) -> None:
        self._shade = shade
        self.size = min(max(max(shade.shape) // TILES, SMALLEST_TILE_PX), *shade.shape)
        self._tops, self._lefts = (
            np.linspace(0, side - self.size, round(1.4 * (side / self.size - 1)) + 1, dtype=int) for side in shade.shape
        )
        self.count = len(self._tops) * len(self._lefts)
        self._window = np.outer(*[np.hanning(self.size).astype(np.float32)] * 2)

    def middle(self, tile: Tile) -> Floats:
        return np.array([self._lefts[tile[1]], self._tops[tile[0]]]) + self.size / 2

    def seeds(self) -> Iterator[tuple[Tile, Floats]]:
        """Yield tiles in which a grid is found unaided, with its two waves."""
        for down, across in SEEDS:
            tile = int(down * len(self._tops)), int(across * len(self._lefts))
            left, top = (self.middle(tile) - self.size).clip(min=0).astype(int)
            with suppress(UnreadableError):
                rulings = find_rulings(
                    self._shade[top : top + 2 * self.size, left : left + 2 * self.size], slanted=True
                )
                yield tile, np.array([ruling.wave for ruling in rulings])

    def followed(self, seed: Tile, waves: Floats) -> dict[Tile, Floats]:
        """Follow the grid outwards from a seed, and return its waves in each tile that it reaches."""
        found, seen, least = {}, {seed}, None
        waiting = deque([(seed, waves)])
        while waiting:
            tile, expected = waiting.popleft()
            waves, clearness = self._nearest(tile, expected)
            least = LEAST_CLEARNESS * clearness if least is None else least
            if np.all(clearness > least):
                found[tile] = waves
                for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                    row, column = beside = tile[0] + down, tile[1] + across
                    if 0 <= row < len(self._tops) and 0 <= column < len(self._lefts) and beside not in seen:
                        seen.add(beside)
                        waiting.append((beside, waves))
        return found

    def _nearest(self, tile: Tile, expected: Floats) -> tuple[Floats, Floats]:
        """Return the two waves near those expected whose harmonics stand out most in the tile, and by how much."""
        pixels = self._shade[self._tops[tile[0]] :, self._lefts[tile[1]] :][: self.size, : self.size]
        size = fft.next_fast_len(3 * self.size // 2)
        spectrum = fft.fftshift(np.abs(fft.fft2((pixels - pixels.mean()) * self._window, (size, size)))) + self.size / 4
        waves = np.multiply.outer(expected @ (1, 1j), _CHANGES)
        teeth = np.multiply.outer(waves, np.arange(1, 2 * HARMONICS + 2) / 2) * size
        heights = ndimage.map_coordinates(
            spectrum, [size // 2 + teeth.imag, size // 2 + teeth.real], order=1, cval=np.nan
        )
        valleys = heights[..., ::2].mean(axis=1, keepdims=True)
        contrast = np.log(2 * heights[..., 1::2] / (valleys[..., 1:] + valleys[..., :-1]))
        scores = np.nansum(np.maximum(contrast - 0.7, 0), axis=-1)
        weights = np.maximum(scores - 0.9 * scores.max(axis=1, keepdims=True), 0) + 1e-12
        best = np.average(waves, axis=1, weights=weights)
        return np.column_stack([best.real, best.imag]), scores.max(axis=1)
