"""What is measured on each beat by itself, for the steps that compare it with the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.automatic import Halves
from ecgviewer.beats.classing.pacing import measure_openings, measure_spikes
from ecgviewer.beats.detecting.network_detection import DetectorOutput
from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.waves.landmarks import Delineation
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.columns import Columns
from ecgviewer.dsp.filters import sample_at

# A beat's shape is kept from before a usual P wave to after a usual T wave, timed from the middle of its QRS.
BEFORE_S, AFTER_S = 0.32, 0.4
SHAPE_TIMES_S = np.arange(-round(BEFORE_S * NETWORK_FS), round(AFTER_S * NETWORK_FS) + 1) / NETWORK_FS

Shapes = NDArray[np.float32]

# These govern how a beat is lined up with the like beats around it.
NEIGHBOURS = 6  # on each side
ALIKE = 0.08  # the distance at which a neighbour's weight has fallen to a third
LARGEST_SHIFT = 1.5  # samples; beyond this a slope no longer tells the shift

CONDUCTION_S = (0.07, 0.42)  # from the tip of a conducted P wave to the middle of its QRS
BURIED_S = 0.25  # a P wave sooner than this after a beat lies in its ST segment or T wave
PP_LIMITS_S = (0.2, 3.0)
LONG_AGO_S = 100.0


def shape_part(first_s: float, last_s: float) -> slice:
    """Return the slice of a beat's shape between two times, counted from the middle of its QRS."""
    first, last = np.searchsorted(SHAPE_TIMES_S, [first_s, last_s]).tolist()
    return slice(first, last + 1)


P_PART, QRS_PART, T_PART = shape_part(-0.272, -0.072), shape_part(-0.088, 0.112), shape_part(0.12, 0.32)


@dataclass(frozen=True, eq=False)
class BeatObservations(Columns):
    """What the signal and the networks show of each beat, before it is compared with any other."""

    time_s: Floats
    shapes_mv: Shapes  # beat by lead by time, at `SHAPE_TIMES_S`
    lead_weights: Floats  # beat by lead
    quality: Floats  # of the best lead
    beat_probability: Floats
    ventricular_logit: Floats  # the detector's guess that the beat is V
    early_logit: Floats  # and that it is S
    vf_probability: Floats
    p_probability: Floats
    pr_s: Floats
    qrs_s: Floats
    spike: Floats  # beat by the four measures of `pacing.measure_spikes`
    spike_sample: Ints  # the sharpest turn near the QRS's onset
    opening_mv: Halves  # as `pacing.measure_openings` gives it
    atrial: Floats  # beat by the four measures of `atrial_measures`


def weigh_leads(grid: NetworkGrid, detector_output: DetectorOutput, beats: Floats) -> Floats:
    """Return weights, beat by lead, that are near one for a clean lead and zero for a dead one.

    `beats` are positions on the grid. A weight is about the fourth power of the lead's quality.
    """
    near = np.rint(beats).astype(np.int64)
    whole = cut_windows(grid.live, near, 6, 6).mean(axis=-1) ** 2
    return ((cut_windows(detector_output.quality, near, 6, 6).mean(axis=-1) ** 4 + 1e-4) * whole).T


def _shapes(grid: NetworkGrid, beats: Floats, part: slice) -> Floats:
    positions = beats[:, np.newaxis] + SHAPE_TIMES_S[part] * NETWORK_FS
    return (
        sample_at(grid.highpassed_mv, positions.ravel())
        .reshape(len(grid.highpassed_mv), *positions.shape)
        .swapaxes(0, 1)
    )


def atrial_measures(time_s: Floats, p_time_s: Floats, p_probability: Floats) -> Floats:
    """Relate the atrial network's P waves to the beats.

    The result has a row for each beat and four columns: the probability of the P wave that could have been conducted to
    it, the seconds from that wave to the beat, the seconds from the P wave before to that one, and the probability of a
    P wave within or just after the beat.
    """
    times_s, probability = np.concatenate([[-LONG_AGO_S] * 2, p_time_s, [np.inf]]), np.pad(p_probability, (2, 1))
    last = np.searchsorted(times_s, time_s - CONDUCTION_S[0]) - 1
    delay_s = time_s - times_s[last]
    return np.column_stack(
        [
            probability[last] * (delay_s < CONDUCTION_S[1]),
            np.minimum(delay_s, CONDUCTION_S[1]),
            np.clip(times_s[last] - times_s[last - 1], *PP_LIMITS_S),
            probability[last + 1] * (times_s[last + 1] - time_s < BURIED_S),
        ]
    )


def observe_beats(
    grid: NetworkGrid,
    detector_output: DetectorOutput,
    beats: Floats,
    lead_weights: Floats,
    waves: Delineation,
    p_waves: PWaves | None = None,
) -> BeatObservations:
    """Measure the beats at these positions on the grid. `lead_weights` are beat by lead.

    Only the default classifier needs the `p_waves`.
    """
    near = np.rint(beats).astype(np.int64)

    def at_beats(values: Floats) -> Floats:
        return cut_windows(values, near, 2, 2).mean(axis=-1)

    beats = beats + shifts_to_neighbours(_shapes(grid, beats, QRS_PART), lead_weights)
    onsets, ends = np.rint(grid.to_record(waves.qrs_bounds.T)).astype(np.int64) - grid.origin
    spikes = measure_spikes(grid.native, onsets, ends, lead_weights)
    turns = onsets + np.rint(spikes[:, -1] * grid.native.fs).astype(np.int64)
    time_s = (beats + grid.first) / NETWORK_FS
    found = (p_waves.sample / grid.native.fs, p_waves.probability.astype(float)) if p_waves else (np.empty(0),) * 2
    return BeatObservations(
        time_s,
        np.ascontiguousarray(_shapes(grid, beats, slice(None)), np.float32),
        lead_weights,
        at_beats(detector_output.quality).max(axis=0),
        at_beats(detector_output.beat_probability),
        at_beats(detector_output.ventricular_logit),
        at_beats(detector_output.early_logit),
        at_beats(detector_output.vf_probability),
        waves.p_probability,
        waves.pr_s,
        (waves.qrs_bounds[:, 1] - waves.qrs_bounds[:, 0]) / NETWORK_FS,
        spikes,
        grid.origin + turns,
        measure_openings(grid.native, turns),
        atrial_measures(time_s, *found),
    )


def shifts_to_neighbours(shapes_mv: Floats, lead_weights: Floats) -> Floats:
    """Return by how many samples to move each beat, so that it lines up with the like beats around it.

    A few milliseconds of jitter would otherwise pass for a change of shape. `shapes_mv` are beat by lead by time.
    """
    shapes = (shapes_mv - shapes_mv.mean(axis=-1, keepdims=True)) * np.sqrt(lead_weights)[..., np.newaxis]
    slopes = np.gradient(shapes, axis=-1)
    shifts, total_weights = np.zeros(len(shapes)), np.ones(len(shapes))

    def dot(one: Floats, other: Floats) -> Floats:
        return np.einsum("blt,blt->b", one, other)

    energies = dot(shapes, shapes) + 1e-12
    for lag in range(1, NEIGHBOURS + 1):
        change, slope = shapes[lag:] - shapes[:-lag], (slopes[lag:] + slopes[:-lag]) / 2
        shift = np.clip(dot(change, slope) / (dot(slope, slope) + 1e-12), -LARGEST_SHIFT, LARGEST_SHIFT)
        change -= shift[:, np.newaxis, np.newaxis] * slope
        weight = np.exp(-dot(change, change) / (energies[lag:] + energies[:-lag]) / ALIKE)
        shifts[:-lag] += weight * shift
        shifts[lag:] -= weight * shift
        total_weights[:-lag] += weight
        total_weights[lag:] += weight
    return shifts / total_weights
