"""Cleaned traces, beat fits and IMFs for any window of a record. The window and `clean` both come here."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ecgviewer.beats.model.fits import Fits, join_fits
from ecgviewer.beats.model.fitting import fit_beats
from ecgviewer.beats.strip import BRIDGED_GAP_S, DEAD_FLAT_S
from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.cleaning.settings import NONE, Cleaning, CleaningInput
from ecgviewer.dsp.arrays import Floats, bridge_gaps, flat_spans, runs
from ecgviewer.dsp.emd import decompose
from ecgviewer.records.record import Record
from ecgviewer.review.detail import SHOWN_IMFS
from ecgviewer.review.tiles import RecentCache, Tiling

# The context on each side of a tile. Judgements: a few cycles of wander for the IMFs, and a whole beat for the fits.
SLOW_MARGIN_S = 5.0
BEAT_MARGIN_S = 1.5
CACHED_TILES = 256  # of one lead each; about 3.5 minutes of twelve leads


class CleanedTraces:
    """One record under one choice of cleaning, computed a tile at a time and cached.

    Each method takes a lead's row and the samples `start` up to `stop`, which lie inside the record. Traces are in mV,
    with NaN for gaps. It is for one thread at a time. `checkpoint` is called before each tile is computed, and may
    raise to stop the work.
    """

    def __init__(self, record: Record, cleaning: Cleaning) -> None:
        self.record, self.cleaning = record, cleaning
        self.checkpoint: Callable[[], None] = lambda: None
        self._tiling = Tiling(record.samples, record.fs)
        self._methods = cleaning.methods
        self._context_s = max(
            (each.context_s for stage, each in self._methods.items() if stage != "denoise"), default=0
        )
        self._beats_reach_s = max(
            self._methods["denoise"].context_s if "denoise" in self._methods else 0, BEAT_MARGIN_S
        )
        self._windows: RecentCache[Floats] = RecentCache(8)
        self._baselines: RecentCache[Floats] = RecentCache(CACHED_TILES)
        self._denoised: RecentCache[Floats] = RecentCache(CACHED_TILES)
        self._fits: RecentCache[Fits] = RecentCache(CACHED_TILES)
        self._imfs: RecentCache[Floats] = RecentCache(CACHED_TILES // 4)

    def baseline(self, lead: int, start: int, stop: int) -> Floats:
        """Return the estimated baseline wander."""
        return self._tiling.blend(start, stop, lambda tile: self._baseline_tile(lead, tile)[0])

    def debaselined(self, lead: int, start: int, stop: int) -> Floats:
        """Return the trace without its baseline and mains."""
        return self._tiling.blend(start, stop, lambda tile: self._baseline_tile(lead, tile)[1])

    def denoised(self, lead: int, start: int, stop: int, beats: Beats) -> Floats:
        """Return the trace after all three stages. Only the tiles near a changed beat are computed again."""
        if self.cleaning.denoise == NONE:
            return self.debaselined(lead, start, stop)
        return self._tiling.blend(
            start, stop, lambda tile: self._tiling.trim(tile, BEAT_MARGIN_S, self._denoised_tile(lead, tile, beats))
        )

    def removed(self, stage: str, lead: int, start: int, stop: int, beats: Beats) -> Floats:
        """Return what one stage took out. The three stages' parts and the denoised trace add up to the raw one."""
        if stage == "denoise":
            return self.debaselined(lead, start, stop) - self.denoised(lead, start, stop, beats)
        baseline = self.baseline(lead, start, stop)
        if stage == "baseline":
            return baseline
        return self.record.read(start, stop)[lead] - baseline - self.debaselined(lead, start, stop)

    def fits(self, lead: int, start: int, stop: int, beats: Beats) -> Fits:
        """Fit the beat model to the denoised trace, for the beats of every tile that the window touches."""
        return join_fits([self._fits_tile(lead, tile, beats) for tile in self._tiling.tiles(start, stop)])

    def imfs(self, lead: int, start: int, stop: int, source: str, beats: Beats) -> Floats:
        """Return `SHOWN_IMFS` IMFs and the residue, as rows that add up to the trace.

        `source` says which trace: "raw", "debaselined" or "denoised".
        """

        def tile_imfs(tile: int) -> Floats:
            span = self._tiling.span(tile, SLOW_MARGIN_S)
            if source == "denoised":
                signal = self.denoised(lead, *span, beats)
            else:
                signal = self.record.read(*span)[lead] if source == "raw" else self.debaselined(lead, *span)
            return self._imfs.get((tile, hash(signal.tobytes())), partial(self._decompose, tile, signal))

        return self._tiling.blend(start, stop, tile_imfs)

    def _baseline_tile(self, lead: int, tile: int) -> Floats:
        return self._baselines.get((lead, tile), partial(self._remove_baseline, lead, tile))

    def _remove_baseline(self, lead: int, tile: int) -> Floats:
        """Return two rows over the tile's span: the baseline, and the trace without baseline and mains."""
        self.checkpoint()
        raw = self._windows.get(tile, lambda: self.record.read(*self._tiling.span(tile, self._context_s)))[lead]
        baseline = raw.copy() if "baseline" in self._methods else raw * 0
        mains = np.zeros_like(raw)
        for part, signal in _live_stretches(raw, self.record.fs):
            if "mains" in self._methods:
                mains[part] = self._run("mains", signal)
            if "baseline" in self._methods:
                baseline[part] = self._run("baseline", signal - mains[part])
        return self._tiling.trim(tile, self._context_s, np.array([baseline, raw - baseline - mains]))

    def _run(self, stage: str, signal: Floats, beats: Beats = NO_BEATS, context: tuple[int, int] = (0, 0)) -> Floats:
        cleaning = self.cleaning
        return self._methods[stage].load()(
            CleaningInput(signal, self.record.fs, cleaning.tuning, cleaning.engine, beats, context)
        )

    def _near(self, tile: int, margin_s: float, beats: Beats) -> tuple[Beats, bytes]:
        """Return the beats that a tile depends on, and a cache key that changes when they do."""
        near = beats[beats.rows_between(*self._tiling.span(tile, margin_s), beyond=1)]
        return near, np.array([near.sample, near.p_peak, near.qrs_on, near.qrs_off, near.t_peak]).tobytes()

    def _denoised_tile(self, lead: int, tile: int, beats: Beats) -> Floats:
        """Return a denoised tile with `BEAT_MARGIN_S` more on each side, so that a beat at its edge can be fitted."""
        if self.cleaning.denoise == NONE:
            return self.debaselined(lead, *self._tiling.span(tile, BEAT_MARGIN_S))
        near, key = self._near(tile, self._beats_reach_s, beats)
        return self._denoised.get((lead, tile, key), partial(self._denoise, lead, tile, near))

    def _denoise(self, lead: int, tile: int, beats: Beats) -> Floats:
        origin, end = self._tiling.span(tile, self._beats_reach_s)
        start, stop = self._tiling.span(tile, BEAT_MARGIN_S)
        trace = self.debaselined(lead, origin, end)
        self.checkpoint()
        for part, signal in _live_stretches(trace.copy(), self.record.fs):
            context = max(start - origin - part.start, 0), max(origin + part.stop - stop, 0)
            if sum(context) < len(signal):
                denoised = self._run("denoise", signal, beats.shifted(-origin - part.start), context)
                trace[part] = np.where(np.isnan(trace[part]), np.nan, denoised)
        return trace[start - origin : stop - origin].copy()

    def _fits_tile(self, lead: int, tile: int, beats: Beats) -> Fits:
        key = self._near(tile, self._beats_reach_s, beats)[1]
        return self._fits.get((lead, tile, key), partial(self._fit, lead, tile, beats))

    def _fit(self, lead: int, tile: int, beats: Beats) -> Fits:
        trace = self._denoised_tile(lead, tile, beats)
        origin = self._tiling.span(tile, BEAT_MARGIN_S)[0]
        beats = self._near(tile, BEAT_MARGIN_S, beats)[0]
        parts = []
        self.checkpoint()
        for part, signal in _live_stretches(trace, self.record.fs):
            offset = origin + part.start
            fits = fit_beats(signal, self.record.fs, beats.shifted(-offset))
            parts.append(replace(fits, sample=fits.sample + offset, start=fits.start + offset, stop=fits.stop + offset))
        fits, (start, stop) = join_fits(parts), self._tiling.core(tile)
        return fits[(fits.sample >= start) & (fits.sample < stop)]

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
    """Yield each stretch between gaps and flat lines, since EMD's splines swing wildly across those."""
    live, gaps = np.ones(len(signal), bool), runs(np.isnan(signal))
    for start, stop in [
        *gaps[gaps[:, 1] - gaps[:, 0] > BRIDGED_GAP_S * fs],
        *flat_spans(signal, round(DEAD_FLAT_S * fs)),
    ]:
        live[start:stop] = False
    for start, stop in runs(live).tolist():
        yield slice(start, stop), bridge_gaps(signal[start:stop])
