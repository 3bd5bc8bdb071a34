"""Labelled beats for the classifiers, found by the analysis itself in each record and in altered copies of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import resample_poly

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.classing.classifier import BlockwiseRunner
from ecgviewer.beats.classing.observations import BeatObservations
from ecgviewer.beats.classing.templates import Templates
from ecgviewer.beats.finder import joined_chunks
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.databases.catalogue import Entry, find_database
from ecgviewer.dsp.arrays import Floats, Ints, touches_spans
from ecgviewer.dsp.columns import Columns, join_columns
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import ArrayRecord, Lead, Record
from ecgviewer.training.networks.episodes import Episode, aberrant_episodes_of, episodes_of
from ecgviewer.training.networks.sources import ECTOPY, SOURCE_FS, UNKNOWN_CLASS, Source, holter_source, noise_signals
from ecgviewer.training.networks.splicing import log_uniform

BEATS_PER_STRIP, STRIP_BEATS = 200, (5, 40)  # one strip is cut for so many beats, and holds between so many
VERSIONS = ("recorded", "light noise", "first lead", "second lead", "mixed")
NOISE_SNR_DB = (3, 24)
# Light noise is on average these shares of nstdb's recordings, drawn anew for each spell.
LIGHT_NOISE_SHARES, SPELL_S = {"bw": 0.4, "ma": 0.4, "em": 0.12}, 180
WIDE = {"CLBBB", "CRBBB", "WPW", "IVCD"}  # the records most easily taken for V are shown several times
PLAIN_SHARE = 0.25

Describe = Callable[[BeatObservations, Floats], Floats]


class LabelledBeats(NamedTuple):
    """The beats that the analysis found in one version of a record, with their true classes."""

    observations: BeatObservations
    labels: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class BeatExamples(Columns):
    """A classifier's features, beat by feature, and each beat's true class."""

    features: Floats
    labels: NDArray[np.str_]


def _observe(record: Record) -> tuple[Ints, BeatObservations]:
    chunks = list(joined_chunks(record, Methods()))
    return np.concatenate([chunk.beats.sample for chunk in chunks]), join_columns(
        [chunk.observations for chunk in chunks]
    )


def recorded_noises(data: Path) -> dict[str, Floats]:
    """Return nstdb's wander, electrode motion and muscle noise in mV, each in two channels at the sources' rate."""
    return noise_signals(find_database(data, "nstdb"))


def holter_copy(entry: Entry, version: str, noises: dict[str, Floats]) -> LabelledBeats:
    """Return one of the `VERSIONS` of a record.

    The last three are half of the record each, slowed or quickened, and the mixed leads are given heavy noise.
    """
    record, truth = open_record(entry.header), read_beats(entry.header)
    random = np.random.default_rng([int(entry.name), VERSIONS.index(version)])
    signals_mv, fs, start = record.read()[:2], record.fs, 0
    if version == "light noise":
        signals_mv = signals_mv + _light_noise(record.samples, fs, noises, random)
    elif version != "recorded":
        half = record.samples // 2
        start = {"first lead": 0, "second lead": half, "mixed": half // 2}[version]
        signals_mv = signals_mv[:, start : start + half]
        if version == "mixed":
            signals_mv = (np.eye(2) + random.uniform(-0.6, 0.6, (2, 2)) * (1 - np.eye(2))) @ signals_mv
            signals_mv += _heavy_noise(signals_mv, fs, noises, random)
        else:
            signals_mv = signals_mv[[int(version == "second lead")]]
        fs *= log_uniform(random, 0.85, 1.18)
    altered = ArrayRecord(entry.name, fs, signals_mv, record.leads[: len(signals_mv)])
    return _labelled(altered, truth.samples - start, truth.labels, truth.vf - start)


def episode_copies(entry: Entry) -> list[LabelledBeats]:
    """Return episodes spliced from a record's own beats, each in one or two of its leads."""
    return _spliced_copies(entry, episodes_of)


def aberrant_copies(entry: Entry) -> list[LabelledBeats]:
    """Return spliced episodes in which some of a record's conducted beats are given a bundle branch block."""
    return _spliced_copies(entry, aberrant_episodes_of)


def _spliced_copies(entry: Entry, splice: Callable[[Source, Generator], Iterator[Episode]]) -> list[LabelledBeats]:
    random, copies = np.random.default_rng(int(entry.name)), []
    for signals_mv, beats, labels in splice(holter_source(entry), random):
        leads_mv = signals_mv[random.permutation(2)[: random.choice([1, 2, 2])]]
        record = ArrayRecord(entry.name, NETWORK_FS, leads_mv, [Lead("ECG")] * len(leads_mv))
        copies.append(_labelled(record, beats, labels, np.empty((0, 2), np.int64)))
    return [copy for copy in copies if len(copy.labels)]


def _labelled(record: Record, beats: Ints, classes: NDArray[np.str_], unlabelled: Ints) -> LabelledBeats:
    samples, observations = _observe(record)
    true_rows, rows = pair_beats(beats, samples, record.fs)
    # A false beat does least harm as N.
    labels = np.full(len(samples), "N")
    labels[rows] = classes[true_rows]
    labels[touches_spans(samples, samples, unlabelled)] = UNKNOWN_CLASS
    return LabelledBeats(observations, labels)


def _drawn(noise: Floats, length: int, fs: float, random: Generator) -> Floats:
    noise = resample_poly(noise - noise.mean(axis=1, keepdims=True), round(fs), round(SOURCE_FS), axis=1)
    return np.take(noise, random.integers(noise.shape[1]) + np.arange(length), axis=1, mode="wrap")


def _light_noise(length: int, fs: float, noises: dict[str, Floats], random: Generator) -> Floats:
    """Draw the noise of an ordinary day. It does not scale with the ECG, so it can swamp a small lead."""
    spells = np.arange(length) // round(SPELL_S * fs)
    return np.sum(
        [
            _drawn(noises[name], length, fs, random) * random.exponential(share, spells[-1] + 1)[spells]
            for name, share in LIGHT_NOISE_SHARES.items()
        ],
        axis=0,
    )


def _heavy_noise(signals_mv: Floats, fs: float, noises: dict[str, Floats], random: Generator) -> Floats:
    """Draw electrode motion and muscle noise whose level drifts to a new one every few seconds."""
    length, burst = signals_mv.shape[1], round(8 * fs)
    joined = np.concatenate([noises[name] / np.diff(noises[name]).std() for name in ("em", "ma")], axis=1)
    noise = _drawn(joined, length, fs, random)
    heights_mv = np.median(np.ptp(signals_mv[:, : length // burst * burst].reshape(2, -1, burst // 4), axis=-1), axis=1)
    knots = np.arange(0, length, burst)
    levels_db = np.array(
        [np.interp(np.arange(length), knots, random.uniform(*NOISE_SNR_DB, len(knots))) for _ in range(2)]
    )
    return noise / noise.std(axis=1, keepdims=True) * heights_mv[:, np.newaxis] * 10 ** (-levels_db / 20) / np.sqrt(8)


def resting_copies(entry: Entry) -> list[LabelledBeats]:
    """Return versions of a PTB-XL record in some of its leads, or none if an ectopic beat is stated.

    Every beat is N, in bundle branch block and AF too. Only some of the records without either are taken.
    """
    random = np.random.default_rng(int(entry.name.partition("_")[0]))
    if entry.statements & ECTOPY or not (entry.statements & {*WIDE, "AFIB"} or random.random() < PLAIN_SHARE):
        return []
    record = open_record(entry.header)
    choices = [1, 2, len(record.leads)]
    lead_counts = [1, *choices] if entry.statements & WIDE else [random.choice(choices)]
    copies = []
    for count in lead_counts:
        leads_mv = record.read()[random.permutation(len(record.leads))[:count]]
        fs = record.fs * log_uniform(random, 0.87, 1.15)
        observations = _observe(ArrayRecord(entry.name, fs, leads_mv, record.leads[:count]))[1]
        if len(observations):
            copies.append(LabelledBeats(observations, np.full(len(observations), "N")))
    return copies


def describe_copy(copy: LabelledBeats, describe: Describe) -> BeatExamples:
    """Compute the beats' features with `describe`, in the same blocks and with the same templates as the analysis."""

    def work(observations: BeatObservations, history: Floats) -> BeatExamples:
        return BeatExamples(describe(observations, history), np.full(len(observations), UNKNOWN_CLASS))

    blocks = BlockwiseRunner(work)
    blocks.add(copy.observations, Templates(copy.observations.lead_weights.shape[1]).add(copy.observations).history)
    return BeatExamples(blocks.result().features.astype(np.float32), copy.labels)


def describe_copies(copies: Iterable[LabelledBeats], describe: Describe) -> list[BeatExamples]:
    """Return the examples from each copy, and from the strips cut from it."""
    return [describe_copy(part, describe) for copy in copies for part in (copy, *_strips(copy))]


def _strips(copy: LabelledBeats) -> Iterator[LabelledBeats]:
    """Yield short runs of beats, as a resting ECG has few others to go by. Up to half are placed on an ectopic beat."""
    ectopic, random = np.flatnonzero(copy.labels != "N"), np.random.default_rng(len(copy.labels))
    for strip in range(len(copy.labels) // BEATS_PER_STRIP):
        row = (
            random.choice(ectopic) if strip % 2 == 0 and strip < 2 * len(ectopic) else random.integers(len(copy.labels))
        )
        count = round(log_uniform(random, *STRIP_BEATS))
        first = max(row - random.integers(count), 0)
        yield LabelledBeats(copy.observations[first : first + count], copy.labels[first : first + count])
