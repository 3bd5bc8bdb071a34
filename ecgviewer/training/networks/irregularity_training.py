"""Training the network that knows AF by its RR intervals alone."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.annotations import read_beats
from ecgviewer.databases.catalogue import AFDB_FS, Entry, list_records
from ecgviewer.dsp.arrays import Bools, Floats, Ints, touches_spans
from ecgviewer.dsp.unet import FOLD, layer_shapes
from ecgviewer.findings.rhythms.af import interval_channels
from ecgviewer.records.formats.wfdb_header import read_header
from ecgviewer.training.networks.batches import TrainingBatch
from ecgviewer.training.networks.optimising import Recipe
from ecgviewer.training.networks.splicing import log_uniform

WIDTHS = (24, 24, 24, 16, 16)
BEATS, BATCH = 192, 48
# The long records in AF, out of it, and out of it but uneven; then the databases that are rich in ectopy.
SHARES = (0.46, 0.16, 0.16, 0.22)
UNEVEN_BEATS, UNEVEN_CHANGE, UNEVEN_SHARE = 31, 0.08, 0.4  # this share of the intervals change by this much


def labelled_intervals(entry: Entry) -> Floats:
    """Return rows of an RR interval in seconds and whether it is in AF. svdb states no rhythm, and counts as free."""
    truth = read_beats(entry.header)
    samples = read_beats(entry.header, "qrs").samples if entry.database == "afdb" else truth.samples
    in_af = touches_spans(samples[1:], samples[1:] + 1, truth.af)
    fs = AFDB_FS if entry.database == "afdb" else read_header(entry.header).frame_rate_hz
    return np.column_stack([np.diff(samples) / fs, in_af])


def irregularity_recipe(data: Path) -> Recipe:
    """Load the intervals of afdb, ltafdb, mitdb and svdb, and return the layers, batches and weight of loss."""

    def series(*databases: str) -> list[Floats]:
        entries = [entry for name in databases for entry in list_records(data, name, "train")]
        return [labelled_intervals(entry) for entry in entries]

    def centred_on(records: list[Floats], wanted: Callable[[Floats], Bools]) -> list[tuple[Floats, Ints]]:
        return [(rows, at) for rows in records if len(at := np.flatnonzero(wanted(rows))) > BEATS]

    long, random = series("afdb", "ltafdb"), np.random.default_rng(0)
    groups = (
        centred_on(long, _in_af),
        centred_on(long, _free_of_af),
        centred_on(long, _uneven_without_af),
        centred_on(series("mitdb", "svdb"), _free_of_af),
    )

    def piece() -> Floats:
        group = groups[random.choice(len(groups), p=SHARES)]
        rows, centres = group[random.integers(len(group))]
        first = int(np.clip(centres[random.integers(len(centres))] - BEATS // 2, 0, len(rows) - BEATS))
        return _varied(rows[first : first + BEATS].copy(), random)

    def example() -> Floats:
        rows = piece()
        if random.random() < 0.3:  # onsets and ends are rare
            start, stop = np.sort(random.integers(-BEATS // 2, BEATS * 3 // 2, 2)).clip(0, BEATS)
            rows[start:stop] = piece()[start:stop]
        if random.random() < 0.3:  # a resting ECG
            rows[round(log_uniform(random, 7, 60)) :] = np.nan
            rows = np.roll(rows, random.integers(1, BEATS - 60), axis=0)
        return rows

    def draw() -> TrainingBatch:
        rows = np.array([example() for _ in range(BATCH)])
        return TrainingBatch(interval_channels(rows[..., 0])[:, np.newaxis], rows[..., 1:])

    return Recipe(layer_shapes(4, WIDTHS, FOLD), draw, (1.0,))


def _in_af(rows: Floats) -> Bools:
    return rows[:, 1] == 1


def _free_of_af(rows: Floats) -> Bools:
    return rows[:, 1] == 0


def _uneven_without_af(rows: Floats) -> Bools:
    """Ectopy and sinus arrhythmia are what passes for AF, and a day has too little of them to be drawn evenly."""
    changed = np.abs(np.diff(rows[:, 0], prepend=rows[0, 0])) > UNEVEN_CHANGE * rows[:, 0]
    return _free_of_af(rows) & (uniform_filter1d(changed.astype(float), UNEVEN_BEATS) > UNEVEN_SHARE)


def _varied(rows: Floats, random: Generator) -> Floats:
    """Put intervals at another rate, make them more or less uneven, and add jitter and a few missed beats."""
    logs = np.log(np.maximum(rows[:, 0], 0.1))
    uneven = log_uniform(random, 0.55, 1.2) if rows[:, 1].all() else log_uniform(random, 0.85, 1.3)
    rr_s = np.exp(np.median(logs) + uneven * (logs - np.median(logs))) * log_uniform(random, 0.75, 1.45)
    rr_s += np.diff(random.normal(0, log_uniform(random, 0.0005, 0.008), len(rr_s) + 1))
    rr_s *= 1 + (random.random(len(rr_s)) < random.choice([0, 0, 0, 0.02]))
    rr_s[random.random(len(rr_s)) < random.choice([0, 0, 0.02])] = np.nan
    rows[:, 0] = rr_s
    return rows
