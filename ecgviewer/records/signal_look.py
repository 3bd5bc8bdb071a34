"""What a channel looks like, for a file whose names do not say which channel is the ECG.

It needs NumPy alone, so that a file opens before SciPy has loaded. It errs towards `UNCLEAR`, which is what VF,
asystole and a noisy lead all are.
"""

from enum import StrEnum

import numpy as np

from ecgviewer.dsp.arrays import Floats

WINDOW_S, MOST_WINDOWS, SHORTEST_S = 10.0, 3, 2.0
PART_S = 2.0  # holds a beat at any rate over 30 bpm
# All of these are judgements.
QRS_HZ, STEEP_HZ, WHOLE_HZ = (8.0, 30.0), (15.0, 30.0), (0.1, 30.0)
PULSE_FROM_HZ, EDGE_POWER = 0.7, 12
SMOOTH_SHARE, QRS_SHARE, STEEP_SHARE = 0.002, 0.05, 0.008  # of the power
HALF_BEAT_S, BEAT_RATES_BPM, LIKENESS, SPIKY_KURTOSIS = 0.15, (20, 220), 0.85, 4.0
LEAST_BEAT_SHARE = 0.05  # of the tallest spike; anything smaller is its ringing
HELD_SHARE, RAMP_SHARE = 0.9, 0.5  # of the steps that are zero in a marker, and alike in a counter


class Look(StrEnum):
    """What a channel resembles, in words for the user."""

    ECG = "an ECG"
    UNCLEAR = "unclear"
    FLAT = "flat, or steps"
    COUNTER = "a counter"
    SLOW = "a slow wave"


def window_spans(samples: int, fs: float) -> list[tuple[int, int]]:
    """Return the start and stop of up to three windows of ten seconds, spread over a signal."""
    length = max(min(round(WINDOW_S * fs), samples), 1)
    starts = np.linspace(0, max(samples - length, 0), min(samples // length, MOST_WINDOWS)).astype(int)
    return [(start, start + length) for start in starts.tolist()]


def usual_height(windows: list[Floats], fs: float) -> float:
    """Return the median range within two seconds, which neither an offset nor an artefact sways. It is 0 if flat."""
    parts = [part for each in windows for part in np.array_split(each, max(int(len(each) / PART_S / fs), 1))]
    ranges = np.array([np.fmax.reduce(part) - np.fmin.reduce(part) for part in parts if len(part)])
    return float(np.median(ranges[ranges > 0])) if (ranges > 0).any() else 0.0


def look_of(windows: list[Floats], fs: float) -> Look:
    """Judge a channel by its windows. One that shows beats makes it an ECG, and any other look needs them all."""
    looks = {_look(each[np.isfinite(each)], fs) for each in windows}
    if Look.ECG in looks:
        return Look.ECG
    others = looks - {Look.FLAT} or {Look.FLAT}
    return others.pop() if len(others) == 1 else Look.UNCLEAR


def _look(values: Floats, fs: float) -> Look:
    steps = np.diff(values)
    if len(np.unique(values)) <= 2:
        return Look.FLAT
    if (usual := np.median(steps)) and np.isclose(steps, usual, rtol=1e-3, atol=0).mean() > RAMP_SHARE:
        return Look.COUNTER
    if len(values) < SHORTEST_S * fs:
        return Look.UNCLEAR
    # With its ends brought to zero, the window has no step where the transform wraps round.
    spectrum = np.fft.rfft(values - np.linspace(values[0], values[-1], len(values)))
    hertz = np.fft.rfftfreq(len(values), 1 / fs)

    def band(low_hz: float, high_hz: float) -> Floats:
        # Soft edges, since a sharp one would make a single step ring like a row of beats.
        rising = (hertz / low_hz) ** EDGE_POWER
        return np.fft.irfft(spectrum * rising / (1 + rising) / (1 + (hertz / high_hz) ** EDGE_POWER), len(values))

    qrs, steep, pulse = band(*QRS_HZ), band(*STEEP_HZ), band(PULSE_FROM_HZ, WHOLE_HZ[1])
    sharp = qrs.var() > QRS_SHARE * pulse.var() and steep.var() > STEEP_SHARE * pulse.var()
    if sharp and (steps == 0).mean() < HELD_SHARE and _has_beats(qrs, fs):
        return Look.ECG
    return Look.SLOW if steep.var() < SMOOTH_SHARE * band(*WHOLE_HZ).var() and not sharp else Look.UNCLEAR


def _has_beats(qrs: Floats, fs: float) -> bool:
    """Say whether a band-passed signal is made of spikes that resemble one another and come at a heart's rate."""
    half, size = round(HALF_BEAT_S * fs), np.abs(qrs)
    parts = np.array_split(size, max(int(len(size) / PART_S / fs), 1))
    tall = np.median([part.max() for part in parts])
    spiky = [np.mean(part**4) > SPIKY_KURTOSIS * np.mean(part**2) ** 2 for part in parts]
    if np.mean(spiky) < 0.5 or tall < LEAST_BEAT_SHARE * size.max():
        return False
    size[:half] = size[-half:] = 0
    beats = []
    while size[at := int(size.argmax())] > 0.5 * tall:
        size[max(at - 2 * half, 0) : at + 2 * half] = 0
        beats.append(qrs[at - half : at + half])
    if len(beats) < 2 or not BEAT_RATES_BPM[0] <= 60 * len(beats) * fs / len(qrs) <= BEAT_RATES_BPM[1]:
        return False
    likeness = np.atleast_2d(np.corrcoef(beats))
    np.fill_diagonal(likeness, 0)
    return bool(np.median(likeness.max(axis=1)) > LIKENESS)
