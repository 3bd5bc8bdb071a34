"""The tasks `landmarks` and `fits`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ecgviewer.beats.annotations import read_beats, read_waves
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import MATCH_S, nearest_rows, pair_beats
from ecgviewer.beats.table import ABSENT, Beats
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.databases.catalogue import PACED, Entry
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import ArrayRecord
from ecgviewer.review.analysis import analyse
from ecgviewer.review.cleaned_traces import CleanedTraces
from ecgviewer.review.detail_builder import lead_landmarks

ONSET, PEAK, END = range(3)
MARKS = {
    "P onset": ("p_on", "p", ONSET),
    "P peak": ("p_peak", "p", PEAK),
    "P end": ("p_off", "p", END),
    "QRS onset": ("qrs_on", "qrs", ONSET),
    "QRS end": ("qrs_off", "qrs", END),
    "T onset": ("t_on", "t", ONSET),
    "T peak": ("t_peak", "t", PEAK),
    "T end": ("t_off", "t", END),
}
RHYTHM_CODES = {"atrial fibrillation": "164889003", "atrial flutter": "164890007", "sinus rhythm": "426783006"}

Errors = dict[str, Floats]  # in ms for each reference mark, and NaN where ours is missing


def landmark_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the landmarks against LUDB's and the QT Database's, and count the P waves marked in chapman's rhythms."""
    sets: list[tuple[str, str, Callable[[Entry, Methods], Errors]]] = [
        ("LUDB, lead II alone", "ludb", _lead_ii_errors),
        ("LUDB, each of 12 leads", "ludb", _each_lead_errors),
        ("QT Database, across both leads", "qtdb", _qtdb_errors),
    ]
    for title, database, scorer in sets:
        if entries := run.entries(database):
            errors = run.score(scorer, entries)
            records = [
                {"record": entry.name, **_landmark_row([own])} for entry, own in zip(entries, errors, strict=True)
            ]
            yield ScoreTable(
                f"Landmarks, {title}", records, [{"record": f"{len(entries)} records", **_landmark_row(errors)}]
            )
    rows: list[Row] = []
    pooled: list[Row] = []
    for rhythm, code in RHYTHM_CODES.items():
        if entries := run.entries("chapman", partial(_has_rhythm, code=code, split=run.split)):
            counts = np.array(run.score(_count_p_waves, entries))
            rows += [
                {"record": e.name, "rhythm": rhythm, **_p_figures(c)} for e, c in zip(entries, counts, strict=True)
            ]
            pooled.append({"record": f"{len(entries)} records", "rhythm": rhythm, **_p_figures(counts.sum(axis=0))})
    if pooled:
        yield ScoreTable("P waves, chapman", rows, pooled)


def _errors_ms(waves: dict[str, Ints], beats: Beats, fs: float) -> Errors:
    errors = {}
    for title, (column, wave, part) in MARKS.items():
        truth, found = waves[wave][:, part], getattr(beats, column)
        truth, found = truth[truth != ABSENT], np.append(-fs, np.sort(found[found != ABSENT]))
        apart_s = (found[nearest_rows(found, truth)] - truth) / fs
        errors[title] = np.where(np.abs(apart_s) <= MATCH_S, 1000 * apart_s, np.nan)
    return errors


def _lead_ii_errors(entry: Entry, methods: Methods) -> Errors:
    record = open_record(entry.header)
    alone = ArrayRecord(record.name, record.fs, record.read()[1:2], record.leads[1:2])
    return _errors_ms(read_waves(entry.header, "ii"), analyse(alone, **asdict(methods)).beats, record.fs)


def _each_lead_errors(entry: Entry, methods: Methods) -> Errors:
    record, errors = open_record(entry.header), []
    beats = analyse(record, **asdict(methods)).beats
    for row, lead in enumerate(record.leads):
        own = lead_landmarks(record, row, 0, record.samples, beats, methods.delineator)
        errors.append(_errors_ms(read_waves(entry.header, lead.name.lower()), own, record.fs))
    return _joined(errors)


def _qtdb_errors(entry: Entry, methods: Methods) -> Errors:
    record = open_record(entry.header)
    return _errors_ms(read_waves(entry.header, "q1c"), analyse(record, **asdict(methods)).beats, record.fs)


def _joined(errors: Sequence[Errors]) -> Errors:
    return {title: np.concatenate([own[title] for own in errors]) for title in MARKS}


def _landmark_row(errors: Sequence[Errors]) -> Row:
    """Give the error's mean and SD in ms over all marks together, and the percentage found."""
    row: Row = {}
    for title, error_ms in _joined(errors).items():
        found = error_ms[np.isfinite(error_ms)]
        spread = f"{found.mean():+z.1f} ± {found.std():.1f} " if len(found) else ""
        row[title] = f"{spread}({100 * len(found) / len(error_ms):.1f} %)" if len(error_ms) else None
    return row


def _has_rhythm(entry: Entry, code: str, split: str) -> bool:
    stated = re.search(r"^#\s*Dx:(.*)", entry.header.read_text(errors="replace"), re.MULTILINE)
    return entry.split == split and stated is not None and code in stated[1]


def _count_p_waves(entry: Entry, methods: Methods) -> tuple[int, int]:
    beats = analyse(open_record(entry.header), **asdict(methods)).beats
    return len(beats), int((beats.p_peak != ABSENT).sum())


def _p_figures(counts: Ints) -> Row:
    return {"beats": int(counts[0]), "given a P wave %": percent(counts[1], counts[0], 1)}


def fit_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score how much of each N and V beat the five Gaussians account for, as the median R² on mitdb."""
    if entries := run.entries("mitdb", lambda entry: entry.split == run.split and int(entry.name) not in PACED):
        scores = run.score(_r_squared, entries)
        records = [{"record": entry.name, **_fit_row([own])} for entry, own in zip(entries, scores, strict=True)]
        pooled = [{"record": f"{len(entries)} records", **_fit_row(scores)}]
        yield ScoreTable("Fitted beats, first lead of mitdb", records, pooled)


def _r_squared(entry: Entry, methods: Methods) -> dict[str, Floats]:
    record, truth = open_record(entry.header), read_beats(entry.header)
    beats = analyse(record, **asdict(methods)).beats
    fits = CleanedTraces(record, Cleaning(denoise=NONE)).fits(0, 0, record.samples, beats)
    true_rows, rows = pair_beats(truth.samples, fits.sample, record.fs)
    return {label: fits.r_squared[rows[truth.labels[true_rows] == label]] for label in "NV"}


def _fit_row(scores: Sequence[dict[str, Floats]]) -> Row:
    row: Row = {}
    for label in "NV":
        values = np.concatenate([score[label] for score in scores])
        row[f"{label} beats"] = len(values)
        row[f"{label} median R²"] = round(float(np.median(values)), 3) if len(values) else None
    return row
