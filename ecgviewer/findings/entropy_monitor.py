"""Jen, Lu, Huang and Lian's monitor: each segment's entropy curve, as five coefficients on a Hotelling T² chart.

The paper gives no rate, length or scales. At 360 Hz, 10 s and 20 scales the fit has its R² of 0.99.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from ecgviewer.beats.papers.working_rate import to_working_rate
from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps, touches_spans
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.entropy import multiscale_entropy
from ecgviewer.dsp.filters import remove_mains
from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.records.record import Record

SEGMENT_S, SCALES, COEFFICIENTS = 10.0, 20, 5
IMFS = slice(1, 4)
IN_CONTROL = 0.99
FEWEST_REFERENCE_SEGMENTS = 12
MOST_MISSING_SHARE = 0.02
BLOCK_SEGMENTS = 12
_POWERS = np.vander(np.arange(1, SCALES + 1) / SCALES, COEFFICIENTS, increasing=True)


class Control(NamedTuple):
    """What is taken for normal."""

    mean: Floats
    covariance: Floats
    limit: float

    def t_squared(self, coefficients: Floats) -> Floats:
        apart = coefficients - self.mean
        return ((apart @ np.linalg.pinv(self.covariance, hermitian=True)) * apart).sum(axis=1)


def segment_edges(record: Record) -> Ints:
    """What is left over at the end belongs to no segment."""
    count = int(record.duration_s / SEGMENT_S + 0.005)
    return np.minimum(np.rint(np.arange(count + 1) * SEGMENT_S * record.fs), record.samples).astype(np.int64)


def entropy_curve(signal_mv: Floats, fs: float) -> Floats:
    """NaN for a segment that is flat or has gaps."""
    if np.isnan(signal_mv).mean() > MOST_MISSING_SHARE or np.ptp(whole := bridge_gaps(signal_mv)) == 0:
        return np.full(SCALES, np.nan)
    imfs = decompose(to_working_rate(remove_mains(whole, fs), fs), max_imfs=IMFS.stop).imfs
    return multiscale_entropy(imfs[IMFS].sum(axis=0), SCALES) if len(imfs) > IMFS.start else np.full(SCALES, np.nan)


def entropy_curves(record: Record, lead: int, done: int = 0) -> Iterator[Floats]:
    """Segment by scale, a block at a time, after those that are `done`."""
    edges = segment_edges(record)
    for first in range(done, len(edges) - 1, BLOCK_SEGMENTS):
        own = edges[first : first + BLOCK_SEGMENTS + 1]
        segments = np.split(record.read(own[0], own[-1])[lead], own[1:-1] - own[0])
        yield np.array([entropy_curve(segment, record.fs) for segment in segments])


def without_unreadable(curves: Floats, edges: Ints, unreadable: Ints) -> Floats:
    lost = touches_spans(edges[:-1], edges[1:], unreadable)[: len(curves)]
    return np.where(lost[:, np.newaxis], np.nan, curves)


def fit_polynomials(curves: Floats) -> Floats:
    """Segment by coefficient, of the scale as a share of the largest."""
    return curves @ np.linalg.pinv(_POWERS).T


def fitted_curves(coefficients: Floats) -> Floats:
    return coefficients @ _POWERS.T


def fisher_scores(arrays: Arrays, coefficients: Floats) -> Floats:
    """Above zero on the abnormal side."""
    return coefficients @ arrays["weights"] + arrays["bias"]


def trained_control(arrays: Arrays) -> Control:
    return Control(arrays["mean"], arrays["covariance"], float(arrays["limit"]))


def stretch_control(coefficients: Floats) -> Control | None:
    """With the limit for a new observation (Tracy, Young and Mason 1992). None if too few segments can be read."""
    known = coefficients[np.isfinite(coefficients).all(axis=1)]
    if (n := len(known)) < FEWEST_REFERENCE_SEGMENTS:
        return None
    limit = COEFFICIENTS * (n * n - 1) / (n * (n - COEFFICIENTS)) * fdtri(COEFFICIENTS, n - COEFFICIENTS, IN_CONTROL)
    return Control(known.mean(axis=0), np.cov(known.T), float(limit))
