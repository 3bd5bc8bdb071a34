"""The default delineator: a network marks the P waves, complexes and T waves, in one lead or across several.

Three rules follow it. One moves a T wave's end on while a clear lead is still returning to its level, and one steadies
that end over like beats. The third finds U waves, of which the labelled records hold too few to learn from.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.special import expit

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS, beat_marks, load_parameters, with_marks
from ecgviewer.beats.table import ABSENT, Landmarks
from ecgviewer.beats.waves.t_ends import steadied_ends
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.filters import sample_at
from ecgviewer.dsp.unet import run_network

FINE = 2  # the network answers at this multiple of its input's rate
FINE_FS = FINE * NETWORK_FS
QRS_REACH_S = 0.24  # a paced beat's mark may be on its spike
# How far from the QRS a P or T wave is sought, and where it is expected: judgements from the usual intervals.
LONGEST_PR_S, USUAL_P_LEAD_S = 0.48, 0.11
LONGEST_ST_T_S, USUAL_T_DELAY_S = 0.75, 0.2
# A wave that is less probable or shorter is not marked.
LEAST_P_PROBABILITY, LEAST_T_PROBABILITY = 0.6, 0.5
SHORTEST_P_S, SHORTEST_T_S = 0.04, 0.05
T_CLEARANCE_S = 0.03  # a T wave that ends nearer the next QRS, or further into the next P, gets no end
SMOOTHING_S = 0.01  # the SD of the Gaussian under which peaks are sought; short beside a P wave
PEAK_POINTS = 48  # across a wave, at which its peak is sought

INSIDE = 0.3  # neighbouring samples that are more probable than this join into one wave
ON, OFF, PROBABILITY = range(3)  # the columns of a table of waves

# A T wave's end moves on by up to `SETTLING_S`, until a clear lead has made most of a large return to its level.
SETTLING_S = 0.056
SETTLING_POINTS = 24
CLEAR_LEAD = 0.7
SMALLEST_RETURN_MV, RETURN_SHARE = 0.15, 0.3  # a return is large if over both; the share is of the wave's height
RETURNED = 0.9

# A U wave is sought in this span after T, in the mean of the beats around.
U_SPAN_S, SHORTEST_U_SPAN_S = 0.26, 0.13
LATEST_U_PEAK_S = 0.17
U_CLEARANCE_S = 0.04  # before the next wave, which comes sooner after some beats than after those around
FEWEST_BEATS, AVERAGED_BEATS = 3, 9
SMALLEST_U_MV = 0.025  # a quarter of a millimetre on paper
U_LEAD_WEIGHT = 0.5
CLEAR_OF_NOISE = 2.5  # standard errors of the mean beat


class Delineation(NamedTuple):
    """What the delineator found, with an entry for each beat."""

    landmarks: Landmarks  # sample numbers of the record
    p_probability: Floats
    pr_s: Floats  # these two are the network's best guess, even where it marks nothing
    qrs_bounds: Floats  # rows of onset and end, as positions on the grid


def delineate(grid: NetworkGrid, beats: Floats, lead_weights: Floats) -> Delineation:
    """Find the P, QRS, T and U landmarks of each beat, across all leads of the grid.

    `beats` are sorted positions on the grid, and `lead_weights` are beat by lead. The landmarks are sample numbers of
    the record, or -1 where a wave is absent or cut off.
    """
    seen = grid.live.any(axis=0)
    inputs = with_marks(grid.channels, beat_marks(beats, len(grid)) * seen)
    logits = run_network(load_parameters("delineator"), inputs)[0].reshape(FINE * len(grid), -1)
    p, qrs, t = (wave / [FINE, FINE, 1] for wave in _find_waves(expit(logits.T).astype(float), FINE * beats))
    t[:, OFF] = settled_ends(grid.highpassed_mv, t, lead_weights)
    smooth_mv = gaussian_filter1d(grid.highpassed_mv, SMOOTHING_S * NETWORK_FS)
    has_p = (p[:, PROBABILITY] > LEAST_P_PROBABILITY) & (p[:, OFF] - p[:, ON] > SHORTEST_P_S * NETWORK_FS)
    has_t = (t[:, PROBABILITY] > LEAST_T_PROBABILITY) & (t[:, OFF] - t[:, ON] > SHORTEST_T_S * NETWORK_FS)
    next_qrs = np.append(qrs[1:, ON], np.inf)
    next_wave = np.append(np.where(has_p, p[:, ON], qrs[:, ON])[1:], len(grid))
    # A wave that runs up to the next QRS, or well into the next P wave, gives no QT.
    latest = np.minimum(next_qrs - T_CLEARANCE_S * NETWORK_FS, next_wave + T_CLEARANCE_S * NETWORK_FS)
    t_ends = has_t & (t[:, OFF] < latest)
    steadied = steadied_ends(grid.highpassed_mv, beats, t[:, OFF], t_ends)
    fitting = t_ends & (steadied < latest) & (steadied > t[:, ON] + SHORTEST_T_S * NETWORK_FS / 2)
    t[fitting, OFF] = steadied[fitting]
    u_peak = find_u_peaks(smooth_mv, np.where(t_ends, t[:, OFF], np.nan), next_wave, lead_weights)
    marks = {
        "p_on": (p[:, ON], has_p),
        "p_peak": (_peaks(smooth_mv, p, lead_weights), has_p),
        "p_off": (p[:, OFF], has_p),
        "qrs_on": (qrs[:, ON], qrs[:, PROBABILITY] > 0),
        "qrs_off": (qrs[:, OFF], qrs[:, PROBABILITY] > 0),
        "t_on": (t[:, ON], has_t),
        "t_peak": (_peaks(smooth_mv, t, lead_weights), has_t),
        "t_off": (t[:, OFF], t_ends),
        "u_peak": (np.nan_to_num(u_peak), np.isfinite(u_peak)),
    }
    # Nothing is marked where there is no signal, or where a gap or an end of the record cuts the wave short.
    clear = seen & np.roll(seen, 2) & np.roll(seen, -2)
    landmarks = {}
    for name, (at, present) in marks.items():
        shown = present & np.take(clear, np.rint(at).astype(np.int64), mode="clip")
        landmarks[name] = np.where(shown, np.rint(grid.to_record(at)), ABSENT).astype(np.int64)
    return Delineation(landmarks, p[:, PROBABILITY], (qrs[:, ON] - p[:, ON]) / NETWORK_FS, qrs[:, [ON, OFF]])


def _find_waves(probabilities: Floats, beats: Floats) -> tuple[Floats, Floats, Floats]:
    def search(row: int, first: Floats, last: Floats, preferred: Floats, patience_s: float) -> Floats:
        found = np.empty((len(beats), 3))
        windows = np.clip(np.column_stack([np.ceil(first), last]), 0, probabilities.shape[1] - 1).astype(np.int64)
        find_edges(np.ascontiguousarray(probabilities[row]), windows, preferred, patience_s * FINE_FS, found)
        return found

    between = np.concatenate([[-np.inf], (beats[1:] + beats[:-1]) / 2, [np.inf]])
    reach = QRS_REACH_S * FINE_FS
    qrs = search(1, np.maximum(beats - reach, between[:-1]), np.minimum(beats + reach, between[1:]), beats, 0.03)
    on, off = qrs[:, ON], qrs[:, OFF]
    earliest = np.maximum(on - LONGEST_PR_S * FINE_FS, np.append(0, off[:-1]))
    latest = np.minimum(off + LONGEST_ST_T_S * FINE_FS, np.append(on[1:], np.inf))
    p = search(0, earliest, on, on - USUAL_P_LEAD_S * FINE_FS, 0.12)
    return p, qrs, search(2, off, latest, off + USUAL_T_DELAY_S * FINE_FS, 0.3)


def _peaks(smooth_mv: Floats, waves: Floats, lead_weights: Floats) -> Floats:
    """Return where each wave is furthest from the line between its bounds, so that a biphasic one has one peak."""
    shares = np.linspace(0, 1, PEAK_POINTS)
    positions = waves[:, [ON]] + (waves[:, [OFF]] - waves[:, [ON]]) * shares
    values = sample_at(smooth_mv, positions.ravel()).reshape(len(smooth_mv), *positions.shape)
    heights = values - values[..., :1] * (1 - shares) - values[..., -1:] * shares
    return positions[np.arange(len(waves)), np.einsum("lbt,bl->bt", heights**2, lead_weights).argmax(axis=1)]


@kernel
def _reach(probabilities: Floats, peak: int, limit: int, step: int, top: float) -> float:
    """Return the expected distance from the peak to the wave's edge, which varies less than a threshold's crossing."""
    share, distance = 1.0, 0.0
    for at in range(peak + step, limit + step, step):
        share = min(share, probabilities[at] / top)
        if share < 0.05:
            break
        distance += share
    return distance


@kernel
def find_edges(probabilities: Floats, windows: Ints, preferred: Floats, patience: float, found: Floats) -> None:
    """Fill `found` with the onset, end and probability of the weightiest wave in each window.

    `probabilities` say whether each sample lies inside such a wave, and `windows` are rows of first and last sample. A
    wave counts half at `patience` samples from the preferred place. Where there is none, the probability is 0.
    """
    for beat in range(len(windows)):
        first, last = windows[beat, 0], windows[beat, 1]
        best_weight, best_peak, weight, peak = 0.0, -1, 0.0, first
        for at in range(first, last + 1):
            if probabilities[at] > INSIDE:
                if weight == 0 or probabilities[at] > probabilities[peak]:
                    peak = at
                weight += probabilities[at] ** 2 / (1 + ((at - preferred[beat]) / patience) ** 2)
                if weight > best_weight:
                    best_weight, best_peak = weight, peak
            else:
                weight = 0.0
        found[beat, ON] = found[beat, OFF] = preferred[beat]
        found[beat, PROBABILITY] = 0.0
        if best_peak >= 0:
            top = probabilities[best_peak]
            found[beat, ON] = best_peak - _reach(probabilities, best_peak, first, -1, 0.95 * top)
            found[beat, OFF] = best_peak + _reach(probabilities, best_peak, last, 1, 0.95 * top)
            found[beat, PROBABILITY] = top


def settled_ends(highpassed_mv: Floats, waves: Floats, lead_weights: Floats) -> Floats:
    """Return each T wave's end, moved on where much of a lead's way back comes after it, as in a biphasic wave."""
    steps = np.linspace(0, 1, SETTLING_POINTS)
    after = waves[:, [OFF]] + steps * SETTLING_S * NETWORK_FS
    positions = np.hstack([waves[:, [ON]] + steps * (waves[:, [OFF]] - waves[:, [ON]]), after])
    values = sample_at(highpassed_mv, positions.ravel()).reshape(len(highpassed_mv), *positions.shape)
    left_mv = (values[..., SETTLING_POINTS:] - values[..., :1]) * np.sign(
        values[..., [SETTLING_POINTS]] - values[..., :1]
    )
    returned_mv = left_mv[..., :1] - np.maximum(left_mv, 0)
    most_mv = returned_mv.max(axis=-1)
    late = most_mv > np.maximum(RETURN_SHARE * np.ptp(values[..., :SETTLING_POINTS], axis=-1), SMALLEST_RETURN_MV)
    # A trace that swings on past its level is the next wave.
    late &= (np.abs(left_mv[..., -1]) < most_mv / 2) & (lead_weights.T > CLEAR_LEAD)
    settled = (returned_mv >= RETURNED * most_mv[..., np.newaxis]).argmax(axis=-1)
    return after[np.arange(len(waves)), (settled * late).max(axis=0)]


def find_u_peaks(smooth_mv: Floats, t_ends: Floats, next_waves: Floats, lead_weights: Floats) -> Floats:
    """Return the position of a hump between each T wave and the next P that the beats around show too, or NaN."""
    roomy = next_waves - t_ends > SHORTEST_U_SPAN_S * NETWORK_FS
    offsets = np.arange(round(U_SPAN_S * NETWORK_FS))
    positions = np.minimum(np.nan_to_num(t_ends)[:, np.newaxis] + offsets, next_waves[:, np.newaxis])
    values = sample_at(smooth_mv, positions.ravel()).reshape(len(smooth_mv), *positions.shape)
    values -= values.mean(axis=-1, keepdims=True)

    def total(each: Floats) -> Floats:
        return AVERAGED_BEATS * uniform_filter1d(each * roomy[:, np.newaxis], AVERAGED_BEATS, axis=-2, mode="constant")

    count = np.maximum(np.rint(total(np.ones((len(roomy), 1)))), 1)
    mean = total(values) / count
    error = np.sqrt(np.abs(total(values**2) / count - mean**2).mean(axis=-1, keepdims=True) / count)
    # A hump rises and falls again, which a sloping baseline does not.
    heights = np.maximum(_prominence(mean), _prominence(-mean))[..., : round(LATEST_U_PEAK_S * NETWORK_FS)]
    clear_lead = (lead_weights.T > U_LEAD_WEIGHT)[..., np.newaxis]
    heights *= (heights > np.maximum(SMALLEST_U_MV, CLEAR_OF_NOISE * error)) * clear_lead
    best = heights.max(axis=0)
    peaks = positions[np.arange(len(roomy)), best.argmax(axis=1)]
    shown = roomy & (count[:, 0] >= FEWEST_BEATS) & (best.max(axis=1) > 0)
    return np.where(shown & (next_waves - peaks > U_CLEARANCE_S * NETWORK_FS), peaks, np.nan)


def _prominence(values: Floats) -> Floats:
    lowest_after = np.minimum.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
    return values - np.maximum(np.minimum.accumulate(values, axis=-1), lowest_after)
