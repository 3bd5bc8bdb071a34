"""What the detector and the delineator are made of, and what they learn from."""

from pathlib import Path

import numpy as np

from ecgviewer.databases.catalogue import Entry, find_database, list_records
from ecgviewer.dsp.unet import FOLD, layer_shapes
from ecgviewer.training.networks.batches import TrainingBatch, delineator_batch, detector_batch
from ecgviewer.training.networks.composition import composed_source
from ecgviewer.training.networks.corruption import Noises
from ecgviewer.training.networks.optimising import Recipe
from ecgviewer.training.networks.sources import (
    Source,
    delineated_source,
    holter_source,
    noise_signals,
    resting_source,
    synthetic_source,
)

DETECTOR_WIDTHS = (24, 32, 48, 48, 48)
DELINEATOR_WIDTHS = (32, 32, 40, 40, 40)
LEADS_IN_BATCH = 40  # sets a batch's size, so that examples with more leads come fewer at a time
MOST_RESTING_RECORDS = 3000
SYNTHETIC_RECORDS = 300
COMPOSED_PER_RECORD = 60


def _resting(data: Path) -> list[tuple[Entry, Source]]:
    entries = list_records(data, "ptbxl", "train")
    entries = entries[:: -(-len(entries) // MOST_RESTING_RECORDS)]
    return [(entry, source) for entry in entries if (source := resting_source(entry))]


def detector_recipe(data: Path) -> Recipe:
    """Load the detector's records, and return its layers, batches and weights of loss."""

    def holter(database: str) -> list[Source]:
        return [holter_source(entry) for entry in list_records(data, database, "train")]

    noises = Noises(noise_signals(find_database(data, "nstdb")))
    resting = _resting(data)
    unusual = {"PVC", "PACE", "CLBBB", "CRBBB", "AFLT", "AFIB", "WPW", "IVCD"}
    pool = [
        (0.33, holter("mitdb")),
        (0.35, holter("svdb")),
        (0.06, holter("cudb")),
        (0.12, [source for _, source in resting]),
        (0.08, [source for entry, source in resting if entry.statements & unusual]),
        (0.04, [delineated_source(entry) for entry in list_records(data, "ludb", "train")]),
        (0.02, [synthetic_source(seed) for seed in range(SYNTHETIC_RECORDS)]),
    ]
    random = np.random.default_rng(0)

    def draw() -> TrainingBatch:
        leads = int(random.choice([1, 2, 4], p=[0.35, 0.6, 0.05]))
        return detector_batch(pool, noises, random, LEADS_IN_BATCH // (leads + 1) * 3 // 2, leads)

    return Recipe(layer_shapes(2, DETECTOR_WIDTHS, 4 * FOLD), draw, (1.0, 0.12, 0.06, 0.05))


def delineator_recipe(data: Path) -> Recipe:
    """Load the delineator's records, and return its layers, batches and weights of loss."""
    noises = Noises(noise_signals(find_database(data, "nstdb")))
    stated = [(entry, source) for entry, source in _resting(data) if source.waves is not None]
    ludb, qtdb = (
        [delineated_source(entry) for entry in list_records(data, database, "train", "validation")]
        for database in ("ludb", "qtdb")
    )
    random = np.random.default_rng(0)
    composed = [composed_source(source, random) for source in ludb for _ in range(COMPOSED_PER_RECORD)]
    pool = [
        (0.34, ludb),
        (0.28, [source for source in composed if source]),
        (0.2, qtdb),
        (0.06, [source for entry, source in stated if "AFIB" in entry.statements]),
        (0.08, [source for entry, source in stated if "AFIB" not in entry.statements]),
        (0.04, [synthetic_source(seed) for seed in range(SYNTHETIC_RECORDS)]),
    ]

    def draw() -> TrainingBatch:
        leads = int(random.choice([1, 2, 6], p=[0.5, 0.42, 0.08]))
        return delineator_batch(pool, noises, random, LEADS_IN_BATCH // (leads + 1) * 3 // 2, leads)

    return Recipe(layer_shapes(3, DELINEATOR_WIDTHS, 3 * 2 * FOLD), draw, (1.0, 1.5, 0.7))
