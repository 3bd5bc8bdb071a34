"""The default delineator: a network marks the P waves, complexes and T waves, in one lead or across several."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from ecgviewer.beats.grid import Grid
from ecgviewer.beats.network_input import NETWORK_FS, beat_marks, with_marks
from ecgviewer.beats.parameters import load_parameters
from ecgviewer.beats.table import ABSENT, Landmarks
from ecgviewer.beats.waves.edges import CHANCE, OFF, ON, find_edges
from ecgviewer.beats.waves.overruns import settled_ends
from ecgviewer.beats.waves.u_waves import find_u_peaks
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.resampling import sample_at
from ecgviewer.dsp.unet import run_network

FINE = 2  # the network answers at this multiple of its input's rate
FINE_FS = FINE * NETWORK_FS
QRS_REACH_S = 0.24  # a paced beat's mark may be on its spike
LONGEST_PR_S, USUAL_P_LEAD_S = 0.48, 0.11
LONGEST_ST_T_S, USUAL_T_DELAY_S = 0.75, 0.2
LEAST_P_CHANCE, LEAST_T_CHANCE = 0.6, 0.5
SHORTEST_P_S, SHORTEST_T_S = 0.04, 0.05
T_CLEARANCE_S = 0.03
SMOOTHING_S = 0.01
PEAK_POINTS = 48


class Delineation(NamedTuple):
    landmarks: Landmarks  # sample numbers of the record
    p_chance: Floats
    pr_s: Floats  # these two are the network's best guess, even where it marks nothing
    qrs_bounds: Floats  # rows of onset and end, as positions on the grid


def delineate(grid: Grid, beats: Floats, lead_weights: Floats) -> Delineation:
    """`beats` are positions on the grid, and `lead_weights` are beat by lead."""
    seen = grid.live.any(axis=0)
    inputs = with_marks(grid.channels, beat_marks(beats, len(grid)) * seen)
    odds = run_network(load_parameters("delineator"), inputs)[0].reshape(FINE * len(grid), -1)
    p, qrs, t = (wave / [FINE, FINE, 1] for wave in _find_waves(expit(odds.T).astype(float), FINE * beats))
    t[:, OFF] = settled_ends(grid.steady_mv, t, lead_weights)
    smooth_mv = gaussian_filter1d(grid.steady_mv, SMOOTHING_S * NETWORK_FS)
    has_p = (p[:, CHANCE] > LEAST_P_CHANCE) & (p[:, OFF] - p[:, ON] > SHORTEST_P_S * NETWORK_FS)
    has_t = (t[:, CHANCE] > LEAST_T_CHANCE) & (t[:, OFF] - t[:, ON] > SHORTEST_T_S * NETWORK_FS)
    next_qrs = np.append(qrs[1:, ON], np.inf)
    next_wave = np.append(np.where(has_p, p[:, ON], qrs[:, ON])[1:], len(grid))
    # A wave that runs up to the next QRS, or well into the next P wave, gives no QT.
    t_ends = has_t & (
        t[:, OFF] < np.minimum(next_qrs - T_CLEARANCE_S * NETWORK_FS, next_wave + T_CLEARANCE_S * NETWORK_FS)
    )
    u_peak = find_u_peaks(smooth_mv, np.where(t_ends, t[:, OFF], np.nan), next_wave, lead_weights)
    marks = {
        "p_on": (p[:, ON], has_p),
        "p_peak": (_peaks(smooth_mv, p, lead_weights), has_p),
        "p_off": (p[:, OFF], has_p),
        "qrs_on": (qrs[:, ON], qrs[:, CHANCE] > 0),
        "qrs_off": (qrs[:, OFF], qrs[:, CHANCE] > 0),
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
    return Delineation(landmarks, p[:, CHANCE], (qrs[:, ON] - p[:, ON]) / NETWORK_FS, qrs[:, [ON, OFF]])


def _find_waves(chances: Floats, beats: Floats) -> tuple[Floats, Floats, Floats]:
    def search(row: int, first: Floats, last: Floats, preferred: Floats, patience_s: float) -> Floats:
        found = np.empty((len(beats), 3))
        windows = np.clip(np.column_stack([np.ceil(first), last]), 0, chances.shape[1] - 1).astype(np.int64)
        find_edges(np.ascontiguousarray(chances[row]), windows, preferred, patience_s * FINE_FS, found)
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
    """Where each wave is furthest from the line between its bounds, on either side, so a biphasic one has one peak."""
    shares = np.linspace(0, 1, PEAK_POINTS)
    positions = waves[:, [ON]] + (waves[:, [OFF]] - waves[:, [ON]]) * shares
    values = sample_at(smooth_mv, positions.ravel()).reshape(len(smooth_mv), *positions.shape)
    heights = values - values[..., :1] * (1 - shares) - values[..., -1:] * shares
    return positions[np.arange(len(waves)), np.einsum("lbt,bl->bt", heights**2, lead_weights).argmax(axis=1)]
