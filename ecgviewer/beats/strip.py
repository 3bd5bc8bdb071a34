"""Part of every lead, filtered once for all the steps that look at it, and windows cut from it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Floats, Ints, bridge_gaps, flat_spans, runs
from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.filters import bandpass, lowpass, remove_mains

BRIDGED_GAP_S = 0.05  # too short to hide a QRS
DEAD_FLAT_S = 1.6  # a coarse or noiseless recording can hold one value between slow beats
STILL_FLAT_S = 0.8  # one value held for this long is not a quiet heart's baseline
WAVE_CUTOFF_HZ = 40.0  # the usual limit of a monitoring ECG
QRS_BAND_HZ = (5.0, 30.0)  # holds most of a QRS, and little of P and T
SHAPE_BAND_HZ = (2.0, 30.0)  # also holds the slow part of a wide complex


@dataclass(frozen=True, eq=False)
class FilteredLeads:
    """Part of a record in mV, filtered in several ways, and where it has no signal. Arrays are lead by sample."""

    fs: float
    recorded: Floats  # with gaps bridged and mains removed
    wave: Floats  # never high-passed, so intervals can be measured on it
    dead: Bools  # missing, flat or saturated
    still: Bools  # dead, or too even to be a live baseline
    _bands: dict[tuple[float, float], Floats] = field(default_factory=dict)

    @property
    def qrs_band(self) -> Floats:
        """The signals band-passed to bring out the QRS, computed on first use."""
        return self._band(QRS_BAND_HZ)

    @property
    def shape_band(self) -> Floats:
        """The signals band-passed for comparing shapes, computed on first use."""
        return self._band(SHAPE_BAND_HZ)

    def __len__(self) -> int:
        return self.wave.shape[1]

    def count(self, duration_s: float) -> int:
        """Convert a duration to a number of samples, at least one."""
        return max(round(duration_s * self.fs), 1)

    def _band(self, band_hz: tuple[float, float]) -> Floats:
        if band_hz not in self._bands:
            self._bands[band_hz] = bandpass(self.recorded, self.fs, *band_hz)
        return self._bands[band_hz]


def filter_leads(signals_mv: Floats, fs: float) -> FilteredLeads:
    """Mark the dead spans of signals (lead by sample, NaN where missing), bridge them, and remove the mains."""
    dead, still = np.zeros((2, *signals_mv.shape), bool)
    bridged = np.empty_like(signals_mv)
    for lead, signal in enumerate(signals_mv):
        for start, stop in runs(np.isnan(signal)):
            dead[lead, start:stop] = stop - start > BRIDGED_GAP_S * fs
        for start, stop in flat_spans(signal, round(STILL_FLAT_S * fs)):
            still[lead, start:stop] = True
            dead[lead, start:stop] = stop - start >= min(DEAD_FLAT_S * fs, len(signal))
        # Bridging a dead span also takes away the steps at its ends, which would pass for beats.
        bridged[lead] = remove_mains(bridge_gaps(np.where(dead[lead], np.nan, signal)), fs)
    return FilteredLeads(fs, bridged, lowpass(bridged, fs, WAVE_CUTOFF_HZ), dead, still | dead)


def cut_windows(signals: Floats | Bools, centres: Ints, before: int, after: int) -> Floats:
    """Return the samples around each centre, along a new last axis. Past an end the last sample is repeated."""
    rows: NDArray[Any] = np.ascontiguousarray(signals).reshape(-1, signals.shape[-1])
    windows = np.empty((len(rows), len(centres), max(before + after + 1, 0)), rows.dtype)
    _copy_windows(rows, np.asarray(centres, np.int64) - before, windows)
    return windows.reshape(*signals.shape[:-1], *windows.shape[1:])


@kernel
def _copy_windows(rows: Floats, starts: Ints, windows: Floats) -> None:
    last, width = rows.shape[1] - 1, windows.shape[2]
    for row in range(len(rows)):
        for index, start in enumerate(starts):
            window = windows[row, index]
            if 0 <= start <= last + 1 - width:
                source = rows[row, start:]
                for at in range(width):
                    window[at] = source[at]
            else:
                for at in range(width):
                    window[at] = rows[row, min(max(start + at, 0), last)]


def unit_rows(rows: Floats) -> Floats:
    """Scale rows to a length of one, so that their dot products are cosines."""
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-12)
