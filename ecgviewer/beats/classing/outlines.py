"""Each QRS as a few numbers, so that beats can be compared across a whole record once their classes are known.

The classifier compares a beat with those of the last minute, so a VT that lasts becomes its usual beat. Here the
measure is the last beats that were surely conducted, however long ago. The constants are judgements, checked on
the training records.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from ecgviewer.beats.classing.observations import QRS_PART, BeatObservations
from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.dsp.columns import Columns

TERMS = 10  # of the cosine transform. They reach about 24 Hz, which leaves out most muscle noise
MOST_LEADS = 4  # of more, so many are compared, evenly spread
SURE_CONFIDENCE = 0.8
# An N or S beat is no measure of conduction if it is wide and fast and has no P wave.
NARROW_MS, UNHURRIED_S = 110, 0.6
MEASURE_BEATS = 8
READABLE_WEIGHT, SMALLEST_SHARE = 0.5, 0.25  # of the best lead's weight, and of the tallest lead's size
SAME_SHAPE = 0.04  # a distance
TWIN_REACH_BEATS, FEWEST_TWINS = 512, 3

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Outlines(Columns):
    """The QRS of each beat, without its mean and its finest detail."""

    terms_mv: Singles  # beat by lead by term
    lead_weights: Singles  # beat by lead


def outline_beats(observations: BeatObservations) -> Outlines:
    """Reduce the beats' shapes to outlines."""
    leads = slice(None, None, -(-observations.shapes_mv.shape[1] // MOST_LEADS))
    terms_mv = dct(observations.shapes_mv[:, leads, QRS_PART], norm="ortho")[..., 1 : TERMS + 1]
    return Outlines(terms_mv.astype(np.float32), observations.lead_weights[:, leads].astype(np.float32) + 1e-6)


def compare_outlines(outlines: Outlines, beats: Beats, fs: float) -> Resemblance:
    """Compare each classed beat with the one before, with conducted beats, and with others of its shape."""
    if len(beats) < 2:
        return Resemblance.unknown(len(beats))
    terms_mv, weights = outlines.terms_mv, outlines.lead_weights
    from_last = np.append(np.nan, _distance(terms_mv[1:], terms_mv[:-1], np.minimum(weights[1:], weights[:-1])))
    conducted = _conducted(beats, fs)
    measure_mv = _measure(outlines, conducted & (beats.confidence >= SURE_CONFIDENCE))
    columns = (
        from_last,
        _distance(terms_mv, measure_mv, weights),
        _plainest_distance(terms_mv, measure_mv, weights),
        _conducted_share(outlines, beats, conducted),
    )
    return Resemblance(*(column.astype(np.float16) for column in columns))


def _conducted(beats: Beats, fs: float) -> Bools:
    unhurried = np.diff(beats.sample, prepend=beats.sample[0]) > UNHURRIED_S * fs
    credible = unhurried | (beats.p_peak != ABSENT) | (beats.interval_ms("qrs_on", "qrs_off", fs) < NARROW_MS)
    return ((beats.label == "N") | (beats.label == "S")) & credible


def _measure(outlines: Outlines, sure: Bools) -> Singles:
    """Return for each beat the mean outline of the last `sure` beats, or at the record's start of the first ones."""
    if not sure.any():
        return np.full_like(outlines.terms_mv, np.nan)
    count = min(MEASURE_BEATS, int(sure.sum()))
    means = np.empty((sure.sum() - count + 1, *outlines.terms_mv.shape[1:]), np.float32)
    for lead in range(means.shape[1]):  # a term at a time, since ten days of running sums would be large
        weights = outlines.lead_weights[sure, lead].astype(float)
        totals = np.cumsum(np.append(0, weights))
        for term in range(means.shape[2]):
            sums = np.cumsum(np.append(0, outlines.terms_mv[sure, lead, term] * weights))
            means[:, lead, term] = (sums[count:] - sums[:-count]) / (totals[count:] - totals[:-count])
    return means[np.maximum(np.cumsum(sure) - sure.astype(np.int64) - count, 0)]


def _energy(terms_mv: Singles) -> Singles:
    return np.einsum("blt,blt->bl", terms_mv, terms_mv) + np.float32(1e-12)


def _distance(one: Singles, other: Singles, weights: Singles) -> Singles:
    """A small lead has a say, but less than a tall one."""
    both = _energy(one) + _energy(other)
    weights = weights * np.sqrt(both)
    return np.einsum("bl,bl->b", _energy(one - other) / both, weights) / np.einsum("bl->b", weights)


def _plainest_distance(one: Singles, measure: Singles, weights: Singles) -> Singles:
    sizes = _energy(measure)
    distances, sizes, weights = (_energy(one - measure) / (_energy(one) + sizes)).T, sizes.T.copy(), weights.T.copy()
    shown = (weights >= READABLE_WEIGHT * weights.max(axis=0)) & (sizes >= SMALLEST_SHARE**2 * sizes.max(axis=0))
    return np.fmin.reduce(np.where(shown, distances, np.nan), axis=0)


def _conducted_share(outlines: Outlines, beats: Beats, conducted: Bools) -> Singles:
    """Only V beats that stand beside another are looked up, and the rest get NaN."""
    ventricular = beats.label == "V"
    in_run = ventricular & (np.append(ventricular[1:], False) | np.append(False, ventricular[:-1]))
    asking, witnesses = np.flatnonzero(in_run), np.flatnonzero(conducted | (ventricular & ~in_run))
    shares = np.full(len(beats), np.nan, np.float32)
    for block in np.unique(asking // TWIN_REACH_BEATS).tolist():
        bounds = (block + np.arange(-1, 3)) * TWIN_REACH_BEATS
        rows = asking[slice(*np.searchsorted(asking, bounds[1:3]))]
        others = witnesses[slice(*np.searchsorted(witnesses, bounds[::3]))]
        twins = _all_distances(outlines, rows, others) < SAME_SHAPE
        count = twins.sum(axis=1)
        shares[rows] = twins[:, conducted[others]].sum(axis=1) / np.where(count >= FEWEST_TWINS, count, np.nan)
    return shares


def _all_distances(outlines: Outlines, rows: Ints, others: Ints) -> Singles:
    one, other = outlines.terms_mv[rows], outlines.terms_mv[others]
    own, theirs = _energy(one), _energy(other)
    weights = outlines.lead_weights[rows] * np.sqrt(own)
    weights /= weights.sum(axis=1, keepdims=True)
    distances = np.ones((len(rows), len(others)), np.float32)
    for lead in range(one.shape[1]):
        agreement = one[:, lead] @ other[:, lead].T / np.add.outer(own[:, lead], theirs[:, lead])
        distances -= 2 * weights[:, [lead]] * agreement
    return distances
