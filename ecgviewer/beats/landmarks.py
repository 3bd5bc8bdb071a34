"""P, QRS and T landmarks across all leads, found on the mean of each beat with its like."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ecgviewer.beats.edges import NOT_FOUND, find_waves, walk_to_calm
from ecgviewer.beats.kinship import Kinship
from ecgviewer.beats.strip import Strip, cut_windows, unit_rows
from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Bools, Floats, Ints, bridge_gaps
from ecgviewer.dsp.filters import lowpass

QRS_REACH_S = 0.15
QRS_ON_SLOPE, QRS_OFF_SLOPE = 0.04, 0.05  # of the steepest slope
QRS_HOLD_S = 0.016
PLATEAU = 0.15  # of the QRS's height
PLATEAU_S = 0.06
COARSE_FS = 200.0
ISOELECTRIC_LEAD_S = 0.008  # before the QRS onset
UNSTEADY = 2.0  # times the change in the median lead

T_SPAN_S = 0.8
T_CUTOFF_HZ = 18.0
T_REACH_S, T_RUN_OUT_S = 0.14, 0.085
T_CLEARANCE_S = 0.07
SMALLEST_T = 0.015  # of the QRS's height

P_SPAN_S = 0.42
P_CUTOFF_HZ = 22.0
P_REACH_S, P_RUN_OUT_S = 0.07, 0.045
SMALLEST_P = 0.012
SHORT_CYCLE_S = 0.5
P_OWN_LIKENESS, P_GROUP_LIKENESS = 0.5, 0.75


def find_landmarks(strip: Strip, kin: Kinship) -> dict[str, Ints]:
    """Sample numbers in the strip for each landmark column of the beats table."""
    qrs_on, qrs_off, qrs_height = _qrs_bounds(strip, kin)
    slow = _without_qrs(strip, qrs_on, qrs_off)
    kin = replace(kin, lead_weights=kin.lead_weights * _steadiness(strip, kin, slow))
    t_peak, t_off = _t_waves(strip, kin, lowpass(slow, strip.fs, T_CUTOFF_HZ), qrs_on, qrs_off, qrs_height)
    previous_end = np.append(0, np.maximum(t_off, qrs_off)[:-1])
    p_waves = _p_waves(strip, kin, lowpass(slow, strip.fs, P_CUTOFF_HZ), qrs_on, previous_end, qrs_height)
    # In a short cycle, a lone wave between two complexes is as likely the first one's T wave.
    after_t = np.append(t_peak[0], t_peak[:-1]) != ABSENT
    p_waves[~after_t & (kin.rr_before_s < SHORT_CYCLE_S)] = ABSENT
    p_on, p_peak, p_off = p_waves.T
    # A wave that runs up to the next QRS is cut short by it, or is its P wave, so it gives no QT.
    t_off[:-1][qrs_on[1:] - t_off[:-1] < T_CLEARANCE_S * strip.fs] = ABSENT
    columns = {"p_on": p_on, "p_peak": p_peak, "p_off": p_off, "qrs_on": qrs_on, "qrs_off": qrs_off}
    columns |= {"t_peak": t_peak, "t_off": t_off}
    # Nothing is marked where there is no signal, or at an end of the strip that cuts the wave short.
    seen = np.concatenate([[False], ~strip.dead[:, 1:-1].all(axis=0), [False]])
    return {name: np.where(np.take(seen, at, mode="clip"), at, ABSENT) for name, at in columns.items()}


def _qrs_bounds(strip: Strip, kin: Kinship) -> tuple[Ints, Ints, Floats]:
    reach, core = strip.count(QRS_REACH_S), strip.count(0.06)
    mean = kin.average(cut_windows(strip.wave, kin.anchors, reach, reach))
    slope = np.linalg.norm(np.gradient(mean, axis=-1), axis=0)
    middle = slope[:, reach - core : reach + core + 1]
    steepest, floor = middle.max(axis=1), np.quantile(slope, 0.15, axis=1)
    # Walk from the outermost steep slopes, so that a notch or a plateau between them does not end the complex.
    steep = middle >= 0.4 * steepest[:, np.newaxis]
    first, last = reach - core + steep.argmax(axis=1), reach + core - steep[:, ::-1].argmax(axis=1)
    hold = strip.count(QRS_HOLD_S)
    on = walk_to_calm(slope, first, -1, floor + QRS_ON_SLOPE * steepest, hold)
    calm = floor + QRS_OFF_SLOPE * steepest
    off = walk_to_calm(slope + _on_plateau(strip, mean, on) * calm[:, np.newaxis], last, 1, calm, hold)
    height = np.linalg.norm(np.ptp(mean[..., reach - core : reach + core + 1], axis=-1), axis=0)
    # A slope is taken across two samples, which at a low rate widens the complex by one on each side.
    blur = int(strip.fs < COARSE_FS)
    on, off = np.minimum(on + blur, first), np.maximum(off - blur, last)
    return kin.anchors - reach + on, kin.anchors - reach + off, height


def _on_plateau(strip: Strip, mean: Floats, on: Ints) -> Bools:
    """Beat by sample: the flat top of a late R wave. It is as calm as a raised ST segment, but soon falls back."""
    distance = np.linalg.norm(mean - mean[:, np.arange(len(on)), on, np.newaxis], axis=0)
    ahead = strip.count(PLATEAU_S / 2)
    least_ahead = ndimage.minimum_filter1d(distance, 2 * ahead + 1, origin=-ahead, mode="nearest")
    return (distance > PLATEAU * distance.max(axis=1, keepdims=True)) & (least_ahead < distance / 2)


def _without_qrs(strip: Strip, qrs_on: Ints, qrs_off: Ints) -> Floats:
    """The leads relative to their PR segments, with each QRS bridged so that smoothing does not smear it."""
    last = len(strip) - 1
    knots = np.unique(np.clip(qrs_on - strip.count(ISOELECTRIC_LEAD_S), 0, last))
    inside = np.zeros(len(strip), bool)
    for on, off in zip(np.clip(qrs_on, 0, last).tolist(), np.clip(qrs_off, 0, last).tolist(), strict=True):
        inside[on + 1 : off] = True
    positions = np.arange(len(strip))
    levels = cut_windows(strip.wave, knots, strip.count(0.008), strip.count(0.008)).mean(axis=-1)
    return np.array(
        [
            bridge_gaps(np.where(inside, np.nan, lead)) - np.interp(positions, knots, level)
            for lead, level in zip(strip.wave, levels, strict=True)
        ]
    )


def _steadiness(strip: Strip, kin: Kinship, slow: Floats) -> Floats:
    """Lead by beat: near zero where a lead's slow waves change from beat to beat far more than the other leads' do."""
    step = strip.count(0.02)
    own = cut_windows(slow[:, ::step], kin.anchors // step, 12, 20)
    change = kin.averaging @ (own - kin.averaging @ own).std(axis=-1).T + 1e-6
    usual = np.ma.median(np.ma.masked_where(kin.lead_weights.T == 0, change), axis=1).filled(1.0)
    return np.minimum(UNSTEADY * usual / change.T, 1.0) ** 2


def _main_direction(windows: Floats, first: Ints, last: Ints) -> Floats:
    """The mix of leads, for each beat, in which the stretch from `first` to `last` varies most."""
    positions = np.arange(windows.shape[-1])
    inside = (positions >= first[:, np.newaxis]) & (positions <= last[:, np.newaxis])
    centred = _centred(windows, inside.astype(float)).transpose(1, 0, 2)
    return np.linalg.eigh(centred @ centred.transpose(0, 2, 1))[1][..., -1].T


def _centred(windows: Floats, inside: Floats) -> Floats:
    mean = (windows * inside).sum(axis=-1, keepdims=True) / np.maximum(inside.sum(axis=-1, keepdims=True), 1)
    return (windows - mean) * inside


def _search(strip: Strip, waves: Floats, bounds: Ints, reach_s: float, run_out_s: float) -> tuple[Ints, Floats]:
    found, heights = np.empty((len(waves), 3), np.int64), np.empty(len(waves))
    inside = np.ascontiguousarray(np.clip(bounds, 0, waves.shape[1] - 1))
    find_waves(np.ascontiguousarray(waves), inside, strip.count(reach_s), strip.count(run_out_s), found, heights)
    return found, heights


def _t_waves(
    strip: Strip, kin: Kinship, slow: Floats, qrs_on: Ints, qrs_off: Ints, qrs_height: Floats
) -> tuple[Ints, Ints]:
    fs = strip.fs
    mean = kin.average(cut_windows(slow, kin.anchors, 0, strip.count(T_SPAN_S)))
    next_qrs = np.append(qrs_on[1:], qrs_on[-1] + kin.rr_after_s[-1] * fs)
    cycle_s = ndimage.median_filter(kin.rr_after_s, 5, mode="mirror")
    earliest_peak = np.maximum(qrs_off + 0.04 * fs, qrs_on + 0.16 * np.sqrt(cycle_s) * fs)
    latest_peak = np.minimum(qrs_off + 0.42 * np.sqrt(cycle_s) * fs, qrs_on + 0.7 * (next_qrs - qrs_on))
    last = np.minimum(latest_peak + 0.2 * fs, next_qrs - 0.02 * fs)
    bounds = np.column_stack([qrs_off, earliest_peak, latest_peak, last]).astype(np.int64) - kin.anchors[:, np.newaxis]
    waves = np.einsum("lb,lbt->bt", _main_direction(mean, bounds[:, 1], bounds[:, 3]), mean)
    found, heights = _search(strip, waves, bounds, T_REACH_S, T_RUN_OUT_S)
    present = (heights > SMALLEST_T * qrs_height) & (found[:, 2] > found[:, 1])
    return np.where(present, kin.anchors + found[:, 1], ABSENT), np.where(present, kin.anchors + found[:, 2], ABSENT)


def _p_waves(strip: Strip, kin: Kinship, slow: Floats, qrs_on: Ints, previous_end: Ints, qrs_height: Floats) -> Ints:
    """Onset, peak and end in each row. A wave counts only if the beat and its like each show it at the same place."""
    span = strip.count(P_SPAN_S)
    origins = kin.anchors - span
    own = cut_windows(slow, kin.anchors, span, 0)
    mean = kin.average(own)
    first = np.maximum(previous_end, origins)
    bounds = np.column_stack([first, first + 0.02 * strip.fs, qrs_on - 0.025 * strip.fs, qrs_on]).astype(np.int64)
    bounds -= origins[:, np.newaxis]
    direction = _main_direction(mean, np.maximum(bounds[:, 0], bounds[:, 3] - strip.count(0.24)), bounds[:, 3])
    waves = np.einsum("lb,lbt->bt", direction, mean)
    found, heights = _search(strip, waves, bounds, P_REACH_S, P_RUN_OUT_S)

    own_waves = np.einsum("lb,lbt->bt", direction * kin.lead_weights, own)
    others = waves - np.diag(kin.averaging)[:, np.newaxis] * own_waves
    likeness = _likeness_near(own_waves, others, found[:, 1], strip.count(0.08), bounds[:, 3])
    likeness[(np.diag(kin.averaging) == 1) | (found[:, 1] == NOT_FOUND)] = 0
    present = (heights > SMALLEST_P * qrs_height) & (found[:, 0] < found[:, 1]) & (found[:, 1] < found[:, 2])
    present &= (likeness > P_OWN_LIKENESS) & (kin.averaging @ likeness > P_GROUP_LIKENESS) & ~kin.restless
    return np.where(present[:, np.newaxis], origins[:, np.newaxis] + found, ABSENT)


def _likeness_near(waves: Floats, others: Floats, centres: Ints, reach: int, last: Ints) -> Floats:
    """Correlation around each centre once level and slope are gone, since any two stretches share those."""
    positions = np.arange(waves.shape[1], dtype=float)
    inside = ((np.abs(positions - centres[:, np.newaxis]) <= reach) & (positions <= last[:, np.newaxis])).astype(float)
    ramp = unit_rows(_centred(positions, inside))
    pair = _centred(np.array([waves, others]), inside)
    pair = unit_rows(pair - (pair * ramp).sum(axis=-1, keepdims=True) * ramp)
    return (pair[0] * pair[1]).sum(axis=-1)
