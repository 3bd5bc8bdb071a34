"""The signals that the lab works on: its own examples, or a stretch of a record."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.table import NO_BEATS, Beats, unclassed_beats
from ecgviewer.dsp.arrays import Floats, bridge_gaps
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.records.record import Record

EXAMPLES = {"tones": "Two tones", "chirp": "A chirp", "bursts": "Bursts that mix modes", "ecg": "An ECG with noise"}
EXAMPLE_FS, EXAMPLE_S, ECG_S = 360.0, 4.0, 6.0
# The limits of a stretch of a record. The upper ones are judgements, which keep every sifting quick to replay.
LONGEST_S, MOST_SAMPLES, FEWEST_SAMPLES = 20.0, 12_000, 16


class Disturbance(NamedTuple):
    """The RMS of each kind of noise that is added to the example ECG."""

    wander_uv: int = 150
    mains_uv: int = 20
    muscle_uv: int = 0
    white_uv: int = 10


class Specimen(NamedTuple):
    """One signal for the lab, without gaps. Its `beats` count from its first sample."""

    title: str
    signal: Floats
    fs: float
    start_s: float = 0.0
    wanted: Floats | None = None  # the part of it that is known to be no disturbance
    wanted_name: str = "the signal"
    beats: Beats = NO_BEATS

    @property
    def time_s(self) -> Floats:
        """The time of each sample."""
        return self.start_s + np.arange(len(self.signal)) / self.fs


def example(name: str, disturbance: Disturbance) -> Specimen:
    """Make one of the `EXAMPLES`. The `disturbance` applies to the ECG alone."""
    if name == "ecg":
        return _noisy_ecg(disturbance)
    time_s = np.arange(round(EXAMPLE_S * EXAMPLE_FS) + 1) / EXAMPLE_FS
    slow = np.cos(2 * np.pi * 1.25 * time_s)
    bursts = sum(np.cos(np.pi * np.clip((time_s - at_s) / 0.6, -0.5, 0.5)) ** 2 for at_s in (1.0, 2.6))
    wanted, wanted_name, other = {
        "tones": (slow, "the slower tone", 0.5 * np.cos(2 * np.pi * 7 * time_s)),
        "chirp": (np.cos(2 * np.pi * (2 + 2.5 * time_s) * time_s), "the chirp", 0.15 * (time_s - 1.5) ** 2),
        "bursts": (slow, "the tone", 0.5 * np.sin(2 * np.pi * 28 * time_s) * bursts),
    }[name]
    return Specimen(EXAMPLES[name], wanted + other, EXAMPLE_FS, 0.0, wanted, wanted_name)


def _noisy_ecg(disturbance: Disturbance) -> Specimen:
    ecg, random = synthesise(Synthesis(ECG_S, EXAMPLE_FS)), np.random.default_rng(0)
    time_s = np.arange(ecg.record.samples) / EXAMPLE_FS
    clean_mv = ecg.clean_mv[0]
    muscle = np.convolve(random.standard_normal(len(time_s)), [1, 2, 1, -1, -2, -1], "same")
    noises = [
        np.sin(2 * np.pi * 0.25 * time_s) + 0.6 * np.cos(2 * np.pi * 0.11 * time_s),
        np.sin(2 * np.pi * 50 * time_s),
        muscle * (0.15 + np.sin(2 * np.pi * time_s / 5) ** 4),
        random.standard_normal(len(time_s)),
    ]
    noise_mv = sum(noise / noise.std() * size_uv / 1000 for noise, size_uv in zip(noises, disturbance, strict=True))
    marks = {name: np.rint(times_s * EXAMPLE_FS).astype(np.int64) for name, times_s in ecg.landmarks_s.items()}
    beats = unclassed_beats(marks["r_peak"], marks)
    return Specimen(EXAMPLES["ecg"], clean_mv + noise_mv, EXAMPLE_FS, 0.0, clean_mv, "the clean ECG", beats)


def excerpt(record: Record, lead: int, start_s: float, end_s: float, beats: Beats) -> Specimen | None:
    """Cut a specimen from one lead, or return None if there is hardly any signal.

    Of a long stretch only the start is taken. A gap is crossed by a straight line.
    """
    start = max(round(start_s * record.fs), 0)
    stop = min(round(min(end_s, start_s + LONGEST_S) * record.fs), start + MOST_SAMPLES, record.samples)
    signal = record.read(start, max(stop, start))[lead]
    if np.isfinite(signal).sum() < FEWEST_SAMPLES:
        return None
    title = f"Lead {record.leads[lead].name}"
    if np.isnan(signal).any():
        title += ", with its gaps bridged"
    own = beats[beats.rows_between(start, stop, beyond=1)].shifted(-start)
    return Specimen(title, bridge_gaps(signal), record.fs, start / record.fs, beats=own)
