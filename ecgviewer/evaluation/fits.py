"""The task `fits`: how much of each beat the five Gaussians account for."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.databases import PACED, Entry
from ecgviewer.evaluation.tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record
from ecgviewer.review.analysis import analyse
from ecgviewer.review.traces import Traces


def fit_tables(trial: Trial) -> Iterator[ScoreTable]:
    if entries := trial.entries("mitdb", lambda entry: entry.split == trial.split and int(entry.name) not in PACED):
        scores = trial.score(_r_squared, entries)
        records = [{"record": entry.name, **_figures([own])} for entry, own in zip(entries, scores, strict=True)]
        pooled = [{"record": f"{len(entries)} records", **_figures(scores)}]
        yield ScoreTable("Fitted beats, first lead of mitdb", records, pooled)


def _r_squared(entry: Entry, methods: Methods) -> dict[str, Floats]:
    record, truth = open_record(entry.header), read_beats(entry.header)
    beats = analyse(record, **asdict(methods)).beats
    fits = Traces(record, Cleaning(denoise=NONE)).fits(0, 0, record.samples, beats)
    true_rows, rows = pair_beats(truth.samples, fits.sample, record.fs)
    return {label: fits.r_squared[rows[truth.labels[true_rows] == label]] for label in "NV"}


def _figures(scores: Sequence[dict[str, Floats]]) -> Row:
    row: Row = {}
    for label in "NV":
        values = np.concatenate([score[label] for score in scores])
        row[f"{label} beats"] = len(values)
        row[f"{label} median R²"] = round(float(np.median(values)), 3) if len(values) else None
    return row
