"""What pieces of signal say about one another. Each is compared from its own start, over the length of the shortest."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.digitising import FS
from ecgviewer.paper.pdf.sampling import Piece, bare_waves, sampled
from ecgviewer.records.leads import TWELVE_LEADS, derive_limb_leads
from ecgviewer.records.record import Lead

LIMB_LEADS, CHEST_LEADS = TWELVE_LEADS[:6], TWELVE_LEADS[6:]
TOGETHER, SAME = 0.6, 0.97  # the correlations above which leads beat together, and above which they are one signal
MOST_MISFIT = 0.15
EDGE_S = 0.04  # left out at each end, where a change of leads can leave a step
_WEIGHTS = {"I": np.array([1.0, 0]), "II": np.array([0, 1.0])} | derive_limb_leads([Lead("I"), Lead("II")], np.eye(2))


def _waves(pieces: Sequence[Piece]) -> Floats:
    length_s = min(piece.time_s[-1] - piece.time_s[0] for piece in pieces)
    time_s = np.arange(EDGE_S, max(length_s - EDGE_S, 2 * EDGE_S), 1 / FS)
    return bare_waves(np.array([sampled(piece, piece.time_s[0] + time_s) for piece in pieces]))


def _correlation(one: Floats, other: Floats) -> float:
    one, other = one - one.mean(), other - other.mean()
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))


def from_time(piece: Piece, time_s: float) -> Piece:
    """Return the part of a piece from this time on, or its last two points."""
    time_s = min(max(time_s, piece.time_s[0]), piece.time_s[-2])
    times_s = np.append(time_s, piece.time_s[piece.time_s > time_s])
    return Piece(piece.name, times_s, sampled(piece, times_s))


def togetherness(some: Sequence[Piece], others: Sequence[Piece]) -> float:
    """Score from −1 to 1 how well the QRS complexes of two groups of leads fall at the same moments."""
    slopes = ndimage.gaussian_filter1d(np.gradient(_waves([*some, *others]), axis=1) ** 2, 0.025 * FS)
    slopes /= slopes.mean(axis=1, keepdims=True) + 1e-12
    return _correlation(*(np.sqrt(group.mean(axis=0)) for group in (slopes[: len(some)], slopes[len(some) :])))


def likeness(one: Piece, other: Piece) -> float:
    """Return the correlation of two pieces' waves."""
    return _correlation(*_waves([one, other]))


def limb_misfit(pieces: Sequence[Piece]) -> float | None:
    """Return the share of the limb leads that Einthoven's and Goldberger's equations leave unexplained.

    The pieces are simultaneous. The result is None with under three limb leads, since any two fit.
    """
    limbs = [piece for piece in pieces if piece.name in _WEIGHTS]
    if len(limbs) < 3:
        return None
    weights, waves = np.array([_WEIGHTS[piece.name] for piece in limbs]), _waves(limbs)
    left = waves - weights @ np.linalg.pinv(weights) @ waves
    return float(np.linalg.norm(left) / (np.linalg.norm(waves) + 1e-12) * np.sqrt(len(limbs) / (len(limbs) - 2)))
