"""Signals that are no ECG, made from a seed: what a generator, another sensor or a loose electrode records."""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, iirpeak, lfilter, sawtooth, sosfilt, square

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import bandpass
from ecgviewer.records.record import ArrayRecord, Lead

AMPLIFIER_NOISE_MV = 0.003  # RMS

Maker = Callable[[Floats, float, np.random.Generator], Floats]  # takes the times in seconds and the sampling rate


def _generated(shape: Callable[[Floats], Floats]) -> Maker:
    def make(time_s: Floats, _fs: float, random: np.random.Generator) -> Floats:
        hz = np.exp(random.uniform(np.log(0.3), np.log(30)))
        return random.uniform(0.25, 1.5) * shape(2 * np.pi * hz * time_s + random.uniform(0, 6))

    return make


def _cycles(time_s: Floats, mean_s: float, spread: float, random: np.random.Generator) -> Floats:
    """Return the starts of cycles whose lengths vary by the share `spread`, from before the signal until after it."""
    return np.cumsum(random.normal(mean_s, spread * mean_s, int(1.3 * time_s[-1] / mean_s) + 8)) - 4 * mean_s


def _pulses(rise_s: tuple[float, float]) -> Maker:
    """A forward wave, a reflected one after the dicrotic notch, and a slow run-off."""

    def make(time_s: Floats, _fs: float, random: np.random.Generator) -> Floats:
        peak_s, reflected, wave = random.uniform(*rise_s), random.uniform(0.1, 0.35), np.zeros_like(time_s)
        for start_s in _cycles(time_s, 60 / random.uniform(50, 120), 0.03, random):
            since_s = np.maximum(time_s - start_s, 0)
            wave += (since_s / peak_s) ** 3 * np.exp(3 - 3 * since_s / peak_s)
            wave += reflected * np.exp(-0.5 * ((since_s - peak_s - 0.25) / 0.06) ** 2)
            wave += 0.6 * (1 - np.exp(-((since_s / peak_s) ** 2))) * np.exp(-since_s / 0.5)
        return random.uniform(0.5, 2) * wave * (1 + 0.02 * np.sin(2 * np.pi * 0.25 * time_s))

    return make


def _breathing(time_s: Floats, _fs: float, random: np.random.Generator) -> Floats:
    starts_s = _cycles(time_s, 60 / random.uniform(10, 30), 0.1, random)
    phase = 2 * np.pi * np.interp(time_s, starts_s, np.arange(len(starts_s)))
    return random.uniform(0.3, 1.5) * (np.sin(phase) + 0.2 * np.sin(2 * phase))


def _band_noise(length: int, fs: float, low_hz: float, high_hz: float, random: np.random.Generator) -> Floats:
    noise = bandpass(random.standard_normal(3 * length), fs, low_hz, high_hz)[length:-length]
    return noise / noise.std()


def _eeg(time_s: Floats, fs: float, random: np.random.Generator) -> Floats:
    bands = ((1, 4, 0.015), (4, 8, 0.008), (9, 11, 0.025), (13, 30, 0.005))  # from, to, and RMS in mV
    parts = [random.uniform(0.5, 1.5) * mv * _band_noise(len(time_s), fs, low, high, random) for low, high, mv in bands]
    return np.sum(parts, axis=0)


def _white_noise(time_s: Floats, _fs: float, random: np.random.Generator) -> Floats:
    return random.normal(0, np.exp(random.uniform(np.log(0.05), 0)), len(time_s))


def _ringing(time_s: Floats, fs: float, random: np.random.Generator) -> Floats:
    """An electrode makes and loses contact at random, and each step rings, with or without a slow tail."""
    steps = random.normal(0, 2, len(time_s)) * (random.random(len(time_s)) < random.uniform(0.5, 2) / fs)
    rings = lfilter(*iirpeak(random.uniform(6, 25), random.uniform(2, 8), fs), steps)
    tails = sosfilt(butter(1, 0.5, "high", fs=fs, output="sos"), steps.cumsum()) * random.integers(2)
    return 2 * rings / (np.abs(rings).max() + 1e-9) + tails


def _tremor(time_s: Floats, fs: float, random: np.random.Generator) -> Floats:
    hz = random.uniform(5, 7) + 0.3 * _band_noise(len(time_s), fs, 0.1, 1, random)
    swell = 1 + 0.2 * _band_noise(len(time_s), fs, 0.1, 1, random)
    return random.uniform(0.05, 0.1) * swell * np.sin(2 * np.pi * np.cumsum(hz) / fs)


MAKERS: dict[str, Maker] = {
    "sine": _generated(np.sin),
    "square": _generated(square),
    "triangle": _generated(lambda phase: sawtooth(phase, 0.5)),
    "sawtooth": _generated(sawtooth),
    "calibration pulses": _generated(lambda phase: square(phase, 0.15)),
    "arterial pressure": _pulses((0.09, 0.14)),
    "pulse wave": _pulses((0.14, 0.22)),
    "breathing": _breathing,
    "EEG": _eeg,
    "white noise": _white_noise,
    "ringing": _ringing,
    "tremor": _tremor,
}


def false_signal(kind: str, seed: int, duration_s: float = 20.0) -> ArrayRecord:
    """Make one lead of a kind in `MAKERS`. The seed also chooses its frequency, its size and the sampling rate."""
    random = np.random.default_rng([seed, list(MAKERS).index(kind)])
    fs = float(random.choice([125, 250, 360, 500]))
    time_s = np.arange(round(duration_s * fs)) / fs
    signal_mv = MAKERS[kind](time_s, fs, random) + random.normal(0, AMPLIFIER_NOISE_MV, len(time_s))
    return ArrayRecord(kind, fs, signal_mv[np.newaxis], [Lead("ECG")])
