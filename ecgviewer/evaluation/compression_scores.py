"""The task `compression`: what is saved and what is lost, on mitdb."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.table import Beats
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.records.formats.ecgz import decode, encode
from ecgviewer.records.formats.ecgz_frame import CHUNK_SAMPLES, FRAME, TRANSFORMS, USUAL_PRD
from ecgviewer.records.record import ArrayRecord
from ecgviewer.review.analysis import analyse_with

# The PRD in % at which Mandkan and Singla report their best saving, and the bits of an MIT-BIH sample.
PUBLISHED_PRD, STORED_BITS = 1.57, 11
ZERO_COUNT_MV = -1024 / 200  # their PRD is of the counts as stored, offset and all
# The ST level is taken at J + 60 ms, against the PR segment 20 ms before the QRS.
ST_AFTER_S, PR_BEFORE_S = 0.06, 0.02


class CompressionSetting(NamedTuple):
    """One way to compress, as the arguments of `encode`."""

    transform: str
    prd_percent: float
    level_mv: float | None = None


SETTINGS = (
    *(CompressionSetting(transform, PUBLISHED_PRD, ZERO_COUNT_MV) for transform in TRANSFORMS),
    *(CompressionSetting(TRANSFORMS[0], prd) for prd in (PUBLISHED_PRD, USUAL_PRD, 10)),
)


def compression_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task, and yield a table with a row for each of the `SETTINGS` and one for no compression."""
    if not (scores := trial.score(_score, trial.entries("mitdb"))):
        return
    rows: list[Row] = []
    for setting, own in zip((None, *SETTINGS), zip(*scores, strict=True), strict=True):
        saved, prd, centred, matched, true, found = np.sum([sums for sums, _ in own], axis=0) / len(own)
        shifts_uv = 1000 * np.concatenate([shifts for _, shifts in own])
        name = (
            "none"
            if setting is None
            else f"{setting.transform}, {'the survey' if setting.level_mv else 'our'} PRD {setting.prd_percent:g}"
        )
        row: Row = {
            "compression": name,
            "saved %": round(saved, 1),
            "PRD %": round(prd, 2),
            "without the mean": round(centred, 1),
        }
        row |= {"Se %": percent(matched, true), "+P %": percent(matched, found)}
        rows.append(
            row
            | {
                "ST error, µV": round(float(np.median(shifts_uv))),
                "95th centile": round(float(np.quantile(shifts_uv, 0.95))),
            }
        )
    yield ScoreTable("Compression of mitdb, means over records", [], rows)


def _score(entry: Entry, methods: Methods) -> list[tuple[list[float], Floats]]:
    record, analysis = analysed(entry, methods)
    signals_mv = record.read()
    truth = read_beats(entry.header)
    results = []
    for setting in (None, *SETTINGS):
        restored, size_bits = _restored(signals_mv, setting) if setting else (signals_mv, STORED_BITS * signals_mv.size)
        found = analyse_with(ArrayRecord("", record.fs, restored, record.leads), methods).beats.sample
        error = np.linalg.norm(restored - signals_mv, axis=1)
        levels = (ZERO_COUNT_MV, signals_mv.mean(axis=1, keepdims=True))
        prds = [100 * float(np.mean(error / np.linalg.norm(signals_mv - level, axis=1))) for level in levels]
        matched = len(pair_beats(truth.samples, found, record.fs)[0])
        sums = [100 * (1 - size_bits / STORED_BITS / signals_mv.size), *prds, matched, len(truth.samples), len(found)]
        results.append((sums, np.abs(_st_levels(restored - signals_mv, analysis.beats, record.fs))))
    return results


def _restored(signals_mv: Floats, setting: CompressionSetting) -> tuple[Floats, int]:
    restored = np.empty_like(signals_mv)
    size_bits = 0
    for lead, signal in enumerate(signals_mv):
        for start in range(0, len(signal), CHUNK_SAMPLES):
            packed = encode(chunk := signal[start : start + CHUNK_SAMPLES], *setting)
            restored[lead, start : start + len(chunk)] = decode(packed, setting.transform, len(chunk))
            size_bits += 8 * (FRAME.size + len(packed))
    return restored, size_bits


def _st_levels(signals_mv: Floats, beats: Beats, fs: float) -> Floats:
    """Return the ST level in mV of each normal beat by itself, in every lead."""
    normal = beats[beats.label == "N"]
    last = signals_mv.shape[1] - 1
    st, pr = np.clip([normal.qrs_off + round(ST_AFTER_S * fs), normal.qrs_on - round(PR_BEFORE_S * fs)], 0, last)
    return (signals_mv[:, st] - signals_mv[:, pr]).ravel()
