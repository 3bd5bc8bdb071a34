"""Zero-phase filters along the last axis, for any length and rate. They take no NaN."""

from functools import lru_cache

import numpy as np
from scipy import signal

from ecgviewer.dsp.arrays import Floats

HIGHEST_CUTOFF = 0.45  # of the sampling rate
MAINS_HZ = (50.0, 60.0)
MAINS_PROMINENCE = 10.0  # power of the line over that of the spectrum beside it
FAINTEST_MAINS_MV = 0.008
NOTCH_WIDTH_HZ = 2.0


@lru_cache(maxsize=64)
def _butterworth(cutoffs_hz: tuple[float, ...], kind: str, fs: float, order: int) -> Floats:
    limited = np.minimum(cutoffs_hz, HIGHEST_CUTOFF * fs)
    return signal.butter(order, limited.squeeze(), kind, fs=fs, output="sos")


def _both_ways(sections: Floats, samples: Floats, padding: float) -> Floats:
    if samples.shape[-1] < 2:
        return samples.copy()
    padlen = min(round(padding), samples.shape[-1] - 1)
    # As SciPy's sosfiltfilt, which takes as long to find the steady state as to filter ten seconds.
    steady = _steady_state(sections.tobytes()).reshape(len(sections), *[1] * (samples.ndim - 1), 2)
    padded = np.concatenate([samples[..., padlen:0:-1], samples, samples[..., -2 : -padlen - 2 : -1]], axis=-1)
    for _ in range(2):
        padded = signal.sosfilt(sections, padded, zi=steady * padded[..., :1])[0][..., ::-1]
    return np.ascontiguousarray(padded[..., padlen : padlen + samples.shape[-1]])


@lru_cache(maxsize=64)
def _steady_state(sections: bytes) -> Floats:
    return signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


def lowpass(samples: Floats, fs: float, cutoff_hz: float, order: int = 2) -> Floats:
    return _both_ways(_butterworth((cutoff_hz,), "lowpass", fs, order), samples, 3 * fs / cutoff_hz)


def bandpass(samples: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    return _both_ways(_butterworth((low_hz, high_hz), "bandpass", fs, 2), samples, 3 * fs / low_hz)


def find_mains_hz(samples: Floats, fs: float) -> float | None:
    """50 or 60, if the spectrum of one lead has a clear line there."""
    if len(samples) < 2 * fs:
        return None
    length = round(2 * fs)
    blocks, taper = samples[: len(samples) // length * length].reshape(-1, length), np.hanning(length)
    spectra = np.fft.rfft((blocks - blocks.mean(axis=1, keepdims=True)) * taper) * 2 / taper.sum()
    frequency_hz, power = np.fft.rfftfreq(length, 1 / fs), (np.abs(spectra) ** 2).mean(axis=0)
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
    """The cosine and the sine. At a whole rate, one second of them repeats."""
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
