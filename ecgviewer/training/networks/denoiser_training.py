"""Training the denoiser's network.

It learns from quiet excerpts of ECG with noise added. Faint waves are put in or taken out first, so that it learns
neither to erase them nor to draw them.
"""

from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import torch
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.signal import lfilter, resample_poly
from torch.nn import functional

from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.cleaning.baselines import running_medians
from ecgviewer.cleaning.like_beats import like_beat_means
from ecgviewer.cleaning.neighbours import (
    BANDS,
    BLEND_FS,
    CHANNELS,
    CHOICES,
    EDGES_HZ,
    blend_input,
    complex_height,
    slow_level,
)
from ecgviewer.databases.catalogue import Entry, find_database, list_records
from ecgviewer.databases.noise import cleaning_split, recorded_noise
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.filters import lowpass, sample_at, split_bands
from ecgviewer.dsp.unet import FOLD, STRIDE, layer_shapes
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.review.analysis import analyse
from ecgviewer.training.networks.batches import TrainingBatch
from ecgviewer.training.networks.optimising import Recipe
from ecgviewer.training.networks.splicing import log_uniform

FAINT_WEIGHT = 6.0  # of an error where a faint wave was added or taken away
SNR_DB, NOISELESS_SHARE = (-2, 27), 0.1

WIDTHS = (32, 32, 40, 40, 40)
EXCERPT_S, QUIET_SHARE = 40.0, 0.6  # the quietest share of the excerpts counts as clean
MOST_RESTING_RECORDS, LEADS_OF_EACH = 900, 2
EXAMPLES = {"mitdb": 4200, "svdb": 1800, "ptbxl": 4500, "chapman": 500, "synthetic": 700}
PARTS = 20
BATCH, LENGTH = 14, 28 * STRIDE
NEGLIGIBLE = 0.004  # of the complexes' height


class CleanExcerpt(NamedTuple):
    """One lead's clean signal, its beats, and its P waves as rows of onset and end, all at `BLEND_FS`."""

    signal: Floats
    marks: Ints
    p_spans: Ints


class DenoiserExample(NamedTuple):
    """The network's inputs for one noisy excerpt, and the traces from which its loss is taken."""

    inputs: Floats
    traces: Floats  # the noisy one, its broad and close means, the clean one, and each sample's weight


def clean_excerpt(signal: Floats, fs: float, beats: Beats) -> CleanExcerpt:
    """Resample one lead and its beats to `BLEND_FS`."""
    with_p = (beats.p_on > 0) & (beats.p_off != ABSENT) & (beats.p_off < len(signal) - 2)
    marks, p_spans = (
        np.rint(at * BLEND_FS / fs).astype(np.int64)
        for at in (beats.sample, np.column_stack([beats.p_on, beats.p_off])[with_p])
    )
    return CleanExcerpt(resample_poly(signal - np.median(signal), round(BLEND_FS), round(fs)), marks, p_spans)


def roughness(clean: CleanExcerpt) -> float:
    """Return an excerpt's own noise, as a share of its height. Atrial waves lie between the bands that count."""
    signal = clean.signal - lowpass(clean.signal, BLEND_FS, 0.6, 4)
    signal -= slow_level(signal, BLEND_FS)
    rest = signal - like_beat_means(signal, BLEND_FS, clean.marks, slice(0, len(signal))).close
    sizes = np.quantile(np.abs(split_bands(rest, BLEND_FS, (2.0, 15.0))), 0.9, axis=1)
    return float(sizes[0] + 2 * sizes[2]) / complex_height(signal)


def noisy_example(clean: CleanExcerpt, noises: dict[str, Floats], random: Generator) -> DenoiserExample:
    """Alter a clean excerpt, add noise, and prepare it as the denoiser would."""
    by_median, pace = random.random() < 0.5, log_uniform(random, 0.85, 1.2)

    def levelled(values: Floats) -> Floats:
        return values - (running_medians(values, BLEND_FS) if by_median else lowpass(values, BLEND_FS, 0.6, 4))

    signal, marks, faint = _with_faint_waves(clean._replace(signal=levelled(clean.signal)), random)
    positions = np.arange(0, len(signal) - 1, pace)
    signal = sample_at(signal[np.newaxis], positions)[0] * random.choice([1, 1, -1])
    faint = faint[positions.astype(int)]
    noise = _noise(noises, random, len(signal))
    if noise.ndim > 1:
        sizes = np.array([(1, 1, 0), (1, 1, 0), (1, 0, 0), (0, 1, 0), random.random(3) ** 2])[random.integers(5)]
        parts = np.array([levelled(row) for row in noise[sizes > 0]])
        noise = (sizes[sizes > 0] / parts.std(axis=1)) @ parts
    noise *= signal.std() / noise.std() * 10 ** (-random.uniform(*SNR_DB) / 20) * (random.random() > NOISELESS_SHARE)
    if random.random() < 0.2:
        signal, noise = lowpass(
            np.array([signal, noise]), BLEND_FS, random.choice([40, 60, 110]), random.choice([3, 8])
        )
    level = slow_level(signal + noise, BLEND_FS)
    noisy = signal + noise - level
    likeness = like_beat_means(noisy, BLEND_FS, _detections(marks / pace, len(signal), random), slice(0, len(signal)))
    height, rest = complex_height(noisy), split_bands(noisy - likeness.broad, BLEND_FS, EDGES_HZ)
    traces = np.array([noisy, likeness.broad, likeness.close, signal - level]) / height
    inputs = blend_input(noisy, likeness, rest, BLEND_FS, height)
    return DenoiserExample(inputs.astype(np.float16), np.vstack([traces, 1 + FAINT_WEIGHT * faint]).astype(np.float16))


def _detections(marks: Floats, length: int, random: Generator) -> Ints:
    """Return the beats with the errors that a detector makes."""
    marks = marks + random.normal(0, random.uniform(0.3, 2), len(marks))
    if random.random() < 0.12:
        marks = np.append(marks[random.random(len(marks)) > 0.1], random.uniform(0, length, random.integers(3)))
    step = 1 if random.random() > 0.02 else length  # now and then nearly all are lost
    return np.unique(np.rint(marks).astype(np.int64))[::step]


def _noise(noises: dict[str, Floats], random: Generator, length: int) -> Floats:
    """Draw made noise as one row, or recorded noises as several."""
    kind = random.random()
    if kind < 0.3:
        return random.standard_normal(length)
    if kind < 0.4:
        noise = lfilter([1, random.uniform(-1, 1)], [1, -random.uniform(0, 0.9)], random.standard_normal(length))
        swell = lowpass(random.standard_normal(length), BLEND_FS, log_uniform(random, 0.2, 2))
        return noise * np.exp(random.uniform(0, 1.3) * (swell - swell.mean()) / swell.std())
    rows = []
    for recorded in noises.values():
        step = log_uniform(random, 0.75, 1.35)
        positions = random.uniform(0, recorded.shape[1] - length * step) + np.arange(length) * step
        angle, pair = random.uniform(0, 2 * np.pi), sample_at(recorded, positions[:: random.choice([1, 1, 1, -1])])
        if random.random() >= 0.5:
            angle = np.pi / 2 * random.integers(4)
        rows.append(np.cos(angle) * pair[0] + np.sin(angle) * pair[1])
    return np.array(rows)


def _with_faint_waves(clean: CleanExcerpt, random: Generator) -> tuple[Floats, Ints, Bools]:
    signal, marks, p_spans = clean.signal.copy(), clean.marks, clean.p_spans
    faint, kind, height = np.zeros(len(signal), bool), random.random(), complex_height(signal)
    if kind < 0.14:
        lost = p_spans[random.random(len(p_spans)) < random.choice([0.06, 0.15, 0.4])]
        for start, stop in lost.tolist():
            line = np.linspace(signal[start], signal[stop], stop - start)
            signal[start:stop] = line - (random.random() < 0.2) * (signal[start:stop] - line)
            faint[start:stop] = True
    elif kind < 0.28:
        waves = _atrial_waves(random, len(signal)) * height * log_uniform(random, 0.02, 0.15)
        for start, stop in p_spans.tolist():
            signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start)
        signal = signal + waves
        faint[::3] = True
    elif kind < 0.46 and len(p_spans) > 4:
        return _with_dropped_beats(clean, random)
    elif kind < 0.54:
        width = round(random.uniform(0.07, 0.14) * BLEND_FS)
        wave = np.hanning(width) * height * log_uniform(random, 0.06, 0.3) * random.choice([-1, 1])
        for start in np.arange(0, len(signal) - width, log_uniform(random, 0.55, 4) * BLEND_FS).astype(int).tolist():
            signal[start : start + width] += wave
            faint[start : start + width] = True
    elif kind < 0.58:
        at = marks[random.random(len(marks)) < random.choice([0.2, 1])] - random.integers(15, 80)
        signal[at.clip(0, len(signal) - 1)] += height * random.uniform(-2, 2)
    return signal, marks, faint


def _with_dropped_beats(clean: CleanExcerpt, random: Generator) -> tuple[Floats, Ints, Bools]:
    """Remove some beats. Their P waves stay, as in AV block, or go with them."""
    signal, marks, p_spans = clean.signal.copy(), clean.marks, clean.p_spans
    faint, kept, blocked = np.zeros(len(signal), bool), np.ones(len(marks), bool), random.random() < 0.8
    dropped = np.convolve(random.random(len(p_spans) - 1) < random.choice([0.08, 0.2]), [1] * random.choice([1, 1, 3]))
    for place in np.flatnonzero(dropped[: len(p_spans) - 1]).tolist():
        start, stop = p_spans[place, int(blocked)], p_spans[place + 1, 0]
        if stop > start:
            settling = np.exp(-np.arange(stop - start) / (0.1 * BLEND_FS))
            signal[start:stop] = signal[stop] + (signal[start] - signal[stop]) * settling
            kept &= (marks < start) | (marks > stop)
            faint[p_spans[place, 0] : start] = True
    return signal, marks[kept], faint


def _atrial_waves(random: Generator, length: int) -> Floats:
    """Draw the waves of atrial flutter, or now and then of AF, of unit RMS."""
    irregular = random.random() < 0.3
    drift = lowpass(random.standard_normal(length), BLEND_FS, 1.5)
    hz = random.uniform(*((5, 8) if irregular else (3.5, 5.8))) * (
        1 + (0.15 if irregular else 0.01) * drift / drift.std()
    )
    phase, shift = 2 * np.pi * np.cumsum(hz) / BLEND_FS, random.uniform(0, 2 * np.pi) * (random.random() < 0.5)
    fall = random.uniform(0.9, 2.2)
    waves = sum(np.sin(k * phase + (k - 1) * shift) / k**fall for k in range(1, random.integers(3, 8)))
    return waves / np.std(waves) * random.choice([-1, 1])


def _excerpts(record: Record, seed: int) -> list[tuple[float, CleanExcerpt]]:
    beats, length = analyse(record).beats, min(round(EXCERPT_S * record.fs), record.samples)
    leads = np.random.default_rng(seed).permutation(len(record.leads))[:LEADS_OF_EACH]
    found = [
        clean_excerpt(signal, record.fs, own)
        for start in range(0, record.samples - length + 1, length)
        if len(own := beats[beats.rows_between(start, start + length)].shifted(-start)) > 4
        for signal in record.read(start, start + length)[leads]
        if np.isfinite(signal).all() and np.ptp(signal) > 0
    ]
    return [(roughness(clean), clean) for clean in found]


def _stored(entry: Entry, seed: int) -> list[tuple[float, CleanExcerpt]]:
    return _excerpts(open_record(entry.header), seed)


def _synthetic(seed: int) -> list[tuple[float, CleanExcerpt]]:
    random = np.random.default_rng(seed)
    rate_bpm, qrs_s, ectopy = random.uniform(35, 150), random.uniform(0.07, 0.14), random.choice([0, 0.03, 0.2], 2)
    recipe = Synthesis(
        random.choice([10, 30]), BLEND_FS, rate_bpm, random.choice([0.01, 0.04, 0.2]), random.uniform(0.13, 0.24),
        qrs_s, ventricular_share=ectopy[0], atrial_share=ectopy[1], noise_mv=0.0005, seed=3000 + seed,
    )  # fmt: skip
    return _excerpts(synthesise(recipe).record, seed)


def _examples(excerpts: list[CleanExcerpt], noises: dict[str, Floats], seed: int) -> list[DenoiserExample]:
    random = np.random.default_rng(seed)
    return [noisy_example(clean, noises, random) for clean in excerpts]


def gather_examples(data: Path) -> list[DenoiserExample]:
    """Make all the training examples, on every core.

    Only the quieter excerpts count as clean, or the network would learn to leave real noise in.
    """
    noises = {kind: recorded_noise(find_database(data, "nstdb"), kind, "train") for kind in ("em", "ma", "bw")}
    random = np.random.default_rng(0)
    chosen: list[CleanExcerpt] = []
    for database, count in EXAMPLES.items():
        if database == "synthetic":
            jobs = [delayed(_synthetic)(seed) for seed in range(count // 3)]
        else:
            entries = [entry for entry in list_records(data, database) if cleaning_split(entry) == "train"]
            jobs = [delayed(_stored)(entry, seed) for seed, entry in enumerate(entries[:MOST_RESTING_RECORDS])]
        found = sorted((pair for pairs in Parallel(-1)(jobs) for pair in pairs), key=lambda pair: pair[0])
        quiet = len(found) if database == "synthetic" else round(QUIET_SHARE * len(found))
        chosen += [found[place][1] for place in random.integers(quiet, size=count)]
    parts = Parallel(-1)(delayed(_examples)(chosen[seed::PARTS], noises, seed) for seed in range(PARTS))
    return [example for part in parts for example in part]


def _loss(logits: torch.Tensor, targets: Floats) -> torch.Tensor:
    """Return the mean logarithm of the examples' errors, so that every decibel counts alike."""
    bands, (clean, weight) = torch.from_numpy(targets[:, :-2]), torch.from_numpy(targets[:, -2:]).unbind(1)
    gains = torch.softmax(logits.mT.reshape(len(logits), CHOICES, BANDS, -1), 1)[:, :-1].flatten(1, 2)
    error = (functional.interpolate(gains, scale_factor=FOLD, mode="linear") * bands).sum(1) - clean
    return torch.log((weight * error**2).sum(1) / weight.sum(1) + NEGLIGIBLE**2).mean(0, keepdim=True)


def denoiser_recipe(examples: list[DenoiserExample]) -> Recipe:
    """Return the network's layers, batches and loss."""
    random = np.random.default_rng(0)

    def draw() -> TrainingBatch:
        inputs, traces = [], []
        for place in random.integers(len(examples), size=BATCH).tolist():
            own = examples[place]
            start = FOLD * random.integers((own.traces.shape[1] - LENGTH) // FOLD)
            inputs.append(own.inputs[np.newaxis, start : start + LENGTH])
            traces.append(own.traces[:, start : start + LENGTH])
        rows = cast(Floats, np.array(traces, np.float32))
        bands = split_bands(rows[:, : CHOICES - 1], BLEND_FS, EDGES_HZ).reshape(BATCH, -1, LENGTH)
        return TrainingBatch(
            np.array(inputs, np.float32), np.concatenate([bands, rows[:, CHOICES - 1 :]], axis=1), None
        )

    return Recipe(layer_shapes(CHANNELS, WIDTHS, CHOICES * BANDS), draw, (1.0,), _loss)
