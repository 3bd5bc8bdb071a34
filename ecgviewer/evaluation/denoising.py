"""The task `denoising`, by Lu's (2010) protocol: the gain in SNR on records with added noise.

Signal and noise first lose their baseline by medians. The beats are those that the analysis finds in the noisy signal.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.plain_baselines import running_medians
from ecgviewer.cleaning.settings import METHODS, NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.cleaning_trials import NOISE_FS, THESIS_RECORDS, cleaned, cleaning_split, recorded_noise
from ecgviewer.evaluation.databases import Entry, Split, find_database
from ecgviewer.evaluation.tables import Row, ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record

STRETCH_S, STARTS_S = 32, (0, 600, 1200)
INPUTS_DB, KINDS = (15, 9, 3), ("white", "real")
Gains = dict[tuple[str, str, int], float]  # by method, kind of noise and input


def denoising_tables(trial: Trial) -> Iterator[ScoreTable]:
    entries = trial.entries("mitdb", lambda entry: cleaning_split(entry) == trial.split)
    if not (entries and trial.entries("nstdb", lambda _: True)):
        return
    scores = trial.score(partial(_gains_db, find_database(trial.data, "nstdb"), trial.split), entries)
    thesis = [own for entry, own in zip(entries, scores, strict=True) if entry.name in THESIS_RECORDS]
    if thesis:
        rows = [{"method": name, **_means(thesis, name)} for name in METHODS["denoise"]]
        yield ScoreTable(f"SNR gain in dB, {len(thesis)} of Lu's records", [], rows)
    rows = [{"method": name, **_means(scores, name), **_worst(scores, name)} for name in METHODS["denoise"]]
    yield ScoreTable(f"SNR gain in dB, {len(scores)} records", [], rows)
    rows = [{"record": e.name, **_means([own], Cleaning.denoise)} for e, own in zip(entries, scores, strict=True)]
    yield ScoreTable("SNR gain in dB of the default, by record", rows, [])


def _gains_db(noise_folder: Path, split: Split, entry: Entry, methods: Methods) -> Gains:
    record, random, gains = open_record(entry.header), np.random.default_rng(int(entry.name)), Gains()
    length = round(STRETCH_S * NOISE_FS)
    for start in (round(start_s * NOISE_FS) for start_s in STARTS_S):
        clean_mv = _levelled(record.read(start, start + length)[0])
        recorded = [recorded_noise(noise_folder, kind, split)[0] for kind in ("ma", "em")]
        parts = [_levelled(noise[(at := random.integers(len(noise) - length)) : at + length]) for noise in recorded]
        noises = random.standard_normal(length), np.sum([part / _rms(part) for part in parts], axis=0)
        for kind, noise in zip(KINDS, noises, strict=True):
            for input_db in INPUTS_DB:
                noise_mv = noise * _rms(clean_mv) / _rms(noise) * 10 ** (-input_db / 20)
                choices = {name: Cleaning(NONE, NONE, name) for name in METHODS["denoise"]}
                for name, denoised_mv in cleaned(clean_mv + noise_mv, NOISE_FS, choices, methods).items():
                    gain_db = 20 * np.log10(_rms(noise_mv) / _rms(denoised_mv - clean_mv))
                    gains[name, kind, input_db] = gains.get((name, kind, input_db), 0) + gain_db / len(STARTS_S)
    return gains


def _levelled(signal: Floats) -> Floats:
    return signal - running_medians(signal, NOISE_FS)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _means(scores: Sequence[Gains], name: str) -> Row:
    return {
        f"{kind} {input_db}": round(float(np.mean([own[name, kind, input_db] for own in scores])), 1)
        for kind in KINDS
        for input_db in INPUTS_DB
    }


def _worst(scores: Sequence[Gains], name: str) -> Row:
    """With Munjal's measure, the share of the noise's power that is removed."""
    gains_db = np.array([own[name, "real", 9] for own in scores])
    removed = 100 * float(np.mean(1 - 10 ** (-gains_db / 10)))
    return {"real 9, worst": round(float(gains_db.min()), 1), "real 9, % removed": round(removed)}
