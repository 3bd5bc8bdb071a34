"""What is measured on each beat by itself, for the steps that compare it with the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.classing.alignment import shifts_to_neighbours
from ecgviewer.beats.classing.pacing import measure_spikes
from ecgviewer.beats.detecting.network_detection import Reading
from ecgviewer.beats.grid import Grid
from ecgviewer.beats.network_input import NETWORK_FS
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.waves.landmarks import Delineation
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.columns import Columns
from ecgviewer.dsp.resampling import sample_at

BEFORE_S, AFTER_S = 0.32, 0.4
SHAPE_TIMES_S = np.arange(-round(BEFORE_S * NETWORK_FS), round(AFTER_S * NETWORK_FS) + 1) / NETWORK_FS

Shapes = NDArray[np.float32]


def shape_part(first_s: float, last_s: float) -> slice:
    first, last = np.searchsorted(SHAPE_TIMES_S, [first_s, last_s]).tolist()
    return slice(first, last + 1)


P_PART, QRS_PART, T_PART = shape_part(-0.272, -0.072), shape_part(-0.088, 0.112), shape_part(0.12, 0.32)


@dataclass(frozen=True, eq=False)
class Evidence(Columns):
    time_s: Floats
    shapes_mv: Shapes  # beat by lead by time
    lead_weights: Floats  # beat by lead
    quality: Floats  # of the best lead
    beat_chance: Floats
    ventricular_odds: Floats
    early_odds: Floats
    fibrillation_chance: Floats
    p_chance: Floats
    pr_s: Floats
    qrs_s: Floats
    spike: Floats  # as `pacing` measures it


def weigh_leads(grid: Grid, reading: Reading, beats: Floats) -> Floats:
    """Beat by lead: near one for a clean lead, and zero for a dead one."""
    near = np.rint(beats).astype(np.int64)
    whole = cut_windows(grid.live, near, 6, 6).mean(axis=-1) ** 2
    return ((cut_windows(reading.quality, near, 6, 6).mean(axis=-1) ** 4 + 1e-4) * whole).T


def _shapes(grid: Grid, beats: Floats, part: slice) -> Floats:
    positions = beats[:, np.newaxis] + SHAPE_TIMES_S[part] * NETWORK_FS
    return sample_at(grid.steady_mv, positions.ravel()).reshape(len(grid.steady_mv), *positions.shape).swapaxes(0, 1)


def gather_evidence(grid: Grid, reading: Reading, beats: Floats, lead_weights: Floats, waves: Delineation) -> Evidence:
    near = np.rint(beats).astype(np.int64)

    def at_beats(values: Floats) -> Floats:
        return cut_windows(values, near, 2, 2).mean(axis=-1)

    beats = beats + shifts_to_neighbours(_shapes(grid, beats, QRS_PART), lead_weights)
    onsets, ends = np.rint(grid.to_record(waves.qrs_bounds.T)).astype(np.int64) - grid.origin
    return Evidence(
        (beats + grid.first) / NETWORK_FS,
        np.ascontiguousarray(_shapes(grid, beats, slice(None)), np.float32),
        lead_weights,
        at_beats(reading.quality).max(axis=0),
        at_beats(reading.beat_chance),
        at_beats(reading.ventricular_odds),
        at_beats(reading.early_odds),
        at_beats(reading.fibrillation_chance),
        waves.p_chance,
        waves.pr_s,
        (waves.qrs_bounds[:, 1] - waves.qrs_bounds[:, 0]) / NETWORK_FS,
        measure_spikes(grid.native, onsets, ends, lead_weights),
    )
