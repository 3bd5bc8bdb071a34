"""What a signal looks like, whatever beats were found in it, from a few samples of ten seconds."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from ecgviewer.beats.scale import PART_S
from ecgviewer.dsp.arrays import Floats, bridge_gaps
from ecgviewer.dsp.columns import Columns
from ecgviewer.dsp.filters import lowpass, sample_at

SHORTEST_S = 4.0
TRAITS_FS, HIGHEST_HZ, WANDER_HZ = 200.0, 25.0, 0.5
SLOWEST_RINGING_HZ, RINGING_TOLERANCE = 5.0, 0.22
LEVEL_SHARE = 0.12  # of the range; this near its top or bottom, a sample is at that level


@dataclass(frozen=True, eq=False)
class Traits(Columns):
    """One row for each lead in each window where it has a signal."""

    height_mv: Floats  # from peak to peak, without wander
    peak_hz: Floats  # the strongest frequency over that of wander
    mismatch: Floats  # of the signal with itself some seconds later, at the best lag: 0 if it repeats exactly
    mirror_mismatch: Floats  # the same with itself upside down
    kurtosis: Floats  # 1 for a square wave, 1.5 for a sine, 3 for noise, and more for spikes on a baseline
    held_share: Floats  # the time at the rarer of the top and bottom levels, over that and the time between them
    steep_s: Floats  # the time that its steepest stroke would take to cross its height
    gentle_s: Floats  # the same for the steepest stroke in the other direction
    ring_depth: Floats  # the share of each swing that the next keeps, if they die away as in a filter; otherwise 0


def measure_traits(windows_mv: Floats, fs: float) -> Traits:
    """Measure each lead in a record's `sample_windows`."""
    rows = [
        _measure(bridge_gaps(lead_mv), fs)
        for lead_mv in windows_mv.reshape(-1, windows_mv.shape[-1])
        if np.isfinite(lead_mv).sum() >= SHORTEST_S * fs and np.nanmin(lead_mv) < np.nanmax(lead_mv)
    ]
    return Traits(*np.reshape(rows, (-1, len(fields(Traits)))).T)


def _measure(signal_mv: Floats, fs: float) -> tuple[float, ...]:
    smooth_mv = lowpass(signal_mv, fs, HIGHEST_HZ) if fs > 2.2 * HIGHEST_HZ else signal_mv
    smooth_mv = sample_at(smooth_mv[np.newaxis], np.arange(0, len(signal_mv) - 1, fs / TRAITS_FS))[0]
    smooth_mv -= smooth_mv.mean()
    waves_mv = smooth_mv - lowpass(smooth_mv, TRAITS_FS, WANDER_HZ)
    part = round(PART_S * TRAITS_FS)
    parts_mv = waves_mv[: len(waves_mv) // part * part].reshape(-1, part)
    heights_mv, slopes = np.ptp(parts_mv, axis=1), np.diff(parts_mv) * TRAITS_FS
    strokes_s = np.median(heights_mv / (np.array([slopes.max(axis=1), -slopes.min(axis=1)]) + 1e-30), axis=1)
    peak_hz = rfftfreq(len(waves_mv), 1 / TRAITS_FS)[np.abs(rfft(waves_mv)).argmax()]
    low_mv, high_mv = np.quantile(signal_mv, [0.005, 0.995])
    near_mv = LEVEL_SHARE * (high_mv - low_mv)
    at_levels = np.mean(signal_mv <= low_mv + near_mv), np.mean(signal_mv >= high_mv - near_mv)
    likeness = _lagged_correlations(smooth_mv)
    return (
        float(np.median(heights_mv)),
        peak_hz,
        1 - likeness.max(),
        1 + likeness.min(),
        np.mean(smooth_mv**4) / (np.mean(smooth_mv**2) ** 2 + 1e-300),
        min(at_levels) / (1 - max(at_levels) + 1e-9),
        *np.sort(strokes_s),
        _ring_depth(waves_mv),
    )


def _ring_depth(waves: Floats) -> float:
    """A damped oscillation has an autocorrelation whose lobes alternate, and each is the same share of the last."""
    longest = round(TRAITS_FS / (2 * SLOWEST_RINGING_HZ))
    size = next_fast_len(2 * len(waves))
    likeness = irfft(np.abs(rfft(waves, size)) ** 2, size) / (waves @ waves + 1e-300)
    half = int(likeness[: longest + 1].argmin())
    depth = -likeness[half]
    if half in (0, longest):
        return 0.0
    lobes = [((-1) ** n * likeness[n * half - half // 2 : n * half + half // 2 + 1]).max() for n in (2, 3, 4)]
    return float(depth) if np.abs(lobes - depth ** np.arange(2, 5)).max() <= RINGING_TOLERANCE * depth else 0.0


def _lagged_correlations(values: Floats) -> Floats:
    """Correlate values with themselves at each lag from a quarter to a half of their length."""
    length, size = len(values), next_fast_len(2 * len(values))
    lags = np.arange(length // 4, length // 2 + 1)
    products, energy = irfft(np.abs(rfft(values, size)) ** 2, size)[lags], np.append(0, np.cumsum(values**2))
    return 2 * products / (energy[length - lags] + energy[-1] - energy[lags] + 1e-300)
