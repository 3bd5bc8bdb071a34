"""All that can be learnt from one chunk of a record without the others, so that chunks can be worked on at once."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.classing.observations import BeatObservations, observe_beats, weigh_leads
from ecgviewer.beats.classing.spikes import SharpSpikes, find_spikes
from ecgviewer.beats.detecting.activity import BeatHeights, CellSizes, cell_samples, measure_beats, measure_cells
from ecgviewer.beats.detecting.lead_fusion import DETECTORS, detect_beats
from ecgviewer.beats.detecting.network_detection import (
    DetectorOutput,
    centre_beats,
    find_clear,
    find_noise,
    pick_beats,
    run_detector,
)
from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.detecting.vf_waves import find_vf
from ecgviewer.beats.grid import NetworkGrid, read_grid
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.table import Beats, unclassed_beats
from ecgviewer.beats.waves.atria import AtrialOutput, analyse_atria
from ecgviewer.beats.waves.delineators import main_leads, main_peaks, paper_landmarks
from ecgviewer.beats.waves.landmarks import delineate
from ecgviewer.beats.waves.st_levels import st_levels_mv
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.records.record import Record

MARGIN_S = 10.0  # further than the networks and the filters reach


@dataclass(frozen=True, eq=False)
class ChunkResult:
    """What was found in the chunk from sample `start` up to `stop`.

    The beats reach into the margins on each side. The cells, of a tenth of a second each, cover only the chunk.
    """

    start: int
    stop: int
    beats: Beats
    observations: BeatObservations
    heights: BeatHeights
    cells: CellSizes
    clear: Bools  # for each cell, whether the detector sees nothing like a beat or VF
    noise: Bools
    vf: Bools
    sure_vf: Bools
    quality: Floats  # cell by lead
    atria: AtrialOutput  # its P waves reach into the margins
    st_mv: Floats  # beat by lead
    spikes: SharpSpikes  # only those of the chunk


def analyse_chunk(record: Record, start: int, stop: int, methods: Methods) -> ChunkResult:
    """Detect, delineate and measure the beats from sample `start` up to `stop`, without classing them yet.

    Beats that fall in noise or VF are dropped. No state is kept, so several chunks may be analysed on threads at once.
    """
    margin = round(MARGIN_S * record.fs)
    grid = read_grid(record, start - margin, stop + margin)
    detector_output = run_detector(grid)
    noise = find_noise(detector_output)
    vf, sure_vf = find_vf(grid.resampled, grid.first, detector_output)
    near = _detect(grid, detector_output, methods.detector)
    near = near[~(noise | vf)[near]]
    centres = centre_beats(detector_output, near)
    lead_weights = weigh_leads(grid, detector_output, centres)
    waves, leads = delineate(grid, centres, lead_weights), main_leads(lead_weights)
    samples = main_peaks(grid, centres, leads, waves.landmarks)
    by_network = methods.delineator == NETWORK
    landmarks = waves.landmarks if by_network else paper_landmarks(grid, samples, leads, methods.delineator)
    bounds = _nearest(grid, np.append(np.arange(start, stop, cell_samples(record.fs)), stop))
    spikes = find_spikes(grid.native, grid.origin)
    atria = analyse_atria(grid, centres, np.append(bounds[:-1:STEP_CELLS], bounds[-1]))
    return ChunkResult(
        start,
        stop,
        unclassed_beats(samples, landmarks),
        observe_beats(grid, detector_output, centres, lead_weights, waves, atria.p_waves),
        measure_beats(grid.resampled, near),
        measure_cells(grid.resampled, bounds),
        find_clear(detector_output)[bounds[:-1]],
        noise[bounds[:-1]],
        vf[bounds[:-1]],
        sure_vf[bounds[:-1]],
        detector_output.quality[:, bounds[:-1]].T,
        atria,
        st_levels_mv(grid, waves.qrs_bounds, lead_weights),
        spikes[(spikes.sample >= start) & (spikes.sample < stop)],
    )


def _detect(grid: NetworkGrid, detector_output: DetectorOutput, detector: str) -> Ints:
    if detector == NETWORK:
        return pick_beats(detector_output)
    return _nearest(grid, grid.origin + detect_beats(grid.native, DETECTORS[detector]))


def _nearest(grid: NetworkGrid, samples: Ints) -> Ints:
    return np.rint(grid.from_record(samples)).astype(np.int64)
