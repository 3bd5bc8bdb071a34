"""All that can be learnt from one chunk of a record without the others, so that chunks can be worked on at once."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.classing.observations import BeatObservations, observe_beats, weigh_leads
from ecgviewer.beats.detecting.activity import BeatHeights, CellSizes, cell_samples, measure_beats, measure_cells
from ecgviewer.beats.detecting.lead_fusion import DETECTORS, detect_beats
from ecgviewer.beats.detecting.network_detection import (
    DetectorOutput,
    centre_beats,
    find_clear,
    find_noise,
    find_vf,
    pick_beats,
    run_detector,
)
from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.grid import Grid, read_grid
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.table import Beats, unclassed_beats
from ecgviewer.beats.waves.atria import Atria, read_atria
from ecgviewer.beats.waves.delineators import main_leads, main_peaks, paper_landmarks
from ecgviewer.beats.waves.landmarks import delineate
from ecgviewer.beats.waves.st_levels import st_levels_mv
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.records.record import Record

MARGIN_S = 10.0  # further than the networks and the filters reach


@dataclass(frozen=True, eq=False)
class ChunkResult:
    """The beats reach into the margins, and the cells do not."""

    start: int
    stop: int
    beats: Beats
    observations: BeatObservations
    heights: BeatHeights
    cells: CellSizes
    clear: Bools
    noise: Bools
    vf: Bools
    quality: Floats  # cell by lead
    atria: Atria  # its P waves reach into the margins
    st_mv: Floats  # beat by lead


def analyse_chunk(record: Record, start: int, stop: int, methods: Methods) -> ChunkResult:
    margin = round(MARGIN_S * record.fs)
    grid = read_grid(record, start - margin, stop + margin)
    detector_output = run_detector(grid)
    noise, vf = find_noise(detector_output), find_vf(detector_output)
    near = _detect(grid, detector_output, methods.detector)
    near = near[~(noise | vf)[near]]
    centres = centre_beats(detector_output, near)
    lead_weights = weigh_leads(grid, detector_output, centres)
    waves, leads = delineate(grid, centres, lead_weights), main_leads(lead_weights)
    samples = main_peaks(grid, centres, leads, waves.landmarks)
    by_network = methods.delineator == NETWORK
    landmarks = waves.landmarks if by_network else paper_landmarks(grid, samples, leads, methods.delineator)
    bounds = _nearest(grid, np.append(np.arange(start, stop, cell_samples(record.fs)), stop))
    return ChunkResult(
        start,
        stop,
        unclassed_beats(samples, landmarks),
        observe_beats(grid, detector_output, centres, lead_weights, waves),
        measure_beats(grid.strip, near),
        measure_cells(grid.strip, bounds),
        find_clear(detector_output)[bounds[:-1]],
        noise[bounds[:-1]],
        vf[bounds[:-1]],
        detector_output.quality[:, bounds[:-1]].T,
        read_atria(grid, centres, np.append(bounds[:-1:STEP_CELLS], bounds[-1])),
        st_levels_mv(grid, waves.qrs_bounds, lead_weights),
    )


def _detect(grid: Grid, detector_output: DetectorOutput, detector: str) -> Ints:
    if detector == NETWORK:
        return pick_beats(detector_output)
    return _nearest(grid, grid.origin + detect_beats(grid.native, DETECTORS[detector]))


def _nearest(grid: Grid, samples: Ints) -> Ints:
    return np.rint(grid.from_record(samples)).astype(np.int64)
