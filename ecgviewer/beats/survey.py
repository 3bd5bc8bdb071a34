"""All that can be learnt from one chunk of a record without the others, so that chunks can be worked on at once."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.classing.evidence import Evidence, gather_evidence, weigh_leads
from ecgviewer.beats.detecting.activity import BeatHeights, CellSizes, cell_samples, measure_beats, measure_cells
from ecgviewer.beats.detecting.detection import detect_beats
from ecgviewer.beats.detecting.detectors import DETECTORS
from ecgviewer.beats.detecting.network_detection import (
    Reading,
    centre_beats,
    find_clear,
    find_fibrillation,
    find_noise,
    pick_beats,
    read_beats,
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
class Survey:
    """The beats reach into the margins, and the cells do not."""

    start: int
    stop: int
    beats: Beats
    evidence: Evidence
    heights: BeatHeights
    cells: CellSizes
    clear: Bools
    noise: Bools
    fibrillation: Bools
    quality: Floats  # cell by lead
    atria: Atria  # its P waves reach into the margins
    st_mv: Floats  # beat by lead


def survey_chunk(record: Record, start: int, stop: int, methods: Methods) -> Survey:
    margin = round(MARGIN_S * record.fs)
    grid = read_grid(record, start - margin, stop + margin)
    reading = read_beats(grid)
    noise, fibrillation = find_noise(reading), find_fibrillation(reading)
    near = _detect(grid, reading, methods.detector)
    near = near[~(noise | fibrillation)[near]]
    centres = centre_beats(reading, near)
    lead_weights = weigh_leads(grid, reading, centres)
    waves, leads = delineate(grid, centres, lead_weights), main_leads(lead_weights)
    samples = main_peaks(grid, centres, leads, waves.landmarks)
    by_network = methods.delineator == NETWORK
    landmarks = waves.landmarks if by_network else paper_landmarks(grid, samples, leads, methods.delineator)
    bounds = _nearest(grid, np.append(np.arange(start, stop, cell_samples(record.fs)), stop))
    return Survey(
        start,
        stop,
        unclassed_beats(samples, landmarks),
        gather_evidence(grid, reading, centres, lead_weights, waves),
        measure_beats(grid.strip, near),
        measure_cells(grid.strip, bounds),
        find_clear(reading)[bounds[:-1]],
        noise[bounds[:-1]],
        fibrillation[bounds[:-1]],
        reading.quality[:, bounds[:-1]].T,
        read_atria(grid, centres, np.append(bounds[:-1:STEP_CELLS], bounds[-1])),
        st_levels_mv(grid, waves.qrs_bounds, lead_weights),
    )


def _detect(grid: Grid, reading: Reading, detector: str) -> Ints:
    if detector == NETWORK:
        return pick_beats(reading)
    return _nearest(grid, grid.origin + detect_beats(grid.native, DETECTORS[detector]))


def _nearest(grid: Grid, samples: Ints) -> Ints:
    return np.rint(grid.from_record(samples)).astype(np.int64)
