"""Landmarks as each lead shows them by itself. They are found on demand, since a pass for each lead would be slow."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.classing.evidence import weigh_leads
from ecgviewer.beats.detecting.network_detection import centre_beats, read_beats
from ecgviewer.beats.detecting.quality import UNREADABLE_PERCENT
from ecgviewer.beats.grid import read_grid
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.survey import MARGIN_S
from ecgviewer.beats.table import ABSENT, LANDMARKS, P_LANDMARKS, Beats, Landmarks
from ecgviewer.beats.waves.delineators import paper_landmarks
from ecgviewer.beats.waves.landmarks import delineate
from ecgviewer.beats.waves.qrs_peaks import find_qrs_peaks
from ecgviewer.records.record import Record

QUALITY_REACH = 30  # samples of the grid


def lead_landmarks(record: Record, lead: int, start: int, stop: int, beats: Beats, delineator: str) -> Beats:
    """The beats from `start` to `stop`, with this lead's landmarks. One without a P or U wave has none here either."""
    margin = round(MARGIN_S * record.fs)
    grid = read_grid(record, start - margin, stop + margin, slice(lead, lead + 1))
    beats = beats[beats.rows_between(start - margin, stop + margin)]
    positions = grid.from_record(beats.sample)
    near = np.rint(positions).astype(np.int64)
    reading = read_beats(grid)
    if delineator == NETWORK:
        centres = centre_beats(reading, near)
        landmarks = delineate(grid, centres, weigh_leads(grid, reading, centres)).landmarks
    else:
        landmarks = paper_landmarks(grid, beats.sample, np.zeros(len(beats), np.int64), delineator)
    quality = cut_windows(reading.quality[0], near, QUALITY_REACH, QUALITY_REACH).mean(axis=1)
    readable = grid.live[0, near] & (100 * quality >= UNREADABLE_PERCENT)
    own = {name: np.where(readable, landmarks.get(name, ABSENT), ABSENT) for name in LANDMARKS}
    marked = replace(beats, **own).without(P_LANDMARKS, beats.p_peak == ABSENT)
    return marked.without(["u_peak"], beats.u_peak == ABSENT)[beats.rows_between(start, stop)]


def lead_qrs_peaks(record: Record, lead: int, beats: Beats) -> Landmarks:
    """Q, R and S of beats that lie close together."""
    bounded = np.flatnonzero((beats.qrs_on != ABSENT) & (beats.qrs_off != ABSENT))
    peaks = np.full((len(beats), 3), ABSENT)
    if len(bounded):
        grid = read_grid(
            record,
            beats.qrs_on[bounded].min() - round(record.fs),
            beats.qrs_off.max() + round(record.fs),
            slice(lead, lead + 1),
        )
        for row, on, off in zip(bounded, beats.qrs_on[bounded], beats.qrs_off[bounded], strict=True):
            found = find_qrs_peaks(grid.native.wave[0, on - grid.origin : off - grid.origin + 1])
            peaks[row] = [ABSENT if at == ABSENT else on + at for at in found]
    return dict(zip(("q_peak", "r_peak", "s_peak"), peaks.T, strict=True))
