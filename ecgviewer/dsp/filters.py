"""Zero-phase filters, mains removal, a split into bands, and interpolation between samples.

All work along the last axis, for any length and rate, and take no NaN.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel

HIGHEST_CUTOFF = 0.45  # of the sampling rate
MAINS_HZ = (50.0, 60.0)
# Judgements that leave a clean lead untouched: the line must have ten times the power of the spectrum beside it, and an
# amplitude that could be seen.
MAINS_PROMINENCE = 10.0
FAINTEST_MAINS_MV = 0.008
NOTCH_WIDTH_HZ = 2.0  # wide enough for the drift of the mains and of a recorder's clock


@lru_cache(maxsize=64)
def _butterworth(cutoffs_hz: tuple[float, ...], kind: str, fs: float, order: int) -> Floats:
    limited = np.minimum(cutoffs_hz, HIGHEST_CUTOFF * fs)
    return signal.butter(order, limited.squeeze(), kind, fs=fs, output="sos")


def _both_ways(sections: Floats, samples: Floats, padding: float) -> Floats:
    """Filter as SciPy's `sosfiltfilt` does with mirrored ends, but several times faster."""
    length = samples.shape[-1]
    if length < 2 or samples.size == 0:
        return samples.copy()
    rows = np.ascontiguousarray(samples, float).reshape(-1, length)
    result = np.empty_like(rows)
    _filter_rows(sections, rows, min(round(padding), length - 1), result)
    return result.reshape(samples.shape)


@kernel
def _filter_rows(sections: Floats, rows: Floats, padding: int, result: Floats) -> None:
    length = rows.shape[1]
    # Each output waits for the one before it, so a second row costs no more time than one.
    pair = np.empty((length + 2 * padding, 2))
    for first in range(0, len(rows), 2):
        second = min(first + 1, len(rows) - 1)
        for at in range(len(pair)):
            source = np.uint64(min(abs(at - padding), 2 * (length - 1) - abs(at - padding)))
            pair[at, 0], pair[at, 1] = rows[first, source], rows[second, source]
        for section in sections:
            _run_section(section, pair)
        for section in sections:
            _run_section(section, pair[::-1])
        kept = pair[padding:]
        for at in range(length):
            result[first, at], result[second, at] = kept[at, 0], kept[at, 1]


@kernel
def _run_section(section: Floats, pair: Floats) -> None:
    """Run one second-order section down two columns in place, from the steady state for their first values."""
    b0, b1, b2, _, a1, a2 = section
    gain = (b0 + b1 + b2) / (1 + a1 + a2)
    x1 = x2 = pair[0, 0]
    u1 = u2 = pair[0, 1]
    y1 = y2 = gain * x1
    v1 = v2 = gain * u1
    for at in range(len(pair)):
        x, u = pair[at, 0], pair[at, 1]
        y = b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1
        v = b0 * u + b1 * u1 + b2 * u2 - a2 * v2 - a1 * v1
        pair[at, 0], pair[at, 1] = y, v
        x2, x1, y2, y1 = x1, x, y1, y
        u2, u1, v2, v1 = u1, u, v1, v


def lowpass(samples: Floats, fs: float, cutoff_hz: float, order: int = 2) -> Floats:
    """Apply a Butterworth low-pass forwards and backwards. The cut-off is held under half the rate."""
    return _both_ways(_butterworth((cutoff_hz,), "lowpass", fs, order), samples, 3 * fs / cutoff_hz)


def bandpass(samples: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    """Apply a second-order Butterworth band-pass forwards and backwards. The cut-offs are held under half the rate."""
    return _both_ways(_butterworth((low_hz, high_hz), "bandpass", fs, 2), samples, 3 * fs / low_hz)


def find_mains_hz(samples: Floats, fs: float) -> float | None:
    """Return 50 or 60 if one lead, in mV and at least 2 s long, has a clear spectral line there, and else None."""
    if len(samples) < 2 * fs:
        return None
    length = round(2 * fs)
    blocks, taper = samples[: len(samples) // length * length].reshape(-1, length), np.hanning(length)
    spectra = fft.rfft(((blocks - blocks.mean(axis=1, keepdims=True)) * (taper * 2 / taper.sum())).astype(np.float32))
    frequency_hz, power = fft.rfftfreq(length, 1 / fs), (spectra.real**2 + spectra.imag**2).mean(axis=0, dtype=float)
    found, strongest = None, FAINTEST_MAINS_MV**2
    for mains_hz in MAINS_HZ:
        if mains_hz + NOTCH_WIDTH_HZ >= fs / 2:
            continue
        distance_hz = np.abs(frequency_hz - mains_hz)
        line = power[distance_hz <= 0.75].max()
        beside = np.median(power[(distance_hz > 1.5) & (distance_hz < 6)])
        if line > max(MAINS_PROMINENCE * beside, strongest):
            found, strongest = mains_hz, line
    return found


def _carriers(hz: float, fs: float, length: int) -> Floats:
    """Return a cosine and a sine as two rows. At a whole rate, one second of them repeats."""
    period = round(fs) if fs == round(fs) else length
    phase = 2 * np.pi * hz * np.arange(period) / fs
    return np.tile([np.cos(phase), np.sin(phase)], -(-length // period))[:, :length]


def remove_mains(samples: Floats, fs: float) -> Floats:
    """Notch the mains line out of one lead (Munjal 2013). A lead without one comes back as it is."""
    mains_hz = find_mains_hz(samples, fs)
    if mains_hz is None:
        return samples
    # Following the line's amplitude and phase is a notch that, unlike a recursive one, does not ring at the ends.
    carriers = _carriers(mains_hz, fs, len(samples))
    ripple = samples - lowpass(samples, fs, mains_hz / 10)
    return samples - 2 * (lowpass(ripple * carriers, fs, NOTCH_WIDTH_HZ / 2) * carriers).sum(axis=0)


def split_bands(signals: Floats, fs: float, edges_hz: Sequence[float]) -> Floats:
    """Split signals, without delay, into frequency bands that add up to them.

    The bands lie along a new axis before the last, the slowest first, and are one more than the edges. The signal's
    ends are mirrored.
    """
    length = signals.shape[-1]
    padded = fft.next_fast_len(length, real=True)
    spectra = fft.dct(np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(0, padded - length)], "symmetric"))
    below = 1 / (1 + (np.arange(padded) * fs / (2 * padded) / np.reshape(edges_hz, (-1, 1))) ** 4)
    gains = np.diff(below, axis=0, prepend=0, append=1).astype(spectra.dtype)
    return fft.idct(spectra[..., np.newaxis, :] * gains, overwrite_x=True)[..., :length]


@kernel
def _catmull_rom(signals: Floats, positions: Floats, values: Floats) -> None:
    last = signals.shape[1] - 1
    for index in range(len(positions)):
        position = min(max(positions[index], 0.0), last)
        left = int(position)
        share = position - left
        # Unsigned indices spare the test for a negative one.
        before, at = np.uint64(max(left - 1, 0)), np.uint64(left)
        after, beyond = np.uint64(min(left + 1, last)), np.uint64(min(left + 2, last))
        for row in range(len(signals)):
            a, b, c, d = signals[row, before], signals[row, at], signals[row, after], signals[row, beyond]
            bend = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)
            values[row, index] = b + 0.5 * share * (c - a + share * bend)


def sample_at(signals: Floats, positions: Floats) -> Floats:
    """Read each row at fractional sample numbers, by cubic interpolation. Past an end the last sample is repeated."""
    values = np.empty((len(signals), len(positions)))
    _catmull_rom(np.ascontiguousarray(signals), np.ascontiguousarray(positions), values)
    return values
