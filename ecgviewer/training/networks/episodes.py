"""A patient's own beats spliced into episodes that the databases seldom show, for the classifier."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal.windows import tukey

from ecgviewer.beats.networks import NETWORK_FS
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.filters import sample_at
from ecgviewer.training.networks.sources import SOURCE_FS, Source
from ecgviewer.training.networks.splicing import STEP, log_uniform

BEATS = 120
NEAREST = 30  # beats of a kind are taken from this many, close in time, so that they are alike
CUT = 0.1 * SOURCE_FS  # after the QRS, so that a P wave on the T wave before it stays with its beat


class Episode(NamedTuple):
    """A spliced rhythm, with its beats' samples and the classes that they have by construction."""

    signals_mv: Floats  # at the networks' rate
    beats: Ints
    labels: NDArray[np.str_]


class Piece(NamedTuple):
    """The part of an episode that one beat gives. An empty label marks a filler without a beat."""

    positions: Floats  # in the source
    beat: int
    label: str
    ectopic: bool = False  # a sinus beat whose P wave is to be made another


Builder = Callable[[Source, Ints, Ints, Generator], list[Piece]]


def episodes_of(source: Source, random: Generator) -> Iterator[Episode]:
    """Yield episodes of pauses, atrial runs and tachycardias, as far as the source has the beats for them."""
    twice: list[tuple[str, Builder]] = [("N", _pauses), ("N", _ectopic_runs), ("S", _atrial_runs), ("V", _run)]
    return _episodes(source, [*twice, *twice, ("N", _run)], random)


def aberrant_episodes_of(source: Source, random: Generator) -> Iterator[Episode]:
    """Yield episodes in which a bundle branch is blocked for some beats: for spells of sinus rhythm, or in S beats."""
    for episode in _episodes(source, [("N", _sinus), ("N", _sinus), ("N", _ectopic_runs), ("S", _atrial_runs)], random):
        early = episode.labels == "S"
        if early.any():
            blocked = early & (random.random(len(early)) < random.uniform(0.2, 1))
        else:
            switches = random.random(len(early)) < log_uniform(random, 0.03, 0.5)
            blocked = np.cumsum(switches) % random.integers(2, 5) == 1
        _block_bundle_branch(episode.signals_mv, episode.beats[blocked], random)
        yield episode


def _episodes(source: Source, builders: list[tuple[str, Builder]], random: Generator) -> Iterator[Episode]:
    conducted = np.isin(source.labels, ["N", "S"])
    usable = np.append(False, conducted[:-1] & (np.diff(source.beats) > 0.3 * SOURCE_FS)) & ~source.noisy[source.beats]
    rows = {label: np.flatnonzero(usable & (source.labels == label)) for label in "NSV"}
    rows["N"] = rows["N"][source.labels[rows["N"] - 1] == "N"]
    for kind, build in builders:
        if min(len(rows[kind]), len(rows["N"])) >= 5:
            centre = random.choice(rows[kind])
            usual, own = (rows[label][np.argsort(np.abs(rows[label] - centre))[:NEAREST]] for label in ("N", kind))
            yield _splice(source, build(source, usual, own, random), random)


def _interval(source: Source, row: int, slowing: float = 1.0) -> Piece:
    """Cut a beat with the interval before it, drawn out or cut short between T wave and P wave."""
    previous, beat = source.beats[row - 1 : row + 1]
    positions = np.arange(previous + CUT, beat + CUT, STEP)
    still = np.searchsorted(positions, beat - min(0.3 * SOURCE_FS, 0.4 * (beat - previous)))
    change = round((slowing - 1) * len(positions))
    parts = positions[: max(still + min(change, 0), 1)], np.full(max(change, 0), positions[still]), positions[still:]
    return Piece(np.concatenate(parts), beat, str(source.labels[row]))


def _sinus(source: Source, usual: Ints, own: Ints, random: Generator) -> list[Piece]:
    """Build the patient's usual rhythm."""
    return [_interval(source, row) for row in np.resize(np.sort(usual), BEATS).tolist()]


def _pauses(source: Source, usual: Ints, own: Ints, random: Generator) -> list[Piece]:
    """Build a rhythm with pauses, to teach that the beats between them are not early."""
    paused = random.random(BEATS) < random.uniform(0.05, 0.4)
    return [_interval(source, random.choice(usual), random.uniform(1.6, 3) if pause else 1) for pause in paused]


def _atrial_runs(source: Source, usual: Ints, own: Ints, random: Generator) -> list[Piece]:
    """Build runs of the patient's S beats, which can outnumber the sinus beats, above all where those are slow."""
    slowing, probabilities = log_uniform(random, 1, 2.2), {"N": random.uniform(0.1, 0.9), "S": random.uniform(0.3, 0.9)}
    pieces = [_interval(source, usual[0], slowing)]
    while len(pieces) < BEATS:
        early = random.random() < probabilities[pieces[-1].label]
        pieces.append(
            _interval(source, random.choice(own if early else usual), 1 if early else slowing * random.uniform(1, 1.2))
        )
    return pieces


def _ectopic_runs(source: Source, usual: Ints, own: Ints, random: Generator) -> list[Piece]:
    """Build runs that are told from the sinus rhythm by their P wave, and by starting and stopping at once."""
    slowing, quickening = log_uniform(random, 1, 2.8), random.uniform(0.7, 1)
    quickening = min(quickening, 0.8 * slowing)
    sinus_beats, run_beats = log_uniform(random, 1, 15), log_uniform(random, 1.5, 30)
    pieces: list[Piece] = []
    while len(pieces) < BEATS:
        for row in random.choice(usual, random.geometric(1 / sinus_beats)):
            pieces.append(_interval(source, row, slowing * random.uniform(1, 1 + 0.15 * slowing)))
        for row in random.choice(usual, random.geometric(1 / run_beats)):
            pieces.append(_interval(source, row, quickening)._replace(label="S", ectopic=True))
    return pieces


def _run(source: Source, usual: Ints, own: Ints, random: Generator) -> list[Piece]:
    """Build a tachycardia of one of the patient's beats, with the usual rhythm before and after it."""
    row = random.choice(own)
    beat, ventricular = source.beats[row], source.labels[row] == "V"
    rr_s = log_uniform(random, 0.26, 0.5) if ventricular else log_uniform(random, 0.27, 0.4)
    before, step = random.uniform(0.09, 0.12) * SOURCE_FS, STEP * random.uniform(0.9, 1.25)
    counts = np.rint(rr_s * NETWORK_FS * random.normal(1, 0.015, round(log_uniform(random, 4, BEATS))))
    run = [Piece(beat - before + np.arange(count) * step, beat, "V" if ventricular else "S") for count in counts]
    first, last = ([_interval(source, each) for each in random.choice(usual, 20)] for _ in range(2))
    coupling = Piece(first[-1].positions[-1] + STEP * np.arange(1, 0.25 * NETWORK_FS), -1, "")
    return [*first, coupling, *run, *last]


def _splice(source: Source, pieces: list[Piece], random: Generator) -> Episode:
    starts = np.cumsum([0, *(len(piece.positions) for piece in pieces)])
    positions = np.concatenate([piece.positions for piece in pieces])
    steps = np.diff(sample_at(source.signals_mv, positions), prepend=0)
    steps[:, np.abs(np.diff(positions, prepend=-np.inf)) > 2 * STEP] = 0
    marked = [(start, piece) for start, piece in zip(starts, pieces, strict=False) if piece.label]
    beats = np.array([start + np.searchsorted(piece.positions, piece.beat) for start, piece in marked])
    signals_mv = np.cumsum(steps, axis=1)
    _change_p_waves(signals_mv, beats[[piece.ectopic for _, piece in marked]], random)
    signals_mv += random.normal(0, log_uniform(random, 0.004, 0.02), steps.shape)
    return Episode(signals_mv, beats, np.array([piece.label for _, piece in marked]))


def _change_p_waves(signals_mv: Floats, beats: Ints, random: Generator) -> None:
    """Alter these beats' P waves in place as another focus would: another height in each lead, and another PR."""
    span = np.arange(round(-0.28 * NETWORK_FS), round(-0.055 * NETWORK_FS))
    gains, shift = random.uniform(-1, 1.5, (len(signals_mv), 1)), random.integers(-4, 4)
    taper = tukey(len(span), 0.3)
    for beat in beats[beats > -span[0]]:
        around = signals_mv[:, beat + span]
        wave = (around - np.linspace(around[:, 0], around[:, -1], len(span)).T) * taper
        signals_mv[:, beat + span] += gains * np.roll(wave, shift, axis=1) * taper - wave


def _block_bundle_branch(signals_mv: Floats, beats: Ints, random: Generator) -> None:
    """Widen these beats in place. The QRS starts when it did, ends in a slow wave, and has a T wave that opposes it."""
    times_s = np.arange(round(-0.05 * NETWORK_FS), round(0.4 * NETWORK_FS)) / NETWORK_FS
    span = np.rint(times_s * NETWORK_FS).astype(np.int64)
    beats = beats[(beats >= -span[0]) & (beats + span[-1] < signals_mv.shape[1])]
    if not len(beats):
        return

    def hump(start_s: float, stop_s: float) -> Floats:
        return np.abs(np.sin(np.pi * np.clip((times_s - start_s) / (stop_s - start_s), 0, 1))) ** 1.5

    leads, in_qrs = (len(signals_mv), 1), times_s < 0.06
    heights_mv = np.median(np.ptp(signals_mv[:, beats[:, np.newaxis] + span[in_qrs]], axis=-1), axis=1, keepdims=True)
    # A left bundle branch block changes the QRS from its start, and a right one only its end.
    start_s, end_s = random.uniform(-0.04, 0.02), random.uniform(0.075, 0.115)
    slow = hump(start_s, end_s) + random.uniform(-0.4, 0.4, leads) * hump(start_s + 0.02, end_s - 0.03)
    added_mv = heights_mv * random.choice([-1, 1], leads) * random.uniform(0.2, 0.9, leads)
    added_mv = added_mv * (slow - random.uniform(0.1, 0.35) * hump(end_s, random.uniform(0.3, 0.38)))
    lost = random.uniform(0, 0.9, leads) * np.clip((times_s - start_s) / 0.02, 0, 1) * np.clip(4 - 50 * times_s, 0, 1)
    for beat in beats:
        around = signals_mv[:, beat + span]
        signals_mv[:, beat + span] += random.uniform(0.85, 1.1) * (added_mv - lost * (around - around[:, :1]))
