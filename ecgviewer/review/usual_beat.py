"""The patient's usual beat at a place in the record, to set beside a beat that is in question."""

import numpy as np

from ecgviewer.beats.table import PACED, UNGROUPED
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.review.prematurity import prematurity_percent
from ecgviewer.review.result import Analysis

NEAR_BEATS = 300  # on each side; the shape changes with posture over a day
ON_TIME_PERCENT = 8
QUALITY_WEIGHT = 5  # a fifth less of it counts as much as being off time


def usual_row(analysis: Analysis, row: int) -> int | None:
    """Return the row of a clear, punctual beat of the commonest normal or paced shape near this one.

    The whole record is searched if there is none near, and None is returned if there is none at all.
    """
    beats = analysis.beats
    for reach in (NEAR_BEATS, len(beats)):
        rows = np.arange(max(row - reach, 0), min(row + reach + 1, len(beats)))
        rows = rows[((beats.label[rows] == "N") | (beats[rows].shown_label == PACED)) & (rows != row)]
        if len(rows) == 0:
            continue
        counts = np.bincount(beats.template[rows])
        counts[UNGROUPED] = 0
        rows = rows[beats.template[rows] == counts.argmax()][: 2 * NEAR_BEATS]
        punctual = np.abs(prematurity_percent(analysis.intervals.rr_s, rows)) < ON_TIME_PERCENT
        # An ectopic neighbour would distort the waves at either end.
        alone = sum(beats.label.take(rows + step, mode="clip") == beats.label[rows] for step in (-1, 1))
        merit = 2.0 * analysis.clear[rows] + 2.0 * analysis.sinus[rows] + punctual + alone
        merit += beats.confidence[rows].round(2) + QUALITY_WEIGHT * _quality(analysis, rows)
        return int(rows[np.lexsort((np.abs(rows - row), -merit))[0]])
    return None


def _quality(analysis: Analysis, rows: Ints) -> Floats:
    """Return the signal's quality from 0 to 1, over all leads and the second and a half around each beat."""
    quality = analysis.quality
    steps = analysis.beats.sample[rows, np.newaxis] // quality.step_samples + np.arange(-1, 2)
    return quality.percent.take(steps, axis=1, mode="clip").mean(axis=(0, 2)) / 100
