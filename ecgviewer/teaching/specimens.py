"""The signals that the lab works on: its own examples, or a strip of a record."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.table import LANDMARKS, NO_BEATS, Beats, unclassed_beats
from ecgviewer.dsp.arrays import Floats, Ints, bridge_gaps
from ecgviewer.records.built_in import Synthesis, demo_record, synthesise
from ecgviewer.records.record import Record
from ecgviewer.teaching.settings import RECORD, SOURCES, STRIP, Settings

EXAMPLE_FS, EXAMPLE_S, ECG_S = 360.0, 4.0, 6.0
WEAK_BEAT = 4  # the row of the beat whose height has a slider
# The limits of a strip of a record. The upper ones are judgements, which keep every sifting quick to replay.
LONGEST_S, MOST_SAMPLES, FEWEST_SAMPLES = 20.0, 12_000, 16


class Specimen(NamedTuple):
    """One signal for the lab, without gaps, and what is known of its parts. Its `beats` count from its first sample."""

    title: str
    signal: Floats
    fs: float
    start_s: float = 0.0
    wanted: Floats | None = None  # the part of it that is no disturbance
    wanted_name: str = "the signal"
    beats: Beats = NO_BEATS
    unit: str = ""
    wander: Floats | None = None  # the slow part of the disturbance
    fastest: Floats | None = None  # what IMF 1 should be
    chosen_beat: int | None = None  # a sample near the beat that the user has selected

    @property
    def time_s(self) -> Floats:
        """The time of each sample."""
        return self.start_s + np.arange(len(self.signal)) / self.fs

    def with_unit(self, title: str) -> str:
        return f"{title}, {self.unit}" if self.unit else title


def specimen_of(settings: Settings, strip: Specimen | None = None) -> Specimen | None:
    """Make the chosen signal. `strip` is the record's or the lesson's, and without it those sources give None."""
    source = settings["source"]
    if source in (RECORD, STRIP):
        return strip and _with_noise(strip, settings["added_uv"])
    if source == "demo":
        return _with_noise(_demo_strip(settings["demo_start_s"]), settings["added_uv"])
    if source == "ecg":
        return _disturbed(*_plain_ecg(settings), settings)
    if source == "mcsharry":
        from ecgviewer.teaching.mcsharry import trajectory

        course = trajectory(ECG_S, EXAMPLE_FS, settings["rate_bpm"], settings["arrhythmia_percent"] / 100)
        return _disturbed(course.height_mv, course.landmarks(), settings)
    return _made_of_tones(settings)


def excerpt(
    record: Record, lead: int, start_s: float, end_s: float, beats: Beats, selected: int | None = None
) -> Specimen | None:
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
    chosen = selected - start if selected is not None and start <= selected < stop else None
    return Specimen(title, bridge_gaps(signal), record.fs, start / record.fs, beats=own, unit="mV", chosen_beat=chosen)


def _made_of_tones(settings: Settings) -> Specimen:
    source = settings["source"]
    time_s = np.arange(round(EXAMPLE_S * EXAMPLE_FS) + 1) / EXAMPLE_FS
    wander = fastest = None
    if source == "tones":
        wanted, name = np.cos(2 * np.pi * settings["slow_hz"] * time_s), "the slow tone"
        other = settings["fast_size"] * np.cos(2 * np.pi * settings["fast_hz"] * time_s)
        fastest = other if settings["fast_hz"] > settings["slow_hz"] else wanted
    elif source == "chirp":
        mean_hz = 2 + (settings["final_hz"] - 2) * time_s / EXAMPLE_S / 2
        wanted, name = np.cos(2 * np.pi * mean_hz * time_s), "the chirp"
        other = wander = settings["trend"] * (time_s - 1.5) ** 2
        fastest = wanted
    else:
        wanted, name = np.cos(2 * np.pi * 1.25 * time_s), "the tone"
        bursts = sum(np.cos(np.pi * np.clip((time_s - at_s) / 0.6, -0.5, 0.5)) ** 2 for at_s in (1.0, 2.6))
        other = settings["burst_size"] * np.sin(2 * np.pi * settings["burst_hz"] * time_s) * bursts
    return Specimen(SOURCES[source].title, wanted + other, EXAMPLE_FS, 0, wanted, name, wander=wander, fastest=fastest)


def _plain_ecg(settings: Settings) -> tuple[Floats, dict[str, Ints]]:
    # A synthetic record has no beat near its end, so a longer one is cut short.
    ecg = synthesise(Synthesis(ECG_S + 3, EXAMPLE_FS, settings["rate_bpm"]))
    marks = {name: np.rint(times_s * EXAMPLE_FS).astype(np.int64) for name, times_s in ecg.landmarks_s.items()}
    clean_mv = ecg.clean_mv[0].copy()
    clean_mv[marks["p_on"][WEAK_BEAT] : marks["t_off"][WEAK_BEAT]] *= settings["weak_percent"] / 100
    kept = (np.arange(len(marks["r_peak"])) != WEAK_BEAT) | (settings["weak_percent"] > 0)
    return clean_mv[: round(ECG_S * EXAMPLE_FS)], {name: samples[kept] for name, samples in marks.items()}


def _disturbed(clean_mv: Floats, marks: dict[str, Ints], settings: Settings) -> Specimen:
    """Add the four kinds of noise, each at the RMS that its slider gives."""
    random, time_s = np.random.default_rng(0), np.arange(len(clean_mv)) / EXAMPLE_FS
    muscle = np.convolve(random.standard_normal(len(time_s)), [1, 2, 1, -1, -2, -1], "same")
    noises = {
        "wander_uv": np.sin(2 * np.pi * 0.25 * time_s) + 0.6 * np.cos(2 * np.pi * 0.11 * time_s),
        "mains_uv": np.sin(2 * np.pi * 50 * time_s),
        "muscle_uv": muscle * (0.15 + np.sin(2 * np.pi * time_s / 5) ** 4),
        "white_uv": random.standard_normal(len(time_s)),
    }
    noises_mv = np.array([noise / noise.std() * settings[name] / 1000 for name, noise in noises.items()])
    beats = unclassed_beats(marks["r_peak"], marks)
    beats = beats[beats.rows_between(0, len(clean_mv), beyond=1)]
    title, signal = SOURCES[settings["source"]].title, clean_mv + noises_mv.sum(axis=0)
    return Specimen(title, signal, EXAMPLE_FS, 0.0, clean_mv, "the clean ECG", beats, "mV", noises_mv[0])


def _with_noise(strip: Specimen, noise_uv: float) -> Specimen:
    """Add white noise to a real strip, which then stands for the truth."""
    if not noise_uv:
        return strip
    noise_mv = noise_uv / 1000 * np.random.default_rng(0).standard_normal(len(strip.signal))
    return strip._replace(signal=strip.signal + noise_mv, wanted=strip.signal, wanted_name="the recorded strip")


@lru_cache(maxsize=8)
def _demo_strip(start_s: float) -> Specimen:
    from ecgviewer.beats.manual import LocalAnalysis

    record, beats = demo_record(), NO_BEATS
    around = LocalAnalysis(record, round(start_s * record.fs), round((start_s + ECG_S) * record.fs))
    if len(samples := around.find_beats()):
        marked = around.mark(samples, NETWORK)
        beats = unclassed_beats(samples, dict(zip(LANDMARKS, marked.landmarks.T, strict=True)))
    strip = excerpt(record, 0, start_s, start_s + ECG_S, beats)
    assert strip
    return strip._replace(title="MIT-BIH record 208")
