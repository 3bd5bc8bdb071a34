"""Training the network that finds P waves, AF and atrial flutter.

Half of its examples are cut from records, and half are composed of real waves in the rhythms of `atrial_rhythms`.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator

from ecgviewer.beats.networks import (
    NETWORK_FS,
    beat_marks,
    distance_to_nearest,
    lead_channels,
    with_marks,
    without_wander,
)
from ecgviewer.databases.catalogue import Entry, find_database, list_records
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.unet import FOLD, layer_shapes
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.training.networks import corruption, splicing
from ecgviewer.training.networks.atrial_rhythms import SHARES, RhythmTimes
from ecgviewer.training.networks.atrial_sources import (
    P_FOOT_S,
    P_TIP_S,
    CutWave,
    DonorBeats,
    atrial_source,
    bare_source,
    cut_donor_beats,
    ventricular_waves,
)
from ecgviewer.training.networks.batches import (
    Pool,
    TrainingBatch,
    add_outages,
    bridge_outages,
    choose_source,
    follow_path,
    noise_at,
)
from ecgviewer.training.networks.corruption import Noises
from ecgviewer.training.networks.optimising import Recipe
from ecgviewer.training.networks.sources import UNKNOWN, Source, noise_signals
from ecgviewer.training.networks.splicing import STEP, log_uniform

SAMPLES = 1024  # about 8 s
RECORDED_SHARE = 0.5
HIDDEN_S = 0.07  # a P wave this near a beat cannot be seen

WIDTHS = (16, 24, 32, 40, 40)
LEADS_IN_BATCH = 40
MOST_RECORDS = 3000  # of one database
SYNTHETIC_DONORS = 60
# Of the recorded examples. "A" is AF in cinc2017, and "hand-held" the rest of that database.
SOURCE_SHARES = {"long": 0.24, "sinus": 0.24, "ectopy": 0.07, "AFIB": 0.2, "AFLT": 0.04, "A": 0.08, "hand-held": 0.13}


class AtrialMaterial(NamedTuple):
    """All that the examples are made from: records, sinus beats cut into their waves, V beats and noise."""

    pool: Pool
    donors: Sequence[DonorBeats]
    ventricular: Sequence[CutWave]
    noises: Noises


class AtrialExample(NamedTuple):
    """A clean example, with each lead's QRS height, where it has a signal, its beats and its targets."""

    signals_mv: Floats
    heights_mv: Floats
    inside: Bools
    beats: Floats
    targets: Floats


def atria_batch(material: AtrialMaterial, random: Generator, size: int, leads: int) -> TrainingBatch:
    """Draw `size` examples with this many leads. Each sample's targets are a P wave, AF and flutter."""

    def draw() -> AtrialExample:
        if random.random() < RECORDED_SHARE:
            return _recorded(choose_source(material.pool, random), random, leads)
        return _composed(material, random, leads)

    examples = [_spoilt(draw(), material.noises, random) for _ in range(size)]
    signals, live, marks, targets = (np.array(part) for part in zip(*examples, strict=True))
    return TrainingBatch(with_marks(lead_channels(without_wander(signals), live), marks), targets)


def _choose_leads(stored: int, random: Generator, leads: int) -> Ints:
    """Draw the rows of some leads. Of a resting ECG, II and V1 are drawn more often than the others."""
    shares = np.ones(stored)
    if stored >= 8:
        shares[[1, -6]] = 4
    return np.resize(random.choice(stored, min(stored, leads), False, shares / shares.sum()), leads)


def _recorded(source: Source, random: Generator, leads: int) -> AtrialExample:
    assert source.waves is not None
    length = source.signals_mv.shape[1]
    centre = random.uniform(0.4 * SAMPLES * STEP, max(length - 0.4 * SAMPLES * STEP, 0.4 * SAMPLES * STEP))
    path = splicing.as_recorded(source, random, SAMPLES, centre, 1.18)
    signals, inside, nearest = follow_path(source, path)
    chosen, marks = _choose_leads(len(signals), random, leads), source.waves[0][:, nearest].T
    targets = np.where(marks == UNKNOWN, np.nan, marks)
    return AtrialExample(signals[chosen], source.qrs_mv[chosen, np.newaxis], inside, path.beats, targets)


def _composed(material: AtrialMaterial, random: Generator, leads: int) -> AtrialExample:
    timing = list(SHARES)[random.choice(len(SHARES), p=list(SHARES.values()))](random)
    donor, other = (material.donors[row] for row in random.integers(len(material.donors), size=2))
    chosen, signals = _choose_leads(len(donor.qrs_mv), random, leads), np.zeros((leads, SAMPLES))
    beats_s = np.sort(np.append(timing.conducted, timing.ventricular))
    pace = np.clip(np.median(np.diff(beats_s)) / donor.interval_s, 0.3, 2) ** 0.42 if len(beats_s) > 1 else 1.0
    p_gain = log_uniform(random, 0.7, 1.8)
    for waves, times_s, gain, time_scale in [
        (donor.complexes, timing.conducted, 1.0, pace * random.uniform(0.9, 1.15)),
        (donor.p_waves, timing.p_waves, p_gain, 1.0),
        (other.p_waves, timing.ectopic_p_waves, random.choice([-1, 1]), 1.0),
        ([material.ventricular[int(random.integers(len(material.ventricular)))]], timing.ventricular, 1.0, pace**0.5),
    ]:
        # Sometimes one wave throughout, as a simulator gives.
        if random.random() < 0.15:
            waves = waves[:1]
        for time_s in times_s:
            _add(signals, waves[random.integers(len(waves))], chosen, time_s * NETWORK_FS, gain, time_scale)
    if timing.af_waves_mv:
        signals += corruption.af_waves(random, leads, SAMPLES) * timing.af_waves_mv
    if timing.flutter_s:
        signals += _flutter_waves(random, leads, timing.flutter_s)
    beats = beats_s[(beats_s >= 0) & (beats_s * NETWORK_FS < SAMPLES)] * NETWORK_FS
    return AtrialExample(
        signals, donor.qrs_mv[chosen, np.newaxis], np.ones(SAMPLES, bool), beats, _targets(timing, beats)
    )


def _add(signals: Floats, wave: CutWave, leads: Ints, at: float, gain: float, time_scale: float) -> None:
    length = wave.signals_mv.shape[1]
    corners = at + (np.array([0, wave.rigid, wave.rigid + (length - 1 - wave.rigid) * time_scale]) - wave.mark) / STEP
    samples = np.arange(max(np.ceil(corners[0]), 0), min(corners[-1], SAMPLES)).astype(np.int64)
    if len(samples):
        positions = np.interp(samples, corners, [0, wave.rigid, length - 1.001])
        left, rows = positions.astype(np.int64), wave.signals_mv[leads % len(wave.signals_mv)]
        signals[:, samples] += gain * (rows[:, left] + (positions - left) * (rows[:, left + 1] - rows[:, left]))


def _flutter_waves(random: Generator, leads: int, period_s: float) -> Floats:
    """Draw flutter waves in mV: a sawtooth, or some other wave that repeats."""
    drift = np.cumsum(random.standard_normal(SAMPLES)) * random.uniform(0, 0.012)
    phase = 2 * np.pi * np.arange(SAMPLES) / NETWORK_FS / period_s + drift + random.uniform(0, 7, (leads, 1))
    fall, disorder = random.uniform(0.9, 2.2, (leads, 1)), random.choice([0.2, 0.6, 3])
    offset = random.choice([0, 0, np.pi / 2], (leads, 1))
    waves = sum(np.sin(n * phase + offset + random.normal(0, disorder, (leads, 1))) / n**fall for n in range(1, 6))
    sizes = np.append(1, random.uniform(0.1, 1, leads - 1))[:, np.newaxis]
    return waves * sizes * log_uniform(random, 0.025, 0.16)


def _targets(timing: RhythmTimes, beats: Floats) -> Floats:
    p_waves = np.sort(np.append(timing.p_waves, timing.ectopic_p_waves)) * NETWORK_FS
    distance_s = distance_to_nearest(p_waves, SAMPLES) / NETWORK_FS
    p_wave = np.where(distance_s < P_TIP_S, 1, np.where(distance_s < P_FOOT_S, np.nan, 0))
    p_wave[(distance_to_nearest(beats, SAMPLES) < HIDDEN_S * NETWORK_FS) & (p_wave == 1)] = np.nan
    kinds = timing.af_waves_mv is not None, timing.flutter_s is not None
    return np.column_stack([p_wave, np.tile(kinds, (SAMPLES, 1))])


def _spoilt(example: AtrialExample, noises: Noises, random: Generator) -> tuple[Floats, Bools, Floats, Floats]:
    signals, heights_mv, inside, beats, targets = example
    leads = len(signals)
    signals = signals + random.standard_normal(signals.shape) * log_uniform(random, 0.001, 0.02)
    if random.random() < 0.45:
        signals += noise_at(noises, random, signals.shape, (8, 36)) * heights_mv
    if leads > 1 and random.random() < 0.12:
        signals[-1] += noise_at(noises, random, (1, SAMPLES), (-6, 8))[0] * heights_mv[-1]
    if random.random() < 0.5:
        signals += noises.recorded("bw", random, leads, SAMPLES) * log_uniform(random, 0.004, 0.06)
    signals *= log_uniform(random, 0.6, 1.8) * random.uniform(0.8, 1.25, (leads, 1))
    signals *= np.where(random.random((leads, 1)) < 0.3, -1, 1)
    live = np.tile(inside, (leads, 1))
    add_outages(random, live)
    seen = live.any(axis=0)
    targets[~seen] = np.nan
    beats = np.sort(beats + random.normal(0, 1.5) + random.normal(0, 0.4, len(beats)))
    return bridge_outages(signals, live), live, beat_marks(beats, SAMPLES) * seen, targets


def _group(entry: Entry) -> str:
    if entry.database == "cinc2017":
        return "A" if "A" in entry.statements else "hand-held"
    if entry.database in ("mitdb", "svdb"):
        return "long"
    ectopy = entry.statements & {"PAC", "PVC", "SVARR", "SARRH", "BIGU", "1AVB", "STACH"}
    return min(entry.statements & {"AFIB", "AFLT"}, default="ectopy" if ectopy else "sinus")


def gather_material(data: Path) -> AtrialMaterial:
    """Read and analyse the records that the network learns from, on every core."""
    entries = list_records(data, "chapman", "validation")
    for database in ("ptbxl", "chapman", "cinc2017", "mitdb", "svdb"):
        entries += list_records(data, database, "train")[:MOST_RECORDS]
    groups: defaultdict[str, list[Source]] = defaultdict(list)
    donors = []
    for entry, found in zip(entries, Parallel(-1)(map(delayed(atrial_source), entries)), strict=True):
        if found:
            groups[_group(entry)].append(found[0])
            donors += found[1]
    for seed in range(SYNTHETIC_DONORS):
        source, beats = bare_source(synthesise(Synthesis(10, qrs_s=0.07 + seed / 1000, seed=2000 + seed)).record)
        donors += cut_donor_beats(source, beats)
    ventricular = [wave for source in groups["long"] + groups["ectopy"] for wave in ventricular_waves(source)]
    pool = [(SOURCE_SHARES[name], group) for name, group in groups.items() if group]
    return AtrialMaterial(pool, donors, ventricular, Noises(noise_signals(find_database(data, "nstdb"))))


def atria_recipe(material: AtrialMaterial) -> Recipe:
    """Return the network's layers, batches and weights of loss."""
    random = np.random.default_rng(0)

    def draw() -> TrainingBatch:
        leads = int(random.choice([1, 2, 6], p=[0.35, 0.5, 0.15]))
        return atria_batch(material, random, LEADS_IN_BATCH // (leads + 1) * 3 // 2, leads)

    return Recipe(layer_shapes(3, WIDTHS, 3 * FOLD), draw, (1.0, 0.15, 0.15))
