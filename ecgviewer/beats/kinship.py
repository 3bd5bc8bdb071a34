"""Which beats of a strip are alike, and the mean of each beat with its like.

Averaging lifts small waves out of the noise, and cancels whatever is not tied to the QRS, such as fibrillation.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgviewer.beats.strip import Strip, cut_windows, unit_rows
from ecgviewer.dsp.arrays import Bools, Floats, Ints

QRS_REACH_S = 0.09
ALIKE = 0.88  # correlation
ALIKE_SIZE_RATIO = 1.6
NEARBY_BEATS = 20
AVERAGED_BEATS = 9
LONGEST_RR_S = 2.0
RESTLESS = 0.38  # a sine wave has 0.7
CLEAN_ENOUGH = 2.0  # a lead keeps its full weight up to this multiple of the cleanest lead's noise


@dataclass(frozen=True, eq=False)
class Kinship:
    """Square arrays have a row and a column for each beat."""

    anchors: Ints  # the centre of the QRS's energy, which stays put when its tallest wave changes
    rr_before_s: Floats
    rr_after_s: Floats
    lead_weights: Floats  # lead by beat
    restless: Bools  # no lead has a baseline between the beats, as in ventricular flutter
    correlation: Floats
    nearby: Bools
    alike: Bools
    averaging: Floats  # each row sums to one

    def average(self, windows: Floats) -> Floats:
        """For windows of lead by beat by time."""
        return (self.averaging @ windows) * self.lead_weights[..., np.newaxis]


def find_kinship(strip: Strip, samples: Ints) -> Kinship:
    reach = strip.count(QRS_REACH_S)
    murk = _murk(strip, strip.qrs_band, samples)
    weights = np.minimum(CLEAN_ENOUGH * murk.min(axis=0) / murk, 1.0) * ~strip.dead[:, samples]
    anchors = samples
    for _ in range(2):
        energy = (cut_windows(strip.qrs_band, anchors, reach, reach) ** 2 * weights[..., np.newaxis] ** 2).sum(axis=0)
        shift = energy @ np.arange(-reach, reach + 1) / np.maximum(energy.sum(axis=1), 1e-18)
        anchors = np.clip(anchors + np.rint(shift).astype(np.int64), 0, len(strip) - 1)

    shapes = cut_windows(strip.shape_band, anchors, reach, reach) * weights[..., np.newaxis]
    shapes = (shapes - shapes.mean(axis=-1, keepdims=True)).transpose(1, 0, 2).reshape(len(samples), -1)
    log_size = np.log(np.maximum(np.linalg.norm(shapes, axis=1), 1e-12))
    correlation = unit_rows(shapes) @ unit_rows(shapes).T
    apart = _differences(np.arange(len(samples), dtype=float))
    nearby = apart <= NEARBY_BEATS
    alike = (nearby & (correlation > ALIKE) & (_differences(log_size) < np.log(ALIKE_SIZE_RATIO))) | (apart == 0)

    rr_s = np.minimum(np.diff(samples) / strip.fs, LONGEST_RR_S)
    edge_s = np.median(rr_s) if len(rr_s) else 1.0
    before_s, after_s = np.append(edge_s, rr_s), np.append(rr_s, edge_s)
    # P and T move with the intervals on each side, so beats with the same timing are averaged first.
    cost = np.where(alike, _differences(before_s) + _differences(after_s) + 0.004 * apart, np.inf)
    last = min(AVERAGED_BEATS, len(samples)) - 1
    chosen = alike & (cost <= np.partition(cost, last, axis=1)[:, last, np.newaxis])
    averaging = chosen / chosen.sum(axis=1, keepdims=True)
    restless = _murk(strip, strip.shape_band, samples).min(axis=0) > RESTLESS
    return Kinship(anchors, before_s, after_s, weights, restless, correlation, nearby, alike, averaging)


def _differences(values: Floats) -> Floats:
    return np.abs(values[:, np.newaxis] - values)


def _murk(strip: Strip, band: Floats, samples: Ints) -> Floats:
    """Lead by beat: the usual size of the signal as a share of the beat's."""
    step = strip.count(0.02)
    noise = np.median(cut_windows(np.abs(band[:, ::step]), samples // step, 20, 20), axis=-1)
    height = np.abs(cut_windows(band, samples, 3 * step, 3 * step)).max(axis=-1)
    murk = np.where(strip.dead[:, samples], 1e6, (noise + 1e-6) / (height + 1e-6))
    return np.array([ndimage.median_filter(lead, 7, mode="mirror") for lead in murk])
