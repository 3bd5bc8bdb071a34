"""What the denoiser's network is made of, and what it learns from."""

from pathlib import Path
from typing import cast

import numpy as np
import torch
from joblib import Parallel, delayed
from torch.nn import functional

from ecgviewer.cleaning.blend_input import BANDS, BLEND_FS, CHANNELS, CHOICES, EDGES_HZ
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.bands import split_bands
from ecgviewer.dsp.unet import FOLD, STRIDE, layer_shapes
from ecgviewer.evaluation.cleaning_trials import cleaning_split, recorded_noise
from ecgviewer.evaluation.databases import Entry, find_database, list_records
from ecgviewer.evaluation.training.denoiser_examples import Clean, Example, clean_stretch, noisy_example, roughness
from ecgviewer.evaluation.training.examples import Batch
from ecgviewer.evaluation.training.fitting import Recipe
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.records.synthetic import Synthesis, synthesise
from ecgviewer.review.analysis import analyse

WIDTHS = (32, 32, 40, 40, 40)
STRETCH_S, QUIET_SHARE = 40.0, 0.6
MOST_RESTING_RECORDS, LEADS_OF_EACH = 900, 2
EXAMPLES = {"mitdb": 4200, "svdb": 1800, "ptbxl": 4500, "chapman": 500, "synthetic": 700}
PARTS = 20
BATCH, LENGTH = 14, 28 * STRIDE
NEGLIGIBLE = 0.004  # of the complexes' height


def _stretches(record: Record, seed: int) -> list[tuple[float, Clean]]:
    beats, length = analyse(record).beats, min(round(STRETCH_S * record.fs), record.samples)
    leads = np.random.default_rng(seed).permutation(len(record.leads))[:LEADS_OF_EACH]
    found = [
        clean_stretch(signal, record.fs, own)
        for start in range(0, record.samples - length + 1, length)
        if len(own := beats[beats.rows_between(start, start + length)].shifted(-start)) > 4
        for signal in record.read(start, start + length)[leads]
        if np.isfinite(signal).all() and np.ptp(signal) > 0
    ]
    return [(roughness(clean), clean) for clean in found]


def _stored(entry: Entry, seed: int) -> list[tuple[float, Clean]]:
    return _stretches(open_record(entry.header), seed)


def _synthetic(seed: int) -> list[tuple[float, Clean]]:
    random = np.random.default_rng(seed)
    rate_bpm, qrs_s, ectopy = random.uniform(35, 150), random.uniform(0.07, 0.14), random.choice([0, 0.03, 0.2], 2)
    recipe = Synthesis(
        random.choice([10, 30]), BLEND_FS, rate_bpm, random.choice([0.01, 0.04, 0.2]), random.uniform(0.13, 0.24),
        qrs_s, ventricular_share=ectopy[0], atrial_share=ectopy[1], noise_mv=0.0005, seed=3000 + seed,
    )  # fmt: skip
    return _stretches(synthesise(recipe).record, seed)


def _examples(stretches: list[Clean], noises: dict[str, Floats], seed: int) -> list[Example]:
    random = np.random.default_rng(seed)
    return [noisy_example(clean, noises, random) for clean in stretches]


def gather_examples(data: Path) -> list[Example]:
    """Only the quieter stretches count as clean, or the network would learn to leave real noise in."""
    noises = {kind: recorded_noise(find_database(data, "nstdb"), kind, "train") for kind in ("em", "ma", "bw")}
    random, chosen = np.random.default_rng(0), list[Clean]()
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
    """The logarithm of each example's error, so that every decibel counts alike."""
    bands, (clean, weight) = torch.from_numpy(targets[:, :-2]), torch.from_numpy(targets[:, -2:]).unbind(1)
    gains = torch.softmax(logits.mT.reshape(len(logits), CHOICES, BANDS, -1), 1)[:, :-1].flatten(1, 2)
    error = (functional.interpolate(gains, scale_factor=FOLD, mode="linear") * bands).sum(1) - clean
    return torch.log((weight * error**2).sum(1) / weight.sum(1) + NEGLIGIBLE**2).mean(0, keepdim=True)


def denoiser_recipe(examples: list[Example]) -> Recipe:
    random = np.random.default_rng(0)

    def draw() -> Batch:
        inputs, traces = [], []
        for place in random.integers(len(examples), size=BATCH).tolist():
            own = examples[place]
            start = FOLD * random.integers((own.traces.shape[1] - LENGTH) // FOLD)
            inputs.append(own.inputs[np.newaxis, start : start + LENGTH])
            traces.append(own.traces[:, start : start + LENGTH])
        rows = cast(Floats, np.array(traces, np.float32))
        bands = split_bands(rows[:, : CHOICES - 1], BLEND_FS, EDGES_HZ).reshape(BATCH, -1, LENGTH)
        return Batch(np.array(inputs, np.float32), np.concatenate([bands, rows[:, CHOICES - 1 :]], axis=1), None)

    return Recipe(layer_shapes(CHANNELS, WIDTHS, CHOICES * BANDS), draw, (1.0,), _loss)
