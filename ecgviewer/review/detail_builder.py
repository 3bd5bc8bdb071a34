"""Fills in the detail that the window asked for."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.chunks import MARGIN_S
from ecgviewer.beats.classing.observations import weigh_leads
from ecgviewer.beats.detecting.network_detection import centre_beats, run_detector
from ecgviewer.beats.detecting.quality import UNREADABLE_PERCENT
from ecgviewer.beats.grid import read_grid
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.model.fits import Fits
from ecgviewer.beats.strip import cut_windows
from ecgviewer.beats.table import ABSENT, LANDMARKS, NO_BEATS, P_LANDMARKS, Beats, Landmarks
from ecgviewer.beats.waves.delineators import paper_landmarks
from ecgviewer.beats.waves.landmarks import delineate
from ecgviewer.beats.waves.qrs_peaks import find_qrs_peaks
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.review.cleaned_traces import CleanedTraces
from ecgviewer.review.detail import Detail, DetailRequest

QUALITY_REACH = 30  # a beat's quality is the mean over this many samples of the 125 Hz grid on each side, 240 ms


def build_detail(by_cleaning: dict[Cleaning, CleanedTraces], request: DetailRequest) -> Detail:
    """Compute what the request asks for, leaving out whatever needs beats that are not known yet.

    `by_cleaning` must have the traces of the request's cleaning, and of its rival if it has one.
    """
    traces = by_cleaning[request.cleaning]
    start = request.start
    stop = request.stop
    beats = request.beats
    fs = request.record.fs
    imfs = None
    if request.imf_lead is not None and (beats is not None or request.imf_source != "denoised"):
        imfs = traces.imfs(request.imf_lead, start, stop, request.imf_source, beats or NO_BEATS)
    detail = Detail(request, imfs=imfs)
    for lead in request.leads:
        detail.debaselined[lead] = traces.debaselined(lead, start, stop)
        if request.cleaning.baseline != NONE:
            detail.baseline[lead] = traces.baseline(lead, start, stop)
        if beats is not None or request.cleaning.denoise == NONE:
            detail.denoised[lead] = traces.denoised(lead, start, stop, beats or NO_BEATS)
        if request.removed != NONE and (request.removed != "denoise" or lead in detail.denoised):
            detail.removed[lead] = traces.removed(request.removed, lead, start, stop, beats or NO_BEATS)
        if request.rival and not request.rival_denoises:
            detail.rival[lead] = by_cleaning[request.rival].debaselined(lead, start, stop)
        elif request.rival and beats is not None:
            detail.rival[lead] = by_cleaning[request.rival].denoised(lead, start, stop, beats)
        if beats is not None:
            detail.fits[lead] = traces.fits(lead, start, stop, beats)
            detail.models[lead] = _fitted_trace(detail.fits[lead], start, stop, fs)
        if beats is not None and request.lead_landmarks:
            traces.checkpoint()
            detail.landmarks[lead] = lead_landmarks(
                request.record, lead, start, stop, beats, request.methods.delineator
            )
    return detail


def _fitted_trace(fits: Fits, start: int, stop: int, fs: float) -> Floats:
    """Draw each beat's own fit over its own window, with a break before the next."""
    trace = np.full(stop - start, np.nan)
    for row in np.flatnonzero((fits.stop > start) & (fits.start < stop)).tolist():
        model = fits.curves(row, fs).sum(axis=0) + fits.level_mv[row]
        model[0] = np.nan
        left, right = max(fits.start[row], start), min(fits.stop[row], stop)
        trace[left - start : right - start] = model[left - fits.start[row] : right - fits.start[row]]
    return trace


def lead_landmarks(record: Record, lead: int, start: int, stop: int, beats: Beats, delineator: str) -> Beats:
    """Return the beats from `start` to `stop`, with the landmarks that this lead shows by itself.

    They are found on demand, since a pass for each lead would be slow. A beat that has no P or U wave in `beats` has
    none here either.
    """
    margin = round(MARGIN_S * record.fs)
    grid = read_grid(record, start - margin, stop + margin, slice(lead, lead + 1))
    beats = beats[beats.rows_between(start - margin, stop + margin)]
    positions = grid.from_record(beats.sample)
    near = np.rint(positions).astype(np.int64)
    detector_output = run_detector(grid)
    if delineator == NETWORK:
        centres = centre_beats(detector_output, near)
        landmarks = delineate(grid, centres, weigh_leads(grid, detector_output, centres)).landmarks
    else:
        landmarks = paper_landmarks(grid, beats.sample, np.zeros(len(beats), np.int64), delineator)
    quality = cut_windows(detector_output.quality[0], near, QUALITY_REACH, QUALITY_REACH).mean(axis=1)
    readable = grid.live[0, near] & (100 * quality >= UNREADABLE_PERCENT)
    own = {name: np.where(readable, landmarks.get(name, ABSENT), ABSENT) for name in LANDMARKS}
    marked = replace(beats, **own).without(P_LANDMARKS, beats.p_peak == ABSENT)
    return marked.without(["u_peak"], beats.u_peak == ABSENT)[beats.rows_between(start, stop)]


def lead_qrs_peaks(record: Record, lead: int, beats: Beats) -> Landmarks:
    """Find the samples of Q, R and S in one lead. The beats must lie close together, since all between them is read."""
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
