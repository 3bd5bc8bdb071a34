"""Cleaned traces, beat fits and IMFs for any window of a record. The window and `clean` both come here."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ecgviewer.beats.fits import Fits, join_fits
from ecgviewer.beats.fitting import fit_beats, model_trace
from ecgviewer.beats.strip import BRIDGED_GAP_S, DEAD_FLAT_S
from ecgviewer.beats.table import Beats
from ecgviewer.cleaning.settings import BASELINE_METHODS, DENOISE_METHODS, MAINS_METHODS, NONE, Cleaning
from ecgviewer.dsp.arrays import Floats, bridge_gaps, flat_spans, runs
from ecgviewer.dsp.emd import decompose
from ecgviewer.records.record import Record
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.review.tiles import RecentCache, Tiling

SLOW_MARGIN_S = 5.0  # wander and slow IMFs need long context
BEAT_MARGIN_S = 1.5
CACHED_TILES = 256


class Traces:
    """For one thread at a time. `checkpoint` is called before each tile is computed, and may raise to stop the work."""

    def __init__(self, record: Record, cleaning: Cleaning) -> None:
        self.record, self.cleaning = record, cleaning
        self.checkpoint: Callable[[], None] = lambda: None
        self._tiling = Tiling(record.samples, record.fs)
        self._windows: RecentCache[Floats] = RecentCache(8)
        self._baselines: RecentCache[Floats] = RecentCache(CACHED_TILES)
        self._models: RecentCache[tuple[Floats, Fits]] = RecentCache(CACHED_TILES)
        self._imfs: RecentCache[Floats] = RecentCache(CACHED_TILES // 4)

    def baseline(self, lead: int, start: int, stop: int) -> Floats:
        return self._tiling.blend(start, stop, lambda tile: self._baseline_tile(lead, tile)[0])

    def debaselined(self, lead: int, start: int, stop: int) -> Floats:
        """Without baseline and mains."""
        return self._tiling.blend(start, stop, lambda tile: self._baseline_tile(lead, tile)[1])

    def denoised(self, lead: int, start: int, stop: int, beats: Beats) -> Floats:
        if self.cleaning.denoise == NONE:
            return self.debaselined(lead, start, stop)
        return self._tiling.blend(start, stop, lambda tile: self._model_tile(lead, tile, beats)[0])

    def fits(self, lead: int, start: int, stop: int, beats: Beats) -> Fits:
        return join_fits([self._model_tile(lead, tile, beats)[1] for tile in self._tiling.tiles(start, stop)])

    def imfs(self, lead: int, start: int, stop: int, source: str, beats: Beats) -> Floats:
        """The IMFs of the "raw", "debaselined" or "denoised" trace, then the residue. The rows add up to the trace."""

        def tile_imfs(tile: int) -> Floats:
            span = self._tiling.span(tile, SLOW_MARGIN_S)
            if source == "denoised":
                signal = self.denoised(lead, *span, beats)
            else:
                signal = self._raw(lead, tile) if source == "raw" else self.debaselined(lead, *span)
            return self._imfs.get((tile, hash(signal.tobytes())), partial(self._decompose, tile, signal))

        return self._tiling.blend(start, stop, tile_imfs)

    def _raw(self, lead: int, tile: int) -> Floats:
        return self._windows.get(tile, lambda: self.record.read(*self._tiling.span(tile, SLOW_MARGIN_S)))[lead]

    def _baseline_tile(self, lead: int, tile: int) -> Floats:
        return self._baselines.get((lead, tile), partial(self._remove_baseline, lead, tile))

    def _remove_baseline(self, lead: int, tile: int) -> Floats:
        self.checkpoint()
        raw, fs, cleaning = self._raw(lead, tile), self.record.fs, self.cleaning
        baseline, mains = (raw * 0 if cleaning.baseline == NONE else raw.copy()), np.zeros_like(raw)
        for part, signal in _live_stretches(raw, fs):
            if cleaning.baseline != NONE:
                baseline[part] = BASELINE_METHODS[cleaning.baseline].load()(signal, fs, cleaning.engine)
            if cleaning.mains != NONE:
                mains[part] = signal - MAINS_METHODS[cleaning.mains].load()(signal, fs)
        return self._tiling.trim(tile, SLOW_MARGIN_S, np.array([baseline, raw - baseline - mains]))

    def _model_tile(self, lead: int, tile: int, beats: Beats) -> tuple[Floats, Fits]:
        near = beats[beats.rows_between(*self._tiling.span(tile, BEAT_MARGIN_S), beyond=1)]
        key = (lead, tile, np.array([near.sample, near.p_peak, near.qrs_on, near.qrs_off, near.t_peak]).tobytes())
        return self._models.get(key, partial(self._fit_and_denoise, lead, tile, near))

    def _fit_and_denoise(self, lead: int, tile: int, beats: Beats) -> tuple[Floats, Fits]:
        origin, end = self._tiling.span(tile, BEAT_MARGIN_S)
        trace, fs, parts = self.debaselined(lead, origin, end), self.record.fs, []
        self.checkpoint()
        for part, signal in _live_stretches(trace.copy(), fs):
            offset = origin + part.start
            fits = fit_beats(signal, fs, beats.shifted(-offset))
            if self.cleaning.denoise != NONE:
                denoise = DENOISE_METHODS[self.cleaning.denoise].load()
                denoised = denoise(signal, model_trace(fits, len(signal), fs), fs, self.cleaning.engine)
                trace[part] = np.where(np.isnan(trace[part]), np.nan, denoised)
            parts.append(replace(fits, sample=fits.sample + offset, start=fits.start + offset, stop=fits.stop + offset))
        fits, (start, stop) = join_fits(parts), self._tiling.core(tile)
        return self._tiling.trim(tile, BEAT_MARGIN_S, trace), fits[(fits.sample >= start) & (fits.sample < stop)]

    def _decompose(self, tile: int, trace: Floats) -> Floats:
        self.checkpoint()
        rows = np.zeros((SHOWN_IMFS + 1, len(trace)))
        for part, signal in _live_stretches(trace, self.record.fs):
            imfs = decompose(signal, engine=self.cleaning.engine, max_imfs=SHOWN_IMFS).imfs
            rows[: len(imfs), part] = imfs
        rows[-1] = trace - rows.sum(axis=0)
        rows[:, np.isnan(trace)] = np.nan
        return self._tiling.trim(tile, SLOW_MARGIN_S, rows)


def _live_stretches(signal: Floats, fs: float) -> Iterator[tuple[slice, Floats]]:
    """The stretches between gaps and flat lines, one at a time, since EMD's splines swing wildly across those."""
    live, gaps = np.ones(len(signal), bool), runs(np.isnan(signal))
    for start, stop in [
        *gaps[gaps[:, 1] - gaps[:, 0] > BRIDGED_GAP_S * fs],
        *flat_spans(signal, round(DEAD_FLAT_S * fs)),
    ]:
        live[start:stop] = False
    for start, stop in runs(live).tolist():
        yield slice(start, stop), bridge_gaps(signal[start:stop])
