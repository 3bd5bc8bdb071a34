"""Batches of inputs and targets for the detector and the delineator, and the steps that other networks share.

A target is NaN where the truth is not known.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.networks import (
    NETWORK_FS,
    Inputs,
    beat_marks,
    distance_to_nearest,
    lead_channels,
    with_marks,
    without_wander,
)
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.filters import sample_at
from ecgviewer.dsp.unet import FOLD
from ecgviewer.training.networks import corruption, splicing
from ecgviewer.training.networks.corruption import Noises, burst
from ecgviewer.training.networks.sources import UNKNOWN, Source
from ecgviewer.training.networks.splicing import log_uniform

DETECTOR_SAMPLES, DELINEATOR_SAMPLES = 1024, 640  # about 8 s and 5 s
# Quality runs from 0 to 1 over these ratios of signal to noise, as the noise stress test defines them.
WORST_SNR_DB, BEST_SNR_DB = -12.0, 18.0
BEAT_PLATEAU_S, BEAT_FOOT_S = 0.024, 0.056  # from a beat: the target falls from 1 to 0 between these
_CLASS_TARGETS = {"N": (0, 0), "V": (1, 0), "S": (0, 1), "F": (0.5, 0)}

Pool = Sequence[tuple[float, Sequence[Source]]]  # groups of sources, each with its share of the examples


class TrainingBatch(NamedTuple):
    """The examples of one training step. The inputs are example by lead by sample by channel."""

    inputs: Inputs
    targets: Floats  # example by time by output
    lead_targets: Floats | None = None  # example by lead by frame: the quality, for the detector


def choose_source(pool: Pool, random: Generator) -> Source:
    """Draw a group by its share, and then one of its sources."""
    shares = np.array([share for share, _ in pool])
    group = pool[random.choice(len(pool), p=shares / shares.sum())][1]
    return group[int(random.integers(len(group)))]


def follow_path(source: Source, path: splicing.SplicePath) -> tuple[Floats, Bools, Ints]:
    """Return the signals along a path, with no step at joints; where they exist; and the source's nearest samples."""
    signals = sample_at(source.signals_mv, path.positions)
    steps = np.diff(signals, prepend=signals[:, :1])
    steps[:, path.joints] = 0
    nearest = np.rint(path.positions).astype(np.int64)
    inside = (nearest >= 0) & (nearest < source.signals_mv.shape[1])
    return np.cumsum(steps, axis=1), inside, np.clip(nearest, 0, source.signals_mv.shape[1] - 1)


def noise_at(noises: Noises, random: Generator, shape: tuple[int, ...], snr_db: tuple[float, float]) -> Floats:
    """Draw noise, lead by sample in QRS heights, at a ratio of signal to noise in this range or better."""
    leads, length = shape
    levels_db = random.uniform(*snr_db) + random.choice([1, 3, 10]) * np.abs(random.standard_normal((leads, 1)))
    noise = noises.draw(random, leads, length) * 10 ** (-levels_db / 20) / np.sqrt(8)
    return noise * burst(random, length) if random.random() < 0.35 else noise


def add_outages(random: Generator, live: Bools) -> None:
    """Now and then clear a span of `live` in place, in one lead or in all."""
    if random.random() < 0.12:
        leads = slice(None) if random.random() < 0.4 else random.integers(len(live))
        live[leads] &= burst(random, live.shape[1]) == 0


def detector_batch(pool: Pool, noises: Noises, random: Generator, size: int, leads: int) -> TrainingBatch:
    """Draw `size` examples with this many leads. The targets are a beat, V, S and VF, and each lead's quality."""
    examples = [_detector_example(choose_source(pool, random), noises, random, leads) for _ in range(size)]
    signals, noise, live, targets, judged = (np.array(part) for part in zip(*examples, strict=True))
    power = uniform_filter1d(without_wander(noise) ** 2, round(1.5 * NETWORK_FS))[..., FOLD // 2 :: FOLD]
    quality = np.interp(-10 * np.log10(8 * np.abs(power) + 1e-9), (WORST_SNR_DB, BEST_SNR_DB), (0, 1))
    quality = quality * judged[..., FOLD // 2 :: FOLD] * live[..., FOLD // 2 :: FOLD]
    return TrainingBatch(lead_channels(without_wander(signals), live), targets, quality)


def _detector_path(source: Source, random: Generator) -> tuple[splicing.SplicePath, str]:
    row, probability = int(random.integers(len(source.beats))), random.random()
    spliceable = not source.unlabelled[source.beats].any() and not source.in_vf.any()
    if probability < 0.07 and spliceable:
        return splicing.racing(source, random, DETECTOR_SAMPLES), "racing"
    if probability < 0.17 and spliceable:
        return splicing.halting(source, random, DETECTOR_SAMPLES, row), "halting"
    rare = np.flatnonzero(source.labels == random.choice(["V", "V", "S", "S", "F"]))
    if len(rare) and random.random() < min(0.5, len(rare) / 30):
        row = int(random.choice(rare))
    anywhere = source.in_vf.any() and random.random() < 0.7
    centre = random.uniform(0, len(source.in_vf)) if anywhere else source.beats[row]
    return splicing.as_recorded(source, random, DETECTOR_SAMPLES, centre, 1.3), "recorded"


def _detector_example(
    source: Source, noises: Noises, random: Generator, leads: int
) -> tuple[Floats, Floats, Bools, Floats, Floats]:
    """Draw signals in mV, their noise in QRS heights, where they are live, the targets, and a factor on the quality."""
    length = DETECTOR_SAMPLES
    path, rhythm = _detector_path(source, random)
    recorded, inside, nearest = follow_path(source, path)
    # A lead in which the beats hardly show cannot stand alone.
    order = np.argsort(-source.qrs_mv * random.uniform(0.15, 1, len(recorded)))
    chosen = np.resize(order, leads)
    signals = recorded[chosen] / source.qrs_mv[chosen, np.newaxis]
    for lead in range(leads):
        if len(recorded) > 1 and (lead >= len(recorded) or random.random() < 0.25):
            other = order[(lead + 1) % len(order)]
            signals[lead] += random.uniform(-0.6, 0.6) * recorded[other] / source.qrs_mv[other]
    if random.random() < 0.14:
        signals += corruption.mimics(random, path.beats, leads, length)
    if random.random() < 0.07:
        signals += corruption.pacing_spikes(random, path.beats, leads, length)
    if random.random() < 0.1:
        signals *= 1 + (log_uniform(random, 0.2, 3) - 1) * burst(random, length)
    noise = random.standard_normal(signals.shape) * log_uniform(random, 0.001, 0.025)
    if random.random() < 0.62:
        noise += noise_at(noises, random, signals.shape, (-5, 14))

    targets = _detector_targets(source, path, rhythm, nearest)
    judged = np.tile(np.where(source.noisy[nearest] | (len(path.beats) < 2), np.nan, 1.0), (leads, 1))
    if random.random() < 0.12:
        # Electrodes off: noise alone, in one lead or in all.
        off = np.ones(length, bool) if random.random() < 0.6 else burst(random, length) > 0
        lost = np.arange(leads) if random.random() < 0.5 else random.integers(leads, size=1)
        signals[lost] *= ~off
        noise[lost] += off * noises.draw(random, len(lost), length) * log_uniform(random, 0.004, 1.0)
        judged[lost] = np.where(off, 0, judged[lost])
    live = np.tile(inside, (leads, 1))
    add_outages(random, live)
    targets[~(live & (judged != 0)).any(axis=0)] = 0, np.nan, np.nan, 0

    heights_mv = source.qrs_mv[chosen, np.newaxis] * log_uniform(random, 0.5, 2) * random.uniform(0.6, 1.4, (leads, 1))
    if random.random() < 0.12 and len(path.beats) > 1:
        heights_mv *= log_uniform(random, 0.1, 0.4) / heights_mv.max()
    signals = (signals + noise) * heights_mv * random.choice([-1, 1], (leads, 1))
    if random.random() < 0.05:
        signals = np.clip(signals, *np.quantile(signals, [random.uniform(0, 0.05), random.uniform(0.95, 1)]))
    return bridge_outages(signals, live), noise, live, targets, judged


def bridge_outages(signals: Floats, live: Bools) -> Floats:
    """Draw straight lines in place where a lead is not live, as the analysis does, and return the signals."""
    for signal, present in zip(signals, live, strict=True):
        if present.any() and not present.all():
            signal[:] = np.interp(np.arange(len(signal)), np.flatnonzero(present), signal[present])
    return signals


def _detector_targets(source: Source, path: splicing.SplicePath, rhythm: str, nearest: Ints) -> Floats:
    """Return four targets for each sample: a beat is here, it is V, it is S, and this is VF."""
    targets = np.full((len(nearest), 4), np.nan)
    distance_s = distance_to_nearest(path.beats, len(nearest)) / NETWORK_FS
    targets[:, 0] = np.interp(distance_s, (BEAT_PLATEAU_S, BEAT_FOOT_S), (1, 0)) * ~source.in_vf[nearest]
    targets[:, 3] = source.in_vf[nearest]
    for beat, label in zip(np.rint(path.beats).astype(int), source.labels[path.rows], strict=True):
        ventricular, early = _CLASS_TARGETS.get(label, (np.nan, np.nan))
        targets[max(beat - 3, 0) : beat + 4, 1:3] = ventricular, early if rhythm == "recorded" else np.nan
    targets[source.unlabelled[nearest]] = np.nan
    return targets


def delineator_batch(pool: Pool, noises: Noises, random: Generator, size: int, leads: int) -> TrainingBatch:
    """Draw `size` examples with this many leads. The targets, at twice the input's rate, are P, QRS and T."""
    examples = [_delineator_example(choose_source(pool, random), noises, random, leads) for _ in range(size)]
    signals, live, marks, targets = (np.array(part) for part in zip(*examples, strict=True))
    return TrainingBatch(with_marks(lead_channels(without_wander(signals), live), marks), targets)


def _delineator_example(
    source: Source, noises: Noises, random: Generator, leads: int
) -> tuple[Floats, Bools, Floats, Floats]:
    assert source.waves is not None
    length = DELINEATOR_SAMPLES
    labelled = source.beats[(source.waves[0][:, source.beats] != UNKNOWN).any(axis=0)]
    centre = random.choice(labelled if len(labelled) else source.beats)
    path = splicing.as_recorded(source, random, length, centre, 1.25)
    if random.random() < 0.6:
        path = _uneven(source, path, random)
    recorded, inside, _ = follow_path(source, path)
    chosen = np.resize(random.permutation(len(recorded)), leads)
    if len(recorded) > 2 and 1 not in chosen and random.random() < 0.25:
        chosen[0] = 1  # lead II, which most monitors show
    signals = recorded[chosen]
    if len(source.waves) == 1 and random.random() < 0.5:
        signals = signals + random.uniform(-0.7, 0.7, (leads, 1)) * recorded[(chosen + 1) % len(recorded)]
    heights_mv = source.qrs_mv[chosen, np.newaxis]

    # Targets come at twice the input's rate.
    fine = np.rint(np.interp(np.arange(2 * length) / 2, np.arange(length), path.positions)).astype(np.int64)
    marks = np.take(source.waves[chosen % len(source.waves)], fine, axis=-1, mode="clip")
    # Across leads a wave runs from the earlier onsets to the later ends; the very first and last are often slips.
    targets = np.minimum((marks == 1).mean(axis=0) * min(leads, 1.6), 1.0)
    targets[(marks == UNKNOWN).any(axis=0)] = np.nan
    signals = _reshaped(signals, marks[..., ::2], heights_mv, targets, random)

    signals += random.standard_normal(signals.shape) * heights_mv * log_uniform(random, 0.0005, 0.015)
    if random.random() < 0.5:
        signals += noise_at(noises, random, signals.shape, (12, 36)) * heights_mv
    if leads > 1 and random.random() < 0.12:
        signals[-1] += noise_at(noises, random, (1, length), (-6, 8))[0] * heights_mv[-1]
    if random.random() < 0.3:
        signals += noises.recorded("bw", random, leads, length) * heights_mv * log_uniform(random, 0.005, 0.08)
    signals *= log_uniform(random, 0.4, 2.5) * random.uniform(0.7, 1.4, (leads, 1))
    signals *= np.where(random.random((leads, 1)) < 0.3, -1, 1)
    live = np.tile(inside, (leads, 1))
    add_outages(random, live)
    seen = live.any(axis=0)
    targets[:, ~np.repeat(seen, 2)] = np.nan
    beats = path.beats + random.normal(0, 1.2) + random.normal(0, 0.7, len(path.beats))
    return bridge_outages(signals, live), live, beat_marks(np.sort(beats), length) * seen, targets.T


def _uneven(source: Source, path: splicing.SplicePath, random: Generator) -> splicing.SplicePath:
    """Give each kind of wave, and the baseline, a pace of its own, so that no interval can be guessed."""
    assert source.waves is not None
    span = np.arange(int(path.positions[0]), int(path.positions[0]) + 8 * len(path.positions))
    marks = np.take(source.waves[len(source.waves) // 2], span, axis=-1, mode="clip")
    slowness = np.full(len(span), log_uniform(random, 0.6, 1.9))
    slowness[(marks == UNKNOWN).all(axis=0)] = 1
    for inside, most in zip(marks == 1, (1.25, 1.4, 1.3), strict=True):
        slowness[inside] = log_uniform(random, 1 / most, most)
    elapsed = np.cumsum(uniform_filter1d(slowness, 9)) / (path.positions[1] - path.positions[0])
    positions = np.interp(elapsed[0] + np.arange(len(path.positions)), elapsed, span)
    rows = np.arange(*np.searchsorted(source.beats, positions[[0, -1]]))
    return splicing.SplicePath(positions, path.joints, np.interp(source.beats[rows], span, elapsed) - elapsed[0], rows)


def _reshaped(signals: Floats, marks: np.ndarray, heights_mv: Floats, targets: Floats, random: Generator) -> Floats:
    """Make P and T waves taller, flatter or inverted. P waves may go, with or without f waves in their place."""
    at = np.arange(signals.shape[1])
    inside = marks == 1
    whole = (marks[:, 1] == 1).any()  # weak labels mark only a P wave's tip, and no QRS
    if not whole:
        return signals
    without_p = (marks[:, 0] == UNKNOWN).mean() <= 0.4 and random.random() < 0.08
    for row in (0, 2):  # P and T
        for lead, signal in enumerate(signals):
            if without_p and row == 0:
                wave, gain = inside[:, row].any(axis=0), 0.0
            else:
                wave = inside[lead, row]
                gain = log_uniform(random, 0.5, 2) if random.random() < 0.5 else 1.0
            if random.random() < 0.06:
                gain = -gain
            if gain != 1 and 0 < wave.sum() < len(wave):
                signal += (gain - 1) * (signal - np.interp(at, at[~wave], signal[~wave]))
    if without_p:
        targets[0] *= 0
        if random.random() < 0.5:
            signals += corruption.af_waves(random, *signals.shape) * heights_mv * log_uniform(random, 0.005, 0.05)
    return signals
