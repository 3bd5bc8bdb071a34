"""Jen, Lu, Huang and Lian's monitor: each segment's entropy curve, as five coefficients on a Hotelling T² chart.

The paper gives no rate, length or scales. At 360 Hz, 10 s and 20 scales the fit has its R² of 0.99.

`entropy_curves` measures a lead, `fit_polynomials` gives the coefficients, and `trained_control` or `reference_control`
gives the chart on which they are judged.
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
IMFS = slice(1, 4)  # the second to the fourth, as in the paper
IN_CONTROL = 0.99  # the share of normal segments that should fall under the limit
FEWEST_REFERENCE_SEGMENTS = 12  # two minutes; well over the five coefficients whose covariance they give
MOST_MISSING_SHARE = 0.02  # a judgement: bridging a longer gap would lower the entropy
BLOCK_SEGMENTS = 12  # read at once
_POWERS = np.vander(np.arange(1, SCALES + 1) / SCALES, COEFFICIENTS, increasing=True)


class ControlChart(NamedTuple):
    """A control chart: the mean and covariance of normal segments' coefficients, and the limit on T²."""

    mean: Floats
    covariance: Floats
    limit: float

    def t_squared(self, coefficients: Floats) -> Floats:
        """Return Hotelling's T² of each row of coefficients."""
        apart = coefficients - self.mean
        return ((apart @ np.linalg.pinv(self.covariance, hermitian=True)) * apart).sum(axis=1)


def segment_edges(record: Record) -> Ints:
    """Return the samples that bound the ten-second segments. What is left over at the end belongs to none."""
    count = int(record.duration_s / SEGMENT_S + 0.005)
    return np.minimum(np.rint(np.arange(count + 1) * SEGMENT_S * record.fs), record.samples).astype(np.int64)


def entropy_curve(signal_mv: Floats, fs: float) -> Floats:
    """Return one segment's sample entropy at each scale. It is NaN for a segment that is flat or has gaps."""
    if np.isnan(signal_mv).mean() > MOST_MISSING_SHARE or np.ptp(whole := bridge_gaps(signal_mv)) == 0:
        return np.full(SCALES, np.nan)
    imfs = decompose(to_working_rate(remove_mains(whole, fs), fs), max_imfs=IMFS.stop).imfs
    return multiscale_entropy(imfs[IMFS].sum(axis=0), SCALES) if len(imfs) > IMFS.start else np.full(SCALES, np.nan)


def entropy_curves(record: Record, lead: int, done: int = 0) -> Iterator[Floats]:
    """Yield one lead's curves, segment by scale, a block at a time. The first `done` segments are skipped."""
    edges = segment_edges(record)
    for first in range(done, len(edges) - 1, BLOCK_SEGMENTS):
        own = edges[first : first + BLOCK_SEGMENTS + 1]
        segments = np.split(record.read(own[0], own[-1])[lead], own[1:-1] - own[0])
        yield np.array([entropy_curve(segment, record.fs) for segment in segments])


def without_unreadable(curves: Floats, edges: Ints, unreadable: Ints) -> Floats:
    """Set to NaN the curves of segments that touch an unreadable span."""
    lost = touches_spans(edges[:-1], edges[1:], unreadable)[: len(curves)]
    return np.where(lost[:, np.newaxis], np.nan, curves)


def fit_polynomials(curves: Floats) -> Floats:
    """Fit a fourth-order polynomial in the scale, as a share of the largest, and return segment by coefficient."""
    return curves @ np.linalg.pinv(_POWERS).T


def fitted_curves(coefficients: Floats) -> Floats:
    """Evaluate the polynomials, and return segment by scale."""
    return coefficients @ _POWERS.T


def fisher_scores(arrays: Arrays, coefficients: Floats) -> Floats:
    """Return each segment's Fisher discriminant, which is above zero on the abnormal side."""
    return coefficients @ arrays["weights"] + arrays["bias"]


def trained_control(arrays: Arrays) -> ControlChart:
    """Return the chart of a model's normal training segments."""
    return ControlChart(arrays["mean"], arrays["covariance"], float(arrays["limit"]))


def reference_control(coefficients: Floats) -> ControlChart | None:
    """Return a chart from the patient's own reference segments, or None if too few of them can be read.

    The limit is that for a new observation (Tracy, Young and Mason 1992).
    """
    known = coefficients[np.isfinite(coefficients).all(axis=1)]
    if (n := len(known)) < FEWEST_REFERENCE_SEGMENTS:
        return None
    limit = COEFFICIENTS * (n * n - 1) / (n * (n - COEFFICIENTS)) * fdtri(COEFFICIENTS, n - COEFFICIENTS, IN_CONTROL)
    return ControlChart(known.mean(axis=0), np.cov(known.T), float(limit))
