"""Fills in the detail that the window asked for."""

import numpy as np

from ecgviewer.beats.model.fits import Fits
from ecgviewer.beats.table import NO_BEATS
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.review.detail import Detail, DetailRequest
from ecgviewer.review.lead_landmarks import lead_landmarks
from ecgviewer.review.traces import Traces


def build_detail(by_cleaning: dict[Cleaning, Traces], request: DetailRequest) -> Detail:
    traces = by_cleaning[request.cleaning]
    start, stop, beats, fs = request.start, request.stop, request.beats, request.record.fs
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
    """Each beat's own fit over its own window, with a break before the next."""
    trace = np.full(stop - start, np.nan)
    for row in np.flatnonzero((fits.stop > start) & (fits.start < stop)).tolist():
        model = fits.curves(row, fs).sum(axis=0) + fits.level_mv[row]
        model[0] = np.nan
        left, right = max(fits.start[row], start), min(fits.stop[row], stop)
        trace[left - start : right - start] = model[left - fits.start[row] : right - fits.start[row]]
    return trace
